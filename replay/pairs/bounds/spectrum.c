#include "replay/pairs/bounds/spectrum.h"

#include "common/memory.h"
#include "common/threads.h"

rf_status rf_spectrum_start(rf_spectrum *spectrum, size_t threads, rf_error *err)
{
    const size_t cores = rf_thread_count(threads);
    *spectrum = (rf_spectrum){.workers = RF_MIN(cores, (size_t)RF_SPECTRUM_MAX_WORKERS)};
    for (size_t worker = 0; worker < spectrum->workers; worker++) {
        /* Unlike rf_alloc, calloc leaves the many octaves that stay empty untouched. */
        spectrum->parts[worker] = calloc(1, sizeof(rf_spectrum_part));
        if (!spectrum->parts[worker])
            return rf_fail(err, "out of memory for %zu threads; lower --threads", cores);
    }
    return RF_OK;
}

void rf_spectrum_free(rf_spectrum *spectrum)
{
    for (size_t worker = 0; worker < spectrum->workers; worker++)
        free(spectrum->parts[worker]);
}

static bool octave_used(const rf_spectrum *spectrum, size_t octave)
{
    for (size_t worker = 0; worker < spectrum->workers; worker++)
        if (spectrum->parts[worker]->used[octave])
            return true;
    return false;
}

static rf_spectrum_bin total(const rf_spectrum *spectrum, size_t index)
{
    rf_spectrum_bin sum = {0};
    for (size_t worker = 0; worker < spectrum->workers; worker++)
        for (size_t k = 0; k < RF_PAIR_SUMS; k++) {
            sum.weights[k] += spectrum->parts[worker]->bins[index].weights[k];
            sum.moments[k] += spectrum->parts[worker]->bins[index].moments[k];
        }
    return sum;
}

static double mean_distance(const rf_spectrum_bin *bin, size_t index, size_t sum)
{
    if (index == 0)
        return 0;
    const uint64_t place = RF_SPECTRUM_ORIGIN + (index << RF_SPECTRUM_OFFSET_BITS) +
                           (uint64_t)(bin->moments[sum] / bin->weights[sum]);
    double distance;
    memcpy(&distance, &place, sizeof distance);
    return distance;
}

static rf_status list_bin(const rf_spectrum *spectrum, size_t index, rf_keyed_sums *terms,
                          rf_error *err)
{
    const rf_spectrum_bin bin = total(spectrum, index);
    if (!bin.weights[RF_PAIRS])
        return RF_OK;
    const double pairs = (double)bin.weights[RF_PAIRS], bits = (double)bin.weights[RF_PAIR_BITS];
    const double by_pairs = mean_distance(&bin, index, RF_PAIRS);
    const double by_bits = mean_distance(&bin, index, RF_PAIR_BITS);
    if (by_pairs == by_bits)
        return rf_keyed_sums_append(terms, (const double[]){by_pairs, pairs, bits}, err);
    RF_TRY(rf_keyed_sums_append(terms, (const double[]){by_pairs, pairs, 0}, err));
    return rf_keyed_sums_append(terms, (const double[]){by_bits, 0, bits}, err);
}

rf_status rf_spectrum_list(const rf_spectrum *spectrum, rf_keyed_sums *terms, rf_error *err)
{
    for (size_t octave = 0; octave < RF_SPECTRUM_OCTAVES; octave++) {
        const size_t bins = octave_used(spectrum, octave) ? 1 << RF_SPECTRUM_BIN_BITS : 0;
        for (size_t bin = 0; bin < bins; bin++)
            RF_TRY(list_bin(spectrum, (octave << RF_SPECTRUM_BIN_BITS) + bin, terms, err));
    }
    return RF_OK;
}
