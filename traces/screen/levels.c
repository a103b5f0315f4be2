#include "traces/screen/levels.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/screen/nulls.h"
#include "traces/store.h"
#include "traces/subcarriers.h"

enum { SAMPLE = 4096, FEWEST = 8 };

/* Rounding makes zeros where a link fades, and real channels fade more than Rayleigh's law says. */
static const double ROUNDING_MARGIN = 10;

static uint32_t count_zeros(const float complex *h, size_t count)
{
    const uint64_t unsigned_parts = UINT64_C(0x7fffffff7fffffff);
    uint64_t zeros = 0, bits;
#pragma GCC unroll 4
    for (size_t n = 0; n < count; n++) {
        memcpy(&bits, h + n, sizeof bits);
        zeros += (bits & unsigned_parts) < 1;
    }
    return (uint32_t)zeros;
}

static bool are_copies(const rf_trace *trace, size_t first, size_t end, size_t a, size_t b)
{
    enum { CONVINCING = 8, FRACTION = 4 }; /* whole numbers agree by chance */
    float complex scratch[RF_MAX_LINKS];
    size_t agreeing = 0;
    for (size_t i = first; i < end; i++) {
        const float complex *h = rf_trace_matrix(trace, i, scratch);
        for (size_t r = 0; r < trace->nr; r++, h += trace->nt) {
            if (h[a] != h[b] && h[a] != -h[b])
                return false;
            agreeing += crealf(h[a]) != rintf(crealf(h[a])) ? FRACTION : h[a] != 0;
        }
    }
    return agreeing >= CONVINCING;
}

/* A chip that is asked for more streams than a packet has repeats the last, with either sign. */
static bool has_copy(const rf_trace *trace, size_t first, size_t end)
{
    for (size_t t = 1; t < trace->nt; t++)
        if (are_copies(trace, first, end, t - 1, t))
            return true;
    return false;
}

/* nulls, which may be NULL, have no part in the level. */
static rf_instant_level measure_instant(const rf_trace *trace, size_t first, size_t end,
                                        const rf_subcarrier_set *nulls)
{
    float complex scratch[RF_MAX_LINKS];
    const size_t links = trace->nr * trace->nt;
    double energy = 0;
    uint32_t zeros = 0;
    size_t entries = 0;
    for (size_t i = first, count; i < end; i += count) {
        const float complex *h = rf_trace_matrices(trace, i, nulls ? i + 1 : end, &count, scratch);
        if (nulls && rf_subcarriers_have(nulls, rf_trace_tag(trace, i).subcarrier))
            continue;
        entries += count * links;
        energy += rf_long_energyf(h, count * links);
        zeros += count_zeros(h, count * links);
    }
    if (!entries)
        return measure_instant(trace, first, end, NULL);
    return (rf_instant_level){(float)(10 * log10(energy / (double)entries)),
                              (uint32_t)(end - first), zeros & INT32_MAX,
                              has_copy(trace, first, end)};
}

/* An entry of power P that is rounded to steps of q is zero with the chance q^2 / (pi P). The
 * smallest part that is not zero stands for q. Gives the mean over the links. */
static double chance_of_zero(const rf_trace *trace, const rf_source_levels *levels)
{
    float complex scratch[RF_MAX_LINKS];
    double energy[RF_MAX_LINKS], counts[RF_MAX_LINKS], step = INFINITY, chance = 0;
    for (size_t link = 0; link < levels->links; link++)
        energy[link] = counts[link] = 0;
    const size_t stride = (levels->end - levels->first) / SAMPLE / 16 + 1;
    for (size_t i = levels->first; i < levels->end; i += stride) {
        const float complex *h = rf_trace_matrix(trace, i, scratch);
        for (size_t link = 0; link < levels->links; link++) {
            const double re = fabsf(crealf(h[link])), im = fabsf(cimagf(h[link]));
            step = RF_MIN(step, re > 0 && (re < im || im == 0) ? re : im > 0 ? im : step);
            energy[link] += re * re + im * im;
            counts[link] += re + im > 0;
        }
    }
    for (size_t link = 0; link < levels->links; link++)
        chance += energy[link] > 0 ? step * step * counts[link] / (M_PI * energy[link]) : 0;
    return chance / (double)levels->links;
}

/* Padding fills an antenna, or some subcarriers, and is far more than rounding gives. */
static double fewest_padding(const rf_source_levels *levels, size_t snapshots)
{
    const double expected = levels->chance_of_zero * (double)(snapshots * levels->links);
    return fmax((double)RF_MIN(snapshots * levels->narrow_side, 2 * levels->links),
                floor(expected + 4 * sqrt(expected)) + 1);
}

/* Within four standard deviations of a Poisson count. */
static bool is_chance(double count, double expected)
{
    return count <= expected + 4 * sqrt(expected);
}

static void judge_zeros(const rf_trace *trace, rf_source_levels *levels)
{
    double counts[RF_INSTANT_KINDS] = {0};
    bool any = false;
    for (size_t n = 0; n < levels->instants && !any; n++)
        any = rf_level_at(levels, n).zeros != levels->usual_zeros;
    if (!any)
        return;
    levels->chance_of_zero = fmin(ROUNDING_MARGIN * chance_of_zero(trace, levels), 1);
    for (size_t n = 0; n < levels->instants; n++)
        counts[rf_level_kind(levels, rf_level_at(levels, n))]++;
    const size_t snapshots = (levels->end - levels->first) / levels->instants;
    const double entries = (double)(snapshots * levels->links), instants = (double)levels->instants;
    const double chance = levels->chance_of_zero,
                 least = fmin(fewest_padding(levels, snapshots), entries);
    levels->zeros_are_fades =
        is_chance(counts[RF_INSTANT_ZERO], instants * pow(chance / ROUNDING_MARGIN * 2, entries));
    if (is_chance(counts[RF_INSTANT_PADDED],
                  instants * gsl_cdf_binomial_Q((unsigned)least - 1, chance, (unsigned)entries)))
        levels->chance_of_zero = 1;
}

/* From `edge` outwards, the last level before an empty gap of that width. side is 1 or -1. */
static double reach(const rf_source_levels *levels, double edge, double gap, double side)
{
    for (double before = NAN; edge != before;) {
        before = edge;
        for (size_t n = 0; n < levels->instants; n++) {
            const double db = rf_level_at(levels, n).db;
            if (side * db > side * edge && side * (db - edge) < gap)
                edge = db;
        }
    }
    return edge;
}

/* Fading and shadowing of any depth fill the levels between their extremes and the bulk. What is
 * wild lies beyond an empty gap. The widest gap of a normal tail is exponential, with a mean below
 * a third of a standard deviation; that of deep fades has a mean of 4.3 dB over Nakagami's m. */
void rf_levels_find_wild(rf_source_levels *levels)
{
    levels->lowest = -INFINITY;
    levels->highest = INFINITY;
    const double decile = 1.28; /* of a normal law, in standard deviations */
    const double least_gap_db = 6, deep_fade_db = 45;
    double sample[SAMPLE];
    size_t count = 0;
    for (size_t n = 0; n < levels->instants; n += levels->instants / SAMPLE + 1) {
        const rf_instant_level level = rf_level_at(levels, n);
        if (rf_level_kind(levels, level) == RF_INSTANT_SOUND)
            sample[count++] = level.db;
    }
    if (count < FEWEST)
        return;
    gsl_sort(sample, 1, count);
    const size_t tail = RF_MAX(count / 10, (size_t)1);
    const double low = sample[tail], middle = sample[count / 2], high = sample[count - 1 - tail];
    const double doubt = 1 + 8 / sqrt((double)count); /* few levels give a poor spread */
    const double above = fmax(3 * (high - middle) / decile, least_gap_db);
    const double below =
        fmax(8 * (middle - low) / decile, fmax(deep_fade_db / sqrt((double)levels->links), above));
    /* Wild ones of many strengths may fill the gap, but no fading reaches seven deviations up. */
    levels->highest = fmin(reach(levels, high, doubt * above, 1), high + 1.75 * doubt * above);
    levels->lowest = reach(levels, low, doubt * below, -1);
}

rf_status rf_levels_measure(const rf_trace *trace, size_t first, rf_source_levels *levels,
                            rf_error *err)
{
    *levels = (rf_source_levels){.first = first,
                                 .end = rf_trace_source_end(trace, first),
                                 .links = trace->nr * trace->nt,
                                 .narrow_side = RF_MIN(trace->nr, trace->nt),
                                 .spool = rf_spool_create(err),
                                 .usual_zeros = UINT32_MAX,
                                 .always_copied = true,
                                 .lowest = -INFINITY,
                                 .highest = INFINITY};
    if (!levels->spool)
        return RF_FAILED;
    rf_subcarrier_set nulls = {0};
    const json_t *source = rf_trace_source(trace, rf_trace_tag(trace, first).source);
    const bool any_null = json_array_size(json_object_get(source, RF_NULLS_KEY)) > 0;
    rf_subcarriers_add_listed(&nulls, json_object_get(source, RF_NULLS_KEY));
    for (size_t end; first < levels->end; first = end, levels->instants++) {
        end = rf_trace_instant_end(trace, first);
        const rf_instant_level level = measure_instant(trace, first, end, any_null ? &nulls : NULL);
        if (!isinf(level.db)) {
            levels->usual_zeros = RF_MIN(levels->usual_zeros, (uint32_t)level.zeros);
            levels->always_copied &= level.has_copy;
        }
        RF_TRY(rf_spool_append(levels->spool, &level, sizeof level, err));
    }
    RF_TRY(rf_spool_seal(levels->spool, err));
    judge_zeros(trace, levels);
    rf_levels_find_wild(levels);
    return RF_OK;
}

rf_instant_kind rf_level_kind(const rf_source_levels *levels, rf_instant_level level)
{
    if (isinf(level.db))
        return RF_INSTANT_ZERO;
    if (level.zeros > levels->usual_zeros &&
        level.zeros - levels->usual_zeros >= fewest_padding(levels, level.snapshots))
        return RF_INSTANT_PADDED;
    if (level.has_copy && !levels->always_copied)
        return RF_INSTANT_COPIED;
    return level.db > levels->highest  ? RF_INSTANT_LOUD
           : level.db < levels->lowest ? RF_INSTANT_FAINT
                                       : RF_INSTANT_SOUND;
}
