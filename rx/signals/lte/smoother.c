#include "rx/signals/lte/smoother.h"

#include <cblas.h>
#include <gsl/gsl_statistics_double.h>
#include <lapacke.h>
#include <string.h>

#include "common/math/linalg.h"
#include "rx/statistics.h"

/* From the mean delay, as a share of all delays: 8 us. What is left measures the noise, and holds
 * the ghost that motion makes of each path, since neighbouring reference signals come in turn. */
static const double FARTHEST = 3.0 / 8;

/* Every third subcarrier tells delays apart over a third of a symbol. */
static rf_span all_delays(const rf_smoother *s)
{
    const int64_t steps = (int64_t)s->fft.size / 3;
    return (rf_span){-steps / 2, steps - steps / 2};
}

rf_status rf_smoother_set(rf_smoother *s, const rf_lte_block *b, rf_error *err)
{
    const size_t count = b->count, links = b->nr * b->ports;
    rf_smoother_close(s);
    /* The profile has two steps for each delay that the band resolves. */
    RF_TRY(rf_fftf_open(&s->fft, rf_fft_fast_size(6 * count), err));
    const size_t delays = s->fft.size / 3;
    RF_TAKE(&s->memory, s->basis, delays * count, err);
    RF_TAKE(&s->memory, s->pivots, delays, err);
    RF_TAKE(&s->memory, s->factors, delays, err);
    RF_TAKE(&s->memory, s->leverages, count, err);
    RF_TAKE(&s->memory, s->coordinates, links * count, err);
    RF_TAKE(&s->memory, s->fitted, links * count, err);
    RF_TAKE(&s->memory, s->h, links * count, err);
    RF_TAKE(&s->memory, s->noise, count, err);
    RF_TAKE(&s->memory, s->window, count, err);
    RF_TAKE(&s->memory, s->profile, delays, err);
    RF_TAKE(&s->memory, s->sorted, delays, err);
    RF_TRY(s->memory.status);
    for (size_t i = 0; i < count; i++)
        s->window[i] = (float)rf_square(sin(M_PI * ((double)i + 1) / ((double)count + 1)));
    return RF_OK;
}

void rf_smoother_close(rf_smoother *s)
{
    rf_fftf_close(&s->fft);
    rf_arena_free(&s->memory);
    *s = (rf_smoother){0};
}

/* Of one antenna in one subframe, each of which counts alike. */
static void add_profile(rf_smoother *s, const rf_lte_block *b, const float complex *h)
{
    const int64_t size = (int64_t)s->fft.size, first = all_delays(s).begin;
    const double energy = rf_long_energyf(h, b->ports * b->count);
    for (size_t port = 0; energy > 0 && port < b->ports; port++, h += b->count) {
        for (size_t i = 0; i < b->count; i++)
            s->fft.frequency[b->tones[i] + (b->tones[i] < 0 ? size : 0)] = h[i] * s->window[i];
        fftwf_execute(s->fft.backward);
        for (int64_t i = 0, delay = first; i < size / 3; i++, delay++)
            s->profile[i] += rf_norm2(s->fft.time[delay + (delay < 0 ? size : 0)]) / energy;
    }
}

/* By the paths that stand out of one antenna's noise. A neighbour's reference signals repeat with
 * the frame, so only one frame's looks count as independent. */
static void widen_span(rf_smoother *s, const rf_lte_block *b, size_t antenna, rf_span *span)
{
    const size_t steps = s->fft.size / 3;
    size_t carrying = 0;
    memset(s->profile, 0, steps * sizeof *s->profile);
    for (size_t i = 0; i < b->length; i++) {
        carrying += b->subframes[i].carries;
        if (b->subframes[i].carries)
            add_profile(s, b, rf_lte_links(b, i) + antenna * b->ports * b->count);
    }
    memcpy(s->sorted, s->profile, steps * sizeof *s->profile);
    const double looks = (double)(RF_MAX(RF_MIN(carrying, (size_t)RF_LTE_SUBFRAMES), 1) * b->ports);
    const double noise =
        gsl_stats_select(s->sorted, 1, steps, steps / 4) / rf_noise_limit(looks, -0.674);
    const double limit = noise * rf_noise_limit(looks, RF_ONE_IN_1E6);
    const rf_span all = all_delays(s);
    double complex mean = 0;
    double total = 0, missed = 0;
    for (int64_t delay = all.begin; delay < all.end; delay++) {
        mean += s->profile[delay - all.begin] * cexp(2 * M_PI * I * (double)delay / (double)steps);
        total += s->profile[delay - all.begin];
    }
    for (int64_t delay = all.begin; delay < all.end; delay++) {
        const size_t i = (size_t)(delay - all.begin);
        if (s->profile[i] <= limit)
            continue;
        if (fabs((double)delay / (double)steps - carg(mean) / (2 * M_PI)) <= FARTHEST)
            *span = (rf_span){RF_MIN(span->begin, delay), RF_MAX(span->end, delay + 1)};
        else if (s->profile[i] > s->profile[(i + steps / 2) % steps]) /* so it is no ghost */
            missed += s->profile[i] - noise * looks;
    }
    s->missed[antenna] = missed > 0 ? missed / total : 0;
}

/* The delays overlap, so a QR decomposition with pivots finds the few that matter. */
static rf_status make_basis(rf_smoother *s, const rf_lte_block *b, rf_error *err)
{
    static const float NEGLIGIBLE = 3e-3f; /* of a path's amplitude */
    const size_t count = b->count, delays = (size_t)(s->span.end - s->span.begin);
    for (size_t d = 0; d < delays; d++)
        for (size_t i = 0; i < count; i++)
            s->basis[d * count + i] =
                (float complex)cexp(-2 * M_PI * I * b->tones[i] *
                                    ((double)s->span.begin + (double)d) / (double)s->fft.size);
    memset(s->pivots, 0, delays * sizeof *s->pivots);
    const int rows = (int)count;
    int failed =
        LAPACKE_cgeqp3(LAPACK_COL_MAJOR, rows, (int)delays, s->basis, rows, s->pivots, s->factors);
    for (s->rank = 1; s->rank < RF_MIN(delays, count - count / 8) &&
                      cabsf(s->basis[s->rank * (count + 1)]) > NEGLIGIBLE * cabsf(s->basis[0]);)
        s->rank++;
    failed |= LAPACKE_cungqr(LAPACK_COL_MAJOR, rows, (int)s->rank, (int)s->rank, s->basis, rows,
                             s->factors);
    memset(s->leverages, 0, count * sizeof *s->leverages);
    for (size_t i = 0; i < s->rank * count; i++)
        s->leverages[i % count] += rf_norm2f(s->basis[i]);
    return failed ? rf_fail(err, "out of memory") : RF_OK;
}

/* A new basis is dear, so the old one serves while it holds the span and is not much too wide. */
rf_status rf_smoother_survey(rf_smoother *s, const rf_lte_block *b, rf_error *err)
{
    rf_span span = {-1, 2}; /* the mean delay */
    for (size_t antenna = 0; antenna < b->nr; antenna++)
        widen_span(s, b, antenna, &span);
    const int64_t width = span.end - span.begin, margin = width / 16;
    if (span.begin >= s->span.begin && span.end <= s->span.end &&
        2 * (s->span.end - s->span.begin) < 3 * width)
        return RF_OK;
    s->span = (rf_span){RF_MAX(span.begin - margin, all_delays(s).begin),
                        RF_MIN(span.end + margin, all_delays(s).end)};
    return make_basis(s, b, err);
}

void rf_smooth(rf_smoother *s, const rf_lte_block *b, size_t subframe, rf_estimate *e)
{
    const size_t count = b->count, links = b->nr * b->ports;
    const float complex *received = rf_lte_links(b, subframe), one = 1, zero = 0;
    const int rows = (int)count, rank = (int)s->rank;
    cblas_cgemm(CblasColMajor, CblasConjTrans, CblasNoTrans, rank, (int)links, rows, &one, s->basis,
                rows, received, rows, &zero, s->coordinates, rank);
    cblas_cgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, (int)links, rank, &one, s->basis,
                rows, s->coordinates, rank, &zero, s->fitted, rows);
    double variance = 0, missed = 0;
    e->n0 = 0;
    for (size_t link = 0; link < links; link++) {
        double left = 0;
        for (size_t i = 0; i < count; i++) {
            s->h[i * links + link] = s->fitted[link * count + i];
            left += rf_norm2(received[link * count + i] - s->fitted[link * count + i]);
        }
        left /= (double)((count - s->rank) * links);
        variance += left;
        missed += s->missed[link / b->ports] * rf_long_energyf(received + link * count, count) /
                  (double)(count * links);
        e->n0 += link % b->ports < 2 ? 2 * left : left; /* those two are means of both slots */
    }
    for (size_t i = 0; i < count; i++)
        s->noise[i] = (float)fmax(variance * s->leverages[i], missed);
    e->signal = rf_long_energyf(s->h, count * links) / (double)(count * links);
    e->error = fmax(variance * (double)s->rank / (double)count, missed);
    e->residual = e->n0 / e->signal;
    e->taps = s->rank;
    e->subcarriers = count;
    e->h = s->h;
    e->noise = s->noise;
}
