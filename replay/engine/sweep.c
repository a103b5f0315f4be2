#include "replay/engine/sweep.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>

#include "common/memory.h"
#include "common/threads.h"
#include "replay/engine/sampling.h"

/* A worker takes up to MOST_AT_ONCE units at a time. Takes wait to be folded in order, and enough
 * of them may wait that a thread which loses its core for a time slice holds up no other. */
enum { MOST_AT_ONCE = 16, MOST_WAITING = 64, FEWEST_WAITING = 4, WAITING_BYTES = 8 << 20 };

/* Threads stand idle while the last take of a call ends, so slow takes stretch the deadline. */
static const double TAKES_PAST_DEADLINE = 16, MOST_SECONDS_PAST_DEADLINE = 4;

typedef struct take {
    struct take *later;
    uint64_t first;
    size_t count;
    bool ready;
    rf_tally tallies[]; /* [unit][point] */
} take;

typedef struct {
    const rf_task *task;
    const rf_method *method; /* of the points at hand */
    uint64_t unit_symbols;
    const rf_error *err;
    double deadline;
    size_t first_point, points; /* those that this call works on */
    size_t most_at_once, take_bytes;
    char stage[64];
    double symbols_elsewhere; /* drawn for the other series */

    pthread_mutex_t lock;
    pthread_cond_t folded_more;
    uint64_t first, start, next, end; /* units */
    take *oldest, *newest;            /* not yet folded */
    take *spares; /* the last one used comes first, since the cache still holds it */
    size_t waiting, most_waiting;
    double grace; /* in seconds, past the deadline */
    bool over;
    rf_error failure;
} shared;

static rf_tally *result_of(const shared *s, take *t, size_t unit, size_t point)
{
    return &t->tallies[unit * s->points + point - s->first_point];
}

static size_t list_open_points(const shared *s, size_t *points)
{
    size_t count = 0;
    for (size_t i = s->first_point; i < s->first_point + s->points; i++)
        if (!s->task->series->points[i].done)
            points[count++] = i;
    return count;
}

static void fold_unit(const rf_task *task, uint64_t unit, const rf_tally *result, rf_tally *total)
{
    rf_tally_add(total, result);
    if (task->link.fading && task->pair->channel->model)
        rf_tally_slice(total, unit % RF_SLICES, result->bits.sum);
}

/* With the lock held. A point that is open now was open when the unit was handed out. */
static void fold_ready_takes(shared *s)
{
    rf_series *series = s->task->series;
    size_t points[RF_MAX_LIST];
    size_t open = list_open_points(s, points);
    for (take *t; (t = s->oldest) && t->ready; s->waiting--) {
        for (size_t unit = 0; unit < t->count && open > 0; unit++) {
            for (size_t i = 0; i < open; i++)
                fold_unit(s->task, t->first + unit, result_of(s, t, unit, points[i]),
                          &series->points[points[i]].tally);
            rf_apply_stopping_rules(s->task);
            open = list_open_points(s, points);
        }
        s->oldest = t->later;
        t->later = s->spares;
        s->spares = t;
    }
    s->over |= open == 0;
    pthread_cond_broadcast(&s->folded_more);
}

/* With the lock held. NULL ends the caller's work. */
static take *take_units(shared *s, size_t wanted)
{
    while (!s->over && s->waiting == s->most_waiting)
        pthread_cond_wait(&s->folded_more, &s->lock);
    if (s->over || s->next >= s->end ||
        (s->next > s->start && rf_seconds() > s->deadline + s->grace))
        return NULL;
    take *t = s->spares;
    if (t) {
        s->spares = t->later;
    } else if (!(t = malloc(s->take_bytes))) { /* not cleared, since others wait for the lock */
        rf_set_error(&s->failure, RF_FAILED, "out of memory; use fewer --threads");
        s->over = true;
        return NULL;
    }
    *t = (take){.first = s->next, .count = (size_t)RF_MIN(wanted, s->end - s->next)};
    s->next += t->count;
    *(s->waiting++ ? &s->newest->later : &s->oldest) = t;
    return s->newest = t;
}

static void run_units(shared *s, void *workspace, rf_unit *unit, take *t, const size_t *points)
{
    const rf_task *task = s->task;
    const size_t open = unit->count;
    rf_level levels[RF_MAX_LIST];
    for (size_t i = 0; i < open; i++)
        levels[i].sigma = sqrt(rf_point_noise(&task->series->points[points[i]]));
    for (size_t k = 0; k < t->count; k++) {
        unit->number = t->first + k;
        unit->symbols_before =
            s->symbols_elsewhere + (double)((unit->number - s->first) * s->unit_symbols);
        unit->symbols = 0;
        if (!rf_unit_goes_on(unit, RF_WORK_PER_LOOK))
            return;
        for (size_t i = 0; i < open; i++)
            levels[i].tally = result_of(s, t, k, points[i]);
        unit->levels = levels;
        s->method->run(task, workspace, unit);
        unit->levels = NULL;
    }
}

static void work(void *context, size_t job, size_t worker)
{
    (void)job;
    shared *s = context;
    const rf_method *method = s->method;
    rf_error err = {0};
    void *workspace = method->start ? method->start(s->task, s->points, &err) : NULL;
    rf_unit unit = {.worker = worker, .err = s->err, .stage = s->stage};

    pthread_mutex_lock(&s->lock);
    if (method->start && !workspace) {
        s->failure = err;
        s->over = true;
    }
    size_t wanted = 1;
    for (take *t; (t = take_units(s, wanted));) {
        size_t points[RF_MAX_LIST];
        unit.count = list_open_points(s, points);
        pthread_mutex_unlock(&s->lock);
        const double started = rf_seconds();
        run_units(s, workspace, &unit, t, points);
        const double seconds = rf_seconds() - started;
        /* About a millisecond between visits to the lock. */
        wanted = seconds < 1e-3 ? RF_MIN(2 * wanted, s->most_at_once) : (wanted + 1) / 2;
        pthread_mutex_lock(&s->lock);
        t->ready = !unit.abandoned;
        s->over |= unit.abandoned;
        s->grace = fmin(TAKES_PAST_DEADLINE * seconds, MOST_SECONDS_PAST_DEADLINE);
        fold_ready_takes(s);
    }
    pthread_mutex_unlock(&s->lock);
    if (workspace)
        method->stop(s->task, workspace);
}

static void describe_stage(shared *s)
{
    const rf_run *run = s->task->run;
    size_t done = 0;
    for (const rf_series *series = run->series; series < run->series + run->series_count;
         series++) {
        double longest = 0;
        for (size_t i = 0; i < run->point_count; i++) {
            done += series->points[i].done;
            longest = fmax(longest, series->points[i].tally.symbols);
        }
        s->symbols_elsewhere += series == s->task->series ? 0 : longest;
    }
    snprintf(s->stage, sizeof s->stage, "%zu of %zu points done", done,
             run->series_count * run->point_count);
}

static void free_takes(take *first)
{
    for (take *t; (t = first); free(t))
        first = t->later;
}

rf_status rf_sweep_advance(rf_task *task, double deadline, rf_error *err)
{
    rf_point *const points = task->series->points, *point = points;
    while (point->done)
        point++;
    const bool sampled = point->way == RF_BY_SAMPLER;
    const rf_method *method = sampled ? &rf_sampler_method : task->method;
    if (method->tune)
        RF_TRY(method->tune(task, point, err));
    rf_task own = *task;
    if (point->way == RF_IN_PASSES)
        rf_link_take_passes(&own.link);
    shared s = {&own,
                method,
                sampled ? RF_SAMPLER_UNIT : task->series->unit_symbols,
                err,
                deadline,
                .first_point = (size_t)(point - points),
                .points = 1,
                .lock = PTHREAD_MUTEX_INITIALIZER,
                .folded_more = PTHREAD_COND_INITIALIZER};
    while (!method->tune && s.first_point + s.points < task->run->point_count &&
           point[s.points].way == point->way)
        s.points++;
    rf_run_units(task->run, task->series, point, &s.first, &s.end);
    s.next = s.start = s.first + rf_point_units(task->series, point);
    describe_stage(&s);

    const size_t threads = (size_t)RF_MIN(rf_thread_count(task->threads), s.end - s.start);
    s.most_at_once = RF_MAX(1, MOST_AT_ONCE / (1 + s.points / 32));
    s.take_bytes = sizeof(take) + s.most_at_once * s.points * sizeof(rf_tally);
    s.most_waiting =
        threads * RF_MAX(RF_MIN(WAITING_BYTES / s.take_bytes, MOST_WAITING), FEWEST_WAITING);
    rf_parallel_for(threads, threads, work, &s);
    free_takes(s.spares);
    free_takes(s.oldest);
    if (s.failure.status != RF_OK)
        return rf_fail(err, "%s", s.failure.text);
    return rf_cancelled(err) ? RF_END : RF_OK;
}
