/* HDF5 files, and MAT-files of version 7.3, which are such. matio gives up on a file that holds any
 * object, cannot read the class names that h5py writes, and leaves complex data unset unless its
 * parts are named as MATLAB names them. */
#include <hdf5.h>
#include <string.h>
#include <strings.h>

#include "common/arrays/foreign.h"
#include "common/arrays/mat/mat.h"
#include "common/arrays/names.h"
#include "common/io/spool.h"
#include "common/memory.h"

enum { SLAB_ELEMENTS = 1 << 18, CLASS_BYTES = 32, CHUNK_CACHE_BYTES = 1 << 28 };

typedef struct {
    const rf_mat_file *file;
    rf_error *err;
    size_t depth;
} walker;

static rf_status unreadable(const walker *w)
{
    return (w->file->is_plain ? rf_hdf5_damaged : rf_mat_damaged)(w->file->name,
                                                                  "HDF5 cannot read it", w->err);
}

/* Leaves "" if the object has no class. */
static bool read_class(hid_t object, char class[static CLASS_BYTES])
{
    memset(class, 0, CLASS_BYTES);
    const htri_t exists = H5Aexists(object, "MATLAB_class");
    if (exists <= 0)
        return exists == 0;
    const hid_t attribute = H5Aopen(object, "MATLAB_class", H5P_DEFAULT);
    const hid_t type = H5Aget_type(attribute), space = H5Aget_space(attribute);
    bool good = H5Tget_class(type) == H5T_STRING && H5Sget_simple_extent_npoints(space) == 1;
    if (good && H5Tis_variable_str(type) > 0) {
        char *text = NULL;
        if ((good = H5Aread(attribute, type, &text) >= 0 && text))
            snprintf(class, CLASS_BYTES, "%s", text);
        H5free_memory(text);
    } else if (good && H5Tget_size(type) < CLASS_BYTES) {
        good = H5Aread(attribute, type, class) >= 0;
    } else {
        snprintf(class, CLASS_BYTES, "object");
    }
    H5Sclose(space);
    H5Tclose(type);
    H5Aclose(attribute);
    return good;
}

static bool is_numeric_class(const char *class)
{
    const char *integer = class + (class[0] == 'u');
    return !class[0] || strcmp(class, "double") == 0 || strcmp(class, "single") == 0 ||
           strcmp(class, "logical") == 0 ||
           (strncmp(integer, "int", 3) == 0 && integer[3] >= '1' && integer[3] <= '8');
}

/* Which of a complex type's two members is the real part, or -1 for any other type. */
static int real_member(hid_t type)
{
    static const char *const pairs[][2] = {{"real", "imag"}, {"r", "i"}, {"re", "im"}, {"i", "q"}};
    if (H5Tget_class(type) != H5T_COMPOUND || H5Tget_nmembers(type) != 2)
        return -1;
    char *names[] = {H5Tget_member_name(type, 0), H5Tget_member_name(type, 1)};
    int found = -1;
    for (size_t i = 0; i < RF_LENGTH(pairs) && names[0] && names[1]; i++)
        for (int real = 0; real < 2; real++)
            if (!strcasecmp(names[real], pairs[i][0]) && !strcasecmp(names[!real], pairs[i][1]))
                found = real;
    H5free_memory(names[0]);
    H5free_memory(names[1]);
    return found;
}

static bool find_scalar(hid_t dataset, rf_scalar *scalar)
{
    const hid_t type = H5Dget_type(dataset);
    const bool is_complex = real_member(type) >= 0;
    const hid_t part = is_complex ? H5Tget_member_type(type, 0) : H5Tcopy(type);
    const H5T_class_t class = H5Tget_class(part);
    const size_t size = H5Tget_size(part);
    const char integer_kind = H5Tget_sign(part) == H5T_SGN_NONE ? 'u' : 'i';
    H5Tclose(part);
    H5Tclose(type);
    *scalar = class == H5T_FLOAT ? (rf_scalar){'f', size <= 4 ? 4 : 8, is_complex, false}
                                 : (rf_scalar){integer_kind, size, is_complex, false};
    return class == H5T_FLOAT ||
           (class == H5T_INTEGER && (size == 1 || size == 2 || size == 4 || size == 8));
}

/* MATLAB's axes are HDF5's in reverse. An empty array is stored as its shape, with a mark. */
static bool read_shape(walker w, hid_t dataset, rf_mat_node *node)
{
    const hid_t space = H5Dget_space(dataset);
    hsize_t lengths[H5S_MAX_RANK];
    const int rank = H5Sget_simple_extent_dims(space, lengths, NULL);
    const bool empty =
        H5Aexists(dataset, "MATLAB_empty") > 0 || H5Sget_simple_extent_npoints(space) == 0;
    H5Sclose(space);
    bool good = rank >= 0;
    for (int axis = 0; good && !empty && axis < rank; axis++)
        good = rf_mat_add_axis(node, lengths[w.file->is_plain ? axis : rank - 1 - axis]);
    while (good && node->rank < (w.file->is_plain ? 1 : 2))
        rf_mat_add_axis(node, !empty);
    return good;
}

static bool holds_references(hid_t object)
{
    if (H5Iget_type(object) != H5I_DATASET)
        return false;
    const hid_t type = H5Dget_type(object);
    const bool references = H5Tequal(type, H5T_STD_REF_OBJ) > 0;
    H5Tclose(type);
    return references;
}

/* A file may name other files as the source of its data; those are never opened. */
static bool is_self_contained(hid_t dataset)
{
    const hid_t properties = H5Dget_create_plist(dataset);
    const bool contained =
        H5Pget_layout(properties) != H5D_VIRTUAL && H5Pget_external_count(properties) == 0;
    H5Pclose(properties);
    return contained;
}

static int missing_filter(hid_t dataset)
{
    const hid_t properties = H5Dget_create_plist(dataset);
    int missing = 0;
    for (int i = 0; i < H5Pget_nfilters(properties); i++) {
        const H5Z_filter_t filter =
            H5Pget_filter2(properties, (unsigned)i, NULL, NULL, NULL, 0, NULL, NULL);
        missing = H5Zfilter_avail(filter) > 0 ? missing : filter;
    }
    H5Pclose(properties);
    return missing;
}

static rf_status describe(walker w, hid_t object, rf_mat_node *node);

/* Describes what a dataset of `count` references points to, into every step-th node. */
static rf_status follow(walker w, hid_t dataset, size_t count, rf_mat_node *nodes, size_t step)
{
    rf_mat_node shape = {0};
    if (!holds_references(dataset) || !is_self_contained(dataset) ||
        !read_shape(w, dataset, &shape) || shape.count != count)
        return unreadable(&w);
    hobj_ref_t *references = rf_alloc(count, sizeof *references, w.err);
    if (!references)
        return RF_FAILED;
    rf_status status = RF_OK;
    if (count && H5Dread(dataset, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, references) < 0)
        status = unreadable(&w);
    for (size_t i = 0; i < count && status == RF_OK; i++) {
        const hid_t object = H5Rdereference2(dataset, H5P_DEFAULT, H5R_OBJECT, &references[i]);
        status = describe(w, object, &nodes[i * step]);
        H5Oclose(object);
    }
    free(references);
    return status;
}

static rf_status describe_dataset(walker w, hid_t dataset, const char *class, rf_mat_node *node)
{
    if (!read_shape(w, dataset, node))
        return unreadable(&w);
    if (strcmp(class, "cell") == 0 && node->count > 0) {
        node->kind = RF_MAT_CELLS;
        RF_TRY(rf_mat_add_children(node, w.err));
        return follow(w, dataset, node->count, node->children, 1);
    }
    const bool numeric = is_numeric_class(class) || strcmp(class, "canonical empty") == 0;
    if (!numeric || !find_scalar(dataset, &node->type) || !is_self_contained(dataset))
        return RF_OK;
    hobj_ref_t reference;
    if (H5Rcreate(&reference, dataset, ".", H5R_OBJECT, -1) < 0)
        return unreadable(&w);
    node->kind = RF_MAT_NUMBERS;
    node->reference = reference;
    node->missing_filter = missing_filter(dataset);
    return RF_OK;
}

typedef struct {
    char **names;
    size_t count, capacity;
    rf_error *err;
} name_list;

/* #refs# and #subsystem# hold the insides of cells and objects. */
static herr_t collect_name(hid_t group, const char *name, const H5L_info_t *link, void *state)
{
    (void)group;
    name_list *list = state;
    if (name[0] == '#' || link->type != H5L_TYPE_HARD)
        return 0;
    if (rf_reserve(&list->names, &list->capacity, list->count + 1, sizeof(char *), list->err))
        return -1;
    return (list->names[list->count++] = strdup(name)) ? 0 : -1;
}

/* In a struct array each field is a dataset of references, which unlike a cell has no class. */
static rf_status describe_field(walker w, hid_t object, size_t field, rf_mat_node *node)
{
    const bool spread =
        !w.file->is_plain && holds_references(object) && H5Aexists(object, "MATLAB_class") == 0;
    if (field == 0) {
        if (!(spread ? read_shape(w, object, node) : rf_mat_add_axis(node, 1)))
            return unreadable(&w);
        RF_TRY(rf_mat_add_children(node, w.err));
    }
    if (spread)
        return follow(w, object, node->count, node->children + field, node->field_count);
    return node->count == 1 ? describe(w, object, &node->children[field]) : unreadable(&w);
}

/* Snap_2 comes before Snap_10, and names that differ only in their numbers stay together. */
static int compare_names(const void *left, const void *right)
{
    const char *a = *(char *const *)left, *b = *(char *const *)right;
    const size_t stem = rf_name_stem(a), other = rf_name_stem(b);
    const int order = strncmp(a, b, RF_MIN(stem, other));
    if (order || stem != other)
        return order ? order : stem < other ? -1 : 1;
    a += stem + strspn(a + stem, "0");
    b += stem + strspn(b + stem, "0");
    return strlen(a) == strlen(b) ? strcmp(a, b) : strlen(a) < strlen(b) ? -1 : 1;
}

static rf_status describe_group(walker w, hid_t group, rf_mat_node *node)
{
    name_list list = {.err = w.err};
    if (H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, NULL, collect_name, &list) < 0)
        return unreadable(&w);
    if (w.file->is_plain && list.count)
        qsort(list.names, list.count, sizeof *list.names, compare_names);
    node->kind = RF_MAT_STRUCTS;
    node->fields = list.names;
    node->field_count = list.count;
    rf_status status = RF_OK;
    for (size_t field = 0; field < list.count && status == RF_OK; field++) {
        const hid_t object = H5Oopen(group, list.names[field], H5P_DEFAULT);
        status = describe_field(w, object, field, node);
        H5Oclose(object);
    }
    return status;
}

static rf_status describe(walker w, hid_t object, rf_mat_node *node)
{
    char class[CLASS_BYTES];
    if (object < 0 || !read_class(object, class))
        return unreadable(&w);
    if (w.depth++ > RF_MAX_MAT_DEPTH)
        return rf_mat_too_deep(w.file->name, w.err);
    const H5I_type_t kind = H5Iget_type(object);
    if (kind == H5I_DATASET)
        return describe_dataset(w, object, class, node);
    const bool is_struct = kind == H5I_GROUP && (!class[0] || strcmp(class, "struct") == 0);
    return is_struct ? describe_group(w, object, node) : RF_OK;
}

static hid_t memory_type(hid_t dataset, rf_scalar scalar)
{
    const hid_t floating = scalar.size == 4 ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
    const hid_t integer = scalar.kind == 'i' ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64;
    const hid_t part = H5Tcopy(scalar.kind == 'f' ? floating : integer);
    H5Tset_size(part, scalar.size);
    if (!scalar.is_complex)
        return part;
    const hid_t stored = H5Dget_type(dataset), pair = H5Tcreate(H5T_COMPOUND, 2 * scalar.size);
    const int real = real_member(stored);
    for (int i = 0; i < 2; i++) {
        char *name = H5Tget_member_name(stored, (unsigned)i);
        H5Tinsert(pair, name, i == real ? 0 : scalar.size, part);
        H5free_memory(name);
    }
    H5Tclose(stored);
    H5Tclose(part);
    return pair;
}

/* A variable may exceed memory. A slab spans HDF5's last axes, part of the one before, and one
 * position on the others, so that successive slabs are in the stored order. */
static bool send_slabs(hid_t dataset, hid_t space, hid_t type, rf_mat_elements elements,
                       rf_scalar to, FILE *out)
{
    hsize_t lengths[H5S_MAX_RANK] = {1}, start[H5S_MAX_RANK] = {0}, edge[H5S_MAX_RANK] = {1};
    const int rank = H5Sget_simple_extent_dims(space, lengths, NULL);
    int cut = RF_MAX(rank - 1, 0);
    size_t inner = 1;
    while (cut > 0 && lengths[cut] <= SLAB_ELEMENTS / inner)
        inner *= lengths[cut--];
    for (int axis = 0; axis < rank; axis++)
        edge[axis] = axis > cut ? lengths[axis] : 1;
    for (int axis = cut; axis >= 0;) {
        edge[cut] = RF_MIN(SLAB_ELEMENTS / inner, lengths[cut] - start[cut]);
        elements.count = inner * edge[cut];
        const hid_t slab = H5Screate_simple(rank, edge, NULL);
        const bool read =
            (rank == 0 ||
             H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, edge, NULL) >= 0) &&
            H5Dread(dataset, type, slab, space, H5P_DEFAULT, (void *)elements.real) >= 0;
        H5Sclose(slab);
        if (!read || !rf_mat_send(&elements, to, out))
            return false;
        for (axis = cut; axis >= 0; start[axis--] = 0)
            if ((start[axis] += edge[axis]) < lengths[axis])
                break;
    }
    return true;
}

static bool send_array(const rf_mat_file *file, const rf_mat_node *array, rf_scalar to, FILE *out)
{
    const size_t size = rf_scalar_bytes(array->type);
    uint8_t *buffer = calloc(RF_MIN(array->count, SLAB_ELEMENTS), size);
    if (!buffer)
        return false;
    const rf_mat_elements elements = {
        array->type, buffer, array->type.is_complex ? buffer + array->type.size : NULL, size, 0};
    const hobj_ref_t reference = array->reference;
    const hid_t dataset = H5Rdereference2(file->hdf5, H5P_DEFAULT, H5R_OBJECT, &reference);
    const hid_t space = H5Dget_space(dataset), type = memory_type(dataset, array->type);
    const bool sent = space >= 0 && send_slabs(dataset, space, type, elements, to, out);
    H5Tclose(type);
    H5Sclose(space);
    H5Dclose(dataset);
    free(buffer);
    return sent;
}

rf_status rf_hdf5_open(rf_mat_file *file, const char *path, rf_error *err)
{
    /* Many network file systems have no locks, and reading needs none. */
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    /* Chunks that run along time are met by every slab, and should be unpacked only once. */
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (file->is_plain)
        H5Pset_cache(access, 0, 65521, CHUNK_CACHE_BYTES, 1);
    if (rf_scratch_descriptor(path) >= 0) /* the usual driver insists on a file's real name */
        H5Pset_fapl_stdio(access);
    file->hdf5 = H5Fopen(path, H5F_ACC_RDONLY, access);
    file->send = send_array;
    const hid_t root = H5Gopen2(file->hdf5, "/", H5P_DEFAULT);
    RF_TRY(describe((walker){file, err, 0}, root, &file->root));
    if (!file->root.field_count && H5Aexists(root, "digital_rf_version") > 0)
        return rf_fail(err,
                       "%s: holds only the properties of a Digital RF recording; `refade iq` takes "
                       "the samples from the files rf@*.h5 in the folders beside it, with "
                       "--var " RF_DIGITAL_RF_SAMPLES,
                       file->name);
    return RF_OK;
}
