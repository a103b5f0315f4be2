#include "replay/design/parts.h"

#include <math.h>
#include <string.h>

#include "common/math/random.h"
#include "common/memory.h"

enum {
    MOST_SNAPSHOTS = 1 << 15, /* in each part */
    FEWEST_SNAPSHOTS = 256,
    MOST_ENTRIES = 1 << 23, /* of a part's matrices, or of their Gram matrices */
    MOST_PAIRS = 1 << 28,   /* times snapshots: one exact bound takes a second or two */
};

static size_t snapshot_limit(const rf_design_request *request)
{
    const rf_channel *channel = request->channel;
    const size_t by_work = (size_t)MOST_PAIRS >> (2 * request->bits - 1);
    const size_t by_memory = MOST_ENTRIES / (channel->nt * RF_MAX(channel->nr, channel->nt));
    const double effort = fmax(request->effort, 1);
    const double limit = effort * (double)RF_MAX(RF_MIN(by_work, MOST_SNAPSHOTS), FEWEST_SNAPSHOTS);
    return RF_MIN((size_t)limit, by_memory);
}

static rf_cost_model cost_model(const rf_design_request *request, const rf_channel *part)
{
    /* What is left out stays below a hundredth of the target, even if every pair is at the edge. */
    const double reach = log(ldexp(16, (int)request->bits) / request->target);
    /* A power of 256 changes no digit, and leaves a normalised channel as it is. */
    const double scale = exp2(-8 * round(log2(rf_channel_gain(part)) / 8));
    return (rf_cost_model){
        .nt = part->nt, .scale = scale, .cpu = request->cpu, .reach = (float)reach};
}

/* Pick number k of `picks` among `count` items: one at random from each equal stretch. A fixed
 * stride could meet the same few subcarriers every time. */
static size_t spread_pick(size_t k, size_t picks, size_t count, uint64_t seed)
{
    const uint64_t first = (uint64_t)k * count / picks, end = ((uint64_t)k + 1) * count / picks;
    return (size_t)(first +
                    rf_random_below(seed, RF_DRAW_DESIGN, k, RF_SPREADING_STREAM, end - first));
}

/* Takes snapshots [first, end) of the trace, or those draws of the model. */
static rf_status take(const rf_design_request *request, size_t first, size_t end,
                      rf_design_part *part, rf_error *err)
{
    const rf_channel *whole = request->channel;
    const size_t links = whole->nr * whole->nt,
                 count = RF_MIN(end - first, snapshot_limit(request));
    float complex *matrices = rf_alloc(count * links, sizeof *matrices, err);
    if (!matrices)
        return RF_FAILED;
    for (size_t s = 0; s < count; s++) {
        float complex *h = &matrices[s * links];
        const size_t pick = first + spread_pick(s, count, end - first, request->seed);
        if (whole->trace)
            memmove(h, rf_trace_matrix(whole->trace, pick, h), links * sizeof *h);
        else
            rf_model_draw(whole->model, request->seed, pick, h);
    }
    part->channel = (rf_channel){.name = whole->name, .nr = whole->nr, .nt = whole->nt};
    part->channel.trace = rf_trace_from_memory(whole->nr, whole->nt, count, matrices, err);
    free(matrices);
    if (!part->channel.trace)
        return RF_FAILED;
    part->cost = cost_model(request, &part->channel);
    part->cost.sample = &part->sample;
    return rf_grams_of_trace(part->channel.trace, part->cost.scale, &part->sample, err);
}

/* The end of the instant in which that share ends, but before the last instant. */
static size_t find_cut(const rf_trace *trace, double share)
{
    const size_t wanted = RF_MAX((size_t)(share * (double)trace->count), 1);
    size_t cut = rf_trace_instant_end(trace, wanted - 1);
    for (size_t s = wanted - 1; share < 1 && cut == trace->count && s > 0; s--)
        cut = rf_trace_instant_end(trace, s - 1);
    return cut;
}

rf_status rf_design_split(const rf_design_request *request, rf_design_part *train,
                          rf_design_part *held_out, rf_error *err)
{
    const rf_channel *channel = request->channel;
    *train = *held_out = (rf_design_part){0};
    if (channel->model && !rf_model_is_nakagami(channel->model)) {
        train->channel = *channel;
        train->cost = cost_model(request, channel);
        train->cost.affinity = train->affinities;
        train->cost.components = rf_model_components(channel->model);
        for (size_t k = 0; k < train->cost.components; k++)
            RF_TRY(rf_affinity_prepare(rf_model_component(channel->model, k), &train->affinities[k],
                                       err));
        return RF_OK;
    }
    const size_t count = channel->trace ? channel->trace->count : 2 * snapshot_limit(request);
    const size_t cut = channel->trace ? find_cut(channel->trace, request->train) : count / 2;
    RF_TRY(take(request, 0, cut, train, err));
    if (cut == count && request->train < 1)
        rf_warn(err, "%s holds a single instant, so nothing can be held out", channel->name);
    return cut < count ? take(request, cut, count, held_out, err) : RF_OK;
}

void rf_design_part_free(rf_design_part *part)
{
    rf_trace_free(part->channel.trace);
    for (size_t k = 0; k < RF_MAX_COMPONENTS; k++)
        rf_affinity_free(&part->affinities[k]);
    rf_grams_free(&part->sample);
}
