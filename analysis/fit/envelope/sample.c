#include "analysis/fit/envelope/sample.h"

#include <gsl/gsl_sf_psi.h>
#include <math.h>
#include <string.h>

#include "common/memory.h"

/* Bands of equal relative width, each replaced by the two points that have its first three
 * moments. Sums of r and r^2 stay exact, and the rest of a log-likelihood is so smooth in log r
 * that it errs by about 1e-9. */
enum { BAND_BITS = 4, LOWEST_OCTAVE = -16, OCTAVES = 24, BANDS = OCTAVES << BAND_BITS };

typedef struct {
    double origin;  /* the first value, so that the sums stay small */
    double sums[4]; /* of (r - origin)^0 to ^3 */
} band;

typedef struct {
    double r, weight;
} node;

typedef struct {
    uint64_t count; /* once sealed, of this and all lower ranks */
    float least, most;
} rank;

struct rf_envelope_sample {
    double count;
    band bands[BANDS];
    node nodes[2 * BANDS];
    size_t node_count;
    double rank_from, ranks_per_unit;
    size_t rank_count;
    rank ranks[];
};

rf_envelope_sample *rf_envelope_sample_create(double spread, size_t ranks, rf_error *err)
{
    rf_envelope_sample *sample = rf_alloc(1, sizeof *sample + ranks * sizeof(rank), err);
    if (!sample)
        return NULL;
    const double reach = 5 * fmax(spread, 1e-6);
    sample->rank_from = fmax(1 - reach, 0);
    sample->ranks_per_unit = (double)ranks / (1 + reach - sample->rank_from);
    sample->rank_count = ranks;
    return sample;
}

void rf_envelope_sample_free(rf_envelope_sample *sample)
{
    free(sample);
}

/* From the exponent and the leading bits of the fraction. */
static size_t band_of(double r)
{
    uint64_t bits;
    memcpy(&bits, &r, sizeof bits);
    const int64_t index =
        (int64_t)(bits >> (52 - BAND_BITS)) - ((1023 + LOWEST_OCTAVE) << BAND_BITS);
    return index < 0 ? 0 : RF_MIN((size_t)index, BANDS - 1);
}

void rf_envelope_sample_add(rf_envelope_sample *sample, double r)
{
    band *b = &sample->bands[band_of(r)];
    if (b->sums[0]++ == 0)
        b->origin = r;
    const double d = r - b->origin;
    b->sums[1] += d;
    b->sums[2] += d * d;
    b->sums[3] += d * d * d;
    if (sample->rank_count == 0)
        return;
    const double place = (r - sample->rank_from) * sample->ranks_per_unit;
    const double last = (double)(sample->rank_count - 1);
    rank *bin = &sample->ranks[(size_t)(place < 0 ? 0 : RF_MIN(place, last))];
    const float value = (float)r;
    bin->least = bin->count++ == 0 ? value : RF_MIN(bin->least, value);
    bin->most = RF_MAX(bin->most, value);
}

static void add_nodes(rf_envelope_sample *sample, const band *b)
{
    const double n = b->sums[0], mean = b->sums[1] / n, square = b->sums[2] / n;
    const double variance = square - mean * mean, centre = b->origin + mean;
    if (variance <= 1e-20 * centre * centre) {
        sample->nodes[sample->node_count++] = (node){centre, n};
        return;
    }
    const double third = b->sums[3] / n - 3 * mean * square + 2 * mean * mean * mean;
    const double shift = third / variance / 2, half = sqrt(variance + shift * shift);
    const double lower = fmax(centre + shift - half, centre * 1e-12);
    sample->nodes[sample->node_count++] = (node){lower, n * (half + shift) / (2 * half)};
    sample->nodes[sample->node_count++] =
        (node){centre + shift + half, n * (half - shift) / (2 * half)};
}

static void accumulate_ranks(rf_envelope_sample *sample)
{
    size_t kept = 0;
    for (size_t i = 0; i < sample->rank_count; i++) {
        rank bin = sample->ranks[i];
        if (bin.count == 0)
            continue;
        bin.count += kept ? sample->ranks[kept - 1].count : 0;
        sample->ranks[kept++] = bin;
    }
    sample->rank_count = kept;
}

void rf_envelope_sample_seal(rf_envelope_sample *sample)
{
    accumulate_ranks(sample);
    for (size_t i = 0; i < BANDS; i++) {
        sample->count += sample->bands[i].sums[0];
        if (sample->bands[i].sums[0] > 0)
            add_nodes(sample, &sample->bands[i]);
    }
    double power = 0;
    for (size_t i = 0; i < sample->node_count; i++) {
        sample->nodes[i].weight /= sample->count;
        power += sample->nodes[i].weight * sample->nodes[i].r * sample->nodes[i].r;
    }
    for (size_t i = 0; i < sample->node_count; i++)
        sample->nodes[i].r /= sqrt(power);
}

double rf_envelope_sample_mean_log_pdf(const rf_envelope_sample *sample, rf_law_kind kind,
                                       double shape)
{
    double mean = 0;
    for (size_t i = 0; i < sample->node_count; i++)
        mean += sample->nodes[i].weight * rf_law_log_pdf(kind, shape, sample->nodes[i].r);
    return mean;
}

/* Has the sign of the likelihood's slope in K. */
static double rice_score(double k, void *context)
{
    const rf_envelope_sample *sample = context;
    const double concentration = 2 * sqrt(k * (1 + k));
    double mean = 0;
    for (size_t i = 0; i < sample->node_count; i++) {
        const node *n = &sample->nodes[i];
        mean += n->weight * n->r * rf_bessel_ratio(concentration * n->r);
    }
    return mean - sqrt(k / (1 + k));
}

/* A few outliers can give the likelihood one peak at 0 and another far from it, so each decade
 * is searched. */
static double best_rice(const rf_envelope_sample *sample)
{
    void *context = (void *)sample;
    double best = 0, best_likelihood = rf_envelope_sample_mean_log_pdf(sample, RF_RICE, 0);
    bool was_rising = false;
    for (int decade = -3; pow(10, decade) <= RF_MAX_K; decade++) {
        const double k = pow(10, decade);
        const bool rising = rice_score(k, context) > 0;
        if (was_rising && !rising) {
            const double peak = rf_positive_root(rice_score, context, k / 10, k);
            const double likelihood = rf_envelope_sample_mean_log_pdf(sample, RF_RICE, peak);
            best = likelihood > best_likelihood ? peak : best;
            best_likelihood = fmax(likelihood, best_likelihood);
        }
        was_rising = rising;
    }
    return was_rising ? RF_MAX_K : best;
}

static double nakagami_score(double m, void *mean_log_power)
{
    const double gap = m < 1e3 ? log(m) - gsl_sf_psi(m) : (1 + 1 / (6 * m)) / (2 * m);
    return gap + *(const double *)mean_log_power;
}

static double best_nakagami(const rf_envelope_sample *sample)
{
    double mean_log_power = 0;
    for (size_t i = 0; i < sample->node_count; i++)
        mean_log_power += sample->nodes[i].weight * 2 * log(sample->nodes[i].r);
    if (nakagami_score(RF_MAX_K, &mean_log_power) >= 0)
        return RF_MAX_K;
    return rf_positive_root(nakagami_score, &mean_log_power, 1e-4, RF_MAX_K);
}

double rf_envelope_sample_best_shape(const rf_envelope_sample *sample, rf_law_kind kind)
{
    if (kind == RF_NAKAGAMI)
        return best_nakagami(sample);
    return kind == RF_RICE ? best_rice(sample) : 0;
}

/* The distance within ranks [from, to), or `known` if that is larger. Both distribution functions
 * rise, so their values at the ends rule out most stretches unseen. */
static double distance_within(const rf_envelope_sample *sample, const rf_law *law, size_t from,
                              size_t to, double known)
{
    const rank *ranks = sample->ranks;
    const double before = from ? (double)ranks[from - 1].count / sample->count : 0;
    const double through = (double)ranks[to - 1].count / sample->count;
    const double first = rf_law_cdf(law, ranks[from].least);
    const double last = rf_law_cdf(law, ranks[to - 1].most);
    known = fmax(known, fmax(first - before, through - last));
    if (to - from == 1 || fmax(last - before, through - first) <= known)
        return known;
    const size_t middle = (from + to) / 2;
    return distance_within(sample, law, middle, to,
                           distance_within(sample, law, from, middle, known));
}

double rf_envelope_sample_distance(const rf_envelope_sample *sample, const rf_law *law)
{
    return distance_within(sample, law, 0, sample->rank_count, 0);
}
