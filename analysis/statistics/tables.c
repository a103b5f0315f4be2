#include "analysis/statistics/tables.h"

#include <math.h>

#include "analysis/statistics/delay_noise.h"
#include "analysis/statistics/modes.h"
#include "analysis/statistics/motion/motion.h"
#include "common/io/json.h"
#include "common/memory.h"

typedef rf_status rows_of(const rf_stats_job *job, size_t index, const void *settings,
                          rf_table *table, rf_error *err);

static const char *name_of(const rf_stats_job *job, size_t index)
{
    return rf_trace_label(job->paths[index]);
}

static rf_status write_table(const rf_stats_job *job, const char *kind, const char *columns,
                             rows_of *rows, const void *settings, rf_error *err)
{
    rf_table *table = rf_table_open(&job->output, kind, columns, err);
    if (!table)
        return err->status;
    rf_status status = RF_OK;
    for (size_t i = 0; i < job->count && status == RF_OK; i++) {
        rf_json_inherit_commands(rf_table_document(table), job->traces[i]->meta);
        rf_progress(err, "going through %s", name_of(job, i));
        status = rows(job, i, settings, table, err);
        if (status != RF_OK)
            rf_blame(err, "%s", name_of(job, i));
    }
    rf_json_add_command(rf_table_document(table), job->command);
    return rf_table_close(table, status, err);
}

static rf_status summary_rows(const rf_stats_job *job, size_t index, const void *settings,
                              rf_table *table, rf_error *err)
{
    json_t *summary = rf_summarise(job->traces[index], name_of(job, index), settings, err), *value;
    if (!summary)
        return err->status;
    const char *key;
    json_object_foreach (summary, key, value) {
        rf_table_text(table, name_of(job, index));
        rf_table_text(table, key);
        if (json_is_integer(value))
            rf_table_integer(table, json_integer_value(value));
        else
            rf_table_real(table, rf_json_number_or(summary, key, NAN));
    }
    if (json_integer_value(json_object_get(summary, "rx_phases_jump")))
        rf_note(err,
                "%s: the receive antennas' phases move against each other, which changes no error "
                "rate but lowers the receive correlation",
                name_of(job, index));
    if (job->count == 1)
        json_object_update(rf_table_document(table), summary);
    json_decref(summary);
    return RF_OK;
}

rf_status rf_write_summaries(const rf_stats_job *job, const rf_summary_settings *settings,
                             rf_error *err)
{
    return write_table(job, "stats", "trace,quantity,value", summary_rows, settings, err);
}

static rf_status find_dead(const rf_trace *trace, rf_dead_links *dead, bool *zero, rf_error *err)
{
    rf_layout layout;
    rf_envelope_moments pattern = {0};
    rf_status status = rf_layout_find(trace, &layout, err);
    if (status == RF_OK)
        status = rf_envelope_pattern_find(trace, &layout, &pattern, err);
    if (status == RF_OK) {
        rf_dead_links_find(trace, &pattern, layout.noise, dead);
        for (size_t link = 0; link < pattern.links; link++)
            zero[link] = rf_link_total(&pattern, link).squares == 0;
    }
    rf_arena_free(&pattern.memory);
    rf_layout_free(&layout);
    return status;
}

static rf_status check_named(const rf_trace *trace, const char *text, const bool *zero,
                             size_t links[2], rf_error *err)
{
    RF_TRY(rf_parse_links(text, trace, 2, links, err));
    if (links[0] == links[1])
        return rf_misuse(err, "--links: name two different links");
    char name[RF_LINK_NAME_BYTES];
    for (size_t i = 0; i < 2; i++)
        if (zero[links[i]])
            return rf_fail(err, "%s is zero throughout; name another with --links",
                           rf_link_name(trace->nt, links[i], name));
    return RF_OK;
}

static rf_status choose_links(const rf_trace *trace, const char *name, const char *text,
                              size_t links[2], rf_error *err)
{
    if (trace->nr * trace->nt < 2)
        return rf_fail(err, "a histogram compares two links, and this trace has only one");
    rf_dead_links dead;
    bool zero[RF_MAX_LINKS];
    RF_TRY(find_dead(trace, &dead, zero, err));
    if (text)
        return check_named(trace, text, zero, links, err);
    const bool found = rf_find_live_pair(trace->nr, trace->nt, &dead, links);
    if (found && links[1] == 1)
        return RF_OK;
    json_t *phrase = rf_dead_links_phrase(&dead, trace);
    char first[RF_LINK_NAME_BYTES], second[RF_LINK_NAME_BYTES];
    if (found)
        rf_warn(err, "%s: %s, so the histogram compares %s with %s", name,
                json_string_value(phrase), rf_link_name(trace->nt, links[0], first),
                rf_link_name(trace->nt, links[1], second));
    const rf_status status =
        found ? RF_OK
              : rf_fail(err, "a histogram compares two links, but %s", json_string_value(phrase));
    json_decref(phrase);
    return status;
}

typedef struct {
    rf_histogram_settings settings;
    size_t (*links)[2]; /* for each trace */
} histogram_plan;

static void describe_histogram(const rf_trace *trace, rf_comparison comparison,
                               const size_t links[2], json_t *document)
{
    char kind[32], first[RF_LINK_NAME_BYTES], second[RF_LINK_NAME_BYTES];
    json_object_update_new(document,
                           json_pack("{s:s, s:[s,s]}", "histogram",
                                     rf_choice_name(RF_COMPARISONS, (int)comparison, kind), "links",
                                     rf_link_name(trace->nt, links[0], first),
                                     rf_link_name(trace->nt, links[1], second)));
}

static rf_status histogram_rows(const rf_stats_job *job, size_t index, const void *context,
                                rf_table *table, rf_error *err)
{
    const histogram_plan *plan = context;
    const rf_histogram_settings *settings = &plan->settings;
    const rf_trace *trace = job->traces[index];
    const size_t *links = plan->links[index];
    describe_histogram(trace, settings->comparison, links, rf_table_document(table));
    rf_histogram histogram;
    RF_TRY(rf_histogram_create(&histogram, settings->range[0], settings->range[1], settings->bins,
                               err));
    rf_histogram_add_links(&histogram, trace, settings->comparison, links);
    for (size_t bin = 0; bin < histogram.bins; bin++) {
        const double low = rf_histogram_edge(&histogram, bin);
        const double high = rf_histogram_edge(&histogram, bin + 1);
        rf_table_real(table, low);
        rf_table_real(table, high);
        rf_table_count(table, histogram.counts[bin]);
        rf_table_real(table,
                      (double)histogram.counts[bin] / (double)histogram.inside / (high - low));
        if (job->count > 1)
            rf_table_text(table, name_of(job, index));
    }
    if (histogram.outside > 0)
        rf_note(err, "%s: %llu of %zu snapshots lie outside the histogram's range, %g to %g",
                name_of(job, index), (unsigned long long)histogram.outside, trace->count,
                histogram.low, histogram.high);
    if (histogram.undefined > 0)
        rf_warn(err,
                "%s: %llu of %zu snapshots are left out of the histogram, since a link is exactly "
                "0 in them",
                name_of(job, index), (unsigned long long)histogram.undefined, trace->count);
    rf_histogram_free(&histogram);
    return RF_OK;
}

static rf_status write_histograms(const rf_stats_job *job, histogram_plan plan, rf_error *err)
{
    rf_histogram_settings *settings = &plan.settings;
    double range[2] = {INFINITY, -INFINITY};
    for (size_t i = 0; i < job->count; i++) {
        const rf_trace *trace = job->traces[i];
        if (choose_links(trace, name_of(job, i), settings->links, plan.links[i], err) != RF_OK)
            return rf_blame(err, "%s", name_of(job, i));
        rf_comparison_range(trace, settings->comparison, plan.links[i], range);
    }
    if (!settings->range)
        settings->range = range;
    if (!settings->bins)
        settings->bins = settings->comparison == RF_COMPARE_PHASE ? 72 : 50;
    static const char *const columns[2][2] = {
        {"low,high,count,density", "low,high,count,density,trace"},
        {"low_db,high_db,count,density", "low_db,high_db,count,density,trace"}};
    return write_table(job, "histogram",
                       columns[settings->comparison == RF_COMPARE_RATIO_DB][job->count > 1],
                       histogram_rows, &plan, err);
}

rf_status rf_write_histograms(const rf_stats_job *job, const rf_histogram_settings *settings,
                              rf_error *err)
{
    const histogram_plan plan = {*settings, rf_alloc(job->count, sizeof *plan.links, err)};
    const rf_status status = plan.links ? write_histograms(job, plan, err) : RF_FAILED;
    free(plan.links);
    return status;
}

typedef struct {
    rf_lag_axis axis;
    bool coherent;
    size_t max_lag;
} lag_settings;

static rf_status lag_rows(const rf_trace *trace, const rf_layout *layout, const char *name,
                          const lag_settings *settings, rf_table *table, rf_error *err)
{
    if ((settings->axis == RF_OVER_TIME ? layout->instants : layout->subcarriers) < 2)
        return rf_fail(err, "it has only one %s, and so no autocorrelation over that",
                       settings->axis == RF_OVER_TIME ? "instant" : "subcarrier");
    rf_autocorrelation correlation;
    RF_TRY(rf_autocorrelate(trace, layout, settings->axis, settings->coherent, &correlation, err));
    const double coherence = rf_coherence_lag(&correlation);
    const size_t suitable = isnan(coherence) ? correlation.lags : (size_t)fmax(20 * coherence, 50);
    const size_t last =
        RF_MIN(settings->max_lag ? settings->max_lag : suitable, correlation.lags - 1);
    if (last < settings->max_lag)
        rf_note(err, "%s: it is long enough for lags up to %zu only", name, last);
    if (isnan(correlation.values[0]))
        rf_note(err, "%s: the links' powers do not vary, so they have no autocorrelation", name);
    for (size_t lag = 0; lag <= last; lag++) {
        rf_table_count(table, lag);
        if (settings->axis == RF_OVER_TIME)
            rf_table_real(table, (double)lag * layout->interval);
        rf_table_real(table, correlation.values[lag]);
        rf_table_text(table, name);
    }
    free(correlation.values);
    return RF_OK;
}

static rf_status autocorrelation_rows(const rf_stats_job *job, size_t index, const void *settings,
                                      rf_table *table, rf_error *err)
{
    rf_layout layout;
    rf_motion motion = {0};
    rf_status status = rf_layout_find(job->traces[index], &layout, err);
    if (status == RF_OK)
        status = rf_motion_find(job->traces[index], &layout, &motion, err);
    if (status == RF_OK) {
        rf_motion_tell(&motion, name_of(job, index), "the autocorrelation", err);
        status = lag_rows(motion.trace, &layout, name_of(job, index), settings, table, err);
    }
    rf_motion_free(&motion);
    rf_layout_free(&layout);
    return status;
}

rf_status rf_write_autocorrelations(const rf_stats_job *job, rf_lag_axis axis, bool coherent,
                                    size_t max_lag, rf_error *err)
{
    static const char *const columns[2][2] = {
        {"lag,lag_s,power_correlation,trace", "lag,lag_s,correlation,trace"},
        {"lag_subcarriers,power_correlation,trace", "lag_subcarriers,correlation,trace"}};
    return write_table(job, "autocorrelation", columns[axis][coherent], autocorrelation_rows,
                       &(lag_settings){axis, coherent, max_lag}, err);
}

/* Most of the circle is empty, so the table ends a little beyond the paths that could be drawn. */
static void find_extent(const rf_measured_profile *profile, const rf_delay_noise *noise,
                        size_t *from, size_t *to)
{
    enum { LEAST_MARGIN = 24 };
    const double least =
        pow(10, -RF_PROFILE_DEPTH_DB / 10) * profile->power[rf_profile_peak(profile)];
    size_t low = profile->count, high = 0;
    for (size_t i, end = 0; rf_next_paths(profile, noise, &i, &end);)
        for (; i < end; i++)
            if (rf_profile_at(profile, noise->start, i) > least) {
                low = RF_MIN(low, i);
                high = i + 1;
            }
    const size_t margin = low < high ? RF_MAX((high - low) / 4, LEAST_MARGIN) : profile->count;
    *from = low - RF_MIN(low, margin);
    *to = RF_MIN(high + margin, profile->count);
}

static void write_profile(const rf_measured_profile *profile, const char *name, rf_table *table)
{
    const rf_delay_noise noise = rf_delay_noise_of(profile);
    const size_t count = profile->count, peak = rf_profile_peak(profile);
    size_t from, to;
    find_extent(profile, &noise, &from, &to);
    for (size_t i = from; i < to; i++) {
        const double delay = (double)i - (double)((peak + count - noise.start) % count);
        rf_table_real(table, delay * profile->point_ns);
        rf_table_real(table, delay * profile->point_samples);
        rf_table_real(table,
                      10 * log10(rf_profile_at(profile, noise.start, i) / profile->power[peak]));
        rf_table_real(table, 10 * log10(noise.level / profile->power[peak]));
        rf_table_text(table, name);
    }
}

static rf_status profile_rows(const rf_stats_job *job, size_t index, const void *settings,
                              rf_table *table, rf_error *err)
{
    (void)settings;
    rf_measured_profile profile;
    rf_status status = rf_measure_profile(job->traces[index], name_of(job, index), &profile, err);
    if (status == RF_OK && !profile.count)
        status = rf_fail(err,
                         "a delay profile needs %d neighbouring subcarriers at known frequencies; "
                         "`refade rx --fft` measures them, and `refade trace --fft N --rate HZ` "
                         "states those of an array",
                         RF_FEWEST_PROFILE_SUBCARRIERS);
    if (status == RF_OK)
        write_profile(&profile, name_of(job, index), table);
    free(profile.power);
    return status;
}

rf_status rf_write_delay_profiles(const rf_stats_job *job, rf_error *err)
{
    return write_table(job, "delay_profile", "delay_ns,delay_samples,power_db,noise_db,trace",
                       profile_rows, NULL, err);
}

typedef struct {
    const rf_list *snr_db;
    double outage;
} capacity_settings;

static rf_status capacity_rows(const rf_stats_job *job, size_t index, const void *context,
                               rf_table *table, rf_error *err)
{
    const capacity_settings *settings = context;
    rf_modes modes;
    const rf_status status = rf_modes_find(job->traces[index], &modes, err);
    for (size_t i = 0; status == RF_OK && i < settings->snr_db->count; i++) {
        const double snr_db = settings->snr_db->values[i];
        const rf_capacity capacity = rf_modes_capacity(&modes, snr_db, settings->outage);
        rf_table_real(table, snr_db);
        rf_table_real(table, capacity.ergodic);
        rf_table_real(table, capacity.outage);
        rf_table_real(table, settings->outage);
        rf_table_text(table, name_of(job, index));
    }
    rf_arena_free(&modes.memory);
    return status;
}

rf_status rf_write_capacities(const rf_stats_job *job, const rf_list *snr_db, double outage,
                              rf_error *err)
{
    return write_table(job, "capacity", "snr_db,ergodic_capacity,outage_capacity,outage,trace",
                       capacity_rows, &(capacity_settings){snr_db, outage}, err);
}
