/* Picks the simplest law that a model obeys. Where one number per pair fixes it, that number is a
 * squared distance between codewords that have passed through a matrix. */
#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "replay/gain.h"
#include "replay/pairs/bounds/all_pairs.h"
#include "replay/pairs/bounds/differences.h"
#include "replay/pairs/bounds/terms.h"

enum { MAX_TERM_VALUES = 1 << 26 };

static bool has_mean(const rf_model *model)
{
    for (size_t link = 0; link < model->nr * model->nt; link++)
        if (model->mean[link] != 0)
            return true;
    return false;
}

rf_distance_law rf_distance_law_of(const rf_model *model)
{
    if (!model->gaussian)
        return model->nakagami_m == 1 ? RF_DISTANCE_RAYLEIGH : RF_DISTANCE_NAKAGAMI;
    if (!model->root && model->spread == 0)
        return RF_DISTANCE_FIXED;
    if (model->root || has_mean(model))
        return RF_DISTANCE_GAUSSIAN;
    return model->rx_root ? RF_DISTANCE_CORRELATED : RF_DISTANCE_RAYLEIGH;
}

bool rf_is_iid_rayleigh(const rf_model *model)
{
    return rf_distance_law_of(model) == RF_DISTANCE_RAYLEIGH && !model->tx_root;
}

rf_status rf_receive_modes(const rf_model *model, double *values, double complex *vectors,
                           rf_error *err)
{
    const size_t nr = model->nr;
    double complex correlation[RF_MAX_LINKS] = {0};
    for (size_t a = 0; a < nr; a++)
        for (size_t b = 0; b < nr; b++) {
            correlation[a * nr + b] = !model->rx_root && a == b;
            for (size_t k = 0; model->rx_root && k < nr; k++)
                correlation[a * nr + b] +=
                    model->rx_root[a * nr + k] * conj(model->rx_root[b * nr + k]);
        }
    RF_TRY(rf_hermitian_eigen(nr, correlation, values, vectors, err));
    for (size_t k = 0; k < nr; k++)
        values[k] = fmax(values[k], 0);
    return RF_OK;
}

rf_status rf_union_terms_add(rf_union_terms *terms, const double *key, const double *sums,
                             rf_error *err)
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
        totals[k] += sums[k];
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
        RF_TRY(rf_union_terms_add(context, parts, rf_difference_sums(differences, row), err));
    }
    return RF_OK;
}

static rf_status add_distances(const rf_codebook *book, const rf_model *model,
                               rf_spectrum *spectrum, rf_union_terms *terms, rf_error *err)
{
    const double scale = 1 / sqrt(terms->gain);
    if (terms->law == RF_DISTANCE_FIXED)
        return rf_add_all_pairs_through(spectrum, book, model->nr, model->mean, scale, err);
    if (terms->law == RF_DISTANCE_CORRELATED) {
        RF_TRY(rf_receive_modes(model, terms->eigenvalues, NULL, err));
        /* Without a transmit factor the distances are the codebook's own, so the scale goes here.
         */
        for (size_t k = 0; !model->tx_root && k < model->nr; k++)
            terms->eigenvalues[k] *= model->spread * model->spread / terms->gain;
    }
    if (!model->tx_root)
        return rf_add_all_pairs(spectrum, book, err);
    return rf_add_all_pairs_through(spectrum, book, model->nt, model->tx_root,
                                    model->spread * scale, err);
}

rf_status rf_union_terms_of_model(const rf_codebook *book, const rf_model *model, size_t threads,
                                  rf_union_terms *terms, rf_error *err)
{
    *terms = (rf_union_terms){.law = rf_distance_law_of(model),
                              .nr = model->nr,
                              .nakagami_m = model->nakagami_m,
                              .gain = rf_gain_of_model(model),
                              .copies = 1,
                              .tally = {.key_width = 1, .sum_width = RF_PAIR_SUMS}};
    if (terms->law == RF_DISTANCE_NAKAGAMI) {
        terms->tally.key_width = 2;
        return rf_read_differences(book, add_nakagami_batch, terms, err);
    }
    if (terms->law == RF_DISTANCE_GAUSSIAN)
        return rf_union_terms_of_gaussian(book, model, threads, terms, err);
    rf_spectrum spectrum;
    rf_status status = rf_spectrum_start(&spectrum, threads, err);
    if (status == RF_OK)
        status = add_distances(book, model, &spectrum, terms, err);
    if (status == RF_OK)
        status = rf_spectrum_list(&spectrum, &terms->tally, err);
    rf_spectrum_free(&spectrum);
    return status;
}
