#include "replay/codebooks/codebook.h"

#include "common/memory.h"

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
