/* Sets of points in the plane, in the order of their labels. */
#pragma once

#include <complex.h>
#include <stddef.h>

enum { RF_MAX_CONSTELLATION = 4096 };

typedef struct {
    size_t count;
    double complex at[RF_MAX_CONSTELLATION];
} rf_points;

/* Each adds to a set, which starts as {0}, and leaves it in ring order: by energy, then by angle
 * in [0, 2 pi). */
void rf_add_turns(rf_points *set, double complex point);   /* it and its three quarter turns */
void rf_add_mirrors(rf_points *set, double complex point); /* +-re +-im i, neither being 0 */
void rf_sort_by_ring(rf_points *set);

/* The labels of each point's neighbours in ring order, which closes on itself. */
typedef struct {
    unsigned short next[RF_MAX_CONSTELLATION], previous[RF_MAX_CONSTELLATION];
} rf_ring_order;
void rf_find_ring(const rf_points *set, rf_ring_order *ring);

void rf_scale_points(rf_points *set, double complex factor);

/* Sets on the even integers, which lie between the points of QAM. Each holds the one before. */
void rf_even_8(rf_points *set);  /* turns(2, 2+2i) */
void rf_even_16(rf_points *set); /* and turns(4), +-4+-2i */
void rf_even_28(rf_points *set); /* and turns(6, 4+4i), +-2+-4i */
/* The secondary set of ESM Types 1 and 2, of m / 2 points, for m = 16 or 64. */
void rf_even_half_of_qam(size_t m, rf_points *set);

/* Sorts by energy, then by angle, then by index. Rounding errors do not break a tie. */
typedef struct {
    double energy, angle;
    size_t index;
} rf_ranked;
void rf_rank(rf_ranked *items, size_t count);
