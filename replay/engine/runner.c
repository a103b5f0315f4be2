#include "replay/engine/runner.h"

#include <math.h>
#include <string.h>

#include "common/math/random.h"
#include "common/memory.h"
#include "common/threads.h"
#include "replay/engine/sweep.h"

static const double STEP_SECONDS = 0.25;

typedef struct {
    rf_sweep sweep;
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

static double channel_fingerprint(const rf_channel *channel)
{
    const rf_model *m = channel->model;
    if (!m)
        return channel->trace->checksum;
    const size_t links = m->nr * m->nt;
    double sum = m->gaussian ? m->spread : -m->nakagami_m;
    sum += isnan(m->doppler) ? 0 : 1 + 1e3 * sqrt(m->doppler);
    sum = fingerprint(m->mean, links, M_SQRT2 * sum);
    sum = fingerprint(m->rx_root, m->nr * m->nr, M_SQRT2 * sum);
    sum = fingerprint(m->tx_root, m->nt * m->nt, M_SQRT2 * sum);
    return fingerprint(m->root, links * links, M_SQRT2 * sum);
}

/* A coded link is also its code and its decoder, which only its name tells. */
static double book_fingerprint(const rf_codebook *book)
{
    double sum = 0;
    for (const char *c = book->name; book->coded && *c; c++)
        sum = fmod(sum * 131 + (unsigned char)*c, 1e6 + 3);
    return fingerprint(book->words, book->count * book->nt, sum);
}

static rf_status describe_series(const rf_run_request *request, const rf_pairing *pair,
                                 series_work *work, rf_error *err)
{
    const rf_codebook *book = pair->book;
    const rf_fading *fading = work->sweep.link.fading;
    rf_series *series = work->sweep.series;
    series->scheme = rf_format(err, "%s", book->name);
    series->channel = rf_format(err, "%s", pair->channel->name);
    series->bits = book->bits;
    series->codewords = book->count;
    series->nr = pair->channel->nr;
    series->nt = book->nt;
    series->book_print = book_fingerprint(book);
    series->channel_print = channel_fingerprint(pair->channel);
    series->unit_symbols =
        work->sweep.sampler ? RF_IMPORTANCE_UNIT : rf_unit_symbols(book, request->settings.hold);
    series->time_blocks = book->coded ? 0 : fading->time_blocks;
    memcpy(series->block_sizes, fading->block_sizes, sizeof series->block_sizes);
    return series->scheme && series->channel ? RF_OK : RF_FAILED;
}

static rf_status prepare_series(rf_runner *runner, const rf_run_request *request,
                                const rf_pairings *pairings, size_t number, rf_error *err)
{
    const rf_pairing *pair = &pairings->pairs[number];
    series_work *work = &runner->work[number];
    rf_sweep *sweep = &work->sweep;
    *sweep = (rf_sweep){&runner->run, &runner->run.series[number], .cpu = request->cpu,
                        .link = {.seed = request->settings.seed, .hold = request->settings.hold},
                        .threads = request->threads};
    for (size_t earlier = 0; earlier < number; earlier++) {
        if (pairings->pairs[earlier].book == pair->book)
            sweep->link.index = runner->work[earlier].sweep.link.index;
        if (pairings->pairs[earlier].channel == pair->channel)
            sweep->link.fading = runner->work[earlier].sweep.link.fading;
    }
    if (request->settings.method == RF_METHOD_IMPORTANCE) {
        sweep->sampler =
            rf_importance_create(pair->book, pair->channel, request->cpu, request->threads, err);
        if (!sweep->sampler)
            return err->status;
    } else if (!sweep->link.index) {
        if (!(sweep->link.index = work->index = rf_index_create(pair->book, err)))
            return RF_FAILED;
    }
    if (!sweep->link.fading) {
        RF_TRY(rf_fading_prepare(pair->channel, request->settings.knowledge, &work->fading, err));
        sweep->link.fading = &work->fading;
    }
    return describe_series(request, pair, work, err);
}

static int by_value(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static size_t sort_levels(const rf_list *list, double *levels)
{
    memcpy(levels, list->values, list->count * sizeof *levels);
    qsort(levels, list->count, sizeof *levels, by_value);
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++)
        if (count == 0 || levels[i] != levels[count - 1])
            levels[count++] = levels[i];
    return count;
}

static rf_status prepare(rf_runner *runner, const rf_run_request *request,
                         const rf_pairings *pairings, rf_error *err)
{
    rf_run *run = &runner->run;
    double levels[RF_MAX_POINTS];
    if (!(runner->work = rf_alloc(pairings->count, sizeof *runner->work, err)))
        return RF_FAILED;
    RF_TRY(rf_run_create(run, pairings->count, sort_levels(&request->levels, levels), err));
    run->settings = request->settings;
    run->settings.generator = RF_RANDOM_VERSION;
    run->shard = request->shard;
    for (size_t s = 0; s < run->series_count; s++) {
        rf_series *series = &run->series[s];
        RF_TRY(prepare_series(runner, request, pairings, s, err));
        for (size_t i = 0; i < run->point_count; i++) {
            series->points[i].snr_db =
                levels[i] + (request->per_bit ? 10 * log10(series->bits) : 0);
            series->points[i].scale = 1;
            const rf_importance *sampler = runner->work[s].sweep.sampler;
            if (sampler)
                RF_TRY(rf_importance_check(sampler, rf_point_noise(&series->points[i]), err));
        }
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

void rf_runner_free(rf_runner *runner)
{
    if (!runner)
        return;
    for (size_t s = 0; s < runner->run.series_count; s++) {
        rf_importance_free(runner->work[s].sweep.sampler);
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
        rf_sweep *sweep = &runner->work[runner->turn % run->series_count].sweep;
        if (rf_run_apply_rules(run, sweep->series) > 0) {
            /* A sampler's tables are large, so it keeps its turn and frees them when done. */
            runner->turn += !sweep->sampler;
            return rf_sweep_advance(sweep, rf_seconds() + STEP_SECONDS, err);
        }
        rf_importance_free(sweep->sampler);
        sweep->sampler = NULL;
    }
    return RF_END;
}
