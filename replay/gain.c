#include "replay/gain.h"

#include "common/limits.h"
#include "common/math/linalg.h"

double rf_gain_of_model(const rf_model *model)
{
    const double power = rf_model_mean_power(model);
    return power > 0 ? power : 1;
}

double rf_gain_of_trace(const rf_trace *trace)
{
    const size_t links = trace->nr * trace->nt;
    float complex scratch[RF_MAX_LINKS];
    double sum = 0;
    for (size_t s = 0; s < trace->count; s++) {
        const float complex *h = rf_trace_matrix(trace, s, scratch);
        for (size_t k = 0; k < links; k++)
            sum += rf_norm2(h[k]);
    }
    return sum > 0 ? sum / (double)(trace->count * links) : 1;
}

double rf_gain_of_channel(const rf_channel *channel)
{
    return channel->trace ? rf_gain_of_trace(channel->trace) : rf_gain_of_model(channel->model);
}
