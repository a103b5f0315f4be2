/* The values of Intel's AX200 and AX210, which FeitCSI and PicoScenes both log. */
#include <stdio.h>

#include "traces/formats/logs/cards.h"
#include "traces/formats/logs/tones.h"

/* The tone changes fastest, then the stream. */
void rf_intel_ax_unpack(const rf_csi_choice *choice, const uint8_t *values, bool real_first,
                        float complex *h)
{
    const rf_csi_shape *shape = &choice->group->shape;
    const size_t links = (size_t)shape->nr * shape->nt;
    rf_csi_gather(choice, values, 0);
    rf_words_as_integers(choice->words, choice->count * links, 16, real_first ? 0 : 16,
                         real_first ? 16 : 0, h);
}

/* Some firmware stores the four pilots of a legacy frame before its other tones. They then do not
 * lie on a line, as neighbours in frequency would. */
static bool pilots_come_first(const rf_csi_choice *c)
{
    enum { PILOTS = 4, PLAIN = 10 }; /* in either order, no pilot is near the tones from PLAIN on */
    double first = 0, plain = 0;
    for (size_t k = 1; k < PILOTS; k++) {
        first += rf_tone_roughness(c->sample, c->sampled, c->count, k);
        plain += rf_tone_roughness(c->sample, c->sampled, c->count, PLAIN + k);
    }
    return first > 4 * plain && first > 1e-2;
}

static void move_pilots_first(rf_tone_plan *plan)
{
    for (size_t k = 0, moved = 0; k < plan->count; k++) {
        const int16_t number = plan->numbers[k];
        if (!plan->pilot[k])
            continue;
        memmove(plan->numbers + moved + 1, plan->numbers + moved, (k - moved) * sizeof number);
        plan->numbers[moved] = number;
        plan->pilot[k] = false;
        plan->pilot[moved++] = true;
    }
}

void rf_intel_ax_lay_out(rf_csi_choice *choice, rf_error *err)
{
    (void)err;
    const rf_csi_shape *shape = &choice->group->shape;
    /* At 160 MHz some firmware pads the lower band to a power of two. */
    const size_t padding = shape->tones == 498 ? 14 : shape->tones == 2020 ? 28 : 0;
    rf_tone_plan plan;
    if (!rf_tone_plan_of(shape->tones - padding, shape->phy >= RF_CSI_HE, &plan))
        return;
    if (plan.count == 52 && pilots_come_first(choice))
        move_pilots_first(&plan);
    int16_t numbers[RF_CSI_MAX_TONES] = {0};
    memset(choice->left_out, true, shape->tones);
    for (size_t k = 0; k < plan.count; k++) {
        const size_t position = k < plan.count / 2 ? k : k + padding;
        numbers[position] = plan.numbers[k];
        choice->left_out[position] = plan.pilot[k];
    }
    rf_csi_number(choice, numbers);
    snprintf(choice->why_left_out, sizeof choice->why_left_out, "pilots%s",
             padding ? " and padding" : "");
}
