#include "traces/edit/derive.h"

#include <string.h>

#include "common/memory.h"
#include "traces/edit/normalize.h"
#include "traces/models/model_edit.h"
#include "traces/store.h"

/* Takes the trace or the model over, also on failure. */
static rf_channel *wrap(const rf_channel *original, rf_trace *trace, rf_model *model, rf_error *err)
{
    rf_channel *channel = trace || model ? rf_alloc(1, sizeof *channel, err) : NULL;
    if (!channel) {
        rf_trace_free(trace);
        rf_model_free(model);
        return NULL;
    }
    *channel = (rf_channel){rf_format(err, "%s", original->name),
                            original->nr,
                            trace ? trace->nt : model->nt,
                            trace,
                            model,
                            json_incref(original->meta)};
    if (channel->name)
        return channel;
    rf_channel_free(channel);
    return NULL;
}

rf_channel *rf_channel_mapped(const rf_channel *channel, size_t nt, rf_snapshot_map *map,
                              const void *context, rf_error *err)
{
    const rf_trace *old = channel->trace;
    rf_trace *trace = rf_trace_start(old->nr, nt, old->meta, err);
    if (!trace)
        return NULL;
    float complex scratch[RF_MAX_LINKS], h[RF_MAX_LINKS];
    rf_status status = RF_OK;
    for (size_t i = 0; i < old->count && status == RF_OK; i++) {
        rf_snapshot_tag tag = rf_trace_tag(old, i);
        map(context, rf_trace_matrix(old, i, scratch), h, &tag);
        status = rf_trace_push(trace, h, &tag, err);
    }
    return wrap(channel, rf_trace_seal(trace, status, err), NULL, err);
}

typedef struct {
    size_t nr, nt, kept;
} columns;

static void keep_columns(const void *context, const float complex *h, float complex *out,
                         rf_snapshot_tag *tag)
{
    (void)tag;
    const columns *c = context;
    for (size_t r = 0; r < c->nr; r++)
        memcpy(out + r * c->kept, h + r * c->nt, c->kept * sizeof *h);
}

rf_channel *rf_channel_first_antennas(const rf_channel *whole, size_t nt, rf_normalization mode,
                                      rf_error *err)
{
    if (whole->model)
        return wrap(whole, NULL, rf_model_first_antennas(whole->model, whole->name, nt, mode, err),
                    err);
    rf_channel *cut =
        rf_channel_mapped(whole, nt, keep_columns, &(columns){whole->nr, whole->nt, nt}, err);
    if (!cut || rf_trace_normalize(&cut->trace, mode, err) == RF_OK)
        return cut;
    rf_channel_free(cut);
    return NULL;
}

static rf_status stack_instant(const rf_trace *old, size_t first, size_t groups,
                               rf_slot_layout layout, rf_trace *trace, rf_error *err)
{
    const size_t links = old->nr * old->nt, slots = trace->nr / old->nr;
    const bool adjacent = layout == RF_SLOTS_ADJACENT;
    float complex h[RF_MAX_LINKS];
    for (size_t group = 0; group < groups; group++) {
        const size_t start = first + (adjacent ? group * slots : group);
        rf_snapshot_tag tag = rf_trace_tag(old, start);
        tag.noise = 0;
        for (size_t slot = 0; slot < slots; slot++) {
            const size_t index = start + slot * (adjacent ? 1 : groups);
            memmove(h + slot * links, rf_trace_matrix(old, index, h + slot * links),
                    links * sizeof *h);
            tag.noise += rf_trace_tag(old, index).noise / (float)slots;
        }
        RF_TRY(rf_trace_push(trace, h, &tag, err));
    }
    return RF_OK;
}

static rf_status stack_source(const rf_channel *channel, size_t first, rf_slot_layout layout,
                              rf_trace *trace, rf_error *err)
{
    const rf_trace *old = channel->trace;
    const size_t slots = trace->nr / old->nr, before = trace->count;
    size_t widest = 0;
    for (size_t last = rf_trace_source_end(old, first), end; first < last; first = end) {
        end = rf_trace_instant_end(old, first);
        widest = RF_MAX(widest, end - first);
        RF_TRY(stack_instant(old, first, (end - first) / slots, layout, trace, err));
    }
    if (trace->count > before)
        return RF_OK;
    return rf_fail(err,
                   "%s: has %zu subcarrier%s, and a codeword needs %zu; give a wideband trace (in "
                   "an array, name the axis subcarrier with --axes), or keep H constant over a "
                   "codeword with --slots time",
                   channel->name, widest, widest == 1 ? "" : "s", slots);
}

rf_channel *rf_channel_stacked(const rf_channel *channel, size_t slots, rf_slot_layout layout,
                               rf_error *err)
{
    const rf_trace *old = channel->trace;
    rf_trace *trace = rf_trace_start(slots * old->nr, old->nt, old->meta, err);
    if (!trace)
        return NULL;
    rf_status status = RF_OK;
    if (trace->nr > RF_MAX_ANTENNAS)
        status = rf_fail(err,
                         "%s: %zu slots at %zu receive antennas pass the limit of %d values "
                         "for a codeword; keep fewer antennas with --rx",
                         channel->name, slots, old->nr, RF_MAX_ANTENNAS);
    for (size_t i = 0; i < old->count && status == RF_OK; i = rf_trace_source_end(old, i))
        status = stack_source(channel, i, layout, trace, err);
    return wrap(channel, rf_trace_seal(trace, status, err), NULL, err);
}
