#include "analysis/report/gather/choices.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "analysis/fit/gaussian/gaussian.h"
#include "analysis/report/gather/sweeps.h"
#include "analysis/statistics/layout.h"
#include "common/io/container/stream.h"
#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/memory.h"
#include "traces/edit/delays.h"
#include "traces/formats/container.h"
#include "traces/wideband/band.h"

#define DELAYS_TITLE "the cyclic delays"

/* The options that the reader of a log settles by convention alone. */
typedef struct {
    const char *format, *title, *option, *key; /* the source records the value under key */
    const char *values[3];
    bool mixes_columns;
} log_choice;

static const log_choice log_choices[] = {
    {"intel5300", "the CSI scale", "csi-scale", "csi_scale", {"raw", "rssi", "snr"}, false},
    {"atheros", "the CSI scale", "csi-scale", "csi_scale", {"raw", "rssi"}, false},
    {"intel5300", "the spatial mapping", "csi-mapping", "csi_mapping", {"none", "intel"}, true},
};

/* Says the command that reads the input as the user asked, but for any option named `without`. */
static void say_reading(rf_findings *f, const char *without, bool with_delays)
{
    rf_steps *steps = &f->steps;
    const rf_report_settings *s = f->settings;
    const char *path = rf_path_is_stream(s->path) ? "-" : s->path;
    rf_steps_say(steps, "trace");
    rf_steps_format(steps, "%s%s", path[0] == '-' && path[1] ? "./" : "", path); /* no option */
    for (size_t i = 0; i < s->reading_count; i++) {
        if (strcmp(s->reading[i][0], without) == 0)
            continue;
        rf_steps_format(steps, "--%s", s->reading[i][0]);
        rf_steps_say(steps, s->reading[i][1]);
    }
    if (with_delays && s->delays)
        rf_steps_say(steps, "--delays", s->delays);
    else if (with_delays && s->remove_delays)
        rf_steps_say(steps, "--remove-delays");
    /* The later steps scale the whole trace, and stats tells its gain from before. */
    char name[32];
    if (s->trace.normalize != RF_NORMALIZE_TRACE)
        rf_steps_say(steps, "--normalize",
                     rf_choice_name(RF_NORMALIZATIONS, s->trace.normalize, name));
    rf_steps_say(steps, "--keep-nulls"); /* it would only warn of what is refused later */
    if (rf_path_is_stream(s->path))
        rf_steps_feed(steps, s->path);
}

static rf_trace *load(const char *path, bool keep_nulls, rf_error *quiet)
{
    const rf_trace_options options = {.normalize = RF_NORMALIZE_NONE, .keep_nulls = keep_nulls};
    return rf_trace_load(&path, 1, &options, quiet);
}

/* A .trace file tells its size in its header, long before it could be read. */
static rf_status check_size(const rf_findings *f, const char *path, rf_error *err)
{
    const rf_trace_options *picks = &f->settings->trace;
    rf_error quiet = {0};
    rf_input *in = rf_path_is_stream(path) ? NULL : rf_input_open(path, &quiet);
    rf_stream_reader *stream =
        in && rf_stream_follows(in) ? rf_stream_open(in, RF_TRACE_KIND, &quiet) : NULL;
    const json_t *header = stream ? rf_stream_header(stream) : NULL;
    const double nr =
        picks->rx.count ? (double)picks->rx.count : rf_json_number_or(header, "nr", 0);
    const double nt =
        picks->tx.count ? (double)picks->tx.count : rf_json_number_or(header, "nt", 0);
    rf_stream_close(stream);
    rf_input_close(in);
    if (rf_check_fitted_links(nr, nt, err) != RF_OK)
        return rf_blame(err, "%s", f->steps.trace_name);
    return RF_OK;
}

rf_status rf_take_trace(rf_findings *f, rf_error *err)
{
    RF_TRY(check_size(f, f->settings->path, err));
    say_reading(f, "", true);
    f->channels[RF_MEASURED] = rf_steps_run(&f->steps, "measured.trace");
    RF_TRY(f->steps.status);
    RF_TRY(check_size(f, f->channels[RF_MEASURED], err));
    rf_error quiet = {0}; /* the tools give the warnings */
    rf_trace *trace = load(f->channels[RF_MEASURED], f->settings->trace.keep_nulls, &quiet);
    if (!trace)
        return rf_fail(err, "%s", quiet.text);
    f->nr = trace->nr;
    f->nt = trace->nt;
    f->meta = json_incref(trace->meta);
    rf_trace_band band;
    const rf_status status = rf_trace_band_open(trace, &band, err);
    f->has_waterfall = band.instants > 1;
    rf_trace_band_close(&band);
    rf_trace_free(trace);
    return status;
}

static rf_choice *add_choice(rf_findings *f, const char *title)
{
    rf_choice *choice = &f->choices[f->choice_count++];
    *choice = (rf_choice){.title = title};
    return choice;
}

static const char *file_name(const rf_findings *f, const char *extension, char name[static 32])
{
    snprintf(name, 32, "choice-%zu%s", f->choice_count, extension);
    return name;
}

/* Runs the command under way, which writes the other trace. */
static bool make_trace(rf_findings *f, rf_choice *choice)
{
    char name[32];
    f->steps.audience = RF_TO_NOBODY; /* it would repeat the first reading's messages */
    choice->trace = rf_steps_attempt(&f->steps, file_name(f, ".trace", name), choice->obstacle);
    return choice->trace;
}

static void sweep(rf_findings *f, rf_choice *choice)
{
    char name[32];
    choice->ber = rf_sweep_trace(f, choice->trace, file_name(f, ".json", name));
    rf_steps_discard(&f->steps, choice->trace);
}

static const json_t *source_of_format(const json_t *meta, const char *format)
{
    const json_t *source;
    size_t index;
    json_array_foreach (json_object_get(meta, "sources"), index, source) {
        const char *own = rf_json_text_at(source, "format");
        if (own && strcmp(own, format) == 0)
            return source;
    }
    return NULL;
}

static void try_log_choice(rf_findings *f, const log_choice *c)
{
    const char *chosen = rf_json_text_at(source_of_format(f->meta, c->format), c->key);
    /* Of a log itself, the report's own copying is the only command. */
    const bool is_converted = json_array_size(json_object_get(f->meta, "commands")) > 1;
    if (!chosen || (c->mixes_columns && f->nt == 1 && !f->settings->trace.tx.count))
        return;
    for (size_t i = 0; i < RF_LENGTH(c->values) && c->values[i]; i++) {
        if (strcmp(c->values[i], chosen) == 0)
            continue;
        rf_choice *choice = add_choice(f, c->title);
        snprintf(choice->option, sizeof choice->option, "--%s %s", c->option, c->values[i]);
        if (is_converted) {
            snprintf(choice->obstacle, sizeof choice->obstacle,
                     "the trace was converted from a log, and only the log itself can be read "
                     "another way");
            continue;
        }
        say_reading(f, c->option, true);
        rf_steps_format(&f->steps, "--%s", c->option);
        rf_steps_say(&f->steps, c->values[i]);
        if (make_trace(f, choice))
            sweep(f, choice);
    }
}

/* What the sources of a trace record of their removed delays. */
typedef struct {
    bool any, like_wifi, alike;
    const json_t *first;
} removal;

static removal removal_in(const json_t *meta)
{
    const json_t *sources = json_object_get(meta, "sources"), *source, *delay;
    removal r = {.alike = true,
                 .first = json_object_get(json_array_get(sources, 0), RF_DELAYS_KEY)};
    size_t index, tx;
    json_array_foreach (sources, index, source) {
        const json_t *delays = json_object_get(source, RF_DELAYS_KEY);
        r.alike &= json_equal(delays, r.first);
        json_array_foreach (delays, tx, delay) {
            const double ns = json_number_value(delay);
            r.any |= ns != 0;
            r.like_wifi |= ns != 0 && fmod(ns, RF_WIFI_DELAY_STEP_NS) == 0;
        }
    }
    return r;
}

static void put_delays_back(rf_findings *f, removal removed)
{
    rf_choice *choice = add_choice(f, DELAYS_TITLE);
    char *option = choice->option;
    const size_t room = sizeof choice->option;
    if (f->settings->delays || f->settings->remove_delays) {
        snprintf(option, room, "%s", f->settings->delays ? "--delays" : "--remove-delays");
        choice->is_left_out = true;
        say_reading(f, "", false);
    } else if (removed.alike) {
        size_t length = (size_t)snprintf(option, room, "--delays");
        for (size_t tx = 0; tx < f->nt; tx++)
            length += (size_t)snprintf(option + length, room - length, "%c%.6g", tx ? ',' : ' ',
                                       0 - json_number_value(json_array_get(removed.first, tx)));
        rf_steps_say(&f->steps, "trace", f->channels[RF_MEASURED], "--delays",
                     strchr(option, ' ') + 1, "--keep-nulls");
    } else {
        snprintf(option, room, "--delays");
        snprintf(choice->obstacle, sizeof choice->obstacle,
                 "other delays were taken off each of the trace's sources");
        return;
    }
    if (make_trace(f, choice))
        sweep(f, choice);
}

/* A log's sender always has cyclic delays. Any other trace shows them by delays of Wi-Fi's. */
static void take_delays_off(rf_findings *f)
{
    const bool is_log = rf_is_marked(f->meta, "csi_scale");
    rf_choice *choice = add_choice(f, DELAYS_TITLE);
    snprintf(choice->option, sizeof choice->option, "--remove-delays");
    rf_steps_say(&f->steps, "trace", f->channels[RF_MEASURED], "--remove-delays", "--keep-nulls");
    if (!make_trace(f, choice)) {
        f->choice_count -= !is_log;
        return;
    }
    rf_trace *trace = load(choice->trace, true, &(rf_error){0});
    const removal removed = removal_in(trace ? trace->meta : NULL);
    const bool found = !trace || (is_log ? removed.any : removed.like_wifi);
    rf_trace_free(trace);
    if (found) {
        sweep(f, choice);
    } else {
        rf_steps_discard(&f->steps, choice->trace);
        f->choice_count--;
    }
}

/* rx measures frames that have no cyclic delays, and a model draws none. */
static void try_delays(rf_findings *f)
{
    const removal removed = removal_in(f->meta);
    if (f->nt > 1 && removed.any)
        put_delays_back(f, removed);
    else if (f->nt > 1 && rf_json_number_or(f->stats, "subcarriers", 1) > 1 &&
             !rf_is_marked(f->meta, "receiver") && !rf_is_marked(f->meta, "synthetic"))
        take_delays_off(f);
}

void rf_try_choices(rf_findings *f)
{
    for (size_t i = 0; i < RF_LENGTH(log_choices); i++)
        try_log_choice(f, &log_choices[i]);
    try_delays(f);
    f->readings.commands = rf_steps_take_commands(&f->steps);
}
