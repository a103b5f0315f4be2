/* A codebook while it is being designed, and the workspace in which one thread works on it. */
#pragma once

#include "common/math/linalg.h"
#include "common/memory.h"
#include "replay/codebooks/codebook.h"
#include "replay/design/cost/cost.h"
#include "replay/design/design.h"

/* A word's label is its row. */
typedef struct {
    size_t count, nt;
    double complex *words; /* [count][nt], of mean energy 1 */
    uint64_t *supports;    /* a bit for each antenna that the word may use; it is 0 on the rest */
    double sharpness;      /* at which its BER meets the target: the lower, the better */
    const char *origin;    /* the name of the start that it grew from; NULL for random words */
} rf_candidate;

/* All zeros. */
rf_status rf_candidate_create(size_t count, size_t nt, rf_candidate *candidate, rf_arena *memory,
                              rf_error *err);
void rf_candidate_copy(rf_candidate *to, const rf_candidate *from);

/* Sends column t of the codebook from antenna antennas[t]. */
void rf_candidate_place(rf_candidate *candidate, const rf_codebook *book, const size_t *antennas);
/* The most antennas that one word has on, and the most energy. */
size_t rf_candidate_active(const rf_candidate *candidate);
double rf_candidate_peak(const rf_candidate *candidate);
bool rf_within_limits(const rf_design_request *request, size_t active, double peak);

typedef struct {
    const rf_design_request *request;
    rf_cost cost;
    double deadline;  /* the cost's count of work at which loops give up */
    size_t row_step;  /* the BER is estimated from every so many words; 1 at the start of a job */
    float negligible; /* if above 0, pairs that are tabulated below this are left out */
    uint32_t stream;  /* of random numbers, and the position in it */
    uint64_t draws;
    rf_candidate trial, spare;
    double complex *slopes; /* [count][nt] */
    float *pairs;           /* [count][count]: tabulated costs, over the target */
    float *fields;          /* [bits][count] */
    uint32_t *labels;       /* [count] */
    bool *marks;            /* [count] */
    void *minimizer;        /* GSL's, where points are moved */
    rf_arena memory;
} rf_workspace;

/* Free it also on failure. */
rf_status rf_workspace_create(const rf_design_request *request, const rf_cost_model *model,
                              rf_workspace *space, rf_error *err);
void rf_workspace_free(rf_workspace *space);
/* Starts a job, whose result then owes nothing to earlier ones. */
void rf_workspace_begin(rf_workspace *space, const rf_cost_model *model, uint32_t stream,
                        double work);
bool rf_workspace_has_time(const rf_workspace *space);
/* The row_step that leaves about that many words. */
size_t rf_row_step(const rf_workspace *space, size_t words);
size_t rf_workspace_below(rf_workspace *space, size_t n);
double complex rf_workspace_normal(rf_workspace *space);

/* Fills the workspace's table of pairs, and returns their mean. */
double rf_candidate_tabulate(rf_workspace *space, const rf_candidate *candidate);
/* The union bound on the BER at the candidate's sharpness. If `among` is not NULL, pairs count only
 * if it marks one of their words. slopes, if not NULL, gets the derivative by conj(words). */
double rf_candidate_ber(rf_workspace *space, const rf_candidate *candidate, const bool *among,
                        double complex *slopes);
/* Finds the candidate's sharpness, from where it stands. Past RF_HOPELESS, the target is not met at
 * any SNR, and the excess only ranks the candidate. */
void rf_candidate_rate(rf_workspace *space, rf_candidate *candidate);

#define RF_HOPELESS 1e15
