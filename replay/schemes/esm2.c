/* Enhanced spatial modulation, Type 2. */
#include "replay/schemes/parts/draft.h"

/* The inner half of QAM, and the quarter that comes next in energy. */
static void split_qam(size_t m, rf_points *half, rf_points *quarter)
{
    half->count = quarter->count = 0;
    if (m == 16) {
        rf_add_turns(half, 1 + I);
        rf_add_turns(half, 3 + I);
        rf_add_turns(quarter, 1 + 3 * I);
        return;
    }
    rf_constellation(RF_CROSS, 32, half);
    rf_sort_by_ring(half);
    rf_add_turns(quarter, 1 + 7 * I);
    rf_add_turns(quarter, 7 + I);
    rf_add_turns(quarter, 5 + 5 * I);
    rf_add_turns(quarter, 3 + 7 * I);
}

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    size_t m = 0;
    RF_TRY(rf_read_doubling(spec, "m", 16, 64, 4, &m, err));
    rf_points half, quarter, secondary;
    rf_pairs pairs;
    split_qam(m, &half, &quarter);
    rf_even_half_of_qam(m, &secondary);

    rf_ordered_pairs(draft->nt, &pairs);
    rf_add_products(draft, &pairs, &half, &secondary);
    rf_crossing_pairs(draft->nt, &pairs);
    pairs.count = draft->nt; /* which brings the size to that of msm */
    rf_add_both_orders(draft, &pairs, &quarter, &secondary);
    return RF_OK;
}

const rf_scheme rf_esm2 = {
    .name = "esm2",
    .keys = "nt|m|bits",
    .example = "esm2:nt=4:m=16",
    .summary = "ESM Type 2: a pair sends two sets of half the size",
    .fewest_antennas = 4,
    .most_antennas = RF_MAX_ANTENNAS,
    .doubling = true,
    .construct = construct,
};
