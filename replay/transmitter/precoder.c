#include "replay/transmitter/precoder.h"

#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "replay/transmitter/selection.h"

struct rf_precoder {
    size_t nr, antennas, nt;
    rf_selection selection;
    rf_edas edas;
    double complex turns[RF_MAX_ANTENNAS];
};

rf_precoder *rf_precoder_create(const rf_codebook *book, size_t nr, size_t antennas,
                                rf_selection selection, const double complex *turns, rf_error *err)
{
    rf_precoder *p = rf_alloc(1, sizeof *p, err);
    if (!p)
        return NULL;
    *p = (rf_precoder){nr, antennas, book->nt, .selection = selection};
    for (size_t a = 0; a < antennas; a++)
        p->turns[a] = turns ? turns[a] : 1;
    if (selection != RF_SELECT_EDAS || rf_edas_prepare(book, antennas, &p->edas, err) == RF_OK)
        return p;
    rf_precoder_free(p);
    return NULL;
}

void rf_precoder_free(rf_precoder *precoder)
{
    if (precoder)
        free(precoder->edas.terms);
    free(precoder);
}

static void select_antennas(const rf_precoder *p, const float complex *h, float complex *matrix)
{
    double complex columns[RF_MAX_LINKS];
    for (size_t a = 0; a < p->antennas; a++)
        for (size_t r = 0; r < p->nr; r++)
            columns[a * p->nr + r] = h[r * p->antennas + a] * p->turns[a];
    uint64_t chosen = p->selection == RF_SELECT_EDAS
                          ? rf_select_by_distance(&p->edas, columns, p->nr)
                          : rf_select_by_norm(columns, p->nr, p->antennas, p->nt);
    for (size_t t = 0; chosen; chosen &= chosen - 1, t++) {
        const size_t a = (size_t)__builtin_ctzll(chosen);
        matrix[a * p->nt + t] = (float complex)p->turns[a];
    }
}

/* beta H^H (H H^H)^-1, with the beta that keeps the mean energy. Gram-Schmidt on the rows gives
 * Q = M H with orthonormal rows, and the pseudo-inverse is Q^H M. A singular H gets nothing sent.
 */
static void force_zeros(const rf_precoder *p, const float complex *h, float complex *matrix)
{
    const size_t nr = p->nr, antennas = p->antennas;
    double complex q[RF_MAX_LINKS], m[RF_MAX_LINKS];
    for (size_t r = 0; r < nr; r++) {
        double complex *row = q + r * antennas, *mix = m + r * nr;
        for (size_t a = 0; a < antennas; a++)
            row[a] = h[r * antennas + a];
        for (size_t k = 0; k < nr; k++)
            mix[k] = k == r;
        for (size_t i = 0; i < r; i++) {
            const double complex share = rf_inner(antennas, q + i * antennas, row);
            for (size_t a = 0; a < antennas; a++)
                row[a] -= share * q[i * antennas + a];
            for (size_t k = 0; k <= i; k++)
                mix[k] -= share * m[i * nr + k];
        }
        const double scale = 1 / sqrt(rf_energy(row, antennas));
        if (!(scale < 1e100))
            return;
        for (size_t a = 0; a < antennas; a++)
            row[a] *= scale;
        for (size_t k = 0; k <= r; k++)
            mix[k] *= scale;
    }
    const double beta = sqrt((double)nr / rf_energy(m, nr * nr));
    for (size_t a = 0; a < antennas; a++)
        for (size_t k = 0; k < nr; k++) {
            double complex sum = 0;
            for (size_t r = k; r < nr; r++)
                sum += conj(q[r * antennas + a]) * m[r * nr + k];
            matrix[a * nr + k] = (float complex)(beta * sum);
        }
}

void rf_precoder_find(const rf_precoder *p, const float complex *h, float complex *matrix)
{
    memset(matrix, 0, p->antennas * p->nt * sizeof *matrix);
    (p->selection == RF_SELECT_NONE ? force_zeros : select_antennas)(p, h, matrix);
}

void rf_precoder_apply(const rf_precoder *p, const float complex *h, float complex *effective)
{
    float complex matrix[RF_MAX_LINKS];
    rf_precoder_find(p, h, matrix);
    for (size_t r = 0; r < p->nr; r++)
        for (size_t t = 0; t < p->nt; t++) {
            double complex sum = 0;
            for (size_t a = 0; a < p->antennas; a++)
                sum += (double complex)h[r * p->antennas + a] * matrix[a * p->nt + t];
            effective[r * p->nt + t] = (float complex)sum;
        }
}
