#include "replay/engine/tally.h"

#include <string.h>

#include "common/memory.h"

void rf_tally_clear(rf_tally *tally)
{
    memset(tally, 0, offsetof(rf_tally, by_time));
}

static void start_placing(rf_tally *tally)
{
    if (tally->placed)
        return;
    memset(tally->by_time, 0, sizeof tally->by_time);
    memset(tally->by_snapshot, 0, sizeof tally->by_snapshot);
    tally->placed = true;
}

void rf_tally_slice(rf_tally *tally, size_t slice, double bit_errors)
{
    if (!tally->sliced)
        memset(tally->by_slice, 0, sizeof tally->by_slice);
    tally->sliced = true;
    tally->by_slice[slice] += bit_errors;
}

static void add_moments(rf_moments *total, const rf_moments *part)
{
    total->sum += part->sum;
    total->squares += part->squares;
    total->worst = RF_MAX(total->worst, part->worst);
}

void rf_tally_add(rf_tally *total, const rf_tally *part)
{
    total->symbols += part->symbols;
    total->blocks += part->blocks;
    total->failed_blocks += part->failed_blocks;
    total->word_errors += part->word_errors;
    total->bit_errors += part->bit_errors;
    total->antennas += part->antennas;
    add_moments(&total->words, &part->words);
    add_moments(&total->bits, &part->bits);
    for (size_t i = 0; part->sliced && i < RF_SLICES; i++)
        rf_tally_slice(total, i, part->by_slice[i]);
    if (!part->placed)
        return;
    start_placing(total);
    for (size_t i = 0; i < RF_TIME_BLOCKS; i++)
        total->by_time[i] += part->by_time[i];
    for (size_t i = 0; i < RF_SNAPSHOT_BINS; i++)
        total->by_snapshot[i] += part->by_snapshot[i];
}

void rf_tally_place(rf_tally *tally, size_t time_block, size_t snapshot, double bit_errors)
{
    start_placing(tally);
    tally->by_time[time_block] += bit_errors;
    /* Scattered, so that the snapshots of one subcarrier do not share a bin. */
    uint64_t mixed = snapshot * 0x9e3779b97f4a7c15u;
    mixed = (mixed ^ mixed >> 32) * 0x9e3779b97f4a7c15u;
    tally->by_snapshot[(mixed >> 32) % RF_SNAPSHOT_BINS] += bit_errors;
}
