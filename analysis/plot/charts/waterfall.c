#include <math.h>
#include <stdio.h>

#include "analysis/plot/charts/trace_chart.h"
#include "analysis/statistics/layout.h"
#include "common/math/linalg.h"
#include "traces/wideband/band.h"

enum { MOST_COLUMNS = 300, MOST_ROWS = 256 };

/* Evenly spaced cells over ascending places. A cell shows the nearest one, since a mean over many
 * would hide the fading. */
typedef struct {
    double *places;
    size_t count, cells;
    double reach; /* in cells; a cell with no place so near stays blank */
} ruler;

typedef struct {
    rf_trace_band band;
    ruler across, up;
    double complex *h; /* [links][band.count] */
    rf_arena memory;
} waterfall;

static double cell_width(const ruler *r)
{
    return (r->places[r->count - 1] - r->places[0]) / (double)(r->cells - 1);
}

/* *index moves on to the cell's place, from that of an earlier cell. */
static bool find_place(const ruler *r, size_t cell, size_t *index)
{
    const double centre = r->places[0] + (double)cell * cell_width(r);
    while (*index + 1 < r->count &&
           fabs(r->places[*index + 1] - centre) <= fabs(r->places[*index] - centre))
        ++*index;
    return fabs(r->places[*index] - centre) <= r->reach * cell_width(r);
}

/* Each source begins a step after the one before it. False if the instants do not advance. */
static bool place_instants(waterfall *w, bool timed)
{
    double *places = w->across.places, offset = 0;
    for (size_t i = 0, source = 0; i < w->band.instants; i++) {
        const rf_snapshot_tag tag = rf_trace_tag(w->band.trace, w->band.starts[i]);
        const double own = timed ? tag.time : (double)tag.instant;
        if (!isfinite(own))
            return false;
        if (i > 0 && tag.source != source)
            offset = places[i - 1] - own + (i > 1 ? places[i - 1] - places[i - 2] : !timed);
        source = tag.source;
        places[i] = i > 0 ? fmax(offset + own, places[i - 1]) : own;
    }
    return cell_width(&w->across) > 0;
}

static const char *place_subcarriers(waterfall *w)
{
    const rf_trace_band *band = &w->band;
    const double spacing = band->grid.spacing_hz;
    const bool wide = spacing * (double)band->count >= 1e6;
    for (size_t k = 0; k < band->count; k++)
        w->up.places[k] =
            isnan(spacing) ? band->positions[k] : band->numbers[k] * spacing / (wide ? 1e6 : 1e3);
    return isnan(spacing) ? "Subcarrier" : wide ? "Offset (MHz)" : "Offset (kHz)";
}

static void paint(waterfall *w, rf_plot_series *series, size_t links)
{
    for (size_t column = 0, instant = 0; column < w->across.cells; column++) {
        const bool seen = find_place(&w->across, column, &instant);
        rf_trace_band_read(&w->band, instant, w->h, NULL);
        for (size_t row = 0, k = 0; row < w->up.cells; row++) {
            const bool lit = find_place(&w->up, row, &k) && seen;
            for (size_t link = 0; link < links; link++)
                series[link].cells[row * w->across.cells + column] =
                    lit ? (float)(10 * log10(rf_norm2(w->h[link * w->band.count + k]) + 1e-99))
                        : NAN;
        }
    }
}

static rf_status add_map(const waterfall *w, rf_figure *figure, size_t panel, const char *name,
                         rf_error *err)
{
    const ruler *x = &w->across, *y = &w->up;
    rf_plot_series like = {
        .panel = panel, .style = RF_STYLE_MAP, .columns = x->cells, .rows = y->cells};
    rf_set_label(like.names[RF_SUBJECT], name);
    rf_plot_series *series = rf_figure_series(figure, &like, err);
    if (!series || !(series->cells = rf_alloc(x->cells * y->cells, sizeof *series->cells, err)))
        return RF_FAILED;
    const double half[] = {cell_width(x) / 2, cell_width(y) / 2};
    RF_TRY(rf_series_add(series, rf_point_at(x->places[0] - half[0], y->places[0] - half[1]), err));
    return rf_series_add(
        series, rf_point_at(x->places[x->count - 1] + half[0], y->places[y->count - 1] + half[1]),
        err);
}

static rf_status draw(waterfall *w, rf_figure *figure, const char *name, rf_error *err)
{
    const rf_trace_band *band = &w->band;
    if (!band->count || band->instants < 2)
        return rf_fail(err, "%s: a waterfall needs several %s; plot it without --waterfall", name,
                       band->count ? "instants" : "subcarriers");
    const size_t steps = (size_t)((band->numbers[band->count - 1] - band->numbers[0]) / band->step);
    w->across = (ruler){NULL, band->instants, RF_MIN(band->instants, MOST_COLUMNS), 0.9};
    w->up = (ruler){NULL, band->count, RF_MIN(steps + 1, MOST_ROWS), 0.6};
    RF_TAKE(&w->memory, w->across.places, band->instants, err);
    RF_TAKE(&w->memory, w->up.places, band->count, err);
    RF_TAKE(&w->memory, w->h, band->links * band->count, err);
    RF_TRY(w->memory.status);
    const bool timed = place_instants(w, true);
    if (!timed && !place_instants(w, false))
        return rf_fail(err, "%s: its instants are not in order, so it has no waterfall", name);
    const char *y_label = place_subcarriers(w);
    const size_t links = rf_links_to_draw(band->trace, name, err);
    for (size_t link = 0; link < links; link++) {
        char link_name[RF_LINK_NAME_BYTES];
        snprintf(rf_figure_panel(figure, link, timed ? "Time (s)" : "Frame", y_label)->title,
                 RF_LABEL_BYTES, "|%s| (dB)", rf_link_name(band->trace->nt, link, link_name));
        RF_TRY(add_map(w, figure, link, name, err));
    }
    paint(w, figure->series, links);
    rf_trace_band_warn(band, name, err);
    return RF_OK;
}

rf_status rf_chart_waterfall(rf_figure *figure, const rf_trace *trace, const char *name,
                             rf_error *err)
{
    waterfall w = {0};
    rf_status status = rf_trace_band_open(trace, &w.band, err);
    if (status == RF_OK)
        status = draw(&w, figure, name, err);
    rf_arena_free(&w.memory);
    rf_trace_band_close(&w.band);
    return status;
}
