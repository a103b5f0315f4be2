#include "replay/codebooks/codebook.h"

#include <string.h>

#include "common/memory.h"
#include "replay/codes/code.h"

void rf_codebook_free(rf_codebook *book)
{
    if (!book)
        return;
    free(book->name);
    free(book->words);
    rf_code_release(book->coded);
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

rf_status rf_codebook_require_coherent(const rf_codebook *book, rf_error *err)
{
    if (book->signalling == RF_DIFFERENTIAL)
        return rf_misuse(err,
                         "%s: is differential, and this needs a receiver that knows H; simulate "
                         "it with plain `refade ber`",
                         book->name);
    return rf_codebook_require_memoryless(book, err);
}

rf_status rf_codebook_require_streamable(const rf_codebook *book, rf_error *err)
{
    if (book->signalling == RF_PRECODED)
        return rf_misuse(err,
                         "%s: is steered by H, which a stream of codewords does not know; simulate "
                         "it with `refade ber`",
                         book->name);
    return rf_codebook_require_memoryless(book, err);
}

rf_status rf_codebook_lay_slots(rf_codebook *book, const char *text, rf_error *err)
{
    int layout;
    if (rf_parse_choice(text, RF_SLOT_LAYOUTS, &layout, err) != RF_OK)
        return rf_blame(err, "--slots");
    if (book->slots == 1)
        return RF_OK;
    if (book->signalling == RF_DIFFERENTIAL && layout != RF_SLOTS_IN_TIME)
        return rf_misuse(err,
                         "%s: the slots of a differential scheme lie in time; leave out --slots",
                         book->name);
    book->layout = (rf_slot_layout)layout;
    return RF_OK;
}

void rf_word_image(const rf_codebook *book, size_t nr, const float complex *h,
                   const double complex *x, double complex *image)
{
    const size_t nt = book->nt;
    for (size_t slot = 0; slot < book->slots; slot++, x += nt, image += nr) {
        const float complex *matrix = h + rf_slot_offset(book, nr, slot);
        for (size_t r = 0; r < nr; r++)
            image[r] = 0;
        for (size_t t = 0; t < nt; t++)
            if (x[t] != 0)
                for (size_t r = 0; r < nr; r++)
                    image[r] += (double complex)matrix[r * nt + t] * x[t];
    }
}

void rf_word_matrix(const rf_codebook *book, size_t rows, size_t matrices,
                    const double complex *blocks, double complex *whole)
{
    const size_t nt = book->nt, length = rf_word_length(book);
    memset(whole, 0, book->slots * rows * length * sizeof *whole);
    for (size_t slot = 0; slot < book->slots; slot++)
        for (size_t r = 0; r < rows; r++)
            memcpy(whole + (slot * rows + r) * length + slot * nt,
                   blocks + (slot % matrices * rows + r) * nt, nt * sizeof *whole);
}

double complex *rf_words_through(const rf_codebook *book, size_t rows, const double complex *matrix,
                                 double scale, rf_error *err)
{
    const size_t length = rf_word_length(book);
    double complex *images = rf_alloc(book->count * rows, sizeof *images, err);
    for (size_t i = 0; images && i < book->count; i++)
        for (size_t r = 0; r < rows; r++)
            for (size_t t = 0; t < length; t++)
                images[i * rows + r] += scale * matrix[r * length + t] * rf_word(book, i)[t];
    return images;
}

uint64_t rf_codebook_support(const rf_codebook *book, size_t label)
{
    uint64_t support = 0;
    for (size_t t = 0; t < rf_word_length(book); t++)
        support |= (uint64_t)(rf_word(book, label)[t] != 0) << t;
    return support;
}

unsigned rf_codebook_whole_bits(const rf_codebook *book)
{
    return 63 - (unsigned)__builtin_clzll(book->count);
}
