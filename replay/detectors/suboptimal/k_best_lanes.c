/* k_best.c in vectors. Each lane keeps its own sorted list. */
#include "replay/detectors/suboptimal/qr_lanes.h"

typedef struct {
    rf_vf metric;
    rf_vu number;
} path;

/* The list starts as infinite metrics. A path rises from its end for as long as any lane's does. */
RF_INLINE void offer(path *list, size_t count, path fresh)
{
    for (size_t place = count; place-- > 0 && rf_vless(fresh.metric, list[place].metric);) {
        const path above = place ? list[place - 1] : (path){rf_vsplat(-INFINITY), {0}};
        const rf_vu here =
            rf_vif_less(fresh.metric, list[place].metric, fresh.number, list[place].number);
        list[place] = (path){rf_vmax(rf_vmin(fresh.metric, list[place].metric), above.metric),
                             rf_vif_less(fresh.metric, above.metric, above.number, here)};
    }
}

static void extend(const rf_detector *d, const decomposition *qr, size_t level, path from,
                   path *next, size_t count)
{
    const size_t nt = qr->nt;
    const float *rows[RF_LANES];
    rf_vc above[RF_MAX_STREAMS], left = qr->rotated[level];
    for (int lane = 0; lane < RF_LANES; lane++)
        rows[lane] = d->alphabets.rows + 2 * (from.number[lane] * nt + level + 1);
    rf_vload_rows(rows, nt - level - 1, above);
    for (size_t t = level + 1; t < nt; t++)
        left = rf_vc_mac(left, qr->r[t * nt + level],
                         (rf_vc){-above[t - level - 1].re, -above[t - level - 1].im});
    const rf_alphabet *a = &d->alphabets.of[level];
    const rf_vf gain = qr->r[level * nt + level].re;
    for (uint32_t i = 0; i < a->count; i++) {
        const rf_vc error = {rf_vfnma(gain, rf_vsplat(a->values[i][0]), left.re),
                             rf_vfnma(gain, rf_vsplat(a->values[i][1]), left.im)};
        offer(next, count, (path){rf_vc_add_norm(from.metric, error), from.number + i * a->step});
    }
}

void RF_KERNEL(rf_detect_k_best)(const rf_vector_trials *trials)
{
    const rf_detector *d = trials->detector;
    decomposition qr;
    decompose(trials, 0, false, &qr);
    path *paths = (path *)qr.rest, *next = paths + d->survivors;
    size_t count = 1;
    paths[0] = (path){{0}, {0}};
    for (size_t level = qr.nt; level-- > 0;) {
        const size_t kept = level ? RF_MIN(count * d->alphabets.of[level].count, d->survivors) : 1;
        for (size_t i = 0; i < kept; i++)
            next[i] = (path){rf_vsplat(INFINITY), {0}};
        /* Metrics only grow, so once a path cannot enter the list, no later one can. */
        for (size_t i = 0; i < count && rf_vless(paths[i].metric, next[kept - 1].metric); i++)
            extend(d, &qr, level, paths[i], next, kept);
        path *spent = paths;
        paths = next;
        next = spent;
        count = kept;
    }
    give_labels(trials, paths[0].number);
}
