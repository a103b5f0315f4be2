#include "rx/signals/lte/lock.h"

#include "rx/statistics.h"

static bool is_anchor(const rf_lte_block *b, size_t subframe)
{
    return rf_lte_place_in_frame(b, subframe) % 5 == 0 && b->subframes[subframe].finite;
}

/* In standard deviations of chance, which no loud subframe can raise. */
static double complex score(const rf_lte_subframe *s, const rf_lte_product *p)
{
    return s->finite && p->variance > 0 ? p->sum / sqrt(p->variance) : 0;
}

typedef struct {
    double complex slots, staggered, across;
    double count, time; /* the latter is their mean, in subframes */
    double level;
} score_sums;

static score_sums add_scores(const rf_lte_block *b, size_t begin, size_t end)
{
    score_sums t = {0};
    double complex products = 0;
    for (size_t i = begin; i < end; i++) {
        const rf_lte_subframe *s = &b->subframes[i];
        if (!s->carries)
            continue;
        t.slots += score(s, &s->slots);
        t.staggered += score(s, &s->staggered);
        t.across += score(s, &s->across);
        t.time += ((double)i + 0.4 - t.time) / ++t.count;
        products += s->slots.sum / s->slots.terms;
    }
    t.level = cabs(products) / fmax(t.count, 1);
    return t;
}

/* By how many samples the mean path comes later than the timing has it. */
static double delay_of(const rf_lte_block *b, score_sums t)
{
    return -carg(t.across) / (2 * M_PI * 6) * b->demodulator.shape.length;
}

/* The slots give it in cycles per subframe, but for a multiple of 2, which the staggered symbols
 * settle. */
static double turn_of(score_sums t)
{
    const double apart = rf_lte_symbol_time(4) - rf_lte_symbol_time(0), fine = carg(t.slots) / M_PI;
    double best = fine;
    for (int alias = -4; alias <= 4; alias += 2) {
        const double turn = fine + alias;
        if (fabs(turn) < 3.5 && creal(t.staggered * cexp(-2 * M_PI * I * apart * turn)) >
                                    creal(t.staggered * cexp(-2 * M_PI * I * apart * best)))
            best = turn;
    }
    return best;
}

/* Only a turn within one slot tells the carrier, so timing is left out of it here. */
static double sureness(const rf_lte_subframe *s, double complex turn)
{
    return creal(score(s, &s->slots) * conj(turn)) / fmax(cabs(turn), 1e-30);
}

/* How many subframes at one end of the block are far likelier without the cell than with it, up to
 * the last such 0 or 5. The scores are NaN in all others. */
static size_t count_absent(const double *scores, size_t length, bool from_end, double usual)
{
    const double middle = fmin(usual / 2, RF_ONE_IN_1E6);
    double odds = 0, highest = log(1e4);
    size_t absent = 0;
    for (size_t n = 0; n < length; n++) {
        const double own = scores[from_end ? length - 1 - n : n];
        odds += isnan(own) ? 0 : 2 * middle * (middle - own);
        absent = odds > highest ? n + 1 : absent;
        highest = fmax(highest, odds);
    }
    return absent;
}

static double mean_score(const double *scores, size_t length)
{
    double sum = 0, count = 0;
    for (size_t i = 0; i < length; i++) {
        sum += isnan(scores[i]) ? 0 : scores[i];
        count += !isnan(scores[i]);
    }
    return sum / count;
}

/* Sets `carries` by the slots alone, and returns the part of the block that has the cell. */
static rf_span find_cell(rf_lte_block *b)
{
    double scores[RF_LTE_BLOCK] = {0};
    for (size_t i = 0; i < b->length; i++)
        b->subframes[i].carries = is_anchor(b, i);
    const double complex turn = add_scores(b, 0, b->length).slots;
    for (size_t i = 0; i < b->length; i++) {
        scores[i] = is_anchor(b, i) ? sureness(&b->subframes[i], turn) : NAN;
        b->subframes[i].carries |= sureness(&b->subframes[i], turn) > RF_ONE_IN_1E4;
    }
    const double usual = mean_score(scores, b->length);
    size_t begin = count_absent(scores, b->length, false, usual);
    const size_t end = b->length - count_absent(scores + begin, b->length - begin, true, usual);
    while (begin > 0 && begin < end && !is_anchor(b, begin))
        begin++;
    return (rf_span){(int64_t)begin, (int64_t)end};
}

double rf_lte_settle(rf_lte_block *b, const rf_samples *samples, size_t most)
{
    rf_lte_block_measure(b, samples, most);
    const rf_span there = find_cell(b);
    const size_t begin = (size_t)there.begin, end = (size_t)there.end, middle = (begin + end) / 2;
    const score_sums all = add_scores(b, begin, end), early = add_scores(b, begin, middle),
                     late = add_scores(b, middle, end);
    for (size_t i = begin; i < end; i++)
        b->subframes[i].carries = is_anchor(b, i);
    const score_sums anchors = add_scores(b, begin, end);
    rf_lte_cell *cell = &b->cell;
    const double drift =
        early.count && late.count
            ? rf_clamp(delay_of(b, (score_sums){.across = late.across * conj(early.across)}) /
                           (late.time - early.time),
                       RF_RX_MAX_CLOCK * cell->period)
            : 0;
    cell->start += delay_of(b, all) - drift * all.time;
    cell->period += drift;
    cell->start += (double)begin * cell->period;
    cell->subframe += begin;
    cell->cfo += turn_of(all) / cell->period;
    cell->level = anchors.level;
    return cabs(anchors.slots) / sqrt(fmax(anchors.count, 1));
}

/* The slots agree even where samples were dropped before them, but the subcarriers then do not. */
static double presence(const rf_lte_subframe *s)
{
    return s->aliased ? 0
                      : fmin(creal(score(s, &s->slots)),
                             fmin(creal(score(s, &s->staggered)), creal(score(s, &s->across))));
}

/* A subframe is vouched for by the next 0 or 5, unless the samples end before that. */
static size_t last_anchor(const rf_lte_block *b, size_t end)
{
    while (end > 0 && rf_lte_place_in_frame(b, --end) % 5)
        ;
    return end;
}

size_t rf_lte_judge(rf_lte_lock *lock, rf_lte_block *b)
{
    double scores[RF_LTE_BLOCK] = {0};
    for (size_t i = 0; i < b->length; i++)
        scores[i] = is_anchor(b, i) ? presence(&b->subframes[i]) : NAN;
    const size_t lost =
        b->length - count_absent(scores, b->length, true,
                                 lock->latest > 0 ? lock->latest : mean_score(scores, b->length));
    const size_t length = lost == b->length && lost < RF_LTE_BLOCK ? lost : last_anchor(b, lost);
    const double usual = mean_score(scores, length);
    lock->lost_at = lost < b->length ? b->cell.start + (double)lost * b->cell.period : NAN;
    lock->latest = isnan(usual) ? lock->latest : usual;
    for (size_t i = 0; i < length; i++) {
        const unsigned place = rf_lte_place_in_frame(b, i);
        const double kept = 1 - 1.0 / 64; /* so that a new schedule shows within a second */
        lock->sums[place] = kept * lock->sums[place] + presence(&b->subframes[i]);
        lock->counts[place] = kept * lock->counts[place] + 1;
    }
    /* A faint subframe goes by its place in the frame, or else the trace would lack the fades. */
    for (size_t i = 0; i < b->length; i++) {
        const unsigned place = rf_lte_place_in_frame(b, i);
        const double own = presence(&b->subframes[i]);
        const bool due =
            is_anchor(b, i) || lock->sums[place] > lock->counts[place] * lock->latest / 2;
        b->subframes[i].carries =
            i < length && b->subframes[i].finite &&
            (own > RF_ONE_IN_1E6 || (due && own > lock->latest - RF_ONE_IN_1E6));
    }
    return length;
}

void rf_lte_advance(rf_lte_lock *lock, rf_lte_block *b, size_t subframes)
{
    rf_lte_cell *cell = &b->cell;
    const score_sums all = add_scores(b, 0, subframes);
    const double span = (double)subframes * cell->period;
    cell->subframe += subframes;
    cell->start += span;
    cell->phase = remainder(cell->phase + cell->cfo * span, 1);
    /* A loop of the second order, which takes out half of an error in each block. */
    const double drift = delay_of(b, all) / RF_LTE_BLOCK, steering = drift / 2;
    cell->period += drift / 10 + steering - lock->steering;
    lock->steering = steering;
    cell->cfo += carg(all.slots) / M_PI / cell->period;
}
