#include "traces/screen/loud.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

/* Guards lie at the ends and the middle of a band. Wider groups inside it are a narrow signal above
 * its noise, and more of them a comb of pilots, unless they are fewer than any comb has. */
enum { FEWEST = 8, MOST_GROUPS = 5, WIDEST = 11, SPARSEST_COMB = 20 };

static const double STEP = 3.16; /* 10 dB */

static double quantile(const double *values, size_t count, double share, double *work)
{
    memcpy(work, values, count * sizeof *work);
    return gsl_stats_select(work, 1, count, (size_t)(share * (double)(count - 1)));
}

/* A measured value changes with the noise at least. Where two thirds of the band do so, those
 * that mostly do not were never measured. */
void rf_mark_stuck(const double *repeats, size_t count, bool *loud, double *work)
{
    const double usual = count < FEWEST ? 1 : quantile(repeats, count, 2.0 / 3, work);
    for (size_t k = 0; k < count; k++)
        loud[k] |= repeats[k] > 0.5 + usual;
}

/* Whether level[from] to level[to - 1] are a narrow group with a step on both sides. */
static bool is_spur(const double *level, size_t count, size_t from, size_t to)
{
    return (to - from <= WIDEST || from == 0 || to == count) &&
           (from == 0 || level[from] > STEP * level[from - 1]) &&
           (to == count || level[to - 1] > STEP * level[to]);
}

void rf_mark_spurs(const double *level, size_t count, bool *loud, double *work)
{
    if (count < FEWEST)
        return;
    const double bar = STEP * quantile(level, count, 0.75, work);
    double rest = 0, *peak = work; /* of each one's spur, or 0 */
    size_t groups = 0, members = 0;
    for (size_t from = 0, to; from < count; from = to) {
        for (to = from + 1; to < count && level[from] > bar && level[to] > bar;)
            to++;
        const double top = gsl_stats_max(level + from, 1, to - from);
        const bool spur = top > bar && is_spur(level, count, from, to);
        for (size_t k = from; k < to; k++)
            peak[k] = spur ? top : 0;
        groups += spur;
        members += spur ? to - from : 0;
        rest = spur ? rest : fmax(rest, top);
    }
    for (size_t k = 0;
         k < count && (groups <= MOST_GROUPS || members * SPARSEST_COMB < count) && bar > 0; k++)
        loud[k] |= peak[k] > 2 * rest;
}
