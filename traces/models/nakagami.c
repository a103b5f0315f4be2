#include <math.h>

#include "common/limits.h"
#include "common/math/random.h"
#include "traces/models/family.h"

static double unit(uint32_t bits)
{
    return (bits + 0.5) * 0x1p-32;
}

/* Gamma(m, 1) by the rejection method of Marsaglia and Tsang. Each attempt has its own counter. */
static double draw_gamma(double m, uint64_t seed, uint64_t position, uint32_t link)
{
    const double d = (m < 1 ? m + 1 : m) - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (uint32_t word = link;; word += RF_MAX_LINKS) {
        uint32_t bits[4];
        rf_random_bits(seed, RF_DRAW_ENVELOPE, position, word, bits);
        const double x = sqrt(-2 * log(unit(bits[0]))) * cos(2 * M_PI * unit(bits[1]));
        const double root = 1 + c * x, v = root * root * root;
        if (v > 0 && log(unit(bits[2])) < x * x / 2 + d * (1 - v + log(v)))
            return m < 1 ? d * v * pow(unit(bits[3]), 1 / m) : d * v;
    }
}

void rf_nakagami_draw(const rf_model *model, uint64_t seed, uint64_t position, float complex *h)
{
    const double m = model->nakagami_m;
    for (uint32_t link = 0; link < model->nr * model->nt; link++) {
        const double envelope = sqrt(draw_gamma(m, seed, position, link) / m);
        const double phase = 2 * M_PI * rf_random_uniform(seed, RF_DRAW_PHASE, position, link);
        h[link] = (float complex)(envelope * (cos(phase) + I * sin(phase)));
    }
}

static rf_status shape(const rf_spec *spec, rf_model *model, rf_error *err)
{
    if (!rf_spec_text(spec, "m"))
        return rf_misuse(err, "%s: give the fading figure, such as m=2", spec->text);
    model->gaussian = false;
    return rf_spec_real(spec, "m", 0.5, 1e6, &model->nakagami_m, err);
}

const rf_model_family rf_nakagami_family = {
    .name = "nakagami",
    .summary = "independent links of Nakagami-m envelope and uniform phase",
    .keys = "nr|nt|m",
    .shape = shape,
};
