#include "rx/wideband/scan.h"

#include <cblas.h>
#include <gsl/gsl_cdf.h>
#include <string.h>

#include "common/math/linalg.h"
#include "rx/statistics.h"

enum { PATIENCE = 32, SKIM = 16 }; /* periods */
#define LIKE 4 /* how far multipath may part the strengths of two sound matches */
#define NO_BLOCK (INT64_MIN / 2)

static void take_spectra(rf_matcher *s, const rf_offsets *offsets)
{
    const size_t nt = s->sent.reference->nt, size = s->fft.size;
    for (size_t t = 0; t < nt; t++) {
        for (size_t i = 0; i < s->head; i++)
            s->fft.time[i] =
                rf_sent_at(&s->sent, (ptrdiff_t)(s->skip + i), t) *
                (offsets ? (float complex)cexp(2 * M_PI * I * offsets->carriers[t] * (double)i)
                         : 1);
        rf_fftf_unit_spectrum(&s->fft, s->head, s->spectra + t * size);
    }
    /* Gershgorin's bound on the largest eigenvalue of their correlation. */
    for (size_t t = 0; t < nt; t++) {
        double row = 0;
        for (size_t u = 0; u < nt; u++) {
            double complex product = 0;
            for (size_t k = 0; k < size; k++)
                product += s->spectra[t * size + k] * conjf(s->spectra[u * size + k]);
            row += cabs(product) / (double)size;
        }
        s->overlap = fmax(s->overlap, row);
    }
}

rf_status rf_matcher_set(rf_matcher *s, const rf_sent *sent, const rf_offsets *offsets, size_t head,
                         size_t nr, const rf_rx_settings *settings, rf_error *err)
{
    const rf_padding padding = rf_sent_padding(sent);
    const size_t nt = sent->reference->nt;
    rf_matcher_close(s);
    *s = (rf_matcher){.sent = *sent,
                      .nr = nr,
                      .skip = padding.before,
                      .head = RF_MIN(head, padding.lit),
                      .carriers = {0, settings->max_cfo},
                      .false_alarm = settings->false_alarm,
                      .skims = sent->reference->frame && settings->mode == RF_SYNC_AUTO,
                      .only = nt,
                      .overlap = 1,
                      .echo_overlap = 1,
                      .first = NO_BLOCK,
                      .kernels = RF_KERNEL_FOR(rf_cpu_chosen(), &rf_tap_kernels)};
    size_t size = 256;
    while (size < 2 * s->head)
        size *= 2;
    s->hop = size - s->head + 1;
    RF_TRY(rf_fftf_open(&s->fft, size, err));
    RF_TAKE(&s->memory, s->spectra, nt * size, err);
    RF_TAKE(&s->memory, s->received, 2 * nr * size, err);
    RF_TAKE(&s->memory, s->scales, nr * s->hop, err);
    RF_TAKE(&s->memory, s->sums, s->hop, err);
    RF_TAKE(&s->memory, s->strengths, s->hop, err);
    RF_TAKE(&s->memory, s->cfos, s->hop, err);
    RF_TAKE(&s->memory, s->energies, s->hop, err);
    RF_TAKE(&s->memory, s->plain_sums, s->hop, err);
    RF_TRY(rf_planes_alloc(&s->copy, 1, size, &s->memory, err));
    RF_TRY(s->memory.status);
    take_spectra(s, offsets);
    return RF_OK;
}

void rf_matcher_close(rf_matcher *s)
{
    rf_fftf_close(&s->fft);
    rf_arena_free(&s->memory);
    *s = (rf_matcher){0};
}

void rf_matcher_pick(rf_matcher *s, size_t t)
{
    s->only = t;
    s->empty = 0;
    s->first = NO_BLOCK;
}

void rf_matcher_gather(rf_matcher *s, size_t echoes, double occupancy)
{
    s->echoes = echoes;
    s->echo_overlap = 1 / occupancy;
    rf_matcher_pick(s, s->only);
}

void rf_matcher_tune(rf_matcher *s, rf_carriers carriers)
{
    s->carriers = carriers;
    rf_matcher_pick(s, s->only);
}

/* Puts the block into fft.time without its DC and with a mean power of 1, and returns the power
 * that it had. Samples that are missing or not sane become zeros. */
static double take_samples(rf_matcher *s, const rf_samples *samples, size_t j)
{
    const size_t size = s->fft.size;
    const rf_planes y =
        rf_samples_view(samples, j, s->first + (int64_t)s->skip, size, NAN, s->copy);
    double complex mean = 0;
    size_t count = 0;
    for (size_t i = 0; i < size; i++)
        if (rf_is_sane(rf_planes_get(y, i)))
            mean += (rf_planes_get(y, i) - mean) / (double)++count;
    for (size_t i = 0; i < size; i++)
        s->fft.time[i] =
            rf_is_sane(rf_planes_get(y, i)) ? rf_planes_get(y, i) - (float complex)mean : 0;
    const double power = rf_energyf(s->fft.time, size) / (double)size;
    for (size_t i = 0; power > 0 && i < size; i++)
        s->fft.time[i] /= (float)sqrt(power);
    return power;
}

/* Scales each position's correlation so that noise gives 1: by the power under the waveform there,
 * and by how much of that lies in its band. */
static void take_channel(rf_matcher *s, const rf_samples *samples, size_t j)
{
    const size_t size = s->fft.size, nt = s->sent.reference->nt;
    float complex *spectrum = s->received + 2 * j * size;
    s->levels[j] = (float)(take_samples(s, samples, j) / (double)(size * size));
    fftwf_execute(s->fft.forward);
    memcpy(spectrum, s->fft.frequency, size * sizeof *spectrum);
    memcpy(spectrum + size, spectrum, size * sizeof *spectrum);
    double colour = 1, energy = rf_energyf(s->fft.time, s->head - 1);
    for (size_t t = 0; t < nt; t++) {
        double sum = 0;
        for (size_t k = 0; k < size; k++)
            sum += rf_norm2f(spectrum[k]) * rf_norm2f(s->spectra[t * size + k]);
        colour = fmax(colour, sum / (double)(size * size));
    }
    for (size_t i = 0; i < s->hop; i++) {
        energy += rf_norm2(s->fft.time[i + s->head - 1]);
        const double power = energy / (double)s->head + 1e-6; /* above the transform's rounding */
        s->scales[j * s->hop + i] = (float)(1 / (power * colour * (double)(size * size)));
        energy -= rf_norm2(s->fft.time[i]);
    }
}

static void add_link(rf_matcher *s, size_t j, size_t t, ptrdiff_t shift)
{
    const size_t size = s->fft.size;
    const float complex *spectrum = s->received + 2 * j * size + (size_t)shift % size;
    const float *scales = s->scales + j * s->hop;
    s->kernels->multiply(s->fft.frequency, (rf_rows){s->spectra + t * size, 0},
                         (rf_rows){spectrum, 0}, 1, true, size);
    fftwf_execute(s->fft.backward);
    for (size_t i = 0; i < s->hop; i++) {
        const float square = rf_norm2f(s->fft.time[i]);
        s->sums[i] += scales[i] * square;
        s->plain_sums[i] += s->levels[j] * square;
    }
}

static void add_echoes(const rf_matcher *s, float *sums)
{
    float sum = 0;
    for (size_t i = 0; i < s->echoes; i++)
        sum += sums[i];
    for (size_t i = 0; i + s->echoes < s->hop; i++) {
        const float own = sums[i];
        sums[i] = sum += sums[i + s->echoes];
        sum -= own;
    }
}

/* A shift of the spectrum by one bin is a carrier offset of at most half a turn over the head. */
static void match_block(rf_matcher *s, const rf_samples *samples)
{
    const size_t nt = s->sent.reference->nt, antennas = s->only == nt ? nt : 1;
    const ptrdiff_t middle = (ptrdiff_t)lround(s->carriers.middle * (double)s->fft.size);
    const ptrdiff_t most = (ptrdiff_t)lround(s->carriers.reach * (double)s->fft.size);
    const double tries = (double)s->sent.length * (double)(2 * most + 1);
    const double overlap = (s->only == nt ? s->overlap : 1) * s->echo_overlap;
    const double threshold = gsl_cdf_gamma_Qinv(
        s->false_alarm / tries, (double)(antennas * s->nr * (s->echoes + 1)) / overlap, overlap);
    for (size_t j = 0; j < s->nr; j++)
        take_channel(s, samples, j);

    for (ptrdiff_t shift = middle - most; shift <= middle + most; shift++) {
        memset(s->sums, 0, s->hop * sizeof *s->sums);
        memset(s->plain_sums, 0, s->hop * sizeof *s->sums);
        for (size_t j = 0; j < s->nr; j++)
            for (size_t t = s->only % nt; t < s->only % nt + antennas; t++)
                add_link(s, j, t, shift);
        if (s->echoes) {
            add_echoes(s, s->sums);
            add_echoes(s, s->plain_sums);
        }
        for (size_t i = 0; i < s->hop; i++)
            if (s->sums[i] > s->strengths[i]) {
                s->strengths[i] = s->sums[i];
                s->energies[i] = s->plain_sums[i];
                s->cfos[i] = (float)shift / (float)s->fft.size;
            }
    }
    for (size_t i = 0; i < s->hop; i++)
        s->strengths[i] /= (float)threshold;
}

/* Our own frames come in runs, so a long silence need only be sampled, unless its power rises. */
static bool may_skip(rf_matcher *s, const rf_samples *samples)
{
    const size_t size = s->fft.size, blocks = s->sent.length / s->hop + 1;
    bool rises = false;
    for (size_t j = 0; s->skims && j < s->nr; j++) {
        const rf_planes y =
            rf_samples_view(samples, j, s->first + (int64_t)s->skip, size, 0, s->copy);
        const double power =
            cblas_sdot((int)size, y.re, 1, y.re, 1) + cblas_sdot((int)size, y.im, 1, y.im, 1);
        rises = rises || !(power < s->powers[j] * (1 + RF_ONE_IN_1E4 * sqrt(2 / (double)size)));
        s->powers[j] = power;
    }
    const size_t empty = s->empty++ / blocks;
    return s->skims && !rises && empty > PATIENCE && empty % SKIM;
}

/* Where antennas send one sequence in turn, a place that has only one turn under the waveform
 * matches as well as the true one. So of two like matches, the better holds more energy. */
static bool is_better(const rf_scan_hit *a, const rf_scan_hit *b)
{
    return a->strength > LIKE * b->strength ||
           (LIKE * a->strength > b->strength && a->energy > b->energy);
}

rf_status rf_scan(rf_matcher *s, rf_samples *samples, rf_span span, size_t guard,
                  rf_scan_hit *match, rf_error *err)
{
    *match = (rf_scan_hit){0};
    int64_t limit =
        0; /* matches that keep growing must not lead beyond the samples that are held */
    for (int64_t at = span.begin; at < span.end; at++) {
        if (at < s->first || at >= s->first + (int64_t)(s->hop - s->echoes)) {
            RF_TRY(rf_samples_need(samples, at + (int64_t)(s->skip + s->fft.size), err));
            if (at + (int64_t)s->skip >= samples->end)
                break;
            s->first = at;
            memset(s->strengths, 0, s->hop * sizeof *s->strengths);
            if (!may_skip(s, samples))
                match_block(s, samples);
        }
        const size_t i = (size_t)(at - s->first);
        const rf_scan_hit here = {true, at, s->cfos[i], s->strengths[i], s->energies[i]};
        if (here.strength > 1 && is_better(&here, match)) {
            s->empty = 0;
            limit = match->found ? limit : at + 2 * (int64_t)guard;
            *match = here;
            span.end = RF_MIN(at + (int64_t)guard, limit) + 1;
        }
    }
    return RF_OK;
}
