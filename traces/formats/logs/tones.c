#include "traces/formats/logs/tones.h"

#include <math.h>
#include <stdlib.h>

#include "common/math/linalg.h"
#include "common/memory.h"

/* The tones from inner to outer on each side. At 160 MHz, two such bands lie at -centre and centre.
 */
static const struct band {
    bool he;
    int inner, outer, centre;
    int pilots[8];
} bands[] = {
    {false, 1, 26, 0, {7, 21}},
    {false, 1, 28, 0, {7, 21}},
    {false, 2, 58, 0, {11, 25, 53}},
    {false, 2, 122, 0, {11, 39, 75, 103}},
    {false, 2, 122, 128, {11, 39, 75, 103}},
    {true, 2, 122, 0, {22, 48, 90, 116}},
    {true, 3, 244, 0, {10, 36, 78, 104, 144, 170, 212, 238}},
    {true, 3, 500, 0, {24, 92, 158, 226, 266, 334, 400, 468}},
    {true, 3, 500, 512, {24, 92, 158, 226, 266, 334, 400, 468}},
};

static void add_band(rf_tone_plan *plan, const struct band *band, int centre)
{
    for (int number = -band->outer; number <= band->outer; number++) {
        if (abs(number) < band->inner)
            continue;
        bool pilot = false;
        for (size_t i = 0; i < RF_LENGTH(band->pilots); i++)
            pilot |= band->pilots[i] == abs(number);
        plan->pilot[plan->count] = pilot;
        plan->numbers[plan->count++] = (int16_t)(centre + number);
    }
}

bool rf_tone_plan_of(size_t count, bool he, rf_tone_plan *plan)
{
    plan->count = 0;
    for (const struct band *b = bands; b < bands + RF_LENGTH(bands); b++) {
        if (b->he != he || count != (size_t)(b->outer - b->inner + 1) * (b->centre ? 4 : 2))
            continue;
        add_band(plan, b, -b->centre);
        if (b->centre)
            add_band(plan, b, b->centre);
    }
    return plan->count > 0;
}

double complex rf_tone_turn(const float complex *h, size_t tones)
{
    double complex sum = 0;
    for (size_t k = 1; k < tones; k++) {
        const double complex turn = (double complex)h[k] * conj(h[k - 1]);
        const double power = rf_norm2(turn);
        sum += power > 0 ? turn * (1 / sqrt(power)) : 0;
    }
    return sum / (double)(tones - 1);
}

double rf_tone_roughness(const float complex *h, size_t count, size_t tones, size_t k)
{
    double sum = 0;
    for (size_t n = 0; n < count; n++, h += tones) {
        const double complex turn = cexp(I * carg(rf_tone_turn(h, tones)));
        const double energy = rf_energyf(h + k - 1, 3);
        if (energy > 0)
            sum += rf_norm2(2 * h[k] - h[k - 1] * turn - h[k + 1] * conj(turn)) / energy;
    }
    return sum / (double)count;
}

double rf_tone_sharpest_bend(const float complex *h, size_t tones, size_t links)
{
    double sharpest = 0;
    for (size_t i = links; i + links < tones * links; i++) {
        const double complex middle = h[i], below = h[i - links];
        sharpest = fmax(sharpest, rf_norm2(below * h[i + links] - middle * middle));
    }
    return sharpest > 0 ? sqrt(sharpest) * (double)(tones * links) / rf_energyf(h, tones * links)
                        : 0;
}
