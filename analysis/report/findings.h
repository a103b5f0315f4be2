/* Everything that a report shows, gathered by running the other tools. */
#pragma once

#include "analysis/report/steps.h"
#include "traces/trace.h"

enum { RF_MAX_REPORT_SCHEMES = 16, RF_MAX_REPORT_PHASES = 12 };

typedef struct {
    const char *path; /* of the trace */
    rf_texts schemes;
    rf_trace_options trace;
    const char *(*reading)[2]; /* those options as typed, for `refade trace`: name and value */
    size_t reading_count;
    const char *snr; /* a list as typed, or NULL */
    rf_list phases;  /* degrees between neighbouring transmit antennas */
    double target;
    uint64_t errors, max_symbols, seed;
    size_t threads;
} rf_report_settings;

typedef enum { RF_MEASURED, RF_FITTED, RF_IID, RF_REPORT_CHANNELS } rf_report_channel;

extern const char *const rf_report_channel_titles[RF_REPORT_CHANNELS];

/* One part of the page: the SVG files of its figures, and the commands that made them. */
typedef struct {
    const char *figures[RF_MAX_REPORT_SCHEMES];
    size_t figure_count;
    json_t *commands;
} rf_exhibit;

typedef struct {
    const rf_report_settings *settings;
    rf_steps steps;
    size_t nr, nt;
    bool has_waterfall;
    const char *channels[RF_REPORT_CHANNELS]; /* as ber's tables name them */
    char iid[64];
    json_t *meta, *stats, *fit, *ber;
    json_t *turned; /* ber's document for each of the settings' phases; empty for one antenna */
    rf_exhibit health, band, histograms, envelope, ranking, schemes, phases;
} rf_findings;

/* Call rf_findings_free afterwards, also on failure. */
rf_status rf_findings_gather(const rf_report_settings *settings, rf_findings *findings,
                             rf_error *err);
void rf_findings_free(rf_findings *findings);
