#include "analysis/fit/mixture/seeds.h"

#include <math.h>

#include "common/limits.h"
#include "common/math/linalg.h"
#include "common/math/random.h"

/* Each transmit antenna counts over its own power. The weakest makes most of the errors, and would
 * otherwise have no say in how the snapshots are grouped. */
static void weigh_antennas(const rf_round *round, const float complex *matrices, size_t count,
                           double *weights)
{
    double powers[RF_MAX_ANTENNAS] = {0};
    for (size_t i = 0; i < count * round->links; i++)
        powers[i % round->nt] += rf_norm2(matrices[i]) / (double)(count * round->nr);
    for (size_t t = 0; t < round->nt; t++)
        weights[t] = 1 / (powers[t] + 1e-3); /* a dead one is not raised to the others' level */
}

/* The squared distance once each row has been turned towards the other's, over their energies. */
static double distance(const rf_round *round, const double *weights, const float complex *a,
                       const float complex *b)
{
    double energy = 0, shared = 0;
    for (size_t r = 0; r < round->nr; r++, a += round->nt, b += round->nt) {
        double complex product = 0;
        for (size_t t = 0; t < round->nt; t++) {
            product += weights[t] * (conjf(a[t]) * b[t]);
            energy += weights[t] * (rf_norm2f(a[t]) + rf_norm2f(b[t]));
        }
        shared += 2 * sqrt(rf_norm2(product));
    }
    return energy > 0 ? fmax(1 - shared / energy, 0) : 0;
}

static void start_at(const rf_round *round, const double *weights, double spread,
                     rf_component_moments *moments)
{
    const size_t links = round->links;
    double power = 0;
    for (size_t link = 0; link < links; link++)
        power += weights[link % round->nt] * rf_norm2(moments->mean[link]) / (double)links;
    for (size_t link = 0; link < links; link++)
        moments->covariance[link * links + link] = spread * power / weights[link % round->nt];
}

static size_t draw_seed(const double *distances, const double *levels, size_t count, double uniform)
{
    double total = 0;
    for (size_t n = 0; n < count; n++)
        total += distances[n] / levels[n];
    double left = uniform * total;
    size_t n = 0;
    while (n + 1 < count && (left -= distances[n] / levels[n]) > 0)
        n++;
    return n;
}

/* As in k-means++, each seed is a snapshot, drawn in proportion to its squared distance from the
 * seeds so far. Weak snapshots are favoured, since a few of them may decide an error rate. */
rf_status rf_sow_components(const float complex *matrices, size_t count, uint64_t start,
                            rf_round *round, rf_error *err)
{
    const size_t links = round->links;
    double *distances, *levels, weights[RF_MAX_ANTENNAS], spread = 0;
    RF_TAKE(&round->memory, distances, count, err);
    RF_TAKE(&round->memory, levels, count, err);
    RF_TRY(round->memory.status);
    weigh_antennas(round, matrices, count, weights);
    for (size_t n = 0; n < count; n++) {
        distances[n] = 1;
        levels[n] = sqrt(rf_energyf(matrices + n * links, links) / (double)links + 1e-4);
    }
    for (size_t k = 0; k < round->count; k++) {
        const float complex *seed =
            matrices + links * draw_seed(distances, levels, count,
                                         rf_random_uniform(start, RF_DRAW_SNAPSHOT, k, 0));
        for (size_t link = 0; link < links; link++)
            round->moments[k].mean[link] = seed[link];
        round->moments[k].snapshots = (double)count / (double)round->count;
        for (size_t n = 0; n < count; n++)
            distances[n] = fmin(distances[n], distance(round, weights, seed, matrices + n * links));
    }
    for (size_t n = 0; n < count; n++)
        spread += distances[n] / (double)count;
    for (size_t k = 0; k < round->count; k++)
        start_at(round, weights, spread, &round->moments[k]);
    return RF_OK;
}
