/* Diagonal unitary codes (Hochwald and Sweldens, 2000). */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "replay/schemes/parts/draft.h"

enum { MOST = 8 }; /* antennas of a square codeword */

static size_t read_exponents(const char *text, size_t exponents[MOST])
{
    for (size_t count = 0; text && count < MOST; text++) {
        const size_t digits = strspn(text, "0123456789");
        if (digits < 1 || digits > 7)
            break;
        exponents[count++] = strtoul(text, NULL, 10);
        text += digits;
        if (*text != '+')
            return *text ? 0 : count;
    }
    return 0;
}

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    size_t size = 0, u[MOST];
    RF_TRY(rf_spec_size(spec, "size", 2, RF_MAX_CODEWORDS, &size, err));
    const size_t n = read_exponents(rf_spec_text(spec, "u"), u);
    if (!size || !n)
        return rf_misuse(err,
                         "%s: needs the number of codewords, and a whole number u for each of up "
                         "to %d antennas, as in duc:size=16:u=1+7",
                         spec->text, MOST);
    draft->nt = draft->slots = n;
    double complex *x = rf_draft_take(draft, size);
    for (size_t label = 0; x && label < size; label++, x += n * n)
        for (size_t t = 0; t < n; t++)
            x[t * n + t] = cexp(2 * M_PI * I * (double)(u[t] * label % size) / (double)size);
    return RF_OK;
}

const rf_scheme rf_duc = {
    .name = "duc",
    .keys = "size|u|nt",
    .example = "duc:size=16:u=1+7",
    .summary = "diagonal unitary matrices, sent differentially",
    .no_start = true,
    .signalling = RF_DIFFERENTIAL,
    .construct = construct,
};
