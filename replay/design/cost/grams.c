#include "replay/design/cost/grams.h"

#include "common/math/random.h"
#include "common/memory.h"

/* The share of picks that ignores the tally, for the snapshots that another codebook finds hard. */
static const double even_share = 0.25;

static size_t whole_blocks(size_t count)
{
    return (count + RF_GRAMS_BLOCK - 1) / RF_GRAMS_BLOCK * RF_GRAMS_BLOCK;
}

static rf_status create(size_t nt, size_t count, rf_grams *sample, rf_error *err)
{
    *sample = (rf_grams){.nt = nt, .count = whole_blocks(count)};
    sample->grams = rf_alloc(sample->count, nt * nt * sizeof *sample->grams, err);
    sample->weights = rf_alloc(sample->count, sizeof *sample->weights, err);
    return sample->grams && sample->weights ? RF_OK : RF_FAILED;
}

static float *feature(const rf_grams *sample, size_t snapshot, size_t index)
{
    const size_t block = snapshot / RF_GRAMS_BLOCK, features = sample->nt * sample->nt;
    return &sample->grams[(block * features + index) * RF_GRAMS_BLOCK + snapshot % RF_GRAMS_BLOCK];
}

static void store(rf_grams *sample, size_t snapshot, size_t nr, const float complex *h,
                  double scale)
{
    const size_t nt = sample->nt;
    for (size_t t = 0; t < nt; t++)
        for (size_t u = t; u < nt; u++) {
            double complex sum = 0;
            for (size_t r = 0; r < nr; r++)
                sum += conj(h[r * nt + t]) * h[r * nt + u];
            *feature(sample, snapshot, u * nt + t) = (float)(scale * cimag(sum));
            *feature(sample, snapshot, t * nt + u) = (float)(scale * creal(sum));
        }
}

/* Filling repeats the first snapshot: an empty one would confuse every pair, and so never be
 * skipped. */
static void fill_up(rf_grams *sample, size_t used)
{
    sample->count = whole_blocks(used);
    for (size_t s = used; s < sample->count; s++)
        for (size_t f = 0; f < sample->nt * sample->nt; f++)
            *feature(sample, s, f) = *feature(sample, 0, f);
}

rf_status rf_grams_of_trace(const rf_trace *trace, double scale, rf_grams *sample, rf_error *err)
{
    const size_t count = trace->count;
    RF_TRY(create(trace->nt, count, sample, err));
    float complex *scratch = rf_alloc(trace->nr * trace->nt, sizeof *scratch, err);
    if (!scratch)
        return RF_FAILED;
    for (size_t s = 0; s < count; s++) {
        store(sample, s, trace->nr, rf_trace_matrix(trace, s, scratch), scale);
        sample->weights[s] = 1.0f / (float)count;
    }
    free(scratch);
    fill_up(sample, count);
    return RF_OK;
}

/* Systematic sampling: the chances are laid end to end, and each whole number picks one. */
rf_status rf_grams_thin(const rf_grams *whole, const double *tally, size_t limit, uint64_t seed,
                        rf_grams *sample, rf_error *err)
{
    RF_TRY(create(whole->nt, limit, sample, err));
    double total = 0;
    for (size_t s = 0; s < whole->count; s++)
        total += tally[s];
    double reached = rf_random_uniform(seed, RF_DRAW_DESIGN, limit, RF_THINNING_STREAM);
    size_t used = 0;
    for (size_t s = 0; s < whole->count && used < limit; s++) {
        const double need = total > 0 ? tally[s] / total : whole->weights[s];
        const double share = even_share * whole->weights[s] + (1 - even_share) * need;
        const double chance = RF_MIN(1, share * (double)limit);
        if ((reached += chance) < 1)
            continue;
        reached -= 1;
        for (size_t f = 0; f < whole->nt * whole->nt; f++)
            *feature(sample, used, f) = *feature(whole, s, f);
        sample->weights[used++] = (float)(whole->weights[s] / chance);
    }
    fill_up(sample, used);
    return RF_OK;
}

void rf_grams_free(rf_grams *sample)
{
    free(sample->grams);
    free(sample->weights);
    *sample = (rf_grams){0};
}
