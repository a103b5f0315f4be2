#include "analysis/report/findings.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "analysis/statistics/layout.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "traces/wideband/band.h"

const char *const rf_report_channel_titles[RF_REPORT_CHANNELS] = {"measured", "fitted model",
                                                                  "i.i.d. Rayleigh"};

static void say_number(rf_steps *steps, const char *option, double value)
{
    rf_steps_say(steps, option);
    rf_steps_format(steps, "%.10g", value);
}

static void say_keep_nulls(rf_findings *f)
{
    if (f->settings->trace.keep_nulls)
        rf_steps_say(&f->steps, "--keep-nulls");
}

static void draw(rf_findings *f, rf_exhibit *exhibit, const char *name)
{
    exhibit->figures[exhibit->figure_count++] = rf_steps_run(&f->steps, name);
}

/* The user's trace is read once, since it may come through a pipe. */
static void take_trace(rf_findings *f)
{
    rf_steps *steps = &f->steps;

    rf_steps_say(steps, "trace");
    const char *path = f->settings->path;
    rf_steps_format(steps, "%s%s", path[0] == '-' && path[1] ? "./" : "", path); /* no option */
    for (size_t i = 0; i < f->settings->reading_count; i++) {
        rf_steps_format(steps, "--%s", f->settings->reading[i][0]);
        rf_steps_say(steps, f->settings->reading[i][1]);
    }
    /* The later steps scale the whole trace, and stats tells its gain from before. */
    const int normalize = f->settings->trace.normalize;
    char name[32];
    if (normalize != RF_NORMALIZE_TRACE)
        rf_steps_say(steps, "--normalize", rf_choice_name(RF_NORMALIZATIONS, normalize, name));
    rf_steps_say(steps, "--keep-nulls"); /* it would only warn of what is refused below */
    f->channels[RF_MEASURED] = rf_steps_run(steps, "measured.trace");
}

static rf_status inspect_trace(rf_findings *f, rf_error *err)
{
    const rf_trace_options options = {.normalize = RF_NORMALIZE_NONE,
                                      .keep_nulls = f->settings->trace.keep_nulls};
    rf_error quiet = {0}; /* the tools give the warnings */
    rf_trace *trace = rf_trace_load(&f->channels[RF_MEASURED], 1, &options, &quiet);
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
    snprintf(f->iid, sizeof f->iid, "rayleigh:nr=%zu:nt=%zu", f->nr, f->nt);
    f->channels[RF_IID] = f->iid;
    return status;
}

static void find_health(rf_findings *f)
{
    rf_steps *steps = &f->steps;
    const char *trace = f->channels[RF_MEASURED];
    rf_steps_say(steps, "stats", trace);
    say_keep_nulls(f);
    f->stats = rf_steps_read(steps, rf_steps_run(steps, "stats.json"));
    rf_steps_say(steps, "plot", trace, "--size", "7.16x2.4");
    draw(f, &f->health, "levels.svg");
    f->health.commands = rf_steps_take_commands(steps);
}

static void find_band(rf_findings *f)
{
    rf_steps *steps = &f->steps;
    const char *trace = f->channels[RF_MEASURED];
    if (json_is_number(json_object_get(f->stats, "rms_delay_floor_ns")) ||
        json_is_number(json_object_get(f->stats, "rms_delay_floor_samples"))) {
        rf_steps_say(steps, "stats", trace, "--delay-profile");
        say_keep_nulls(f);
        const char *table = rf_steps_run(steps, "delays.csv");
        rf_steps_say(steps, "plot", table, "--size", "7.16x2.4", "--no-title");
        draw(f, &f->band, "delays.svg");
    }
    if (f->has_waterfall) {
        rf_steps_say(steps, "plot", trace, "--waterfall", "--size", "page", "--no-title");
        draw(f, &f->band, "waterfall.svg");
    }
    f->band.commands = rf_steps_take_commands(steps);
}

static void find_histograms(rf_findings *f)
{
    static const char *const kinds[][3] = {{"ratio", "ratio.json", "ratio.svg"},
                                           {"phase", "phase.json", "phase.svg"}};
    rf_steps *steps = &f->steps;
    for (size_t i = 0; i < RF_LENGTH(kinds) && f->nr * f->nt > 1; i++) {
        rf_steps_say(steps, "stats", f->channels[RF_MEASURED], "--histogram", kinds[i][0]);
        say_keep_nulls(f);
        steps->audience = RF_TO_PAGE; /* the user did not choose the range */
        const char *table = rf_steps_run(steps, kinds[i][1]);
        rf_steps_say(steps, "plot", table);
        draw(f, &f->histograms, kinds[i][2]);
    }
    f->histograms.commands = rf_steps_take_commands(steps);
}

static void find_model(rf_findings *f)
{
    rf_steps *steps = &f->steps;
    rf_steps_say(steps, "fit", f->channels[RF_MEASURED]);
    say_keep_nulls(f);
    f->channels[RF_FITTED] = rf_steps_run(steps, "fitted.json");
    f->fit = rf_steps_read(steps, f->channels[RF_FITTED]);
    rf_steps_say(steps, "fit", f->channels[RF_MEASURED], "--distribution");
    say_keep_nulls(f);
    const char *table = rf_steps_run(steps, "envelope.csv");
    rf_steps_say(steps, "plot", table, "--size", "7.16x2.8", "--no-title");
    draw(f, &f->envelope, "envelope.svg");
    f->envelope.commands = rf_steps_take_commands(steps);
}

/* The sweep ends where the BER has fallen to `reach` times the target. */
static void say_ber(rf_findings *f, size_t channels, double reach)
{
    rf_steps *steps = &f->steps;
    const rf_report_settings *s = f->settings;
    rf_steps_say(steps, "ber");
    for (size_t i = 0; i < s->schemes.count; i++)
        rf_steps_say(steps, s->schemes.values[i]);
    for (size_t i = 0; i < channels; i++)
        rf_steps_say(steps, "--channel", f->channels[i]);
    rf_steps_say(steps, "--snr", s->snr ? s->snr : f->nr > 4 ? "-10:2:60" : "0:2:60");
    say_number(steps, "--target", s->target);
    say_number(steps, "--floor", reach * s->target);
    say_number(steps, "--errors", (double)s->errors);
    say_number(steps, "--max-symbols", (double)s->max_symbols);
    say_keep_nulls(f);
    if (s->seed != RF_DEFAULT_SEED) {
        rf_steps_say(steps, "--seed");
        rf_steps_format(steps, "%" PRIu64, s->seed);
    }
    if (s->threads)
        say_number(steps, "--threads", (double)s->threads);
}

static void say_labels(rf_findings *f, size_t channels)
{
    for (size_t i = 0; i < channels; i++) {
        rf_steps_say(&f->steps, "--label");
        rf_steps_format(&f->steps, "%s=%s", f->channels[i], rf_report_channel_titles[i]);
    }
}

static void find_error_rates(rf_findings *f)
{
    rf_steps *steps = &f->steps;
    say_ber(f, RF_REPORT_CHANNELS, 0.05);
    steps->audience = RF_TO_PAGE; /* the sweep's far end is nearly always in doubt */
    const char *table = rf_steps_run(steps, "ber.json");
    f->ber = rf_steps_read(steps, table);
    rf_steps_say(steps, "plot", table, "--size", "5.5", "--where");
    rf_steps_format(steps, "channel=%s", f->channels[RF_MEASURED]);
    say_labels(f, 1);
    draw(f, &f->ranking, "ber.svg");
    f->ranking.commands = rf_steps_take_commands(steps);
    for (size_t i = 0; i < f->settings->schemes.count; i++) {
        char name[48];
        snprintf(name, sizeof name, "ber-%zu.svg", i + 1);
        rf_steps_say(steps, "plot", table, "--where");
        rf_steps_format(steps, "scheme=%s", f->settings->schemes.values[i]);
        say_labels(f, RF_REPORT_CHANNELS);
        draw(f, &f->schemes, name);
    }
    f->schemes.commands = rf_steps_take_commands(steps);
}

static void find_phases(rf_findings *f)
{
    rf_steps *steps = &f->steps;
    const rf_list *phases = &f->settings->phases;
    for (size_t i = 0; i < phases->count && f->nt > 1; i++) {
        char list[RF_MAX_ANTENNAS * 20] = "0", name[48];
        for (size_t tx = 1, length = 1; tx < f->nt; tx++)
            length += (size_t)snprintf(list + length, sizeof list - length, ",%.8g",
                                       fmod((double)tx * phases->values[i], 360));
        say_ber(f, 1, 0.5);
        rf_steps_say(steps, "--tx-phase", list);
        /* Its warnings do not name the offset, so the table marks the doubtful cells instead. */
        steps->audience = RF_TO_NOBODY;
        snprintf(name, sizeof name, "offset-%zu.json", i + 1);
        json_array_append_new(f->turned, rf_steps_read(steps, rf_steps_run(steps, name)));
    }
    f->phases.commands = rf_steps_take_commands(steps);
}

rf_status rf_findings_gather(const rf_report_settings *settings, rf_findings *findings,
                             rf_error *err)
{
    *findings = (rf_findings){.settings = settings, .turned = json_array()};
    rf_steps_start(&findings->steps, rf_trace_label(settings->path), err);
    take_trace(findings);
    RF_TRY(findings->steps.status);
    RF_TRY(inspect_trace(findings, err));
    find_health(findings);
    find_band(findings);
    find_histograms(findings);
    find_model(findings);
    find_error_rates(findings);
    find_phases(findings);
    return findings->steps.status;
}

void rf_findings_free(rf_findings *f)
{
    json_t *held[] = {f->meta,
                      f->stats,
                      f->fit,
                      f->ber,
                      f->turned,
                      f->health.commands,
                      f->band.commands,
                      f->histograms.commands,
                      f->envelope.commands,
                      f->ranking.commands,
                      f->schemes.commands,
                      f->phases.commands};
    for (size_t i = 0; i < RF_LENGTH(held); i++)
        json_decref(held[i]);
    rf_steps_finish(&f->steps);
}
