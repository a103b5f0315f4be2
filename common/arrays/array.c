/* The reading half of array.h: recognises the format, and hands the array to a store. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/arrays/foreign.h"
#include "common/arrays/formats.h"
#include "common/arrays/names.h"
#include "common/memory.h"

enum { MAX_REMARKS = 4, BATCH = 2048 };

typedef struct {
    rf_array_format format;
    bool (*matches)(const uint8_t *head, size_t size);
    size_t head_bytes;
    /* One of these: for a file of one array, or of named ones. */
    rf_status (*open)(rf_input *in, const char *variable, rf_store *store, rf_error *err);
    rf_status (*load)(const char *path, const char *variable, rf_store *store, rf_error *err);
} reader;

struct rf_array {
    rf_array_info info;
    const reader *reader;
    const char *path; /* of a file of named arrays */
    rf_store store;
    rf_store imaginary; /* has a name if the store holds the real parts alone */
    char variable[2 * RF_VARIABLE_BYTES];
    rf_array_remark remarks[MAX_REMARKS];
    size_t remark_count;
};

/* Files that are often named .mat, and deserve better than to be tried as CSV. */
static bool is_octave(const uint8_t *head, size_t size)
{
    static const char *const signatures[] = {"# Created by Octave", "Octave-1-"};
    for (size_t i = 0; i < RF_LENGTH(signatures); i++)
        if (size >= strlen(signatures[i]) &&
            memcmp(head, signatures[i], strlen(signatures[i])) == 0)
            return true;
    return false;
}

static rf_status refuse_octave(rf_input *in, const char *variable, rf_store *store, rf_error *err)
{
    (void)variable;
    (void)store;
    return rf_fail(err,
                   "%s: is in one of Octave's own formats, not a MAT-file; save it with "
                   "`save -v7`, or as .npy",
                   rf_input_name(in));
}

static const reader readers[] = {
    {RF_ARRAY_NPY, rf_npy_matches, RF_ARRAY_HEAD_BYTES, rf_npy_open, NULL},
    {RF_ARRAY_NPZ, rf_npz_matches, RF_ARRAY_HEAD_BYTES, NULL, rf_npz_load},
    {RF_ARRAY_MAT, rf_mat_matches, RF_ARRAY_HEAD_BYTES, NULL, rf_mat_load},
    {RF_ARRAY_MAT, is_octave, RF_ARRAY_HEAD_BYTES, refuse_octave, NULL},
    {RF_ARRAY_HDF5, rf_hdf5_matches, RF_HDF5_HEAD_BYTES, NULL, rf_hdf5_load},
};

/* NULL in *found if no signature matches. */
static rf_status recognise(rf_input *in, const reader **found, rf_error *err)
{
    *found = NULL;
    for (size_t i = 0; i < RF_LENGTH(readers) && !*found; i++) {
        const uint8_t *head;
        size_t size;
        RF_TRY(rf_input_peek(in, readers[i].head_bytes, &head, &size, err));
        if (readers[i].matches(head, size))
            *found = &readers[i];
    }
    return RF_OK;
}

bool rf_array_follows(rf_input *in)
{
    rf_error ignored = {0};
    const reader *found;
    return recognise(in, &found, &ignored) == RF_OK && found;
}

const char *rf_array_format_name(rf_array_format format)
{
    static const char *const names[] = {[RF_ARRAY_NPY] = "npy",
                                        [RF_ARRAY_MAT] = "mat",
                                        [RF_ARRAY_CSV] = "csv",
                                        [RF_ARRAY_NPZ] = "npz",
                                        [RF_ARRAY_HDF5] = "hdf5"};
    return names[format];
}

RF_PRINTF(4)
static void remark(rf_array *array, const char *kind, bool warning, const char *format, ...)
{
    rf_array_remark *entry = &array->remarks[array->remark_count++];
    *entry = (rf_array_remark){.kind = kind, .warning = warning};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(entry->text, sizeof entry->text, format, arguments);
    va_end(arguments);
}

static void remark_on_stacking(rf_array *array)
{
    const rf_array_form *form = &array->store.form;
    char shape[RF_SHAPE_TEXT_BYTES];
    if (form->left_out) {
        remark(array, "sizes", true,
               "the %zu arrays in '%s' differ in size: kept the %zu of %s, and left out %zu of "
               "other sizes, such as %s",
               form->shape[0] + form->left_out, form->variable, form->shape[0],
               rf_shape_text(form->rank - 1, form->shape + 1, shape), form->left_out,
               form->other_shape);
        array->remarks[array->remark_count - 1].dropped = form->left_out;
    } else if (form->from_grid) {
        remark(array, "stacking", true,
               "'%s' is a grid of cells or structs; they are stacked on one axis, column by column",
               form->variable);
    } else if (array->reader->format == RF_ARRAY_HDF5) {
        remark(array, "stacking", false,
               "the %zu arrays '%s' are stacked on a first axis, in the order of their numbers",
               form->shape[0], form->variable);
    }
}

static rf_status join(rf_array *array, const char *imaginary, rf_error *err)
{
    const rf_store *real = &array->store;
    array->imaginary = (rf_store){.name = real->name, .option = real->option, .pad = real->pad};
    RF_TRY(array->reader->load(array->path, imaginary, &array->imaginary, err));
    const rf_array_form *re = &real->form, *im = &array->imaginary.form;
    char re_shape[RF_SHAPE_TEXT_BYTES], im_shape[RF_SHAPE_TEXT_BYTES];
    if (re->type.is_complex || im->type.is_complex)
        return rf_fail(err, "%s: '%s' is complex already; name it alone with %s", real->name,
                       (re->type.is_complex ? re : im)->variable, real->option);
    if (!rf_forms_alike(re, im) || strcmp(re->variable, im->variable) == 0)
        return rf_fail(err,
                       "%s: '%s' (%s) and '%s' (%s) are not the real and the imaginary part of "
                       "one array; give %s two variables of one shape",
                       real->name, re->variable, rf_form_shape_text(re, re_shape), im->variable,
                       rf_form_shape_text(im, im_shape), real->option);
    snprintf(array->variable, sizeof array->variable, "%s,%s", re->variable, im->variable);
    return RF_OK;
}

/* The chosen variable is half of an evident pair. */
static rf_status settle_pair(rf_array *array, const char *wanted, rf_error *err)
{
    const rf_store *store = &array->store;
    const char *own = store->form.variable, *other = store->variables[store->form.partner].variable;
    const bool is_real = store->form.half == RF_REAL_HALF;
    if (array->imaginary.name) {
        if (!is_real && strcmp(other, array->imaginary.form.variable) == 0)
            remark(array, "halves", true,
                   "'%s' is taken as the real part and '%s' as the imaginary one; their names "
                   "suggest %s '%s,%s'",
                   own, other, store->option, other, own);
    } else if (is_real && rf_name_within(other, wanted)) {
        RF_TRY(join(array, other, err));
        remark(array, "halves", false, "'%s' and '%s' are joined as real and imaginary part", own,
               other);
    } else {
        const char *quote = strpbrk(own, "*{( ") ? "'" : "";
        array->info.is_half = true;
        remark(array, "halves", true, "'%s' is only the %s part; %s %s%s,%s%s reads both", own,
               is_real ? "real" : "imaginary", store->option, quote, is_real ? own : other,
               is_real ? other : own, quote);
    }
    return RF_OK;
}

/* A lone complex array is taken before any pair, though it may be just the pilots. */
static void remark_on_larger_pair(rf_array *array)
{
    const rf_store *store = &array->store;
    for (const rf_array_form *f = store->variables; f < store->variables + store->variable_count;
         f++)
        if (f->half == RF_REAL_HALF && rf_form_count(f) > rf_form_count(&store->form)) {
            remark(array, "halves", true,
                   "'%s' is read as its only complex array, but %s %s,%s gives a larger one",
                   store->form.variable, store->option, f->variable,
                   store->variables[f->partner].variable);
            return;
        }
}

/* Copies a path without the slashes that HDF5's may have at their ends. */
static const char *trim(const char *text, size_t length, char name[static RF_VARIABLE_BYTES])
{
    for (; length && strchr("/ ", *text); length--)
        text++;
    while (length && text[length - 1] == '/')
        length--;
    snprintf(name, RF_VARIABLE_BYTES, "%.*s", (int)length, text);
    return name;
}

static rf_status load_named(rf_array *array, const char *variable, rf_error *err)
{
    rf_store *store = &array->store;
    char first[RF_VARIABLE_BYTES], second[RF_VARIABLE_BYTES];
    const char *wanted = variable ? trim(variable, strlen(variable), first) : NULL;
    const char *comma = variable ? strchr(variable, ',') : NULL;
    rf_error whole = {0}; /* a name may hold a comma */
    if (!comma) {
        RF_TRY(array->reader->load(array->path, wanted, store, err));
    } else if (array->reader->format == RF_ARRAY_MAT ||
               array->reader->load(array->path, wanted, store, &whole) != RF_OK) {
        rf_store_release(store);
        trim(variable, (size_t)(comma - variable), first);
        RF_TRY(array->reader->load(array->path, first, store, err));
        RF_TRY(join(array, trim(comma + 1, strlen(comma + 1), second), err));
    }
    if (store->form.half)
        RF_TRY(settle_pair(array, wanted, err));
    else if (!variable && store->variables && store->form.type.is_complex)
        remark_on_larger_pair(array);
    if (store->form.stacked)
        remark_on_stacking(array);
    if (rf_is_digital_rf(store->variables, store->variable_count))
        remark(array, "digital_rf", true,
               "Digital RF's index is not read: gaps are not marked, and the values that fill "
               "them (-32768 or NaN) count as samples; `refade iq` cuts them off with --skip and "
               "--count");
    return RF_OK;
}

static void describe(const rf_array_form *form, rf_array_format format, rf_array_info *info)
{
    *info = (rf_array_info){
        .format = format,
        .rank = form->rank,
        .count = rf_form_count(form),
        .is_complex = form->type.is_complex && !form->only_real,
        .is_half = info->is_half,
        .is_ours = form->is_ours,
        .integer_bytes = form->type.kind == 'f' ? 0 : form->type.size,
        .is_unsigned = form->type.kind == 'u',
        .from_cells = form->stacked,
        .left_out = form->left_out,
        .variable = form->variable,
    };
    memcpy(info->shape, form->shape, sizeof form->shape);
}

/* Takes over the array, which may be NULL. */
static rf_array *conclude(rf_array *array, rf_status status)
{
    if (!array || status != RF_OK) {
        rf_array_close(array);
        return NULL;
    }
    describe(&array->store.form, array->reader->format, &array->info);
    if (array->imaginary.name) {
        const rf_scalar re = array->store.form.type, im = array->imaginary.form.type;
        array->info.is_complex = true;
        array->info.variable = array->variable;
        if (re.kind != im.kind || re.size != im.size)
            array->info.integer_bytes = 0;
    }
    return array;
}

static rf_status open_array(rf_array *array, rf_input *in, const char *variable, rf_error *err)
{
    static const reader csv = {RF_ARRAY_CSV, NULL, 0, rf_csv_open, NULL};
    RF_TRY(recognise(in, &array->reader, err));
    array->reader = array->reader ? array->reader : &csv;
    array->store.name = rf_input_name(in);
    if (array->reader->open)
        return array->reader->open(in, variable, &array->store, err);
    array->path = rf_input_as_path(in, err);
    return array->path ? load_named(array, variable, err) : RF_FAILED;
}

rf_array *rf_array_open_silently(rf_input *in, const char *variable, const char *option,
                                 rf_error *err)
{
    rf_array *array = rf_alloc(1, sizeof *array, err);
    if (!array)
        return NULL;
    array->store.option = option;
    return conclude(array, open_array(array, in, variable, err));
}

rf_array *rf_array_open_by(rf_input *in, const char *variable, const char *option, rf_error *err)
{
    rf_array *array = rf_array_open_silently(in, variable, option, err);
    for (size_t i = 0; array && i < array->remark_count; i++) {
        if (array->remarks[i].warning)
            rf_warn(err, "%s: %s", array->store.name, array->remarks[i].text);
        else
            rf_note(err, "%s: %s", array->store.name, array->remarks[i].text);
    }
    return array;
}

rf_array *rf_array_open(rf_input *in, const char *variable, rf_error *err)
{
    return rf_array_open_by(in, variable, "--var", err);
}

rf_array *rf_array_open_beside(const rf_array *other, const char *variable, const char *option,
                               bool pad, rf_error *err)
{
    rf_array *array = rf_alloc(1, sizeof *array, err);
    if (!array)
        return NULL;
    array->reader = other->reader;
    array->path = other->path;
    array->store = (rf_store){.name = other->store.name, .option = option, .pad = pad};
    return conclude(array, array->path ? load_named(array, variable, err)
                                       : rf_fail(err,
                                                 "%s: holds one array without a name, so it has "
                                                 "no '%s' for %s; save both with numpy.savez",
                                                 array->store.name, variable, option));
}

const rf_array_info *rf_array_about(const rf_array *array)
{
    return &array->info;
}

const rf_array_remark *rf_array_remark_at(const rf_array *array, size_t index)
{
    return index < array->remark_count ? &array->remarks[index] : NULL;
}

bool rf_array_neighbour(const rf_array *array, size_t index, rf_array_info *info)
{
    *info = (rf_array_info){0};
    if (index < array->store.variable_count)
        describe(&array->store.variables[index], array->reader->format, info);
    return index < array->store.variable_count;
}

static rf_status add_imaginary(rf_array *array, uint64_t first, size_t count,
                               double complex *values, rf_error *err)
{
    double complex batch[BATCH];
    for (size_t done = 0; done < count; done += BATCH) {
        const size_t length = RF_MIN(count - done, BATCH);
        RF_TRY(rf_store_read(&array->imaginary, first + done, length, batch, err));
        for (size_t i = 0; i < length; i++)
            values[done + i] = CMPLX(creal(values[done + i]), creal(batch[i]));
    }
    return RF_OK;
}

rf_status rf_array_read(rf_array *array, uint64_t first, size_t count, double complex *values,
                        rf_error *err)
{
    if (first > array->info.count || count > array->info.count - first)
        return rf_fail(err, "%s: has only %" PRIu64 " elements", array->store.name,
                       array->info.count);
    if (count)
        RF_TRY(rf_store_read(&array->store, first, count, values, err));
    return array->imaginary.name ? add_imaginary(array, first, count, values, err) : RF_OK;
}

void rf_array_promise_order(rf_array *array)
{
    array->store.in_order = true;
}

void rf_array_close(rf_array *array)
{
    if (array) {
        rf_store_release(&array->store);
        rf_store_release(&array->imaginary);
    }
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
