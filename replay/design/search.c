#include "replay/design/search.h"

#include <math.h>

#include "common/memory.h"
#include "replay/design/moves/moves.h"

enum {
    STEPS = 20,             /* of descent, between two looks at the SNR */
    PASSES_PER_ROUND = 200, /* a usual number, by which the field is sized */
    PATIENCE = 24,          /* rounds without a gain, after which a candidate rests */
    LEADERS = 2,            /* whose errors choose the next stage's snapshots */
};

static const struct {
    size_t candidates, snapshots;
    double share; /* of the work */
} stages[RF_SEARCH_STAGES] = {{24, 128, 0.3}, {8, 256, 0.25}, {4, 1024, 0.25}, {2, 4096, 0.2}};

typedef struct {
    rf_candidate *candidates;
    size_t count;
    size_t stage;
    rf_arena memory;
} field;

static void settle_points(rf_workspace *space, rf_candidate *candidate)
{
    rf_improve_points(space, candidate, STEPS);
    rf_candidate_rate(space, candidate);
}

/* One step out of a local minimum, and down into another. */
static void explore_points(rf_workspace *space, rf_candidate *candidate)
{
    rf_shake_points(space, candidate,
                    0.02 * pow(2, (double)rf_workspace_below(space, 5)) /
                        sqrt((double)candidate->count));
    rf_improve_supports(space, candidate);
    rf_improve_points(space, candidate, STEPS / 4);
    rf_improve_labels(space, candidate);
    rf_improve_points(space, candidate, STEPS);
}

static void explore_sets(rf_workspace *space, rf_candidate *candidate, bool first)
{
    if (!first) {
        rf_shake_sets(space, candidate);
        rf_candidate_rate(space, candidate);
    }
    rf_improve_sets(space, candidate);
}

/* Keeps the outcome of a round if it is better. Returns whether it is clearly so. */
static bool play_round(rf_workspace *space, rf_candidate *best, bool first, bool polish)
{
    rf_candidate *trial = &space->trial;
    rf_candidate_copy(trial, best);
    if (space->request->level == RF_DESIGN_SUBSETS)
        explore_sets(space, trial, first);
    else if (space->request->level == RF_DESIGN_LABELS)
        rf_improve_labels(space, trial);
    else if (polish)
        rf_improve_points(space, trial, STEPS);
    else
        explore_points(space, trial);
    rf_candidate_rate(space, trial);
    const double ratio = trial->sharpness / best->sharpness;
    if (ratio < 1 - 1e-5)
        rf_candidate_copy(best, trial);
    return ratio < 1 - 2e-4;
}

static void improve(rf_workspace *space, void *context, size_t index)
{
    const field *f = context;
    rf_candidate *best = &f->candidates[index];
    const bool points = space->request->level == RF_DESIGN_POINTS;
    const bool polish = points && f->stage == RF_SEARCH_STAGES - 1;
    if (points && f->stage == 0) {
        /* A scheme's symmetry is a saddle, and its flaws may be a floor that has no slope. */
        if (best->origin)
            rf_shake_points(space, best, 0.01 / (double)best->count);
        else
            rf_scatter_points(space, best);
    }
    if (points)
        settle_points(space, best);
    else
        rf_candidate_rate(space, best);
    const size_t patience = polish ? 1 : (size_t)ceil(PATIENCE * space->request->effort);
    for (size_t round = 0, idle = 0; idle < patience; round++) {
        if (!rf_workspace_has_time(space) && (round || points))
            break;
        idle = play_round(space, best, round == 0, polish) ? 0 : idle + 1;
    }
}

static void rate(rf_workspace *space, void *context, size_t index)
{
    rf_candidate_rate(space, &((field *)context)->candidates[index]);
}

/* Equals keep their order. */
static void rank(field *f)
{
    for (size_t k = 1; k < f->count; k++)
        for (size_t j = k; j > 0 && f->candidates[j].sharpness < f->candidates[j - 1].sharpness;
             j--)
            RF_SWAP(rf_candidate, f->candidates[j], f->candidates[j - 1]);
}

static bool eligible(const rf_design_request *request, const rf_start *start)
{
    return (start->given != NULL) == (request->given_count > 0) &&
           (start->fits || request->level == RF_DESIGN_POINTS);
}

/* How many better starts are of its family; or SIZE_MAX if it is as good as one of them, and so
 * most likely the same codebook under another name. */
static size_t place_in_family(const rf_design_request *request, const rf_starts *starts, size_t k)
{
    const rf_start *start = &starts->items[k];
    size_t place = 0;
    for (const rf_start *other = starts->items; other < start && !start->given; other++) {
        if (!eligible(request, other))
            continue;
        if (other->family == start->family && start->sharpness < other->sharpness * (1 + 1e-6))
            return SIZE_MAX;
        place += other->family == start->family;
    }
    return place;
}

/* The best of each family, then the second best, and so on. Returns with fewer if they run out. */
static rf_status enter_starts(const rf_design_request *request, const rf_starts *starts,
                              size_t wanted, field *f, rf_error *err)
{
    for (size_t place = 0; place < wanted; place++)
        for (size_t k = 0; k < starts->count && f->count < wanted; k++)
            if (eligible(request, &starts->items[k]) &&
                place_in_family(request, starts, k) == place)
                RF_TRY(rf_start_place(&starts->items[k], &f->candidates[f->count++], err));
    return RF_OK;
}

static size_t affordable(const rf_designer *designer, size_t stage, double work)
{
    const double round =
        PASSES_PER_ROUND * rf_designer_pass_work(designer, stages[stage].snapshots);
    return (size_t)fmax(fmin(work * stages[stage].share / round, (double)stages[stage].candidates),
                        2);
}

static rf_status enter(rf_designer *designer, const rf_starts *starts, double work, field *f,
                       rf_error *err)
{
    const rf_design_request *request = designer->request;
    const size_t wanted = RF_MAX(affordable(designer, 0, work), request->given_count);
    if (!RF_TAKE(&f->memory, f->candidates, wanted, err))
        return RF_FAILED;
    for (size_t k = 0; k < wanted; k++)
        RF_TRY(rf_candidate_create((size_t)1 << request->bits, request->channel->nt,
                                   &f->candidates[k], &f->memory, err));
    const bool random = request->level == RF_DESIGN_POINTS && !request->given_count;
    RF_TRY(enter_starts(request, starts, random ? wanted - wanted / 8 : wanted, f, err));
    if (!random && !f->count)
        return rf_misuse(
            err, "no %s keeps within --active and --peak; raise them, or use --search points",
            request->given_count ? "given codebook" : "built-in scheme of that rate");
    /* The rest are random words, which have no origin, or copies that will go their own ways. */
    for (size_t k = f->count; k < wanted; k++)
        if (random)
            f->candidates[k].sharpness = starts->best_sharpness;
        else
            rf_candidate_copy(&f->candidates[k], &f->candidates[k % f->count]);
    f->count = wanted;
    /* At the SNR that a poor start needs, its closest pair alone would have a slope. */
    for (size_t k = 0; k < wanted && request->level == RF_DESIGN_POINTS; k++)
        f->candidates[k].sharpness = fmin(f->candidates[k].sharpness, 2 * starts->best_sharpness);
    return RF_OK;
}

/* Candidates are ranked on snapshots that they have not been fitted to. */
static rf_status run_stage(rf_designer *designer, double work, field *f, rf_error *err)
{
    rf_progress(err, "searching, stage %zu of %d", f->stage + 1, RF_SEARCH_STAGES);
    const size_t leaders =
        f->candidates[0].origin || f->stage ? LEADERS : 0; /* none is drawn yet */
    RF_TRY(rf_designer_focus(designer, f->candidates, leaders, stages[f->stage].snapshots, err));
    if (f->stage) {
        rf_designer_run(designer, &designer->focus, f->count, 0, rate, f);
        rank(f);
        f->count = RF_MIN(f->count, affordable(designer, f->stage, work));
    }
    rf_designer_run(designer, &designer->focus, f->count,
                    work * stages[f->stage].share / (double)f->count, improve, f);
    rank(f);
    return RF_OK;
}

rf_status rf_search_run(rf_designer *designer, const rf_starts *starts, double work,
                        rf_candidate *winner, rf_error *err)
{
    field f = {0};
    rf_status status = enter(designer, starts, work, &f, err);
    for (; f.stage < RF_SEARCH_STAGES && status == RF_OK; f.stage++)
        status = run_stage(designer, work, &f, err);
    if (status == RF_OK)
        rf_candidate_copy(winner, &f.candidates[0]);
    rf_arena_free(&f.memory);
    return status;
}
