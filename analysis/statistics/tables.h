/* The tables of `stats`. Each sets several traces side by side. */
#pragma once

#include "analysis/statistics/autocorrelation.h"
#include "analysis/statistics/histogram.h"
#include "analysis/statistics/summary.h"
#include "common/io/table.h"

typedef struct {
    size_t count;
    const char *const *paths;
    rf_trace **traces;
    rf_table_options output;
    const char *command; /* for the provenance */
} rf_stats_job;

typedef struct {
    rf_comparison comparison;
    const char *links;   /* such as "h11,h12"; NULL for the first two live ones */
    const double *range; /* [2]; NULL to suit the traces */
    size_t bins;         /* 0 to suit the comparison */
} rf_histogram_settings;

rf_status rf_write_summaries(const rf_stats_job *job, const rf_summary_settings *settings,
                             rf_error *err);
rf_status rf_write_histograms(const rf_stats_job *job, const rf_histogram_settings *settings,
                              rf_error *err);
/* With max_lag 0, each table ends at a few times the trace's coherence lag. */
rf_status rf_write_autocorrelations(const rf_stats_job *job, rf_lag_axis axis, bool coherent,
                                    size_t max_lag, rf_error *err);
rf_status rf_write_delay_profiles(const rf_stats_job *job, rf_error *err);
rf_status rf_write_capacities(const rf_stats_job *job, const rf_list *snr_db, double outage,
                              rf_error *err);
