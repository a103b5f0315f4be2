#include "analysis/fit/model/kinds.h"

#include "analysis/fit/mixture/mixture.h"
#include "common/math/linalg.h"
#include "common/memory.h"

/* The ends' correlations come from the Gaussian's second moment and not from the trace's, since
 * jumping receive phases hide theirs in that. */
static rf_model *kronecker_model(const rf_gaussian *g, size_t nr, size_t nt, rf_error *err)
{
    const size_t links = g->links;
    double complex *room = rf_alloc(links + links * links + nr * nr + nt * nt, sizeof *room, err);
    if (!room)
        return NULL;
    double complex *mean = room, *covariance = mean + links, *rx = covariance + links * links,
                   *tx = rx + nr * nr;
    double energy = 0;
    for (size_t a = 0; a < links; a++) {
        for (size_t b = 0; b < links; b++) {
            const double complex second =
                g->covariance[a * links + b] + g->mean[a] * conj(g->mean[b]);
            rx[a / nt * nr + b / nt] += a % nt == b % nt ? second : 0;
            tx[a % nt * nt + b % nt] += a / nt == b / nt ? second : 0;
            energy += a == b ? creal(second) : 0;
        }
    }
    for (size_t a = 0; a < links; a++)
        for (size_t b = 0; b < links; b++)
            covariance[a * links + b] =
                rx[a / nt * nr + b / nt] * tx[a % nt * nt + b % nt] / energy;
    rf_model *model = rf_model_from_moments(nr, nt, mean, covariance, err);
    free(room);
    return model;
}

rf_model *rf_model_of_gaussian(const rf_gaussian *gaussian, size_t nt, bool kronecker,
                               rf_error *err)
{
    const size_t nr = gaussian->links / nt;
    return kronecker ? kronecker_model(gaussian, nr, nt, err)
                     : rf_model_from_moments(nr, nt, gaussian->mean, gaussian->covariance, err);
}

rf_model *rf_fit_kind(const rf_trace *trace, rf_model_kind kind, rf_error *err)
{
    if (kind.components > 1)
        return rf_mixture_fit(trace, kind.components, 0, err);
    rf_gaussian gaussian;
    rf_model *model = rf_gaussian_fit(trace, 0, &gaussian, err) == RF_OK
                          ? rf_model_of_gaussian(&gaussian, trace->nt, kind.kronecker, err)
                          : NULL;
    rf_gaussian_free(&gaussian);
    return model;
}

rf_status rf_model_take_out_noise(rf_model *model, double noise, rf_error *err)
{
    const size_t links = model->nr * model->nt;
    for (size_t k = 0; noise > 0 && k < rf_model_components(model); k++) {
        const rf_model *part = rf_model_component(model, k);
        double complex *covariance = rf_model_covariance(part, err);
        const bool done = covariance && rf_take_out_noise(noise, links, covariance, err) == RF_OK &&
                          rf_hermitian_root(links, covariance, part->root, err) == RF_OK;
        free(covariance);
        if (!done)
            return RF_FAILED;
    }
    return RF_OK;
}
