#include "rx/wideband/sent.h"

#include <math.h>

#include "common/math/linalg.h"

static bool is_silent(const rf_sent *sent, size_t n)
{
    for (size_t t = 0; t < sent->reference->nt; t++)
        if (rf_sent_at(sent, (ptrdiff_t)n, t) != 0)
            return false;
    return true;
}

rf_padding rf_sent_padding(const rf_sent *sent)
{
    rf_padding padding = {0};
    while (padding.before + 1 < sent->length && is_silent(sent, padding.before))
        padding.before++;
    while (padding.before + padding.after + 1 < sent->length &&
           is_silent(sent, sent->length - 1 - padding.after))
        padding.after++;
    padding.lit = sent->length - padding.before - padding.after;
    return padding;
}

/* A sinc under a Blackman window. It is exact for a fraction of 0, whatever the bandwidth. */
void rf_sinc_weights(double fraction, float weights[static 2 * RF_SINC_REACH])
{
    const double complex step = cexp(M_PI * I / RF_SINC_REACH);
    double complex angle = cexp(M_PI * I * (1 - RF_SINC_REACH - fraction) / RF_SINC_REACH);
    const double sine = sin(M_PI * fraction);
    for (int k = 1 - RF_SINC_REACH; k <= RF_SINC_REACH; k++, angle *= step) {
        const double window = 0.42 + 0.5 * creal(angle) + 0.08 * creal(angle * angle);
        const double sinc = k == fraction ? 1 : (k % 2 ? sine : -sine) / (M_PI * (k - fraction));
        weights[k + RF_SINC_REACH - 1] = (float)(window * sinc);
    }
}

static void stretch(const rf_sent *sent, double clock, float complex *x)
{
    for (size_t n = 0; n < sent->length; n++) {
        const double time = (double)n / (1 + clock), whole = floor(time);
        const int reach = time == whole ? 0 : RF_SINC_REACH;
        float weights[2 * RF_SINC_REACH];
        if (reach)
            rf_sinc_weights(time - whole, weights);
        for (size_t t = 0; t < sent->reference->nt; t++) {
            float complex sum = reach ? 0 : rf_sent_at(sent, (ptrdiff_t)whole, t);
            for (int k = 1 - reach; k <= reach; k++)
                sum += weights[k + reach - 1] * rf_sent_at(sent, (ptrdiff_t)whole + k, t);
            x[t * sent->length + n] = sum;
        }
    }
}

void rf_sent_bend(const rf_sent *sent, const rf_offsets *offsets, float complex *x, double *centres)
{
    stretch(sent, offsets->clock, x);
    for (size_t t = 0; t < sent->reference->nt; t++, x += sent->length) {
        double moment = 0;
        for (size_t n = 0; n < sent->length; n++)
            moment += (double)n * rf_norm2(x[n]);
        centres[t] = moment > 0 ? moment / rf_energyf(x, sent->length) : 0;
        for (size_t n = 0; offsets->carriers[t] != 0 && n < sent->length; n++)
            x[n] *=
                (float complex)cexp(2 * M_PI * I * offsets->carriers[t] * ((double)n - centres[t]));
    }
}
