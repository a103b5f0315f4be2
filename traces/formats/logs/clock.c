#include "traces/formats/logs/clock.h"

int64_t rf_csi_step(rf_csi_clock clock, uint64_t from, uint64_t to)
{
    if (clock == RF_CSI_HOST_CLOCK)
        return (int64_t)(to - from);
    /* A wrap that would be a pause of over an hour is more likely a reset. */
    const int64_t hour_us = 3600000000, step_us = (uint32_t)(to - from);
    return 1000 * (step_us > hour_us ? step_us - (INT64_C(1) << 32) : step_us);
}

/* One damaged reading, far from two neighbours that agree, must not shift all that follow. */
static bool strays(const rf_csi_timer *timer, int64_t step, uint64_t next)
{
    const int64_t second = 1000000000, both = rf_csi_step(timer->clock, timer->reading, next);
    return both > 0 && (step < -second || (step > both && step - both > second));
}

void rf_csi_follow(rf_csi_timer *timer, uint64_t reading, uint64_t next)
{
    const int64_t step = timer->started ? rf_csi_step(timer->clock, timer->reading, reading) : 0;
    const bool stray = strays(timer, step, next);
    if (stray || step < 0)
        timer->faults++;
    else
        timer->elapsed_ns += (uint64_t)step;
    if (!stray)
        timer->reading = reading;
    timer->started = true;
}
