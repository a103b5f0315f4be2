#include "traces/formats/logs/nexmon/band.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/formats/logs/tones.h"

/* Within each 20 MHz, every kind of frame uses a run of bins on either side of the middle. Only
 * these are judged, because the firmware writes loud words of its own into some of the others. */
enum { BINS = RF_NEXMON_CHANNEL_BINS, RUN = 26, LOWER = BINS / 2 - RUN, UPPER = BINS / 2 + 1 };
enum { MOST_CHANNELS = RF_NEXMON_MOST_BINS / BINS };

/* The mean in dB, which a few loud bins hardly move. A float's bits are nearly its logarithm. */
static double level_db(const float *power)
{
    uint32_t bits[BINS];
    uint64_t sum = 0;
    unsigned count = 0; /* a bin that was rounded to zero has no logarithm */
    memcpy(bits, power, sizeof bits);
    for (size_t k = 0; k < RUN; k++) {
        sum += (uint64_t)bits[LOWER + k] + bits[UPPER + k];
        count += (unsigned)(bits[LOWER + k] > 0) + (bits[UPPER + k] > 0);
    }
    return (double)sum / RF_MAX(count, (unsigned)RUN) * (10 * log10(2) / (1 << 23));
}

/* A weak channel is a fade if its phase runs smoothly, and otherwise noise. The weaker it is, the
 * smoother it must be, since a strong neighbour leaks into it. */
static bool is_occupied(const float complex *h, const rf_csi_shape *shape, double weaker_db)
{
    const double needed = 0.4 + weaker_db / 50;
    if (weaker_db < 6 || needed > 1)
        return weaker_db < 6;
    double smooth = 0;
    for (size_t r = 0; r < shape->nr; r++, h += shape->tones)
        smooth += sqrt(rf_norm2(rf_tone_turn(h + LOWER, RUN) + rf_tone_turn(h + UPPER, RUN))) / 2;
    return smooth > needed * shape->nr;
}

/* HT frames use two more bins beyond each run, except at the edges of a frame wider than 20 MHz. */
static rf_nexmon_kind kind_of(const float *power, size_t channels)
{
    size_t tried = 0, absent = 0, present = 0;
    for (size_t side = channels > 1; side < 2 * channels - (channels > 1); side++) {
        const ptrdiff_t outward = side % 2 ? 1 : -1;
        const float *edge = power + side / 2 * BINS + (side % 2 ? UPPER + RUN - 1 : LOWER);
        const float inside =
            (edge[0] + edge[-outward] + edge[-2 * outward] + edge[-3 * outward]) / 4;
        for (ptrdiff_t k = 1; k <= 2; k++, tried++) {
            const float extra = edge[k * outward];
            absent += extra < inside / 16 || extra > inside * 16;
            present += extra > inside / 4 && extra < inside * 4;
        }
    }
    return 2 * absent > tried    ? RF_NEXMON_LEGACY
           : 2 * present > tried ? RF_NEXMON_HT
                                 : RF_NEXMON_UNSURE;
}

rf_nexmon_kind rf_nexmon_find_frame(const float complex *h, rf_csi_shape *shape)
{
    const size_t bins = shape->tones, channels = bins / BINS;
    float power[RF_NEXMON_MOST_BINS] = {0};
    for (size_t r = 0; r < shape->nr; r++)
        for (size_t first = 0; first < bins; first += BINS)
            for (size_t k = 0; k < BINS; k++)
                power[first + k] += rf_norm2f(h[r * bins + first + k]);
    double level[MOST_CHANNELS] = {0};
    size_t strongest = 0;
    for (size_t c = 0; c < channels; c++) {
        level[c] = level_db(power + c * BINS);
        strongest = level[c] > level[strongest] ? c : strongest;
    }
    /* A frame of 1, 2 or 4 channels starts at a multiple of its width. */
    size_t width = 1;
    for (size_t c = 0; c < channels; c++)
        if (c / width != strongest / width &&
            is_occupied(h + c * BINS, shape, level[strongest] - level[c]))
            width = c / 2 == strongest / 2 ? 2 : 4;
    const size_t first = strongest / width * width * BINS;
    shape->megahertz = (uint16_t)(20 * width);
    shape->offset = (int16_t)((int)(first + width * BINS / 2) - (int)bins / 2);
    return kind_of(power + first, width);
}

static size_t position_of(const rf_csi_shape *shape, int number)
{
    const int position = shape->tones / 2 + shape->offset + number;
    return (size_t)position;
}

/* With several streams the pilots carry a mixture, even if only one stream is logged. */
static bool pilots_stand_out(const rf_csi_choice *c, const rf_tone_plan *plan)
{
    double pilots = 0, others = 0;
    for (size_t k = 0; k < plan->count; k++)
        if (plan->pilot[k]) {
            const size_t position = position_of(&c->group->shape, plan->numbers[k]);
            pilots += rf_tone_roughness(c->sample, c->sampled, c->count, position);
            others += rf_tone_roughness(c->sample, c->sampled, c->count, position + 3);
        }
    return pilots > 4 * others && pilots > 1e-2;
}

/* In how many of the sampled frames a bin has a value that it had before. */
static size_t repeats(const rf_csi_choice *c, size_t position)
{
    const float complex *h = c->sample + position;
    size_t count = 0;
    for (size_t n = 1; n < c->sampled; n++) {
        size_t earlier = 0;
        while (earlier < n && h[earlier * c->count] != h[n * c->count])
            earlier++;
        count += earlier < n;
    }
    return count;
}

/* The firmware's own words can also lie on bins that a frame uses. They keep their value, while a
 * channel gets a new phase in each frame. */
static bool leave_out_stuck(rf_csi_choice *c)
{
    size_t count[RF_NEXMON_MOST_BINS] = {0}, total = 0, used = 0;
    for (size_t k = 0; k < c->count; k++)
        if (!c->left_out[k]) {
            total += count[k] = repeats(c, k);
            used++;
        }
    bool found = false;
    for (size_t k = 0; k < c->count && 8 * total < used * c->sampled; k++)
        if (4 * count[k] >= 3 * c->sampled)
            found = c->left_out[k] = true;
    return found;
}

void rf_nexmon_find_tones(rf_csi_choice *c)
{
    const rf_csi_shape *shape = &c->group->shape;
    const uint64_t *frames = c->group->variants;
    rf_tone_plan plan;
    rf_tone_plan_of(shape->megahertz == 20 ? 56 : shape->megahertz == 40 ? 114 : 242, false, &plan);
    const bool legacy = frames[RF_NEXMON_LEGACY] || !frames[RF_NEXMON_HT];
    const bool mixture = frames[RF_NEXMON_HT] && (shape->nt > 1 || pilots_stand_out(c, &plan));
    memset(c->left_out, true, shape->tones);
    for (size_t k = 0; k < plan.count; k++) {
        const size_t position = position_of(shape, plan.numbers[k]), bin = position % BINS;
        const bool in_run = bin - LOWER < RUN || bin - UPPER < RUN;
        c->left_out[position] = (legacy && !in_run) || (mixture && plan.pilot[k]);
    }
    const bool stuck = leave_out_stuck(c);
    char outside[80] = "";
    if (shape->megahertz / 20 * BINS < shape->tones)
        snprintf(outside, sizeof outside, "all outside the %d MHz that the frames occupy, ",
                 shape->megahertz);
    snprintf(c->why_left_out, sizeof c->why_left_out, "%s%s%s%sguards and carrier", outside,
             legacy && frames[RF_NEXMON_HT] ? "those that the legacy frames among them lack, " : "",
             stuck ? "some that the firmware overwrites, " : "", mixture ? "pilots, " : "");
}
