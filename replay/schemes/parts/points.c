#include "replay/schemes/parts/points.h"

#include <math.h>
#include <stdlib.h>

#include "common/math/linalg.h"
#include "replay/codebooks/grid.h"

static int by_rank(const void *first, const void *second)
{
    const rf_ranked *a = first, *b = second;
    if (rf_grid_cell(a->energy) != rf_grid_cell(b->energy))
        return a->energy < b->energy ? -1 : 1;
    if (a->angle != b->angle)
        return a->angle < b->angle ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

void rf_rank(rf_ranked *items, size_t count)
{
    qsort(items, count, sizeof *items, by_rank);
}

static void rank_by_ring(const rf_points *set, rf_ranked *order)
{
    for (size_t i = 0; i < set->count; i++) {
        const double angle = carg(set->at[i]);
        order[i] = (rf_ranked){rf_norm2(set->at[i]), angle < 0 ? angle + 2 * M_PI : angle, i};
    }
    rf_rank(order, set->count);
}

void rf_sort_by_ring(rf_points *set)
{
    rf_ranked order[RF_MAX_CONSTELLATION];
    double complex unsorted[RF_MAX_CONSTELLATION];
    rank_by_ring(set, order);
    memcpy(unsorted, set->at, set->count * sizeof *unsorted);
    for (size_t i = 0; i < set->count; i++)
        set->at[i] = unsorted[order[i].index];
}

void rf_find_ring(const rf_points *set, rf_ring_order *ring)
{
    rf_ranked order[RF_MAX_CONSTELLATION];
    rank_by_ring(set, order);
    for (size_t i = 0; i < set->count; i++) {
        const size_t here = order[i].index, next = order[(i + 1) % set->count].index;
        ring->next[here] = (unsigned short)next;
        ring->previous[next] = (unsigned short)here;
    }
}

void rf_add_turns(rf_points *set, double complex point)
{
    for (int turn = 0; turn < 4; turn++, point *= I)
        set->at[set->count++] = point;
    rf_sort_by_ring(set);
}

void rf_add_mirrors(rf_points *set, double complex point)
{
    const double complex mirrors[] = {point, -point, conj(point), -conj(point)};
    for (int i = 0; i < 4; i++)
        set->at[set->count++] = mirrors[i];
    rf_sort_by_ring(set);
}

void rf_scale_points(rf_points *set, double complex factor)
{
    for (size_t i = 0; i < set->count; i++)
        set->at[i] *= factor;
}

void rf_even_8(rf_points *set)
{
    set->count = 0;
    rf_add_turns(set, 2);
    rf_add_turns(set, 2 + 2 * I);
}

void rf_even_16(rf_points *set)
{
    rf_even_8(set);
    rf_add_turns(set, 4);
    rf_add_mirrors(set, 4 + 2 * I);
}

void rf_even_28(rf_points *set)
{
    rf_even_16(set);
    rf_add_turns(set, 6);
    rf_add_turns(set, 4 + 4 * I);
    rf_add_mirrors(set, 2 + 4 * I);
}

void rf_even_half_of_qam(size_t m, rf_points *set)
{
    if (m == 16) {
        rf_even_8(set);
    } else {
        rf_even_28(set);
        rf_add_turns(set, 2 + 6 * I);
    }
}
