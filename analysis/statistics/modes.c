#include "analysis/statistics/modes.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "analysis/statistics/layout.h"
#include "common/math/linalg.h"

enum { MAX_GAINS = 1 << 21 };

/* The smaller of H H^H and H^H H, which have the same eigenvalues but for zeros. */
static void fill_gram(const float complex *h, size_t nr, size_t nt, double complex *gram)
{
    const size_t rank = RF_MIN(nr, nt), length = RF_MAX(nr, nt);
    const size_t step = nr <= nt ? nt : 1, along = nr <= nt ? 1 : nt;
    for (size_t a = 0; a < rank; a++) {
        for (size_t b = 0; b <= a; b++) {
            double complex sum = 0;
            for (size_t k = 0; k < length; k++)
                sum += (double complex)h[a * step + k * along] * conjf(h[b * step + k * along]);
            gram[a * rank + b] = sum;
            gram[b * rank + a] = conj(sum);
        }
    }
}

rf_status rf_modes_find(const rf_trace *trace, rf_modes *modes, rf_error *err)
{
    const size_t rank = RF_MIN(trace->nr, trace->nt);
    const size_t count = RF_MIN(trace->count, MAX_GAINS / (rank * rank));
    *modes = (rf_modes){.count = count, .rank = rank, .nt = trace->nt};
    RF_TAKE(&modes->memory, modes->gains, count * rank, err);
    RF_TAKE(&modes->memory, modes->work, count, err);
    RF_TRY(modes->memory.status);
    rf_progress(err, "finding the singular values");
    float complex scratch[RF_MAX_LINKS];
    double complex gram[RF_MAX_LINKS];
    for (size_t i = 0; i < count; i++) {
        const size_t index = rf_spread_pick(trace->count, count, i);
        fill_gram(rf_trace_matrix(trace, index, scratch), trace->nr, trace->nt, gram);
        RF_TRY(rf_hermitian_eigen(rank, gram, modes->gains + i * rank, NULL, err));
    }
    return RF_OK;
}

/* Of the values in work, interpolated between neighbours as NumPy's is. */
static double quantile(rf_modes *modes, double share)
{
    const double place = share * (double)(modes->count - 1);
    const size_t below = (size_t)place;
    const double lower = gsl_stats_select(modes->work, 1, modes->count, below);
    if (place == (double)below || isinf(lower))
        return lower;
    const double upper = gsl_stats_select(modes->work, 1, modes->count, below + 1);
    return lower + (place - (double)below) * (upper - lower);
}

double rf_modes_condition(rf_modes *modes, double share)
{
    /* Single-precision entries leave about this much in a mode that is truly absent. */
    const double rounding = 1e-14;
    for (size_t i = 0; i < modes->count; i++) {
        const double *gains = modes->gains + i * modes->rank;
        const double least = gains[0], most = gains[modes->rank - 1];
        modes->work[i] = least > rounding * most ? sqrt(most / least) : INFINITY;
    }
    return quantile(modes, share);
}

rf_capacity rf_modes_capacity(rf_modes *modes, double snr_db, double outage)
{
    const double per_antenna = pow(10, snr_db / 10) / (double)modes->nt;
    double total = 0;
    for (size_t i = 0; i < modes->count; i++) {
        double nats = 0;
        for (size_t k = 0; k < modes->rank; k++)
            nats += log1p(per_antenna * fmax(modes->gains[i * modes->rank + k], 0));
        modes->work[i] = nats / M_LN2;
        total += modes->work[i];
    }
    return (rf_capacity){total / (double)modes->count, quantile(modes, outage)};
}
