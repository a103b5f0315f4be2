/* What work units count at one point. Tallies add, so any thread or machine can run any unit. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { RF_TIME_BLOCKS = 64, RF_SNAPSHOT_BINS = 128, RF_SLICES = 64 };

/* Errors summed over blocks, which are the independent samples: the symbols that share a channel,
 * or the frame of a coded link. Under importance sampling they are weighted. For mutual information
 * they are the entropies that the receiver is left with. */
typedef struct {
    double sum, squares, worst;
} rf_moments;

/* Counts are doubles, which hold them exactly. */
typedef struct {
    double symbols, blocks, failed_blocks;
    double word_errors, bit_errors; /* never weighted */
    double antennas;                /* the part of words.sum with the wrong set of antennas */
    rf_moments words, bits;
    /* Where bits.sum arose. Each array is left as it is, not zeroed, until its flag is set. */
    bool placed, sliced;
    double by_time[RF_TIME_BLOCKS], by_snapshot[RF_SNAPSHOT_BINS]; /* placed in a trace */
    /* Slices are the same for all schemes and SNRs, so that their results can be paired: equal
     * stretches of a trace, or else the work units, dealt out in turn. */
    double by_slice[RF_SLICES];
} rf_tally;

void rf_tally_clear(rf_tally *tally);
void rf_tally_add(rf_tally *total, const rf_tally *part);
void rf_tally_place(rf_tally *tally, size_t time_block, size_t snapshot, double bit_errors);
void rf_tally_slice(rf_tally *tally, size_t slice, double bit_errors);

/* A block's errors rise from `before` by `added`. */
static inline void rf_moments_raise(rf_moments *moments, double before, double added)
{
    const double after = before + added;
    moments->sum += added;
    moments->squares += added * (before + after);
    moments->worst = after > moments->worst ? after : moments->worst;
}

/* How many equal, independent errors would give the same relative precision. */
static inline double rf_effective_errors(const rf_moments *moments)
{
    return moments->squares > 0 ? moments->sum * moments->sum / moments->squares : 0;
}
