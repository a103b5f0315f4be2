/* One array as a version 5 MAT-file, which MATLAB, Octave and SciPy all load. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "common/arrays/formats.h"
#include "common/arrays/mat/mat.h"
#include "common/memory.h"

enum { BATCH = 4096 };

/* Fills the real parts and then the imaginary parts, each in column-major order. */
static void transpose(const rf_array_form *form, const rf_spool *rows, uint8_t *planes)
{
    const size_t count = (size_t)rf_form_count(form), part = form->type.size;
    const size_t size = rf_scalar_bytes(form->type);
    uint8_t scratch[BATCH * sizeof(double complex)];
    for (size_t first = 0; first < count; first += BATCH) {
        const size_t length = RF_MIN(count - first, BATCH);
        const uint8_t *from = rf_spool_view(rows, first * size, length * size, scratch);
        for (size_t i = 0; i < length; i++, from += size) {
            size_t place = 0;
            for (size_t axis = form->rank, rest = first + i; axis--; rest /= form->shape[axis])
                place = place * form->shape[axis] + rest % form->shape[axis];
            memcpy(planes + place * part, from, part);
            if (form->type.is_complex)
                memcpy(planes + (count + place) * part, from + part, part);
        }
    }
}

static bool save_label(mat_t *mat, const char *name, const json_t *numbers)
{
    size_t shape[] = {1, json_array_size(numbers)};
    double *values = calloc(shape[1] + 1, sizeof *values);
    for (size_t i = 0; values && i < shape[1]; i++)
        values[i] = json_number_value(json_array_get(numbers, i));
    matvar_t *variable =
        values ? Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, shape, values, 0) : NULL;
    const bool written = variable && Mat_VarWrite(mat, variable, MAT_COMPRESSION_NONE) == 0;
    Mat_VarFree(variable);
    free(values);
    return written;
}

/* matio does not notice a full disk, so the file's size is checked. */
static bool save(const rf_array_form *form, uint8_t *planes, json_t *labels, const char *path)
{
    const rf_scalar type = form->type;
    const size_t count = (size_t)rf_form_count(form), rank = RF_MAX(form->rank, 2);
    size_t shape[RF_MAX_RANK] = {0, 1};
    memcpy(shape, form->shape, form->rank * sizeof *shape);
    const bool whole = type.kind == 'i', wide = type.size == sizeof(double);
    mat_complex_split_t split = {planes, planes + count * type.size};

    rf_mat_capture_log();
    mat_t *mat = Mat_CreateVer(path, RF_MAT_TITLE, MAT_FT_MAT5);
    if (!mat)
        return false;
    matvar_t *variable =
        Mat_VarCreate(form->variable,
                      whole  ? MAT_C_INT64
                      : wide ? MAT_C_DOUBLE
                             : MAT_C_SINGLE,
                      whole  ? MAT_T_INT64
                      : wide ? MAT_T_DOUBLE
                             : MAT_T_SINGLE,
                      (int)rank, shape, type.is_complex ? (void *)&split : planes,
                      MAT_F_DONT_COPY_DATA | (type.is_complex ? MAT_F_COMPLEX : 0));
    bool written = variable && Mat_VarWrite(mat, variable, MAT_COMPRESSION_NONE) == 0;
    Mat_VarFree(variable);
    const char *name;
    json_t *numbers;
    json_object_foreach (labels, name, numbers)
        written = written && save_label(mat, name, numbers);
    struct stat file;
    rf_error ignored = {0};
    return Mat_Close(mat) == 0 && written && stat(path, &file) == 0 &&
           (uint64_t)file.st_size > RF_MAT5_HEADER_BYTES + count * rf_scalar_bytes(type) &&
           rf_mat_verify(path, path, &ignored) == RF_OK;
}

rf_status rf_mat_write(const rf_array_form *form, const rf_spool *rows, json_t *labels,
                       rf_output *out, rf_error *err)
{
    uint8_t *planes = rf_alloc((size_t)rf_form_count(form), rf_scalar_bytes(form->type), err);
    char *path = planes ? rf_scratch_create(".mat", err) : NULL;
    rf_status status = RF_FAILED;
    if (path) {
        transpose(form, rows, planes);
        status = save(form, planes, labels, path) ? rf_output_copy(out, path, err)
                                                  : rf_scratch_failed(ENOSPC, err);
    }
    rf_scratch_remove(path);
    free(planes);
    return status;
}
