/* Which antennas a scheme uses. Its points and the order of its rows stay as they are. */
#include <math.h>
#include <string.h>

#include "common/memory.h"
#include "replay/design/moves/moves.h"
#include "replay/schemes/parts/antennas.h"

/* A change must beat rounding, or equal choices would be taken in turn for ever. */
static const double better = 1 - 1e-6;

/* Up to this many sets of one size are all tried. */
enum { FEW_SETS = 256 };

static uint64_t bit(size_t antenna)
{
    return (uint64_t)1 << antenna;
}

static bool few_sets(size_t size, size_t nt)
{
    double sets = 1;
    for (size_t k = 0; k < size; k++)
        sets *= (double)(nt - k) / (double)(k + 1);
    return sets < FEW_SETS + 0.5;
}

/* order[nt] lists the antennas: those that the codebook's columns go to, then the unused. */
typedef struct {
    const rf_codebook *book;
    rf_candidate *candidate;
    size_t order[RF_MAX_ANTENNAS];
    double ber;
} placing;

static bool try_order(rf_workspace *space, placing *p, const size_t *order)
{
    const double target = space->request->target;
    rf_candidate_place(p->candidate, p->book, order);
    const double ber = rf_candidate_ber(space, p->candidate, NULL, NULL);
    if (!(ber < better * p->ber))
        return false;
    memcpy(p->order, order, sizeof p->order);
    p->ber = ber;
    /* Orders are compared at one SNR, which need only be near the right one. */
    if (ber < target / 4 || ber > target * 4) {
        rf_candidate_rate(space, p->candidate);
        p->ber = rf_candidate_ber(space, p->candidate, NULL, NULL);
    }
    return true;
}

static void try_set(rf_workspace *space, placing *p, uint64_t set)
{
    size_t order[RF_MAX_ANTENNAS] = {0}, used = 0, unused = p->book->nt;
    for (size_t t = 0; t < p->candidate->nt; t++)
        order[set & bit(t) ? used++ : unused++] = t;
    try_order(space, p, order);
}

void rf_choose_antennas(rf_workspace *space, const rf_codebook *book, rf_candidate *candidate,
                        size_t *antennas)
{
    const size_t nt = candidate->nt;
    placing p = {.book = book, .candidate = candidate, .ber = INFINITY};
    uint64_t set = rf_first_subset(book->nt);
    do
        try_set(space, &p, set);
    while (few_sets(book->nt, nt) && (set = rf_next_subset(set, nt)) &&
           rf_workspace_has_time(space));

    for (bool moved = true; moved;) {
        moved = false;
        for (size_t t = 0; t < book->nt; t++)
            for (size_t u = t + 1; u < nt && rf_workspace_has_time(space); u++) {
                size_t order[RF_MAX_ANTENNAS];
                memcpy(order, p.order, sizeof order);
                RF_SWAP(size_t, order[t], order[u]);
                moved |= try_order(space, &p, order);
            }
    }
    memcpy(antennas, p.order, book->nt * sizeof *antennas);
    rf_candidate_place(candidate, book, antennas);
    rf_candidate_rate(space, candidate);
}

/* Words on `set` move to `other`, and words on that move back. The antennas in `from` change
 * places with those in `to`, in order. Doing it twice undoes it. */
typedef struct {
    uint64_t set, other, from, to;
} exchange;

static exchange exchange_of(uint64_t set, uint64_t other)
{
    return (exchange){set, other, set & ~other, other & ~set};
}

static void apply(rf_candidate *candidate, const exchange *e)
{
    for (size_t i = 0; i < candidate->count; i++) {
        if (candidate->supports[i] != e->set && candidate->supports[i] != e->other)
            continue;
        double complex *word = &candidate->words[i * candidate->nt];
        for (uint64_t from = e->from, to = e->to; from; from &= from - 1, to &= to - 1)
            RF_SWAP(double complex, word[__builtin_ctzll(from)], word[__builtin_ctzll(to)]);
        candidate->supports[i] ^= e->set ^ e->other;
    }
}

static bool try_exchange(rf_workspace *space, rf_candidate *candidate, exchange e)
{
    if (!rf_workspace_has_time(space))
        return false;
    for (size_t i = 0; i < candidate->count; i++)
        space->marks[i] = candidate->supports[i] == e.set || candidate->supports[i] == e.other;
    const double before = rf_candidate_ber(space, candidate, space->marks, NULL);
    apply(candidate, &e);
    if (rf_candidate_ber(space, candidate, space->marks, NULL) < better * before)
        return true;
    apply(candidate, &e);
    return false;
}

static bool improve_set(rf_workspace *space, rf_candidate *candidate, uint64_t set)
{
    const size_t nt = candidate->nt, size = (size_t)__builtin_popcountll(set);
    const bool all = few_sets(size, nt);
    for (uint64_t other = rf_first_subset(size); all && other; other = rf_next_subset(other, nt))
        if (other != set && try_exchange(space, candidate, exchange_of(set, other)))
            return true;
    /* Two antennas of the set change roles; or among too many sets, one is replaced. */
    for (size_t t = 0; t < nt; t++)
        for (size_t u = 0; u < nt && set & bit(t); u++) {
            const bool inside = set & bit(u);
            const uint64_t other = inside ? set : set ^ bit(t) ^ bit(u);
            if ((inside ? u > t : !all) &&
                try_exchange(space, candidate, (exchange){set, other, bit(t), bit(u)}))
                return true;
        }
    return false;
}

void rf_improve_sets(rf_workspace *space, rf_candidate *candidate)
{
    for (bool moved = true; moved;) {
        moved = false;
        for (size_t i = 0; i < candidate->count; i++) {
            size_t first = 0;
            while (candidate->supports[first] != candidate->supports[i])
                first++;
            moved |= first == i && improve_set(space, candidate, candidate->supports[i]);
        }
    }
}

void rf_shake_sets(rf_workspace *space, rf_candidate *candidate)
{
    for (size_t moves = 2 + rf_workspace_below(space, 3); moves > 0; moves--) {
        const uint64_t set = candidate->supports[rf_workspace_below(space, candidate->count)];
        uint64_t other = 0;
        while (__builtin_popcountll(other) < __builtin_popcountll(set))
            other |= bit(rf_workspace_below(space, candidate->nt));
        const exchange e = exchange_of(set, other);
        apply(candidate, &e);
    }
}
