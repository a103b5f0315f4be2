/* Tilting by exp(-lambda |Hd|^2) is conditioning on the observation Hd + e = 0 with noise e of
 * variance 1 / lambda. So a free draw, corrected by the Kalman gain, has the tilted density. */
#include "replay/pairs/affinity.h"

#include <string.h>

#include "common/limits.h"
#include "common/math/linalg.h"
#include "common/memory.h"

static rf_status turn_receive_side(const rf_model *model, rf_affinity_model *g, rf_error *err)
{
    const size_t nr = g->nr, nt = g->nt;
    double complex *correlation = rf_square_of_root(nr, model->rx_root, err);
    double complex *basis = rf_alloc(nr * nr, sizeof *basis, err);
    const rf_status status = correlation && basis
                                 ? rf_hermitian_eigen(nr, correlation, g->variances, basis, err)
                                 : RF_FAILED;
    for (size_t r = 0; r < nr && status == RF_OK; r++) {
        g->variances[r] = fmax(g->variances[r], 0) * model->spread * model->spread;
        for (size_t t = 0; t < nt; t++) {
            double complex sum = 0;
            for (size_t k = 0; k < nr; k++)
                sum += conj(basis[k * nr + r]) * model->mean[k * nt + t];
            g->mean[r * nt + t] = sum;
        }
    }
    free(correlation);
    free(basis);
    return status;
}

rf_status rf_affinity_prepare(const rf_model *model, rf_affinity_model *g, rf_error *err)
{
    const size_t links = model->nr * model->nt;
    *g = (rf_affinity_model){.nr = model->nr,
                             .nt = model->nt,
                             .centred = !rf_model_has_mean(model),
                             .root = model->root,
                             .weight = model->weight};

    if (!(g->mean = rf_alloc(links, sizeof *g->mean, err)))
        return RF_FAILED;
    for (size_t l = 0; l < links; l++)
        g->mean[l] = model->mean[l];
    if (model->root)
        return (g->covariance = rf_square_of_root(links, model->root, err)) ? RF_OK : RF_FAILED;

    g->tx_root = model->tx_root;
    if (!(g->variances = rf_alloc(g->nr, sizeof *g->variances, err)))
        return RF_FAILED;
    for (size_t r = 0; r < g->nr; r++)
        g->variances[r] = model->spread * model->spread;
    return model->rx_root ? turn_receive_side(model, g, err) : RF_OK;
}

void rf_affinity_free(rf_affinity_model *g)
{
    free(g->mean);
    free(g->variances);
    free(g->covariance);
}

size_t rf_affinity_scratch(const rf_affinity_model *g)
{
    return g->covariance ? g->nr * (g->nr * g->nt + g->nr + 2) : g->nt;
}

static double complex dot(size_t n, const double complex *a, const double complex *b)
{
    double complex sum = 0;
    for (size_t k = 0; k < n; k++)
        sum += a[k] * b[k];
    return sum;
}

/* With T the transmit root, sets pull = T^H T d and returns |Td|^2. */
static double pull_of(const rf_affinity_model *g, const double complex *d, double complex *pull)
{
    const size_t nt = g->nt;
    double energy = 0;
    for (size_t t = 0; t < nt; t++)
        pull[t] = g->tx_root ? 0 : d[t];
    for (size_t k = 0; k < nt; k++) {
        const double complex b = g->tx_root ? dot(nt, &g->tx_root[k * nt], d) : d[k];
        energy += rf_norm2(b);
        for (size_t t = 0; t < nt && g->tx_root; t++)
            pull[t] += conj(g->tx_root[k * nt + t]) * b;
    }
    return energy;
}

static double separable_affinity(const rf_affinity_model *g, double lambda, const double complex *d,
                                 double complex *slope, double complex *pull)
{
    const size_t nt = g->nt;
    const double energy = pull_of(g, d, pull);
    double exponent = 0, factor = 1, along_pull = 0;
    if (slope)
        memset(slope, 0, nt * sizeof *slope);
    for (size_t r = 0; r < g->nr; r++) {
        const double shrink = 1 / (1 + lambda * g->variances[r] * energy), gain = lambda * shrink;
        factor *= shrink;
        along_pull -= g->variances[r] * gain;
        if (g->centred)
            continue;
        const double complex centre = dot(nt, &g->mean[r * nt], d);
        exponent += rf_norm2(centre) * gain;
        along_pull += rf_norm2(centre) * gain * gain * g->variances[r];
        for (size_t t = 0; t < nt && slope; t++)
            slope[t] -= conj(g->mean[r * nt + t]) * centre * gain;
    }
    const double affinity = g->centred ? factor : factor * exp(-exponent);
    for (size_t t = 0; t < nt && slope; t++)
        slope[t] = affinity * (slope[t] + along_pull * pull[t]);
    return affinity;
}

static void separable_draw(const rf_affinity_model *g, double lambda, const double complex *d,
                           const float complex *normals, double complex *h, double complex *pull)
{
    const size_t nt = g->nt;
    const double energy = pull_of(g, d, pull), deviation = 1 / sqrt(lambda);
    for (size_t r = 0; r < g->nr; r++, h += nt, normals += nt + 1) {
        const double variance = g->variances[r], spread = sqrt(variance);
        for (size_t t = 0; t < nt; t++) {
            double complex scattered = g->tx_root ? 0 : normals[t];
            for (size_t k = 0; k < nt && g->tx_root; k++)
                scattered += normals[k] * g->tx_root[k * nt + t];
            h[t] = g->mean[r * nt + t] + spread * scattered;
        }
        const double complex miss = dot(nt, h, d) + deviation * normals[nt];
        const double complex step = miss * (variance * lambda / (1 + lambda * variance * energy));
        for (size_t t = 0; t < nt; t++)
            h[t] -= step * conj(pull[t]);
    }
}

/* The observation Hd + e under a full covariance. */
typedef struct {
    size_t nr;
    double complex *cross;    /* [nr * nt][nr]: the covariance of H with Hd */
    double complex *cholesky; /* [nr][nr]: of I + lambda cov(Hd), with its diagonal inverted */
    double complex *spare;    /* [2 * nr] */
} observation;

static observation observe(const rf_affinity_model *g, double lambda, const double complex *d,
                           double complex *scratch)
{
    const size_t nr = g->nr, nt = g->nt, crossed = nr * nt * nr;
    const observation o = {nr, scratch, scratch + crossed, scratch + crossed + nr * nr};
    memset(o.cross, 0, crossed * sizeof *o.cross);
    for (size_t t = 0; t < nt; t++)
        for (size_t k = 0; k < crossed && d[t] != 0; k++)
            o.cross[k] += g->covariance[k * nt + t] * conj(d[t]);
    for (size_t r = 0; r < nr; r++)
        for (size_t c = 0; c <= r; c++) {
            double complex sum = r == c;
            for (size_t t = 0; t < nt; t++)
                sum += lambda * d[t] * o.cross[(r * nt + t) * nr + c];
            for (size_t k = 0; k < c; k++)
                sum -= o.cholesky[r * nr + k] * conj(o.cholesky[c * nr + k]);
            /* Only rounding can take a pivot below 1. */
            o.cholesky[r * nr + c] =
                r == c ? 1 / sqrt(fmax(creal(sum), 1)) : sum * creal(o.cholesky[c * nr + c]);
        }
    return o;
}

/* v = (I + lambda cov(Hd))^-1 v */
static void solve(const observation *o, double complex *v)
{
    const size_t nr = o->nr;
    for (size_t r = 0; r < nr; r++)
        v[r] = (v[r] - dot(r, &o->cholesky[r * nr], v)) * creal(o->cholesky[r * nr + r]);
    for (size_t r = nr; r-- > 0;) {
        v[r] *= creal(o->cholesky[r * nr + r]);
        for (size_t k = 0; k < r; k++)
            v[k] -= conj(o->cholesky[r * nr + k]) * v[r];
    }
}

static double full_affinity(const rf_affinity_model *g, double lambda, const double complex *d,
                            double complex *slope, double complex *scratch)
{
    const size_t nr = g->nr, nt = g->nt;
    const observation o = observe(g, lambda, d, scratch);
    double complex *tilted = o.spare, *column = o.spare + nr; /* tilted is the mean of Hd */
    double exponent = 0, factor = 1;
    for (size_t r = 0; r < nr; r++)
        column[r] = tilted[r] = dot(nt, &g->mean[r * nt], d);
    solve(&o, tilted);
    for (size_t r = 0; r < nr; r++) {
        exponent += lambda * creal(conj(column[r]) * tilted[r]);
        factor *= rf_norm2(o.cholesky[r * nr + r]);
    }
    const double affinity = factor * exp(-exponent);
    if (!slope)
        return affinity;

    /* The slope is -lambda * affinity times the tilted mean of H^H H d, row by row. */
    memset(slope, 0, nt * sizeof *slope);
    for (size_t r = 0; r < nr; r++) {
        for (size_t k = 0; k < nr; k++)
            column[k] = k == r;
        solve(&o, column);
        for (size_t k = 0; k < nr; k++)
            column[k] -= lambda * tilted[k] * conj(tilted[r]);
        for (size_t t = 0; t < nt; t++)
            slope[t] -= lambda * affinity *
                        (conj(g->mean[r * nt + t]) * tilted[r] +
                         conj(dot(nr, &o.cross[(r * nt + t) * nr], column)));
    }
    return affinity;
}

static void full_draw(const rf_affinity_model *g, double lambda, const double complex *d,
                      const float complex *normals, double complex *h, double complex *scratch)
{
    const size_t nr = g->nr, nt = g->nt, links = nr * nt;
    const observation o = observe(g, lambda, d, scratch);
    for (size_t l = 0; l < links; l++) {
        double complex sum = g->mean[l];
        for (size_t k = 0; k < links; k++)
            sum += g->root[l * links + k] * normals[k];
        h[l] = sum;
    }
    double complex *miss = o.spare;
    for (size_t r = 0; r < nr; r++)
        miss[r] = lambda * dot(nt, &h[r * nt], d) + sqrt(lambda) * normals[links + r];
    solve(&o, miss);
    for (size_t l = 0; l < links; l++)
        h[l] -= dot(nr, &o.cross[l * nr], miss);
}

double rf_affinity(const rf_affinity_model *g, double lambda, const double complex *d,
                   double complex *slope, double complex *scratch)
{
    return (g->covariance ? full_affinity : separable_affinity)(g, lambda, d, slope, scratch);
}

void rf_affinity_draw_tilted(const rf_affinity_model *g, double lambda, const double complex *d,
                             const float complex *normals, double complex *h,
                             double complex *scratch)
{
    (g->covariance ? full_draw : separable_draw)(g, lambda, d, normals, h, scratch);
}

/* The entry of cov(Hd) for rows r and c. */
static double complex covariance_of(const rf_affinity_model *g, const double complex *d, size_t r,
                                    size_t c)
{
    const size_t nt = g->nt;
    double complex sum = 0;
    for (size_t t = 0; t < nt; t++)
        for (size_t u = 0; u < nt && d[t] != 0; u++)
            sum += d[t] * g->covariance[((r * nt + t) * g->nr + c) * nt + u] * conj(d[u]);
    return sum;
}

rf_status rf_affinity_modes(const rf_affinity_model *g, const double complex *d, double *modes,
                            rf_error *err)
{
    const size_t nr = g->nr;
    double complex mean[RF_MAX_ANTENNAS], matrix[RF_MAX_LINKS], vectors[RF_MAX_LINKS];
    for (size_t r = 0; r < nr; r++)
        mean[r] = dot(g->nt, &g->mean[r * g->nt], d);
    if (!g->covariance) {
        const double energy = pull_of(g, d, matrix);
        for (size_t r = 0; r < nr; r++) {
            modes[r] = g->variances[r] * energy;
            modes[nr + r] = rf_norm2(mean[r]);
        }
        return RF_OK;
    }
    matrix[0] = 0; /* gcc cannot tell that nr is never 0 */
    for (size_t r = 0; r < nr; r++)
        for (size_t c = r; c < nr; c++) {
            const double complex entry = covariance_of(g, d, r, c);
            matrix[r * nr + c] = entry;
            matrix[c * nr + r] = r == c ? creal(entry) : conj(entry);
        }
    RF_TRY(rf_hermitian_eigen(nr, matrix, modes, vectors, err));
    for (size_t k = 0; k < nr; k++) {
        double complex along = 0;
        for (size_t r = 0; r < nr; r++)
            along += conj(vectors[r * nr + k]) * mean[r];
        modes[k] = fmax(modes[k], 0);
        modes[nr + k] = rf_norm2(along);
    }
    return RF_OK;
}
