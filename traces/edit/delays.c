#include "traces/edit/delays.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/io/json.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/screen/nulls.h"
#include "traces/store.h"
#include "traces/subcarriers.h"

enum { LONGEST_STEP = 16 };

typedef struct {
    const rf_trace *trace;
    const rf_list *given;
    json_t *taken; /* by this removal alone: a list for each source */
} remover;

/* Cyclic delays are Wi-Fi's, so an array that states no spacing is taken to have that. */
static rf_grid grid_of(const json_t *source)
{
    rf_grid grid = rf_grid_of(source);
    if (isnan(grid.spacing_hz))
        grid.spacing_hz = RF_WIFI_SPACING_HZ;
    return grid;
}

static rf_status check_spacing(const rf_trace *trace, uint32_t source, rf_error *err)
{
    const rf_grid grid = rf_grid_of(rf_trace_source(trace, source));
    const char *name = rf_trace_source_name(trace, source);
    if (isnan(grid.spacing_hz) && grid.size)
        return rf_fail(err, "%s: its sample rate is unknown, and delays in ns need it; give --rate",
                       name);
    if (isnan(grid.spacing_hz))
        rf_note(err,
                "%s: states no subcarrier spacing, so the delays are for Wi-Fi's 312.5 kHz; "
                "--subcarrier-spacing gives another",
                name);
    return RF_OK;
}

/* For each distance between neighbouring subcarriers, how each column turns over it. */
typedef struct {
    uint64_t pairs[LONGEST_STEP + 1];
    double complex turn[LONGEST_STEP + 1][RF_MAX_ANTENNAS];
    double size[LONGEST_STEP + 1][RF_MAX_ANTENNAS]; /* the sum of the turns' magnitudes */
} turns;

/* Column 0 is the reference, which cancels the timing of each packet. */
static void add_pair(const rf_trace *trace, size_t upper, double complex *turn, double *size)
{
    float complex below_scratch[RF_MAX_LINKS], above_scratch[RF_MAX_LINKS];
    const float complex *below = rf_trace_matrix(trace, upper - 1, below_scratch);
    const float complex *above = rf_trace_matrix(trace, upper, above_scratch);
    double complex column[RF_MAX_ANTENNAS] = {0};
    for (size_t r = 0; r < trace->nr; r++)
        for (size_t t = 0; t < trace->nt; t++)
            column[t] += (double complex)above[r * trace->nt + t] * conj(below[r * trace->nt + t]);
    for (size_t t = 0; t < trace->nt; t++) {
        const double complex product = column[t] * conj(column[0]);
        turn[t] += product;
        size[t] += sqrt(rf_norm2(product));
    }
}

/* The commonest distance, or 0 if no two subcarriers are close enough. */
static size_t gather_turns(const rf_trace *trace, size_t first, size_t end, const rf_grid *b,
                           turns *found)
{
    rf_subcarrier_set nulls = {0};
    const json_t *source = rf_trace_source(trace, rf_trace_tag(trace, first).source);
    rf_subcarriers_add_listed(&nulls, json_object_get(source, RF_NULLS_KEY));
    size_t best = 0;
    for (size_t i = first + 1; i < end; i++) {
        const rf_snapshot_tag below = rf_trace_tag(trace, i - 1), above = rf_trace_tag(trace, i);
        const double step =
            rf_grid_number(b, above.subcarrier) - rf_grid_number(b, below.subcarrier);
        if (!rf_same_instant(&below, &above) || !(step >= 1 && step <= LONGEST_STEP) ||
            rf_subcarriers_have(&nulls, below.subcarrier) ||
            rf_subcarriers_have(&nulls, above.subcarrier))
            continue;
        add_pair(trace, i, found->turn[(size_t)step], found->size[(size_t)step]);
        if (++found->pairs[(size_t)step] > found->pairs[best])
            best = (size_t)step;
    }
    return best;
}

/* Wi-Fi's delays are multiples of 50 ns. What the room's own echoes can explain beside one belongs
 * to the channel, and stays. */
static double round_to_wifi(double delay_ns, double scatter_ns)
{
    const double nominal = RF_WIFI_DELAY_STEP_NS * round(delay_ns / RF_WIFI_DELAY_STEP_NS) + 0.0;
    return fabs(delay_ns - nominal) <= fmin(scatter_ns, 15) ? nominal : delay_ns;
}

static rf_status estimate(const remover *r, size_t first, size_t end, double *nanoseconds,
                          rf_error *err)
{
    const uint32_t source = rf_trace_tag(r->trace, first).source;
    const rf_grid b = grid_of(rf_trace_source(r->trace, source));
    turns found = {0};
    const size_t step = gather_turns(r->trace, first, end, &b, &found);
    if (!step)
        return rf_fail(err,
                       "%s: has no neighbouring subcarriers to measure delays on; give --delays",
                       rf_trace_source_name(r->trace, source));
    const double ns_per_radian = 1e9 / (2 * M_PI * (double)step * b.spacing_hz);
    for (size_t t = 1; t < r->trace->nt; t++) {
        const double agreement = cabs(found.turn[step][t]) / found.size[step][t];
        const double scatter = sqrt(fmax(0, -2 * log(agreement))); /* the circular deviation */
        nanoseconds[t] = -carg(found.turn[step][t]) * ns_per_radian;
        if (b.spacing_hz == RF_WIFI_SPACING_HZ)
            nanoseconds[t] = round_to_wifi(nanoseconds[t], scatter * ns_per_radian);
    }
    return RF_OK;
}

json_t *rf_removed_delays(const json_t *source, const char *key, size_t antennas)
{
    json_t *list = json_array();
    for (size_t i = 0; i < antennas; i++)
        json_array_append_new(
            list, json_real(json_number_value(json_array_get(json_object_get(source, key), i))));
    return list;
}

static void tell_delays(const rf_trace *trace, uint32_t source, const double *nanoseconds,
                        const rf_error *err)
{
    char list[RF_MAX_ANTENNAS * 24] = "";
    for (size_t t = 0, length = 0; t < trace->nt; t++)
        length += (size_t)snprintf(list + length, sizeof list - length, "%s%.5g", t ? "," : "",
                                   nanoseconds[t]);
    rf_say(err, "%s: removed delays of %s ns", rf_trace_source_name(trace, source), list);
}

static rf_status record_delays(const remover *r, size_t first, size_t end, rf_error *err)
{
    const rf_snapshot_tag tag = rf_trace_tag(r->trace, first);
    const rf_list *given = r->given;
    double nanoseconds[RF_MAX_ANTENNAS] = {0};
    if (tag.subcarrier < 0)
        return rf_fail(err, "%s: has no subcarriers, so it has no cyclic delays to remove",
                       rf_trace_source_name(r->trace, tag.source));
    RF_TRY(check_spacing(r->trace, tag.source, err));
    if (given->count)
        memcpy(nanoseconds, given->values, given->count * sizeof *nanoseconds);
    else
        RF_TRY(estimate(r, first, end, nanoseconds, err));
    json_t *source = rf_trace_source(r->trace, tag.source), *list = json_array(),
           *sums = json_array();
    for (size_t t = 0; t < r->trace->nt; t++) {
        const double before =
            json_number_value(json_array_get(json_object_get(source, RF_DELAYS_KEY), t));
        json_array_append_new(list, rf_json_real(nanoseconds[t]));
        json_array_append_new(sums, rf_json_real(before + nanoseconds[t]));
    }
    while (json_array_size(r->taken) < tag.source)
        json_array_append_new(r->taken, json_null());
    json_array_append_new(r->taken, list);
    json_object_set_new(source, RF_DELAYS_KEY, sums);
    tell_delays(r->trace, tag.source, nanoseconds, err);
    return RF_OK;
}

static bool turn_back(void *state, size_t index, float complex *h, rf_snapshot_tag *tag)
{
    (void)index;
    const remover *r = state;
    const json_t *source = rf_trace_source(r->trace, tag->source);
    const json_t *delays = json_array_get(r->taken, tag->source);
    const rf_grid b = grid_of(source);
    const double hertz = rf_grid_number(&b, tag->subcarrier) * b.spacing_hz;
    for (size_t t = 0; t < r->trace->nt; t++) {
        const double cycles = hertz * json_number_value(json_array_get(delays, t)) / 1e9;
        const double complex factor = isfinite(cycles) ? cexp(2 * M_PI * I * fmod(cycles, 1)) : 1;
        for (size_t link = t; link < r->trace->nr * r->trace->nt; link += r->trace->nt)
            h[link] = (float complex)(h[link] * factor);
    }
    return true;
}

rf_status rf_trace_remove_delays(rf_trace **trace, const rf_list *nanoseconds, rf_error *err)
{
    if (nanoseconds->count && nanoseconds->count != (*trace)->nt)
        return rf_misuse(err, "--delays has %zu values, but the trace has %zu transmit antennas",
                         nanoseconds->count, (*trace)->nt);
    remover r = {*trace, nanoseconds, json_array()};
    rf_status status = RF_OK;
    for (size_t first = 0, end; status == RF_OK && first < r.trace->count; first = end) {
        end = rf_trace_source_end(r.trace, first);
        status = record_delays(&r, first, end, err);
    }
    if (status == RF_OK)
        status = rf_trace_rewrite(trace, turn_back, &r, err);
    json_decref(r.taken);
    return status;
}
