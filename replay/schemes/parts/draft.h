/* A codebook under construction, and the blocks of codewords that schemes are made of. */
#pragma once

#include "replay/schemes/parts/antennas.h"
#include "replay/schemes/parts/constellation.h"
#include "replay/schemes/scheme.h"

struct rf_draft {
    size_t nt, slots, count;
    size_t room;           /* for this many codewords, which is what the count gave */
    size_t read;           /* matrices of a file that they are made from, or 0 */
    double complex *words; /* all zero at first; NULL while the codewords are only counted */
};

size_t rf_draft_limit(const rf_draft *draft);
bool rf_draft_fits(const rf_draft *draft);

/* The next `count` codewords, silent, for the caller to fill. NULL while counting. */
double complex *rf_draft_take(rf_draft *draft, size_t count);

/* How many ways there are to choose that many symbols from the set, or else too many to fit. */
size_t rf_symbol_choices(const rf_points *set, size_t symbols);
/* The symbols of one such choice, of which the first changes slowest. */
void rf_choose_symbols(const rf_points *set, size_t symbols, size_t choice, double complex *chosen);
/* Every choice of a symbol for each entry of the subset. */
void rf_add_streams(rf_draft *draft, uint64_t subset, const rf_points *set);

/* One codeword. Both values add up if the pair is one antenna twice. */
void rf_add_word(rf_draft *draft, rf_pair pair, double complex first, double complex second);

/* In each block the antennas change slowest, and the last symbol fastest. */

/* Each point, times gain, from all antennas of the subset at once. */
void rf_add_repeated(rf_draft *draft, uint64_t subset, const rf_points *set, double gain);
/* The same, at a gain of 1, for each combination. */
void rf_add_combinations(rf_draft *draft, rf_combinations *combinations, const rf_points *set);
/* Plain spatial modulation: each point from each antenna. */
void rf_add_singles(rf_draft *draft, const rf_points *set);
/* Each point of `first` from a pair's first antenna, with each of `second` from its second. */
void rf_add_products(rf_draft *draft, const rf_pairs *pairs, const rf_points *first,
                     const rf_points *second);
/* The same, with each pair followed by its reverse. */
void rf_add_both_orders(rf_draft *draft, const rf_pairs *pairs, const rf_points *first,
                        const rf_points *second);
/* Each point with its partner, whose label is partners[label], both divided by sqrt(2). */
void rf_add_partners(rf_draft *draft, rf_pair pair, const rf_points *set,
                     const unsigned short *partners);
