#include "analysis/fit/gaussian/direction.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

#include "analysis/fit/envelope/sample.h"
#include "common/memory.h"

enum { MOST_STEPS = 40, MOST_RETREATS = 4 };

/* rf_bessel_ratio at x = 2 t / (1 - t), for t in equal steps from 0 to 1. It is nearly straight in
 * t, and is wanted for every snapshot at every step. */
enum { RATIO_STEPS = 4096 };
static double ratios[RATIO_STEPS + 2];

static void tabulate_ratios(void)
{
    for (size_t i = 0; i < RATIO_STEPS + 2; i++)
        ratios[i] =
            i < RATIO_STEPS ? rf_bessel_ratio(2 * (double)i / (double)(RATIO_STEPS - i)) : 1;
}

static double bessel_ratio(double x)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, tabulate_ratios);
    const double place = fmin(RATIO_STEPS * x / (x + 2), RATIO_STEPS);
    const size_t below = (size_t)place;
    return ratios[below] + (place - (double)below) * (ratios[below + 1] - ratios[below]);
}

double complex rf_expected_unturn(double k, double complex y)
{
    const double r = sqrt(rf_norm2(y));
    return r > 0 ? conj(y) * (bessel_ratio(2 * sqrt(k * (1 + k)) * r) / r) : 0;
}

static rf_status judge(const rf_white_vectors *v, const double complex *direction,
                       rf_direction_fit *fit, rf_error *err)
{
    rf_envelope_sample *sample = rf_envelope_sample_create(1, 0, err);
    if (!sample)
        return RF_FAILED;
    for (size_t n = 0; n < v->count; n++) {
        const double complex y = rf_inner(v->size, direction, v->x + n * v->size);
        rf_envelope_sample_add(sample, fmax(sqrt(rf_norm2(y)), 1e-9));
    }
    rf_envelope_sample_seal(sample);
    fit->k = rf_envelope_sample_best_shape(sample, RF_RICE);
    fit->gain = rf_envelope_sample_mean_log_pdf(sample, RF_RICE, fit->k) -
                rf_envelope_sample_mean_log_pdf(sample, RF_RAYLEIGH, 0);
    rf_envelope_sample_free(sample);
    return RF_OK;
}

/* Sets mean to the step of expectation-maximisation, which crawls when K is small. Returns the
 * curvature: taking that multiple of the direction from it gives Newton's step, as in FastICA. */
static double expect(const rf_white_vectors *v, const double complex *direction, double k,
                     double complex *mean)
{
    memset(mean, 0, v->size * sizeof *mean);
    double phase_variance = 0;
    for (size_t n = 0; n < v->count; n++) {
        const double complex *x = v->x + n * v->size;
        const double complex unturn = rf_expected_unturn(k, rf_inner(v->size, direction, x));
        phase_variance += 1 - rf_norm2(unturn);
        for (size_t i = 0; i < v->size; i++)
            mean[i] += x[i] * unturn;
    }
    return sqrt(k * (1 + k)) * phase_variance;
}

static void take_step(size_t size, const double complex *direction, const double complex *mean,
                      double curvature, double complex *next)
{
    for (size_t i = 0; i < size; i++)
        next[i] = mean[i] - curvature * direction[i];
    const double length = sqrt(creal(rf_inner(size, next, next)));
    for (size_t i = 0; i < size; i++)
        next[i] = length > 0 ? next[i] / length : direction[i];
}

/* work has room for two vectors. */
static rf_status climb(const rf_white_vectors *v, double complex *direction, rf_direction_fit *fit,
                       double complex *work, rf_error *err)
{
    double complex *mean = work, *next = work + v->size;
    RF_TRY(judge(v, direction, fit, err));
    for (int step = 0; step < MOST_STEPS && fit->k > 0 && v->size > 1; step++) {
        const double curvature = expect(v, direction, fit->k, mean);
        rf_direction_fit tried = {0};
        for (int retreat = 0; retreat <= MOST_RETREATS && tried.gain <= fit->gain; retreat++) {
            const double share = 1 - (double)(retreat * retreat) / (MOST_RETREATS * MOST_RETREATS);
            take_step(v->size, direction, mean, share * curvature, next);
            RF_TRY(judge(v, next, &tried, err));
        }
        const double progress = (tried.gain - fit->gain) * (double)v->count;
        if (progress > 0) {
            memcpy(direction, next, v->size * sizeof *next);
            *fit = tried;
        }
        if (progress < 0.01)
            break;
    }
    return RF_OK;
}

/* A line of sight has too small a fourth moment, so it shows as the weakest eigenvector of the
 * mean |x|^2 x x^H. work has room for two matrices. */
static rf_status least_kurtosis(const rf_white_vectors *v, double complex *direction,
                                double complex *work, rf_error *err)
{
    const size_t size = v->size;
    double complex *moments = work, *eigenvectors = work + size * size;
    memset(moments, 0, size * size * sizeof *moments);
    for (size_t n = 0; n < v->count; n++) {
        const double complex *x = v->x + n * size;
        const double power = creal(rf_inner(size, x, x));
        for (size_t a = 0; a < size; a++)
            for (size_t b = 0; b < size; b++)
                moments[a * size + b] += power * x[a] * conj(x[b]);
    }
    double *values = rf_alloc(size, sizeof *values, err);
    if (!values)
        return err->status;
    const rf_status status = rf_hermitian_eigen(size, moments, values, eigenvectors, err);
    for (size_t i = 0; i < size; i++)
        direction[i] = eigenvectors[i * size];
    free(values);
    return status;
}

static rf_status search(const rf_white_vectors *v, double complex *direction, rf_direction_fit *fit,
                        double complex *rival, double complex *work, rf_error *err)
{
    for (size_t i = 0; i < v->size; i++)
        direction[i] = i == 0;
    RF_TRY(climb(v, direction, fit, work, err));
    rf_direction_fit rival_fit;
    RF_TRY(least_kurtosis(v, rival, work, err));
    RF_TRY(climb(v, rival, &rival_fit, work, err));
    if (rival_fit.gain > fit->gain) {
        memcpy(direction, rival, v->size * sizeof *rival);
        *fit = rival_fit;
    }
    return RF_OK;
}

rf_status rf_find_direction(const rf_white_vectors *vectors, double complex *direction,
                            rf_direction_fit *fit, rf_error *err)
{
    const size_t size = vectors->size;
    double complex *room = rf_alloc(size + 2 * size * size, sizeof *room, err);
    if (!room)
        return err->status;
    const rf_status status = search(vectors, direction, fit, room, room + size, err);
    free(room);
    return status;
}
