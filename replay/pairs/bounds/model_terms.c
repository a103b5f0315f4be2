/* Picks the simplest law that a model obeys. Where one number per pair fixes it, that number is a
 * squared distance between codewords that have passed through a matrix. */
#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "common/threads.h"
#include "replay/pairs/affinity.h"
#include "replay/pairs/bounds/all_pairs.h"
#include "replay/pairs/bounds/differences.h"
#include "replay/pairs/bounds/terms.h"

enum {
    MAX_TERM_VALUES = 1 << 26,
    JOB_ROWS = 256,
    ROUND_JOBS = 64,
    ROUND_ROWS = JOB_ROWS * ROUND_JOBS
};

typedef struct {
    rf_affinity_model components[RF_MAX_COMPONENTS];
    size_t count;
    const rf_affinity_model *gaussian; /* the one at hand */
    size_t threads;
    rf_union_terms *terms;
    const rf_keyed_sums *differences;
    size_t first, rows; /* of this round */
    rf_error errors[ROUND_JOBS];
    double keys[]; /* [ROUND_ROWS][2 nr] */
} gaussian_work;

rf_distance_law rf_distance_law_of(const rf_model *model)
{
    if (model->mixed)
        return RF_DISTANCE_GAUSSIAN;
    if (!model->gaussian)
        return model->nakagami_m == 1 ? RF_DISTANCE_RAYLEIGH : RF_DISTANCE_NAKAGAMI;
    if (!model->root && model->spread == 0)
        return RF_DISTANCE_FIXED;
    if (model->root || rf_model_has_mean(model))
        return RF_DISTANCE_GAUSSIAN;
    return model->rx_root ? RF_DISTANCE_CORRELATED : RF_DISTANCE_RAYLEIGH;
}

bool rf_is_iid_rayleigh(const rf_model *model)
{
    return rf_distance_law_of(model) == RF_DISTANCE_RAYLEIGH && !model->tx_root;
}

/* Adds the sums of some pairs to the term with that key. */
static rf_status add_term(rf_union_terms *terms, const double *key, const double *sums,
                          double weight, rf_error *err)
{
    const size_t limit = MAX_TERM_VALUES / (terms->tally.key_width + RF_PAIR_SUMS);
    if (terms->tally.count == limit)
        return rf_fail(err,
                       "the bound has more than %zu different terms, which is the limit; simulate "
                       "it with `refade ber`",
                       limit);
    double *totals = rf_keyed_sums_find(&terms->tally, key, err);
    if (!totals)
        return RF_FAILED;
    for (size_t k = 0; k < RF_PAIR_SUMS; k++)
        totals[k] += weight * sums[k];
    return RF_OK;
}

static rf_status add_nakagami_batch(void *context, const rf_keyed_sums *differences, rf_error *err)
{
    for (size_t row = 0; row < differences->count; row++) {
        const double complex *d = rf_difference(differences, row);
        double parts[2] = {0};
        for (size_t t = 0; t < differences->key_width / 2; t++) {
            parts[1] = fmax(parts[1], fmin(parts[0], rf_norm2(d[t])));
            parts[0] = fmax(parts[0], rf_norm2(d[t]));
        }
        RF_TRY(add_term(context, parts, rf_difference_sums(differences, row), 1, err));
    }
    return RF_OK;
}

static void write_keys(void *context, size_t job, size_t worker)
{
    (void)worker;
    gaussian_work *work = context;
    const rf_affinity_model *g = work->gaussian;
    const size_t all = work->terms->nr, each = g->span * g->nr;
    for (size_t row = job * JOB_ROWS; row < RF_MIN((job + 1) * JOB_ROWS, work->rows); row++) {
        const double complex *d = rf_difference(work->differences, work->first + row);
        double *key = work->keys + row * 2 * all, modes[2 * RF_MAX_WORD_LENGTH];
        for (size_t first = 0; first < all; first += each, d += g->span * g->nt) { /* each H */
            if (rf_affinity_modes(g, d, modes, &work->errors[job]) != RF_OK)
                return;
            for (size_t k = 0; k < each; k++) {
                key[first + k] = modes[k] / work->terms->gain;
                key[all + first + k] = modes[each + k] / work->terms->gain;
            }
        }
    }
}

static rf_status add_component_terms(gaussian_work *work, rf_error *err)
{
    const rf_keyed_sums *differences = work->differences;
    for (work->first = 0; work->first < differences->count; work->first += work->rows) {
        work->rows = RF_MIN((size_t)ROUND_ROWS, differences->count - work->first);
        const size_t jobs = (work->rows + JOB_ROWS - 1) / JOB_ROWS;
        rf_parallel_for(work->threads, jobs, write_keys, work);
        for (size_t job = 0; job < jobs; job++)
            if (work->errors[job].status != RF_OK)
                return rf_fail(err, "%s", work->errors[job].text);
        for (size_t row = 0; row < work->rows; row++)
            RF_TRY(add_term(work->terms, work->keys + row * 2 * work->terms->nr,
                            rf_difference_sums(differences, work->first + row),
                            work->gaussian->weight, err));
    }
    return RF_OK;
}

static rf_status add_gaussian_batch(void *context, const rf_keyed_sums *differences, rf_error *err)
{
    gaussian_work *work = context;
    work->differences = differences;
    for (size_t k = 0; k < work->count; k++) {
        work->gaussian = &work->components[k];
        RF_TRY(add_component_terms(work, err));
    }
    return RF_OK;
}

static rf_status add_gaussian_terms(const rf_codebook *book, const rf_model *model, size_t threads,
                                    rf_union_terms *terms, rf_error *err)
{
    terms->tally.key_width = 2 * terms->nr;
    gaussian_work *work =
        rf_alloc(1, sizeof *work + ROUND_ROWS * terms->tally.key_width * sizeof(double), err);
    if (!work)
        return RF_FAILED;
    work->count = rf_model_components(model);
    work->threads = threads;
    work->terms = terms;
    rf_status status = RF_OK;
    for (size_t k = 0; status == RF_OK && k < work->count; k++) {
        status = rf_affinity_prepare(rf_model_component(model, k), &work->components[k], err);
        work->components[k].span = rf_word_span(book);
    }
    if (status == RF_OK)
        status = rf_read_differences(book, add_gaussian_batch, work, err);
    for (size_t k = 0; k < work->count; k++)
        rf_affinity_free(&work->components[k]);
    free(work);
    return status;
}

static rf_status find_eigenvalues(const rf_model *model, rf_union_terms *terms, rf_error *err)
{
    rf_affinity_model gaussian;
    const rf_status status = rf_affinity_prepare(model, &gaussian, err);
    /* The model's scale goes into the distances if they pass through its transmit factor. */
    const double unit = model->tx_root ? model->spread * model->spread : terms->gain;
    for (size_t k = 0; status == RF_OK && k < model->nr; k++)
        terms->eigenvalues[k] = gaussian.variances[k] / unit;
    rf_affinity_free(&gaussian);
    return status;
}

static rf_status add_distances(const rf_codebook *book, const rf_model *model,
                               rf_spectrum *spectrum, const rf_union_terms *terms, rf_error *err)
{
    const double scale = 1 / sqrt(terms->gain);
    if (terms->law == RF_DISTANCE_FIXED)
        return rf_add_all_pairs_through(spectrum, book, model->nr, model->mean, scale, err);
    if (!model->tx_root)
        return rf_add_all_pairs(spectrum, book, err);
    return rf_add_all_pairs_through(spectrum, book, model->nt, model->tx_root,
                                    model->spread * scale, err);
}

rf_status rf_union_terms_of_model(const rf_codebook *book, const rf_model *model, size_t threads,
                                  rf_union_terms *terms, rf_error *err)
{
    terms->law = book->slots > 1 ? RF_DISTANCE_GAUSSIAN : rf_distance_law_of(model);
    terms->nakagami_m = model->nakagami_m;
    if (terms->law == RF_DISTANCE_NAKAGAMI) {
        terms->tally.key_width = 2;
        return rf_read_differences(book, add_nakagami_batch, terms, err);
    }
    if (terms->law == RF_DISTANCE_GAUSSIAN)
        return add_gaussian_terms(book, model, threads, terms, err);
    if (terms->law == RF_DISTANCE_CORRELATED)
        RF_TRY(find_eigenvalues(model, terms, err));
    rf_spectrum spectrum;
    rf_status status = rf_spectrum_start(&spectrum, threads, err);
    if (status == RF_OK)
        status = add_distances(book, model, &spectrum, terms, err);
    if (status == RF_OK)
        status = rf_spectrum_list(&spectrum, &terms->tally, err);
    rf_spectrum_free(&spectrum);
    return status;
}
