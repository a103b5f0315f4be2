#include "replay/codebooks/codebook.h"

#include <string.h>

#include "common/memory.h"
#include "replay/codebooks/adopt.h"

rf_codebook *rf_codebook_from_words(const char *name, size_t count, size_t nt,
                                    const double complex *words, rf_error *err)
{
    if (rf_codebook_check_size(name, count, nt, err) != RF_OK)
        return NULL;
    double complex *copy = rf_alloc(count * nt, sizeof *copy, err);
    if (!copy)
        return NULL;
    memcpy(copy, words, count * nt * sizeof *copy);
    return rf_codebook_adopt(name, count, nt, copy, err);
}

void rf_codebook_free(rf_codebook *book)
{
    if (!book)
        return;
    free(book->name);
    free(book->words);
    free(book->coded);
    free(book);
}

rf_status rf_codebook_require_memoryless(const rf_codebook *book, rf_error *err)
{
    if (book->coded)
        return rf_misuse(err,
                         "%s: is a coded link with memory, and this works on one codeword at a "
                         "time; simulate it with plain `refade ber`",
                         book->name);
    return RF_OK;
}

uint64_t rf_codebook_support(const rf_codebook *book, size_t label)
{
    uint64_t support = 0;
    for (size_t t = 0; t < book->nt; t++)
        support |= (uint64_t)(book->words[label * book->nt + t] != 0) << t;
    return support;
}

unsigned rf_codebook_whole_bits(const rf_codebook *book)
{
    return 63 - (unsigned)__builtin_clzll(book->count);
}
