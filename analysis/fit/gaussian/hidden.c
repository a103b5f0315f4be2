#include "analysis/fit/gaussian/hidden.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "common/math/linalg.h"
#include "traces/blocks.h"

enum { MOST_BLOCKS = 32 };

/* A squared correlation below this moves no error rate by more than a few percent. */
#define LEAST_HIDDEN 0.03
#define FALSE_ALARMS 1e-4

/* Means of the product of two rows' powers, each in units of its mean: for a row with itself, and
 * with another. */
typedef struct {
    double within, across;
} products;

typedef struct {
    double scales[RF_MAX_ANTENNAS]; /* 0 for a silent row */
    double heard;                   /* rows that are not silent */
} rows;

static rows find_rows(const rf_gaussian *fit, size_t nt)
{
    rows found = {0};
    for (size_t row = 0; row < fit->links / nt; row++) {
        double power = 0;
        for (size_t link = row * nt; link < (row + 1) * nt; link++)
            power += rf_norm2(fit->mean[link]) + creal(fit->covariance[link * fit->links + link]);
        found.scales[row] = power > 0 ? 1 / power : 0;
        found.heard += power > 0;
    }
    return found;
}

/* For Gaussian links, the covariance of |a|^2 and |b|^2 is |E[a b*]|^2 - |E[a] E[b*]|^2. */
static products expect(const rf_gaussian *fit, size_t nt, const rows *r)
{
    products sum = {0};
    for (size_t a = 0; a < fit->links; a++) {
        for (size_t b = 0; b < fit->links; b++) {
            const double complex steady = fit->mean[a] * conj(fit->mean[b]);
            const double covariance =
                rf_norm2(steady + fit->covariance[a * fit->links + b]) - rf_norm2(steady);
            *(a / nt == b / nt ? &sum.within : &sum.across) +=
                covariance * r->scales[a / nt] * r->scales[b / nt];
        }
    }
    return (products){1 + sum.within / r->heard, 1 + sum.across / (r->heard * (r->heard - 1))};
}

static products observe(const rf_trace *trace, size_t from, size_t to, const rows *r)
{
    float complex scratch[RF_MAX_FITTED_LINKS];
    products sum = {0};
    for (size_t n = from; n < to; n++) {
        const float complex *h = rf_trace_matrix(trace, n, scratch);
        double earlier = 0;
        for (size_t row = 0; row < trace->nr; row++) {
            double power = 0;
            for (size_t tx = 0; tx < trace->nt; tx++)
                power += rf_norm2(*h++) * r->scales[row];
            sum.within += power * power;
            sum.across += 2 * power * earlier;
            earlier += power;
        }
    }
    const double count = (double)(to - from) * r->heard;
    return (products){sum.within / count, sum.across / (count * (r->heard - 1))};
}

/* Shadowing and gain steps, which all links share, also make the powers move together. But they
 * raise both products by one factor, so it is the ratio of the two that must exceed the model's. */
static bool stands_out(const rf_trace *trace, const rf_blocks *blocks, const rows *r,
                       products model)
{
    double excess[MOST_BLOCKS], across = 0;
    for (size_t b = 0; b < blocks->count; b++) {
        const products seen = observe(trace, blocks->starts[b], blocks->starts[b + 1], r);
        excess[b] = seen.across - seen.within * model.across / model.within;
        across += seen.across / (double)blocks->count;
    }
    const double count = (double)blocks->count, mean = gsl_stats_mean(excess, 1, blocks->count);
    const double error = gsl_stats_sd(excess, 1, blocks->count) / sqrt(count);
    return mean > gsl_cdf_tdist_Qinv(FALSE_ALARMS, count - 1) * error &&
           fmin(mean, across - model.across) > LEAST_HIDDEN * (model.within - 1);
}

rf_status rf_find_hidden_correlation(const rf_trace *trace, const rf_gaussian *fit, bool *found,
                                     rf_error *err)
{
    *found = false;
    const rows r = find_rows(fit, trace->nt);
    if (r.heard < 2)
        return RF_OK;
    rf_blocks blocks;
    RF_TRY(rf_blocks_find(trace, MOST_BLOCKS, &blocks, err));
    *found = blocks.count > 1 && stands_out(trace, &blocks, &r, expect(fit, trace->nt, &r));
    rf_blocks_free(&blocks);
    return RF_OK;
}
