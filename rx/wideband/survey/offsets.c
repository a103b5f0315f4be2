/* Gauss-Newton steps on the clock and on each antenna's carrier, over all frames of a survey. */
#include <lapacke.h>

#include "common/math/linalg.h"
#include "rx/statistics.h"
#include "rx/wideband/survey/survey.h"

enum { MOST = RF_RX_MAX_WIDE_ANTENNAS + 1, MOST_STEPS = 6 };
#define USUAL_CLOCK 50e-6

/* The unknowns are each antenna's carrier, and then the clock. */
typedef struct {
    size_t size;
    double matrix[MOST * MOST], gradient[MOST];
} normal_equations;

/* The wave's derivatives by the unknowns, [size][rows]. Each turns about its antenna's centre,
 * where the taps take up the rest. */
static void differentiate(rf_tap_fitter *f, size_t j, float complex *derivatives)
{
    rf_equations *e = &f->equations;
    float complex *by_clock = derivatives + e->nt * e->rows, *slope = by_clock + e->rows;
    for (size_t t = 0; t < e->nt; t++) {
        float complex *wave = derivatives + t * e->rows;
        rf_convolve_antenna(&e->convolver, f->taps + j * e->columns, t, wave, slope);
        for (size_t i = 0; i < e->rows; i++) {
            const float time = (float)((double)i - e->centres[t]);
            wave[i] *= (float)(2 * M_PI) * time * I;
            by_clock[i] = (t ? by_clock[i] : 0) - time * slope[i];
        }
    }
}

static double real_product(const float complex *a, const float complex *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += crealf(a[i]) * crealf(b[i]) + cimagf(a[i]) * cimagf(b[i]);
    return sum;
}

/* A radio's distortion is much the same on all receive channels, so they count as one. */
static void add_frame(rf_frame_survey *s, rf_sighting *frame, float complex *derivatives,
                      normal_equations *n)
{
    rf_tap_fitter *f = &s->fitter;
    const size_t rows = f->equations.rows;
    rf_survey_settle(s, frame);
    const double weight =
        2 / (frame->fit.noise * rf_residual_colour(f, &frame->fit) * (double)f->nr);
    for (size_t j = 0; frame->fit.finite && j < f->nr; j++) {
        differentiate(f, j, derivatives);
        for (size_t a = 0; a < n->size; a++) {
            const float complex *column = derivatives + a * rows;
            n->gradient[a] += weight * real_product(column, f->residual + j * rows, rows);
            for (size_t b = 0; b <= a; b++)
                n->matrix[a * n->size + b] +=
                    weight * real_product(column, derivatives + b * rows, rows);
        }
    }
}

/* What the antennas' carriers share belongs to the frames, and differences within noise are none.
 */
static void centre_carriers(rf_frame_survey *s, const double *precision, double least)
{
    const size_t nt = s->sent.reference->nt;
    double *carriers = s->offsets.carriers, sum = 0, weight = 0;
    bool apart = false;
    for (size_t t = 0; t < nt; t++) {
        sum += precision[t] * carriers[t];
        weight += precision[t];
    }
    for (size_t t = 0; t < nt; t++) {
        carriers[t] -= sum / weight;
        apart = apart || rf_square(carriers[t]) * precision[t] > least;
    }
    for (size_t t = 0; !apart && t < nt; t++)
        carriers[t] = 0;
    for (size_t n = 0; n < s->count; n++)
        s->frames[n].cfo += sum / weight;
}

/* An offset changes only by a step that noise would not give, which spares new equations. A faint
 * antenna's carrier, which the frames do not fix, stays where it is. */
static bool take_step(rf_frame_survey *s, normal_equations *n)
{
    const size_t clock = s->sent.reference->nt;
    const double reach = 0.25 / (double)s->sent.length, least = rf_square(RF_ONE_IN_1E4);
    double precision[MOST] = {0}, *step = n->gradient;
    n->gradient[clock] -= s->offsets.clock / rf_square(USUAL_CLOCK);
    for (size_t a = 0; a < n->size; a++)
        precision[a] = n->matrix[a * n->size + a] +=
            1 / rf_square(a == clock ? USUAL_CLOCK : reach);
    const int size = (int)n->size;
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', size, 1, n->matrix, size, step, size))
        return false;
    s->clock = rf_clamp(s->offsets.clock + step[clock], RF_RX_MAX_CLOCK);
    s->clock_variance = 1 / precision[clock];
    bool carriers = false;
    for (size_t t = 0; clock > 1 && t < clock; t++)
        carriers = carriers || rf_square(step[t]) * precision[t] > least;
    for (size_t t = 0; carriers && t < clock; t++)
        s->offsets.carriers[t] += rf_clamp(step[t], reach);
    if (carriers)
        centre_carriers(s, precision, least);
    if (rf_square(s->clock - s->offsets.clock) * precision[clock] <= least)
        return carriers;
    s->offsets.clock = s->clock;
    return true;
}

static rf_status iterate(rf_frame_survey *s, float complex *derivatives, bool *changed,
                         rf_error *err)
{
    for (int step = 0; step < MOST_STEPS; step++) {
        normal_equations n = {.size = s->sent.reference->nt + 1};
        for (size_t k = 0; k < s->count; k++)
            add_frame(s, &s->frames[k], derivatives, &n);
        if (!take_step(s, &n))
            break;
        *changed = true;
        RF_TRY(rf_survey_use(s, s->taps, s->lead, err));
    }
    rf_survey_settle_all(s);
    return RF_OK;
}

rf_status rf_survey_offsets(rf_frame_survey *s, bool *changed, rf_error *err)
{
    const rf_equations *e = &s->fitter.equations;
    float complex *derivatives = rf_alloc((e->nt + 2) * e->rows, sizeof *derivatives, err);
    *changed = false;
    const rf_status status = derivatives ? iterate(s, derivatives, changed, err) : RF_FAILED;
    free(derivatives);
    return status;
}
