/* Redesigned spatial modulation (Simha et al., 2017: Tables 1, 2 and 6). */
#include "replay/schemes/parts/draft.h"

enum { BY_RING, BY_LABEL };

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    int order = BY_RING;
    RF_TRY(rf_read_constellation(spec, &symbols, err));
    RF_TRY(rf_spec_choice(spec, "order", "ring|label", &order, err));
    rf_ring_order ring;
    rf_find_ring(&symbols, &ring);
    for (size_t k = 0; order == BY_LABEL && k < symbols.count; k++)
        ring.next[k] = (unsigned short)((k + 1) % symbols.count);

    const size_t spacing = draft->nt == 4 ? 3 : 2;
    for (size_t t = 0; t < draft->nt; t += spacing)
        rf_add_repeated(draft, (uint64_t)1 << t, &symbols, 1);
    for (size_t t = 0; t < draft->nt; t += 2)
        rf_add_partners(draft, (rf_pair){t, t + 1}, &symbols, ring.next);
    return RF_OK;
}

const rf_scheme rf_resm = {
    .name = "resm",
    .keys = "nt|m|mod|order|bits",
    .example = "resm:nt=4:m=16",
    .summary = "distant single antennas, or adjacent pairs with neighbouring symbols",
    .fewest_antennas = 2,
    .most_antennas = 8,
    .doubling = true,
    .variants = "|order=label",
    .construct = construct,
};
