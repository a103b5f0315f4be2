/* Trellis-coded spatial modulation, as the ReSM paper describes it. Its codewords are those of
 * sm; the code decides which antenna sends. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "replay/codes/coded_link.h"
#include "replay/codes/convolutional.h"
#include "replay/schemes/parts/draft.h"

extern const rf_scheme rf_sm;

static rf_status read_code(const rf_spec *spec, unsigned generators[2], rf_error *err)
{
    const char *text = rf_spec_text(spec, "code");
    for (size_t g = 0; text && g < 2; g++) {
        const size_t digits = strspn(text, "01234567");
        generators[g] = digits <= 3 ? (unsigned)strtoul(text, NULL, 8) : 0;
        if (!digits || text[digits] != (g ? '\0' : '+') || !generators[g] ||
            generators[g] >> RF_MAX_CONSTRAINT_LENGTH)
            return rf_misuse(err, "%s: code must be two octal generators from 1 to 177, as in 5+7",
                             spec->text);
        text += digits + 1;
    }
    if (rf_code_is_catastrophic(generators))
        return rf_misuse(err,
                         "%s: the generators share a factor, so a few errors could spoil a whole "
                         "frame; good codes are 5+7, 15+17 and 133+171",
                         spec->text);
    return RF_OK;
}

static rf_status add_memory(const rf_spec *spec, rf_codebook *book, rf_error *err)
{
    unsigned generators[2] = {05, 02};
    size_t soft = 0;
    RF_TRY(read_code(spec, generators, err));
    RF_TRY(rf_spec_size(spec, "soft", 0, 1, &soft, err));
    if (!rf_is_power_of_two(book->count))
        return rf_misuse(err, "%s: symbols must carry whole bits, so m must be 2, 4, 8, ...",
                         spec->text);
    book->bits -= 1; /* the antenna's two bits carry one */
    book->coded = rf_coded_link_create(generators, soft, err);
    return book->coded ? RF_OK : RF_FAILED;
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
