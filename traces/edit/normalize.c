#include "traces/edit/normalize.h"

#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/screen/steps.h"
#include "traces/store.h"

typedef struct {
    const rf_trace *trace;
    rf_normalization mode;
    size_t links;
    size_t *ends; /* of the stretches that each get a factor of their own */
    size_t stretches, room, next;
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
    } else if (s->stretches && index == (s->next ? s->ends[s->next - 1] : 0)) {
        set_power(s, rf_trace_power(s->trace, index, s->ends[s->next++]));
    }
    for (size_t i = 0; i < s->links; i++)
        h[i] = (float complex)(h[i] * s->factor[i]);
    tag->noise = (float)(tag->noise * s->noise_factor);
    return true;
}

static rf_status add_stretches(scaler *s, size_t first, rf_error *err)
{
    rf_steps_found steps = {0};
    if (s->mode == RF_NORMALIZE_STEPS) {
        rf_source_levels levels;
        const rf_status status = rf_levels_measure(s->trace, first, &levels, err);
        if (status == RF_OK)
            steps = rf_find_steps(&levels);
        rf_spool_free(levels.spool);
        RF_TRY(status);
    }
    RF_TRY(rf_reserve(&s->ends, &s->room, s->stretches + steps.count + 1, sizeof *s->ends, err));
    for (size_t i = 0; i < steps.count; i++)
        s->ends[s->stretches++] = steps.snapshot[i];
    s->ends[s->stretches++] = rf_trace_source_end(s->trace, first);
    return RF_OK;
}

static rf_status prepare(scaler *s, rf_error *err)
{
    if (s->mode == RF_NORMALIZE_LINK)
        return set_link_powers(s, err);
    set_power(s, s->trace->gain);
    if (s->mode == RF_NORMALIZE_FILE || s->mode == RF_NORMALIZE_STEPS)
        for (size_t first = 0; first < s->trace->count; first = s->ends[s->stretches - 1])
            RF_TRY(add_stretches(s, first, err));
    return RF_OK;
}

rf_status rf_trace_normalize(rf_trace **trace, rf_normalization mode, rf_error *err)
{
    const double gain = (*trace)->gain;
    if (mode == RF_NORMALIZE_NONE)
        return RF_OK;
    if (gain == 0)
        return rf_fail(err, "%s: every entry is zero, so there is no channel",
                       rf_trace_source_name(*trace, 0));
    scaler s = {.trace = *trace, .mode = mode, .links = (*trace)->nr * (*trace)->nt};
    rf_status status = prepare(&s, err);
    if (status == RF_OK)
        status = rf_trace_rewrite(trace, scale, &s, err);
    free(s.ends);
    (*trace)->gain = gain;
    return status;
}
