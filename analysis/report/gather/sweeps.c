#include "analysis/report/gather/sweeps.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "common/math/random.h"

/* Where a sweep ends, as a share of the target: one for a figure, and one for the crossing alone.
 * Any higher, and the point after the crossing of a steep curve could end without an error. */
#define FIGURE_REACH 0.05
#define CROSSING_REACH 0.1

static void say_number(rf_steps *steps, const char *option, double value)
{
    rf_steps_say(steps, option);
    rf_steps_format(steps, "%.10g", value);
}

static void say_slots(rf_findings *f)
{
    if (f->settings->slots)
        rf_steps_say(&f->steps, "--slots", f->settings->slots);
}

static void say_schemes(rf_findings *f)
{
    rf_steps_say(&f->steps, "ber");
    for (size_t i = 0; i < f->settings->schemes.count; i++)
        rf_steps_say(&f->steps, f->settings->schemes.values[i]);
    say_slots(f);
    if (f->settings->hold > 1)
        say_number(&f->steps, "--hold", (double)f->settings->hold);
}

static void say_draws(rf_findings *f)
{
    const rf_report_settings *s = f->settings;
    rf_say_keep_nulls(f);
    if (s->seed != RF_DEFAULT_SEED) {
        rf_steps_say(&f->steps, "--seed");
        rf_steps_format(&f->steps, "%" PRIu64, s->seed);
    }
    if (s->threads)
        say_number(&f->steps, "--threads", (double)s->threads);
}

static void say_sweep(rf_findings *f, double reach)
{
    rf_steps *steps = &f->steps;
    const rf_report_settings *s = f->settings;
    rf_steps_say(steps, "--snr",
                 s->snr                          ? s->snr
                 : f->nr > 4 || s->target > 1e-2 ? "-10:2:60"
                                                 : "0:2:60");
    say_number(steps, "--target", s->target);
    say_number(steps, "--floor", reach * s->target);
    say_number(steps, s->errors ? "--errors" : "--precision",
               s->errors ? (double)s->errors : s->precision);
    say_number(steps, "--max-symbols", (double)s->max_symbols);
    say_draws(f);
}

void rf_check_schemes(rf_findings *f)
{
    say_schemes(f);
    rf_steps_say(&f->steps, "--channel", f->channels[RF_MEASURED], "--snr", "0", "--symbols", "1");
    if (f->settings->code)
        rf_steps_say(&f->steps, "--code", f->settings->code);
    rf_say_keep_nulls(f);
    f->steps.audience = RF_TO_NOBODY;
    rf_steps_run(&f->steps, "check.csv");
    json_array_remove(f->steps.commands, json_array_size(f->steps.commands) - 1);
}

/* From the trace down to the rung `lowest`, so that the trace's curve is the solid one. */
static void say_channels(rf_findings *f, rf_rung lowest, bool as_labels)
{
    for (rf_rung rung = RF_RUNGS; rung-- > lowest;) {
        if (!f->channels[rung])
            continue;
        rf_steps_say(&f->steps, as_labels ? "--label" : "--channel");
        rf_steps_format(&f->steps, "%s%s%s", f->channels[rung], as_labels ? "=" : "",
                        as_labels ? rf_rung_titles[rung] : "");
    }
}

void rf_sweep_ladder(rf_findings *f)
{
    rf_steps *steps = &f->steps;
    say_schemes(f);
    say_channels(f, RF_IID, false);
    say_sweep(f, FIGURE_REACH);
    steps->audience = RF_TO_PAGE; /* the sweep's far end is nearly always in doubt */
    const char *table = rf_steps_run(steps, "ber.json");
    f->ber = rf_steps_read(steps, table);
    rf_steps_say(steps, "plot", table, "--size", "5.5", "--where");
    rf_steps_format(steps, "channel=%s", f->channels[RF_MEASURED]);
    say_channels(f, RF_MEASURED, true);
    rf_draw(f, &f->ranking, "ber.svg");
    f->ranking.commands = rf_steps_take_commands(steps);
    for (size_t i = 0; i < f->settings->schemes.count; i++) {
        char name[48];
        snprintf(name, sizeof name, "ber-%zu.svg", i + 1);
        rf_steps_say(steps, "plot", table, "--where");
        rf_steps_format(steps, "scheme=%s", f->settings->schemes.values[i]);
        say_channels(f, RF_IID, true);
        rf_draw(f, &f->schemes, name);
    }
    f->schemes.commands = rf_steps_take_commands(steps);
}

/* A waterfall needs points of its own. Each error is then a whole frame, but its curve is steep, so
 * a looser precision places it as well. The longer a frame is, the more symbols an error takes. */
static void say_coded(rf_findings *f)
{
    enum { LOOSER = 3 };
    const rf_report_settings *s = f->settings;
    say_schemes(f);
    say_channels(f, RF_MEASURED, false);
    rf_steps_say(&f->steps, "--code", s->code);
    say_number(&f->steps, "--target", s->target);
    say_number(&f->steps, "--precision", fmin(LOOSER * s->precision, 0.5));
    say_number(&f->steps, "--max-symbols",
               round(fmin((double)s->max_symbols * (1 + (double)s->frame_bits / 200), 1e15)));
    rf_steps_say(&f->steps, "--method", "mc");
    say_draws(f);
}

/* A differential scheme has none, since its receiver knows no H. */
static void find_information(rf_findings *f)
{
    rf_steps *steps = &f->steps;
    const json_t *row;
    size_t index;
    double highest = -INFINITY;
    rf_steps_say(steps, "mi");
    json_array_foreach (json_object_get(f->coded, "gaps"), index, row) {
        if (!rf_cell_is(row, "estimate", "none"))
            rf_steps_say(steps, f->settings->schemes.values[index]);
        highest = fmax(highest, rf_json_number_or(row, "snr_db", 40));
    }
    say_slots(f);
    say_channels(f, RF_MEASURED, false);
    rf_steps_say(steps, "--symbols", "32k", "--snr");
    rf_steps_format(steps, "%.0f:1:%.0f", fmin(highest - 20, -10), highest + 5);
    say_draws(f);
    steps->audience = RF_TO_NOBODY;
    const char *table = rf_steps_attempt(steps, "information.json", (char[RF_OBSTACLE_BYTES]){0});
    if (!table)
        return;
    f->information = rf_steps_read(steps, table);
    rf_steps_say(steps, "plot", table, "--no-title", "--x", "snr_db", "--y", "mi_bitwise",
                 "--y-label", "Bitwise mutual information (bits)");
    rf_draw(f, &f->coding, "information.svg");
}

void rf_sweep_coded(rf_findings *f)
{
    rf_steps *steps = &f->steps;
    if (!f->settings->code)
        return;
    say_coded(f);
    const char *table = rf_steps_run(steps, "coded.json");
    f->coded = rf_steps_read(steps, table);
    rf_steps_say(steps, "plot", table, "--no-title");
    rf_draw(f, &f->coding, "coded.svg");
    const json_t *first = json_array_get(json_object_get(f->coded, "gaps"), 0);
    if (rf_cell_is(first, "frame_channel", "packet")) {
        say_coded(f);
        rf_steps_say(steps, "--frame-channel", "independent");
        f->coded_apart = rf_steps_read(steps, rf_steps_run(steps, "coded-independent.json"));
    }
    find_information(f);
    f->coding.commands = rf_steps_take_commands(steps);
}

void rf_sweep_phases(rf_findings *f)
{
    rf_steps *steps = &f->steps;
    const rf_list *phases = &f->settings->phases;
    for (size_t i = 0; i < phases->count && f->nt > 1; i++) {
        char list[RF_MAX_ANTENNAS * 20] = "0", name[48];
        for (size_t tx = 1, length = 1; tx < f->nt; tx++)
            length += (size_t)snprintf(list + length, sizeof list - length, ",%.8g",
                                       fmod((double)tx * phases->values[i], 360));
        say_schemes(f);
        say_channels(f, RF_MEASURED, false);
        say_sweep(f, CROSSING_REACH);
        rf_steps_say(steps, "--tx-phase", list);
        /* Its warnings do not name the offset, so the table marks the doubtful cells instead. */
        steps->audience = RF_TO_NOBODY;
        snprintf(name, sizeof name, "offset-%zu.json", i + 1);
        json_array_append_new(f->turned, rf_steps_read(steps, rf_steps_run(steps, name)));
    }
    f->phases.commands = rf_steps_take_commands(steps);
}

json_t *rf_sweep_trace(rf_findings *f, const char *trace, const char *name)
{
    say_schemes(f);
    rf_steps_say(&f->steps, "--channel", trace);
    say_sweep(f, CROSSING_REACH);
    f->steps.audience = RF_TO_NOBODY; /* the table marks the doubtful cells */
    return rf_steps_read(&f->steps, rf_steps_run(&f->steps, name));
}
