#include "common/arrays/store.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/hash.h"
#include "common/memory.h"

enum {
    CHUNK_BYTES = 1 << 16,
    /* Reading across the stored order touches one block for each link and subcarrier in turn, so
     * the cache holds many small blocks. No element straddles two. */
    BLOCK_BYTES = 1 << 10,
    BLOCKS = 1 << 14,

};

/* Emptied when full. */
struct rf_block_cache {
    rf_hash_table table;
    uint64_t numbers[BLOCKS + 1]; /* of the blocks in the file, and of the one that is looked for */
    uint32_t used;
    uint8_t blocks[][BLOCK_BYTES];
};

uint64_t rf_form_count(const rf_array_form *form)
{
    const uint64_t most = (uint64_t)1 << 56;
    uint64_t count = 1;
    bool empty = false;
    for (size_t axis = 0; axis < form->rank; axis++) {
        const uint64_t length = RF_MAX(form->shape[axis], 1);
        if (length > most / count)
            return UINT64_MAX;
        count *= length;
        empty |= form->shape[axis] == 0;
    }
    return empty ? 0 : count;
}

double rf_form_bytes(const rf_array_form *form)
{
    return (double)rf_form_count(form) * (double)rf_scalar_bytes(form->type);
}

bool rf_forms_alike(const rf_array_form *a, const rf_array_form *b)
{
    return a->rank == b->rank && memcmp(a->shape, b->shape, a->rank * sizeof *a->shape) == 0;
}

const char *rf_shape_text(size_t rank, const size_t *shape, char text[static RF_SHAPE_TEXT_BYTES])
{
    if (rank == 0)
        return "scalar";
    for (size_t axis = 0, used = 0; axis < rank; axis++)
        used += (size_t)snprintf(text + used, RF_SHAPE_TEXT_BYTES - used, "%s%zu", axis ? "x" : "",
                                 shape[axis]);
    return text;
}

const char *rf_form_shape_text(const rf_array_form *form, char text[static RF_SHAPE_TEXT_BYTES])
{
    return rf_shape_text(form->rank, form->shape, text);
}

static uint64_t total_bytes(const rf_store *store)
{
    return rf_form_count(&store->form) * rf_scalar_bytes(store->form.type);
}

static rf_status cut_short(const rf_store *store, uint64_t present, rf_error *err)
{
    char shape[RF_SHAPE_TEXT_BYTES];
    return rf_fail(err,
                   "%s: is cut short: its %s array needs %" PRIu64 " bytes, and %" PRIu64
                   " are there; copy or save the file again",
                   store->name, rf_form_shape_text(&store->form, shape), total_bytes(store),
                   present);
}

static void warn_of_surplus(const rf_store *store, rf_error *err)
{
    rf_warn(err, "%s: what follows the first array is ignored", store->name);
}

/* Looking past the end also makes gzip and zip compare their checksums. */
static rf_status check_end(const rf_store *store, rf_error *err)
{
    const uint8_t *next;
    size_t more;
    RF_TRY(rf_input_peek(store->pending, 1, &next, &more, err));
    if (more)
        warn_of_surplus(store, err);
    return RF_OK;
}

static rf_status take_pending(rf_store *store, size_t size, void *bytes, rf_error *err)
{
    size_t got;
    RF_TRY(rf_input_read(store->pending, bytes, size, &got, err));
    const uint64_t taken = rf_input_offset(store->pending) - store->start;
    if (got < size)
        return cut_short(store, taken, err);
    return taken == total_bytes(store) ? check_end(store, err) : RF_OK;
}

static rf_status spool_pending(rf_store *store, rf_error *err)
{
    rf_spool *spool = rf_spool_create(err);
    rf_status status = spool ? RF_OK : RF_FAILED;
    uint8_t chunk[CHUNK_BYTES];
    for (uint64_t left = total_bytes(store); left && status == RF_OK;) {
        const size_t size = (size_t)RF_MIN(left, sizeof chunk);
        status = take_pending(store, size, chunk, err);
        if (status == RF_OK)
            status = rf_spool_append(spool, chunk, size, err);
        left -= size;
    }
    if (status == RF_OK)
        status = rf_spool_seal(spool, err);
    if (status == RF_OK)
        rf_store_adopt(store, spool);
    else
        rf_spool_free(spool);
    return status;
}

rf_status rf_store_borrow(rf_store *store, rf_input *in, rf_error *err)
{
    uint64_t size = 0;
    store->start = rf_input_offset(in);
    store->file = rf_input_file(in, &size);
    if (store->file < 0) {
        store->pending = in;
        return RF_OK;
    }
    const uint64_t present = size - RF_MIN(size, store->start);
    if (present < total_bytes(store))
        return cut_short(store, present, err);
    if (present > total_bytes(store))
        warn_of_surplus(store, err);
    return RF_OK;
}

rf_status rf_store_copy(rf_store *store, rf_input *in, rf_error *err)
{
    store->start = rf_input_offset(in);
    store->pending = in;
    const rf_status status = spool_pending(store, err);
    store->pending = NULL;
    return status;
}

void rf_store_adopt(rf_store *store, rf_spool *spool)
{
    store->spool = spool;
    store->pending = NULL;
}

static rf_status fetch(rf_store *store, uint64_t offset, size_t size, uint8_t *bytes, rf_error *err)
{
    if (store->spool) {
        memmove(bytes, rf_spool_view(store->spool, offset, size, bytes), size);
        return RF_OK;
    }
    if (store->pending) {
        if (store->start + offset != rf_input_offset(store->pending))
            return rf_fail(err, "%s: cannot be read out of order from a pipe; give it as a file",
                           store->name);
        return take_pending(store, size, bytes, err);
    }
    for (size_t done = 0; done < size;) {
        const ssize_t got =
            pread(store->file, bytes + done, size - done, (off_t)(store->start + offset + done));
        if (got == 0)
            return cut_short(store, offset + done, err);
        if (got < 0 && errno != EINTR)
            return rf_fail(err, "%s: %s", store->name, strerror(errno));
        done += (size_t)RF_MAX(got, 0);
    }
    return RF_OK;
}

/* Where the element at that offset lies in the cache; NULL on failure. */
static const uint8_t *cached(rf_store *store, uint64_t offset, rf_error *err)
{
    struct rf_block_cache *cache = store->cache;
    cache->numbers[cache->used] = offset / BLOCK_BYTES;
    const uint32_t found = rf_hash_find_key(&cache->table, cache->numbers, cache->used);
    if (found < cache->used)
        return cache->blocks[found] + offset % BLOCK_BYTES;
    if (cache->used == BLOCKS) {
        cache->used = 0;
        rf_hash_restart(&cache->table, BLOCKS + 1);
        return cached(store, offset, err);
    }
    uint8_t *block = cache->blocks[cache->used];
    const uint64_t start = offset - offset % BLOCK_BYTES;
    if (fetch(store, start, (size_t)RF_MIN(total_bytes(store) - start, BLOCK_BYTES), block, err))
        return NULL;
    cache->used++;

    return block + offset % BLOCK_BYTES;
}

/* Fills in the stored distance between neighbours along each axis, in elements, and returns
 * whether that amounts to row-major order, as it does for any vector. */
static bool find_strides(const rf_array_form *form, uint64_t strides[RF_MAX_RANK])
{
    if (form->order == RF_ROW_MAJOR)
        return true;
    const bool stacked = form->stacked;
    uint64_t stride = 1;
    size_t long_axes = 0;
    for (size_t axis = stacked; axis < form->rank; axis++) {
        strides[axis] = stride;
        stride *= form->shape[axis];
        long_axes += form->shape[axis] > 1;
    }
    if (stacked)
        strides[0] = stride;
    return long_axes <= 1;
}

static rf_status gather(rf_store *store, const uint64_t *strides, uint64_t first, size_t count,
                        uint8_t *bytes, rf_error *err)
{
    const rf_array_form *form = &store->form;
    if (!store->cache) {
        const size_t blocks = (size_t)RF_MIN(total_bytes(store) / BLOCK_BYTES + 1, BLOCKS);
        if (!(store->cache = rf_alloc(1, sizeof *store->cache + blocks * BLOCK_BYTES, err)))
            return RF_FAILED;
        RF_TRY(rf_hash_reserve(&store->cache->table, blocks + 1, err));
    }
    const size_t size = rf_scalar_bytes(form->type);
    uint64_t index[RF_MAX_RANK] = {0}, place = 0;
    for (size_t axis = form->rank; axis--; first /= form->shape[axis]) {
        index[axis] = first % form->shape[axis];
        place += index[axis] * strides[axis];
    }
    for (size_t i = 0; i < count; i++) {
        const uint8_t *element = cached(store, place * size, err);
        if (!element)
            return RF_FAILED;
        memcpy(bytes + i * size, element, size);
        for (size_t axis = form->rank; axis--; index[axis] = 0) {
            place += strides[axis];
            if (++index[axis] < form->shape[axis])
                break;
            place -= index[axis] * strides[axis];
        }
    }
    return RF_OK;
}

rf_status rf_store_read(rf_store *store, uint64_t first, size_t count, double complex *values,
                        rf_error *err)
{
    uint64_t strides[RF_MAX_RANK] = {0};
    const bool contiguous = find_strides(&store->form, strides);
    if (store->pending && !(contiguous && store->in_order))
        RF_TRY(spool_pending(store, err));
    const size_t size = rf_scalar_bytes(store->form.type);
    uint8_t chunk[CHUNK_BYTES];
    for (size_t done = 0; done < count;) {
        const size_t part = RF_MIN(count - done, sizeof chunk / size);
        RF_TRY(contiguous ? fetch(store, (first + done) * size, part * size, chunk, err)
                          : gather(store, strides, first + done, part, chunk, err));
        rf_scalar_decode(store->form.type, chunk, part, values + done);
        done += part;
    }
    return RF_OK;
}

void rf_store_release(rf_store *store)
{
    rf_spool_free(store->spool);
    if (store->cache)
        free(store->cache->table.slots);
    free(store->cache);
    free(store->variables);
    *store = (rf_store){.name = store->name, .option = store->option, .pad = store->pad};
}
