#include "rx/wideband/band.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "capture/sounding/ofdm.h"
#include "common/math/linalg.h"

enum { MOST_COLUMNS = 1024, FEWEST_TAPS = 4, PROBE_TAPS = 8 };
/* A response that is this many times less certain than under a white waveform is not measured. */
#define MOST_LOSS 100

size_t rf_most_taps(const rf_sent *sent, size_t size)
{
    const size_t nt = sent->reference->nt, lit = rf_sent_padding(sent).lit;
    return RF_MIN(RF_MIN(RF_MAX(size, 64), MOST_COLUMNS / nt), lit / (3 * nt + 1));
}

/* The power within a quarter of a spacing of each subcarrier, each antenna counting alike. */
static rf_status measure_powers(const rf_sent *sent, size_t size, double *powers, rf_error *err)
{
    const size_t fine = 4 * ((sent->length + size - 1) / size), reach = fine / 4;
    rf_fft fft;
    const rf_status status = rf_fft_open(&fft, fine * size, err);
    for (size_t t = 0; status == RF_OK && t < sent->reference->nt; t++) {
        for (size_t i = 0; i < fft.size; i++)
            fft.values[i] = i < sent->length ? rf_sent_at(sent, (ptrdiff_t)i, t) : 0;
        const double energy = rf_energy(fft.values, sent->length);
        fftw_execute(fft.forward);
        for (size_t p = 0; energy > 0 && p < size; p++)
            for (size_t i = 0; i <= 2 * reach; i++) {
                const size_t bin = (p + size / 2) * fine + i - reach;
                powers[p] += rf_norm2(fft.values[bin < fft.size ? bin : bin - fft.size]) / energy;
            }
    }
    rf_fft_close(&fft);
    return status;
}

/* The usual power of a lit subcarrier, whatever the share of dark ones and of a few loud lines. */
static double usual_power(const double *powers, size_t size, double *scratch)
{
    double sum = 0, squares = 0;
    size_t count = 0;
    for (size_t p = 0; p < size; p++) {
        sum += powers[p];
        squares += powers[p] * powers[p];
    }
    for (size_t p = 0; p < size; p++)
        if (30 * powers[p] >= squares / sum)
            scratch[count++] = powers[p];
    return gsl_stats_median(scratch, 1, count);
}

/* A subcarrier is lit within 6 dB of the usual power. Random data leave some weaker by chance, the
 * more so the fewer symbols there are; such holes are lit too, unless they hold the carrier. */
static void mark_lit(rf_band *band, const double *powers, double usual, double symbols)
{
    for (size_t p = 0; p < band->size; p++) {
        if (powers[p] < usual / 4)
            continue;
        const size_t last = band->count ? (size_t)band->positions[band->count - 1] : p;
        double chance = last < band->size / 2 && p > band->size / 2 ? 0 : 1;
        for (size_t q = last + 1; q < p; q++)
            chance *= pow(powers[q] / usual * exp(1 - powers[q] / usual), symbols);
        for (size_t q = last + 1; chance > 1e-6 && q < p; q++)
            band->positions[band->count++] = (int32_t)q;
        band->positions[band->count++] = (int32_t)p;
    }
}

static rf_status find_lit(rf_band *band, const rf_sent *sent, rf_error *err)
{
    const rf_frame *frame = sent->reference->frame;
    const size_t size = band->size;
    if (frame && frame->fft == size) {
        for (size_t p = 0; p < size; p++)
            if (rf_ofdm_lights(size, (ptrdiff_t)p - (ptrdiff_t)(size / 2)))
                band->positions[band->count++] = (int32_t)p;
        return RF_OK;
    }
    double *powers = rf_alloc(2 * size, sizeof *powers, err);
    const rf_status status = powers ? measure_powers(sent, size, powers, err) : RF_FAILED;
    if (status == RF_OK)
        mark_lit(band, powers, usual_power(powers, size, powers + size),
                 fmin((double)sent->length / (double)(2 * size), 4));
    free(powers);
    return status;
}

static bool is_measured(const rf_equations *e, size_t t, double frequency)
{
    return rf_equations_variance(e, t, frequency) * e->energies[t] < MOST_LOSS * (double)e->taps;
}

/* Counts the subcarriers on which that many taps measure every antenna, and may drop the others.
 * `worst` is the antenna that fails most often. */
static rf_status try_taps(rf_band *band, const rf_sent *sent, size_t taps, bool drop, size_t *good,
                          size_t *worst, rf_error *err)
{
    rf_equations e;
    size_t failures[RF_RX_MAX_WIDE_ANTENNAS] = {0};
    const rf_status status = rf_equations_open(&e, sent, &(rf_offsets){0}, taps, err);
    *good = *worst = 0;
    for (size_t k = 0; status == RF_OK && k < band->count; k++) {
        bool all = true;
        for (size_t t = 0; t < e.nt; t++)
            if (!is_measured(&e, t, rf_band_frequency(band, k))) {
                all = false;
                *worst = ++failures[t] >= failures[*worst] ? t : *worst;
            }
        if (all && drop)
            band->positions[*good] = band->positions[k];
        *good += all;
    }
    band->count = drop ? *good : band->count;
    rf_equations_close(&e);
    return status;
}

static rf_status check_antennas(const rf_sent *sent, rf_error *err)
{
    for (size_t t = 0; t < sent->reference->nt; t++) {
        size_t n = 0;
        while (n < sent->length && rf_sent_at(sent, (ptrdiff_t)n, t) == 0)
            n++;
        if (n == sent->length)
            return rf_fail(err,
                           "transmit antenna %zu sends nothing; leave it out with `refade iq --rx`",
                           t + 1);
    }
    return RF_OK;
}

rf_status rf_band_find(rf_band *band, const rf_sent *sent, size_t size, rf_error *err)
{
    const size_t nt = sent->reference->nt;
    rf_band_free(band);
    *band = (rf_band){.size = size, .most_taps = rf_most_taps(sent, size)};
    RF_TRY(check_antennas(sent, err));
    if (band->most_taps < FEWEST_TAPS)
        return rf_fail(
            err, "is too short: the taps of %zu transmit antenna%s need at least %zu known samples",
            nt, nt == 1 ? "" : "s", FEWEST_TAPS * (3 * nt + 1));
    if (!(band->positions = rf_alloc(size, sizeof *band->positions, err)))
        return RF_FAILED;
    RF_TRY(find_lit(band, sent, err));
    const size_t lit = band->count, probe = RF_MIN(band->most_taps, (size_t)PROBE_TAPS);
    size_t good, worst;
    RF_TRY(try_taps(band, sent, probe, true, &good, &worst, err));
    if (2 * good <= lit && nt == 1)
        return rf_fail(
            err, "is a tone, or too narrow to tell delays apart; sound with a wider waveform");
    if (2 * good <= lit)
        return rf_fail(
            err,
            "transmit antenna %zu cannot be told from the others: it sends what they "
            "send, or a delayed copy, or in another band; use a waveform of its own for each",
            worst + 1);
    /* A waveform that repeats, or whose antennas are delays of each other, allows fewer taps. */
    for (; band->most_taps > probe; band->most_taps = RF_MAX(band->most_taps * 3 / 4, probe)) {
        RF_TRY(try_taps(band, sent, band->most_taps, false, &good, &worst, err));
        if (10 * good >= 9 * band->count)
            break;
    }
    return RF_OK;
}

void rf_band_free(rf_band *band)
{
    free(band->positions);
    *band = (rf_band){0};
}
