/* The reading half of array.h: recognises the format, and hands the array to a store. */
#include <inttypes.h>
#include <string.h>

#include "common/arrays/formats.h"
#include "common/memory.h"

struct rf_array {
    rf_array_info info;
    rf_store store;
};

typedef struct {
    rf_array_format format;
    bool (*matches)(const uint8_t *head, size_t size);
    rf_status (*open)(rf_input *in, const char *variable, rf_store *store, rf_error *err);
} reader;

/* Files that are often named .mat, and deserve better than to be tried as CSV. */
static bool is_near_mat(const uint8_t *head, size_t size)
{
    static const char *const signatures[] = {"\x89HDF\r\n", "# Created by Octave", "Octave-1-"};
    for (size_t i = 0; i < RF_LENGTH(signatures); i++)
        if (size >= strlen(signatures[i]) &&
            memcmp(head, signatures[i], strlen(signatures[i])) == 0)
            return true;
    return false;
}

static rf_status refuse_near_mat(rf_input *in, const char *variable, rf_store *store, rf_error *err)
{
    (void)variable;
    (void)store;
    return rf_fail(err,
                   "%s: is plain HDF5 or in one of Octave's own formats, not a MAT-file; "
                   "save it with `save -v7`, or as .npy",
                   rf_input_name(in));
}

static const reader readers[] = {
    {RF_ARRAY_NPY, rf_npy_matches, rf_npy_open},
    {RF_ARRAY_NPZ, rf_npz_matches, rf_npz_open},
    {RF_ARRAY_MAT, rf_mat_matches, rf_mat_open},
    {RF_ARRAY_MAT, is_near_mat, refuse_near_mat},
};

/* NULL in *found if no signature matches. */
static rf_status recognise(rf_input *in, const reader **found, rf_error *err)
{
    const uint8_t *head;
    size_t size;
    *found = NULL;
    RF_TRY(rf_input_peek(in, RF_ARRAY_HEAD_BYTES, &head, &size, err));
    for (size_t i = 0; i < RF_LENGTH(readers) && !*found; i++)
        if (readers[i].matches(head, size))
            *found = &readers[i];
    return RF_OK;
}

bool rf_array_follows(rf_input *in)
{
    rf_error ignored = {0};
    const reader *found;
    return recognise(in, &found, &ignored) == RF_OK && found;
}

static rf_status open_array(rf_array *array, rf_input *in, const char *variable, rf_error *err)
{
    const reader *found;
    RF_TRY(recognise(in, &found, err));
    static const reader csv = {RF_ARRAY_CSV, NULL, rf_csv_open};
    found = found ? found : &csv;
    array->store.name = rf_input_name(in);
    RF_TRY(found->open(in, variable, &array->store, err));
    const rf_array_form *form = &array->store.form;
    array->info = (rf_array_info){
        .format = found->format,
        .rank = form->rank,
        .count = rf_form_count(form),
        .is_complex = form->type.is_complex && !form->only_real,
        .is_ours = form->is_ours,
        .integer_bytes = form->type.kind == 'f' ? 0 : form->type.size,
        .is_unsigned = form->type.kind == 'u',
        .from_cells = form->order == RF_STACKED_COLUMN_MAJOR,
        .variable = form->variable,
    };
    memcpy(array->info.shape, form->shape, sizeof form->shape);
    return RF_OK;
}

rf_array *rf_array_open(rf_input *in, const char *variable, rf_error *err)
{
    return rf_array_open_by(in, variable, "--var", err);
}

rf_array *rf_array_open_by(rf_input *in, const char *variable, const char *option, rf_error *err)
{
    rf_array *array = rf_alloc(1, sizeof *array, err);
    if (array)
        array->store.option = option;
    if (array && open_array(array, in, variable, err) == RF_OK)
        return array;
    rf_array_close(array);
    return NULL;
}

const rf_array_info *rf_array_about(const rf_array *array)
{
    return &array->info;
}

rf_status rf_array_read(rf_array *array, uint64_t first, size_t count, double complex *values,
                        rf_error *err)
{
    if (first > array->info.count || count > array->info.count - first)
        return rf_fail(err, "%s: has only %" PRIu64 " elements", array->store.name,
                       array->info.count);
    return count ? rf_store_read(&array->store, first, count, values, err) : RF_OK;
}

void rf_array_promise_order(rf_array *array)
{
    array->store.in_order = true;
}

void rf_array_close(rf_array *array)
{
    if (array)
        rf_store_release(&array->store);
    free(array);
}

static double complex *read_whole(rf_array *array, size_t max_count, rf_error *err)
{
    if (array->info.count > max_count) {
        char shape[RF_SHAPE_TEXT_BYTES];
        rf_set_error(err, RF_FAILED, "%s: its %s array is above the limit of %zu elements here",
                     array->store.name, rf_form_shape_text(&array->store.form, shape), max_count);
        return NULL;
    }
    /* Unless order is promised, this gathers a pipe's bytes: a header alone allocates nothing. */
    double complex probe;
    if (rf_array_read(array, 0, array->info.count > 0, &probe, err) != RF_OK)
        return NULL;
    double complex *values = rf_alloc((size_t)array->info.count, sizeof *values, err);
    if (values && rf_array_read(array, 0, (size_t)array->info.count, values, err) == RF_OK)
        return values;
    free(values);
    return NULL;
}

double complex *rf_array_load(const char *path, const char *variable, size_t max_count,
                              rf_array_info *info, rf_error *err)
{
    rf_input *in = rf_input_open(path, err);
    rf_array *array = in ? rf_array_open(in, variable, err) : NULL;
    double complex *values = array ? read_whole(array, max_count, err) : NULL;
    if (values) {
        *info = array->info;
        info->variable = "";
    }
    rf_array_close(array);
    rf_input_close(in);
    return values;
}
