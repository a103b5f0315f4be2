/* Trellis-coded spatial modulation, as the ReSM paper describes it. Its codewords are those of
 * sm; the code decides which antenna sends. */
#include "replay/codes/table.h"
#include "replay/schemes/parts/draft.h"

extern const rf_scheme rf_sm;

static rf_status add_memory(const rf_spec *spec, rf_codebook *book, rf_error *err)
{
    if (!rf_is_power_of_two(book->count))
        return rf_misuse(err, "%s: symbols must carry whole bits, so m must be 2, 4, 8, ...",
                         spec->text);
    rf_code *code = rf_code_of_spec(spec, NULL, err);
    const rf_status status = code ? rf_code_attach(code, book, err) : err->status;
    rf_code_release(code);
    return status;
}

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    return rf_sm.construct(spec, draft, err);
}

const rf_scheme rf_tcsm = {
    .name = "tcsm",
    .keys = "nt|m|mod|code|soft",
    .example = "tcsm:nt=4:m=8",
    .summary = "a convolutional code picks the antenna (has memory: for ber alone)",
    .fewest_antennas = 4,
    .most_antennas = 4,
    .doubling = true,
    .no_start = true,
    .add_memory = add_memory,
    .construct = construct,
};
