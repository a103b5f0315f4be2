/* Over a trace, |Hd|^2 is one known number for each pair and snapshot. */
#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "common/threads.h"
#include "replay/pairs/bounds/all_pairs.h"
#include "replay/pairs/bounds/differences.h"
#include "replay/pairs/bounds/terms.h"

enum {
    LANES = 64,         /* snapshots that are worked on side by side */
    JOB_ROWS = 4096,    /* differences in one job */
    FEW_SNAPSHOTS = 16, /* up to here, grouping the differences costs more than it saves */
};

typedef struct {
    const rf_codebook *book;
    const rf_trace *trace;
    size_t nr, matrices; /* which a snapshot stacks */
    double gain;
    rf_spectrum *spectrum;
    double *grams; /* [worker][matrices][nt][nt][LANES] */
    const rf_keyed_sums *differences;
} trace_work;

/* H^H H as real numbers: real parts on and above the diagonal, imaginary parts below it. */
static void fill_grams(const trace_work *work, size_t first, size_t lanes, size_t matrix,
                       double *grams)
{
    const size_t nr = work->nr, nt = work->trace->nt;
    float complex scratch[RF_MAX_LINKS];
    for (size_t lane = 0; lane < lanes; lane++) {
        const float complex *h =
            rf_trace_matrix(work->trace, first + lane, scratch) + matrix * nr * nt;
        for (size_t a = 0; a < nt; a++)
            for (size_t b = a; b < nt; b++) {
                double complex product = 0;
                for (size_t r = 0; r < nr; r++)
                    product += conj(h[r * nt + a]) * (double complex)h[r * nt + b];
                grams[(b * nt + a) * LANES + lane] = cimag(product) / work->gain;
                grams[(a * nt + b) * LANES + lane] = creal(product) / work->gain;
            }
    }
}

static void add_multiple(double *restrict sums, const double *restrict values, double factor)
{
    if (factor == 0)
        return;
#pragma GCC unroll 32
    for (size_t lane = 0; lane < LANES; lane++)
        sums[lane] += factor * values[lane];
}

static void add_quadratic_form(double *sums, const double *grams, const double complex *d,
                               size_t nt)
{
    for (size_t a = 0; a < nt; a++) {
        if (d[a] == 0)
            continue;
        add_multiple(sums, grams + (a * nt + a) * LANES, rf_norm2(d[a]));
        for (size_t b = a + 1; b < nt; b++) {
            const double complex product = 2 * conj(d[a]) * d[b];
            add_multiple(sums, grams + (a * nt + b) * LANES, creal(product));
            add_multiple(sums, grams + (b * nt + a) * LANES, -cimag(product));
        }
    }
}

static size_t row_blocks(const rf_keyed_sums *differences)
{
    return (differences->count + JOB_ROWS - 1) / JOB_ROWS;
}

static void add_block(void *context, size_t index, size_t worker)
{
    const trace_work *work = context;
    const size_t nt = work->trace->nt, blocks = row_blocks(work->differences);
    const size_t first = index / blocks * LANES, start = index % blocks * JOB_ROWS;
    const size_t lanes = RF_MIN((size_t)LANES, work->trace->count - first);
    const size_t size = nt * nt * LANES;
    double *grams = work->grams + worker * work->matrices * size;
    rf_spectrum_part *part = work->spectrum->parts[worker];
    for (size_t m = 0; m < work->matrices; m++)
        fill_grams(work, first, lanes, m, grams + m * size);
    for (size_t row = start; row < RF_MIN(start + JOB_ROWS, work->differences->count); row++) {
        const double *sums = rf_difference_sums(work->differences, row);
        const uint64_t pairs = (uint64_t)sums[RF_PAIRS], bits = (uint64_t)sums[RF_PAIR_BITS];
        double distances[LANES] = {0};
        for (size_t slot = 0; slot < work->book->slots; slot++)
            add_quadratic_form(distances, grams + (work->matrices > 1 ? slot * size : 0),
                               rf_difference(work->differences, row) + slot * nt, nt);
        for (size_t lane = 0; lane < lanes; lane++)
            rf_spectrum_add(part, distances[lane], pairs, bits);
    }
}

static rf_status add_batch(void *context, const rf_keyed_sums *differences, rf_error *err)
{
    (void)err;
    trace_work *work = context;
    work->differences = differences;
    const size_t tiles = (work->trace->count + LANES - 1) / LANES;
    rf_parallel_for(work->spectrum->workers, tiles * row_blocks(differences), add_block, work);
    return RF_OK;
}

static rf_status add_by_differences(const rf_codebook *book, trace_work *work, rf_error *err)
{
    work->grams = rf_alloc(work->spectrum->workers * work->matrices * book->nt * book->nt * LANES,
                           sizeof(double), err);
    if (!work->grams)
        return RF_FAILED;
    const rf_status status = rf_read_differences(book, add_batch, work, err);
    free(work->grams);
    return status;
}

static rf_status add_by_snapshots(const rf_codebook *book, const trace_work *work, rf_error *err)
{
    const rf_trace *trace = work->trace;
    float complex scratch[RF_MAX_LINKS];
    double complex blocks[RF_MAX_LINKS], matrix[RF_MAX_LINKS];
    for (size_t s = 0; s < trace->count; s++) {
        const float complex *h = rf_trace_matrix(trace, s, scratch);
        for (size_t k = 0; k < trace->nr * trace->nt; k++)
            blocks[k] = h[k];
        rf_word_matrix(book, work->nr, work->matrices, blocks, matrix);
        RF_TRY(rf_add_all_pairs_through(work->spectrum, book, book->slots * work->nr, matrix,
                                        1 / sqrt(work->gain), err));
    }
    return RF_OK;
}

rf_status rf_union_terms_of_trace(const rf_codebook *book, const rf_trace *trace, size_t threads,
                                  rf_union_terms *terms, rf_error *err)
{
    terms->law = RF_DISTANCE_FIXED;
    rf_spectrum spectrum;
    trace_work work = {book,
                       trace,
                       terms->nr / book->slots,
                       rf_word_matrices(book),
                       .gain = terms->gain,
                       .spectrum = &spectrum};
    rf_status status = rf_spectrum_start(&spectrum, threads, err);
    if (status == RF_OK)
        status = trace->count <= FEW_SNAPSHOTS ? add_by_snapshots(book, &work, err)
                                               : add_by_differences(book, &work, err);
    if (status == RF_OK)
        status = rf_spectrum_list(&spectrum, &terms->tally, err);
    rf_spectrum_free(&spectrum);
    return status;
}
