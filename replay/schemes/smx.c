/* Spatial multiplexing. */
#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    RF_TRY(rf_read_constellation(spec, &symbols, err));
    rf_add_streams(draft, rf_first_subset(draft->nt), &symbols);
    return RF_OK;
}

const rf_scheme rf_smx = {
    .name = "smx",
    .keys = "nt|m|mod|bits",
    .example = "smx:nt=4:m=16",
    .summary = "every antenna sends its own symbol; nt=1 is plain QAM",
    .fewest_antennas = 1,
    .most_antennas = RF_MAX_ANTENNAS,
    .construct = construct,
};
