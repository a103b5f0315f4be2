#include "rx/signals/wifi/stations.h"

#include <math.h>
#include <stdio.h>

#include "common/memory.h"
#include "rx/statistics.h"

static const double BIN_HZ = 500;
/* Phase noise moves an offset that is measured within microseconds by about half of this. */
static const double LEAST_BLUR_HZ = 1500;
static const double VALLEY = 0.1; /* of the peaks on both its sides */

static double hertz_of(size_t bin)
{
    return BIN_HZ * ((double)bin - (RF_OFFSET_BINS - 1) / 2.0);
}

static size_t bin_of(double hertz)
{
    return (size_t)fmin(fmax(round((hertz - hertz_of(0)) / BIN_HZ), 0), RF_OFFSET_BINS - 1);
}

/* Each packet is blurred by twice its error, so that no stray one stands apart by chance. */
void rf_stations_add(rf_stations *s, double cfo_hz, double error_hz)
{
    const double blur = hypot(LEAST_BLUR_HZ, 2 * error_hz);
    for (size_t bin = bin_of(cfo_hz - 4 * blur); bin <= bin_of(cfo_hz + 4 * blur); bin++)
        s->density[bin] += exp(-rf_square((hertz_of(bin) - cfo_hz) / blur) / 2) / blur;
    s->counts[bin_of(cfo_hz)]++;
    s->sums[bin_of(cfo_hz)] += cfo_hz;
}

/* Where the group from that bin on ends: at the lowest point of the next deep valley. */
static size_t end_of_group(const rf_stations *s, size_t begin)
{
    double peak = 0;
    for (size_t bin = begin, lowest = begin; bin < RF_OFFSET_BINS; bin++) {
        if (s->density[lowest] < VALLEY * fmin(peak, s->density[bin]) && lowest > begin)
            return lowest;
        lowest = s->density[bin] > peak || s->density[bin] < s->density[lowest] ? bin : lowest;
        peak = fmax(peak, s->density[bin]);
    }
    return RF_OFFSET_BINS;
}

void rf_stations_warn(const rf_stations *s, const char *name, rf_error *err)
{
    char list[1400] = "";
    size_t groups = 0, used = 0;
    for (size_t begin = 0, end; begin < RF_OFFSET_BINS; begin = end) {
        double count = 0, sum = 0, low = INFINITY, high = -INFINITY;
        end = end_of_group(s, begin);
        for (size_t bin = begin; bin < end; bin++) {
            count += s->counts[bin];
            sum += s->sums[bin];
            low = s->counts[bin] ? fmin(low, hertz_of(bin) - BIN_HZ / 2) : low;
            high = s->counts[bin] ? hertz_of(bin) + BIN_HZ / 2 : high;
        }
        groups += count > 0;
        if (count > 0 && used < sizeof list)
            used += (size_t)snprintf(
                list + used, sizeof list - used, "%s--cfo-range %gk,%gk for %.0f near %+.1f kHz",
                used ? "; " : "", low / 1e3, high / 1e3, count, sum / count / 1e3);
    }
    if (groups > 1)
        rf_warn(err,
                "%s: its packets fall into %zu groups by their carrier offsets, so they come from "
                "different stations, each with a channel of its own; pick one with %s",
                name, groups, list);
}
