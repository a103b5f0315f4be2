#include "replay/codebooks/adopt.h"

#include <math.h>
#include <string.h>

#include "common/limits.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "replay/codebooks/grid.h"

rf_status rf_codebook_check_size(const char *name, size_t count, size_t slots, size_t nt,
                                 rf_error *err)
{
    if (slots > 1 && (count < 2 || slots * nt > RF_MAX_WORD_LENGTH))
        return rf_fail(err,
                       "%s: has %zu codewords of %zu slots on %zu antennas, but a codebook needs 2 "
                       "or more, with at most %d slots times antennas",
                       name, count, slots, nt, RF_MAX_WORD_LENGTH);
    if (count < 2 || nt < 1 || nt > RF_MAX_ANTENNAS)
        return rf_fail(err,
                       "%s: has %zu rows and %zu columns, but a codebook needs a row for each of "
                       "at least 2 codewords, and a column for each of 1 to %d antennas",
                       name, count, nt, RF_MAX_ANTENNAS);
    if (count > RF_MAX_CODEWORDS || count * slots * nt > RF_MAX_CODEBOOK_ENTRIES)
        return rf_fail(err, "%s: has %zu codewords, and the limit for %zu antennas%s is %zu", name,
                       count, nt, slots > 1 ? " and these slots" : "",
                       RF_MIN((size_t)RF_MAX_CODEWORDS, RF_MAX_CODEBOOK_ENTRIES / (slots * nt)));
    return RF_OK;
}

static rf_status measure_energy(rf_codebook *book, rf_error *err)
{
    long double sum = 0;
    for (size_t i = 0; i < book->count; i++) {
        const double energy = rf_energy(rf_word(book, i), rf_word_length(book));
        if (!isfinite(energy))
            return rf_fail(err,
                           "%s: codeword %zu (counted from 0) has an entry that is empty, NaN, "
                           "infinite or too large; write 0 for an antenna that is off",
                           book->name, i);
        sum += energy;
    }
    book->energy = (double)(sum / (long double)(book->count * book->slots));
    if (!isnormal(book->energy))
        return rf_fail(err, "%s: every codeword is zero, or too small to scale", book->name);
    return RF_OK;
}

rf_status rf_codebook_scale(rf_codebook *book, rf_error *err)
{
    book->bits = log2((double)book->count) / (double)book->slots;
    RF_TRY(measure_energy(book, err));
    /* Scaled words stay as they are, so that a saved codebook opens with the same bits. */
    if (fabs(book->energy - 1) < 1e-13)
        return RF_OK;
    const double factor = 1 / sqrt(book->energy);
    for (size_t i = 0; i < book->count * rf_word_length(book); i++)
        book->words[i] *= factor;
    return RF_OK;
}

static rf_status refuse_duplicates(const rf_codebook *book, rf_error *err)
{
    const double *words = (const double *)book->words;
    const size_t width = 2 * rf_word_length(book);
    rf_hash_table table = {0};
    rf_status status = rf_hash_reserve(&table, book->count, err);
    for (uint32_t i = 0; status == RF_OK && i < book->count; i++) {
        const uint32_t first =
            rf_grid_find(&table, (rf_grid_search){words + i * width, words, width, width}, i);
        if (first != i)
            status = rf_fail(err,
                             "%s: codewords %u and %u (counted from 0) are duplicates, which "
                             "no receiver can tell apart; remove one",
                             book->name, first, i);
    }
    free(table.slots);
    return status;
}

static rf_status complete(rf_codebook *book, const char *name, rf_error *err)
{
    RF_TRY(rf_codebook_check_size(name, book->count, book->slots, book->nt, err));
    book->name = rf_format(err, "%s", name);
    if (!book->name)
        return RF_FAILED;
    RF_TRY(rf_codebook_scale(book, err));
    return refuse_duplicates(book, err);
}

rf_codebook *rf_codebook_adopt(const char *name, size_t count, size_t slots, size_t nt,
                               double complex *words, rf_error *err)
{
    rf_codebook *book = rf_alloc(1, sizeof *book, err);
    if (!book) {
        free(words);
        return NULL;
    }
    *book = (rf_codebook){.count = count, .nt = nt, .slots = slots, .words = words};
    if (complete(book, name, err) == RF_OK)
        return book;
    rf_codebook_free(book);
    return NULL;
}

rf_codebook *rf_codebook_from_words(const char *name, size_t count, size_t slots, size_t nt,
                                    const double complex *words, rf_error *err)
{
    if (rf_codebook_check_size(name, count, slots, nt, err) != RF_OK)
        return NULL;
    double complex *copy = rf_alloc(count * slots * nt, sizeof *copy, err);
    if (!copy)
        return NULL;
    memcpy(copy, words, count * slots * nt * sizeof *copy);
    return rf_codebook_adopt(name, count, slots, nt, copy, err);
}
