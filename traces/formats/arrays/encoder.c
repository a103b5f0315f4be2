/* .npy and MAT-files: the matrices alone, as complex64 [snapshot, rx, tx] or
 * [instant, subcarrier, rx, tx]. */
#include "traces/formats/encoder.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/memory.h"
#include "traces/formats/arrays/labels.h"
#include "traces/grid.h"
#include "traces/subcarriers.h"

static rf_array_writer *create_array(const rf_trace_target *target, size_t rank, rf_error *err)
{
    rf_array_layout layout = {
        .format = strcmp(target->format, "mat") ? RF_ARRAY_NPY : RF_ARRAY_MAT,
        .element = RF_COMPLEX64,
        .rank = rank,
        .shape = {0, 1},
        .variable = "H",
    };
    layout.shape[rank - 2] = target->nr;
    layout.shape[rank - 1] = target->nt;
    return rf_array_create(target->path, &layout, err);
}

static void *create(const rf_trace_target *target, rf_error *err)
{
    return create_array(target, 3, err);
}

static rf_status append(void *state, const float complex *h, const rf_snapshot_tag *tag,
                        rf_error *err)
{
    (void)tag;
    return rf_array_append(state, h, 1, err);
}

static rf_status finish(void *state, rf_status status, rf_error *err)
{
    return rf_array_finish(state, status, err);
}

const rf_trace_encoder rf_array_encoder = {create, NULL, append, finish};

/* Which subcarriers there are is known only at the end, so the snapshots wait for it. */
typedef struct {
    rf_array_writer *array;
    const char *name;
    bool is_mat, is_flat, grids_differ;
    size_t links;
    rf_spool *held; /* a record, then its matrix, for each snapshot */
    uint64_t count, instants;
    rf_snapshot_tag last;
    rf_subcarrier_set present;
    json_t *source; /* the first */
} gathering;

typedef struct {
    uint64_t instant;
    int64_t position;
} record;

static rf_status finish_gathering(void *state, rf_status status, rf_error *err);

static void *start_gathering(const rf_trace_target *target, rf_error *err)
{
    gathering *g = rf_alloc(1, sizeof *g, err);
    if (!g)
        return NULL;
    g->name = target->path ? target->path : "standard output";
    g->is_mat = !strcmp(target->format, "mat");
    g->links = target->nr * target->nt;
    if ((g->array = create_array(target, 4, err)) && (g->held = rf_spool_create(err)))
        return g;
    finish_gathering(g, RF_FAILED, err);
    return NULL;
}

static rf_status take_source(void *state, const json_t *annotation, rf_error *err)
{
    (void)err;
    gathering *g = state;
    json_t *source = json_object_get(annotation, "about");
    if (!source)
        return RF_OK;
    if (!g->source)
        g->source = json_incref(source);
    const rf_grid first = rf_grid_of(g->source), own = rf_grid_of(source);
    g->grids_differ |= rf_grids_differ(first, own) || first.carrier != own.carrier ||
                       (first.numbers != own.numbers && !json_equal(first.numbers, own.numbers));
    return RF_OK;
}

static rf_status gather(void *state, const float complex *h, const rf_snapshot_tag *tag,
                        rf_error *err)
{
    gathering *g = state;
    if (g->count && g->is_flat != (tag->subcarrier < 0))
        return rf_fail(err,
                       "%s: only some of the snapshots have subcarriers; write them apart, or "
                       "leave out --subcarrier-axis",
                       g->name);
    g->is_flat = tag->subcarrier < 0;
    g->instants +=
        !g->count++ || !rf_same_instant(tag, &g->last) || tag->subcarrier <= g->last.subcarrier;
    g->last = *tag;
    const record entry = {g->instants, RF_MAX(tag->subcarrier, 0)};
    rf_subcarriers_add(&g->present, (size_t)entry.position);
    RF_TRY(rf_spool_append(g->held, &entry, sizeof entry, err));
    return rf_spool_append(g->held, h, g->links * sizeof *h, err);
}

/* Fills in an instant from the snapshots at *offset on, with NaN where it has none. */
static void fill_instant(const gathering *g, uint64_t instant, const int32_t *positions,
                         size_t count, uint64_t *offset, float complex *h)
{
    const size_t size = g->links * sizeof *h;
    for (size_t k = 0; k < count; k++, h += g->links) {
        record next = {0};
        if (*offset < rf_spool_size(g->held))
            memmove(&next, rf_spool_view(g->held, *offset, sizeof next, &next), sizeof next);
        if (next.instant == instant && next.position == positions[k]) {
            memmove(h, rf_spool_view(g->held, *offset + sizeof next, size, h), size);
            *offset += sizeof next + size;
        } else {
            for (size_t link = 0; link < g->links; link++)
                h[link] = CMPLXF(NAN, NAN);
        }
    }
}

static void tell_losses(const gathering *g, size_t count, rf_error *err)
{
    if (g->count < g->instants * count)
        rf_warn(err,
                "%s: %" PRIu64 " of its %" PRIu64
                " matrices are NaN, where an instant lacks a subcarrier that others have",
                g->name, g->instants * count - g->count, g->instants * count);
    if (g->grids_differ)
        rf_warn(err,
                "%s: its sources have different subcarriers, so one place on that axis is not one "
                "frequency; write them apart",
                g->name);
    if (!g->is_mat && rf_subcarriers_last(&g->present) >= (int64_t)count) {
        char list[600];
        rf_subcarriers_describe(&g->present, list, sizeof list);
        rf_note(err,
                "%s: its subcarrier axis holds the positions %s, which only a .mat file or a "
                ".trace records",
                g->name, list);
    }
}

static rf_status write_instants(gathering *g, int32_t *positions, size_t count, float complex *h,
                                rf_error *err)
{
    for (int32_t position = 0, k = 0; (size_t)k < count; position++)
        if (rf_subcarriers_have(&g->present, position))
            positions[k++] = position;
    rf_array_resize(g->array, 1, count);
    if (!g->is_flat)
        rf_labels_write(g->array, positions, count, g->grids_differ ? NULL : g->source);
    RF_TRY(rf_spool_seal(g->held, err));
    for (uint64_t instant = 1, offset = 0; instant <= g->instants; instant++) {
        fill_instant(g, instant, positions, count, &offset, h);
        RF_TRY(rf_array_append(g->array, h, 1, err));
    }
    tell_losses(g, count, err);
    return RF_OK;
}

static rf_status finish_gathering(void *state, rf_status status, rf_error *err)
{
    gathering *g = state;
    if (status == RF_OK && g->count) {
        const size_t count = rf_subcarriers_count(&g->present);
        int32_t *positions = rf_alloc(count, sizeof *positions, err);
        float complex *h = rf_alloc(count, g->links * sizeof *h, err);
        status = positions && h ? write_instants(g, positions, count, h, err) : RF_FAILED;
        free(positions);
        free(h);
    }
    status = rf_array_finish(g->array, status, err);
    rf_spool_free(g->held);
    json_decref(g->source);
    free(g);
    return status;
}

const rf_trace_encoder rf_subcarrier_array_encoder = {start_gathering, take_source, gather,
                                                      finish_gathering};
