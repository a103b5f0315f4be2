#include "replay/pairs/sampler/closest.h"

#include "replay/codebooks/adopt.h"
#include "replay/codebooks/distance.h"

/* The least |M d|^2 for M[rows][nt], or 0. Without an M, the least |d|^2. */
static double least_square(const rf_codebook *book, const double complex *matrix, size_t rows)
{
    rf_error quiet = {0};
    double complex *words = matrix ? rf_words_through(book, rows, matrix, 1, &quiet) : NULL;
    rf_codebook *images =
        words ? rf_codebook_adopt(book->name, book->count, 1, rows, words, &quiet) : NULL;
    rf_minimum_distance least = {0};
    const bool found = (images || !matrix) &&
                       rf_find_minimum_distance(images ? images : book, &least, &quiet) == RF_OK;
    const double square =
        found ? least.distance * least.distance * (images ? images->energy : 1) : 0;
    rf_codebook_free(images);
    return square;
}

bool rf_find_closest_pair(const rf_codebook *book, const rf_affinity_model *g,
                          rf_closest_pair *closest)
{
    static const double DEPTH = 1e3; /* lambda |Hd|^2 of that pair */
    if (g->covariance || book->slots > 1)
        return false;
    double scattered = 0;
    for (size_t r = 0; r < g->nr; r++)
        scattered += g->variances[r];
    const double square = scattered > 0 ? scattered * least_square(book, g->tx_root, g->nt)
                                        : least_square(book, g->mean, g->nr);
    *closest = (rf_closest_pair){square / (4 * DEPTH), scattered > 0 ? 0 : DEPTH};
    for (size_t r = 0; r < g->nr && scattered > 0; r++)
        closest->exponent += log1p(DEPTH * g->variances[r] / scattered);
    return square > 0;
}
