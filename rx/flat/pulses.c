#include "rx/flat/pulses.h"

#include "common/math/linalg.h"
#include "rx/statistics.h"

#define MEMORY (1 - 1.0 / 128)

float complex rf_tied_gain(const rf_pattern *pattern, const float complex *gains, size_t t)
{
    float complex gain = 0;
    for (size_t k = 0; k < pattern->columns; k++)
        gain += pattern->tie[t][k] * gains[k];
    return gain;
}

static bool sends_pulses(const rf_pattern *pattern, size_t t)
{
    return pattern->frame->pulse_antennas >> t & 1;
}

static float complex disagreement(const rf_pattern *pattern, const float complex *gains)
{
    float complex difference = gains[pattern->nt];
    for (size_t t = 0; t < pattern->nt; t++)
        if (sends_pulses(pattern, t))
            difference -= gains[t];
    return difference;
}

/* One frame's disagreements, in units of their standard deviation. */
typedef struct {
    double complex error[RF_RX_MAX_ANTENNAS];
    double complex gain[RF_RX_MAX_ANTENNAS][RF_RX_MAX_ANTENNAS];
    double total;
} comparison;

/* An error in the carrier offset turns all the pulses' gains alike. That part is taken out of the
 * errors, and joins the total with the weight that it deserves. */
static void compare(const rf_pattern *pattern, size_t nr, double colour,
                    const rf_sounding *sounding, comparison *c)
{
    const rf_fit *fit = &sounding->fit;
    const double variance =
        colour * (pattern->disagreement_variance + rf_norm2(disagreement(pattern, fit->leak)));
    double complex pulses[RF_RX_MAX_ANTENNAS];
    double strength = 1e-9, across = 0, lever = 0;
    for (size_t j = 0; j < nr; j++) {
        const rf_channel_fit *channel = &fit->channel[j];
        const double unit = channel->noise > 0 ? 1 / sqrt(variance * channel->noise) : 0;
        c->error[j] = unit * disagreement(pattern, channel->gain);
        pulses[j] = 0;
        for (size_t t = 0; t < pattern->nt; t++) {
            c->gain[j][t] = unit * rf_tied_gain(pattern, channel->gain, t);
            if (!sends_pulses(pattern, t))
                continue;
            pulses[j] += c->gain[j][t];
            lever += rf_norm2(c->gain[j][t]) *
                     rf_square(pattern->column[t].centroid - pattern->column[pattern->nt].centroid);
        }
        strength += rf_norm2(pulses[j]);
        across += cimag(conj(pulses[j]) * c->error[j]);
    }
    c->total = across * across / strength / (1 + 8 * M_PI * M_PI * lever * sounding->cfo_variance);
    for (size_t j = 0; j < nr; j++) {
        c->error[j] -= I * pulses[j] * (across / strength);
        c->total += rf_norm2(c->error[j]);
    }
}

static bool steady_error(rf_pulse_check *check, size_t nr, size_t nt, const comparison *c)
{
    bool found = false;
    for (size_t t = 0; t < nt; t++) {
        double complex product = 0;
        double power = 0;
        for (size_t j = 0; j < nr; j++) {
            product += conj(c->gain[j][t]) * c->error[j];
            power += rf_norm2(c->gain[j][t]);
        }
        check->product[t] = MEMORY * check->product[t] + product;
        check->power[t] = MEMORY * check->power[t] + power;
        check->variance[t] = MEMORY * MEMORY * check->variance[t] + power;
        const double size = rf_norm2(check->product[t]);
        found |= size > 26 * check->variance[t] && size > rf_square(1e-3 * check->power[t]);
    }
    return found;
}

bool rf_pulses_agree(rf_pulse_check *check, const rf_pattern *pattern, size_t nr, double colour,
                     const rf_sounding *sounding)
{
    if (!rf_pattern_has_pulses(pattern) || sounding->fit.no_pulses || sounding->fit.clipped)
        return false;
    comparison c;
    compare(pattern, nr, colour, sounding, &c);
    const double terms = (double)nr, limit = 1.1 * rf_noise_limit(terms, 5.2);
    /* One spoilt frame must not condemn the others, so it counts no more than the limit. */
    check->excess = MEMORY * check->excess + fmin(c.total, limit) - 1.5 * terms;
    check->excess_variance = MEMORY * MEMORY * check->excess_variance + terms;
    check->disagree |= check->excess > 1.5 * limit + 5 * sqrt(check->excess_variance);
    if (c.total > limit)
        return false;
    check->disagree |= steady_error(check, nr, pattern->nt, &c);
    return true;
}
