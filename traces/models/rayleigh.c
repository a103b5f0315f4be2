#include <math.h>

#include "traces/models/family.h"

static rf_status shape(const rf_spec *spec, rf_model *model, rf_error *err)
{
    return rf_shape_scatter(spec, NAN, model, err);
}

const rf_model_family rf_rayleigh_family = {
    .name = "rayleigh",
    .summary = "scattering alone",
    .keys = "nr|nt|" RF_SCATTER_KEYS,
    .shape = shape,
};
