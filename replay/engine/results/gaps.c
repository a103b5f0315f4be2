#include "replay/engine/results/gaps.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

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

static void write_row(rf_table *table, const rf_gap_options *options, const rf_crossing *c,
                      double gap_db)
{
    char metric[32];
    rf_table_text(table, c->scheme);
    rf_table_real(table, c->bits);
    rf_table_text(table, c->channel);
    rf_table_text(table, rf_choice_name(RF_METRICS, options->metric, metric));
    rf_table_real(table, options->target);
    rf_table_real(table, c->snr_db);
    rf_table_real(table, c->snr_db - 10 * log10(c->bits));
    rf_table_real(table, gap_db);
    rf_table_real(table, c->snr_low);
    rf_table_real(table, c->snr_high);
}

static void say_row(const rf_gap_options *options, const rf_crossing *c, const rf_crossing *first,
                    const rf_error *err)
{
    const double gap = c->snr_db - first->snr_db;
    char comparison[256] = "";
    if (c != first && !isnan(gap))
        snprintf(comparison, sizeof comparison, ", %.2f dB %s %s", fabs(gap),
                 gap > 0 ? "behind" : "ahead of", first->scheme);
    rf_say(err, "%s over %s needs %.2f dB for a %s of %g%s", c->scheme, c->channel, c->snr_db,
           options->metric == RF_METRIC_CER ? "CER" : "BER", options->target, comparison);
}

rf_status rf_gaps_report(rf_table *table, const rf_gap_options *options,
                         const rf_crossing *crossings, size_t count, rf_error *err)
{
    rf_table *gaps = options->table ? table : rf_table_nest(table, "gaps", RF_GAP_COLUMNS, err);
    if (!gaps)
        return RF_FAILED;
    for (const rf_crossing *c = crossings, *first = c; c < crossings + count; c++) {
        first = strcmp(c->channel, first->channel) == 0 ? first : c;
        if (fabs(c->bits - first->bits) > 1e-9)
            rf_warn(err,
                    "the rates differ: %s carries %.4g bits and %s %.4g, so their gap does "
                    "not compare like with like",
                    c->scheme, c->bits, first->scheme, first->bits);
        write_row(gaps, options, c, c->snr_db - first->snr_db);
        if (!options->table && !isnan(c->snr_db))
            say_row(options, c, first, err);
    }
    return options->table ? RF_OK : rf_table_close(gaps, RF_OK, err);
}
