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
                             .span = 1,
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
    const size_t rows = g->covariance ? g->nr : 1, size = rows * g->span;
    return size * (rows * g->nt + size + 2) + g->nt;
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

/* The observation Hd + e, [span][rows], of rows of H that depend on each other: all of them under a
 * full covariance, and otherwise one. */
typedef struct {
    size_t rows, size;
    double complex *cross;    /* [rows * nt][size]: the covariance of H with Hd */
    double complex *cholesky; /* [size][size]: of I + lambda cov(Hd), with its diagonal inverted */
    double complex *spare;    /* [2 * size + nt] */
} observation;

static void cross_in_full(const rf_affinity_model *g, const double complex *d, const observation *o)
{
    const size_t nr = g->nr, nt = g->nt;
    memset(o->cross, 0, nr * nt * o->size * sizeof *o->cross);
    for (size_t i = 0; i < g->span * nt; i++) {
        const double complex *covariance = g->covariance + i % nt;
        double complex *cross = o->cross + i / nt * nr;
        for (size_t link = 0; link < nr * nt && d[i] != 0; link++, cross += o->size)
            for (size_t r = 0; r < nr; r++, covariance += nt)
                cross[r] += *covariance * conj(d[i]);
    }
}

static void cross_of_row(const rf_affinity_model *g, size_t row, const double complex *d,
                         const observation *o)
{
    for (size_t slot = 0; slot < g->span; slot++) {
        pull_of(g, d + slot * g->nt, o->spare);
        for (size_t t = 0; t < g->nt; t++)
            o->cross[t * o->size + slot] = g->variances[row] * conj(o->spare[t]);
    }
}

/* row means nothing under a full covariance. */
static observation observe(const rf_affinity_model *g, size_t row, double lambda,
                           const double complex *d, double complex *scratch)
{
    const size_t rows = g->covariance ? g->nr : 1, n = rows * g->span, nt = g->nt;
    const observation o = {rows, n, scratch, scratch + rows * nt * n,
                           scratch + (rows * nt + n) * n};
    if (g->covariance)
        cross_in_full(g, d, &o);
    else
        cross_of_row(g, row, d, &o);
    for (size_t slot = 0, r = 0; slot < g->span; slot++, d += nt)
        for (const double complex *cross = o.cross; cross < o.cholesky; cross += nt * n, r++)
            for (size_t c = 0; c <= r; c++) {
                double complex sum = r == c;
                for (size_t t = 0; t < nt; t++)
                    sum += lambda * d[t] * cross[t * n + c];
                for (size_t k = 0; k < c; k++)
                    sum -= o.cholesky[r * n + k] * conj(o.cholesky[c * n + k]);
                /* Only rounding can take a pivot below 1. */
                o.cholesky[r * n + c] =
                    r == c ? 1 / sqrt(fmax(creal(sum), 1)) : sum * creal(o.cholesky[c * n + c]);
            }
    return o;
}

/* v = (I + lambda cov(Hd))^-1 v */
static void solve(const observation *o, double complex *v)
{
    const size_t n = o->size;
    for (size_t r = 0; r < n; r++)
        v[r] = (v[r] - dot(r, &o->cholesky[r * n], v)) * creal(o->cholesky[r * n + r]);
    for (size_t r = n; r-- > 0;) {
        v[r] *= creal(o->cholesky[r * n + r]);
        for (size_t k = 0; k < r; k++)
            v[k] -= conj(o->cholesky[r * n + k]) * v[r];
    }
}

/* Corrects a free draw of the observed rows, with a normal value for each entry of e. */
static void tilt(const observation *o, size_t nt, double lambda, const double complex *d,
                 const float complex *normals, double complex *h)
{
    double complex *miss = o->spare;
    for (size_t i = 0; i < o->size; i++)
        miss[i] = lambda * dot(nt, &h[i % o->rows * nt], &d[i / o->rows * nt]) +
                  sqrt(lambda) * normals[i];
    solve(o, miss);
    for (size_t l = 0; l < o->rows * nt; l++)
        h[l] -= dot(o->size, &o->cross[l * o->size], miss);
}

static void separable_draw(const rf_affinity_model *g, double lambda, const double complex *d,
                           const float complex *normals, double complex *h, double complex *scratch)
{
    const size_t nt = g->nt;
    observation o = {0};
    for (size_t r = 0; r < g->nr; r++, h += nt, normals += nt + g->span) {
        const double spread = sqrt(g->variances[r]);
        for (size_t t = 0; t < nt; t++) {
            double complex scattered = g->tx_root ? 0 : normals[t];
            for (size_t k = 0; k < nt && g->tx_root; k++)
                scattered += normals[k] * g->tx_root[k * nt + t];
            h[t] = g->mean[r * nt + t] + spread * scattered;
        }
        if (r == 0 || g->variances[r] != g->variances[r - 1])
            o = observe(g, r, lambda, d, scratch);
        tilt(&o, nt, lambda, d, normals + nt, h);
    }
}

static double full_affinity(const rf_affinity_model *g, double lambda, const double complex *d,
                            double complex *slope, double complex *scratch)
{
    const size_t nr = g->nr, nt = g->nt;
    const observation o = observe(g, 0, lambda, d, scratch);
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
    const size_t links = g->nr * g->nt;
    const observation o = observe(g, 0, lambda, d, scratch);
    for (size_t l = 0; l < links; l++) {
        double complex sum = g->mean[l];
        for (size_t k = 0; k < links; k++)
            sum += g->root[l * links + k] * normals[k];
        h[l] = sum;
    }
    tilt(&o, g->nt, lambda, d, normals + links, h);
}

double rf_affinity(const rf_affinity_model *g, double lambda, const double complex *d,
                   double complex *slope, double complex *scratch)
{
    return (g->covariance ? full_affinity : separable_affinity)(g, lambda, d, slope, scratch);
}

double rf_affinity_exponent(const rf_affinity_model *g, double lambda, const double complex *d,
                            double complex *scratch)
{
    double exponent = 0, of_determinant = 0;
    observation o = {0};
    for (size_t first = 0; first < g->nr; first += o.rows) {
        if (first == 0 || g->variances[first] != g->variances[first - 1]) {
            o = observe(g, first, lambda, d, scratch);
            of_determinant = 0;
            for (size_t i = 0; i < o.size; i++)
                of_determinant -= 2 * log(creal(o.cholesky[i * o.size + i]));
        }
        exponent += of_determinant;
        if (g->centred)
            continue;
        double complex *mean = o.spare, *solved = o.spare + o.size;
        for (size_t i = 0; i < o.size; i++)
            mean[i] = solved[i] =
                dot(g->nt, &g->mean[(first + i % o.rows) * g->nt], d + i / o.rows * g->nt);
        solve(&o, solved);
        exponent += lambda * creal(rf_inner(o.size, mean, solved));
    }
    return exponent;
}

void rf_affinity_draw_tilted(const rf_affinity_model *g, double lambda, size_t matrices,
                             const double complex *d, const float complex *normals,
                             double complex *h, double complex *scratch)
{
    for (size_t m = 0; m < matrices; m++, normals += g->nr * (g->nt + g->span))
        (g->covariance ? full_draw : separable_draw)(g, lambda, d + m * g->span * g->nt, normals,
                                                     h + m * g->nr * g->nt, scratch);
}

/* The covariance of row r of H d with row c of H e. */
static double complex covariance_of(const rf_affinity_model *g, const double complex *d,
                                    const double complex *e, size_t r, size_t c)
{
    const size_t nt = g->nt;
    double complex sum = 0;
    for (size_t t = 0; t < nt; t++)
        for (size_t u = 0; u < nt && d[t] != 0; u++)
            sum += d[t] * g->covariance[((r * nt + t) * g->nr + c) * nt + u] * conj(e[u]);
    return sum;
}

/* Of the observation of `rows` rows; for one row of a separable model, at a variance of 1. */
static rf_status decompose(const rf_affinity_model *g, size_t rows, const double complex *d,
                           double *values, double complex *vectors, rf_error *err)
{
    const size_t n = rows * g->span, nt = g->nt;
    double complex matrix[RF_MAX_LINKS], pull[RF_MAX_ANTENNAS];
    matrix[0] = 0; /* gcc cannot tell that n is never 0 */
    for (size_t c = 0; c < n; c++) {
        if (!g->covariance)
            pull_of(g, d + c * nt, pull);
        for (size_t r = 0; r <= c; r++) {
            const double complex entry =
                g->covariance
                    ? covariance_of(g, d + r / rows * nt, d + c / rows * nt, r % rows, c % rows)
                    : rf_inner(nt, pull, d + r * nt);
            matrix[r * n + c] = entry;
            matrix[c * n + r] = r == c ? creal(entry) : conj(entry);
        }
    }
    if (n > 1)
        return rf_hermitian_eigen(n, matrix, values, vectors, err);
    values[0] = creal(matrix[0]);
    vectors[0] = 1;
    return RF_OK;
}

rf_status rf_affinity_modes(const rf_affinity_model *g, const double complex *d, double *modes,
                            rf_error *err)
{
    const size_t rows = g->covariance ? g->nr : 1, n = rows * g->span, nt = g->nt;
    double values[RF_MAX_ANTENNAS], *powers = modes + g->nr * g->span;
    double complex mean[RF_MAX_ANTENNAS], vectors[RF_MAX_LINKS];
    RF_TRY(decompose(g, rows, d, values, vectors, err));
    for (size_t first = 0; first < g->nr; first += rows) {
        for (size_t i = 0; i < n; i++)
            mean[i] = dot(nt, &g->mean[(first + i % rows) * nt], d + i / rows * nt);
        for (size_t k = 0; k < n; k++) {
            double complex along = 0;
            for (size_t i = 0; i < n; i++)
                along += conj(vectors[i * n + k]) * mean[i];
            *modes++ = fmax(values[k], 0) * (g->covariance ? 1 : g->variances[first]);
            *powers++ = rf_norm2(along);
        }
    }
    return RF_OK;
}
