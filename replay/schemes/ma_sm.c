/* Multiple-active spatial modulation (Wang, Jia and Song, 2012), without its rotations. */
#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    rf_combinations combinations;
    RF_TRY(rf_read_constellation(spec, &symbols, err));
    RF_TRY(rf_read_combinations(spec, draft->nt, &combinations, err));
    for (uint64_t set; rf_draft_fits(draft) && (set = rf_take_combination(&combinations));)
        rf_add_streams(draft, set, &symbols);
    return RF_OK;
}

const rf_scheme rf_ma_sm = {
    .name = "ma-sm",
    .keys = "nt|active|sets|m|mod|bits",
    .example = "ma-sm:nt=4:active=2:m=4",
    .summary = "several antennas each send a symbol of their own",
    .fewest_antennas = 2,
    .most_antennas = RF_MAX_ANTENNAS,
    .no_start = true,
    .construct = construct,
};
