/* Enhanced spatial modulation. */
#include <math.h>

#include "replay/schemes/parts/draft.h"

enum { INTERPOLATED, UNIT };

static void secondary_sets(size_t m, int secondary, rf_points *b0, rf_points *b1)
{
    if (m == 64) {
        rf_even_8(b0);
        b1->count = 0;
        rf_add_turns(b1, 4);
        rf_add_turns(b1, 4 + 2 * I);
        return;
    }
    rf_constellation(RF_QAM, m == 4 ? 2 : 4, b0);
    *b1 = *b0;
    if (m == 4) {
        rf_scale_points(b1, I);
    } else {
        rf_scale_points(b0, secondary == UNIT ? M_SQRT1_2 : 2);
        rf_scale_points(b1, (1 + I) * (secondary == UNIT ? 0.5 : 1));
    }
}

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    size_t m = 0;
    int secondary = INTERPOLATED;
    RF_TRY(rf_read_doubling(spec, "m", 4, 64, 4, &m, err));
    RF_TRY(rf_spec_choice(spec, "secondary", "interpolated|unit", &secondary, err));
    if (secondary == UNIT && m != 16)
        return rf_misuse(err, "%s: with secondary=unit, m must be 16", spec->text);
    rf_points qam, b0, b1;
    rf_pairs pairs;
    rf_constellation(RF_QAM, m, &qam);
    secondary_sets(m, secondary, &b0, &b1);
    rf_all_pairs(draft->nt, &pairs);

    rf_add_singles(draft, &qam);
    rf_add_products(draft, &pairs, &b0, &b0);
    rf_add_products(draft, &pairs, &b1, &b1);
    return RF_OK;
}

const rf_scheme rf_esm = {
    .name = "esm",
    .keys = "nt|m|secondary|bits",
    .example = "esm:nt=4:m=16",
    .summary = "one antenna with QAM, or any pair with one of two smaller sets",
    .fewest_antennas = 2,
    .most_antennas = RF_MAX_ANTENNAS,
    .variants = "|secondary=unit",
    .construct = construct,
};
