#include "replay/transmitter/selection.h"

#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "replay/codebooks/keyed_sums.h"
#include "replay/schemes/parts/antennas.h"

enum { MOST_CODEWORDS = 4096, MOST_SUBSETS = 100000, MOST_VALUES = 1 << 24 };

uint64_t rf_select_by_norm(const double complex *columns, size_t nr, size_t antennas, size_t nt)
{
    double powers[RF_MAX_ANTENNAS] = {0};
    for (size_t a = 0; a < antennas; a++)
        powers[a] = rf_energy(columns + a * nr, nr);
    uint64_t chosen = 0;
    while (nt-- > 0) {
        size_t best = 0;
        for (size_t a = 1; a < antennas; a++)
            best = powers[a] > powers[best] ? a : best;
        chosen |= (uint64_t)1 << best;
        powers[best] = -1;
    }
    return chosen;
}

/* The upper triangle of D^H D, by rows. */
static void square_difference(const rf_codebook *book, size_t i, size_t j, double complex *square)
{
    const size_t nt = book->nt;
    double complex d[RF_MAX_WORD_LENGTH] = {0};
    for (size_t k = 0; k < rf_word_length(book); k++)
        d[k] = rf_word(book, i)[k] - rf_word(book, j)[k];
    for (size_t a = 0; a < nt; a++)
        for (size_t b = a; b < nt; b++, square++) {
            *square = 0;
            for (size_t slot = 0; slot < book->slots; slot++)
                *square += conj(d[slot * nt + a]) * d[slot * nt + b];
        }
}

static rf_status list_squares(const rf_codebook *book, rf_keyed_sums *squares, rf_error *err)
{
    double complex square[RF_MAX_LINKS];
    for (size_t i = 1; i < book->count; i++)
        for (size_t j = 0; j < i; j++) {
            if (book->count > MOST_CODEWORDS || squares->count * squares->key_width > MOST_VALUES)
                return rf_misuse(err,
                                 "%s: has too many pairs of codewords for --select edas; use "
                                 "coas",
                                 book->name);
            square_difference(book, i, j, square);
            if (!rf_keyed_sums_find(squares, (const double *)square, err))
                return RF_FAILED;
        }
    return RF_OK;
}

static rf_status list_terms(const rf_keyed_sums *squares, rf_edas *edas, rf_error *err)
{
    size_t capacity = 0;
    for (size_t row = 0; row < squares->count; row++) {
        const double complex *square = (const double complex *)rf_keyed_sums_row(squares, row);
        RF_TRY(rf_reserve(&edas->terms, &capacity, edas->count + squares->key_width,
                          sizeof *edas->terms, err));
        for (size_t a = 0; a < edas->nt; a++)
            for (size_t b = a; b < edas->nt; b++, square++)
                if (*square != 0)
                    edas->terms[edas->count++] = (rf_distance_term){a == b ? *square : 2 * *square,
                                                                    (uint8_t)a, (uint8_t)b, false};
        edas->terms[edas->count - 1].last = true;
    }
    return RF_OK;
}

rf_status rf_edas_prepare(const rf_codebook *book, size_t antennas, rf_edas *edas, rf_error *err)
{
    *edas = (rf_edas){.antennas = antennas, .nt = book->nt};
    if (rf_binomial(antennas, book->nt) > MOST_SUBSETS)
        return rf_misuse(err,
                         "%s: --select edas would try over %d sets of %zu among %zu antennas; use "
                         "coas, or offer fewer with --tx",
                         book->name, MOST_SUBSETS, book->nt, antennas);
    rf_keyed_sums squares = {.key_width = book->nt * (book->nt + 1), .sum_width = 1};
    rf_status status = list_squares(book, &squares, err);
    if (status == RF_OK)
        status = list_terms(&squares, edas, err);
    rf_keyed_sums_free(&squares);
    return status;
}

/* Gives up at a distance that is no more than `to_beat`. */
static double least_distance(const rf_edas *edas, const double complex *gram, uint64_t subset,
                             double to_beat)
{
    uint8_t on[RF_MAX_ANTENNAS];
    for (size_t t = 0; subset; subset &= subset - 1)
        on[t++] = (uint8_t)__builtin_ctzll(subset);
    double least = INFINITY, sum = 0;
    for (const rf_distance_term *term = edas->terms;
         term < edas->terms + edas->count && least > to_beat; term++) {
        sum += creal(term->weight * gram[on[term->first] * edas->antennas + on[term->second]]);
        if (term->last) {
            least = RF_MIN(least, sum);
            sum = 0;
        }
    }
    return least;
}

uint64_t rf_select_by_distance(const rf_edas *edas, const double complex *columns, size_t nr)
{
    static const double TIE = 1e-9;
    const size_t antennas = edas->antennas;
    double complex gram[RF_MAX_LINKS];
    for (size_t a = 0; a < antennas; a++)
        for (size_t b = a; b < antennas; b++)
            gram[a * antennas + b] = rf_inner(nr, columns + a * nr, columns + b * nr);
    uint64_t chosen = rf_first_subset(edas->nt);
    double to_beat = 0;
    for (uint64_t subset = chosen; subset; subset = rf_next_subset(subset, antennas)) {
        const double least = least_distance(edas, gram, subset, to_beat);
        if (least > to_beat) {
            to_beat = least * (1 + TIE);
            chosen = subset;
        }
    }
    return chosen;
}
