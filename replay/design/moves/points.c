/* Free points and supports, by GSL's BFGS on the logarithm of the BER. */
#include <gsl/gsl_multimin.h>
#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "replay/design/moves/moves.h"

enum { STEPS_PER_PRICE = 6, SPARE_ANTENNAS = 4, FEWEST_TO_PRUNE = 128, STEPS_PER_TABLE = 7 };

/* Per unit of mean energy. Energy itself is worth about 5: the slope of log BER by log SNR. */
static const double spill_prices[] = {1, 3, 8, 20};
static const double peak_stiffness = 100;
static const double negligible_share = 0.02; /* of the mean pair's cost */

typedef struct {
    rf_workspace *space;
    rf_candidate *candidate;
    double spill_price; /* of energy on more antennas than a word may have */
} descent;

static uint64_t strongest(const double complex *word, size_t nt, size_t active)
{
    uint64_t chosen = 0;
    for (size_t k = 0; k < active; k++) {
        size_t best = nt;
        for (size_t t = 0; t < nt; t++)
            if (!(chosen >> t & 1) && (best == nt || rf_norm2(word[t]) > rf_norm2(word[best])))
                best = t;
        chosen |= (uint64_t)1 << (best % RF_MAX_ANTENNAS);
    }
    return chosen;
}

/* One factor for all words, except that none may pass the peak. */
static void meet_power_limits(rf_candidate *candidate, double peak)
{
    const size_t nt = candidate->nt;
    double gain = 0;
    for (double last = -1; gain > last;) {
        double budget = (double)candidate->count, below = 0;
        for (size_t i = 0; i < candidate->count; i++) {
            const double energy = rf_energy(&candidate->words[i * nt], nt);
            if (gain * energy >= peak)
                budget -= peak;
            else
                below += energy;
        }
        last = gain;
        gain = below > 0 ? fmax(gain, budget / below) : gain;
    }
    for (size_t i = 0; i < candidate->count; i++) {
        const double factor = sqrt(fmin(gain, peak / rf_energy(&candidate->words[i * nt], nt)));
        for (size_t t = 0; t < nt; t++)
            candidate->words[i * nt + t] *= factor;
    }
}

/* Gives each word as many antennas as it may have, its strongest, and meets the power limits. */
static void conform(rf_workspace *space, rf_candidate *candidate)
{
    const size_t nt = candidate->nt;
    for (size_t i = 0; i < candidate->count; i++) {
        double complex *word = &candidate->words[i * nt];
        candidate->supports[i] = strongest(word, nt, space->request->active);
        for (size_t t = 0; t < nt; t++)
            if (!(candidate->supports[i] >> t & 1))
                word[t] = 0;
    }
    meet_power_limits(candidate, space->request->peak);
}

static void widen(rf_workspace *space, rf_candidate *candidate, size_t antennas)
{
    for (size_t i = 0; i < candidate->count; i++)
        while ((size_t)__builtin_popcountll(candidate->supports[i]) <
               RF_MIN(antennas, candidate->nt))
            candidate->supports[i] |= (uint64_t)1 << rf_workspace_below(space, candidate->nt);
}

void rf_shake_points(rf_workspace *space, rf_candidate *candidate, double energy)
{
    const double deviation = sqrt(energy / (double)space->request->active);
    widen(space, candidate, space->request->active);
    for (size_t i = 0; i < candidate->count; i++)
        for (size_t t = 0; t < candidate->nt; t++)
            if (candidate->supports[i] >> t & 1)
                candidate->words[i * candidate->nt + t] += deviation * rf_workspace_normal(space);
    conform(space, candidate);
}

void rf_scatter_points(rf_workspace *space, rf_candidate *candidate)
{
    memset(candidate->words, 0, candidate->count * candidate->nt * sizeof *candidate->words);
    memset(candidate->supports, 0, candidate->count * sizeof *candidate->supports);
    rf_shake_points(space, candidate, 1);
}

/* What word i pays for the limits that it breaks. Adds the derivative to its slope. */
static double penalty(const descent *job, size_t i, double complex *slope)
{
    const rf_design_request *request = job->space->request;
    const size_t nt = job->candidate->nt;
    const double complex *word = &job->candidate->words[i * nt];
    const double share = 1 / (double)job->candidate->count;
    const double excess = fmax(rf_energy(word, nt) - request->peak, 0);
    const uint64_t kept = job->spill_price > 0 ? strongest(word, nt, request->active) : UINT64_MAX;
    double sum = peak_stiffness * excess * excess;
    for (size_t t = 0; t < nt; t++) {
        const double price = kept >> t & 1 ? 0 : job->spill_price;
        sum += price * rf_norm2(word[t]);
        slope[t] += share * (price + 2 * peak_stiffness * excess) * word[t];
    }
    return share * sum;
}

/* Makes the variables the candidate's words, at a mean energy of 1. Returns the factor. */
static double adopt(rf_candidate *candidate, const gsl_vector *variables)
{
    const size_t entries = candidate->count * candidate->nt;
    memcpy(candidate->words, variables->data, entries * sizeof *candidate->words);
    const double factor = sqrt((double)candidate->count / rf_energy(candidate->words, entries));
    for (size_t k = 0; k < entries; k++)
        candidate->words[k] *= factor;
    return factor;
}

static void evaluate(const gsl_vector *variables, void *context, double *value,
                     gsl_vector *gradient)
{
    const descent *job = context;
    rf_candidate *candidate = job->candidate;
    const size_t nt = candidate->nt;
    double complex *slopes = job->space->slopes;
    const double factor = adopt(candidate, variables);
    /* The cost leaves out what is far below the target, and may reach 0. */
    const double ber = rf_candidate_ber(job->space, candidate, NULL, gradient ? slopes : NULL) +
                       0.01 * job->space->request->target;
    double outward = 0;
    *value = log(ber);
    for (size_t i = 0; i < candidate->count; i++) {
        for (size_t t = 0; t < nt; t++)
            slopes[i * nt + t] =
                gradient && candidate->supports[i] >> t & 1 ? slopes[i * nt + t] / ber : 0;
        *value += penalty(job, i, &slopes[i * nt]);
        for (size_t k = i * nt; k < (i + 1) * nt; k++)
            outward += creal(slopes[k] * conj(candidate->words[k])) / (double)candidate->count;
    }
    for (size_t k = 0; k < candidate->count * nt && gradient; k++) {
        const double complex along = 2 * factor * (slopes[k] - outward * candidate->words[k]);
        gradient->data[2 * k] = creal(along);
        gradient->data[2 * k + 1] = cimag(along);
    }
}

static double value_alone(const gsl_vector *variables, void *context)
{
    double value;
    evaluate(variables, context, &value, NULL);
    return value;
}

static void gradient_alone(const gsl_vector *variables, void *context, gsl_vector *gradient)
{
    double value;
    evaluate(variables, context, &value, gradient);
}

static void walk(rf_workspace *space, rf_candidate *candidate, double spill_price, size_t steps)
{
    gsl_multimin_fdfminimizer *minimizer = space->minimizer;
    descent job = {space, candidate, spill_price};
    const size_t size = 2 * candidate->count * candidate->nt;
    gsl_multimin_function_fdf function = {value_alone, gradient_alone, evaluate, size, &job};
    const gsl_vector_view start = gsl_vector_view_array((double *)candidate->words, size);
    gsl_multimin_fdfminimizer_set(minimizer, &function, &start.vector,
                                  0.03 * sqrt((double)candidate->count), 0.5);
    for (size_t step = 0; step < steps; step++) {
        const double before = minimizer->f;
        if (gsl_multimin_fdfminimizer_iterate(minimizer) != GSL_SUCCESS ||
            before - minimizer->f < 2e-5)
            break;
    }
    adopt(candidate, minimizer->x);
}

/* Most pairs of a large codebook are too far apart to matter for the next few steps. */
static void descend(rf_workspace *space, rf_candidate *candidate, double spill_price, size_t steps)
{
    const bool large = candidate->count >= FEWEST_TO_PRUNE;
    const size_t leg = large ? STEPS_PER_TABLE : steps;
    for (size_t done = 0; done < steps && (!done || rf_workspace_has_time(space)); done += leg) {
        space->negligible =
            large ? (float)(negligible_share * rf_candidate_tabulate(space, candidate)) : 0;
        walk(space, candidate, spill_price, RF_MIN(leg, steps - done));
    }
    space->negligible = 0;
}

void rf_improve_points(rf_workspace *space, rf_candidate *candidate, size_t steps)
{
    descend(space, candidate, 0, steps);
    meet_power_limits(candidate, space->request->peak);
}

void rf_improve_supports(rf_workspace *space, rf_candidate *candidate)
{
    if (space->request->active == candidate->nt)
        return;
    widen(space, candidate, space->request->active + SPARE_ANTENNAS);
    for (size_t k = rf_workspace_below(space, RF_LENGTH(spill_prices) - 1);
         k < RF_LENGTH(spill_prices); k++)
        descend(space, candidate, spill_prices[k], STEPS_PER_PRICE);
    conform(space, candidate);
}
