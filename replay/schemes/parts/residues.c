#include "replay/schemes/parts/residues.h"

#include <math.h>

#include "common/math/linalg.h"

/* The integers a + b * unit, modulo a prime among them. */
typedef struct {
    double complex unit, prime;
} field;

static field field_of(rf_modulation integers, size_t q)
{
    const double complex rho = CMPLX(-0.5, sqrt(0.75));
    if (integers == RF_GAUSSIAN)
        return (field){I, q == 5 ? 2 + I : q == 13 ? 3 + 2 * I : 4 + I};
    return (field){rho, q == 7 ? 3 + 2 * rho : q == 13 ? 3 + 4 * rho : 5 + 2 * rho};
}

static double complex nearest_integer(const field *f, double complex z)
{
    const double row = floor(cimag(z) / cimag(f->unit));
    const double complex below = row * f->unit, above = (row + 1) * f->unit;
    const double complex a = below + round(creal(z - below)), b = above + round(creal(z - above));
    return rf_norm2(z - a) <= rf_norm2(z - b) ? a : b;
}

static double complex reduce(const field *f, double complex z)
{
    return nearest_integer(f, z - nearest_integer(f, z / f->prime) * f->prime);
}

static void list_powers(const field *f, double complex base, rf_points *set)
{
    double complex power = 1;
    set->count = 0;
    do {
        set->at[set->count++] = power;
        power = reduce(f, power * base);
    } while (power != 1);
}

void rf_residues(rf_modulation integers, size_t q, rf_points *set)
{
    const field f = field_of(integers, q);
    rf_points members = {.count = q - 1};
    for (size_t k = 1; k < q; k++)
        members.at[k - 1] = reduce(&f, (double)k);
    rf_sort_by_ring(&members);
    set->count = 0;
    for (size_t k = 0; set->count < members.count; k++)
        list_powers(&f, members.at[k], set);
}
