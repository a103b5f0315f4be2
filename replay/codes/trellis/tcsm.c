/* The code of trellis-coded spatial modulation, as a row of the table of codes. */
#include <stdio.h>
#include <string.h>

#include "replay/codes/trellis/link.h"

static rf_status read_generators(const rf_spec *spec, unsigned generators[2], rf_error *err)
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
    if (rf_convolutional_is_catastrophic(generators))
        return rf_misuse(err,
                         "%s: the generators share a factor, so a few errors could spoil a whole "
                         "frame; good codes are 5+7, 15+17 and 133+171",
                         spec->text);
    return RF_OK;
}

static rf_status build(const rf_spec *spec, const char *path, rf_code *code, rf_error *err)
{
    (void)path;
    unsigned generators[2] = {05, 02};
    size_t soft = 0;
    RF_TRY(read_generators(spec, generators, err));
    RF_TRY(rf_spec_size(spec, "soft", 0, 1, &soft, err));
    code->trellis = rf_convolutional_of(generators, 2);
    code->soft = soft;
    snprintf(code->name, sizeof code->name, "tcsm:code=%o+%o:soft=%zu", generators[0],
             generators[1], soft);
    return RF_OK;
}

static rf_status frame(const rf_code *code, rf_codebook *book, rf_error *err)
{
    (void)code;
    if (book->count < 4 || book->slots > 1 || book->signalling == RF_DIFFERENTIAL)
        return rf_misuse(err,
                         "%s: the code of TCSM needs four or more codewords of one slot, and a "
                         "receiver that knows H; use sm:nt=4, or an LDPC code",
                         book->name);
    book->bits -= 1; /* the label's top two bits carry one */
    book->frame_words = RF_CODED_USES;
    return RF_OK;
}

const rf_code_kind rf_tcsm_code = {"tcsm", "code|soft", build, frame};
