#include "rx/sync/lock.h"

#include "rx/statistics.h"
#include "rx/sync/search.h"

/* How far each may wander from one frame to the next. */
#define START_WANDER 0.002
#define CLOCK_WANDER 2e-8
#define CFO_WANDER 1e-7

/* The least that can be lost is one sample. */
#define LEAST_JUMP 0.6

rf_lock rf_lock_on(const rf_fit *fit, size_t period)
{
    return (rf_lock){.sync = fit->at,
                     .period = (double)period,
                     .start_variance =
                         fit->variance.start + rf_square(fit->inflation > 1 ? 0.3 : 0.02),
                     .stretch_variance = rf_square(RF_CLOCK_SPREAD * (double)period),
                     .cfo = fit->at.cfo,
                     .cfo_variance = fit->inflation * fit->variance.cfo,
                     .noise = fit->noise,
                     .signal = fit->signal};
}

void rf_lock_advance(rf_lock *lock, double frames)
{
    const double steps = fabs(frames), wander = rf_square(CLOCK_WANDER * lock->period);
    lock->sync.start += frames * lock->period * (1 + lock->sync.clock);
    lock->start_variance += frames * (2 * lock->covariance + frames * lock->stretch_variance) +
                            steps * (rf_square(START_WANDER) + steps * steps * wander / 3);
    lock->covariance += frames * lock->stretch_variance;
    lock->stretch_variance += steps * wander;
    lock->cfo_variance += steps * rf_square(CFO_WANDER);
}

bool rf_lock_excludes(const rf_lock *lock, double start, double variance)
{
    const double error = rf_square(start - lock->sync.start);
    return error > rf_square(LEAST_JUMP) && error > 20 * (lock->start_variance + variance) &&
           error > 20 * lock->jitter;
}

static void update_timing(rf_lock *lock, const rf_fit *fit)
{
    const double error = fit->at.start + fit->step.start - lock->sync.start;
    const double expected = lock->start_variance + fit->inflation * fit->variance.start;
    /* An outlier must not drag the grid along, or a drop of one sample would pass unnoticed. */
    const double excess = error * error > 16 * expected ? error * error : 0;
    const double total = expected + fmax(excess, lock->jitter);
    const double start_gain = lock->start_variance / total, stretch_gain = lock->covariance / total;
    lock->sync.start += start_gain * error;
    lock->sync.clock =
        rf_clamp(lock->sync.clock + stretch_gain * error / lock->period, RF_RX_MAX_CLOCK);
    lock->stretch_variance -= stretch_gain * lock->covariance;
    lock->covariance *= 1 - start_gain;
    lock->start_variance *= 1 - start_gain;
    lock->jitter += (excess - lock->jitter) / 16;
}

static void update_carrier(rf_lock *lock, const rf_fit *fit)
{
    const double error = fit->at.cfo + fit->step.cfo - lock->cfo;
    const double variance = fit->inflation * fit->variance.cfo;
    if (error * error > 16 * (lock->cfo_variance + variance))
        lock->cfo_variance += variance;
    const double gain = lock->cfo_variance / (lock->cfo_variance + variance);
    lock->cfo += gain * error;
    lock->cfo_variance *= 1 - gain;
    /* A new offset costs the fitter a new carrier. A change that one frame cannot see is not worth
     * that, and each frame's gains are turned to the final offset anyway. */
    const double drift = fabs(lock->cfo - lock->sync.cfo);
    if (drift * drift > fit->variance.cfo / 4 || drift * lock->period > 2e-3)
        lock->sync.cfo = lock->cfo;
}

void rf_lock_update(rf_lock *lock, const rf_fit *fit)
{
    update_timing(lock, fit);
    update_carrier(lock, fit);
    /* Damage only ever raises the residual, so a fall is believed sooner than a rise. */
    const double change = fmin(fit->noise - lock->noise, lock->noise);
    lock->noise += change < -0.1 * lock->noise ? change : change / 8;
    lock->signal += (fit->signal - lock->signal) / 8;
}
