#include "rx/wideband/follow/timing.h"

#include "rx/statistics.h"

enum { MEMORY = 64 }; /* frames */
#define LEAST_JITTER 1e-4
#define WANDER 1e-23 /* the variance that a clock's rate gains in one sample: 0.01 ppm in 1e7 */

void rf_timing_start(rf_timing *t, double spacing, double spacing_variance, size_t taps)
{
    *t = (rf_timing){.spacing = spacing,
                     .spacing_variance = spacing_variance,
                     .jitter = rf_square((double)taps / 16)};
}

void rf_timing_jump(rf_timing *t, const rf_sighting *frame)
{
    t->position = frame->position;
    t->variance = t->jitter;
    t->covariance = t->miss = t->cfo_weight = 0;
    t->cfo = t->mean_cfo = frame->cfo;
}

void rf_timing_advance(rf_timing *t)
{
    t->position += t->spacing;
    t->variance += 2 * t->covariance + t->spacing_variance;
    t->covariance += t->spacing_variance;
    t->spacing_variance += WANDER * t->spacing * t->spacing * t->spacing;
}

/* One outlier is a fade. Two alike are a few lost samples, which say nothing of the clock. */
static void correct_position(rf_timing *t, double measured, double noise)
{
    const double total = t->variance + t->jitter + noise, miss = measured - t->position;
    const double usual = rf_clamp(miss, RF_ONE_IN_1E4 * sqrt(total));
    if (miss != usual && fabs(miss) > 0.5 && fabs(miss - t->miss) < fabs(usual)) {
        t->position = measured;
        t->variance = t->jitter + noise;
        t->covariance = t->miss = 0;
        return;
    }
    t->miss = miss == usual ? 0 : miss;
    t->position += usual * t->variance / total;
    t->spacing += usual * t->covariance / total;
    t->spacing_variance -= rf_square(t->covariance) / total;
    t->covariance *= 1 - t->variance / total;
    t->variance *= 1 - t->variance / total;
    t->jitter += (fmax(usual * usual, LEAST_JITTER) - t->jitter) / (MEMORY / 4.0);
}

/* A frame that had to be fitted at an offset of its own starts the mean anew. */
static void correct_carrier(rf_timing *t, const rf_tap_fit *fit)
{
    const double weight = 1 / fit->cfo_variance;
    t->cfo_weight = weight + (fit->cfo == t->cfo ? t->cfo_weight * (1 - 1.0 / MEMORY) : 0);
    t->mean_cfo += (fit->cfo + fit->cfo_step - t->mean_cfo) * weight / t->cfo_weight;
    if (rf_square(t->mean_cfo - t->cfo) * weight > 0.25)
        t->cfo = t->mean_cfo;
}

void rf_timing_correct(rf_timing *t, const rf_tap_fit *fit, size_t taps, double statistic)
{
    correct_position(t, (double)fit->origin + fit->centroid, rf_square((double)taps) / statistic);
    correct_carrier(t, fit);
}
