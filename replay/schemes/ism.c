/* Improved spatial modulation, as the ReSM paper describes it (eq. 10 and section 6). */
#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    RF_TRY(rf_read_constellation(spec, &symbols, err));
    if (symbols.count < 4)
        return rf_misuse(err, "%s: a point needs two neighbours, so m must be 4, 8, 16, ...",
                         spec->text);
    rf_ring_order ring;
    rf_pairs pairs;
    rf_find_ring(&symbols, &ring);
    rf_all_pairs(draft->nt, &pairs);

    rf_add_singles(draft, &symbols);
    for (size_t p = 0; p < pairs.count && rf_draft_fits(draft); p++) {
        rf_add_partners(draft, pairs.at[p], &symbols, ring.next);
        rf_add_partners(draft, pairs.at[p], &symbols, ring.previous);
    }
    return RF_OK;
}

const rf_scheme rf_ism = {
    .name = "ism",
    .keys = "nt|m|mod|bits",
    .example = "ism:nt=4:m=4",
    .summary = "one antenna, or any pair with neighbouring symbols",
    .fewest_antennas = 2,
    .most_antennas = RF_MAX_ANTENNAS,
    .construct = construct,
};
