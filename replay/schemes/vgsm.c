/* Variable generalised spatial modulation, as the ReSM paper describes it (eq. 8 and 9). */
#include <math.h>

#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    RF_TRY(rf_read_constellation(spec, &symbols, err));
    size_t left = (size_t)1 << (draft->nt - 1);
    for (size_t size = 1; left; size++) {
        uint64_t subset = rf_first_subset(size);
        for (; subset && left; subset = rf_next_subset(subset, draft->nt), left--)
            rf_add_repeated(draft, subset, &symbols, 1 / sqrt((double)size));
    }
    return RF_OK;
}

const rf_scheme rf_vgsm = {
    .name = "vgsm",
    .keys = "nt|m|mod|bits",
    .example = "vgsm:nt=4:m=8",
    .summary = "a varying number of antennas share one symbol",
    .fewest_antennas = 2,
    .most_antennas = 19,
    .construct = construct,
};
