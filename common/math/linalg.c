#include "common/math/linalg.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "common/memory.h"

static double complex *copy_of(const double complex *values, size_t count, rf_error *err)
{
    double complex *copy = rf_alloc(count, sizeof *copy, err);
    return copy ? memcpy(copy, values, count * sizeof *copy) : NULL;
}

rf_status rf_hermitian_eigen(size_t n, const double complex *matrix, double *values,
                             double complex *vectors, rf_error *err)
{
    /* OpenBLAS's kernels read up to a column past the matrix and past the workspace that zheev is
     * given, so both are ours, with more of the same allocation after them. */
    const size_t space = 65 * n + 1, real_space = 3 * n + 8;
    double complex *work = rf_alloc(n * n + space + real_space, sizeof *work, err);
    if (!work)
        return RF_FAILED;
    for (size_t row = 0; row < n; row++)
        for (size_t column = 0; column < n; column++)
            work[column * n + row] = matrix[row * n + column];
    bool finite = true;
    for (size_t i = 0; i < n * n; i++)
        finite = finite && isfinite(creal(work[i])) && isfinite(cimag(work[i]));
    const lapack_int order = (lapack_int)n;
    const lapack_int result =
        !finite ? -1
                : LAPACKE_zheev_work(LAPACK_COL_MAJOR, vectors ? 'V' : 'N', 'U', order, work, order,
                                     values, work + n * n, (lapack_int)space,
                                     (double *)(work + n * n + space));
    for (size_t row = 0; vectors && row < n; row++)
        for (size_t column = 0; column < n; column++)
            vectors[row * n + column] = work[column * n + row];
    free(work);
    return result == 0 ? RF_OK : rf_fail(err, "a matrix has no eigenvalues; is it finite?");
}

static rf_status root_from_eigen(size_t n, double *values, const double complex *vectors,
                                 double complex *root, rf_error *err)
{
    if (values[0] < -1e-6 * fabs(values[n - 1]))
        return rf_fail(err, "the matrix has the negative eigenvalue %.3g, so it is no covariance",
                       values[0]);
    for (size_t k = 0; k < n; k++)
        values[k] = sqrt(fmax(values[k], 0));
    for (size_t row = 0; row < n; row++) {
        for (size_t column = 0; column < n; column++) {
            double complex sum = 0;
            for (size_t k = 0; k < n; k++)
                sum += values[k] * vectors[row * n + k] * conj(vectors[column * n + k]);
            root[row * n + column] = sum;
        }
    }
    return RF_OK;
}

rf_status rf_hermitian_root(size_t n, const double complex *matrix, double complex *root,
                            rf_error *err)
{
    double *values = rf_alloc(n, sizeof *values, err);
    double complex *vectors = rf_alloc(n * n, sizeof *vectors, err);
    rf_status status =
        values && vectors ? rf_hermitian_eigen(n, matrix, values, vectors, err) : RF_FAILED;
    if (status == RF_OK)
        status = root_from_eigen(n, values, vectors, root, err);
    free(values);
    free(vectors);
    return status;
}

rf_status rf_least_squares(size_t rows, size_t columns, size_t sides, const double complex *a,
                           const double complex *b, double complex *x, rf_error *err)
{
    double complex *factor = copy_of(a, rows * columns, err);
    double complex *solution = copy_of(b, rows * sides, err);
    rf_status status = factor && solution ? RF_OK : RF_FAILED;
    if (status == RF_OK &&
        (rows < columns || LAPACKE_zgels(LAPACK_ROW_MAJOR, 'N', (lapack_int)rows,
                                         (lapack_int)columns, (lapack_int)sides, factor,
                                         (lapack_int)columns, solution, (lapack_int)sides) != 0))
        status = rf_fail(err, "a least-squares problem has no single solution");
    if (status == RF_OK)
        memcpy(x, solution, columns * sides * sizeof *x);
    free(factor);
    free(solution);
    return status;
}

double complex *rf_square_of_root(size_t n, const double complex *root, rf_error *err)
{
    double complex *product = rf_alloc(n * n, sizeof *product, err);
    const double complex one = 1, zero = 0;
    const int size = (int)n;
    if (product)
        cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasConjTrans, size, size, size, &one, root, size,
                    root, size, &zero, product, size);
    return product;
}

double rf_long_energyf(const float complex *x, size_t count)
{
    enum { BLOCK = 4 };
    double sums[2 * BLOCK] = {0};
    size_t i = 0;
    for (; i + BLOCK <= count; i += BLOCK) {
        const float *parts = (const float *)(x + i);
#pragma GCC unroll 8
        for (int j = 0; j < 2 * BLOCK; j++)
            sums[j] += (double)parts[j] * parts[j];
    }
    return rf_energyf(x + i, count - i) + ((sums[0] + sums[1]) + (sums[2] + sums[3])) +
           ((sums[4] + sums[5]) + (sums[6] + sums[7]));
}
