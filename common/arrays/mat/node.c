/* What the readers of all versions share. */
#include <string.h>

#include "common/arrays/mat/mat.h"
#include "common/memory.h"

enum { BATCH = 2048 };

rf_status rf_mat_damaged(const char *name, const char *cause, rf_error *err)
{
    return rf_fail(err, "%s: is a damaged or cut MAT-file (%s); copy or save it again", name,
                   cause);
}

rf_status rf_hdf5_damaged(const char *name, const char *cause, rf_error *err)
{
    return rf_fail(err,
                   "%s: is a damaged or cut HDF5 file (%s), or its writer has not closed it; copy "
                   "or save it again",
                   name, cause);
}

rf_status rf_mat_too_deep(const char *name, rf_error *err)
{
    return rf_fail(err, "%s: nests cells, structs or groups deeper than %d; save the array alone",
                   name, RF_MAX_MAT_DEPTH);
}

bool rf_mat_add_axis(rf_mat_node *node, uint64_t length)
{
    if (node->rank == 0)
        node->count = 1;
    if (node->rank < RF_MAX_RANK)
        node->shape[node->rank] = (size_t)length;
    node->rank++;
    return !__builtin_mul_overflow(node->count, length, &node->count);
}

rf_status rf_mat_add_children(rf_mat_node *node, rf_error *err)
{
    const size_t each = node->kind == RF_MAT_CELLS ? 1 : node->field_count;
    if (each == 0)
        node->kind = RF_MAT_OTHER;
    else if (!(node->children = rf_alloc(node->count, each * sizeof *node->children, err)))
        return RF_FAILED;
    return RF_OK;
}

static void copy_part(rf_scalar from, const uint8_t *part, size_t offset, rf_scalar to,
                      uint8_t *out)
{
    if (!part) {
        memset(out, 0, to.size);
    } else if (from.kind == to.kind && from.size == to.size) {
        memcpy(out, part + offset, to.size);
    } else {
        double complex value;
        from.is_complex = false;
        rf_scalar_decode(from, part + offset, 1, &value);
        memcpy(out, &value, to.size);
    }
}

bool rf_mat_send(const rf_mat_elements *elements, rf_scalar to, FILE *out)
{
    const size_t size = rf_scalar_bytes(to);
    uint8_t batch[BATCH * sizeof(double complex)];
    for (size_t first = 0; first < elements->count; first += BATCH) {
        const size_t length = RF_MIN(elements->count - first, BATCH);
        for (size_t i = 0; i < length; i++) {
            const size_t offset = (first + i) * elements->step;
            uint8_t *element = batch + i * size;
            copy_part(elements->type, elements->real, offset, to, element);
            if (to.is_complex)
                copy_part(elements->type, elements->imaginary, offset, to, element + to.size);
        }
        if (fwrite(batch, size, length, out) != length)
            return false;
    }
    return true;
}
