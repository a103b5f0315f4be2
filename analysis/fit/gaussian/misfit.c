#include "analysis/fit/gaussian/misfit.h"

#include <math.h>

#include "analysis/statistics/layout.h"
#include "common/math/bisection.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "replay/pairs/affinity.h"

/* The mean bound at which the two are compared. It is several times the probability. */
#define LEVEL 5e-3

/* For each antenna: alone, and with the next one at four phases. */
enum { PROBES_PER_ANTENNA = 5 };

/* The difference d of two codewords: 1 on the first antenna and `weight` on the second. */
typedef struct {
    size_t first, second;
    double complex weight;
} probe;

typedef struct {
    size_t nr, nt, probes;
    double *modes; /* [probes][2 nr], of rf_affinity_modes */
} bound;

static probe probe_at(size_t nt, size_t index)
{
    static const double complex weights[PROBES_PER_ANTENNA] = {0, 1, I, -1, -I};
    const size_t first = index / PROBES_PER_ANTENNA;
    return (probe){first, (first + 1) % nt, nt > 1 ? weights[index % PROBES_PER_ANTENNA] : 0};
}

/* The mean of exp(-snr |H d|^2) over the model and the probes. */
static double modelled(const bound *b, double snr)
{
    double sum = 0;
    for (const double *modes = b->modes; modes < b->modes + 2 * b->probes * b->nr;
         modes += 2 * b->nr)
        sum += rf_affinity_of_modes(modes, modes + b->nr, b->nr, snr);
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

static bool is_too_low(double snr, void *b)
{
    return modelled(b, snr) > LEVEL;
}

/* Antennas that cannot be told apart leave a floor above the level; the search then ends high,
 * and compares the floors. */
static double snr_at_level(bound *b)
{
    double power = 0;
    for (size_t i = 0; i < 2 * b->probes * b->nr; i++)
        power += b->modes[i] / (double)b->probes;
    return rf_bisect(is_too_low, b, (rf_interval){1 / power, 1e6 / power}, 1.001).high;
}

rf_status rf_error_ratio(const rf_trace *trace, const rf_gaussian *fit, double *ratio,
                         rf_error *err)
{
    bound b = {trace->nr, trace->nt, PROBES_PER_ANTENNA * trace->nt, NULL};
    const rf_affinity_model model = {b.nr, b.nt, .span = 1, .mean = fit->mean,
                                     .covariance = fit->covariance};
    b.modes = rf_alloc(2 * b.probes * b.nr, sizeof *b.modes, err);
    rf_status status = b.modes ? RF_OK : RF_FAILED;
    for (size_t index = 0; status == RF_OK && index < b.probes; index++) {
        const probe pair = probe_at(b.nt, index);
        double complex d[RF_MAX_ANTENNAS] = {0};
        d[pair.second] = pair.weight;
        d[pair.first] = 1;
        status = rf_affinity_modes(&model, d, b.modes + 2 * index * b.nr, err);
    }
    if (status == RF_OK) {
        const double snr = snr_at_level(&b);
        *ratio = modelled(&b, snr) / measured(&b, trace, snr);
    }
    free(b.modes);
    return status;
}
