#include "traces/wideband/band.h"

#include <math.h>

#include "common/math/linalg.h"
#include "traces/screen/nulls.h"
#include "traces/store.h"
#include "traces/subcarriers.h"

/* A walk through the instants, which knows the grid and the nulls of the source that it is in. */
typedef struct {
    const rf_trace *trace;
    size_t first, end, source_end;
    rf_grid grid;
    rf_subcarrier_set nulls;
} walk;

static bool next_instant(walk *w)
{
    if ((w->first = w->end) == w->trace->count)
        return false;
    w->end = rf_trace_instant_end(w->trace, w->first);
    if (w->first == w->source_end) {
        const json_t *source = rf_trace_source(w->trace, rf_trace_tag(w->trace, w->first).source);
        w->source_end = rf_trace_source_end(w->trace, w->first);
        w->grid = rf_grid_of(source);
        w->nulls = (rf_subcarrier_set){0};
        rf_subcarriers_add_listed(&w->nulls, json_object_get(source, RF_NULLS_KEY));
    }
    return true;
}

/* Those of the instant that are not null. positions may be NULL. */
static size_t list_positions(const walk *w, int32_t *positions)
{
    size_t count = 0;
    for (size_t i = w->first; i < w->end; i++) {
        const int32_t position = rf_trace_tag(w->trace, i).subcarrier;
        if (position < 0 || rf_subcarriers_have(&w->nulls, position))
            continue;
        if (positions)
            positions[count] = position;
        count++;
    }
    return count;
}

static bool number_subcarriers(rf_trace_band *band)
{
    for (size_t k = 0; k < band->count; k++) {
        const double number = round(rf_grid_number(&band->grid, band->positions[k]));
        if (!(fabs(number) <= RF_MAX_SUBCARRIERS) || (k && number <= band->numbers[k - 1]))
            return false;
        band->numbers[k] = (int32_t)number;
    }
    return true;
}

static rf_status find_step(rf_trace_band *band, rf_error *err)
{
    uint32_t *seen = rf_alloc(2 * RF_MAX_SUBCARRIERS + 1, sizeof *seen, err);
    if (!seen)
        return RF_FAILED;
    for (size_t k = 1; k < band->count; k++) {
        const int32_t step = band->numbers[k] - band->numbers[k - 1];
        if (++seen[step] > seen[band->step])
            band->step = step;
    }
    free(seen);
    return RF_OK;
}

static bool has_the_band(const rf_trace_band *band, const walk *w)
{
    const rf_grid *grid = &band->grid;
    if (w->grid.size != grid->size || !(w->grid.spacing_hz == grid->spacing_hz ||
                                        (isnan(w->grid.spacing_hz) && isnan(grid->spacing_hz))))
        return false;
    size_t k = 0;
    for (size_t i = w->first; i < w->end && k < band->count; i++) {
        const int32_t position = rf_trace_tag(w->trace, i).subcarrier;
        k += position == band->positions[k] && !rf_subcarriers_have(&w->nulls, position) &&
             round(rf_grid_number(&w->grid, position)) == band->numbers[k];
    }
    return k == band->count;
}

rf_status rf_trace_band_open(const rf_trace *trace, rf_trace_band *band, rf_error *err)
{
    *band = (rf_trace_band){.trace = trace, .links = trace->nr * trace->nt};
    walk w = {.trace = trace}, widest = w;
    size_t all = 0;
    for (size_t count; next_instant(&w); all++)
        if ((count = list_positions(&w, NULL)) > band->count) {
            band->count = count;
            widest = w;
        }
    band->grid = widest.grid;
    RF_TAKE(&band->memory, band->positions, band->count, err);
    RF_TAKE(&band->memory, band->numbers, band->count, err);
    RF_TRY(band->memory.status);
    list_positions(&widest, band->positions);
    if (band->count < 2 || !number_subcarriers(band)) {
        band->count = 0;
        return RF_OK;
    }
    if (!RF_TAKE(&band->memory, band->starts, all, err))
        return RF_FAILED;
    for (w = (walk){.trace = trace}; next_instant(&w);)
        if (has_the_band(band, &w))
            band->starts[band->instants++] = w.first;
    band->left_out = all - band->instants;
    return find_step(band, err);
}

void rf_trace_band_close(rf_trace_band *band)
{
    rf_arena_free(&band->memory);
}

void rf_trace_band_warn(const rf_trace_band *band, const char *name, rf_error *err)
{
    if (band->left_out)
        rf_warn(err,
                "%s: %zu of its instants are left out, since they have other subcarriers or "
                "another grid than the widest",
                name, band->left_out);
}

void rf_trace_band_read(const rf_trace_band *band, size_t instant, double complex *h, double *noise)
{
    float complex scratch[RF_MAX_LINKS];
    for (size_t i = band->starts[instant], k = 0; k < band->count; i++) {
        const rf_snapshot_tag tag = rf_trace_tag(band->trace, i);
        if (tag.subcarrier != band->positions[k])
            continue;
        const float complex *matrix = rf_trace_matrix(band->trace, i, scratch);
        for (size_t link = 0; link < band->links; link++)
            h[link * band->count + k] = matrix[link];
        if (noise)
            noise[k] += tag.noise;
        k++;
    }
}

void rf_trace_band_add_lags(const rf_trace_band *band, const double complex *h,
                            rf_trace_band_lags *lags)
{
    for (size_t link = 0; link < band->links; link++, h += band->count)
        for (size_t lag = 1; lag <= RF_LENGTH(lags->power); lag++)
            for (size_t k = lag; k < band->count; k++)
                if (band->numbers[k] - band->numbers[k - lag] == (int32_t)lag * band->step) {
                    lags->product[lag - 1] += h[k] * conj(h[k - lag]);
                    lags->power[lag - 1] += (rf_norm2(h[k]) + rf_norm2(h[k - lag])) / 2;
                }
}

double rf_trace_band_mean_delay(const rf_trace_band *band, const rf_trace_band_lags *lags)
{
    return -carg(lags->product[0]) / (2 * M_PI * band->step);
}
