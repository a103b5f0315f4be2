#include "replay/codebooks/operations.h"

#include <string.h>

#include "replay/codebooks/activity.h"
#include "replay/codebooks/keyed_sums.h"

#define REAL_PRODUCTS "real multiplications"

/* The different products of a channel column and a symbol. */
static rf_status count_products(const rf_codebook *book, uint64_t *count, rf_error *err)
{
    rf_keyed_sums products = {.key_width = 3};
    rf_status status = RF_OK;
    for (size_t k = 0; k < book->count * book->nt && status == RF_OK; k++) {
        const double key[] = {(double)(k % book->nt), creal(book->words[k]), cimag(book->words[k])};
        if (book->words[k] != 0 && !rf_keyed_sums_find(&products, key, err))
            status = RF_FAILED;
    }
    *count = products.count;
    rf_keyed_sums_free(&products);
    return status;
}

static bool is(const rf_codebook *book, const char *scheme)
{
    return book->scheme && strcmp(book->scheme, scheme) == 0;
}

static void add(rf_operation_counts *counts, const char *source, const char *unit, uint64_t count)
{
    counts->at[counts->count++] = (rf_operation_count){source, unit, count};
}

rf_status rf_count_operations(const rf_codebook *book, size_t nr, rf_operation_counts *counts,
                              rf_error *err)
{
    const uint64_t words = book->count;
    const rf_activity a = rf_codebook_activity(book);
    counts->count = 0;
    add(counts, "ReSM paper eq. 34 (full search)", REAL_PRODUCTS,
        4 * (book->nt + 1) * nr * words * book->slots);
    if (is(book, "sm")) {
        add(counts, "ReSM paper eq. 27", REAL_PRODUCTS, 8 * nr * words);
        add(counts, "GSM paper eq. 25", "complex operations", words * (3 * nr + 1));
    }
    if (is(book, "gsm") || is(book, "vgsm"))
        add(counts, "ReSM paper eq. 28", REAL_PRODUCTS, 6 * nr * words);
    if (is(book, "gsm"))
        add(counts, "GSM paper eq. 26", "complex operations", nr * words * (a.most + 2));
    if (is(book, "ism"))
        add(counts, "ReSM paper eq. 31", REAL_PRODUCTS, 12 * nr * a.several);
    if (is(book, "qsm"))
        add(counts, "ReSM paper eq. 32", REAL_PRODUCTS, 8 * nr * words);
    if (is(book, "resm"))
        add(counts, "ReSM paper eq. 35", REAL_PRODUCTS, 12 * nr * a.several);
    if (is(book, "ism") || is(book, "resm")) /* the paper's totals leave out the single antennas */
        add(counts, "ReSM paper section 6 (one and two antennas added)", REAL_PRODUCTS,
            8 * nr * a.singles + 12 * nr * a.several);
    if (is(book, "esm") || is(book, "gesm")) {
        uint64_t products;
        RF_TRY(count_products(book, &products, err));
        add(counts, "GESM paper Table 5", "complex multiplications", nr * (products + words));
        add(counts, "GESM paper eq. 37", "flops",
            nr * (products + a.several) + 2 * nr * words + (2 * nr - 1) * words);
    }
    return RF_OK;
}
