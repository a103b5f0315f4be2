#include "analysis/fit/gaussian/misfit.h"

#include <math.h>

#include "analysis/statistics/layout.h"
#include "common/math/linalg.h"
#include "common/memory.h"

/* The mean bound at which the two are compared. It is several times the probability. */
#define LEVEL 5e-3

/* For each antenna: alone, and with the next one at four phases. */
enum { PROBES_PER_ANTENNA = 5 };

/* The difference d of two codewords: 1 on the first antenna and `weight` on the second. */
typedef struct {
    size_t first, second;
    double complex weight;
} probe;

/* One of the independent parts of H d under the model. */
typedef struct {
    double sight, scatter; /* powers */
} part;

typedef struct {
    size_t nr, nt, probes;
    part *parts; /* [probes][nr] */
} bound;

static probe probe_at(size_t nt, size_t index)
{
    static const double complex weights[PROBES_PER_ANTENNA] = {0, 1, I, -1, -I};
    const size_t first = index / PROBES_PER_ANTENNA;
    return (probe){first, (first + 1) % nt, nt > 1 ? weights[index % PROBES_PER_ANTENNA] : 0};
}

/* work has room for two matrices of nr x nr. */
static rf_status find_parts(const bound *b, const rf_gaussian *fit, size_t index,
                            double complex *work, rf_error *err)
{
    const size_t nr = b->nr, nt = b->nt;
    const probe d = probe_at(nt, index);
    double complex *covariance = work, *vectors = work + nr * nr;
    for (size_t r = 0; r < nr; r++) {
        const double complex *first = fit->covariance + (r * nt + d.first) * fit->links;
        const double complex *second = fit->covariance + (r * nt + d.second) * fit->links;
        for (size_t s = 0; s < nr; s++) {
            const size_t i = s * nt + d.first, j = s * nt + d.second;
            covariance[r * nr + s] = first[i] + d.weight * second[i] +
                                     conj(d.weight) * (first[j] + d.weight * second[j]);
        }
    }
    double values[RF_MAX_ANTENNAS];
    RF_TRY(rf_hermitian_eigen(nr, covariance, values, vectors, err));
    for (size_t column = 0; column < nr; column++) {
        double complex sight = 0;
        for (size_t r = 0; r < nr; r++)
            sight += conj(vectors[r * nr + column]) *
                     (fit->mean[r * nt + d.first] + d.weight * fit->mean[r * nt + d.second]);
        b->parts[index * nr + column] = (part){rf_norm2(sight), fmax(values[column], 0)};
    }
    return RF_OK;
}

/* The mean of exp(-snr |H d|^2) over the model and the probes. */
static double modelled(const bound *b, double snr)
{
    double sum = 0;
    for (const part *p = b->parts; p < b->parts + b->probes * b->nr;) {
        double exponent = 0;
        for (size_t r = 0; r < b->nr; r++, p++)
            exponent += snr * p->sight / (1 + snr * p->scatter) + log1p(snr * p->scatter);
        sum += exp(-exponent);
    }
    return sum / (double)b->probes;
}

static double measured(const bound *b, const rf_trace *trace, double snr)
{
    const size_t picks = rf_line_of_sight_picks(trace);
    float complex scratch[RF_MAX_FITTED_LINKS];
    double sum = 0;
    for (size_t n = 0; n < picks; n++) {
        const float complex *h =
            rf_trace_matrix(trace, rf_spread_pick(trace->count, picks, n), scratch);
        for (size_t index = 0; index < b->probes; index++) {
            const probe d = probe_at(b->nt, index);
            double power = 0;
            for (const float complex *row = h; row < h + b->nr * b->nt; row += b->nt)
                power += rf_norm2(row[d.first] + d.weight * row[d.second]);
            sum += exp(-snr * power);
        }
    }
    return sum / (double)(picks * b->probes);
}

/* Antennas that cannot be told apart leave a floor above the level; the search then ends high,
 * and compares the floors. */
static double snr_at_level(const bound *b)
{
    double power = 0;
    for (size_t i = 0; i < b->probes * b->nr; i++)
        power += (b->parts[i].sight + b->parts[i].scatter) / (double)b->probes;
    double low = 1 / power, high = 1e6 / power;
    while (high > 1.001 * low) {
        const double middle = low * sqrt(high / low);
        *(modelled(b, middle) > LEVEL ? &low : &high) = middle;
    }
    return high;
}

rf_status rf_error_ratio(const rf_trace *trace, const rf_gaussian *fit, double *ratio,
                         rf_error *err)
{
    bound b = {trace->nr, trace->nt, PROBES_PER_ANTENNA * trace->nt, NULL};
    double complex *work = rf_alloc(2 * b.nr * b.nr, sizeof *work, err);
    b.parts = work ? rf_alloc(b.probes * b.nr, sizeof *b.parts, err) : NULL;
    rf_status status = b.parts ? RF_OK : RF_FAILED;
    for (size_t index = 0; status == RF_OK && index < b.probes; index++)
        status = find_parts(&b, fit, index, work, err);
    if (status == RF_OK) {
        const double snr = snr_at_level(&b);
        *ratio = modelled(&b, snr) / measured(&b, trace, snr);
    }
    free(b.parts);
    free(work);
    return status;
}
