#include "replay/engine/results/gaps.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/io/json.h"
#include "common/numbers.h"

rf_status rf_gap_options_check(const rf_gap_options *options, rf_error *err)
{
    if (options->target == 0 && (options->table || options->metric != RF_METRIC_BER))
        return rf_misuse(err, "--snr-gaps and --metric need an error rate; add --target 1e-4");
    return RF_OK;
}

double rf_crossing_snr(const double *snr_db, const double *rates, size_t count, double target)
{
    for (size_t i = 0; i < count && rates[i] >= target; i++) {
        if (rates[i] == target)
            return snr_db[i];
        if (i + 1 < count && rates[i + 1] < target && rates[i + 1] > 0)
            return snr_db[i] + (snr_db[i + 1] - snr_db[i]) * log(rates[i] / target) /
                                   log(rates[i] / rates[i + 1]);
    }
    return NAN;
}

double rf_crossing_bend(const double *snr_db, const double *rates, size_t count, double target)
{
    const double at = rf_crossing_snr(snr_db, rates, count, target);
    size_t i = 0;
    while (i + 2 < count && snr_db[i + 1] < at)
        i++;
    /* The point before is the better third, since it has more errors. */
    const size_t third = i > 0 ? i - 1 : 2;
    if (isnan(at) || third >= count || !(rates[third] > 0) || !(rates[i + 1] > 0) ||
        rates[i + 1] >= rates[i])
        return 0;
    const double slope = log(rates[i + 1] / rates[i]) / (snr_db[i + 1] - snr_db[i]);
    const double other = log(rates[third] / rates[i]) / (snr_db[third] - snr_db[i]);
    const double curvature = (other - slope) / (snr_db[third] - snr_db[i + 1]);
    return curvature * (at - snr_db[i]) * (snr_db[i + 1] - at) / slope;
}

static const rf_crossing *first_on_channel(const rf_crossing *crossings, size_t index)
{
    while (index > 0 && strcmp(crossings[index - 1].channel, crossings[index].channel) == 0)
        index--;
    return &crossings[index];
}

static double gap_db(const rf_crossing *crossings, size_t index)
{
    return crossings[index].snr_db - first_on_channel(crossings, index)->snr_db;
}

static double ebn0_db(const rf_crossing *crossing)
{
    return crossing->snr_db - 10 * log10(crossing->bits);
}

void rf_gaps_write(rf_table *table, const rf_gap_options *options, const rf_crossing *crossings,
                   size_t count)
{
    char metric[32];
    for (size_t i = 0; i < count; i++) {
        const rf_crossing *c = &crossings[i];
        rf_table_text(table, c->scheme);
        rf_table_real(table, c->bits);
        rf_table_text(table, c->channel);
        rf_table_text(table, rf_choice_name(RF_METRICS, options->metric, metric));
        rf_table_real(table, options->target);
        rf_table_real(table, c->snr_db);
        rf_table_real(table, ebn0_db(c));
        rf_table_real(table, gap_db(crossings, i));
        rf_table_real(table, c->snr_low);
        rf_table_real(table, c->snr_high);
    }
}

void rf_gaps_add_json(json_t *document, const rf_gap_options *options, const rf_crossing *crossings,
                      size_t count)
{
    char metric[32];
    json_t *rows = json_array();
    for (size_t i = 0; i < count; i++) {
        const rf_crossing *c = &crossings[i];
        json_array_append_new(
            rows,
            json_pack("{s:o, s:f, s:o, s:s, s:f, s:o, s:o, s:o, s:o, s:o}", "scheme",
                      rf_json_text(c->scheme), "bits", c->bits, "channel", rf_json_text(c->channel),
                      "metric", rf_choice_name(RF_METRICS, options->metric, metric), "target",
                      options->target, "snr_db", rf_json_real(c->snr_db), "ebn0_db",
                      rf_json_real(ebn0_db(c)), "gap_db", rf_json_real(gap_db(crossings, i)),
                      "snr_low_db", rf_json_real(c->snr_low), "snr_high_db",
                      rf_json_real(c->snr_high)));
    }
    json_object_set_new(document, "gaps", rows);
}

void rf_gaps_warn(const rf_gap_options *options, const rf_crossing *crossings, size_t count,
                  rf_error *err)
{
    for (const rf_crossing *c = crossings; c < crossings + count; c++)
        if (isnan(c->snr_db))
            rf_warn(err,
                    "%s over %s: no two points with errors enclose %g; widen or refine the "
                    "SNR list, or run more symbols",
                    c->scheme, c->channel, options->target);
    rf_gaps_warn_of_rates(crossings, count, err);
}

void rf_gaps_warn_of_rates(const rf_crossing *crossings, size_t count, rf_error *err)
{
    for (size_t i = 0; i < count; i++) {
        const rf_crossing *c = &crossings[i], *first = first_on_channel(crossings, i);
        if (fabs(c->bits - first->bits) > 1e-9)
            rf_warn(err,
                    "the rates differ: %s carries %.4g bits and %s %.4g, so their gap does "
                    "not compare like with like",
                    c->scheme, c->bits, first->scheme, first->bits);
    }
}

void rf_gaps_say(const rf_gap_options *options, const rf_crossing *crossings, size_t count,
                 const rf_error *err)
{
    for (size_t i = 0; i < count; i++) {
        const rf_crossing *c = &crossings[i], *first = first_on_channel(crossings, i);
        const double gap = gap_db(crossings, i);
        char comparison[256] = "";
        if (c != first && !isnan(gap))
            snprintf(comparison, sizeof comparison, ", %.2f dB %s %s", fabs(gap),
                     gap > 0 ? "behind" : "ahead of", first->scheme);
        if (!isnan(c->snr_db))
            rf_say(err, "%s over %s needs %.2f dB for a %s of %g%s", c->scheme, c->channel,
                   c->snr_db, options->metric == RF_METRIC_CER ? "CER" : "BER", options->target,
                   comparison);
    }
}
