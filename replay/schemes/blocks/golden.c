/* The Golden code (Belfiore, Rekaya and Viterbo, 2005). */
#include <math.h>

#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points set;
    RF_TRY(rf_read_constellation(spec, &set, err));
    draft->nt = draft->slots = 2;
    const double root = sqrt(5), theta = (1 + root) / 2, phi = (1 - root) / 2;
    const double complex alpha = CMPLX(1, phi) / root, beta = CMPLX(1, theta) / root;
    const size_t count = rf_symbol_choices(&set, 4);
    double complex *x = rf_draft_take(draft, count), s[4];
    for (size_t choice = 0; x && choice < count; choice++, x += 4) {
        rf_choose_symbols(&set, 4, choice, s);
        x[0] = alpha * (s[0] + s[1] * theta);
        x[1] = I * beta * (s[2] + s[3] * phi);
        x[2] = alpha * (s[2] + s[3] * theta);
        x[3] = beta * (s[0] + s[1] * phi);
    }
    return RF_OK;
}

const rf_scheme rf_golden = {
    .name = "golden",
    .keys = "nt|m|mod",
    .example = "golden:m=4",
    .summary = "four symbols in two slots on two antennas, with full diversity",
    .no_start = true,
    .construct = construct,
};
