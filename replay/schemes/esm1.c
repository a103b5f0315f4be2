/* Enhanced spatial modulation, Type 1. */
#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    size_t m = 0;
    RF_TRY(rf_read_doubling(spec, "m", 16, 64, 4, &m, err));
    rf_points qam, secondary;
    rf_pairs pairs;
    rf_constellation(RF_QAM, m, &qam);
    rf_even_half_of_qam(m, &secondary);
    rf_crossing_pairs(draft->nt, &pairs);
    rf_add_both_orders(draft, &pairs, &qam, &secondary);
    return RF_OK;
}

const rf_scheme rf_esm1 = {
    .name = "esm1",
    .keys = "nt|m|bits",
    .example = "esm1:nt=4:m=16",
    .summary = "ESM Type 1: a pair sends QAM and a set of half the size",
    .fewest_antennas = 4,
    .most_antennas = RF_MAX_ANTENNAS,
    .doubling = true,
    .construct = construct,
};
