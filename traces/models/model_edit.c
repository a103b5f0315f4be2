#include "traces/models/model_edit.h"

#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/options.h"

/* Replaces the root of an n x n covariance with that of the rows and columns kept. A root that
 * multiplies from the right is Hermitian, so the same product serves it. */
static rf_status cut_root(double complex **root, size_t n, const size_t *kept, size_t count,
                          rf_error *err)
{
    if (!*root)
        return RF_OK;
    double complex *cut = rf_alloc(count * count, sizeof *cut, err);
    if (!cut)
        return RF_FAILED;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            for (size_t k = 0; k < n; k++)
                cut[i * count + j] += (*root)[kept[i] * n + k] * conj((*root)[kept[j] * n + k]);
    free(*root);
    *root = cut;
    return rf_hermitian_root(count, cut, cut, err);
}

static rf_status pick(rf_model *m, const rf_antennas *rx, const rf_antennas *tx, rf_error *err)
{
    size_t kept[RF_MAX_LINKS], links = 0;
    double complex *mean = rf_alloc(rx->count * tx->count, sizeof *mean, err);
    if (!mean)
        return RF_FAILED;
    for (size_t r = 0; r < rx->count; r++)
        for (size_t t = 0; t < tx->count; t++, links++) {
            kept[links] = rx->index[r] * m->nt + tx->index[t];
            mean[links] = m->mean[kept[links]];
        }
    free(m->mean);
    m->mean = mean;
    RF_TRY(cut_root(&m->root, m->nr * m->nt, kept, links, err));
    RF_TRY(cut_root(&m->rx_root, m->nr, rx->index, rx->count, err));
    RF_TRY(cut_root(&m->tx_root, m->nt, tx->index, tx->count, err));
    m->nr = rx->count;
    m->nt = tx->count;
    return RF_OK;
}

/* Only a model with full roots needs this: the others have links of unit power. */
static rf_status normalize(rf_model *m, const char *name, bool each_link, rf_error *err)
{
    const size_t links = m->nr * m->nt;
    const double mean_power = rf_model_mean_power(m);
    for (size_t i = 0; i < links; i++) {
        const double power = each_link ? rf_model_link_power(m, i) : mean_power;
        if (!(power > 0))
            return rf_fail(err, "%s: %s has no power, so it cannot be normalised", name,
                           each_link ? "one link" : "the model");
        const double factor = 1 / sqrt(power);
        for (size_t k = 0; k < rf_model_components(m); k++) {
            const rf_model *part = rf_model_component(m, k);
            part->mean[i] *= factor;
            for (size_t column = 0; column < links; column++)
                part->root[i * links + column] *= factor;
        }
    }
    return RF_OK;
}

rf_status rf_model_apply_options(rf_model *model, const char *name, const rf_trace_options *options,
                                 rf_error *err)
{
    rf_antennas rx, tx;
    RF_TRY(rf_pick_antennas(options, name, model->nr, model->nt, &rx, &tx, err));
    if (options->rx.count || options->tx.count) {
        for (size_t k = 0; k < model->mixed; k++)
            RF_TRY(pick(model->components[k], &rx, &tx, err));
        RF_TRY(pick(model, &rx, &tx, err));
    }
    if (options->normalize == RF_NORMALIZE_SNAPSHOT && model->spread > 0)
        return rf_misuse(
            err, "%s: --normalize snapshot applies to traces; draw one with `refade model`", name);
    if (rf_model_component(model, 0)->root && options->normalize != RF_NORMALIZE_NONE)
        RF_TRY(normalize(model, name, options->normalize == RF_NORMALIZE_LINK, err));
    return rf_trace_options_settle(options, 0, err);
}

static double complex *copy_values(const double complex *values, size_t count, bool *failed,
                                   rf_error *err)
{
    double complex *copy = values ? rf_alloc(count, sizeof *copy, err) : NULL;
    *failed |= values && !copy;
    return copy ? memcpy(copy, values, count * sizeof *copy) : NULL;
}

static rf_model *copy_model(const rf_model *m, rf_error *err)
{
    rf_model *copy = rf_alloc(1, sizeof *copy, err);
    if (!copy)
        return NULL;
    const size_t links = m->nr * m->nt;
    *copy = *m;
    copy->profile = (rf_delay_profile){0};
    copy->components = rf_alloc(m->mixed, sizeof(rf_model *), err);
    bool failed = false;
    copy->mean = copy_values(m->mean, links, &failed, err);
    copy->rx_root = copy_values(m->rx_root, m->nr * m->nr, &failed, err);
    copy->tx_root = copy_values(m->tx_root, m->nt * m->nt, &failed, err);
    copy->root = copy_values(m->root, links * links, &failed, err);
    failed = failed || !copy->components;
    for (copy->mixed = 0; !failed && copy->mixed < m->mixed; copy->mixed++)
        failed = !(copy->components[copy->mixed] = copy_model(m->components[copy->mixed], err));
    if (!failed)
        return copy;
    rf_model_free(copy);
    return NULL;
}

rf_model *rf_model_first_antennas(const rf_model *model, const char *name, size_t nt,
                                  rf_normalization mode, rf_error *err)
{
    size_t first[RF_MAX_ANTENNAS];
    for (size_t t = 0; t < nt; t++)
        first[t] = t + 1;
    const rf_trace_options options = {.tx = {first, nt}, .normalize = (int)mode};
    rf_model *cut = copy_model(model, err);
    if (!cut || rf_model_apply_options(cut, name, &options, err) == RF_OK)
        return cut;
    rf_model_free(cut);
    return NULL;
}
