#include "rx/sync/correlator.h"

#include <math.h>
#include <string.h>

#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "common/memory.h"

/* Of a longer column only the strongest part is matched, since the work grows with its square. */
enum { LONGEST = 2048 };

typedef struct {
    size_t begin, length;
} column_part;

struct rf_correlator {
    size_t nr;
    const rf_pattern *pattern;
    rf_fftf transform;
    rf_arena memory;
    size_t reach, bins; /* offsets go from -reach to reach, in steps of this many bins */
    column_part part[RF_RX_MAX_COLUMNS];
    float complex *templates; /* [columns][size]: conjugate spectra, of unit energy in time */
    float complex *spectra;   /* [columns][nr][size] of the samples */
    float *pilots, *pulses;   /* [period] */
};

static void choose_part(rf_correlator *c, size_t k)
{
    const rf_column *column = &c->pattern->column[k];
    const size_t length = RF_MIN(column->end - column->begin, (size_t)LONGEST);
    const rf_planes row = rf_pattern_row(c->pattern, k, 0, (ptrdiff_t)column->begin);
    double energy = 0, best = 0;
    c->part[k] = (column_part){column->begin, length};
    for (size_t i = 0; i < column->end - column->begin; i++) {
        energy += rf_norm2(rf_planes_get(row, i));
        if (i >= length)
            energy -= rf_norm2(rf_planes_get(row, i - length));
        if (i + 1 >= length && energy > best) {
            best = energy;
            c->part[k].begin = column->begin + i + 1 - length;
        }
    }
}

/* Leaves the spectrum of x, padded with zeros and scaled to unit energy, in the transform. */
static void unit_spectrum(rf_fftf *t, rf_planes x, size_t count)
{
    double energy = 0;
    for (size_t i = 0; i < count; i++)
        energy += rf_norm2(rf_planes_get(x, i));
    const float scale = energy > 1e-70 ? (float)(1 / sqrt(energy)) : 0;
    for (size_t i = 0; i < t->size; i++)
        t->time[i] = i < count ? scale * rf_planes_get(x, i) : 0;
    fftwf_execute(t->forward);
}

static rf_status prepare(rf_correlator *c, size_t nr, double max_cfo, rf_error *err)
{
    const rf_pattern *pattern = c->pattern;
    size_t longest = 1;
    for (size_t k = 0; k < pattern->columns; k++) {
        choose_part(c, k);
        longest = RF_MAX(longest, c->part[k].length);
    }
    const size_t size = rf_fft_fast_size(pattern->period + longest);
    /* Midway between two offsets, this step loses at most 2.5 dB. */
    c->bins = RF_MAX((size_t)(0.85 * (double)size / (double)longest), 1);
    c->reach = (size_t)ceil(max_cfo * (double)size / (double)c->bins - 0.5);
    RF_TRY(rf_fftf_open(&c->transform, size, err));
    RF_TAKE(&c->memory, c->templates, pattern->columns * size, err);
    RF_TAKE(&c->memory, c->spectra, pattern->columns * nr * size, err);
    RF_TAKE(&c->memory, c->pilots, 2 * pattern->period, err);
    RF_TRY(c->memory.status);
    c->pulses = c->pilots + pattern->period;
    for (size_t k = 0; k < pattern->columns; k++) {
        const column_part *part = &c->part[k];
        unit_spectrum(&c->transform, rf_pattern_row(pattern, k, 0, (ptrdiff_t)part->begin),
                      part->length);
        /* With the samples at unit energy too, white noise then gives an output power of 1. */
        const float scale = sqrtf((float)(pattern->period + part->length - 1)) / (float)size;
        for (size_t bin = 0; bin < size; bin++)
            c->templates[k * size + bin] = scale * conjf(c->transform.frequency[bin]);
    }
    return RF_OK;
}

rf_correlator *rf_correlator_create(const rf_pattern *pattern, size_t nr, double max_cfo,
                                    rf_error *err)
{
    rf_correlator *c = rf_alloc(1, sizeof *c, err);
    if (!c)
        return NULL;
    c->pattern = pattern;
    c->nr = nr;
    if (prepare(c, nr, max_cfo, err) == RF_OK)
        return c;
    rf_correlator_free(c);
    return NULL;
}

void rf_correlator_free(rf_correlator *c)
{
    if (!c)
        return;
    rf_fftf_close(&c->transform);
    rf_arena_free(&c->memory);
    free(c);
}

size_t rf_correlator_offsets(const rf_correlator *c)
{
    return 2 * c->reach + 1;
}

double rf_correlator_spacing(const rf_correlator *c)
{
    return (double)c->bins / (double)c->transform.size;
}

static void multiply(float complex *restrict out, const float complex *a, const float complex *b,
                     size_t n)
{
    for (size_t i = 0; i < n; i++)
        out[i] = a[i] * b[i];
}

/* A carrier offset is a rotation of the spectrum. */
static void add_power(rf_correlator *c, size_t k, size_t j, size_t rotation)
{
    rf_fftf *t = &c->transform;
    const float complex *spectrum = c->spectra + (k * c->nr + j) * t->size;
    const float complex *template = c->templates + k * t->size;
    const size_t rest = t->size - rotation;
    multiply(t->frequency, spectrum + rotation, template, rest);
    multiply(t->frequency + rest, spectrum, template + rest, rotation);
    fftwf_execute(t->backward);
    float *power = k < c->pattern->nt ? c->pilots : c->pulses;
    for (size_t i = 0; i < c->pattern->period; i++)
        power[i] +=
            crealf(t->time[i]) * crealf(t->time[i]) + cimagf(t->time[i]) * cimagf(t->time[i]);
}

/* The pulses also match themselves one pulse away, so they never outvote the pilots. */
static float score_at(const rf_correlator *c, size_t i)
{
    return c->pilots[i] + RF_MIN(c->pulses[i], c->pilots[i]);
}

static bool is_peak(const rf_correlator *c, size_t i)
{
    return (i == 0 || score_at(c, i) > score_at(c, i - 1)) &&
           (i + 1 == c->pattern->period || score_at(c, i) >= score_at(c, i + 1));
}

/* Into a list that is sorted. In a full one it takes the place of the last. */
static size_t insert(rf_match match, rf_match *matches, size_t count, size_t room)
{
    size_t n = RF_MIN(count, room - 1);
    for (; n > 0 && matches[n - 1].score < match.score; n--)
        matches[n] = matches[n - 1];
    matches[n] = match;
    return RF_MIN(count + 1, room);
}

size_t rf_correlate(rf_correlator *c, const rf_planes *x, double least, rf_match *matches,
                    size_t room)
{
    const rf_pattern *pattern = c->pattern;
    const size_t size = c->transform.size;
    for (size_t k = 0; k < pattern->columns; k++)
        for (size_t j = 0; j < c->nr; j++) {
            unit_spectrum(&c->transform, rf_planes_at(x[j], (ptrdiff_t)c->part[k].begin),
                          pattern->period + c->part[k].length - 1);
            memcpy(c->spectra + (k * c->nr + j) * size, c->transform.frequency,
                   size * sizeof *c->spectra);
        }
    size_t count = 0;
    for (ptrdiff_t step = -(ptrdiff_t)c->reach; step <= (ptrdiff_t)c->reach; step++) {
        const size_t rotation = (size_t)((ptrdiff_t)size + step * (ptrdiff_t)c->bins) % size;
        memset(c->pilots, 0, 2 * pattern->period * sizeof *c->pilots);
        for (size_t k = 0; k < pattern->columns; k++)
            for (size_t j = 0; j < c->nr; j++)
                add_power(c, k, j, rotation);
        const double cfo = (double)step * rf_correlator_spacing(c);
        for (size_t i = 0; i < pattern->period; i++)
            if (score_at(c, i) > least && is_peak(c, i)) {
                count = insert((rf_match){i, cfo, score_at(c, i)}, matches, count, room);
                least = count == room ? matches[room - 1].score : least;
            }
    }
    return count;
}
