#include "rx/flat/mend.h"

#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"

/* What is wrong with a sample. */
enum { LOST = 1, I_HIGH = 2, I_LOW = 4, Q_HIGH = 8, Q_LOW = 16 };

enum { MAX_ROUNDS = 400, SPIKE_PASSES = 4, PLATEAU = 5 };
#define MOST_MISSING 0.06f /* of a column's energy */

typedef struct {
    rf_fitter *fitter;
    size_t j;
    rf_channel_fit *channel;
    rf_planes x; /* in the fitter's scratch, with the replacements */
    rf_extremes rails;
    float power; /* of the residual */
} patient;

/* Replacements fit perfectly, so the residual's powers are taken over the other samples alone. */
static void discount_losses(patient *p)
{
    const rf_fitter *fitter = p->fitter;
    const size_t window = fitter->pattern->window, block = fitter->pattern->block;
    size_t lost = 0;
    for (size_t i = 0; i < window; i++)
        lost += fitter->faults[i] & LOST;
    p->power *= (float)window / (float)RF_MAX(window - lost, 1);
    for (size_t i = 0; i < window; i++)
        if (fitter->faults[i] & LOST)
            fitter->block_power[p->j * fitter->blocks + RF_MIN(i / block, fitter->blocks - 1)] +=
                p->power / (float)block;
}

static rf_extremes refit(patient *p)
{
    rf_extremes extremes;
    p->power = rf_fit_channel(p->fitter, p->j, p->x, &extremes, p->channel);
    return extremes;
}

/* The mean of a normal value, given that it reached the rail. */
static float beyond(float expected, float rail, float sigma)
{
    const float z = (rail - expected) / sigma;
    if (!(z < 4))
        return rail;
    if (z < -4)
        return expected;
    return expected + sigma * 0.7978846f * expf(-z * z / 2) / erfcf(z * 0.70710678f);
}

static float restore(float value, float residual, bool high, bool low, const patient *p)
{
    const float expected = value - residual, sigma = sqrtf(p->power / 2);
    if (high)
        return beyond(expected, p->rails.highest, sigma);
    return low ? -beyond(-expected, -p->rails.lowest, sigma) : value;
}

static void replace_faults(patient *p)
{
    const rf_planes x = p->x, residual = p->fitter->residual[p->j];
    for (size_t i = 0; i < p->fitter->pattern->window; i++) {
        const unsigned fault = p->fitter->faults[i];
        if (fault & LOST) {
            x.re[i] -= residual.re[i];
            x.im[i] -= residual.im[i];
        } else if (fault) {
            x.re[i] = restore(x.re[i], residual.re[i], fault & I_HIGH, fault & I_LOW, p);
            x.im[i] = restore(x.im[i], residual.im[i], fault & Q_HIGH, fault & Q_LOW, p);
        }
    }
}

static void settle(patient *p)
{
    const rf_pattern *pattern = p->fitter->pattern;
    for (int round = 0; round < MAX_ROUNDS; round++) {
        const rf_channel_fit before = *p->channel;
        replace_faults(p);
        refit(p);
        double moved = rf_norm2(p->channel->dc - before.dc) * (double)pattern->window, size = 0;
        for (size_t t = 0; t < pattern->nt; t++) {
            moved += rf_norm2(p->channel->gain[t] - before.gain[t]) * pattern->column[t].energy;
            size += rf_norm2(p->channel->gain[t]) * pattern->column[t].energy;
        }
        if (moved <= 1e-3 * p->power + 1e-9 * size)
            break;
    }
    discount_losses(p);
}

/* Of a column's energy, in the samples with any of these faults. */
static float share_of(const rf_fitter *fitter, size_t k, unsigned faults)
{
    const rf_column *column = &fitter->pattern->column[k];
    double energy = 0;
    for (size_t i = column->begin; i < column->end; i++)
        if (fitter->faults[i] & faults)
            energy += rf_norm2(rf_planes_get(fitter->wave[k], i - column->begin));
    return (float)(energy / column->energy);
}

/* Whether enough is left. If so, the fit learns how much is not. */
static bool accept_losses(const rf_fitter *fitter, rf_fit *fit)
{
    const rf_pattern *pattern = fitter->pattern;
    float most = 0;
    for (size_t t = 0; t < pattern->nt; t++)
        most = fmaxf(most, share_of(fitter, t, LOST));
    /* A file of whole periods lacks the last frame's filter tail, however short the pilots are. */
    const float tail = pattern->frame
                           ? (float)pattern->frame->taps /
                                 (float)(2 * pattern->symbol * pattern->frame->pilot_length)
                           : 0;
    if (most > fmaxf(MOST_MISSING, fminf(1.2f * tail, 0.35f)))
        return false;
    fit->missing = fmaxf(fit->missing, most);
    fit->no_pulses |= rf_pattern_has_pulses(pattern) && share_of(fitter, pattern->nt, LOST) > 0.02f;
    return true;
}

/* Lost samples start from the mean of the others. */
static void blank_lost(patient *p)
{
    const size_t window = p->fitter->pattern->window;
    double complex sum = 0;
    size_t kept = 0;
    for (size_t i = 0; i < window; i++)
        if (!(p->fitter->faults[i] & LOST)) {
            sum += rf_planes_get(p->x, i);
            kept++;
        }
    for (size_t i = 0; i < window; i++)
        if (p->fitter->faults[i] & LOST)
            rf_planes_set(p->x, i, (float complex)(sum / (double)RF_MAX(kept, 1)));
}

static bool mend_lost(patient *p, rf_fit *fit)
{
    if (!accept_losses(p->fitter, fit))
        return false;
    blank_lost(p);
    p->rails = refit(p);
    settle(p);
    return true;
}

static float calm_power(const rf_fitter *fitter, size_t j)
{
    return rf_calm_power(fitter->block_power + j * fitter->blocks, fitter->blocks);
}

/* The power above which something is far louder than the signal. */
static float spike_level(const rf_pattern *pattern, const rf_channel_fit *channel)
{
    double loudest = 0;
    for (size_t k = 0; k < pattern->columns; k++) {
        const rf_column *column = &pattern->column[k];
        const double power =
            rf_norm2(channel->gain[k]) * column->energy / (double)(column->end - column->begin);
        loudest = RF_MAX(loudest, power);
    }
    return (float)(3 * loudest + 1e-9 * rf_norm2(channel->dc));
}

static bool has_spike(const rf_fitter *fitter, size_t j, const rf_channel_fit *channel)
{
    float worst = 0;
    for (size_t b = 0; b < fitter->blocks; b++)
        worst = RF_MAX(worst, fitter->block_power[j * fitter->blocks + b]);
    const float excess = worst - spike_level(fitter->pattern, channel);
    return excess > 0 && excess > 5 * calm_power(fitter, j);
}

/* Marks the loudest samples of the residual. The fit that they spoilt hides the weaker ones. */
static bool mark_spike(patient *p)
{
    rf_fitter *fitter = p->fitter;
    const double limit =
        16 * calm_power(fitter, p->j) + 0.01 * rf_fit_signal(fitter->pattern, p->channel);
    bool found = false;
    for (size_t i = 0; i < fitter->pattern->window; i++)
        if (rf_norm2(rf_planes_get(fitter->residual[p->j], i)) > limit) {
            fitter->faults[i] = LOST;
            found = true;
        }
    return found;
}

static void mend_spike(patient *p, rf_fit *fit)
{
    for (int pass = 0; pass < SPIKE_PASSES; pass++)
        if (!mark_spike(p) || !mend_lost(p, fit))
            return;
}

/* In noise that spans many steps of the converter, only a rail makes so many values equal. */
static bool is_pile_up(const patient *p, float rail)
{
    const size_t window = p->fitter->pattern->window;
    size_t equal = 0;
    float step = INFINITY;
    for (size_t i = 0; i < 2 * window; i++) {
        const float distance = fabsf((i < window ? p->x.re[i] : p->x.im[i - window]) - rail);
        equal += distance == 0;
        step = distance > 0 ? fminf(step, distance) : step;
    }
    const float calm = calm_power(p->fitter, p->j);
    return equal >= RF_MAX(window / 48, (size_t)24) && 32 * step * step < calm &&
           calm > 1e-4f * rf_fit_signal(p->fitter->pattern, p->channel);
}

/* Clipping shows as a plateau of equal extreme values, whatever the scale. Coarse quantisation and
 * noiseless pulses make plateaus too, but there the fit expects no more than is there. Nor does it
 * where clipping has pulled the fit itself down to the rails. */
static bool mark_clipping(patient *p)
{
    const rf_planes x = p->x, residual = p->fitter->residual[p->j];
    const float high = p->rails.highest, low = p->rails.lowest;
    const float slack = fmaxf(0.01f * (high - low), sqrtf(calm_power(p->fitter, p->j)));
    size_t short_of = 0;
    for (size_t i = 0; i < p->fitter->pattern->window; i++) {
        if (p->fitter->faults[i])
            continue;
        const bool at[4] = {x.re[i] == high, x.re[i] == low, x.im[i] == high, x.im[i] == low};
        p->fitter->faults[i] =
            (unsigned char)(at[0] * I_HIGH | at[1] * I_LOW | at[2] * Q_HIGH | at[3] * Q_LOW);
        short_of += (at[0] && -residual.re[i] > slack) || (at[1] && residual.re[i] > slack) ||
                    (at[2] && -residual.im[i] > slack) || (at[3] && residual.im[i] > slack);
    }
    return short_of >= 2 || is_pile_up(p, high) || is_pile_up(p, low);
}

static bool has_plateau(const rf_fitter *fitter, rf_planes x, const rf_extremes *extremes)
{
    const size_t window = fitter->pattern->window;
    return extremes->repeats && extremes->lowest < extremes->highest &&
           fitter->kernels->count(x, extremes->lowest, extremes->highest, window) >= PLATEAU;
}

static void admit(patient *p, rf_planes x)
{
    const size_t window = p->fitter->pattern->window;
    p->x = p->fitter->scratch;
    if (x.re != p->x.re)
        p->fitter->kernels->centre(p->x, x, 0, window);
    memset(p->fitter->faults, 0, window);
}

static bool mark_not_finite(patient *p)
{
    bool found = false;
    for (size_t i = 0; i < p->fitter->pattern->window; i++)
        if (!rf_is_sane(rf_planes_get(p->x, i))) {
            p->fitter->faults[i] = LOST;
            found = true;
        }
    return found;
}

static void mend_clipping(patient *p, rf_fit *fit)
{
    const rf_fitter *fitter = p->fitter;
    fit->clipped = true;
    for (size_t t = 0; t < fitter->pattern->nt; t++) {
        /* I and Q each carry half of a gain, and one of them may be lost nearly whole. */
        const float i_left = fmaxf(1 - share_of(fitter, t, I_HIGH | I_LOW), 1e-3f);
        const float q_left = fmaxf(1 - share_of(fitter, t, Q_HIGH | Q_LOW), 1e-3f);
        fit->missing = fmaxf(fit->missing, 1 - 2 / (1 / i_left + 1 / q_left));
    }
    settle(p);
}

float rf_fit_mended(rf_fitter *fitter, size_t j, rf_planes x, rf_fit *fit)
{
    patient p = {.fitter = fitter, .j = j, .channel = &fit->channel[j]};
    p.power = rf_fit_channel(fitter, j, x, &p.rails, p.channel);
    const bool finite = isfinite(p.power);
    if (finite && !has_plateau(fitter, x, &p.rails) && !has_spike(fitter, j, p.channel))
        return p.power;

    admit(&p, x);
    if (!finite && !(mark_not_finite(&p) && mend_lost(&p, fit)))
        fit->unusable = true;
    else if (has_spike(fitter, j, p.channel))
        mend_spike(&p, fit);
    else if (has_plateau(fitter, p.x, &p.rails) && mark_clipping(&p))
        mend_clipping(&p, fit);
    return p.power;
}
