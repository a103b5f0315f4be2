/* Scheme strings. Whatever opens has the size that was counted, and mean energy 1 per slot. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/math/linalg.h"
#include "replay/schemes/scheme.h"

enum { QUICK_CODEWORDS = 4096 };

static void check(const rf_codebook *book, size_t count)
{
    double energy = 0;
    for (size_t k = 0; k < book->count * rf_word_length(book); k++)
        energy += rf_norm2(book->words[k]);
    if (book->count != count || fabs(energy / (double)(count * book->slots) - 1) > 1e-9)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    rf_error err = {0};
    size_t count;
    if (text && !rf_scheme_reads_file(text) && rf_scheme_size(text, 4, &count, &err) == RF_OK &&
        count <= QUICK_CODEWORDS) {
        rf_codebook *book = rf_scheme_build(text, 4, &err);
        if (book)
            check(book, count);
        rf_codebook_free(book);
    }
    free(text);
    return 0;
}
