/* Over any Gaussian model, Hd is a Gaussian vector. Along the eigenvectors of its covariance its
 * entries are independent, each with a variance and a mean power of its own. */
#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "common/threads.h"
#include "replay/pairs/bounds/differences.h"
#include "replay/pairs/bounds/terms.h"

enum { JOB_ROWS = 256, ROUND_JOBS = 64, ROUND_ROWS = JOB_ROWS * ROUND_JOBS };

typedef struct {
    double values[RF_MAX_ANTENNAS];
    double complex vectors[RF_MAX_LINKS];
} modes;

typedef struct {
    const rf_model *model;
    size_t threads;
    rf_union_terms *terms;
    double complex *covariance; /* of the links; NULL for a Kronecker model */
    modes receive;              /* of a Kronecker model, where every difference shares them */
    const rf_keyed_sums *differences;
    size_t first, rows; /* of this round */
    double *keys;       /* [ROUND_ROWS][2 nr] */
    rf_error errors[ROUND_JOBS];
} gaussian_work;

static double complex dot(const double complex *row, const double complex *d, size_t nt)
{
    double complex sum = 0;
    for (size_t t = 0; t < nt; t++)
        sum += row[t] * d[t];
    return sum;
}

static double kronecker_variance(const rf_model *model, const double complex *d)
{
    double sum = 0;
    for (size_t t = 0; t < model->nt; t++)
        sum += rf_norm2(model->tx_root ? dot(model->tx_root + t * model->nt, d, model->nt) : d[t]);
    return model->spread * model->spread * sum;
}

static rf_status own_modes(const gaussian_work *work, const double complex *d, modes *own,
                           rf_error *err)
{
    const size_t nr = work->model->nr, nt = work->model->nt;
    double complex conjugate[RF_MAX_ANTENNAS], matrix[RF_MAX_LINKS];
    for (size_t t = 0; t < nt; t++)
        conjugate[t] = conj(d[t]);
    for (size_t a = 0; a < nr; a++)
        for (size_t b = a; b < nr; b++) {
            double complex sum = 0;
            for (size_t t = 0; t < nt; t++)
                if (d[t] != 0)
                    sum +=
                        d[t] * dot(work->covariance + ((a * nt + t) * nr + b) * nt, conjugate, nt);
            matrix[a * nr + b] = a == b ? creal(sum) : sum;
            matrix[b * nr + a] = conj(matrix[a * nr + b]);
        }
    return rf_hermitian_eigen(nr, matrix, own->values, own->vectors, err);
}

static void write_key(const gaussian_work *work, const double complex *d, const modes *m,
                      double variance, double *key)
{
    const size_t nr = work->model->nr, nt = work->model->nt;
    double complex mean[RF_MAX_ANTENNAS];
    for (size_t r = 0; r < nr; r++)
        mean[r] = dot(work->model->mean + r * nt, d, nt);
    for (size_t k = 0; k < nr; k++) {
        double complex along = 0;
        for (size_t r = 0; r < nr; r++)
            along += conj(m->vectors[r * nr + k]) * mean[r];
        key[k] = fmax(variance * m->values[k], 0) / work->terms->gain;
        key[nr + k] = rf_norm2(along) / work->terms->gain;
    }
}

static void write_keys(void *context, size_t job, size_t worker)
{
    (void)worker;
    gaussian_work *work = context;
    modes own;
    for (size_t row = job * JOB_ROWS; row < RF_MIN((job + 1) * JOB_ROWS, work->rows); row++) {
        const double complex *d = rf_difference(work->differences, work->first + row);
        double *key = work->keys + row * 2 * work->model->nr;
        if (!work->covariance)
            write_key(work, d, &work->receive, kronecker_variance(work->model, d), key);
        else if (own_modes(work, d, &own, &work->errors[job]) == RF_OK)
            write_key(work, d, &own, 1, key);
    }
}

static rf_status add_batch(void *context, const rf_keyed_sums *differences, rf_error *err)
{
    gaussian_work *work = context;
    work->differences = differences;
    for (work->first = 0; work->first < differences->count; work->first += work->rows) {
        work->rows = RF_MIN((size_t)ROUND_ROWS, differences->count - work->first);
        const size_t jobs = (work->rows + JOB_ROWS - 1) / JOB_ROWS;
        rf_parallel_for(work->threads, jobs, write_keys, work);
        for (size_t job = 0; job < jobs; job++)
            if (work->errors[job].status != RF_OK)
                return rf_fail(err, "%s", work->errors[job].text);
        for (size_t row = 0; row < work->rows; row++)
            RF_TRY(rf_union_terms_add(work->terms, work->keys + row * 2 * work->model->nr,
                                      rf_difference_sums(differences, work->first + row), err));
    }
    return RF_OK;
}

static rf_status add_all(const rf_codebook *book, gaussian_work *work, rf_error *err)
{
    work->keys = rf_alloc(2 * work->model->nr * ROUND_ROWS, sizeof *work->keys, err);
    if (!work->keys)
        return RF_FAILED;
    if (!work->model->root)
        RF_TRY(rf_receive_modes(work->model, work->receive.values, work->receive.vectors, err));
    else if (!(work->covariance = rf_model_covariance(work->model, err)))
        return RF_FAILED;
    return rf_read_differences(book, add_batch, work, err);
}

rf_status rf_union_terms_of_gaussian(const rf_codebook *book, const rf_model *model, size_t threads,
                                     rf_union_terms *terms, rf_error *err)
{
    gaussian_work *work = rf_alloc(1, sizeof *work, err);
    if (!work)
        return RF_FAILED;
    work->model = model;
    work->threads = threads;
    work->terms = terms;
    terms->tally.key_width = 2 * model->nr;
    const rf_status status = add_all(book, work, err);
    free(work->keys);
    free(work->covariance);
    free(work);
    return status;
}
