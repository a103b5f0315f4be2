/* The process is made on a grid of eight points to a Doppler cycle, and interpolated to the
 * snapshots, so slow fading costs no more than fast. The grid is a chain of independent segments,
 * each the inverse FFT of Gaussian lines with the Jakes spectrum. Segments overlap by half under a
 * sine window, whose squares add up to one. Every value is thus exactly Gaussian with variance 1,
 * and nothing repeats. */
#include "traces/models/doppler.h"

#include <math.h>
#include <string.h>

#include "common/math/fft.h"
#include "common/math/random.h"
#include "common/memory.h"

enum {
    POINTS_PER_CYCLE = 8,
    SEGMENT = 4096,
    HOP = SEGMENT / 2,
    TOP_LINE = SEGMENT / POINTS_PER_CYCLE, /* the FFT bin at the Doppler frequency */
    LINES = 2 * TOP_LINE + 1,
    TAPS = 8, /* of the Lagrange interpolator, whose error is below -75 dB */
};

typedef struct {
    float complex ready[TAPS + HOP]; /* the end of the last hop, then this one */
    float complex fading[HOP];       /* the second half of the newest segment */
} track;

struct rf_doppler {
    size_t links;
    uint64_t seed, segments;
    double step, position; /* in grid points; position counts from ready[TAPS / 2 - 1] */
    double amplitude[LINES], window[SEGMENT], tap_scale[TAPS];
    rf_fft fft;
    track *tracks;
};

/* The share of the Jakes spectrum between 0 and this frequency, given in bins. */
static double power_below(double line)
{
    return asin(fmax(-1, fmin(1, line / TOP_LINE))) / M_PI;
}

static void fill_tables(rf_doppler *d)
{
    for (int k = -TOP_LINE; k <= TOP_LINE; k++)
        d->amplitude[k + TOP_LINE] = sqrt(power_below(k + 0.5) - power_below(k - 0.5));
    for (int n = 0; n < SEGMENT; n++)
        d->window[n] = sin(M_PI * (n + 0.5) / SEGMENT);
    for (int i = 0; i < TAPS; i++) {
        d->tap_scale[i] = 1;
        for (int j = 0; j < TAPS; j++)
            d->tap_scale[i] /= j == i ? 1 : i - j;
    }
}

static void advance_track(rf_doppler *d, size_t link)
{
    float complex normals[LINES];
    rf_random_normals(d->seed, RF_DRAW_DOPPLER, d->segments * d->links + link, LINES, normals);
    double complex *work = d->fft.values;
    memset(work, 0, SEGMENT * sizeof *work);
    for (int k = 0; k < LINES; k++)
        work[(k - TOP_LINE + SEGMENT) % SEGMENT] = d->amplitude[k] * normals[k];
    fftw_execute(d->fft.backward);

    track *t = &d->tracks[link];
    memcpy(t->ready, t->ready + HOP, TAPS * sizeof *t->ready);
    for (size_t n = 0; n < HOP; n++) {
        t->ready[TAPS + n] = t->fading[n] + (float complex)(d->window[n] * work[n]);
        t->fading[n] = (float complex)(d->window[HOP + n] * work[HOP + n]);
    }
}

static void advance(rf_doppler *d)
{
    for (size_t link = 0; link < d->links; link++)
        advance_track(d, link);
    d->segments++;
}

rf_doppler *rf_doppler_create(size_t links, double doppler, uint64_t seed, rf_error *err)
{
    rf_doppler *d = rf_alloc(1, sizeof *d, err);
    if (!d || !(d->tracks = rf_alloc(links, sizeof *d->tracks, err)) ||
        rf_fft_open(&d->fft, SEGMENT, err) != RF_OK) {
        rf_doppler_free(d);
        return NULL;
    }
    d->links = links;
    d->seed = seed;
    d->step = doppler * POINTS_PER_CYCLE;
    d->position = TAPS;
    fill_tables(d);
    /* The first half of the first segment overlaps nothing, and is left out. */
    advance(d);
    advance(d);
    return d;
}

void rf_doppler_free(rf_doppler *process)
{
    if (!process)
        return;
    rf_fft_close(&process->fft);
    free(process->tracks);
    free(process);
}

static void lagrange_weights(const rf_doppler *d, double fraction, float weight[static TAPS])
{
    const double x = fraction + 0.5 * TAPS - 1;
    double before[TAPS] = {1}, after = 1;
    for (int i = 1; i < TAPS; i++)
        before[i] = before[i - 1] * (x - (i - 1));
    for (int i = TAPS - 1; i >= 0; i--) {
        weight[i] = (float)(d->tap_scale[i] * before[i] * after);
        after *= x - i;
    }
}

void rf_doppler_next(rf_doppler *d, float complex *w)
{
    if (d->position >= HOP) {
        advance(d);
        d->position -= HOP;
    }
    const size_t first = (size_t)d->position;
    float weight[TAPS];
    lagrange_weights(d, d->position - (double)first, weight);
    for (size_t link = 0; link < d->links; link++) {
        float complex sum = 0;
        for (size_t i = 0; i < TAPS; i++)
            sum += weight[i] * d->tracks[link].ready[first + i];
        w[link] = sum;
    }
    d->position += d->step;
}
