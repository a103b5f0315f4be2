#include "rx/signals/wifi/training.h"

#include <math.h>

#include "common/memory.h"

int rf_wifi_long_value(int tone)
{
    static const char signs[] = "++++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++--";
    const char sign = signs[tone + RF_WIFI_HT_REACH];
    return sign == '0' ? 0 : sign == '+' ? 1 : -1;
}

static double complex short_value(int tone)
{
    static const char signs[] = "+-+--+0--++++"; /* of every fourth tone */
    if (tone % 4 || !tone)
        return 0;
    return (signs[tone / 4 + 6] == '+' ? 1 : -1) * sqrt(13.0 / 6) * (1 + I);
}

double complex rf_wifi_ht_value(size_t stream, size_t symbol, int tone)
{
    static const double shifts_s[RF_WIFI_STREAMS] = {0, -400e-9, -200e-9, -600e-9};
    const int sign = symbol == (stream + 1) % RF_WIFI_STREAMS ? -1 : 1;
    return sign * rf_wifi_long_value(tone) *
           cexp(-2 * M_PI * I * tone * RF_WIFI_SPACING_HZ * shifts_s[stream]);
}

rf_reference *rf_wifi_preamble(double rate, rf_error *err)
{
    rf_reference *r = rf_alloc(1, sizeof *r, err);
    if (!r)
        return NULL;
    *r = (rf_reference){.nt = 1, .period = (size_t)(2e-6 * RF_WIFI_SHORT_END_US * rate)};
    if (!(r->loop = rf_alloc(r->period, sizeof *r->loop, err))) {
        rf_reference_free(r);
        return NULL;
    }
    for (size_t n = (size_t)lround(1e-6 * RF_WIFI_SETTLED_US * rate); n < r->period; n++) {
        const double us = 1e6 * (double)n / rate;
        const bool early = us < RF_WIFI_SHORT_END_US;
        const double turn = 1e-6 * RF_WIFI_SPACING_HZ * (early ? us : us - RF_WIFI_LONG_US);
        for (int tone = -RF_WIFI_LEGACY_REACH; tone <= RF_WIFI_LEGACY_REACH; tone++)
            r->loop[n] += (float complex)((early ? short_value(tone) : rf_wifi_long_value(tone)) *
                                          cexp(2 * M_PI * I * tone * turn));
    }
    return r;
}
