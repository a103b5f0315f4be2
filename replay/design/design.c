/* Runs the search, and judges its result and its rivals by the exact bound. */
#include "replay/design/design.h"

#include <math.h>
#include <string.h>

#include "common/memory.h"
#include "replay/design/check.h"
#include "replay/design/search.h"
#include "replay/engine/results/handful.h"
#include "replay/pairs/bounds/bound.h"

enum {
    FINALISTS = 12, /* built-in schemes that are rated on all snapshots */
    RIVALS = 4,     /* those that are listed, each the best of its family */
};

/* In the units of rf_cost_work, at an effort of 1. */
static const double screening_work = 3e9, search_work = 7e9;
/* Each bit past six brings four times the pairs, and this much more work. */
static const double growth = 1.6;

typedef struct {
    rf_designer designer;
    rf_starts starts;
    rf_candidate winner;
    rf_design *design;
    rf_arena memory;
} project;

static rf_status exact_snr(const rf_design_request *request, const rf_codebook *book,
                           const rf_design_part *part, double *snr_db, rf_error *err)
{
    *snr_db = NAN;
    if (!part->channel.trace && !part->channel.model)
        return RF_OK;
    rf_bound *bound = rf_bound_create(book, &part->channel, RF_BOUND_EXACT, request->threads, err);
    if (!bound)
        return err->status;
    const double found = rf_bound_snr_for(bound, RF_METRIC_BER, request->target);
    *snr_db = isnan(found) ? INFINITY : found;
    rf_bound_free(bound);
    return RF_OK;
}

/* Sets *dominated if a handful of the part's snapshots give most of the errors at that SNR. */
static rf_status check_dominance(rf_workspace *space, rf_candidate candidate,
                                 const rf_design_part *part, double snr_db, bool *dominated,
                                 rf_error *err)
{
    if (!part->channel.trace || part->channel.trace->count == 1 || !isfinite(snr_db))
        return RF_OK;
    double *tally = rf_alloc(part->sample.count, sizeof *tally, err);
    if (!tally)
        return RF_FAILED;
    rf_workspace_begin(space, &part->cost, 0, 0);
    space->row_step = rf_row_step(space, 256);
    space->cost.tally = tally;
    candidate.sharpness = rf_cost_sharpness(&part->cost, snr_db);
    rf_candidate_ber(space, &candidate, NULL, NULL);
    space->cost.tally = NULL;
    double total = 0;
    for (size_t s = 0; s < part->sample.count; s++)
        total += tally[s];
    *dominated |= rf_handful_dominates(tally, part->sample.count, total);
    free(tally);
    return RF_OK;
}

static rf_status add_entry(project *p, rf_design_role role, const rf_candidate *candidate,
                           rf_error *err)
{
    rf_design_entry *entry = &p->design->entries[p->design->count++];
    *entry = (rf_design_entry){
        .role = role,
        .book = rf_codebook_from_words(candidate->origin ? candidate->origin : "random words",
                                       candidate->count, 1, candidate->nt, candidate->words, err),
        .active = rf_candidate_active(candidate),
        .peak = rf_candidate_peak(candidate),
        .simulated_db = NAN,
    };
    if (!entry->book)
        return err->status;
    const rf_designer *designer = &p->designer;
    RF_TRY(exact_snr(designer->request, entry->book, &designer->train, &entry->train_db, err));
    RF_TRY(
        exact_snr(designer->request, entry->book, &designer->held_out, &entry->held_out_db, err));
    RF_TRY(check_dominance(designer->workspaces, *candidate, &designer->train, entry->train_db,
                           &entry->dominated, err));
    return check_dominance(designer->workspaces, *candidate, &designer->held_out,
                           entry->held_out_db, &entry->dominated, err);
}

static rf_status add_rival(project *p, const rf_start *start, rf_error *err)
{
    rf_candidate *placed = &p->designer.workspaces[0].spare;
    rf_design_entry *entry = &p->design->entries[p->design->count];
    RF_TRY(rf_start_place(start, placed, err));
    RF_TRY(add_entry(p, start->given ? RF_ROLE_GIVEN : RF_ROLE_BUILT_IN, placed, err));
    entry->nt = start->nt;
    memcpy(entry->antennas, start->antennas, sizeof entry->antennas);
    return RF_OK;
}

static void rate_finalist(rf_workspace *space, void *context, size_t index)
{
    rf_start *start = &((rf_start *)context)[index];
    rf_error err = {0};
    space->row_step = rf_row_step(space, 256);
    start->failed = rf_start_place(start, &space->spare, &err) != RF_OK;
    if (!start->failed)
        rf_candidate_rate(space, &space->spare);
    start->sharpness = space->spare.sharpness;
}

static double judged_db(const rf_design_entry *entry)
{
    return isnan(entry->held_out_db) ? entry->train_db : entry->held_out_db;
}

static const rf_design_part *judging_part(const rf_designer *designer)
{
    return designer->held_out.channel.trace ? &designer->held_out : &designer->train;
}

/* The held-out part picks them, so that the gain is over the best that hindsight could choose. */
static rf_status add_built_in_rivals(project *p, rf_error *err)
{
    rf_start finalists[FINALISTS];
    size_t count = 0;
    for (size_t k = 0; k < p->starts.count && count < FINALISTS; k++) {
        const rf_start *start = &p->starts.items[k];
        /* Many strings spell one codebook, as all schemes with one antenna do. */
        const bool repeat = count && start->sharpness == finalists[count - 1].sharpness;
        if (start->fits && !start->given && !repeat)
            finalists[count++] = *start;
    }
    rf_designer *designer = &p->designer;
    rf_designer_run(designer, &judging_part(designer)->cost, count, 0, rate_finalist, finalists);
    RF_TRY(rf_starts_sort(finalists, count, err));

    rf_design_entry *entries = p->design->entries;
    for (size_t k = 0; k < count && p->design->count <= RIVALS; k++) {
        size_t first = 0;
        while (finalists[first].family != finalists[k].family)
            first++;
        if (first < k)
            continue;
        RF_TRY(add_rival(p, &finalists[k], err));
        for (size_t j = p->design->count - 1;
             j > 1 && judged_db(&entries[j]) < judged_db(&entries[j - 1]); j--)
            RF_SWAP(rf_design_entry, entries[j], entries[j - 1]);
    }
    return RF_OK;
}

/* The search goes by an approximation, so a start that was best already can come back a trifle
 * worse. */
static rf_status keep_better_start(project *p, rf_error *err)
{
    const rf_design_request *request = p->designer.request;
    rf_design_entry *designed = &p->design->entries[0];
    for (size_t k = 1; k < p->design->count; k++) {
        const rf_design_entry *start = &p->design->entries[k];
        if ((start->role == RF_ROLE_GIVEN) != (request->given_count > 0) ||
            start->train_db >= designed->train_db ||
            !rf_within_limits(request, start->active, start->peak))
            continue;
        const rf_codebook *book = start->book;
        rf_codebook_free(designed->book);
        *designed = *start;
        designed->role = RF_ROLE_DESIGNED;
        designed->nt = 0;
        designed->book =
            rf_codebook_from_words(book->name, book->count, 1, book->nt, book->words, err);
        if (!designed->book)
            return err->status;
    }
    return RF_OK;
}

static rf_status judge(project *p, rf_error *err)
{
    const rf_design_request *request = p->designer.request;
    rf_design *design = p->design;
    design->entries = rf_alloc(1 + RIVALS + request->given_count, sizeof *design->entries, err);
    if (!design->entries)
        return RF_FAILED;
    RF_TRY(add_entry(p, RF_ROLE_DESIGNED, &p->winner, err));
    RF_TRY(add_built_in_rivals(p, err));
    const double best = design->count > 1 ? judged_db(&design->entries[1]) : NAN;
    for (size_t k = 0; k < p->starts.count; k++)
        if (p->starts.items[k].given)
            RF_TRY(add_rival(p, &p->starts.items[k], err));
    RF_TRY(keep_better_start(p, err));
    if (isinf(design->entries[0].train_db))
        return rf_fail(err,
                       "%s: no codebook that was found reaches a BER of %g at any SNR; raise "
                       "--target, or check the channel for empty snapshots or equal antennas",
                       request->channel->name, request->target);
    for (size_t k = 0; k < design->count; k++)
        design->entries[k].gain_db = best - judged_db(&design->entries[k]);
    const size_t simulated = request->precision == 0 ? 0 : rf_design_best_built_in(design) ? 2 : 1;
    for (rf_design_entry *e = design->entries; e < design->entries + simulated; e++)
        if (isfinite(judged_db(e)))
            RF_TRY(rf_design_simulate(request, &judging_part(&p->designer)->channel, e->book,
                                      &e->simulated_db, err));
    return RF_OK;
}

static size_t snapshots_of(const rf_design_part *part)
{
    return part->channel.trace ? part->channel.trace->count : 0;
}

static rf_status carry_out(const rf_design_request *request, project *p, rf_error *err)
{
    rf_progress(err, "trying the starts");
    RF_TRY(rf_designer_create(request, &p->designer, err));
    RF_TRY(rf_candidate_create((size_t)1 << request->bits, request->channel->nt, &p->winner,
                               &p->memory, err));
    const double size = pow(growth, fmax((double)request->bits - 6, 0));
    /* Less effort may not weaken the rivals, or the gain would be overstated. */
    RF_TRY(rf_starts_screen(&p->designer, fmax(request->effort, 1) * size * screening_work,
                            &p->starts, err));
    p->design->train_snapshots = snapshots_of(&p->designer.train);
    p->design->held_out_snapshots = snapshots_of(&p->designer.held_out);
    p->design->starts = p->starts.count;
    RF_TRY(rf_search_run(&p->designer, &p->starts, request->effort * size * search_work, &p->winner,
                         err));
    rf_progress(err, "judging the design and its rivals");
    return judge(p, err);
}

rf_status rf_design_find(const rf_design_request *request, rf_design *design, rf_error *err)
{
    *design = (rf_design){0};
    project p = {.design = design};
    const rf_status status = carry_out(request, &p, err);
    rf_arena_free(&p.memory);
    rf_starts_free(&p.starts);
    rf_designer_free(&p.designer);
    return status;
}

void rf_design_free(rf_design *design)
{
    for (size_t k = 0; k < design->count; k++)
        rf_codebook_free(design->entries[k].book);
    free(design->entries);
}

const rf_design_entry *rf_design_best_built_in(const rf_design *design)
{
    return design->count > 1 && design->entries[1].role == RF_ROLE_BUILT_IN ? &design->entries[1]
                                                                            : NULL;
}
