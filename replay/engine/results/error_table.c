/* The table of `ber`: curves, or the gaps between them. */
#include "replay/engine/results/results.h"

#include <math.h>
#include <string.h>

#include "common/memory.h"
#include "replay/engine/results/interval.h"
#include "replay/engine/run_file.h"

/* Points are run upwards, so those that an interruption left without a symbol come last. */
static size_t points_shown(const rf_run *run, const rf_series *series)
{
    size_t count = rf_run_points_kept(run, series);
    while (count > 0 && series->points[count - 1].tally.symbols == 0)
        count--;
    return count;
}

static double point_cer(const rf_point *point)
{
    return point->scale * point->tally.words.sum / point->tally.symbols;
}

static void write_interval(rf_table *table, rf_interval interval)
{
    rf_table_real(table, interval.low);
    rf_table_real(table, interval.high);
}

static void write_count_if(rf_table *table, bool known, double count)
{
    if (known)
        rf_table_count(table, (uint64_t)count);
    else
        rf_table_blank(table);
}

static void write_row(rf_table *table, const rf_run_settings *settings, const rf_series *series,
                      const rf_point *point, rf_interval of_trace)
{
    const rf_tally *tally = &point->tally;
    const bool counted = settings->method == RF_METHOD_MC;
    char name[32];
    rf_table_text(table, series->scheme);
    rf_table_real(table, series->bits);
    rf_table_text(table, series->channel);
    rf_table_real(table, point->snr_db);
    rf_table_count(table, (uint64_t)tally->symbols);
    rf_table_count(table, (uint64_t)tally->word_errors);
    rf_table_count(table, (uint64_t)tally->bit_errors);
    rf_table_real(table, point_cer(point));
    rf_table_real(table, rf_point_ber(series, point));
    write_interval(table, rf_ber_interval(series, point));
    write_interval(table, rf_cer_interval(point));
    rf_table_real(table, round(1e10 * (point->snr_db - 10 * log10(series->bits))) / 1e10);
    write_count_if(table, counted, tally->antennas);
    write_count_if(table, counted, tally->word_errors - tally->antennas);
    rf_table_real(table, point->scale * tally->antennas / tally->symbols);
    write_interval(table, of_trace);
    const rf_dominance dominance = rf_dominance_of(series, tally);
    write_count_if(table, dominance != RF_DOMINANCE_UNKNOWN, dominance != RF_NOTHING_DOMINATES);
    rf_table_text(table, rf_choice_name(RF_METHODS, settings->method, name));
    rf_table_text(table, rf_knowledge_name(settings->knowledge, name));
}

static rf_status write_curves(rf_table *table, const rf_run *run, rf_error *err)
{
    rf_table_brief_on_terminal(table, "scheme,channel,snr_db,symbols,word_errors,bit_errors,cer,"
                                      "ber,ber_low,ber_high,trace_low,trace_high");
    for (const rf_series *series = run->series; series < run->series + run->series_count;
         series++) {
        rf_interval of_trace[RF_MAX_LIST];
        const size_t count = points_shown(run, series);
        RF_TRY(rf_trace_intervals(series, count, run->settings.seed, of_trace, err));
        for (size_t i = 0; i < count; i++)
            write_row(table, &run->settings, series, &series->points[i], of_trace[i]);
    }
    return RF_OK;
}

static rf_crossing find_crossing(const rf_run *run, const rf_series *series,
                                 const rf_gap_options *gaps, rf_error *err)
{
    double snr[RF_MAX_LIST], rate[RF_MAX_LIST], low[RF_MAX_LIST], high[RF_MAX_LIST];
    const size_t count = points_shown(run, series);
    const bool words = gaps->metric == RF_METRIC_CER;
    for (size_t i = 0; i < count; i++) {
        const rf_point *point = &series->points[i];
        const rf_interval interval =
            words ? rf_cer_interval(point) : rf_ber_interval(series, point);
        snr[i] = point->snr_db;
        rate[i] = words ? point_cer(point) : rf_point_ber(series, point);
        low[i] = interval.low;
        high[i] = interval.high;
    }
    /* Without a crossing no bend is known, so a lone end of its interval could be far off. */
    const double crossing = rf_crossing_snr(snr, rate, count, gaps->target);
    if (isnan(crossing)) {
        rf_warn(err,
                "%s over %s: no two points with errors enclose %g; widen or refine the "
                "SNR list, or run more symbols",
                series->scheme, series->channel, gaps->target);
        return (rf_crossing){series->scheme, series->channel, series->bits, NAN, NAN, NAN};
    }
    /* The interval takes the bend threefold, since a waterfall bends more than a parabola. */
    const double bend = rf_crossing_bend(snr, rate, count, gaps->target);
    if (fabs(bend) > 0.1)
        rf_warn(err,
                "%s over %s: the curve bends between the points that enclose %g, so the SNR for "
                "it may be %.1f dB or more too %s; take smaller steps",
                series->scheme, series->channel, gaps->target, fabs(bend),
                bend > 0 ? "low" : "high");
    return (rf_crossing){series->scheme,
                         series->channel,
                         series->bits,
                         crossing,
                         rf_crossing_snr(snr, low, count, gaps->target) + 3 * fmin(bend, 0),
                         rf_crossing_snr(snr, high, count, gaps->target) + 3 * fmax(bend, 0)};
}

static rf_status write_gaps(rf_table *table, const rf_run *run, const rf_gap_options *gaps,
                            rf_error *err)
{
    rf_crossing *crossings = rf_alloc(run->series_count, sizeof *crossings, err);
    if (!crossings)
        return RF_FAILED;
    for (size_t s = 0; s < run->series_count; s++)
        crossings[s] = find_crossing(run, &run->series[s], gaps, err);
    const rf_status status = rf_gaps_report(table, gaps, crossings, run->series_count, err);
    free(crossings);
    return status;
}

static void remark_on(const rf_run *run, const rf_series *series, rf_error *err)
{
    const size_t kept = rf_run_points_kept(run, series);
    const rf_point *last = &series->points[kept - 1];
    if (kept < run->point_count && last->tally.word_errors == 0)
        rf_note(err,
                "%s over %s has no errors in %.0f symbols at %.4g dB, where its sweep ends; see "
                "--max-symbols and --floor",
                series->scheme, series->channel, last->tally.symbols, last->snr_db);
    else if (kept < run->point_count)
        rf_note(err,
                "%s over %s falls below a BER of %g at %.4g dB, where its sweep ends; see --floor",
                series->scheme, series->channel, run->settings.floor, last->snr_db);
    const bool first_on_channel =
        series == run->series || strcmp(series[-1].channel, series->channel) != 0;
    if (series->time_blocks == 1 && series->block_sizes[0] > 1 && first_on_channel)
        rf_note(
            err,
            "%s changes too slowly for its length to give trace_low and trace_high; ber_low and "
            "ber_high hold for these snapshots alone",
            series->channel);
    for (size_t i = 0; i < kept; i++) {
        const rf_dominance dominance = rf_dominance_of(series, &series->points[i].tally);
        if (dominance == RF_FEW_SNAPSHOTS_DOMINATE || dominance == RF_ONE_FADE_DOMINATES) {
            rf_warn(err, "%s over %s: at %.4g dB %s; a longer trace would give another result",
                    series->scheme, series->channel, series->points[i].snr_db,
                    dominance == RF_ONE_FADE_DOMINATES
                        ? "the errors crowd into one stretch of time"
                        : "a handful of snapshots give most of the errors");
            break;
        }
    }
}

static rf_status write_rates(rf_table *table, const rf_run *run, const rf_gap_options *gaps,
                             rf_error *err)
{
    json_object_update_new(rf_table_document(table), rf_run_settings_json(&run->settings));
    for (size_t s = 0; s < run->series_count; s++)
        remark_on(run, &run->series[s], err);
    if (!gaps->table)
        RF_TRY(write_curves(table, run, err));
    return gaps->target > 0 ? write_gaps(table, run, gaps, err) : RF_OK;
}

const rf_results_form rf_error_table = {
    .kind = "ber",
    .columns = "scheme,bits,channel,snr_db,symbols,word_errors,bit_errors,cer,ber,ber_low,ber_high,"
               "cer_low,cer_high,ebn0_db,antenna_errors,symbol_errors,antenna_error_rate,trace_low,"
               "trace_high,dominated,method,estimate",
    .conventions = "exact maximum likelihood; codebooks have mean energy 1; SNR = 1/N0 per receive "
                   "antenna; BER = differing label bits / (symbols * bits), and a label is a "
                   "codeword's row; two-sided 95% intervals",
    .write = write_rates,
};
