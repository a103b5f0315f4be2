#include "analysis/report/standings.h"

#include <math.h>

#include "common/io/json.h"

static double cell(const json_t *row, const char *key)
{
    return rf_json_number_or(row, key, NAN);
}

static rf_interval find_bracket(const json_t *ber, const char *scheme, const char *channel,
                                double target)
{
    rf_interval bracket = {-INFINITY, INFINITY};
    const json_t *row;
    size_t index;
    json_array_foreach (json_object_get(ber, "rows"), index, row)
        if (isinf(bracket.high) && rf_cell_is(row, "scheme", scheme) &&
            rf_cell_is(row, "channel", channel))
            *(cell(row, "ber") > target ? &bracket.low : &bracket.high) = cell(row, "snr_db");
    return bracket;
}

static rf_standing read_standing(const json_t *ber, const char *scheme, const char *channel,
                                 const rf_report_settings *settings)
{
    const json_t *row, *own = NULL;
    size_t index;
    json_array_foreach (json_object_get(ber, "gaps"), index, row)
        if (rf_cell_is(row, "scheme", scheme) && rf_cell_is(row, "channel", channel))
            own = row;
    const bool for_trace = !isnan(cell(own, "trace_low_db")) || !isnan(cell(own, "trace_high_db"));
    return (rf_standing){.scheme = scheme,
                         .bits = cell(own, "bits"),
                         .snr_db = cell(own, "snr_db"),
                         .interval = {cell(own, for_trace ? "trace_low_db" : "snr_low_db"),
                                      cell(own, for_trace ? "trace_high_db" : "snr_high_db")},
                         .bracket = find_bracket(ber, scheme, channel, settings->target),
                         .noise_shift_db = rf_json_number_or(own, "noise_db_shift", 0),
                         .allows_for_trace = for_trace,
                         .dominated = cell(own, "dominated") > 0,
                         .spans_snapshots =
                             rf_cell_is(own, "slot_layout", "adjacent") ||
                             rf_cell_is(own, "slot_layout", "interleaved") ||
                             (rf_cell_is(own, "estimate", "none") && settings->hold == 1)};
}

static bool is_ahead(const rf_standing *a, const rf_standing *b)
{
    return !isnan(a->snr_db) && !(b->snr_db <= a->snr_db);
}

void rf_standings_rank(rf_standings *standings)
{
    for (size_t i = 0; i < standings->count; i++) {
        size_t place = i;
        for (; place > 0 && is_ahead(&standings->of[i], rf_placed(standings, place - 1)); place--)
            standings->order[place] = standings->order[place - 1];
        standings->order[place] = i;
    }
    for (size_t place = 0; place < standings->count; place++) {
        rf_standing *standing = &standings->of[standings->order[place]];
        standing->rank = isnan(standing->snr_db) ? 0 : place + 1;
    }
}

rf_standings rf_standings_read(const rf_findings *findings, const json_t *ber, const char *channel)
{
    const rf_texts *schemes = &findings->settings->schemes;
    rf_standings standings = {.ber = ber, .channel = channel, .count = schemes->count};
    for (size_t i = 0; i < standings.count; i++)
        standings.of[i] = read_standing(ber, schemes->values[i], channel, findings->settings);
    rf_standings_rank(&standings);
    return standings;
}

rf_interval rf_gap_interval(const rf_standings *standings, size_t scheme, size_t against)
{
    const char *one = standings->of[scheme].scheme, *other = standings->of[against].scheme;
    const json_t *row;
    size_t index;
    json_array_foreach (json_object_get(standings->ber, "pairs"), index, row) {
        const rf_interval gap = {cell(row, "gap_low_db"), cell(row, "gap_high_db")};
        if (!rf_cell_is(row, "channel", standings->channel))
            continue;
        if (rf_cell_is(row, "scheme", one) && rf_cell_is(row, "against", other))
            return gap;
        if (rf_cell_is(row, "scheme", other) && rf_cell_is(row, "against", one))
            return (rf_interval){-gap.high, -gap.low};
    }
    return (rf_interval){NAN, NAN};
}

bool rf_surely_leads(const rf_standings *standings, size_t scheme, size_t rival)
{
    if (!standings->of[scheme].rank || scheme == rival)
        return false;
    const double least = rf_gap_interval(standings, rival, scheme).low;
    const rf_standing *one = &standings->of[scheme], *other = &standings->of[rival];
    if (!other->rank)
        return !rf_slips_through(other) || one->interval.high < other->bracket.low;
    return isnan(least) ? one->interval.high < other->interval.low : least > 0;
}

double rf_distance(const rf_standing *a, const rf_standing *b)
{
    return !a->rank != !b->rank ? INFINITY : fabs(a->snr_db - b->snr_db);
}

size_t rf_furthest_moved(const rf_standings *a, const rf_standings *b)
{
    size_t furthest = 0;
    for (size_t i = 1; i < a->count; i++) {
        const double distance = rf_distance(&a->of[i], &b->of[i]);
        if (!isnan(distance) && !(distance <= rf_distance(&a->of[furthest], &b->of[furthest])))
            furthest = i;
    }
    return furthest;
}
