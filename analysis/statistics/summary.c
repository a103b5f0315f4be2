#include "analysis/statistics/summary.h"

#include <math.h>
#include <stdio.h>

#include "analysis/fit/gaussian/gaussian.h"
#include "analysis/statistics/autocorrelation.h"
#include "analysis/statistics/delay_spread.h"
#include "analysis/statistics/modes.h"
#include "analysis/statistics/motion/motion.h"
#include "analysis/statistics/spatial.h"
#include "common/io/json.h"
#include "common/memory.h"
#include "traces/blocks.h"

static void add_layout(const rf_trace *trace, const rf_layout *layout, json_t *summary)
{
    rf_json_set_count(summary, "nr", trace->nr);
    rf_json_set_count(summary, "nt", trace->nt);
    rf_json_set_count(summary, "snapshots", trace->count);
    rf_json_set_count(summary, "instants", layout->instants);
    rf_json_set_count(summary, "subcarriers", layout->subcarriers);
    rf_json_set_real(summary, "duration_s", layout->duration);
    rf_json_set_real(summary, "gain_db", 10 * log10(trace->gain));
    rf_json_set_real(summary, "estimation_noise_db", 10 * log10(layout->noise));
}

/* What is new in every instant is noise, if a pattern that stays outweighs it, or if the noise that
 * the trace states gives half of it. */
static bool is_noise(const rf_autocorrelation *correlation, const rf_motion *motion)
{
    size_t next = 1;
    while (next < correlation->lags && isnan(correlation->values[next]))
        next++;
    return next < correlation->lags && correlation->values[next] <= 0.5 &&
           (motion->fixed > 0.5 || correlation->noise_share > 0.5);
}

static rf_status add_coherence(const rf_motion *motion, const rf_layout *layout, json_t *summary,
                               rf_error *err)
{
    rf_autocorrelation found;
    RF_TRY(rf_autocorrelate(motion->trace, layout, RF_OVER_TIME, false, &found, err));
    const double lag = is_noise(&found, motion) ? NAN : rf_coherence_lag(&found);
    free(found.values);
    rf_json_set_real(summary, "coherence_instants", lag);
    rf_json_set_real(summary, "coherence_time_s", lag * layout->interval);
    if (layout->subcarriers > 1) {
        RF_TRY(rf_autocorrelate(motion->trace, layout, RF_OVER_SUBCARRIERS, false, &found, err));
        rf_json_set_real(summary, "coherence_subcarriers", rf_coherence_lag(&found));
        free(found.values);
    }
    return RF_OK;
}

static rf_status add_independence(const rf_motion *motion, const rf_layout *layout, json_t *summary,
                                  rf_error *err)
{
    rf_blocks blocks;
    RF_TRY(rf_blocks_find_by_rows(motion->trace, 1, &blocks, err));
    rf_independence independent;
    const rf_status status = rf_motion_independence(motion, layout, &blocks, &independent, err);
    rf_blocks_free(&blocks);
    RF_TRY(status);
    if (layout->subcarriers > 1) {
        rf_json_set_real(summary, "independent_instants", independent.instants);
        rf_json_set_real(summary, "independent_subcarriers", independent.subcarriers);
    }
    rf_json_set_real(summary, "independent_snapshots",
                     independent.instants * independent.subcarriers);
    return RF_OK;
}

static rf_status add_motion(const rf_trace *trace, const char *name, const rf_layout *layout,
                            json_t *summary, rf_error *err)
{
    rf_motion motion;
    rf_status status = rf_motion_find(trace, layout, &motion, err);
    if (status == RF_OK)
        status = add_coherence(&motion, layout, summary, err);
    if (status == RF_OK)
        status = add_independence(&motion, layout, summary, err);
    if (status == RF_OK) {
        rf_json_set_real(summary, "gain_steps_db", motion.steps_db);
        rf_motion_tell(&motion, name, "the coherence and the independent snapshots", err);
    }
    rf_motion_free(&motion);
    return status;
}

static rf_status add_modes(const rf_trace *trace, const rf_summary_settings *settings,
                           json_t *summary, rf_error *err)
{
    rf_modes modes;
    const rf_status status = rf_modes_find(trace, &modes, err);
    if (status == RF_OK) {
        const double median = rf_modes_condition(&modes, 0.5);
        rf_json_set_real(summary, "condition_number", median);
        rf_json_set_real(summary, "condition_db", 20 * log10(median));
        rf_json_set_real(summary, "condition_p10_db", 20 * log10(rf_modes_condition(&modes, 0.1)));
        rf_json_set_real(summary, "condition_p90_db", 20 * log10(rf_modes_condition(&modes, 0.9)));
        const rf_capacity capacity = rf_modes_capacity(&modes, settings->snr_db, settings->outage);
        rf_json_set_real(summary, "snr_db", settings->snr_db);
        rf_json_set_real(summary, "outage", settings->outage);
        rf_json_set_real(summary, "ergodic_capacity", capacity.ergodic);
        rf_json_set_real(summary, "outage_capacity", capacity.outage);
    }
    rf_arena_free(&modes.memory);
    return status;
}

static void put_pair(json_t *summary, bool transmit, const char *kind, size_t a, size_t b,
                     double value)
{
    char key[96];
    snprintf(key, sizeof key, "%s_%s_%zu_%zu", transmit ? "tx" : "rx", kind, a + 1, b + 1);
    rf_json_set_real(summary, key, value);
}

static void add_matrix(json_t *summary, bool transmit, const char *kind, const double *matrix,
                       size_t n)
{
    for (size_t a = 0; matrix && a < n; a++)
        for (size_t b = a + 1; b < n; b++)
            put_pair(summary, transmit, kind, a, b, matrix[a * n + b]);
}

/* gaussian is empty for a trace too wide to fit. */
static void add_end(json_t *summary, bool transmit, const rf_correlation *correlation,
                    const rf_gaussian *gaussian, size_t nt)
{
    const size_t n = correlation->antennas;
    add_matrix(summary, transmit, "correlation", correlation->pooled, n);
    add_matrix(summary, transmit, "subcarrier_correlation", correlation->per_subcarrier, n);
    for (size_t a = 0; gaussian->links > 0 && a < n; a++)
        for (size_t b = a + 1; b < n; b++)
            put_pair(summary, transmit, "scatter_correlation", a, b,
                     rf_gaussian_correlation(gaussian, nt, transmit, a, b));
}

static rf_status add_antennas(const rf_trace *trace, const rf_layout *layout, json_t *summary,
                              rf_error *err)
{
    const size_t links = trace->nr * trace->nt;
    rf_spatial spatial;
    rf_gaussian gaussian = {0};
    rf_status status = rf_spatial_find(trace, layout, &spatial, err);
    if (status == RF_OK && links <= RF_MAX_FITTED_LINKS)
        status = rf_gaussian_fit(trace, isnan(layout->noise) ? 0 : layout->noise, &gaussian, err);
    if (status == RF_OK) {
        for (size_t link = 0; link < links; link++) {
            char name[RF_LINK_NAME_BYTES], key[96];
            snprintf(key, sizeof key, "power_%s_db", rf_link_name(trace->nt, link, name));
            rf_json_set_real(summary, key, 10 * log10(spatial.powers[link]));
        }
        if (gaussian.links > 0 && trace->nr > 1)
            rf_json_set_count(summary, "rx_phases_jump", gaussian.rx_phases_jump);
        add_end(summary, true, &spatial.tx, &gaussian, trace->nt);
        add_end(summary, false, &spatial.rx, &gaussian, trace->nt);
    }
    rf_gaussian_free(&gaussian);
    rf_arena_free(&spatial.memory);
    return status;
}

static rf_status add_delays(const rf_trace *trace, const char *name, json_t *summary, rf_error *err)
{
    rf_measured_profile profile;
    rf_delay_spread spread;
    rf_status status = rf_measure_profile(trace, name, &profile, err);
    if (status == RF_OK)
        status = rf_delay_spread_of(&profile, name, &spread, err);
    if (status == RF_OK) {
        rf_json_set_real(summary, "rms_delay_ns", spread.rms * profile.point_ns);
        rf_json_set_real(summary, "rms_delay_floor_ns", spread.floor * profile.point_ns);
        rf_json_set_real(summary, "rms_delay_samples", spread.rms * profile.point_samples);
        rf_json_set_real(summary, "rms_delay_floor_samples", spread.floor * profile.point_samples);
        rf_json_set_real(summary, "delay_range_db", spread.range_db);
        rf_json_set_real(summary, "coherence_bandwidth_hz",
                         1e9 * spread.coherence / profile.point_ns);
    }
    free(profile.power);
    return status;
}

static rf_status add_all(const rf_trace *trace, const char *name,
                         const rf_summary_settings *settings, rf_layout *layout, json_t *summary,
                         rf_error *err)
{
    RF_TRY(rf_layout_find(trace, layout, err));
    add_layout(trace, layout, summary);
    RF_TRY(add_motion(trace, name, layout, summary, err));
    RF_TRY(add_modes(trace, settings, summary, err));
    return add_antennas(trace, layout, summary, err);
}

json_t *rf_summarise(const rf_trace *trace, const char *name, const rf_summary_settings *settings,
                     rf_error *err)
{
    json_t *summary = json_object();
    rf_layout layout;
    rf_status status = add_all(trace, name, settings, &layout, summary, err);
    if (status == RF_OK && layout.subcarriers > 1)
        status = add_delays(trace, name, summary, err);
    rf_layout_free(&layout);
    if (status == RF_OK)
        return summary;
    json_decref(summary);
    return NULL;
}
