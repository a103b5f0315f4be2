/* K-best (Wong et al., 2002): breadth first down the complex tree of an unsorted QR decomposition,
 * from the last antenna. Every survivor is extended by every point. */
#include "common/math/linalg.h"
#include "replay/detectors/suboptimal/kernels.h"
#include "replay/detectors/suboptimal/qr.h"

typedef struct {
    size_t count, most;
    struct path {
        double metric;
        uint32_t number; /* of a word with these points on the antennas so far */
    } at[RF_MAX_SURVIVORS + 1];
} survivors;

/* In a tie the earlier one stays ahead. */
static void offer(survivors *list, struct path path)
{
    size_t place = list->count;
    for (; place > 0 && path.metric < list->at[place - 1].metric; place--)
        list->at[place] = list->at[place - 1];
    list->at[place] = path;
    list->count += list->count < list->most;
}

static void extend(rf_plain_trial *trial, const rf_qr *qr, size_t level, struct path path,
                   survivors *next)
{
    const rf_detector *d = trial->detector;
    const rf_alphabet *own = &d->alphabets.of[level];
    double complex left = qr->rotated[level];
    for (size_t t = level + 1; t < d->nt; t++, trial->products += 4) {
        const rf_alphabet *a = &d->alphabets.of[t];
        left -= qr->r[t][level] * a->points[path.number / a->step % a->count];
    }
    for (uint32_t i = 0; i < own->count; i++, trial->products += 4)
        offer(next, (struct path){path.metric +
                                      rf_norm2(left - creal(qr->r[level][level]) * own->points[i]),
                                  path.number + i * own->step});
}

static uint32_t decide(rf_plain_trial *trial)
{
    const rf_detector *d = trial->detector;
    rf_qr qr;
    rf_qr_decompose(trial, 0, false, &qr);
    survivors paths = {.count = 1}, next = {.most = d->survivors};
    for (size_t level = d->nt; level-- > 0; next.count = 0) {
        for (size_t i = 0; i < paths.count; i++)
            extend(trial, &qr, level, paths.at[i], &next);
        paths = next;
    }
    return d->alphabets.labels[paths.at[0].number];
}

static rf_detector_kernel *kernel_for(rf_cpu cpu)
{
    return RF_KERNEL_FOR(cpu, rf_detect_k_best);
}

const rf_detector_kind rf_k_best = {"k-best",           RF_STREAMS,
                                    .needs_tall = true, .has_survivors = true,
                                    .decide = decide,   .kernel_for = kernel_for};
