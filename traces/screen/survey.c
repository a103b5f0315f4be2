#include "traces/screen/survey.h"

#include <float.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/screen/loud.h"
#include "traces/subcarriers.h"

/* Ratios of amplitudes. A fade slopes down to its minimum, while a subcarrier that was never sent
 * lies at the foot of a cliff. */
static const double CLIFF = 0.125;       /* 18 dB below the neighbour */
static const double WEAK = 0.18;         /* 15 dB below the band's strong part */
static const double FLOOR = 0.3;         /* the gap lasts while the level stays 10 dB down */
static const double SLOPE = 1.3;         /* between the two neighbours on one side of a fade */
static const double SURPRISE = 6;        /* a drop, in units of the band's usual roughness */
static const double BEYOND_DOUBT = 3e-3; /* 50 dB, summed over a gap */

typedef struct {
    size_t position;
    uint64_t snapshots, repeats; /* of the last energy, unless that is zero */
    float last;
    size_t slot; /* of its sums */
    bool null;
} subcarrier;

/* The energies from one transmit antenna. Their geometric mean ignores a few wild snapshots. */
typedef struct {
    uint64_t logs, count; /* of those that are not zero */
} column;

struct rf_survey {
    size_t nr, nt;
    subcarrier *seen;
    column *sums; /* [slot][nt] */
    size_t count, seen_room, sums_room;
    uint32_t slot_after[RF_MAX_SUBCARRIERS]; /* the slot + 1 of each position, or 0 */
};

/* The typical amplitude along the band. */
typedef struct {
    const double *level;
    ptrdiff_t count;
    double strong, roughness;
    bool several_links; /* which would all have to fade at once */
} profile;

rf_survey *rf_survey_create(rf_error *err)
{
    return rf_alloc(1, sizeof(rf_survey), err);
}

void rf_survey_free(rf_survey *survey)
{
    if (!survey)
        return;
    free(survey->seen);
    free(survey->sums);
    free(survey);
}

void rf_survey_restart(rf_survey *survey, size_t nr, size_t nt)
{
    for (size_t i = 0; i < survey->count; i++)
        survey->slot_after[survey->seen[i].position] = 0;
    survey->count = 0;
    survey->nr = nr;
    survey->nt = nt;
}

static rf_status add_slot(rf_survey *s, size_t position, rf_error *err)
{
    RF_TRY(rf_reserve(&s->seen, &s->seen_room, s->count + 1, sizeof *s->seen, err));
    RF_TRY(rf_reserve(&s->sums, &s->sums_room, (s->count + 1) * s->nt, sizeof *s->sums, err));
    s->seen[s->count] = (subcarrier){.position = position, .slot = s->count};
    memset(s->sums + s->count * s->nt, 0, s->nt * sizeof *s->sums);
    s->slot_after[position] = (uint32_t)++s->count;
    return RF_OK;
}

/* The bits of a float rise as its logarithm does, to within 0.26 dB. */
static uint32_t bits_of(float energy)
{
    uint32_t bits;
    memcpy(&bits, &energy, sizeof bits);
    return bits;
}

static double typical_energy(const column *c, uint64_t snapshots)
{
    const uint32_t bits = c->count ? (uint32_t)(c->logs / c->count) : 0;
    float energy;
    memcpy(&energy, &bits, sizeof energy);
    return c->count ? energy * (double)c->count / (double)snapshots : 0;
}

rf_status rf_survey_add(rf_survey *survey, size_t position, const float complex *h, rf_error *err)
{
    if (!survey->slot_after[position])
        RF_TRY(add_slot(survey, position, err));
    subcarrier *own = &survey->seen[survey->slot_after[position] - 1];
    column *sums = survey->sums + own->slot * survey->nt;
    float total = 0;
    for (size_t t = 0; t < survey->nt; t++) {
        double sum = 0;
        for (size_t r = 0; r < survey->nr; r++)
            sum += rf_norm2(h[r * survey->nt + t]);
        const float energy = sum > 0 ? (float)RF_MIN(RF_MAX(sum, FLT_MIN), FLT_MAX) : 0;
        sums[t].logs += bits_of(energy);
        sums[t].count += sum > 0;
        total += energy;
    }
    own->snapshots++;
    own->repeats += total == own->last && total > FLT_MIN * RF_MAX_ANTENNAS && total < FLT_MAX;
    own->last = total;
    return RF_OK;
}

/* work has room for count values. */
static profile measure(const double *level, size_t count, double *work)
{
    profile p = {.level = level, .count = (ptrdiff_t)count};
    memcpy(work, level, count * sizeof *work);
    p.strong = gsl_stats_select(work, 1, count, count - 1 - count / 10);
    size_t bends = 0;
    double before[2] = {0};
    for (size_t k = 0, used = 0; k < count; k++) {
        if (level[k] <= WEAK * p.strong)
            continue;
        if (used++ >= 2)
            work[bends++] = fabs(level[k] - 2 * before[1] + before[0]);
        before[0] = before[1];
        before[1] = level[k];
    }
    p.roughness = bends >= 2 ? gsl_stats_select(work, 1, bends, bends / 2) : INFINITY;
    return p;
}

static bool inside(const profile *p, ptrdiff_t k)
{
    return k >= 0 && k < p->count;
}

/* Whether the level falls towards `foot` on its side `out`, as it does into a fade. */
static bool slopes(const profile *p, ptrdiff_t foot, ptrdiff_t out)
{
    return !inside(p, foot + 2 * out) || p->level[foot + 2 * out] > SLOPE * p->level[foot + out];
}

/* Whether the gap of `width` subcarriers that ends at `foot` has a cliff on its side `out`. */
static bool has_cliff(const profile *p, ptrdiff_t foot, ptrdiff_t out, ptrdiff_t width)
{
    if (!inside(p, foot + out))
        return true;
    const double *level = p->level, expected = level[foot + out];
    if (!(level[foot] < CLIFF * expected))
        return false;
    /* In a band that is rough anyway, one deep fade looks like a cliff. */
    double depth = 1;
    for (ptrdiff_t i = 0; i < width; i++)
        depth *= level[foot - i * out] / expected;
    if (p->several_links)
        depth *= depth;
    return expected - level[foot] > SURPRISE * p->roughness || depth < BEYOND_DOUBT;
}

/* Marks the gaps that open when the band is walked in the direction `step`. */
static void mark_gaps(const profile *p, ptrdiff_t step, subcarrier *seen)
{
    for (ptrdiff_t k = step > 0 ? 1 : p->count - 2; inside(p, k); k += step) {
        if (!(p->level[k] < CLIFF * p->level[k - step] && p->level[k] < WEAK * p->strong))
            continue;
        const double ceiling = fmin(FLOOR * p->level[k - step], WEAK * p->strong);
        const ptrdiff_t first = k;
        while (inside(p, k + step) && p->level[k + step] < ceiling)
            k += step;
        const ptrdiff_t width = (k - first) * step + 1;
        /* Rays that cancel right on a subcarrier can take it down any depth. */
        const bool fade = width <= 2 && slopes(p, first, -step) && slopes(p, k, step);
        if (!fade && has_cliff(p, first, -step, width) && has_cliff(p, k, step, width))
            for (ptrdiff_t i = 0; i < width; i++)
                seen[first + i * step].null = true;
    }
}

/* A lone subcarrier between two nulls is the carrier's leakage, unless such ones are the rule, as
 * with a comb of pilots. */
static void mark_islands(subcarrier *seen, size_t count)
{
    size_t islands = 0, usable = 0;
    for (size_t k = 0; k < count; k++) {
        usable += !seen[k].null;
        islands += k > 0 && k + 1 < count && !seen[k].null && seen[k - 1].null && seen[k + 1].null;
    }
    for (size_t k = 1; k + 1 < count && islands * 10 < usable; k++)
        seen[k].null |= seen[k - 1].null && seen[k + 1].null;
}

/* The nulls found so far show the noise floor. Others lie on it too, but lack a clean cliff in a
 * rough band, or beside a fade. work has room for the profile. */
static void mark_floor(const profile *p, subcarrier *seen, double *work)
{
    size_t nulls = 0;
    for (ptrdiff_t k = 0; k < p->count; k++)
        if (seen[k].null)
            work[nulls++] = p->level[k];
    const double ceiling = nulls ? 2 * gsl_stats_select(work, 1, nulls, nulls / 2) : 0;
    if (!(ceiling < WEAK * p->strong))
        return;
    const ptrdiff_t narrowest = 2 * SURPRISE * p->roughness > p->strong ? 1 : 3;
    for (ptrdiff_t k = 0, width = 0; k < p->count; k++) {
        width = p->level[k] < ceiling ? width + 1 : 0;
        for (ptrdiff_t i = 0; width >= narrowest && i < narrowest; i++)
            seen[k - i].null = true;
    }
}

static void find_levels(const rf_survey *s, size_t first, size_t end, double *level)
{
    for (size_t k = 0; k < s->count; k++) {
        double energy = 0;
        for (size_t t = first; t < end; t++)
            energy += typical_energy(&s->sums[s->seen[k].slot * s->nt + t], s->seen[k].snapshots);
        level[k] = sqrt(energy);
    }
}

/* Moves the loud subcarriers behind the others, so that the band is judged without them. */
static void set_loud_aside(rf_survey *s, bool *loud, double *work)
{
    enum { FEWEST_INSTANTS = 4 };
    for (size_t k = 0; k < s->count; k++) {
        const subcarrier *own = &s->seen[k];
        work[k] = own->snapshots < FEWEST_INSTANTS
                      ? 0
                      : (double)own->repeats / (double)(own->snapshots - 1);
    }
    rf_mark_stuck(work, s->count, loud, work + s->count);
    find_levels(s, 0, s->nt, work);
    rf_mark_spurs(work, s->count, loud, work + s->count);
    size_t others = 0;
    for (size_t k = 0; k < s->count; k++) {
        s->seen[k].null = loud[k];
        if (!loud[k]) {
            RF_SWAP(subcarrier, s->seen[others], s->seen[k]);
            others++;
        }
    }
    s->count = others;
}

/* Judges the transmit antennas first to end - 1 together. work has room for two profiles. */
static void judge(rf_survey *s, size_t first, size_t end, double *work)
{
    find_levels(s, first, end, work);
    for (size_t k = 0; k < s->count; k++)
        s->seen[k].null |= work[k] == 0 && end - first == s->nt;
    profile p = measure(work, s->count, work + s->count);
    p.several_links = s->nr * (end - first) > 1;
    mark_gaps(&p, 1, s->seen);
    mark_gaps(&p, -1, s->seen);
    if (end - first == s->nt)
        mark_floor(&p, s->seen, work + s->count);
}

static int by_position(const void *a, const void *b)
{
    const subcarrier *x = a, *y = b;
    return (x->position > y->position) - (x->position < y->position);
}

/* True if any is loud. */
static bool judge_all(rf_survey *s, bool only_loud, bool *loud, double *work)
{
    const size_t count = s->count;
    qsort(s->seen, count, sizeof *s->seen, by_position);
    set_loud_aside(s, loud, work);
    if (!only_loud) {
        judge(s, 0, s->nt, work);
        /* Wi-Fi's pilot subcarriers are sent as one stream, and leave the other columns empty. */
        for (size_t t = 0; t < s->nt; t++)
            judge(s, t, t + 1, work);
        mark_islands(s->seen, s->count);
    }
    const bool any_loud = s->count < count;
    s->count = count;
    qsort(s->seen, count, sizeof *s->seen, by_position);
    return any_loud;
}

json_t *rf_survey_nulls(rf_survey *survey, bool only_loud, bool *any_loud, rf_error *err)
{
    rf_arena memory = {0};
    double *work;
    bool *loud;
    RF_TAKE(&memory, work, 2 * survey->count, err);
    RF_TAKE(&memory, loud, survey->count, err);
    const rf_status status = memory.status;
    *any_loud = status == RF_OK && survey->count && judge_all(survey, only_loud, loud, work);
    rf_arena_free(&memory);
    if (status != RF_OK)
        return NULL;

    json_t *nulls = json_array();
    for (size_t k = 0; k < survey->count; k++)
        if (survey->seen[k].null)
            json_array_append_new(nulls, json_integer((json_int_t)survey->seen[k].position));
    return nulls;
}
