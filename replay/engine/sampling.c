#include "replay/engine/sampling.h"

const char *rf_sampling_obstacle(const rf_task *task)
{
    const rf_codebook *book = task->pair->book;
    const rf_model *model = task->pair->channel->model;
    const rf_link *link = &task->link;
    const char *pairwise = rf_pairwise_obstacle(task->pair);
    const struct {
        bool holds;
        const char *reason;
    } obstacles[] = {
        {book->coded != NULL, "the link is coded"},
        {book->signalling == RF_DIFFERENTIAL, "the scheme is differential"},
        {link->detector->kernel != NULL, "the detector is not ML"},
        {link->evm > 0, "the transmitter distorts"},
        {rf_knowledge_delay(link->fading->knowledge) > 0, "the estimate is an earlier snapshot"},
        {pairwise != NULL, pairwise},
        {model && rf_model_is_nakagami(model), "the model is not Gaussian"},
    };
    for (size_t i = 0; i < RF_LENGTH(obstacles); i++)
        if (obstacles[i].holds)
            return obstacles[i].reason;
    return NULL;
}

rf_sampler_request rf_sampler_request_of(const rf_task *task)
{
    const rf_knowledge knowledge = task->link.fading->knowledge;
    const double error = rf_knowledge_error(knowledge, 1);
    return (rf_sampler_request){task->pair->book, task->pair->channel,
                                error * error,    knowledge.kind == RF_KNOWN_FROM_PILOTS,
                                task->cpu,        task->threads};
}

rf_status rf_task_make_sampler(rf_task *task, rf_error *err)
{
    const rf_sampler_request request = rf_sampler_request_of(task);
    return task->state || (task->state = rf_sampler_create(&request, err)) ? RF_OK : err->status;
}

static void release(void *sampler)
{
    rf_sampler_free(sampler);
}

static rf_status tune(rf_task *task, rf_point *point, rf_error *err)
{
    RF_TRY(rf_task_make_sampler(task, err));
    const char *obstacle = rf_sampler_obstacle(task->state, rf_point_noise(point));
    if (obstacle) /* which only a checkpoint that was edited can lead to */
        return rf_fail(err, "%s: no sampler applies, since %s", task->series->title, obstacle);
    return rf_sampler_tune(task->state, rf_point_noise(point), &point->scale, err);
}

static void run(const rf_task *task, void *workspace, rf_unit *unit)
{
    (void)workspace;
    rf_sampled_error errors[RF_SAMPLER_UNIT];
    rf_tally *tally = unit->levels[0].tally;
    const uint32_t *supports = task->link.index->support_of;
    unit->abandoned = !rf_sampler_run(task->state, unit->worker, task->link.seed, unit->number,
                                      errors, unit->err);
    rf_tally_clear(tally);
    tally->symbols = tally->blocks = RF_SAMPLER_UNIT;
    for (const rf_sampled_error *e = errors; e < errors + RF_SAMPLER_UNIT && !unit->abandoned;
         e++) {
        if (e->weight == 0)
            continue;
        const int wrong = __builtin_popcount(e->sent ^ e->decision);
        tally->failed_blocks = ++tally->word_errors;
        tally->bit_errors += wrong;
        tally->antennas += supports[e->sent] != supports[e->decision] ? e->weight : 0;
        rf_moments_raise(&tally->words, 0, e->weight);
        rf_moments_raise(&tally->bits, 0, e->weight * wrong);
        rf_place_errors(task->link.fading, tally, e->snapshot, e->weight * wrong);
    }
}

const rf_method rf_sampler_method = {.release = release, .tune = tune, .run = run};
