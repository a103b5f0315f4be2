/* What the residuals of a survey's frames hold apart from noise. */
#include <cblas.h>
#include <string.h>

#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "rx/wideband/survey/survey.h"

enum { WITNESSES = 3 };
/* Values of an exponential variable with a mean of 1. */
#define RARE 10.0 /* one in 2e4 exceeds it */
#define SURE 30.0 /* one in a million searches of 1e7 delays does */

typedef struct {
    rf_fftf fft;
    float complex *sent, *residual, *wave; /* spectra; [nt] of the first */
    float *self;                           /* by delay */
    float complex *before;                 /* the residual of the frame before */
    rf_arena memory;
} workspace;

static void transform(workspace *w, const float complex *x, size_t count, float complex *spectrum)
{
    memcpy(w->fft.time, x, count * sizeof *x);
    rf_fftf_unit_spectrum(&w->fft, count, spectrum);
}

/* An echo matters if it rivals the error that noise gives the taps. Delays at which the fitted wave
 * matches too are passed over: there a waveform that repeats makes any distortion look like one. */
static bool has_echo(workspace *w, const rf_tap_fitter *f, size_t j)
{
    const rf_equations *e = &f->equations;
    const double size = (double)w->fft.size;
    const double chance =
        size * size / ((double)e->sending * e->occupancy); /* the mean of a square */
    const double least = fmax(SURE, (double)e->taps) * chance;
    transform(w, f->residual + j * e->rows, e->rows, w->residual);
    transform(w, f->wave + j * e->rows, e->rows, w->wave);
    for (size_t t = 0; t < e->nt; t++) {
        rf_fftf_correlate(&w->fft, w->wave, w->sent + t * w->fft.size, 0);
        for (size_t lag = 0; lag < w->fft.size; lag++)
            w->self[lag] = rf_norm2f(w->fft.time[lag]);
        rf_fftf_correlate(&w->fft, w->residual, w->sent + t * w->fft.size, 0);
        for (size_t lag = 0; lag < w->fft.size; lag++)
            if (rf_norm2f(w->fft.time[lag]) > least && w->self[lag] < RARE * chance)
                return true;
    }
    return false;
}

/* The correlation with the frame before, beyond what chance gives. */
static double likeness(const workspace *w, const rf_tap_fitter *f)
{
    const rf_equations *e = &f->equations;
    const size_t count = f->nr * e->rows;
    float complex product;
    cblas_cdotc_sub((int)count, w->before, 1, f->residual, 1, &product);
    const double energies = rf_energyf(w->before, count) * rf_energyf(f->residual, count);
    return sqrt(fmax(rf_norm2(product) / energies - RARE / ((double)e->rows * e->occupancy), 0));
}

static rf_status examine(workspace *w, rf_frame_survey *s, rf_error *err)
{
    const rf_tap_fitter *f = &s->fitter;
    const size_t nt = f->equations.nt, length = s->sent.length, size = rf_fft_fast_size(2 * length);
    double centres[RF_RX_MAX_WIDE_ANTENNAS];
    float complex *x;
    RF_TRY(rf_fftf_open(&w->fft, size, err));
    RF_TAKE(&w->memory, x, nt * length, err);
    RF_TAKE(&w->memory, w->sent, nt * size, err);
    RF_TAKE(&w->memory, w->residual, size, err);
    RF_TAKE(&w->memory, w->wave, size, err);
    RF_TAKE(&w->memory, w->self, size, err);
    RF_TAKE(&w->memory, w->before, f->nr * f->equations.rows, err);
    RF_TRY(w->memory.status);
    rf_sent_bend(&s->sent, &s->offsets, x, centres);
    for (size_t t = 0; t < nt; t++)
        transform(w, x + t * length, length, w->sent + t * size);

    /* The cleanest frames are those in which an echo has faded, and the worst may be broken. */
    const size_t count = RF_MIN(s->count, (size_t)WITNESSES), first = (s->count - count) / 2;
    bool always = count > 0;
    for (size_t n = 0; n < count; n++) {
        bool echo = false;
        rf_survey_settle(s, &s->frames[first + n]);
        for (size_t j = 0; always && !echo && j < f->nr; j++)
            echo = has_echo(w, f, j);
        always = echo;
        s->repeated = n ? fmax(s->repeated, likeness(w, f)) : 0;
        memcpy(w->before, f->residual, f->nr * f->equations.rows * sizeof *w->before);
    }
    s->cramped = s->cramped || always;
    return RF_OK;
}

rf_status rf_survey_leftover(rf_frame_survey *s, rf_error *err)
{
    workspace w = {0};
    const rf_status status = examine(&w, s, err);
    rf_fftf_close(&w.fft);
    rf_arena_free(&w.memory);
    return status;
}
