#include "replay/engine/precision/forecast.h"

#include <stdio.h>

#include "replay/engine/precision/pilot.h"

static const double STEP_DB = 3, LOOK_WORK = 2e7;

/* Fitted to the benchmarks, within a factor of two. A search is quick where values repeat. */
double rf_plain_work(const rf_task *task)
{
    const rf_index *index = task->link.index;
    const rf_channel *channel = task->pair->channel;
    const double links = (double)(rf_word_matrices(index->book) * channel->nr * channel->nt);
    const bool dense = channel->model && rf_model_component(channel->model, 0)->root;
    double scan = 0;
    for (const rf_support *s = index->supports; s < index->supports + index->support_count; s++)
        scan += 0.03 * (double)(rf_scan_rows(s) * rf_support_parts(s));
    const double search = 40 * (double)index->widest + 0.2 * (double)index->value_count;
    const rf_soft_plan *soft = task->link.detector->soft;
    if (soft) /* and some 15 for each bit that is decoded */
        return 3 * links + (double)(soft->step_count + 15 * soft->bits);
    return links * (2.5 + (dense ? links / 8 : 0) +
                    (task->link.fading->knowledge.amount > 0 ? 2.5 : 0)) +
           4 * (double)(index->book->slots * channel->nr + index->support_count) +
           fmin(scan, search);
}

/* A wrong word has about two wrong bits, so that is what counts as one error. */
static double symbols_at(const rf_task *task, double ber)
{
    return 2 * rf_errors_wanted(&task->run->settings) / (ber * rf_word_bits(task->series));
}

double rf_plain_limit(const rf_task *task)
{
    const rf_run_settings *s = &task->run->settings;
    return fmin(symbols_at(task, fmax(s->floor, s->plain_floor)), RF_MAX_SYMBOLS);
}

static size_t points_in_use(const rf_task *task)
{
    size_t count = task->run->point_count;
    while (count > 1 && task->series->points[count - 1].done)
        count--;
    return count;
}

/* Continues the curve in a straight line from the highest SNR at which errors are soon seen. */
static rf_status symbols_of_curve(const rf_task *task, double *symbols, rf_error *err)
{
    const rf_point *points = task->series->points;
    const size_t count = points_in_use(task);
    const double look = LOOK_WORK / rf_plain_work(task), limit = rf_plain_limit(task);
    double seen_at = points[0].snr_db - 2 * STEP_DB, before = INFINITY, needed = INFINITY, next;
    for (int tries = 0; isinf(needed) && tries < 20; tries++)
        RF_TRY(
            rf_pilot_symbols_needed(task, seen_at -= tries ? 4 * STEP_DB : 0, look, &needed, err));
    while (seen_at < points[count - 1].snr_db) {
        RF_TRY(rf_pilot_symbols_needed(task, seen_at + STEP_DB, look, &next, err));
        if (isinf(next))
            break;
        before = needed;
        needed = next;
        seen_at += STEP_DB;
    }
    const double growth = isinf(before) ? 10 : fmax(needed / before, 1);
    double last = 0;
    *symbols = 0;
    for (size_t i = 0; i < count && last < limit; i++) {
        last = needed * pow(growth, (points[i].snr_db - seen_at) / STEP_DB);
        /* A point far below the floor is soon known to be. */
        *symbols +=
            fmin(last < 1.2 * limit ? last : limit / 10, (double)task->run->settings.max_symbols);
    }
    return RF_OK;
}

static rf_status time_a_symbol(const rf_task *task, double snr_db, double *seconds, rf_error *err)
{
    rf_pilot p;
    rf_pilot_start(&p, task, snr_db);
    p.run.settings.symbols = (uint64_t)(LOOK_WORK / rf_plain_work(task)) + 1;
    const double start = rf_seconds();
    RF_TRY(rf_pilot_finish(&p, err));
    *seconds = (rf_seconds() - start) / p.point.tally.symbols;
    return RF_OK;
}

static const char *duration(double seconds, char text[static 32])
{
    static const struct {
        double seconds;
        const char *name;
    } units[] = {{1, "seconds"}, {60, "minutes"}, {3600, "hours"}, {86400, "days"}};
    size_t u = 0;
    while (u + 1 < RF_LENGTH(units) && seconds >= 2 * units[u + 1].seconds)
        u++;
    snprintf(text, 32, seconds < 10 ? "%.1g %s" : "%.0f %s", fmin(seconds / units[u].seconds, 1e9),
             units[u].name);
    return seconds < 1.5 ? "a second or less" : text;
}

/* No line continues a waterfall, and a point past it runs to the cap. A decoder is slowest where it
 * fails. */
static rf_status tell_longest_point(const rf_task *task, rf_error *err)
{
    double seconds;
    char text[32];
    RF_TRY(time_a_symbol(task, -20, &seconds, err));
    rf_note(
        err,
        "%s over %s: a coded link is simulated plainly, and a point with few errors takes up to "
        "about %s, which --max-symbols would shorten",
        task->series->title, task->series->channel,
        duration(seconds * (double)task->run->settings.max_symbols, text));
    return RF_OK;
}

rf_status rf_forecast(const rf_task *task, const char *obstacle, bool has_points, rf_error *err)
{
    enum { NEAR_POINTS = 4 }; /* in the work of one at the target */
    const rf_series *series = task->series;
    if (series->frames_alone)
        return tell_longest_point(task, err);
    double seconds, symbols = NEAR_POINTS * symbols_at(task, task->run->settings.target);
    if (has_points)
        RF_TRY(symbols_of_curve(task, &symbols, err));
    RF_TRY(time_a_symbol(task, has_points ? series->points[points_in_use(task) - 1].snr_db : 20,
                         &seconds, err));
    char text[32];
    seconds *= symbols / (double)task->run->settings.shards;
    rf_note(err,
            "%s over %s: no sampler applies, since %s; plain simulation will take roughly %s%s",
            series->title, series->channel, obstacle, duration(seconds, text),
            seconds < 60 ? "" : ", which a larger --precision or --floor would shorten");
    return RF_OK;
}
