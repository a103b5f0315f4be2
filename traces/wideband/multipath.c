#include "traces/wideband/multipath.h"

#include <math.h>

#include "common/math/linalg.h"
#include "common/math/random.h"
#include "traces/models/doppler.h"
#include "traces/store.h"
#include "traces/wideband/measured.h"

enum {
    BATCH = 16,           /* instants drawn at once, which the vector kernels need */
    MAX_GAINS = 1 << 20,  /* paths times links */
    MAX_FADING = 1 << 14, /* the same with Doppler, where each takes 33 kB */
};

struct rf_multipath {
    rf_paths paths;
    rf_channel_sequence *flat; /* exactly one of these three is set */
    rf_measured_taps *measured;
    const rf_model *model;

    rf_path *profile;
    rf_doppler *doppler;
    uint64_t seed, position;
    float complex *normals; /* [BATCH][count][links] */
    rf_arena memory;
};

bool rf_channel_has_paths(const rf_channel *channel)
{
    const rf_trace *trace = channel->trace;
    if (!trace)
        return !rf_profile_is_flat(&channel->model->profile);
    if (trace->nr != channel->nr) /* stacked, for symbols that each lie on one subcarrier */
        return false;
    for (size_t first = 0; first < trace->count; first = rf_trace_source_end(trace, first))
        if (rf_grid_of(rf_trace_source(trace, rf_trace_tag(trace, first).source)).size &&
            rf_trace_instant_end(trace, first) > first + 1)
            return true;
    return false;
}

static rf_status take_paths(rf_multipath *m, rf_error *err)
{
    rf_paths *p = &m->paths;
    const size_t most = m->model && !isnan(m->model->doppler) ? MAX_FADING : MAX_GAINS;
    if (p->count * p->links > most)
        return rf_fail(err,
                       "%zu paths on %zu links are more than the limit of %zu in all; take "
                       "fewer antennas",
                       p->count, p->links, most);
    RF_TAKE(&m->memory, p->delays, p->count, err);
    RF_TAKE(&m->memory, p->gains, p->count * p->links, err);
    return m->memory.status;
}

static rf_status open_model(rf_multipath *m, const rf_model *model, double rate, rf_error *err)
{
    rf_paths *p = &m->paths;
    if (!(rate > 0))
        return rf_misuse(err, "its delays are in ns, so it needs the sample rate; give --rate");
    const double fixed = rf_energy(model->mean, p->links) / (double)p->links;
    const double scattered = fmax(1 - fixed / rf_model_mean_power(model), 0);
    m->model = model;
    if (!(m->profile = rf_profile_paths(&model->profile, scattered, rate, &p->count, err)))
        return err->status;
    RF_TRY(take_paths(m, err));
    for (size_t i = 0; i < p->count; i++)
        p->delays[i] = m->profile[i].delay;
    if (!isnan(model->doppler) &&
        !(m->doppler = rf_doppler_create(p->count * p->links, model->doppler, m->seed, err)))
        return RF_FAILED;
    RF_TAKE(&m->memory, m->normals, BATCH * p->count * p->links, err);
    return m->memory.status;
}

static rf_status open_trace(rf_multipath *m, const rf_channel *channel, double rate, rf_error *err)
{
    if (!(m->measured = rf_measured_taps_create(channel->trace, err)))
        return err->status;
    const rf_trace_band *band = rf_measured_taps_band(m->measured);
    const double size = (double)band->grid.size, own_rate = size * band->grid.spacing_hz;
    const double ratio = rate / own_rate, stretch = fabs(ratio - 1) > 1e-9 ? ratio : 1;
    if (isnan(ratio))
        rf_warn(err, "%s: its rate or the signal's is unknown, so they are taken to be equal",
                channel->name);
    if (stretch > 1)
        rf_warn(err,
                "%s: was measured at %g samples a second, so it says nothing about the outer "
                "part of a band of %g",
                channel->name, own_rate, rate);
    rf_trace_band_warn(band, channel->name, err);
    rf_paths *p = &m->paths;
    p->count = band->grid.size;
    RF_TRY(take_paths(m, err));
    for (size_t i = 0; i < p->count; i++)
        p->delays[i] = stretch * ((double)rf_measured_taps_first(m->measured) + (double)i);
    p->low = (band->numbers[0] - 0.25) / size / stretch;
    p->high = (band->numbers[band->count - 1] + 0.25) / size / stretch;
    return RF_OK;
}

static rf_status open_paths(rf_multipath *m, const rf_channel *channel, double rate, rf_error *err)
{
    if (rf_channel_has_paths(channel))
        return channel->model ? open_model(m, channel->model, rate, err)
                              : open_trace(m, channel, rate, err);
    m->flat = rf_channel_sequence_create(channel, m->seed, err);
    return m->flat ? take_paths(m, err) : err->status;
}

rf_multipath *rf_multipath_create(const rf_channel *channel, double rate, uint64_t seed,
                                  rf_error *err)
{
    rf_multipath *m = rf_alloc(1, sizeof *m, err);
    if (!m)
        return NULL;
    m->seed = seed;
    m->paths = (rf_paths){.count = 1, .links = channel->nr * channel->nt, .low = -1, .high = 1};
    if (open_paths(m, channel, rate, err) == RF_OK)
        return m;
    rf_blame(err, "%s", channel->name);
    rf_multipath_free(m);
    return NULL;
}

void rf_multipath_free(rf_multipath *m)
{
    if (!m)
        return;
    rf_channel_sequence_free(m->flat);
    rf_measured_taps_free(m->measured);
    rf_doppler_free(m->doppler);
    rf_arena_free(&m->memory);
    free(m->profile);
    free(m);
}

const rf_paths *rf_multipath_paths(const rf_multipath *m)
{
    return &m->paths;
}

/* Each path is an independent draw of the model's scattered part, so their sum on any subcarrier
 * is the flat model. */
static void draw(rf_multipath *m)
{
    const size_t links = m->paths.links, gains = m->paths.count * links;
    const float complex *w = m->normals + (m->doppler ? 0 : m->position % BATCH * gains);
    if (m->doppler)
        rf_doppler_next(m->doppler, m->normals);
    else if (m->position % BATCH == 0)
        rf_random_normal_rows(m->seed, RF_DRAW_CHANNEL, m->position, BATCH, gains, m->normals);
    for (size_t path = 0; path < m->paths.count; path++)
        rf_model_colour_path(m->model, path == 0, sqrt(m->profile[path].power), w + path * links,
                             m->paths.gains + path * links);
}

void rf_multipath_next(rf_multipath *m)
{
    if (m->flat)
        rf_channel_sequence_next(m->flat, m->paths.gains);
    else if (m->measured)
        rf_measured_taps_get(m->measured, m->position, m->paths.gains);
    else
        draw(m);
    m->position++;
}
