/* A detector for one trial in each vector lane: its room, and how it keeps score.
 *
 * The search runs in single precision, and keeps the two least metrics. Where they are closer
 * than rounding could explain, it runs again and judges every word within reach by exact.h. So the
 * decision is exact.h's, whichever way the search went. */
#pragma once

#include "common/math/simd_moves.h"
#include "common/memory.h"
#include "replay/detectors/detection.h"
#include "replay/detectors/ml/exact.h"
#include "replay/detectors/ml/index.h"

/* A codebook of up to this many words keeps each x^H G x while the channel is held. */
enum { MOST_WORDS_CACHED = 8192 };

/* Up to a vector of open trie nodes at one level, from any of the trials, and their children that
 * are within reach but not yet opened. */
typedef struct {
    rf_vu trial, node;
    rf_vf distance; /* of the levels above */
    rf_vc *centres; /* where each remaining antenna's value would be best */
    float re[2 * RF_LANES], im[2 * RF_LANES];
    uint32_t origin[2 * RF_LANES]; /* child * RF_LANES + the parent's lane */
} frontier;

/* What a detector has learnt about one support. */
typedef struct {
    float search_cycles; /* for each trial that needs a search, lately */
    uint64_t cached_for; /* the channel whose x^H G x the cache holds */
} support_notes;

/* The lanes for which a support must be entered, and those whose known word is certain on it. */
typedef struct {
    uint32_t support;
    unsigned open, certain;
} opening;

typedef struct {
    /* The trials. */
    rf_vf reach;   /* the energy that Hx can have, at most */
    rf_vf margin;  /* the most by which rounding can move a difference of metrics */
    rf_vf ceiling; /* the metric of a known word; none beyond it and the margin matters */
    rf_vf best, second;
    rf_vu place; /* of the best word, in the index's labels */
    rf_vf floor; /* no word of the support at hand has a metric below this */

    const rf_index *index;
    size_t nr, nt, slots;
    size_t length, received; /* values of a word as it is sent, and as it arrives */
    size_t links, slot_step; /* entries of h in all, and from one slot's matrix to the next */
    rf_strategy strategy;
    const rf_vc *h; /* [matrices][nr][nt], the caller's */
    bool held;      /* whether several trials follow on this channel */
    uint64_t channel_number;
    rf_vc *gram;    /* [length][length], on and above the diagonal; zero between slots */
    rf_vf *factors; /* see factor_of */
    rf_vf *cache;   /* [count], or NULL */
    rf_vf *parts;
    rf_vu *rough_parts;
    rf_vc *z, *centres;
    frontier *frontiers;
    support_notes *notes;
    opening *openings;
    size_t work; /* trie nodes opened, and vectors of children measured */

    /* The second, exact run, for one lane. */
    bool settling;
    float complex *exact_h;
    const double complex *exact_y;
    double exact_best;
    uint32_t exact_label;
    rf_arena memory;
} detector;

static void detector_free(detector *d)
{
    if (!d)
        return;
    rf_arena_free(&d->memory);
    free(d->cache);
    free(d);
}

static detector *detector_create(const rf_index *index, size_t nr, rf_strategy strategy,
                                 rf_error *err)
{
    detector *d = rf_alloc(1, sizeof *d, err);
    if (!d)
        return NULL;
    const rf_codebook *book = index->book;
    const size_t length = index->length, widest = index->widest, count = book->count;
    *d = (detector){.index = index,
                    .nr = nr,
                    .nt = book->nt,
                    .slots = book->slots,
                    .length = length,
                    .received = book->slots * nr,
                    .links = rf_word_matrices(book) * nr * book->nt,
                    .slot_step = rf_slot_offset(book, nr, 1),
                    .strategy = strategy};
    RF_TAKE(&d->memory, d->gram, length * length, err);
    RF_TAKE(&d->memory, d->factors, index->factor_vectors, err);
    RF_TAKE(&d->memory, d->parts, widest * (widest + 2), err);
    RF_TAKE(&d->memory, d->rough_parts, widest * (widest + 2) / 2 + 1, err);
    RF_TAKE(&d->memory, d->z, length + widest * (widest + 1), err);
    RF_TAKE(&d->memory, d->frontiers, widest, err);
    RF_TAKE(&d->memory, d->notes, index->support_count, err);
    RF_TAKE(&d->memory, d->openings, index->support_count, err);
    RF_TAKE(&d->memory, d->exact_h, d->links, err);
    if (count <= MOST_WORDS_CACHED)
        d->cache = aligned_alloc(sizeof(rf_vf), count * sizeof(rf_vf)); /* optional */
    if (d->memory.status != RF_OK) {
        detector_free(d);
        return NULL;
    }
    d->centres = d->z + length;
    for (size_t level = 0; level < widest; level++)
        d->frontiers[level].centres = d->centres + widest * (level + 1);
    return d;
}

RF_INLINE rf_vf metric_limit(const detector *d)
{
    return rf_vmin(d->ceiling, d->best) + d->margin;
}

RF_INLINE void keep_two_least(rf_vf metric, uint32_t place, rf_vf *best, rf_vf *second,
                              rf_vu *best_place)
{
    *best_place = rf_vif_less(metric, *best, rf_vsplat_u(place), *best_place);
    *second = rf_vmin(*second, rf_vmax(metric, *best));
    *best = rf_vmin(metric, *best);
}

static void judge_exactly(detector *d, uint32_t label)
{
    const double metric = rf_exact_metric(d->index->book, d->nr, d->exact_h, d->exact_y, label);
    if (metric < d->exact_best || (metric == d->exact_best && label < d->exact_label)) {
        d->exact_best = metric;
        d->exact_label = label;
    }
}

static void copy_lane(const rf_vc *from, unsigned lane, size_t count, float complex *to)
{
    for (size_t i = 0; i < count; i++) {
        ((float *)to)[2 * i] = from[i].re[lane];
        ((float *)to)[2 * i + 1] = from[i].im[lane];
    }
}
