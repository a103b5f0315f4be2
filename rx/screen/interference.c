#include "rx/screen/interference.h"

#include "common/memory.h"

/* Chance moves a frame's residual by a few percent, and a change of gain within it by less than
 * this factor. A residual below the signal by the same factor leaves H good to 30 dB. */
#define CONTRAST 4

enum { LEAST_WITNESSES = 4 };

void rf_levels_add(rf_levels *levels, const rf_sounding *sounding)
{
    const size_t at = levels->count++ % RF_LENGTH(levels->noise);
    const bool sound = sounding->status == RF_FRAME_KEPT;
    const float noise = sounding->fit.noise;
    levels->noise[at] = sound ? noise : NAN;
    levels->signal[at] = sounding->fit.signal;
    if (sound && (levels->least == 0 || noise < levels->least))
        levels->least = noise;
}

bool rf_is_loud(double noise, double quiet, double signal)
{
    return noise > CONTRAST * quiet && CONTRAST * noise > signal;
}

typedef struct {
    double signal, noise;
} level_sum;

/* Adds up the frames from `begin` to `end` that are far quieter than `own`, and those that are as
 * loud. Returns the number of the quiet ones. */
static size_t survey(const rf_levels *levels, uint64_t begin, uint64_t end, double own,
                     level_sum *quiet, level_sum *loud)
{
    size_t count = 0;
    for (uint64_t n = begin; n < end; n++) {
        const size_t at = n % RF_LENGTH(levels->noise);
        const bool witness = own > CONTRAST * levels->noise[at];
        level_sum *sum = witness ? quiet : loud;
        if (witness || 2 * levels->noise[at] > own) {
            sum->signal += levels->signal[at];
            sum->noise += levels->noise[at];
        }
        count += witness;
    }
    return count;
}

bool rf_is_in_burst(const rf_levels *levels, uint64_t index)
{
    const size_t at = index % RF_LENGTH(levels->noise);
    const double own = levels->noise[at];
    if (!rf_is_loud(own, levels->least, levels->signal[at]))
        return false;
    level_sum quiet = {0}, loud = {levels->signal[at], own};
    const uint64_t before = RF_MIN(index, (uint64_t)RF_BURST_REACH);
    const uint64_t after = levels->count - index - 1;
    const bool began = survey(levels, index - before, index, own, &quiet, &loud) >= LEAST_WITNESSES;
    const bool ended =
        survey(levels, index + 1, levels->count, own, &quiet, &loud) >= LEAST_WITNESSES;
    /* A level that lasts is the noise of that time. The recording may cut a burst off, though. */
    const bool passing = began ? ended || after < RF_BURST_REACH : ended && before < RF_BURST_REACH;
    /* More gain, or the distortion of a stronger signal, leaves the ratio of the two as it was. */
    return passing && quiet.signal * loud.noise > CONTRAST * loud.signal * quiet.noise;
}
