/* Multistream spatial modulation, the O-ESM paper's baseline. */
#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    rf_pairs pairs;
    RF_TRY(rf_read_constellation(spec, &symbols, err));
    rf_crossing_pairs(draft->nt, &pairs);
    rf_add_products(draft, &pairs, &symbols, &symbols);
    return RF_OK;
}

const rf_scheme rf_msm = {
    .name = "msm",
    .keys = "nt|m|mod|bits",
    .example = "msm:nt=4:m=16",
    .summary = "a pair of antennas sends two symbols",
    .fewest_antennas = 4,
    .most_antennas = RF_MAX_ANTENNAS,
    .doubling = true,
    .construct = construct,
};
