/* What the steps of one design share: a workspace for each thread, and the sample that they work
 * on. */
#pragma once

#include "replay/design/candidate.h"
#include "replay/design/parts.h"

typedef struct {
    const rf_design_request *request;
    rf_design_part train, held_out;
    size_t workers;
    rf_workspace *workspaces;
    rf_grams thinned;
    rf_cost_model focus; /* the training part, or a few snapshots that stand for it */
    uint32_t streams;    /* random streams used so far */
} rf_designer;

/* Free it also on failure. It may not be copied. */
rf_status rf_designer_create(const rf_design_request *request, rf_designer *designer,
                             rf_error *err);
void rf_designer_free(rf_designer *designer);

/* The work of one pass over all pairs, on at most that many snapshots. */
double rf_designer_pass_work(const rf_designer *designer, size_t snapshots);
/* Focuses on at most that many snapshots, chiefly those where the rated leaders make errors. */
rf_status rf_designer_focus(rf_designer *designer, const rf_candidate *leaders, size_t count,
                            size_t snapshots, rf_error *err);

/* Runs jobs in parallel, each in a workspace with its own random stream and that much work to
 * spend. */
typedef void rf_designer_job(rf_workspace *space, void *context, size_t index);
void rf_designer_run(rf_designer *designer, const rf_cost_model *model, size_t count, double work,
                     rf_designer_job *job, void *context);
