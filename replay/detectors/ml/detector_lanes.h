/* Exact maximum-likelihood detection of a vector of trials: choosing, support by support, between
 * skipping it, searching its trie and scanning it. */
#pragma once

#include "replay/detectors/ml/scan_lanes.h"
#include "replay/detectors/ml/trie_lanes.h"

/* A word for each lane, from which the search starts. Any word gives the same decision; the
 * nearer it is to y, the sooner. */
typedef struct {
    rf_vu label, support;
    rf_vf residual; /* |y - Hx|^2 */
    rf_vc *x;       /* [length] */
} known_word;

/* Stands for the known word in the detector's `place`. */
#define KNOWN_PLACE UINT32_MAX

/* Calls a function with the support's width as a constant where it is small, to unroll its loops.
 */
#define WITH_WIDTH(width, call)                                                                    \
    ((width) == 1 ? call(1) : (width) == 2 ? call(2) : (width) == 4 ? call(4) : call(width))

#define FIND_CENTRES(width) find_centres(d, support, width, d->centres)

/* The same for a number of antennas. */
#define WITH_COUNT(count, call) ((count) == 4 ? call(4) : (count) == 8 ? call(8) : call(count))

/* A large codebook's rows are not in the cache. */
RF_INLINE void prefetch_words(const rf_index *index, rf_vu label)
{
    const size_t floats = 2 * index->length;
    if (index->book->count * floats < 16384)
        return;
    for (int lane = 0; lane < RF_LANES; lane++) {
        for (size_t at = 0; at < floats; at += 16)
            __builtin_prefetch(index->rows + floats * label[lane] + at);
        __builtin_prefetch(index->support_of + label[lane]);
    }
}

static void fetch_words(const rf_index *index, known_word *word)
{
    const float *rows[RF_LANES];
    uint32_t labels[RF_LANES], supports[RF_LANES];
    memcpy(labels, &word->label, sizeof labels);
    for (int lane = 0; lane < RF_LANES; lane++) {
        rows[lane] = index->rows + 2 * index->length * labels[lane];
        supports[lane] = index->support_of[labels[lane]];
    }
    rf_vload_rows(rows, index->length, word->x);
    memcpy(&word->support, supports, sizeof supports);
}

/* One row of Hx, added to `sum`. */
RF_INLINE rf_vc add_row_product(rf_vc sum, const rf_vc *row, const rf_vc *x, size_t nt)
{
    rf_vc cross = {{0}, {0}}; /* four chains of sums, for their latency */
    RF_UNROLLED_BY_8
    for (size_t t = 0; t < nt; t++) {
        sum.re = rf_vfma(row[t].re, x[t].re, sum.re);
        sum.im = rf_vfma(row[t].re, x[t].im, sum.im);
        cross.re = rf_vfma(row[t].im, x[t].im, cross.re);
        cross.im = rf_vfma(row[t].im, x[t].re, cross.im);
    }
    return (rf_vc){sum.re - cross.re, sum.im + cross.im};
}

/* The inner product of a column of H with a vector whose entries lie `stride` apart. */
RF_INLINE rf_vc column_product(const rf_vc *column, size_t nr, size_t nt, const rf_vc *v,
                               size_t stride)
{
    rf_vc sum = {{0}, {0}}, cross = sum;
    RF_UNROLLED_BY_8
    for (size_t r = 0; r < nr; r++) {
        const rf_vc h = column[r * nt], other = v[r * stride];
        sum.re = rf_vfma(h.re, other.re, sum.re);
        sum.im = rf_vfma(h.re, other.im, sum.im);
        cross.re = rf_vfma(h.im, other.im, cross.re);
        cross.im = rf_vfma(h.im, other.re, cross.im);
    }
    return (rf_vc){sum.re + cross.re, sum.im - cross.im};
}

static rf_vf residual_of(const detector *d, const rf_vc *y, const rf_vc *x)
{
    rf_vf residual = {0};
    const rf_vc *h = d->h;
    for (size_t slot = 0; slot < d->slots; slot++, h += d->slot_step, x += d->nt)
        for (size_t r = 0; r < d->nr; r++)
            residual =
                rf_vc_add_norm(residual, add_row_product(negated(*y++), h + r * d->nt, x, d->nt));
    return residual;
}

typedef struct {
    rf_vf total, strongest;
} column_powers;

/* Fills one slot's block of G. */
RF_INLINE column_powers form_gram(const detector *d, size_t nr, const rf_vc *h, rf_vc *gram,
                                  column_powers powers)
{
    const rf_index *index = d->index;
    const size_t nt = d->nt, length = d->length;
    for (size_t t = 0; t < nt; t++) {
        rf_vc sum = {{0}, {0}};
        RF_UNROLLED_BY_8
        for (size_t r = 0; r < nr; r++) {
            sum.re = rf_vfma(h[r * nt + t].re, h[r * nt + t].re, sum.re);
            sum.im = rf_vfma(h[r * nt + t].im, h[r * nt + t].im, sum.im);
        }
        const rf_vf power = gram[t * length + t].re = sum.re + sum.im;
        powers.total += power;
        powers.strongest = rf_vmax(power, powers.strongest);
    }
    for (size_t pair = 0; pair < index->pair_count; pair++) {
        const size_t a = index->pairs[pair][0], b = index->pairs[pair][1];
        gram[a * length + b] = column_product(h + a, nr, nt, h + b, nt);
    }
    return powers;
}

static column_powers form_later_grams(const detector *d, column_powers powers)
{
    for (size_t slot = 1; slot < d->slots; slot++) {
        rf_vc *gram = d->gram + slot * d->nt * (d->length + 1);
        if (d->slot_step)
            powers = form_gram(d, d->nr, d->h + slot * d->slot_step, gram, powers);
        for (size_t t = 0; t < d->nt && !d->slot_step; t++)
            for (size_t at = t * d->length + t; at < t * d->length + d->nt; at++)
                gram[at] = d->gram[at];
    }
    return powers;
}

/* All the work that depends on the channel alone. h must stay as it is while in use. */
static void set_channel(detector *d, const rf_vc *h, bool held)
{
    const rf_index *index = d->index;
    d->h = h;
    d->held = held;
    d->channel_number++;
    column_powers powers = {{0}, {0}};
#define FORM_GRAM(nr) form_gram(d, nr, h, d->gram, powers)
    powers = WITH_COUNT(d->nr, FORM_GRAM);
    if (d->slots > 1)
        powers = form_later_grams(d, powers);
    d->reach = rf_vmin(powers.strongest * (float)index->widest, powers.total) * index->peak_energy;
    for (size_t number = 0; number < index->support_count; number++) {
        const rf_support *support = &index->supports[number];
#define FACTORISE(width) factorise(d, support, width)
        if (support->spacing)
            WITH_WIDTH(support->width, FACTORISE);
    }
}

RF_INLINE rf_vf form_z(const detector *d, size_t nr, const rf_vc *y, rf_vc *restrict z)
{
    rf_vc energy = {{0}, {0}};
    const rf_vc *h = d->h;
    const size_t nt = d->nt;
    for (size_t left = d->slots; left > 0; left--, h += d->slot_step, y += nr) {
        RF_UNROLLED_BY_8
        for (size_t r = 0; r < nr; r++)
            energy =
                (rf_vc){rf_vfma(y[r].re, y[r].re, energy.re), rf_vfma(y[r].im, y[r].im, energy.im)};
        for (size_t t = 0; t < nt; t++)
            *z++ = column_product(h + t, nr, nt, y, 1);
    }
    return energy.re + energy.im;
}

/* Returns |y|^2. */
static rf_vf set_received(detector *d, const rf_vc *y)
{
#define FORM_Z(nr) form_z(d, nr, y, d->z)
    const rf_vf energy = WITH_COUNT(d->nr, FORM_Z);
    d->margin = rf_vfma(d->reach + energy, rf_vsplat(2 * rounding(d)),
                        rf_vsplat(4e-30f * d->index->peak_energy));
    d->ceiling = d->best = d->second = rf_vsplat(INFINITY);
    return energy;
}

/* Searches where that has lately been cheaper than a scan. Returns whether it did. While scans
 * win, the estimate fades, so that a search is tried again now and then. */
static bool search_if_cheaper(detector *d, const rf_support *support, unsigned lanes)
{
    enum { CYCLES_TO_START = 40, CYCLES_PER_STEP = 9 };
    float *estimate = &d->notes[support - d->index->supports].search_cycles;
    const float trials = (float)rf_count_lanes(lanes);
    const bool scan_wins = d->strategy == RF_STRATEGY_CHEAPEST
                               ? CYCLES_TO_START + trials * *estimate > scan_cycles(d, support)
                               : d->strategy == RF_STRATEGY_SCAN;
    if (scan_wins && support->coefficients) {
        *estimate *= 0.999f;
        return false;
    }
    d->work = 0;
    search_trie(d, support, lanes);
    const float weight = *estimate > 0 ? trials / (trials + 2 * RF_LANES) : 1;
    *estimate += weight * (CYCLES_PER_STEP * (float)d->work / trials - *estimate);
    return true;
}

RF_INLINE unsigned lanes_on(const known_word *known, uint32_t support)
{
    return known ? rf_vequal(known->support, rf_vsplat_u(support)) : 0;
}

/* Which of the lanes the floor and the quick certificate leave open on one support. */
RF_INLINE opening bound_support(const detector *d, uint32_t number, size_t width,
                                const known_word *known, unsigned lanes, rf_vf limit)
{
    const rf_support *support = &d->index->supports[number];
    rf_vc centres[RF_MAX_ANTENNAS];
    const rf_vf floor = find_centres(d, support, width, centres);
    const unsigned within = rf_vless(floor, limit) & lanes;
    const unsigned certain = within & lanes_on(known, number) &
                             rf_vless(limit - floor, *factor_of(d, support, width).lonely);
    return (opening){number, within & ~certain, certain};
}

/* Returns the lanes whose known word is certain on the support, and left unscored. */
static unsigned visit_opening(detector *d, opening at, const known_word *known)
{
    const rf_support *support = &d->index->supports[at.support];
    if (support->spacing) {
        const rf_vf limit = metric_limit(d);
        d->floor = WITH_WIDTH(support->width, FIND_CENTRES);
        const unsigned own = at.open & lanes_on(known, at.support);
#define CERTIFY(width) certify(d, support, width, d->centres, known->x, limit - d->floor)
        if (own && support->width > 1)
            at.certain |= own & WITH_WIDTH(support->width, CERTIFY);
        at.open &= ~at.certain & rf_vless(d->floor + cost_of_holes(d, support, d->centres), limit);
        if (!at.open || search_if_cheaper(d, support, at.open))
            return at.certain;
    }
    scan(d, support, at.open); /* which scores its words in every lane */
    return 0;
}

/* Bounds all supports before it enters any, since that part has no branch to mispredict. Returns
 * the lanes whose known word is alone within reach on its support, and left unscored. */
RF_INLINE unsigned visit_supports(detector *d, const known_word *known, unsigned lanes)
{
    const rf_vf limit = metric_limit(d);
    const rf_support *supports = d->index->supports;
    const size_t support_count = d->index->support_count;
    opening *openings = d->openings;
    size_t count = 0;
    unsigned certain = 0;
    for (uint32_t number = 0; number < support_count; number++) {
#define BOUND(width) bound_support(d, number, width, known, lanes, limit)
        const opening at = supports[number].spacing ? WITH_WIDTH(supports[number].width, BOUND)
                                                    : (opening){number, lanes, 0};
        openings[count] = at;
        count += at.open != 0;
        certain |= at.certain;
    }
    for (size_t i = 0; i < count; i++)
        certain = (certain & ~openings[i].certain) | visit_opening(d, openings[i], known);
    return certain;
}

/* Decides the received vector that set_received was given, whose energy it returned. The result
 * holds the lanes that need `settle`; in the others of `lanes`, *label is final. */
static unsigned decide(detector *d, rf_vf energy, const known_word *known, unsigned lanes,
                       rf_vu *label)
{
    d->ceiling = known->residual - energy;
    const unsigned certain = visit_supports(d, known, lanes);
    keep_two_least(rf_vblend(certain, d->ceiling, rf_vsplat(INFINITY)), KNOWN_PLACE, &d->best,
                   &d->second, &d->place);
    /* Written so that a lane which overflowed is unsure. */
    const unsigned sure = rf_vless(d->best + d->margin, d->second) &
                          rf_vless(d->best, d->ceiling + d->margin) & lanes;
    /* A best word whose metric is that of the known one, with no other near, is the known one. */
    const unsigned other = rf_vless(d->best + d->margin / 2, d->ceiling) |
                           rf_vless(d->second, d->ceiling + 2 * d->margin);
    *label = known->label;
    RF_FOR_LANES (lane, sure & other & ~rf_vequal(d->place, rf_vsplat_u(KNOWN_PLACE)))
        (*label)[lane] = d->index->labels[d->place[lane]];
    return lanes & ~sure;
}

/* The decision of exact.h for a lane that `decide` left unsure. y is that lane's, unrounded. */
static uint32_t settle(detector *d, unsigned lane, const double complex *y)
{
    copy_lane(d->h, lane, d->links, d->exact_h);
    d->exact_y = y;
    d->exact_best = INFINITY;
    d->exact_label = 0;
    /* Outside this range, single precision may have overflowed or lost its digits. */
    if (d->margin[lane] > 1e-22f && d->margin[lane] < 1e20f) {
        d->settling = true;
        visit_supports(d, NULL, 1u << lane);
        d->settling = false;
    }
    return d->exact_best < INFINITY ? d->exact_label
                                    : rf_exact_decision(d->index->book, d->nr, d->exact_h, y);
}
