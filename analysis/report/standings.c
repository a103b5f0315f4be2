#include "analysis/report/standings.h"

#include <math.h>

#include "common/io/json.h"
#include "replay/engine/results/gaps.h"

static bool cell_is(const json_t *row, const char *key, const char *text)
{
    json_t *written = rf_json_text(text);
    const bool same = json_equal(json_object_get(row, key), written);
    json_decref(written);
    return same;
}

static double cell(const json_t *row, const char *key)
{
    return rf_json_number_or(row, key, NAN);
}

static double lowest_rate(const json_t *row)
{
    return fmin(cell(row, "ber_low"), cell(row, "trace_low"));
}

static double highest_rate(const json_t *row)
{
    return fmax(cell(row, "ber_high"), cell(row, "trace_high"));
}

/* Where the rate passes the target between two rows, on a logarithmic scale; else NaN. */
static double crossing(const json_t *before, const json_t *after, double (*rate)(const json_t *),
                       double target)
{
    const double snr_db[] = {cell(before, "snr_db"), cell(after, "snr_db")};
    return rf_crossing_snr(snr_db, (double[]){rate(before), rate(after)}, 2, target);
}

static void read_curve(const json_t *ber, const char *channel, double target, rf_standing *standing)
{
    const json_t *before = NULL, *row;
    size_t index;
    json_array_foreach (json_object_get(ber, "rows"), index, row) {
        if (!cell_is(row, "scheme", standing->scheme) || !cell_is(row, "channel", channel))
            continue;
        standing->bits = cell(row, "bits");
        standing->allows_for_trace |= !isnan(cell(row, "trace_low"));
        standing->low = fmin(standing->low, crossing(before, row, lowest_rate, target));
        standing->high = fmax(standing->high, crossing(before, row, highest_rate, target));
        if (cell(before, "snr_db") <= standing->snr_db && standing->snr_db <= cell(row, "snr_db"))
            standing->dominated = cell(before, "dominated") > 0 || cell(row, "dominated") > 0;
        before = row;
    }
}

static rf_standing read_standing(const json_t *ber, const char *scheme, const char *channel,
                                 double target)
{
    rf_standing standing = {.scheme = scheme, .bits = NAN, .snr_db = NAN, .low = NAN, .high = NAN};
    const json_t *gap;
    size_t index;
    json_array_foreach (json_object_get(ber, "gaps"), index, gap)
        if (cell_is(gap, "scheme", scheme) && cell_is(gap, "channel", channel))
            standing.snr_db = cell(gap, "snr_db");
    read_curve(ber, channel, target, &standing);
    return standing;
}

static bool is_ahead(const rf_standing *a, const rf_standing *b)
{
    return !isnan(a->snr_db) && !(b->snr_db <= a->snr_db);
}

rf_standings rf_standings_read(const rf_findings *findings, const json_t *ber,
                               rf_report_channel channel)
{
    const rf_report_settings *settings = findings->settings;
    rf_standings standings = {.count = settings->schemes.count};
    for (size_t i = 0; i < standings.count; i++) {
        standings.of[i] = read_standing(ber, settings->schemes.values[i],
                                        findings->channels[channel], settings->target);
        size_t place = i;
        for (; place > 0 && is_ahead(&standings.of[i], rf_placed(&standings, place - 1)); place--)
            standings.order[place] = standings.order[place - 1];
        standings.order[place] = i;
    }
    for (size_t place = 0; place < standings.count; place++) {
        rf_standing *standing = &standings.of[standings.order[place]];
        standing->rank = isnan(standing->snr_db) ? 0 : place + 1;
    }
    return standings;
}
