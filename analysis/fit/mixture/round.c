#include "analysis/fit/mixture/round.h"

#include <math.h>
#include <string.h>

#include "analysis/fit/gaussian/line_of_sight.h"
#include "analysis/fit/gaussian/outer.h"
#include "analysis/fit/gaussian/realign.h"
#include "common/math/linalg.h"
#include "common/math/random.h"

/* No direction counts as narrower than this share of a component's power, which is as far as the
 * likelihoods' single precision reaches. The moments are not held to it. */
#define NARROWEST 1e-4

rf_status rf_round_create(size_t nr, size_t nt, size_t count, rf_round *round, rf_error *err)
{
    const size_t links = nr * nt;
    *round = (rf_round){nr, nt, links, .count = count};
    rf_arena *memory = &round->memory;
    for (size_t k = 0; k < count; k++) {
        rf_component_density *density = &round->densities[k];
        *density = (rf_component_density){.nr = nr, .nt = nt};
        RF_TAKE(memory, density->mean, links, err);
        RF_TAKE(memory, density->precision, links * links, err);
        RF_TAKE(memory, density->towards, links, err);
        RF_TAKE(memory, round->moments[k].mean, links, err);
        RF_TAKE(memory, round->moments[k].covariance, links * links, err);
    }
    RF_TAKE(memory, round->batch, links, err);
    RF_TAKE(memory, round->turns, count * nr, err);
    RF_TAKE(memory, round->scratch, nr * nr, err);
    RF_TAKE(memory, round->vectors, links * links, err);
    return memory->status;
}

/* One imagined snapshot of the component's mean variance, spread over all directions, keeps a
 * component with few snapshots from closing in on them. */
static rf_status find_density(const rf_component_moments *moments, double complex *vectors,
                              rf_component_density *density, rf_error *err)
{
    const size_t links = density->nr * density->nt;
    double values[RF_MAX_FITTED_LINKS], variance = 0, offset = log(moments->snapshots);
    RF_TRY(rf_hermitian_eigen(links, moments->covariance, values, vectors, err));
    for (size_t i = 0; i < links; i++)
        variance += fmax(values[i], 0) / (double)links;
    const double power = variance + rf_energy(moments->mean, links) / (double)links;
    const double least = variance / moments->snapshots + NARROWEST * fmax(power, 1e-12);
    for (size_t i = 0; i < links; i++) {
        values[i] = 1 / (fmax(values[i], 0) + least);
        offset += log(values[i]);
    }
    for (size_t a = 0; a < links; a++) {
        double complex towards = 0;
        for (size_t b = 0; b < links; b++) {
            double complex entry = 0;
            for (size_t i = 0; i < links; i++)
                entry += values[i] * vectors[a * links + i] * conj(vectors[b * links + i]);
            density->precision[a * links + b] = (float complex)entry;
            towards += entry * moments->mean[b];
        }
        density->mean[a] = (float complex)moments->mean[a];
        density->towards[a] = (float complex)towards;
        offset -= creal(conj(moments->mean[a]) * towards);
    }
    density->offset = (float)offset;
    return RF_OK;
}

rf_status rf_round_begin(rf_round *round, rf_error *err)
{
    for (size_t k = 0; k < round->count; k++) {
        rf_component_moments *moments = &round->moments[k];
        RF_TRY(find_density(moments, round->vectors, &round->densities[k], err));
        moments->snapshots = 0;
        memset(moments->mean, 0, round->links * sizeof *moments->mean);
        memset(moments->covariance, 0, round->links * round->links * sizeof *moments->covariance);
    }
    return RF_OK;
}

static size_t draw_component(rf_round *round, float logs[][RF_LIKELIHOOD_BATCH], size_t n)
{
    float best = -INFINITY, sums[RF_MAX_COMPONENTS], total = 0;
    for (size_t k = 0; k < round->count; k++)
        best = RF_MAX(best, logs[k][n]);
    for (size_t k = 0; k < round->count; k++)
        sums[k] = total += logs[k][n] > best - 16 ? expf(logs[k][n] - best) : 0;
    const double place =
        total * rf_random_uniform(RF_DEFAULT_SEED, RF_DRAW_COMPONENT, round->draws++, 0);
    size_t k = 0;
    while (k + 1 < round->count && sums[k] <= place)
        k++;
    return k;
}

/* One sweep of Gibbs's sampler from the mean field. Correlated rows hold each other in place, so
 * the whole snapshot is turned as well. */
static void draw_phases(rf_round *round, size_t k, size_t n, double complex *h)
{
    const size_t nr = round->nr;
    double complex couplings[RF_MAX_LINKS], pulls[RF_MAX_ANTENNAS], u[RF_MAX_ANTENNAS];
    rf_couple_rows(&round->densities[k], h, couplings, pulls);
    for (size_t r = 0; r < nr; r++)
        u[r] = CMPLX(round->turns[k * nr + r].re[n], round->turns[k * nr + r].im[n]);
    for (size_t r = 0; r < nr; r++)
        u[r] = rf_draw_turn(rf_field_on_row(nr, couplings, pulls, u, r), round->draws++);
    const double complex common =
        nr > 1 ? rf_draw_turn(2 * rf_inner(nr, u, pulls), round->draws++) : 1;
    for (size_t r = 0; r < nr; r++)
        for (size_t t = 0; t < round->nt; t++)
            h[r * round->nt + t] *= common * u[r];
}

static void add_batch(rf_round *round, size_t count)
{
    const size_t links = round->links;
    _Alignas(64) float logs[RF_MAX_COMPONENTS][RF_LIKELIHOOD_BATCH];
    rf_likelihoods_kernel *likelihoods = RF_KERNEL_FOR(rf_cpu_chosen(), rf_likelihoods);
    for (size_t k = 0; k < round->count; k++)
        likelihoods(&round->densities[k], round->batch, logs[k], round->turns + k * round->nr,
                    round->scratch);
    for (size_t n = 0; n < count; n++) {
        double complex h[RF_MAX_FITTED_LINKS];
        for (size_t link = 0; link < links; link++)
            h[link] = CMPLX(round->batch[link].re[n], round->batch[link].im[n]);
        const size_t k = draw_component(round, logs, n);
        draw_phases(round, k, n, h);
        rf_component_moments *moments = &round->moments[k];
        moments->snapshots++;
        for (size_t link = 0; link < links; link++)
            moments->mean[link] += h[link];
        rf_outer_add(links, h, 1, moments->covariance, links);
    }
}

void rf_round_add(rf_round *round, const float complex *matrices, size_t count, double scale)
{
    for (size_t first = 0; first < count; first += RF_LIKELIHOOD_BATCH) {
        const size_t taken = RF_MIN(count - first, (size_t)RF_LIKELIHOOD_BATCH);
        for (size_t n = 0; n < taken; n++) {
            for (size_t link = 0; link < round->links; link++) {
                const float complex h = matrices[(first + n) * round->links + link];
                round->batch[link].re[n] = (float)(scale * crealf(h));
                round->batch[link].im[n] = (float)(scale * cimagf(h));
            }
        }
        add_batch(round, taken);
    }
}

void rf_round_finish(rf_round *round)
{
    size_t kept = 0;
    for (size_t k = 0; k < round->count; k++) {
        const rf_component_moments moments = round->moments[k];
        if (moments.snapshots == 0)
            continue;
        rf_outer_finish(round->links, (size_t)moments.snapshots, moments.covariance);
        for (size_t link = 0; link < round->links; link++)
            moments.mean[link] /= moments.snapshots;
        rf_outer_centre(round->links, moments.mean, moments.covariance);
        round->moments[kept++] = moments;
    }
    round->count = kept;
}
