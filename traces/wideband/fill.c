/* Kriging with Matern's correlation of order 5/2, whose delay profile has long enough tails for
 * any room. */
#include "traces/wideband/fill.h"

#include <math.h>

#include "common/math/linalg.h"

typedef struct {
    double delay;  /* the mean, in cycles per number */
    double spread; /* rms, in radians per number */
    double noise;  /* white, over the channel's power */
} prior;

/* Near 0 the correlation is exp(-(spread lag)^2 / 2), lowered by the noise at every lag alike. */
static prior prior_of(const rf_trace_band *band, const rf_trace_band_lags *lags)
{
    const double near = fmax(cabs(lags->product[0]) / lags->power[0], 0.01);
    const double far = fmax(cabs(lags->product[1]) / lags->power[1], 0.01);
    const double unresolved = 1.0 / (double)band->count;
    const double per_step = fmax(sqrt(fmax(log(near / far), 0) / 1.5), unresolved);
    const double rounding = 1e-9; /* keeps the equations regular */
    return (prior){rf_trace_band_mean_delay(band, lags), per_step / band->step,
                   fmax(exp(-per_step * per_step / 2) / near - 1, rounding)};
}

static double correlation(const prior *p, int32_t distance)
{
    const double x = sqrt(3) * p->spread * abs(distance);
    return (1 + x + x * x / 3) * exp(-x);
}

/* The first subcarrier at or above the number; count if there is none. */
static size_t locate(const rf_trace_band *band, int32_t number)
{
    size_t low = 0, high = band->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (band->numbers[middle] < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

rf_status rf_fill_plan(const rf_trace_band *band, const rf_trace_band_lags *lags, int32_t number,
                       rf_fill *fill, rf_error *err)
{
    const size_t above = locate(band, number), n = RF_MIN(band->count, RF_FILL_NEIGHBOURS);
    if (above < band->count && band->numbers[above] == number) {
        *fill = (rf_fill){.first = above, .count = 1, .weights = {1}};
        return RF_OK;
    }
    *fill = (rf_fill){
        .first = RF_MIN(above - RF_MIN(above, n / 2), band->count - n), .count = n, .error = 1};
    const int32_t *numbers = band->numbers + fill->first;
    const prior p = prior_of(band, lags);
    double complex among[RF_FILL_NEIGHBOURS * RF_FILL_NEIGHBOURS], towards[RF_FILL_NEIGHBOURS];
    for (size_t i = 0; i < n; i++) {
        towards[i] = correlation(&p, number - numbers[i]);
        for (size_t j = 0; j < n; j++)
            among[i * n + j] = correlation(&p, numbers[i] - numbers[j]) + (i == j ? p.noise : 0);
    }
    RF_TRY(rf_least_squares(n, n, 1, among, towards, fill->weights, err));
    for (size_t i = 0; i < n; i++) {
        fill->error -= creal(fill->weights[i] * towards[i]);
        fill->weights[i] *= cexp(-2 * M_PI * I * p.delay * (number - numbers[i]));
    }
    fill->error = fmax(fill->error, 0);
    return RF_OK;
}
