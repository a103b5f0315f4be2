/* Everything that a report shows, gathered by running the other tools. */
#pragma once

#include <string.h>

#include "analysis/report/gather/steps.h"
#include "common/io/json.h"
#include "common/io/text.h"
#include "traces/trace.h"

enum { RF_MAX_REPORT_SCHEMES = 16, RF_MAX_REPORT_PHASES = 12, RF_MAX_CHOICES = 8 };

typedef struct {
    const char *path; /* of the trace */
    rf_texts schemes;
    rf_trace_options trace;
    const char *(*reading)[2]; /* those options as typed, for `refade trace`: name and value */
    size_t reading_count;
    bool remove_delays;
    const char *delays;       /* a list as typed, or NULL */
    const char *snr;          /* a list as typed, or NULL */
    rf_list phases;           /* degrees between neighbouring transmit antennas */
    const char *slots;        /* a layout as typed, or NULL */
    const char *code;         /* as typed, or NULL */
    size_t frame_bits;        /* that it sends, if it is an LDPC code */
    double target, precision; /* `errors` takes the precision's place, unless it is 0 */
    uint64_t errors, max_symbols, hold, seed;
    size_t threads;
} rf_report_settings;

/* The ladder: each model knows more of the room than the one before. */
typedef enum { RF_IID, RF_KRONECKER, RF_ONE_GAUSSIAN, RF_MIXTURE, RF_MEASURED, RF_RUNGS } rf_rung;

static const char *const rf_rung_titles[RF_RUNGS] = {"i.i.d. Rayleigh", "Kronecker", "one Gaussian",
                                                     "mixture", "measured"};

/* The other side of a choice that the file cannot settle. */
typedef struct {
    const char *title;                 /* of the choice, such as "the CSI scale" */
    char option[RF_MAX_ANTENNAS * 16]; /* that gives this side */
    bool is_left_out;                  /* or that does so by its absence */
    const char *trace;                 /* as ber names it */
    json_t *ber;                       /* NULL if it could not be tried */
    char obstacle[RF_OBSTACLE_BYTES];  /* and why not */
} rf_choice;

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
    const char *channels[RF_RUNGS]; /* as ber names them; NULL for a model that cannot be fitted */
    char obstacles[RF_RUNGS][RF_OBSTACLE_BYTES]; /* and why not */
    char iid[64];
    json_t *models[RF_RUNGS]; /* of the fitted rungs */
    json_t *meta, *stats, *ber;
    const json_t *fit; /* the Gaussian's file, which also tells of the envelope */
    rf_choice choices[RF_MAX_CHOICES];
    size_t choice_count;
    json_t *turned; /* ber's document for each of the settings' phases; empty for one antenna */
    /* Under a code: ber's document, the same over independent snapshots unless it is that already,
     * and mi's. */
    json_t *coded, *coded_apart, *information;
    rf_exhibit coding, health, band, histograms, envelope, ranking, schemes, readings, phases;
} rf_findings;

/* Whether a row of a tool's JSON has that text, which may be NULL. */
static inline bool rf_cell_is(const json_t *row, const char *key, const char *text)
{
    const char *written = rf_json_text_at(row, key);
    return text && written && rf_is_written_as(text, strlen(text), written);
}

/* Whether a fact holds for the whole trace or for any of its sources. */
static inline bool rf_is_marked(const json_t *meta, const char *key)
{
    const json_t *sources = json_object_get(meta, "sources"), *mark = json_object_get(meta, key);
    for (size_t i = 0; !mark && i < json_array_size(sources); i++)
        mark = json_object_get(json_array_get(sources, i), key);
    return mark && !json_is_false(mark);
}

static inline void rf_say_keep_nulls(rf_findings *findings)
{
    if (findings->settings->trace.keep_nulls)
        rf_steps_say(&findings->steps, "--keep-nulls");
}

/* Runs the command under way, which draws a figure of the exhibit. */
static inline void rf_draw(rf_findings *findings, rf_exhibit *exhibit, const char *name)
{
    exhibit->figures[exhibit->figure_count++] = rf_steps_run(&findings->steps, name);
}

/* Call rf_findings_free afterwards, also on failure. */
rf_status rf_findings_gather(const rf_report_settings *settings, rf_findings *findings,
                             rf_error *err);
void rf_findings_free(rf_findings *findings);
