/* The kernels of kernels.h, in vectors. */
#include "common/math/decay_lanes.h"
#include "replay/pairs/importance/double_lanes.h"
#include "replay/pairs/importance/kernels.h"

/* A product of this many factors 1 + lambda |d|^2 cannot overflow at any SNR that is accepted. */
enum { SAFE_FACTORS = 8 };

/* Independent sums, to keep the multipliers busy. */
enum { IN_FLIGHT = 4 };

RF_INLINE rf_vz splat(double complex z)
{
    return (rf_vz){rf_vd_splat(creal(z)), rf_vd_splat(cimag(z))};
}

RF_INLINE rf_vz load(const double *vectors, size_t dimension)
{
    const double *re = &vectors[2 * dimension * RF_POINT_STEP];
    return (rf_vz){rf_vd_load(re), rf_vd_load(re + RF_POINT_STEP)};
}

/* The points from j on, less point i. */
RF_INLINE rf_vz difference(const rf_word_vectors *points, size_t dimension, size_t i, size_t j)
{
    const double *re = &rf_word_vector(points, i)[2 * dimension * RF_POINT_STEP];
    const rf_vz others = load(rf_word_vector(points, j), dimension);
    return (rf_vz){others.re - re[0], others.im - re[RF_POINT_STEP]};
}

/* That many rows of the product, from `first` on. */
RF_INLINE void transform_rows(const double complex *matrix, rf_word_vectors words,
                              rf_word_vectors images, size_t first, size_t rows)
{
    matrix += first * words.dimensions;
    for (size_t j = 0; j < words.length; j += RF_DOUBLE_LANES) {
        const double *in = rf_word_vector(&words, j);
        double *out = &rf_word_vector(&images, j)[2 * first * RF_POINT_STEP];
        rf_vz sums[IN_FLIGHT];
#pragma GCC unroll 4
        for (size_t r = 0; r < rows; r++)
            sums[r] = splat(0);
        for (uint64_t on = words.supports[j / RF_POINT_STEP]; on; on &= on - 1) {
            const size_t t = (size_t)__builtin_ctzll(on);
            const rf_vz x = load(in, t);
#pragma GCC unroll 4
            for (size_t r = 0; r < rows; r++)
                sums[r] = rf_vz_mac(sums[r], x, splat(matrix[r * words.dimensions + t]));
        }
#pragma GCC unroll 4
        for (size_t r = 0; r < rows; r++) {
            rf_vd_store(&out[2 * r * RF_POINT_STEP], sums[r].re);
            rf_vd_store(&out[(2 * r + 1) * RF_POINT_STEP], sums[r].im);
        }
    }
}

static void transform(const double complex *matrix, const rf_word_vectors *words,
                      rf_word_vectors *images)
{
    size_t r = 0;
    for (; r + IN_FLIGHT <= images->dimensions; r += IN_FLIGHT)
        transform_rows(matrix, *words, *images, r, IN_FLIGHT);
    for (; r < images->dimensions; r++)
        transform_rows(matrix, *words, *images, r, 1);
}

/* For that many vectors of points from j on. */
RF_INLINE void some_distances(rf_word_vectors points, const double *centre, size_t step, size_t j,
                              size_t vectors, double *out)
{
    const double *from[2 * IN_FLIGHT];
    points.values = rf_word_vector(&points, j);
    rf_vd sums[2 * IN_FLIGHT];
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++) {
        from[v] = rf_word_vector(&points, v * RF_DOUBLE_LANES);
        sums[v] = rf_vd_splat(0);
    }
    for (size_t k = 0; k < 2 * points.dimensions; k++) {
        const rf_vd part = rf_vd_splat(centre[k * step]);
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++) {
            const rf_vd offset = part - rf_vd_load(&from[v][k * RF_POINT_STEP]);
            sums[v] = rf_vd_fma(offset, offset, sums[v]);
        }
    }
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++)
        rf_vd_store(&out[v * RF_DOUBLE_LANES], sums[v]);
}

static void distances(const rf_word_vectors *points, const double *centre, size_t step, size_t from,
                      double *out)
{
    const size_t most = 2 * IN_FLIGHT * RF_DOUBLE_LANES;
    size_t j = from;
    for (; j + most <= points->length; j += most)
        some_distances(*points, centre, step, j, 2 * IN_FLIGHT, &out[j - from]);
    for (; j < points->length; j += RF_POINT_STEP)
        some_distances(*points, centre, step, j, RF_POINT_STEP / RF_DOUBLE_LANES, &out[j - from]);
}

/* A sum of logarithms and of other terms, which takes few logarithms. */
typedef struct {
    rf_vd sum, product;
} log_sum;

RF_INLINE void add_log(log_sum *logs, rf_vd factor, size_t index, size_t count)
{
    logs->product *= factor;
    if ((index + 1) % SAFE_FACTORS && index + 1 < count)
        return;
    logs->sum += rf_vd_log(logs->product);
    logs->product = rf_vd_splat(1);
}

/* The pair of word i and those from j on, in the slots that one H serves. */
typedef struct {
    const rf_model_vectors *model;
    double lambda;
    size_t i, j, first_slot;
} pair_part;

RF_INLINE rf_vz shaped_difference(pair_part p, size_t entry)
{
    const rf_affinity_model *g = p.model->affinity;
    return difference(g->tx_root ? &p.model->shaped : p.model->words, p.first_slot * g->nt + entry,
                      p.i, p.j);
}

RF_INLINE rf_vz mean_difference(pair_part p, size_t entry)
{
    if (p.model->affinity->centred)
        return splat(0);
    return difference(&p.model->means, p.first_slot * p.model->affinity->nr + entry, p.i, p.j);
}

/* For one slot, where each row of H is one number. */
RF_INLINE rf_vd separable_exponent(pair_part p)
{
    const rf_affinity_model *g = p.model->affinity;
    rf_vd energy = {0};
    for (size_t t = 0; t < g->nt; t++)
        energy += rf_vz_norm(shaped_difference(p, t));
    log_sum logs = {{0}, rf_vd_splat(1)};
    for (size_t r = 0; r < g->nr; r++) {
        const rf_vd factor = 1 + energy * (p.lambda * g->variances[r]);
        if (!g->centred)
            logs.sum += p.lambda * rf_vz_norm(mean_difference(p, r)) / factor;
        add_log(&logs, factor, r, g->nr);
    }
    return logs.sum;
}

/* a holds lambda cov(Hd) on and below its diagonal, and the conjugate mean of Hd as one more row.
 * Eliminates on I + a. The pivots give the determinant, and that row the quadratic form. */
RF_INLINE rf_vd eliminate(rf_vz *a, size_t n, double lambda)
{
    log_sum logs = {{0}, rf_vd_splat(1)};
    for (size_t k = 0; k < n; k++) {
        /* Only rounding can take a pivot below 1. */
        const rf_vd pivot = 1 - rf_vd_min(-a[k * n + k].re, rf_vd_splat(0)), inverse = 1 / pivot;
        logs.sum += lambda * rf_vz_norm(a[n * n + k]) * inverse;
        add_log(&logs, pivot, k, n);
        for (size_t c = k + 1; c < n; c++) {
            const rf_vz factor = rf_vz_times(rf_vz_conj(a[c * n + k]), -inverse);
            for (size_t r = c; r <= n; r++)
                a[r * n + c] = rf_vz_mac(a[r * n + c], a[r * n + k], factor);
        }
    }
    return logs.sum;
}

/* For several slots. The rows of H are independent, and mostly alike. */
static rf_vd separable_block_exponent(pair_part p, rf_vz *scratch)
{
    const rf_affinity_model *g = p.model->affinity;
    const size_t n = g->span, nt = g->nt;
    rf_vz *d = scratch, *products = d + n * nt, *a = products + n * n;
    for (size_t k = 0; k < n * nt; k++)
        d[k] = shaped_difference(p, k);
    for (size_t s = 0; s < n; s++)
        for (size_t u = 0; u <= s; u++) {
            products[s * n + u] = splat(0);
            for (size_t t = 0; t < nt; t++)
                products[s * n + u] =
                    rf_vz_mac(products[s * n + u], d[s * nt + t], rf_vz_conj(d[u * nt + t]));
        }
    rf_vd sum = {0}, of_row = {0};
    for (size_t r = 0; r < g->nr; r++, sum += of_row) {
        if (r > 0 && g->centred && g->variances[r] == g->variances[r - 1])
            continue;
        for (size_t s = 0; s < n; s++) {
            for (size_t u = 0; u <= s; u++)
                a[s * n + u] =
                    rf_vz_times(products[s * n + u], rf_vd_splat(p.lambda * g->variances[r]));
            a[n * n + s] = rf_vz_conj(mean_difference(p, s * g->nr + r));
        }
        of_row = eliminate(a, n, p.lambda);
    }
    return sum;
}

/* The covariance of row r of H d with row c of H e, where d and e are zero outside `on`. */
RF_INLINE rf_vz covariance_of(const rf_affinity_model *g, const rf_vz *d, const rf_vz *e,
                              uint64_t on, size_t r, size_t c)
{
    rf_vz sum = splat(0);
    for (uint64_t left = on; left; left &= left - 1) {
        const size_t t = (size_t)__builtin_ctzll(left);
        const double complex *row = &g->covariance[((r * g->nt + t) * g->nr + c) * g->nt];
        rf_vz inner = splat(0);
        for (uint64_t right = on; right; right &= right - 1) {
            const size_t u = (size_t)__builtin_ctzll(right);
            inner = rf_vz_mac(inner, splat(row[u]), rf_vz_conj(e[u]));
        }
        sum = rf_vz_mac(sum, d[t], inner);
    }
    return sum;
}

RF_INLINE rf_vd full_exponent(pair_part p, rf_vz *scratch)
{
    const rf_affinity_model *g = p.model->affinity;
    const size_t nr = g->nr, nt = g->nt, n = g->span * nr;
    const uint64_t *supports = p.model->words->supports;
    const uint64_t entries = supports[p.i / RF_POINT_STEP] | supports[p.j / RF_POINT_STEP];
    uint64_t on = 0;
    for (size_t slot = p.first_slot; slot < p.first_slot + g->span; slot++)
        on |= entries >> slot * nt & UINT64_MAX >> (64 - nt);
    rf_vz *d = scratch, *a = scratch + g->span * nt;
    for (size_t k = 0; k < g->span * nt; k++)
        d[k] = difference(p.model->words, p.first_slot * nt + k, p.i, p.j);
    for (size_t s = 0, row = 0; s < g->span; s++)
        for (size_t r = 0; r < nr; r++, row++) {
            for (size_t u = 0, column = 0; u <= s; u++)
                for (size_t c = 0; c < nr && column <= row; c++, column++)
                    a[row * n + column] = rf_vz_times(
                        covariance_of(g, d + s * nt, d + u * nt, on, r, c), rf_vd_splat(p.lambda));
            a[n * n + row] = rf_vz_conj(mean_difference(p, row));
        }
    return eliminate(a, n, p.lambda);
}

static void exponents(const rf_model_vectors *model, double lambda, size_t i, size_t from,
                      double *out, void *scratch)
{
    const rf_affinity_model *g = model->affinity;
    for (size_t j = from; j < model->words->length; j += RF_DOUBLE_LANES) {
        rf_vd sum = {0};
        for (pair_part p = {model, lambda, i, j, 0};
             p.first_slot * g->nt < model->words->dimensions; p.first_slot += g->span)
            sum += g->covariance ? full_exponent(p, scratch)
                   : g->span > 1 ? separable_block_exponent(p, scratch)
                                 : separable_exponent(p);
        rf_vd_store(&out[j - from], sum);
    }
}

/* For `count` vectors, and `width` vectors of points from j on. */
RF_INLINE void some_dots(const rf_word_vectors *points, const double *vectors, size_t count,
                         size_t j, size_t width, double *out)
{
    const size_t parts = 2 * points->dimensions;
    rf_vd sums[RF_DOTS_AT_ONCE * RF_VALUE_STEP / RF_DOUBLE_LANES];
    RF_UNROLLED
    for (size_t i = 0; i < count * width; i++)
        sums[i] = rf_vd_splat(0);
    for (size_t part = 0; part < parts; part++) {
        RF_UNROLLED
        for (size_t i = 0; i < count * width; i++)
            sums[i] = rf_vd_fma(rf_vd_load(rf_word_vector(points, j + i % width * RF_DOUBLE_LANES) +
                                           part * RF_POINT_STEP),
                                rf_vd_splat(vectors[i / width * parts + part]), sums[i]);
    }
    RF_UNROLLED
    for (size_t i = 0; i < count * width; i++)
        rf_vd_store(&out[i / width * points->length + j + i % width * RF_DOUBLE_LANES], sums[i]);
}

static void dots(const rf_word_vectors *points, const double *vectors, size_t count, double *out)
{
    const rf_word_vectors own = *points;
    for (size_t j = 0; j < own.length && count > 1; j += 2 * RF_DOUBLE_LANES)
        some_dots(&own, vectors, RF_DOTS_AT_ONCE, j, 2, out);
    for (size_t j = 0; j < own.length && count == 1; j += RF_VALUE_STEP)
        some_dots(&own, vectors, 1, j, RF_VALUE_STEP / RF_DOUBLE_LANES, out);
}

static double least(const double *values, size_t count)
{
    rf_vd low = rf_vd_splat(INFINITY), high = low;
    for (size_t k = 0; k < count; k += RF_LANES) {
        low = rf_vd_min(low, rf_vd_load(&values[k]));
        high = rf_vd_min(high, rf_vd_load(&values[k + RF_DOUBLE_LANES]));
    }
    low = rf_vd_min(low, high);
    double result = low[0];
    for (int lane = 1; lane < RF_DOUBLE_LANES; lane++)
        result = low[lane] < result ? low[lane] : result;
    return result;
}

RF_INLINE rf_vf exponents_at(const rf_exponentials *terms, size_t k)
{
    const double *values = &terms->values[k];
    return rf_vd_narrow((rf_vd_load(values) - terms->least) * terms->scale,
                        (rf_vd_load(values + RF_DOUBLE_LANES) - terms->least) * terms->scale);
}

/* An infinite value gives exactly 0. */
RF_INLINE rf_vf terms_at(const rf_exponentials *terms, size_t k)
{
    const rf_vf exponents = exponents_at(terms, k);
    return rf_vselect(exponents < INFINITY, rf_vdecay(exponents), rf_vsplat(0));
}

static double total(const rf_exponentials *terms)
{
    rf_vf sum = {0};
    for (size_t k = 0; k < terms->count; k += RF_LANES)
        sum += terms_at(terms, k);
    return rf_vsum(sum);
}

/* Adds that many vectors of terms from k on to each rung's sum. */
RF_INLINE void climb(const rf_exponentials *terms, const float *weights, size_t k, size_t vectors,
                     rf_vf *sums)
{
    const rf_vf tiny = rf_vsplat(1e-15f); /* keeps squares clear of the subnormal numbers */
    rf_vf powers[IN_FLIGHT];
#pragma GCC unroll 4
    for (size_t v = 0; v < vectors; v++)
        powers[v] = rf_vdecay(exponents_at(terms, k + v * RF_LANES)) + tiny;
#pragma GCC unroll 13
    for (int rung = 0; rung < RF_LADDER_RUNGS; rung++) {
        rf_vf sum = sums[rung];
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors; v++) {
            sum = weights ? rf_vfma(powers[v], rf_vload(weights + k + v * RF_LANES), sum)
                          : sum + powers[v];
            powers[v] = rf_vfma(powers[v], powers[v], tiny);
        }
        sums[rung] = sum;
    }
}

RF_INLINE void climb_all(const rf_exponentials *terms, const float *weights,
                         float totals[RF_LADDER_RUNGS])
{
    rf_vf sums[RF_LADDER_RUNGS] = {{0}};
    size_t k = 0;
    for (; k + IN_FLIGHT * RF_LANES <= terms->count; k += IN_FLIGHT * RF_LANES)
        climb(terms, weights, k, IN_FLIGHT, sums);
    for (; k < terms->count; k += RF_LANES)
        climb(terms, weights, k, 1, sums);
    for (int rung = 0; rung < RF_LADDER_RUNGS; rung++)
        totals[rung] = rf_vsum(sums[rung]);
}

static void ladder(const rf_exponentials *terms, const float *weights,
                   float totals[RF_LADDER_RUNGS])
{
    if (weights)
        climb_all(terms, weights, totals);
    else
        climb_all(terms, NULL, totals);
}

/* The terms lie lane after lane, so that only one lane has to be walked. */
static size_t pick(const rf_exponentials *terms, double place, float *scratch)
{
    rf_vf sums = {0};
    for (size_t k = 0; k < terms->count; k += RF_LANES) {
        const rf_vf term = terms_at(terms, k);
        rf_vstore(&scratch[k], term);
        sums += term;
    }
    size_t lane = 0;
    for (; lane < RF_LANES && place >= sums[lane]; lane++)
        place -= sums[lane];
    for (size_t k = lane; k < terms->count && lane < RF_LANES; k += RF_LANES) {
        place -= scratch[k];
        if (place < 0)
            return k;
    }
    return terms->count;
}

const rf_importance_kernels RF_KERNEL(rf_importance) = {transform, distances, exponents, dots,
                                                        least,     total,     ladder,    pick};
