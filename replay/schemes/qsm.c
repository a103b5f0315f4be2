/* Quadrature spatial modulation. */
#include <math.h>
#include <string.h>

#include "replay/schemes/parts/draft.h"

/* A part that is zero would not show which antenna sent it. */
static rf_status read_points_off_the_axes(const rf_spec *spec, rf_points *symbols, rf_error *err)
{
    RF_TRY(rf_read_constellation(spec, symbols, err));
    const char *modulation = rf_spec_text(spec, "mod");
    if (modulation && strcmp(modulation, "psk") == 0 && symbols->count > 2)
        rf_scale_points(symbols, cexp(I * M_PI / (double)symbols->count));
    for (size_t k = 0; k < symbols->count; k++)
        if (creal(symbols->at[k]) == 0 || cimag(symbols->at[k]) == 0)
            return rf_misuse(err,
                             "%s: needs points off the axes: m must be 4, 8, 16, ... and mod must "
                             "be qam, psk or cross",
                             spec->text);
    return RF_OK;
}

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    RF_TRY(read_points_off_the_axes(spec, &symbols, err));
    for (size_t real = 0; real < draft->nt; real++)
        for (size_t imaginary = 0; imaginary < draft->nt && rf_draft_fits(draft); imaginary++)
            for (size_t k = 0; k < symbols.count; k++)
                rf_add_word(draft, (rf_pair){real, imaginary}, creal(symbols.at[k]),
                            CMPLX(0, cimag(symbols.at[k])));
    return RF_OK;
}

const rf_scheme rf_qsm = {
    .name = "qsm",
    .keys = "nt|m|mod|bits",
    .example = "qsm:nt=4:m=16",
    .summary = "the real and the imaginary part each choose an antenna",
    .fewest_antennas = 1,
    .most_antennas = RF_MAX_ANTENNAS,
    .construct = construct,
};
