#include "traces/models/model_file.h"

#include <math.h>

#include "common/io/json.h"
#include "common/limits.h"
#include "common/memory.h"
#include "traces/models/doppler.h"

/* One Gaussian is still written in the version that every release reads. */
enum { GAUSSIAN_VERSION = 1, MIXTURE_VERSION = 2 };

static json_t *matrix_to_json(const double complex *matrix, size_t rows, size_t columns)
{
    json_t *all = json_array();
    for (size_t r = 0; r < rows; r++) {
        json_t *row = json_array();
        for (const double complex *z = matrix + r * columns; z < matrix + (r + 1) * columns; z++)
            json_array_append_new(row, rf_json_complex(*z));
        json_array_append_new(all, row);
    }
    return all;
}

static void add_profile(const rf_delay_profile *profile, json_t *document)
{
    if (profile->spread_ns > 0)
        rf_json_set_real(document, "delay_spread_ns", profile->spread_ns);
    if (!profile->count)
        return;
    json_t *paths = json_array();
    for (const rf_path *path = profile->paths; path < profile->paths + profile->count; path++)
        json_array_append_new(paths, json_pack("[f,f]", path->delay, path->power));
    json_object_set_new(document, "paths", paths);
}

static rf_status add_moments(const rf_model *model, json_t *object, rf_error *err)
{
    const size_t links = model->nr * model->nt;
    double complex *covariance = rf_model_covariance(model, err);
    if (!covariance)
        return RF_FAILED;
    json_object_set_new(object, "mean", matrix_to_json(model->mean, model->nr, model->nt));
    json_object_set_new(object, "covariance", matrix_to_json(covariance, links, links));
    free(covariance);
    return RF_OK;
}

static rf_status add_components(const rf_model *model, json_t *document, rf_error *err)
{
    json_t *all = json_array();
    json_object_set_new(document, "components", all);
    for (size_t k = 0; k < model->mixed; k++) {
        json_array_append_new(all, json_pack("{s:f}", "weight", model->components[k]->weight));
        RF_TRY(add_moments(model->components[k], json_array_get(all, k), err));
    }
    return RF_OK;
}

json_t *rf_model_to_json(const rf_model *model, rf_error *err)
{
    if (rf_model_is_nakagami(model) || model->nr * model->nt > RF_MAX_COVARIANCE_LINKS) {
        rf_set_error(err, RF_FAILED, "a model file holds a Gaussian model of at most %d links",
                     RF_MAX_COVARIANCE_LINKS);
        return NULL;
    }
    json_t *document =
        rf_json_document(RF_MODEL_KIND, model->mixed ? MIXTURE_VERSION : GAUSSIAN_VERSION);
    rf_json_set_count(document, "nr", model->nr);
    rf_json_set_count(document, "nt", model->nt);
    if (!isnan(model->doppler))
        json_object_set_new(document, "doppler", json_real(model->doppler));
    add_profile(&model->profile, document);
    if ((model->mixed ? add_components : add_moments)(model, document, err) == RF_OK)
        return document;
    json_decref(document);
    return NULL;
}

rf_status rf_model_save(const rf_model *model, const json_t *extra, const char *path, rf_error *err)
{
    json_t *document = rf_model_to_json(model, err);
    if (!document)
        return RF_FAILED;
    json_object_update_missing(document, (json_t *)extra);
    const rf_status status = rf_json_save(document, path, err);
    json_decref(document);
    return status;
}

static rf_status read_matrix(const json_t *document, const char *key, size_t rows, size_t columns,
                             double complex *matrix, rf_error *err)
{
    const double largest = 1e70; /* whose root still fits single precision */
    const json_t *all = json_object_get(document, key);
    for (size_t i = 0; i < rows * columns; i++) {
        const json_t *row = json_array_get(all, i / columns);
        matrix[i] = rf_json_complex_value(json_array_get(row, i % columns));
        if (json_array_size(all) != rows || json_array_size(row) != columns ||
            !(cabs(matrix[i]) <= largest))
            return rf_fail(err, "\"%s\" must be %zu rows of %zu entries [re, im], below %g in size",
                           key, rows, columns, largest);
    }
    return RF_OK;
}

static rf_status check_hermitian(const double complex *c, size_t n, rf_error *err)
{
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            if (cabs(c[i * n + j] - conj(c[j * n + i])) >
                1e-6 * (cabs(c[i * n + i]) + cabs(c[j * n + j])))
                return rf_fail(err,
                               "\"covariance\" is not Hermitian: entry (%zu, %zu) must be the "
                               "conjugate of (%zu, %zu)",
                               i + 1, j + 1, j + 1, i + 1);
    return RF_OK;
}

static rf_model *read_moments(const json_t *document, size_t nr, size_t nt, rf_error *err)
{
    const size_t links = nr * nt;
    double complex *mean = rf_alloc(links + links * links, sizeof *mean, err);
    if (!mean)
        return NULL;
    double complex *covariance = mean + links;
    rf_model *model = NULL;
    if (read_matrix(document, "mean", nr, nt, mean, err) == RF_OK &&
        read_matrix(document, "covariance", links, links, covariance, err) == RF_OK &&
        check_hermitian(covariance, links, err) == RF_OK &&
        !(model = rf_model_from_moments(nr, nt, mean, covariance, err)))
        rf_blame(err, "\"covariance\"");
    free(mean);
    return model;
}

static rf_status read_components(const json_t *all, rf_model *mixture, rf_error *err)
{
    double total = 0;
    for (size_t k = 0; k < mixture->mixed; k++) {
        const json_t *entry = json_array_get(all, k);
        const double weight = rf_json_number_or(entry, "weight", NAN);
        if (!(weight >= 1e-30 && weight <= 1e30))
            return rf_fail(err, "component %zu: \"weight\" must be a number above 0", k + 1);
        if (!(mixture->components[k] = read_moments(entry, mixture->nr, mixture->nt, err)))
            return rf_blame(err, "component %zu", k + 1);
        total += mixture->components[k]->weight = weight;
    }
    for (size_t k = 0; k < mixture->mixed; k++)
        mixture->components[k]->weight /= total;
    return RF_OK;
}

static rf_model *read_mixture(const json_t *document, size_t nr, size_t nt, rf_error *err)
{
    const json_t *all = json_object_get(document, "components");
    const size_t count = json_array_size(all), most = rf_most_components(nr * nt);
    if (count == 0 || count > most) {
        rf_set_error(err, RF_FAILED, "\"components\" must be a list of 1 to %zu for %zu links",
                     most, nr * nt);
        return NULL;
    }
    static const char *const unsuited[] = {"doppler", "delay_spread_ns", "paths"};
    for (size_t i = 0; i < RF_LENGTH(unsuited); i++) {
        const json_t *value = json_object_get(document, unsuited[i]);
        if (value && !json_is_null(value)) {
            rf_set_error(err, RF_FAILED,
                         "a mixture's snapshots are flat and independent; take \"%s\" out",
                         unsuited[i]);
            return NULL;
        }
    }
    rf_model *mixture = rf_mixture_create(nr, nt, count, err);
    if (mixture && read_components(all, mixture, err) == RF_OK)
        return mixture;
    rf_model_free(mixture);
    return NULL;
}

static rf_status read_profile(const json_t *document, rf_delay_profile *profile, rf_error *err)
{
    const json_t *paths = json_object_get(document, "paths");
    if (json_object_get(document, "delay_spread_ns"))
        profile->spread_ns = rf_json_number_or(document, "delay_spread_ns", NAN);
    if (!(profile->spread_ns >= 0 && profile->spread_ns <= RF_MAX_DELAY_NS))
        return rf_fail(err, "\"delay_spread_ns\" must be 0 to %g", RF_MAX_DELAY_NS);
    const size_t count = json_array_size(paths);
    bool sound = !paths || (count > 0 && count <= RF_MAX_PATHS);
    if (sound && !(profile->paths = rf_alloc(count, sizeof *profile->paths, err)))
        return RF_FAILED;
    for (size_t i = 0; sound && i < count; i++)
        sound = !json_unpack(json_array_get(paths, i), "[FF!]", &profile->paths[i].delay,
                             &profile->paths[i].power);
    if (!sound)
        return rf_fail(err, "\"paths\" must be 1 to %d pairs [delay in ns, power in dB]",
                       RF_MAX_PATHS);
    profile->count = count;
    return rf_profile_check(profile, err);
}

static bool is_antenna_count(double value)
{
    return value >= 1 && value <= RF_MAX_ANTENNAS && value == floor(value);
}

rf_model *rf_model_from_json(const json_t *document, const char *name, rf_error *err)
{
    if (rf_json_expect(document, name, RF_MODEL_KIND, MIXTURE_VERSION, err) != RF_OK)
        return NULL;
    const double nr = rf_json_number_or(document, "nr", 0);
    const double nt = rf_json_number_or(document, "nt", 0);
    const json_t *given = json_object_get(document, "doppler");
    const double doppler = rf_json_number_or(document, "doppler", NAN);
    rf_model *model = NULL;
    if (!is_antenna_count(nr) || !is_antenna_count(nt) || nr * nt > RF_MAX_COVARIANCE_LINKS)
        rf_set_error(err, RF_FAILED, "\"nr\" and \"nt\" must be 1 to %d, with at most %d links",
                     RF_MAX_ANTENNAS, RF_MAX_COVARIANCE_LINKS);
    else if (given && !json_is_null(given) && !(doppler >= 0 && doppler <= RF_MAX_DOPPLER))
        rf_set_error(err, RF_FAILED, "\"doppler\" must be 0 to %g cycles per snapshot",
                     RF_MAX_DOPPLER);
    else if (rf_json_number_or(document, "version", 0) >= MIXTURE_VERSION)
        model = read_mixture(document, (size_t)nr, (size_t)nt, err);
    else
        model = read_moments(document, (size_t)nr, (size_t)nt, err);
    if (model && read_profile(document, &model->profile, err) == RF_OK) {
        model->doppler = doppler;
        return model;
    }
    rf_model_free(model);
    rf_blame(err, "%s", name);
    return NULL;
}
