/* Generalised space shift keying. */
#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    const rf_points carrier = {1, {1}};
    rf_combinations combinations;
    RF_TRY(rf_read_combinations(spec, draft->nt, &combinations, err));
    rf_add_combinations(draft, &combinations, &carrier);
    return RF_OK;
}

const rf_scheme rf_gssk = {
    .name = "gssk",
    .keys = "nt|active|sets|bits",
    .example = "gssk:nt=5:active=2",
    .summary = "the choice of several antennas carries all bits",
    .fewest_antennas = 2,
    .most_antennas = RF_MAX_ANTENNAS,
    .construct = construct,
};
