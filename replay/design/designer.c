#include "replay/design/designer.h"

#include "common/memory.h"
#include "common/threads.h"

/* More workspaces would stand idle, and each holds a table of all pairs. */
enum { MOST_WORKERS = 32, MOST_PAIR_ENTRIES = 1 << 27 };

rf_status rf_designer_create(const rf_design_request *request, rf_designer *designer, rf_error *err)
{
    *designer = (rf_designer){.request = request};
    RF_TRY(rf_design_split(request, &designer->train, &designer->held_out, err));
    designer->focus = designer->train.cost;
    const size_t room = RF_MIN(MOST_WORKERS, (size_t)MOST_PAIR_ENTRIES >> 2 * request->bits);
    const size_t workers = RF_MIN(rf_thread_count(request->threads), room);
    if (!(designer->workspaces = rf_alloc(workers, sizeof *designer->workspaces, err)))
        return RF_FAILED;
    while (designer->workers < workers)
        RF_TRY(rf_workspace_create(request, &designer->focus,
                                   &designer->workspaces[designer->workers++], err));
    return RF_OK;
}

void rf_designer_free(rf_designer *designer)
{
    for (size_t worker = 0; worker < designer->workers; worker++)
        rf_workspace_free(&designer->workspaces[worker]);
    free(designer->workspaces);
    rf_grams_free(&designer->thinned);
    rf_design_part_free(&designer->train);
    rf_design_part_free(&designer->held_out);
}

double rf_designer_pass_work(const rf_designer *designer, size_t snapshots)
{
    const rf_design_request *request = designer->request;
    const size_t count = (size_t)1 << request->bits, pairs = count / 2 * (count - 1);
    return (double)pairs * rf_cost_work(&designer->train.cost,
                                        RF_MIN(2 * request->active, request->channel->nt),
                                        RF_MIN(snapshots, designer->train.sample.count));
}

rf_status rf_designer_focus(rf_designer *designer, const rf_candidate *leaders, size_t count,
                            size_t snapshots, rf_error *err)
{
    const rf_grams *whole = &designer->train.sample;
    rf_grams_free(&designer->thinned);
    designer->focus = designer->train.cost;
    if (whole->count <= snapshots)
        return RF_OK;

    rf_workspace *space = &designer->workspaces[0];
    double *tally = rf_alloc(whole->count, sizeof *tally, err);
    if (!tally)
        return RF_FAILED;
    rf_workspace_begin(space, &designer->train.cost, 0, 0);
    space->row_step = rf_row_step(space, 128);
    space->cost.tally = tally;
    for (size_t k = 0; k < count; k++)
        rf_candidate_ber(space, &leaders[k], NULL, NULL);
    space->cost.tally = NULL;
    designer->focus.sample = &designer->thinned;
    const rf_status status =
        rf_grams_thin(whole, tally, snapshots, designer->request->seed, &designer->thinned, err);
    free(tally);
    return status;
}

typedef struct {
    const rf_designer *designer;
    const rf_cost_model *model;
    double work;
    rf_designer_job *job;
    void *context;
} batch;

static void run_job(void *context, size_t index, size_t worker)
{
    const batch *b = context;
    rf_workspace *space = &b->designer->workspaces[worker];
    rf_workspace_begin(space, b->model, b->designer->streams + (uint32_t)index, b->work);
    b->job(space, b->context, index);
}

void rf_designer_run(rf_designer *designer, const rf_cost_model *model, size_t count, double work,
                     rf_designer_job *job, void *context)
{
    rf_parallel_for(designer->workers, count, run_job,
                    &(batch){designer, model, work, job, context});
    designer->streams += (uint32_t)count;
}
