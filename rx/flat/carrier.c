#include "rx/flat/carrier.h"

#include "common/math/linalg.h"
#include "common/memory.h"
#include "rx/flat/coupling.h"

void rf_carrier_add(rf_carrier *carrier, const rf_sounding *sounding)
{
    const rf_fit *fit = &sounding->fit;
    const bool sound = sounding->status == RF_FRAME_KEPT && sounding->confirmed;
    const size_t ring = RF_LENGTH(carrier->ring);
    carrier->ring[carrier->count++ % ring] =
        sound ? CMPLX(fit->at.cfo + fit->step.cfo, 1) / fit->variance.cfo : 0;
    /* Frames that are yet to come weigh nothing. */
    carrier->ring[(carrier->count + RF_CARRIER_REACH) % ring] = 0;
}

/* The widest of the nested averages that agrees with all the narrower ones (Lepski's rule). So a
 * steady carrier gets the widest, and one that drifts or jumps is still followed. */
static void average(const rf_carrier *carrier, uint64_t index, double colour, rf_sounding *sounding)
{
    const size_t ring = RF_LENGTH(carrier->ring);
    double complex sum = carrier->ring[index % ring];
    double low = -INFINITY, high = INFINITY;
    for (uint64_t reach = 0, done = 0; reach <= RF_CARRIER_REACH; reach = RF_MAX(4 * reach, 1)) {
        for (; done < reach; done++)
            sum +=
                carrier->ring[(index - done - 1) % ring] + carrier->ring[(index + done + 1) % ring];
        const double moment = creal(sum), weight = cimag(sum);
        if (!(weight > 0))
            continue;
        const double mean = moment / weight, variance = colour / weight;
        if (mean < low || mean > high)
            return;
        sounding->cfo = mean;
        sounding->cfo_variance = variance;
        low = fmax(low, mean - 4 * sqrt(variance));
        high = fmin(high, mean + 4 * sqrt(variance));
    }
}

/* Entry k of what a carrier error e adds to one channel's gains, over 2 pi i e. */
static double complex leverage(const rf_pattern *pattern, const float complex *gains, size_t k)
{
    if (!pattern->coupling)
        return pattern->column[k].centroid * gains[k];
    double complex sum = 0;
    for (size_t l = 0; l < pattern->columns; l++)
        sum += (double complex)pattern->coupling->lever[k][l] * gains[l];
    return sum;
}

/* What a change of the carrier does beyond turning each gain, to first order. */
static void exchange_gains(const rf_pattern *pattern, double change, rf_channel_fit *channel)
{
    const rf_channel_fit old = *channel;
    for (size_t k = 0; k < pattern->columns; k++) {
        const double complex other =
            leverage(pattern, old.gain, k) - pattern->column[k].centroid * old.gain[k];
        channel->gain[k] -= (float complex)(2 * M_PI * I * change * other);
    }
}

void rf_carrier_correct(const rf_carrier *carrier, uint64_t index, double colour,
                        const rf_pattern *pattern, size_t nr, rf_sounding *sounding)
{
    rf_fit *fit = &sounding->fit;
    sounding->cfo = fit->at.cfo;
    sounding->cfo_variance = 0;
    average(carrier, index, colour, sounding);
    for (size_t j = 0; pattern->coupling && j < nr; j++)
        exchange_gains(pattern, sounding->cfo - fit->at.cfo, &fit->channel[j]);
    /* The change is so small that within a column it only turns the phase at its centroid. */
    for (size_t k = 0; k < pattern->columns; k++) {
        const double turns = (sounding->cfo - fit->at.cfo) * pattern->column[k].centroid;
        const float angle = (float)(-2 * M_PI * turns);
        const float complex turn = CMPLXF(cosf(angle), sinf(angle));
        for (size_t j = 0; j < nr; j++)
            fit->channel[j].gain[k] *= turn;
    }
}

double rf_carrier_noise(const rf_pattern *pattern, size_t nr, const float complex *h,
                        double cfo_variance)
{
    const size_t nt = pattern->nt;
    double total = 1e-300, first = 0, second = 0;
    for (size_t j = 0; j < nr; j++)
        for (size_t t = 0; t < nt; t++) {
            const double complex moved = leverage(pattern, h + j * nt, t);
            total += rf_norm2(h[j * nt + t]);
            first += crealf(h[j * nt + t]) * creal(moved) + cimagf(h[j * nt + t]) * cimag(moved);
            second += rf_norm2(moved);
        }
    return 4 * M_PI * M_PI * cfo_variance * (second - first * first / total) / (double)(nr * nt);
}
