#include "replay/codebooks/diversity.h"

#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"

enum { MOST_SIDE = 8 }; /* of the shorter side of a codeword */

static const double MOST_PRODUCTS = 2.5e9;
/* A share of a difference's energy that words in single precision may leave where none is. */
static const double NEGLIGIBLE = 1e-11;

/* Eliminates with the largest pivot first, and keeps the rows of the factor. Returns their number,
 * and the product of the pivots. */
static rf_diversity eliminate(size_t n, double complex gram[MOST_SIDE][MOST_SIDE],
                              double complex factor[MOST_SIDE][MOST_SIDE])
{
    rf_diversity found = {0, 1};
    double energy = 0;
    for (size_t i = 0; i < n; i++)
        energy += creal(gram[i][i]);
    for (; found.rank < n; found.rank++) {
        size_t at = 0;
        for (size_t i = 1; i < n; i++)
            at = creal(gram[i][i]) > creal(gram[at][at]) ? i : at;
        const double pivot = creal(gram[at][at]);
        if (pivot <= NEGLIGIBLE * energy)
            break;
        found.determinant *= pivot;
        double complex *row = factor[found.rank];
        const double scale = 1 / sqrt(pivot);
        for (size_t i = 0; i < n; i++)
            row[i] = gram[at][i] * scale;
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++)
                gram[i][j] -= conj(row[i]) * row[j];
    }
    return found;
}

/* d is `n` vectors that lie `apart`, each of `length` entries that lie `step` apart. */
static rf_diversity of_vectors(const double complex *d, size_t n, size_t apart, size_t length,
                               size_t step)
{
    double complex gram[MOST_SIDE][MOST_SIDE], factor[MOST_SIDE][MOST_SIDE];
    for (size_t i = 0; i < n; i++)
        for (size_t j = i; j < n; j++) {
            double complex sum = 0;
            for (size_t k = 0; k < length; k++)
                sum += conj(d[i * apart + k * step]) * d[j * apart + k * step];
            gram[j][i] = conj(sum);
            gram[i][j] = sum;
        }
    const rf_diversity found = eliminate(n, gram, factor);
    /* The factor's rows have the same nonzero eigenvalues, and no others. */
    return found.rank == n || !found.rank ? found
                                          : of_vectors(*factor, found.rank, MOST_SIDE, n, 1);
}

static rf_diversity of_difference(const rf_codebook *book, const double complex *d)
{
    const size_t slots = book->slots, nt = book->nt;
    if (book->layout == RF_SLOTS_IN_TIME)
        return slots <= nt ? of_vectors(d, slots, nt, nt, 1) : of_vectors(d, nt, 1, slots, nt);
    rf_diversity found = {0, 1};
    const double least = NEGLIGIBLE * rf_energy(d, slots * nt);
    for (size_t slot = 0; slot < slots; slot++) {
        const double energy = rf_energy(d + slot * nt, nt);
        if (energy > least)
            found = (rf_diversity){found.rank + 1, found.determinant * energy};
    }
    return found;
}

rf_diversity rf_find_diversity(const rf_codebook *book)
{
    const size_t length = rf_word_length(book);
    const double pairs = (double)book->count * (double)book->count / 2;
    if (pairs * (double)(length * RF_MIN(book->slots, book->nt)) > MOST_PRODUCTS)
        return (rf_diversity){0, NAN};
    rf_diversity least = {SIZE_MAX, INFINITY};
    double complex d[RF_MAX_WORD_LENGTH] = {0};
    for (size_t i = 1; i < book->count; i++)
        for (size_t j = 0; j < i; j++) {
            for (size_t k = 0; k < length; k++)
                d[k] = rf_word(book, i)[k] - rf_word(book, j)[k];
            const rf_diversity found = of_difference(book, d);
            if (found.rank < least.rank ||
                (found.rank == least.rank && found.determinant < least.determinant))
                least = found;
        }
    return least;
}
