#include "replay/engine/runner.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "common/math/random.h"
#include "common/memory.h"
#include "common/threads.h"
#include "replay/engine/sweep.h"
#include "replay/engine/trace_noise.h"

static const double STEP_SECONDS = 0.25;

static const rf_method *const methods[] = {
    [RF_METHOD_MC] = &rf_plain_method,
    [RF_METHOD_IMPORTANCE] = &rf_importance_method,
    [RF_METHOD_INFORMATION] = &rf_information_method,
};

typedef struct {
    rf_task task;
    rf_index *index;  /* NULL where an earlier series has the same codebook */
    rf_fading fading; /* unused where an earlier series has the same channel */
} series_work;

struct rf_runner {
    rf_run run;
    series_work *work;
    size_t turn;
};

/* A weighted sum: unlike a checksum, it barely moves when a library rounds differently. */
static double fingerprint(const double complex *values, size_t count, double sum)
{
    for (size_t i = 0; values && i < count; i++) {
        if (values[i] == 0)
            continue;
        const uint64_t mixed = (i * 0x9e3779b97f4a7c15u ^ 0x5851f42d4c957f2du) * (2 * i + 12345);
        sum += creal(values[i]) * ((double)(mixed >> 40) * 0x1p-24 + 0.5) +
               cimag(values[i]) * ((double)(mixed >> 16 & 0xffffff) * 0x1p-24 - 1.5);
    }
    return sum;
}

static double component_fingerprint(const rf_model *m)
{
    const size_t links = m->nr * m->nt;
    double sum = m->gaussian ? m->spread * m->weight : -m->nakagami_m;
    sum += isnan(m->doppler) ? 0 : 1 + 1e3 * sqrt(m->doppler);
    sum = fingerprint(m->mean, links, M_SQRT2 * sum);
    sum = fingerprint(m->rx_root, m->nr * m->nr, M_SQRT2 * sum);
    sum = fingerprint(m->tx_root, m->nt * m->nt, M_SQRT2 * sum);
    return fingerprint(m->root, links * links, M_SQRT2 * sum);
}

static double channel_fingerprint(const rf_channel *channel)
{
    if (channel->trace)
        return channel->trace->checksum;
    double sum = 0;
    for (size_t k = 0; k < rf_model_components(channel->model); k++)
        sum += sqrt((double)k + 1) * component_fingerprint(rf_model_component(channel->model, k));
    return sum;
}

/* A coded link is also its code and its decoder, which only its name tells. */
static double book_fingerprint(const rf_codebook *book)
{
    double sum = 0;
    for (const char *c = book->name; book->coded && *c; c++)
        sum = fmod(sum * 131 + (unsigned char)*c, 1e6 + 3);
    return fingerprint(book->words, book->count * book->nt, sum);
}

static rf_status describe_series(const rf_task *task, rf_error *err)
{
    const rf_pairing *pair = task->pair;
    const rf_codebook *book = pair->book;
    const rf_fading *fading = task->link.fading;
    rf_series *series = task->series;
    series->scheme = rf_format(err, "%s", book->name);
    series->channel = rf_format(err, "%s", pair->channel->name);
    series->bits = book->bits;
    series->codewords = book->count;
    series->nr = pair->channel->nr;
    series->nt = book->nt;
    series->book_print = book_fingerprint(book);
    series->channel_print = channel_fingerprint(pair->channel);
    if (fading) {
        series->stale_print = fading->stale_print;
        series->independent = fading->independent;
    }
    if (fading && !book->coded) {
        memcpy(series->slice_sizes, fading->slice_sizes, sizeof series->slice_sizes);
        series->time_blocks = fading->time_blocks;
        memcpy(series->block_sizes, fading->block_sizes, sizeof series->block_sizes);
    }
    return series->scheme && series->channel ? RF_OK : RF_FAILED;
}

static rf_status prepare_task(series_work *all, size_t number, rf_error *err)
{
    series_work *work = &all[number];
    rf_task *task = &work->task;
    rf_link *link = &task->link;
    const rf_pairing *pair = task->pair;
    rf_progress(err, "preparing %s over %s", pair->book->name, pair->channel->name);
    RF_TRY(task->method->prepare(task, err));
    for (const series_work *earlier = all; earlier < work; earlier++) {
        if (earlier->task.pair->book == pair->book)
            link->index = earlier->task.link.index;
        if (earlier->task.pair->channel == pair->channel)
            link->fading = earlier->task.link.fading;
    }
    if (task->method->needs_index && !link->index &&
        !(link->index = work->index = rf_index_create(pair->book, err)))
        return RF_FAILED;
    if (task->method->needs_fading && !link->fading) {
        RF_TRY(rf_fading_prepare(pair->channel, task->run->settings.knowledge, &work->fading, err));
        link->fading = &work->fading;
    }
    return describe_series(task, err);
}

static rf_status weigh_trace_noise(const rf_task *task, const rf_trace_options *options,
                                   rf_error *err)
{
    const bool stale = task->run->settings.knowledge.kind == RF_KNOWN_LATE;
    rf_trace_noise *noise = rf_trace_noise_create(task->pair, options, stale, err);
    if (!noise)
        return RF_FAILED;
    rf_point *points = task->series->points;
    for (rf_point *point = points; point < points + task->run->point_count; point++)
        point->noise_shift_db = rf_trace_noise_shift(noise, point->snr_db);
    free(noise);
    return RF_OK;
}

static size_t sort_levels(double *levels, size_t count)
{
    gsl_sort(levels, 1, count);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || levels[i] != levels[kept - 1])
            levels[kept++] = levels[i];
    return kept;
}

static rf_status prepare(rf_runner *runner, const rf_run_request *request,
                         const rf_pairings *pairings, rf_error *err)
{
    rf_run *run = &runner->run;
    const rf_method *method = methods[request->settings.method];
    const rf_list *given = rf_curve_points(&request->curves);
    double levels[RF_MAX_LIST];
    memcpy(levels, given->values, given->count * sizeof *levels);
    if (!(runner->work = rf_alloc(pairings->count, sizeof *runner->work, err)))
        return RF_FAILED;
    RF_TRY(rf_run_create(run, pairings->count,
                         method->ascending ? sort_levels(levels, given->count) : given->count,
                         err));
    run->settings = request->settings;
    run->settings.generator = RF_RANDOM_VERSION;
    run->shard = request->shard;
    for (size_t s = 0; s < run->series_count; s++) {
        const rf_pairing *pair = &pairings->pairs[s];
        for (size_t i = 0; i < run->point_count; i++)
            run->series[s].points[i] =
                (rf_point){.snr_db = rf_curve_snr_db(&request->curves, levels[i], pair->book->bits),
                           .scale = 1};
        runner->work[s].task =
            (rf_task){method,
                      run,
                      &run->series[s],
                      pair,
                      .link = {.seed = run->settings.seed, .hold = run->settings.hold},
                      .cpu = request->cpu,
                      .threads = request->threads};
        RF_TRY(prepare_task(runner->work, s, err));
        RF_TRY(weigh_trace_noise(&runner->work[s].task, &request->curves.trace, err));
    }
    return RF_OK;
}

rf_runner *rf_runner_create(const rf_run_request *request, const rf_pairings *pairings,
                            rf_error *err)
{
    rf_runner *runner = rf_alloc(1, sizeof *runner, err);
    if (runner && prepare(runner, request, pairings, err) == RF_OK)
        return runner;
    rf_runner_free(runner);
    return NULL;
}

static void release(rf_task *task)
{
    if (task->state)
        task->method->release(task->state);
    task->state = NULL;
}

void rf_runner_free(rf_runner *runner)
{
    if (!runner)
        return;
    for (size_t s = 0; s < runner->run.series_count; s++) {
        release(&runner->work[s].task);
        rf_index_free(runner->work[s].index);
        rf_fading_free(&runner->work[s].fading);
    }
    rf_run_free(&runner->run);
    free(runner->work);
    free(runner);
}

rf_run *rf_runner_run(rf_runner *runner)
{
    return &runner->run;
}

rf_status rf_runner_step(rf_runner *runner, rf_error *err)
{
    const rf_run *run = &runner->run;
    for (size_t tried = 0; tried < run->series_count; tried++, runner->turn++) {
        rf_task *task = &runner->work[runner->turn % run->series_count].task;
        if (rf_sweep_apply_rules(task) > 0) {
            /* What a method tunes is large, so it keeps its turn and frees that when done. */
            runner->turn += !task->method->tune;
            return rf_sweep_advance(task, rf_seconds() + STEP_SECONDS, err);
        }
        release(task);
    }
    return RF_END;
}
