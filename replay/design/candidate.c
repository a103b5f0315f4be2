#include "replay/design/candidate.h"

#include <gsl/gsl_multimin.h>
#include <math.h>
#include <string.h>

#include "common/math/random.h"

rf_status rf_candidate_create(size_t count, size_t nt, rf_candidate *candidate, rf_arena *memory,
                              rf_error *err)
{
    *candidate = (rf_candidate){.count = count, .nt = nt, .sharpness = (double)count / 4};
    RF_TAKE(memory, candidate->words, count * nt, err);
    RF_TAKE(memory, candidate->supports, count, err);
    return memory->status;
}

void rf_candidate_copy(rf_candidate *to, const rf_candidate *from)
{
    memcpy(to->words, from->words, from->count * from->nt * sizeof *to->words);
    memcpy(to->supports, from->supports, from->count * sizeof *to->supports);
    to->sharpness = from->sharpness;
    to->origin = from->origin;
}

void rf_candidate_place(rf_candidate *candidate, const rf_codebook *book, const size_t *antennas)
{
    memset(candidate->words, 0, candidate->count * candidate->nt * sizeof *candidate->words);
    for (size_t i = 0; i < candidate->count; i++) {
        candidate->supports[i] = 0;
        for (size_t t = 0; t < book->nt; t++) {
            const double complex x = book->words[i * book->nt + t];
            candidate->words[i * candidate->nt + antennas[t]] = x;
            candidate->supports[i] |= (uint64_t)(x != 0) << antennas[t];
        }
    }
}

size_t rf_candidate_active(const rf_candidate *candidate)
{
    size_t most = 0;
    for (size_t i = 0; i < candidate->count; i++)
        most = RF_MAX(most, (size_t)__builtin_popcountll(candidate->supports[i]));
    return most;
}

double rf_candidate_peak(const rf_candidate *candidate)
{
    double most = 0;
    for (size_t i = 0; i < candidate->count; i++)
        most = fmax(most, rf_energy(&candidate->words[i * candidate->nt], candidate->nt));
    return most;
}

bool rf_within_limits(const rf_design_request *request, size_t active, double peak)
{
    return active <= request->active && peak <= request->peak * (1 + 1e-9);
}

rf_status rf_workspace_create(const rf_design_request *request, const rf_cost_model *model,
                              rf_workspace *space, rf_error *err)
{
    const size_t count = (size_t)1 << request->bits, nt = model->nt;
    *space = (rf_workspace){.request = request};
    RF_TRY(rf_cost_create(model, &space->cost, &space->memory, err));
    RF_TRY(rf_candidate_create(count, nt, &space->trial, &space->memory, err));
    RF_TRY(rf_candidate_create(count, nt, &space->spare, &space->memory, err));
    RF_TAKE(&space->memory, space->slopes, count * nt, err);
    RF_TAKE(&space->memory, space->pairs, request->level == RF_DESIGN_SUBSETS ? 0 : count * count,
            err);
    RF_TAKE(&space->memory, space->fields, request->bits * count, err);
    RF_TAKE(&space->memory, space->labels, count, err);
    RF_TAKE(&space->memory, space->marks, count, err);
    RF_TRY(space->memory.status);
    if (request->level != RF_DESIGN_POINTS)
        return RF_OK;
    space->minimizer =
        gsl_multimin_fdfminimizer_alloc(gsl_multimin_fdfminimizer_vector_bfgs2, 2 * count * nt);
    return space->minimizer ? RF_OK : rf_fail(err, "out of memory; use fewer --threads");
}

void rf_workspace_free(rf_workspace *space)
{

    rf_arena_free(&space->memory);
    gsl_multimin_fdfminimizer_free(space->minimizer);
}

void rf_workspace_begin(rf_workspace *space, const rf_cost_model *model, uint32_t stream,
                        double work)
{
    space->cost.model = model;
    space->cost.work = 0;
    space->deadline = work;
    space->stream = stream;
    space->draws = 0;
    space->row_step = 1;
}

/* An odd step meets every symbol on every antenna. */
size_t rf_row_step(const rf_workspace *space, size_t words)
{
    return space->trial.count / words | 1;
}

bool rf_workspace_has_time(const rf_workspace *space)
{
    return space->cost.work < space->deadline;
}

size_t rf_workspace_below(rf_workspace *space, size_t n)
{
    return (size_t)rf_random_below(space->request->seed, RF_DRAW_DESIGN, space->draws++,
                                   space->stream, n);
}

double complex rf_workspace_normal(rf_workspace *space)
{
    double u[2];
    for (size_t k = 0; k < 2; k++)
        u[k] =
            rf_random_uniform(space->request->seed, RF_DRAW_DESIGN, space->draws++, space->stream);
    return sqrt(-log(u[0])) * cexp(2 * M_PI * I * u[1]);
}

/* slope may be NULL. */
static double pair_cost(rf_workspace *space, const rf_candidate *candidate, size_t i, size_t j,
                        double complex *slope)
{
    double complex d[RF_MAX_ANTENNAS];
    for (size_t t = 0; t < candidate->nt; t++)
        d[t] = candidate->words[i * candidate->nt + t] - candidate->words[j * candidate->nt + t];
    return rf_cost_of_pair(&space->cost, candidate->sharpness, d,
                           candidate->supports[i] | candidate->supports[j], slope);
}

double rf_candidate_tabulate(rf_workspace *space, const rf_candidate *candidate)
{
    const size_t count = candidate->count;
    double total = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < i; j++) {
            const double cost = pair_cost(space, candidate, i, j, NULL) / space->request->target;
            space->pairs[i * count + j] = space->pairs[j * count + i] =
                cost > 1e-20 ? (float)cost : 0;
            total += 2 * cost;
        }
    return total / (double)(count * count);
}

double rf_candidate_ber(rf_workspace *space, const rf_candidate *candidate, const bool *among,
                        double complex *slopes)
{
    const size_t nt = candidate->nt;
    const double per_bit =
        2 * (double)space->row_step / (double)(candidate->count * space->request->bits);
    double complex slope[RF_MAX_ANTENNAS];
    double ber = 0;
    if (slopes)
        memset(slopes, 0, candidate->count * nt * sizeof *slopes);
    for (size_t i = space->row_step / 2; i < candidate->count; i += space->row_step)
        for (size_t j = 0; j < candidate->count && (!among || among[i]); j++) {
            if (j <= i && (!among || among[j]))
                continue;
            if (space->negligible > 0 && space->pairs[i * candidate->count + j] < space->negligible)
                continue;
            const double weight = per_bit * __builtin_popcountll(i ^ j);
            ber += weight * pair_cost(space, candidate, i, j, slopes ? slope : NULL);
            uint64_t antennas = slopes ? candidate->supports[i] | candidate->supports[j] : 0;
            for (; antennas; antennas &= antennas - 1) {
                const size_t t = (size_t)__builtin_ctzll(antennas);
                slopes[i * nt + t] += weight * slope[t];
                slopes[j * nt + t] -= weight * slope[t];
            }
        }
    return ber;
}

/* The secant method on log BER against log sharpness, kept inside what it has bracketed. */
void rf_candidate_rate(rf_workspace *space, rf_candidate *candidate)
{
    const double target = space->request->target, longest_step = 2.5, highest = log(RF_HOPELESS);
    double x = fmin(log(candidate->sharpness), highest), low = -INFINITY, high = INFINITY;
    double slope = -5, last_x = 0, last_excess = 0;
    for (int round = 0; round < 60; round++) {
        candidate->sharpness = exp(x);
        const double excess = log(rf_candidate_ber(space, candidate, NULL, NULL) / target + 1e-9);
        if (excess > 0 && x == highest) {
            candidate->sharpness = RF_HOPELESS * (2 + excess);
            return;
        }
        *(excess > 0 ? &low : &high) = x;
        if (round)
            slope = fmin((excess - last_excess) / (x - last_x), -1e-3);
        last_x = x;
        last_excess = excess;
        x = fmin(x + fmax(fmin(-excess / slope, longest_step), -longest_step), highest);
        if (fabs(excess) < (round ? 0.02 : 2e-4) || high - low < 1e-5)
            break;
        if (x <= low || x >= high)
            x = (low + high) / 2;
    }
    candidate->sharpness = exp(x);
}
