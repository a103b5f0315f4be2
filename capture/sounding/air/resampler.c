/* Interpolates with a Kaiser-windowed sinc, which is flat up to 0.42 cycles per sample.
 */
#include "capture/sounding/air/resampler.h"

#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <string.h>

#include "capture/sounding/air/resampler_kernel.h"
#include "common/cpu.h"
#include "common/memory.h"

#define KAISER_BETA 8.0

float rf_windowed_sinc(double distance)
{
    const double edge = 1 - pow(distance / RF_SINC_HALF, 2);
    if (distance == round(distance))
        return distance == 0 ? 1 : 0;
    return (float)(sin(M_PI * distance) / (M_PI * distance) *
                   gsl_sf_bessel_I0(KAISER_BETA * sqrt(edge)) / gsl_sf_bessel_I0(KAISER_BETA));
}

rf_resampler *rf_resampler_create(size_t channels, size_t block, double delay, double ppm,
                                  rf_error *err)
{
    rf_resampler *r = rf_alloc(1, sizeof *r, err);
    if (!r)
        return NULL;
    r->rails = 2 * channels;
    r->pull = RF_KERNEL_FOR(rf_cpu_chosen(), rf_resample);
    r->block = block;
    r->stride = RF_MAX(block, RF_SINC_TAPS) + RF_SINC_TAPS;
    r->delay = delay;
    r->ratio = 1 + ppm * 1e-6;
    if (!(r->history = rf_alloc(r->rails * r->stride, sizeof *r->history, err))) {
        free(r);
        return NULL;
    }
    for (int phase = 0; phase <= RF_SINC_PHASES; phase++)
        for (int i = 0; i < RF_SINC_TAPS; i++)
            r->table[phase][i] =
                rf_windowed_sinc(i - (RF_SINC_HALF - 1) - (double)phase / RF_SINC_PHASES);
    rf_resampler_resume(r, 0);
    return r;
}

void rf_resampler_free(rf_resampler *r)
{
    if (r)
        free(r->history);
    free(r);
}

uint64_t rf_resampler_output_of(const rf_resampler *r, uint64_t index)
{
    return (uint64_t)fmax(ceil((double)index * r->ratio + r->delay), 0);
}

void rf_resampler_resume(rf_resampler *r, uint64_t index)
{
    memset(r->history, 0, r->rails * r->stride * sizeof *r->history);
    r->held = RF_SINC_TAPS;
    r->oldest = (int64_t)index - RF_SINC_TAPS;
    r->next = index ? rf_resampler_output_of(r, index) : 0;
    r->end = UINT64_MAX;
}

/* Outputs yet to come need only the last RF_SINC_TAPS of the earlier inputs. */
void rf_resampler_push(rf_resampler *r, const float complex *in, size_t count)
{
    const float *values = (const float *)in;
    for (size_t rail = 0; rail < r->rails; rail++) {
        float *row = r->history + rail * r->stride;
        memmove(row, row + r->held - RF_SINC_TAPS, RF_SINC_TAPS * sizeof *row);
        for (size_t i = 0; i < count; i++)
            row[RF_SINC_TAPS + i] = values ? values[i * r->rails + rail] : 0;
    }
    r->oldest += (int64_t)(r->held - RF_SINC_TAPS);
    r->held = RF_SINC_TAPS + count;
}

void rf_resampler_stop(rf_resampler *r)
{
    r->end = rf_resampler_output_of(r, (uint64_t)(r->oldest + (int64_t)r->held));
    rf_resampler_push(r, NULL, RF_SINC_TAPS);
}

size_t rf_resampler_pull(rf_resampler *r, float complex *out)
{
    return r->pull(r, out);
}
