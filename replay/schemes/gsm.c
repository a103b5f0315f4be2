/* Generalised spatial modulation (Younis et al., 2010). */
#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    rf_combinations combinations;
    RF_TRY(rf_read_constellation(spec, &symbols, err));
    RF_TRY(rf_read_combinations(spec, draft->nt, &combinations, err));
    rf_add_combinations(draft, &combinations, &symbols);
    return RF_OK;
}

const rf_scheme rf_gsm = {
    .name = "gsm",
    .keys = "nt|active|sets|m|mod|bits",
    .example = "gsm:nt=5:active=2:m=2",
    .summary = "several antennas send the same symbol",
    .fewest_antennas = 2,
    .most_antennas = RF_MAX_ANTENNAS,
    .construct = construct,
};
