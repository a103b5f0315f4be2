#include "rx/signals/lte/smoother.h"

#include <cblas.h>
#include <gsl/gsl_statistics_double.h>
#include <lapacke.h>
#include <string.h>

#include "common/math/linalg.h"
#include "rx/statistics.h"

/* Every third subcarrier tells delays apart over a third of a symbol. Paths are sought in three
 * quarters of that, or 8 us on either side, which leaves the rest to measure the noise. */
static int64_t farthest(const rf_smoother *s)
{
    return (int64_t)s->fft.size / 8;
}

rf_status rf_smoother_set(rf_smoother *s, const rf_lte_block *b, rf_error *err)
{
    const size_t count = b->count, links = b->nr * b->ports;
    rf_smoother_close(s);
    /* The profile has two steps for each delay that the band resolves. */
    RF_TRY(rf_fftf_open(&s->fft, rf_fft_fast_size(6 * count), err));
    const size_t delays = 2 * (size_t)farthest(s) + 1;
    RF_TAKE(&s->memory, s->basis, delays * count, err);
    RF_TAKE(&s->memory, s->pivots, delays, err);
    RF_TAKE(&s->memory, s->factors, delays, err);
    RF_TAKE(&s->memory, s->leverages, count, err);
    RF_TAKE(&s->memory, s->coordinates, links * count, err);
    RF_TAKE(&s->memory, s->fitted, links * count, err);
    RF_TAKE(&s->memory, s->h, links * count, err);
    RF_TAKE(&s->memory, s->noise, count, err);
    RF_TAKE(&s->memory, s->window, count, err);
    RF_TAKE(&s->memory, s->profile, s->fft.size / 3, err);
    RF_TAKE(&s->memory, s->sorted, s->fft.size / 3, err);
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

/* Entry i is for the delay i - size / 6. Each link of each subframe counts alike. */
static void add_profile(rf_smoother *s, const rf_lte_block *b, const float complex *h)
{
    const size_t size = s->fft.size;
    const double energy = rf_long_energyf(h, b->count);
    for (size_t i = 0; i < b->count; i++)
        s->fft.frequency[b->tones[i] + (b->tones[i] < 0 ? (ptrdiff_t)size : 0)] =
            h[i] * s->window[i];
    fftwf_execute(s->fft.backward);
    for (size_t i = 0; energy > 0 && i < size / 3; i++)
        s->profile[i] +=
            rf_norm2(s->fft.time[i < size / 6 ? i + size - size / 6 : i - size / 6]) / energy;
}

/* A neighbour's reference signals repeat with the frame, so only one frame's looks count as
 * independent. The span always has the mean delay in it. */
static rf_span find_span(rf_smoother *s, const rf_lte_block *b)
{
    const size_t links = b->nr * b->ports, steps = s->fft.size / 3;
    size_t carrying = 0;
    memset(s->profile, 0, steps * sizeof *s->profile);
    for (size_t i = 0; i < b->length; i++) {
        carrying += b->subframes[i].carries;
        for (size_t link = 0; link < links && b->subframes[i].carries; link++)
            add_profile(s, b, rf_lte_links(b, i) + link * b->count);
    }
    memcpy(s->sorted, s->profile, steps * sizeof *s->profile);
    const double looks = (double)(RF_MAX(RF_MIN(carrying, (size_t)RF_LTE_SUBFRAMES), 1) * b->ports);
    const double noise =
        gsl_stats_select(s->sorted, 1, steps, steps / 4) / rf_noise_limit(looks, -0.674);
    const double limit = noise * rf_noise_limit(looks, RF_ONE_IN_1E6);
    rf_span span = {-1, 2};
    for (int64_t delay = -farthest(s); delay <= farthest(s); delay++)
        if (s->profile[delay + (int64_t)(s->fft.size / 6)] > limit)
            span = (rf_span){RF_MIN(span.begin, delay), RF_MAX(span.end, delay + 1)};
    return span;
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
    const rf_span span = find_span(s, b);
    const int64_t width = span.end - span.begin, margin = width / 16;
    if (span.begin >= s->span.begin && span.end <= s->span.end &&
        2 * (s->span.end - s->span.begin) < 3 * width)
        return RF_OK;
    s->span = (rf_span){RF_MAX(span.begin - margin, -farthest(s)),
                        RF_MIN(span.end + margin, farthest(s) + 1)};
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
    double variance = 0;
    e->n0 = 0;
    for (size_t link = 0; link < links; link++) {
        double left = 0;
        for (size_t i = 0; i < count; i++) {
            s->h[i * links + link] = s->fitted[link * count + i];
            left += rf_norm2(received[link * count + i] - s->fitted[link * count + i]);
        }
        left /= (double)((count - s->rank) * links);
        variance += left;
        e->n0 += link % b->ports < 2 ? 2 * left : left; /* those two are means of both slots */
    }
    for (size_t i = 0; i < count; i++)
        s->noise[i] = (float)variance * s->leverages[i];
    e->signal = rf_long_energyf(s->h, count * links) / (double)(count * links);
    e->error = variance * (double)s->rank / (double)count;
    e->residual = e->n0 / e->signal;
    e->taps = s->rank;
    e->subcarriers = count;
    e->h = s->h;
    e->noise = s->noise;
}
