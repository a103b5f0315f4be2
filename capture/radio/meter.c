#include "capture/radio/meter.h"

#include <math.h>
#include <string.h>

#include "capture/iq/iq.h"

/* Filters follow the converter, so one that is at its rail need not read full scale. */
enum { CLIPPED = 32000 };

static void measure(const int16_t *values, size_t count, double *energy, uint64_t *clipped)
{
    uint64_t sum = 0;
    uint32_t beyond = 0;
    for (size_t i = 0; i < count; i++) {
        const int32_t square = values[i] * values[i];
        sum += (uint32_t)square;
        beyond += square > CLIPPED * CLIPPED;
    }
    *energy = (double)sum;
    *clipped = beyond;
}

static void interleave(const int16_t *first, const int16_t *second, size_t count,
                       int16_t *restrict instants)
{
    for (size_t i = 0; i < count; i++) {
        memcpy(instants + 4 * i, first + 2 * i, sizeof(int16_t[2]));
        memcpy(instants + 4 * i + 2, second + 2 * i, sizeof(int16_t[2]));
    }
}

rf_meter rf_measure_and_interleave(const rf_block *block, const rf_direction_plan *rx,
                                   int16_t *instants)
{
    rf_meter meter = {.count = block->count};
    for (size_t c = 0; c < rx->channels; c++)
        measure(block->lane[rx->lane[c]], 2 * block->count, &meter.energy[c], &meter.clipped[c]);
    if (rx->channels == 1)
        memcpy(instants, block->lane[rx->lane[0]], block->count * sizeof(int16_t[2]));
    else
        interleave(block->lane[rx->lane[0]], block->lane[rx->lane[1]], block->count, instants);
    return meter;
}

void rf_meter_add(rf_meter *sum, const rf_meter *part)
{
    sum->count += part->count;
    for (size_t c = 0; c < RF_PORTS; c++) {
        sum->energy[c] += part->energy[c];
        sum->clipped[c] += part->clipped[c];
    }
}

double rf_meter_dbfs(const rf_meter *meter, size_t channel)
{
    return 10 * log10(meter->energy[channel] / (double)meter->count) -
           20 * log10((double)RF_SC16_SCALE);
}
