#include "analysis/fit/model.h"

#include <math.h>

#include "analysis/fit/gaussian/gaussian.h"
#include "common/io/json.h"
#include "traces/models/model_file.h"

/* A law may fit the envelopes while the model is far off, as error rates hang on how the links
 * fade together. */
static void notice_misfit(const rf_fitted *fitted, double ratio, json_t *extra, rf_error *err)
{
    const double factor = fmax(ratio, 1 / ratio);
    if (!(factor > 1.5))
        return;
    json_t *notice =
        json_sprintf("one Gaussian model describes this trace poorly: near a BER of 1e-3 its error "
                     "rates may be %.2g times too %s, or more",
                     fmin(factor, 50), ratio > 1 ? "high" : "low");
    rf_warn(err, "%s: %s", fitted->name, json_string_value(notice));
    json_array_append_new(json_object_get(extra, "notices"), notice);
}

rf_status rf_fitted_save_model(const rf_fitted *fitted, json_t *extra, const char *path,
                               rf_error *err)
{
    const rf_trace *trace = fitted->trace;
    rf_gaussian gaussian;
    rf_model *model = NULL;
    if (rf_gaussian_fit(trace, fitted->noise, &gaussian, err) == RF_OK) {
        rf_json_set_real(extra, "k_model", rf_gaussian_k(&gaussian));
        json_object_set_new(extra, "rx_phases_jump", json_boolean(gaussian.rx_phases_jump));
        notice_misfit(fitted, gaussian.error_ratio, extra, err);
        model =
            rf_model_from_moments(trace->nr, trace->nt, gaussian.mean, gaussian.covariance, err);
    }
    rf_gaussian_free(&gaussian);
    if (!model)
        return rf_blame(err, "%s", fitted->name);
    const rf_status status = rf_model_save(model, extra, path, err);
    rf_model_free(model);
    return status;
}
