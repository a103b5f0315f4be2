#include "traces/models/model.h"

#include <math.h>
#include <string.h>

#include "common/limits.h"
#include "common/math/linalg.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "traces/models/family.h"

rf_model *rf_model_create(size_t nr, size_t nt, rf_error *err)
{
    rf_model *model = rf_alloc(1, sizeof *model, err);
    if (!model)
        return NULL;
    *model =
        (rf_model){.nr = nr, .nt = nt, .gaussian = true, .spread = 1, .doppler = NAN, .weight = 1};
    model->mean = rf_alloc(nr * nt, sizeof *model->mean, err);
    if (model->mean)
        return model;
    free(model);
    return NULL;
}

void rf_model_free(rf_model *model)
{
    if (!model)
        return;
    for (size_t k = 0; k < model->mixed; k++)
        rf_model_free(model->components[k]);
    free(model->components);
    free(model->mean);
    free(model->rx_root);
    free(model->tx_root);
    free(model->root);
    free(model->profile.paths);
    free(model);
}

rf_model *rf_model_from_moments(size_t nr, size_t nt, const double complex *mean,
                                const double complex *covariance, rf_error *err)
{
    const size_t links = nr * nt;
    if (links > RF_MAX_COVARIANCE_LINKS) {
        rf_set_error(err, RF_FAILED, "a model with a full covariance has at most %d links, not %zu",
                     RF_MAX_COVARIANCE_LINKS, links);
        return NULL;
    }
    rf_model *model = rf_model_create(nr, nt, err);
    if (!model)
        return NULL;
    memcpy(model->mean, mean, links * sizeof *mean);
    model->root = rf_alloc(links * links, sizeof *model->root, err);
    if (model->root && rf_hermitian_root(links, covariance, model->root, err) == RF_OK)
        return model;
    rf_model_free(model);
    return NULL;
}

size_t rf_most_components(size_t links)
{
    const size_t entries = (size_t)RF_MAX_COMPONENTS * 64 * 64;
    return RF_MAX(RF_MIN(entries / (links * links), (size_t)RF_MAX_COMPONENTS), (size_t)1);
}

rf_model *rf_mixture_create(size_t nr, size_t nt, size_t count, rf_error *err)
{
    rf_model *model = rf_model_create(nr, nt, err);
    if (!model || !(model->components = rf_alloc(count, sizeof(rf_model *), err))) {
        rf_model_free(model);
        return NULL;
    }
    model->gaussian = false;
    model->mixed = count;
    return model;
}

static double complex factor_entry(const double complex *factor, size_t n, size_t row,
                                   size_t column)
{
    return factor ? factor[row * n + column] : row == column;
}

static double complex root_entry(const rf_model *m, size_t row, size_t column)
{
    if (m->root)
        return m->root[row * m->nr * m->nt + column];
    return m->spread * factor_entry(m->rx_root, m->nr, row / m->nt, column / m->nt) *
           factor_entry(m->tx_root, m->nt, column % m->nt, row % m->nt);
}

double complex *rf_model_full_root(const rf_model *model, rf_error *err)
{
    const size_t links = model->nr * model->nt;
    double complex *root = rf_alloc(links * links, sizeof *root, err);
    for (size_t row = 0; root && row < links; row++)
        for (size_t column = 0; column < links; column++)
            root[row * links + column] = root_entry(model, row, column);
    return root;
}

double complex *rf_model_covariance(const rf_model *model, rf_error *err)
{
    double complex *root = rf_model_full_root(model, err);
    double complex *covariance = root ? rf_square_of_root(model->nr * model->nt, root, err) : NULL;
    free(root);
    return covariance;
}

double rf_model_link_power(const rf_model *model, size_t link)
{
    double total = 0;
    for (size_t k = 0; k < rf_model_components(model); k++) {
        const rf_model *part = rf_model_component(model, k);
        double power = rf_norm2(part->mean[link]);
        for (size_t column = 0; column < part->nr * part->nt; column++)
            power += rf_norm2(root_entry(part, link, column));
        total += part->weight * power;
    }
    return total;
}

bool rf_model_has_mean(const rf_model *model)
{
    for (size_t link = 0; link < model->nr * model->nt; link++)
        if (model->mean[link] != 0)
            return true;
    return false;
}

double rf_model_mean_power(const rf_model *model)
{
    const size_t links = model->nr * model->nt;
    double sum = 0;
    for (size_t link = 0; link < links; link++)
        sum += rf_model_link_power(model, link);
    return sum / (double)links;
}

static double complex dot(const double complex *a, size_t a_step, const float complex *b,
                          size_t b_step, size_t count)
{
    double complex sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i * a_step] * b[i * b_step];
    return sum;
}

void rf_model_colour_path(const rf_model *m, bool line_of_sight, double amplitude,
                          const float complex *w, float complex *h)
{
    const size_t nr = m->nr, nt = m->nt, links = nr * nt;
    if (m->root) {
        for (size_t i = 0; i < links; i++)
            h[i] = (float complex)(line_of_sight * m->mean[i] +
                                   amplitude * dot(m->root + i * links, 1, w, 1, links));
        return;
    }
    for (size_t r = 0; r < nr; r++) {
        float complex mixed[RF_MAX_ANTENNAS];
        const float complex *row = m->rx_root ? mixed : w + r * nt;
        for (size_t t = 0; m->rx_root && t < nt; t++)
            mixed[t] = (float complex)dot(m->rx_root + r * nr, 1, w + t, nt, nr);
        for (size_t t = 0; t < nt; t++) {
            const double complex scattered =
                m->tx_root ? dot(m->tx_root + t, nt, row, 1, nt) : row[t];
            h[r * nt + t] = (float complex)(line_of_sight * m->mean[r * nt + t] +
                                            amplitude * m->spread * scattered);
        }
    }
}

void rf_model_colour(const rf_model *model, const float complex *w, float complex *h)
{
    rf_model_colour_path(model, true, 1, w, h);
}

void rf_mixture_thresholds(const rf_model *mixture, int32_t *thresholds)
{
    double below = 0;
    for (size_t k = 0; k + 1 < mixture->mixed; k++)
        thresholds[k] =
            (int32_t)fmin(0x1p31 * (below += mixture->components[k]->weight), INT32_MAX);
}

static const rf_model *draw_component(const rf_model *mixture, uint64_t seed, uint64_t position)
{
    int32_t thresholds[RF_MAX_COMPONENTS];
    rf_mixture_thresholds(mixture, thresholds);
    uint32_t bits[4];
    rf_random_bits(seed, RF_DRAW_COMPONENT, position, 0, bits);
    size_t k = 0;
    while (k + 1 < mixture->mixed && (int32_t)(bits[0] >> 1) >= thresholds[k])
        k++;
    return mixture->components[k];
}

void rf_model_draw(const rf_model *model, uint64_t seed, uint64_t position, float complex *h)
{
    if (rf_model_is_nakagami(model)) {
        rf_nakagami_draw(model, seed, position, h);
        return;
    }
    float complex w[RF_MAX_LINKS];
    rf_random_normals(seed, RF_DRAW_CHANNEL, position, model->nr * model->nt, w);
    rf_model_colour(model->mixed ? draw_component(model, seed, position) : model, w, h);
}
