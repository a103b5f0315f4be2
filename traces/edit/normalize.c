#include "traces/edit/normalize.h"

#include <math.h>

#include "common/math/linalg.h"
#include "traces/store.h"

typedef struct {
    const rf_trace *trace;
    rf_normalization mode;
    size_t links;
    size_t valid_until; /* the first snapshot that needs other factors */
    double factor[RF_MAX_LINKS], noise_factor;
} scaler;

static void set_power(scaler *s, double power)
{
    s->noise_factor = power > 0 ? 1 / power : 1;
    const double factor = sqrt(s->noise_factor);
    for (size_t i = 0; i < s->links; i++)
        s->factor[i] = factor;
}

static rf_status set_link_powers(scaler *s, rf_error *err)
{
    const rf_trace *trace = s->trace;
    double energy[RF_MAX_LINKS];
    rf_trace_link_energies(trace, energy);
    for (size_t link = 0; link < s->links; link++) {
        if (energy[link] == 0)
            return rf_fail(
                err,
                "%s: the link from transmit antenna %zu to receive antenna %zu is always "
                "zero, so --normalize link cannot scale it",
                rf_trace_source_name(trace, 0), link % trace->nt + 1, link / trace->nt + 1);
        s->factor[link] = sqrt((double)trace->count / energy[link]);
        /* A tag has one figure for all links, so it gets their mean. */
        s->noise_factor += s->factor[link] * s->factor[link] / (double)s->links;
    }
    return RF_OK;
}

static bool scale(void *state, size_t index, float complex *h, rf_snapshot_tag *tag)
{
    scaler *s = state;
    if (s->mode == RF_NORMALIZE_SNAPSHOT) {
        set_power(s, rf_energyf(h, s->links) / (double)s->links);
    } else if (s->mode == RF_NORMALIZE_FILE && index == s->valid_until) {
        s->valid_until = rf_trace_source_end(s->trace, index);
        set_power(s, rf_trace_power(s->trace, index, s->valid_until));
    }
    for (size_t i = 0; i < s->links; i++)
        h[i] = (float complex)(h[i] * s->factor[i]);
    tag->noise = (float)(tag->noise * s->noise_factor);
    return true;
}

static void warn_of_steps(const rf_trace *trace, rf_error *err)
{
    const double largest_step_db = 3;
    if (!rf_trace_source(trace, 1))
        return;
    double low = INFINITY, high = 0;
    size_t weakest = 0, strongest = 0;
    for (size_t first = 0, source = 0, end; first < trace->count; first = end, source++) {
        end = rf_trace_source_end(trace, first);
        const double power = rf_trace_power(trace, first, end);
        if (power < low)
            low = power, weakest = source;
        if (power > high)
            high = power, strongest = source;
    }
    const double step_db = 10 * log10(high / low);
    if (step_db > largest_step_db)
        rf_warn(err,
                "level step: %s is %.1f dB stronger than %s, which will count as fading; "
                "--normalize file evens them out",
                rf_trace_source_name(trace, strongest), step_db,
                rf_trace_source_name(trace, weakest));
}

rf_status rf_trace_normalize(rf_trace **trace, rf_normalization mode, rf_error *err)
{
    const double gain = (*trace)->gain;
    if (mode != RF_NORMALIZE_FILE && mode != RF_NORMALIZE_SNAPSHOT)
        warn_of_steps(*trace, err);
    if (mode == RF_NORMALIZE_NONE)
        return RF_OK;
    if (gain == 0)
        return rf_fail(err, "%s: every entry is zero, so there is no channel",
                       rf_trace_source_name(*trace, 0));
    scaler s = {.trace = *trace, .mode = mode, .links = (*trace)->nr * (*trace)->nt};
    if (mode == RF_NORMALIZE_LINK)
        RF_TRY(set_link_powers(&s, err));
    else
        set_power(&s, gain);
    RF_TRY(rf_trace_rewrite(trace, scale, &s, err));
    (*trace)->gain = gain;
    return RF_OK;
}
