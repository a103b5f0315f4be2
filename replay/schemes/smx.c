/* Spatial multiplexing. */
#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    RF_TRY(rf_read_constellation(spec, &symbols, err));
    size_t count = 1;
    for (size_t t = 0; t < draft->nt && count <= RF_MAX_CODEWORDS; t++)
        count *= symbols.count;
    double complex *word = rf_draft_take(draft, count);
    for (size_t label = 0; word && label < count; label++, word += draft->nt)
        for (size_t t = draft->nt, digits = label; t-- > 0; digits /= symbols.count)
            word[t] += symbols.at[digits % symbols.count];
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
