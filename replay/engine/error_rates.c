/* The two methods that count errors: plain simulation, and importance sampling. */
#include "common/memory.h"
#include "replay/engine/method.h"
#include "replay/pairs/importance/importance.h"

static rf_status prepare_plain(rf_task *task, rf_error *err)
{
    (void)err;
    task->series->unit_symbols = rf_unit_symbols(task->pair->book, task->link.hold);
    return RF_OK;
}

static void *start_simulator(const rf_task *task, size_t levels, rf_error *err)
{
    return rf_simulator_for(task->cpu)->create(&task->link, levels, err);
}

static void stop_simulator(const rf_task *task, void *simulator)
{
    rf_simulator_for(task->cpu)->free(simulator);
}

static void simulate(const rf_task *task, void *simulator, rf_unit *unit)
{
    rf_simulator_for(task->cpu)->run(simulator, unit);
}

/* Errors in one block are no news of the others, so many blocks must have failed. */
static bool has_enough_errors(const rf_task *task, const rf_point *point)
{
    const double wanted = (double)task->run->settings.errors;
    if (task->series->frames_alone)
        return point->tally.failed_blocks >= wanted;
    return point->tally.word_errors >= wanted && point->tally.failed_blocks >= RF_MIN(wanted, 200);
}

const rf_method rf_plain_method = {
    .needs_index = true,
    .needs_fading = true,
    .ascending = true,
    .prepare = prepare_plain,
    .start = start_simulator,
    .stop = stop_simulator,
    .run = simulate,
    .is_precise = has_enough_errors,
};

static rf_status create_sampler(rf_task *task, rf_error *err)
{
    task->series->unit_symbols = RF_IMPORTANCE_UNIT;
    if (!task->pair->book->coded) /* which has a refusal of its own */
        RF_TRY(rf_pairing_require_pairwise(task->pair, err));
    task->state =
        rf_importance_create(task->pair->book, task->pair->channel, task->cpu, task->threads, err);
    if (!task->state)
        return err->status;
    for (size_t i = 0; i < task->run->point_count; i++)
        RF_TRY(rf_importance_check(task->state, rf_point_noise(&task->series->points[i]), err));
    return RF_OK;
}

static void free_sampler(void *sampler)
{
    rf_importance_free(sampler);
}

static rf_status tune_sampler(rf_task *task, rf_point *point, rf_error *err)
{
    RF_TRY(rf_importance_tune(task->state, rf_point_noise(point), err));
    point->scale = rf_importance_ceiling(task->state);
    return RF_OK;
}

static void sample(const rf_task *task, void *workspace, rf_unit *unit)
{
    (void)workspace;
    rf_importance_sums sums;
    rf_importance_hit hits[RF_IMPORTANCE_UNIT];
    rf_tally *tally = unit->levels[0].tally;
    const bool placed = task->link.fading->time_blocks > 0;
    unit->abandoned = !rf_importance_run(task->state, unit->worker, task->link.seed, unit->number,
                                         &sums, placed ? hits : NULL, unit->err);
    rf_tally_clear(tally);
    tally->symbols = tally->blocks = RF_IMPORTANCE_UNIT;
    tally->failed_blocks = tally->word_errors = (double)sums.word_errors;
    tally->bit_errors = (double)sums.bit_errors;
    tally->antennas = sums.antennas;
    tally->words = (rf_moments){sums.words, sums.words_squared, 0};
    tally->bits = (rf_moments){sums.bits, sums.bits_squared, 0};
    for (size_t i = 0; placed && i < sums.word_errors; i++)
        rf_place_errors(task->link.fading, tally, hits[i].snapshot, hits[i].bits);
}

static bool has_enough_weight(const rf_task *task, const rf_point *point)
{
    return rf_effective_errors(&point->tally.bits) >= (double)task->run->settings.errors;
}

const rf_method rf_importance_method = {
    .needs_fading = true,
    .ascending = true,
    .prepare = create_sampler,
    .release = free_sampler,
    .tune = tune_sampler,
    .run = sample,
    .is_precise = has_enough_weight,
};
