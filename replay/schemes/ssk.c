/* Space shift keying. */
#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    (void)spec;
    (void)err;
    const rf_points carrier = {1, {1}};
    rf_add_singles(draft, &carrier);
    return RF_OK;
}

const rf_scheme rf_ssk = {
    .name = "ssk",
    .keys = "nt|bits",
    .example = "ssk:nt=4",
    .summary = "the choice of one antenna carries all bits",
    .fewest_antennas = 2,
    .most_antennas = RF_MAX_ANTENNAS,
    .construct = construct,
};
