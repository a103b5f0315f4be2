#include "traces/trace.h"

#include <libdeflate.h>
#include <math.h>
#include <string.h>

#include "common/io/json.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/store.h"

rf_trace *rf_trace_start(size_t nr, size_t nt, json_t *meta, rf_error *err)
{
    rf_trace *trace = rf_alloc(1, sizeof *trace, err);
    if (!trace)
        return NULL;
    trace->nr = nr;
    trace->nt = nt;
    trace->meta = meta ? json_incref(meta) : json_object();
    trace->matrices = rf_spool_create(err);
    trace->tags = rf_spool_create(err);
    if (trace->matrices && trace->tags)
        return trace;
    rf_trace_free(trace);
    return NULL;
}

void rf_trace_free(rf_trace *trace)
{
    if (!trace)
        return;
    json_decref(trace->meta);
    rf_spool_free(trace->matrices);
    rf_spool_free(trace->tags);
    free(trace->positions);
    free(trace);
}

rf_status rf_trace_push(rf_trace *trace, const float complex *h, const rf_snapshot_tag *tag,
                        rf_error *err)
{
    RF_TRY(rf_spool_append(trace->matrices, h, trace->nr * trace->nt * sizeof *h, err));
    RF_TRY(rf_spool_append(trace->tags, tag, sizeof *tag, err));
    trace->count++;
    return RF_OK;
}

rf_status rf_trace_push_instant(rf_trace *trace, const float complex *h, const int32_t *positions,
                                size_t count, rf_snapshot_tag tag, rf_error *err)
{
    const size_t links = trace->nr * trace->nt;
    if (!trace->count && count) {
        if (!(trace->positions = rf_alloc(count, sizeof *positions, err)))
            return RF_FAILED;
        memcpy(trace->positions, positions, count * sizeof *positions);
        trace->width = count;
    }
    if (count && count == trace->width && trace->count == trace->regular &&
        !memcmp(positions, trace->positions, count * sizeof *positions)) {
        trace->regular = trace->count += count;
        RF_TRY(rf_spool_append(trace->matrices, h, count * links * sizeof *h, err));
        return rf_spool_append(trace->tags, &tag, sizeof tag, err);
    }
    for (size_t k = 0; k < count; k++) {
        tag.subcarrier = positions[k];
        RF_TRY(rf_trace_push(trace, h + k * links, &tag, err));
    }
    return RF_OK;
}

const float complex *rf_trace_matrices(const rf_trace *trace, size_t first, size_t end,
                                       size_t *count, float complex *scratch)
{
    const size_t links = trace->nr * trace->nt, size = links * sizeof *scratch;
    *count = (end - first) * links <= RF_MAX_LINKS ? end - first : RF_MAX_LINKS / links;
    return rf_spool_view(trace->matrices, (uint64_t)first * size, *count * size, scratch);
}

/* Also adds the entries to *checksum, unless that is NULL. */
static double scan(const rf_trace *trace, size_t first, size_t end, uint32_t *checksum)
{
    float complex scratch[RF_MAX_LINKS];
    const uint64_t links = trace->nr * trace->nt;
    double sum = 0;
    for (uint64_t at = first * links; at < end * links; at += RF_LENGTH(scratch)) {
        const size_t count = (size_t)RF_MIN(RF_LENGTH(scratch), end * links - at);
        const float complex *h =
            rf_spool_view(trace->matrices, at * sizeof *h, count * sizeof *h, scratch);
        sum += rf_energyf(h, count);
        if (checksum)
            *checksum = libdeflate_crc32(*checksum, h, count * sizeof *h);
    }
    return sum / (double)((end - first) * links);
}

double rf_trace_power(const rf_trace *trace, size_t first, size_t end)
{
    return scan(trace, first, end, NULL);
}

void rf_trace_link_energies(const rf_trace *trace, double *energy)
{
    float complex scratch[RF_MAX_LINKS];
    const size_t links = trace->nr * trace->nt;
    memset(energy, 0, links * sizeof *energy);
    for (size_t i = 0; i < trace->count; i++) {
        const float complex *h = rf_trace_matrix(trace, i, scratch);
        for (size_t link = 0; link < links; link++)
            energy[link] += rf_norm2(h[link]);
    }
}

rf_trace *rf_trace_seal(rf_trace *trace, rf_status status, rf_error *err)
{
    if (status != RF_OK || rf_spool_seal(trace->matrices, err) != RF_OK ||
        rf_spool_seal(trace->tags, err) != RF_OK) {
        rf_trace_free(trace);
        return NULL;
    }
    trace->gain = scan(trace, 0, trace->count, &trace->checksum);
    return trace;
}

rf_trace *rf_trace_from_memory(size_t nr, size_t nt, size_t count, const float complex *matrices,
                               rf_error *err)
{
    rf_trace *trace = rf_trace_start(nr, nt, NULL, err);
    if (!trace)
        return NULL;
    json_object_set_new(trace->meta, "sources", json_pack("[{s:s}]", "name", "memory"));
    json_object_set_new(trace->meta, "commands", json_array());
    rf_status status = count ? RF_OK : rf_fail(err, "a trace needs at least one snapshot");
    for (size_t i = 0; i < count && status == RF_OK; i++) {
        const rf_snapshot_tag tag = {.time = NAN, .instant = i, .subcarrier = -1, .noise = NAN};
        status = rf_trace_push(trace, matrices + i * nr * nt, &tag, err);
    }
    return rf_trace_seal(trace, status, err);
}

rf_status rf_trace_rewrite(rf_trace **trace, rf_snapshot_edit *edit, void *state, rf_error *err)
{
    const rf_trace *old = *trace;
    rf_trace *edited = rf_trace_start(old->nr, old->nt, old->meta, err);
    if (!edited)
        return RF_FAILED;
    float complex h[RF_MAX_LINKS];
    rf_status status = RF_OK;
    for (size_t i = 0; i < old->count && status == RF_OK; i++) {
        rf_snapshot_tag tag = rf_trace_tag(old, i);
        memmove(h, rf_trace_matrix(old, i, h), old->nr * old->nt * sizeof *h);
        if (edit(state, i, h, &tag))
            status = rf_trace_push(edited, h, &tag, err);
    }
    edited = rf_trace_seal(edited, status, err);
    if (!edited)
        return RF_FAILED;
    rf_trace_free(*trace);
    *trace = edited;
    return RF_OK;
}

json_t *rf_trace_source(const rf_trace *trace, size_t source)
{
    return json_array_get(json_object_get(trace->meta, "sources"), source);
}

const char *rf_trace_source_name(const rf_trace *trace, size_t source)
{
    const char *name = rf_json_text_at(rf_trace_source(trace, source), "name");
    return name ? name : "an unnamed source";
}

size_t rf_trace_source_end(const rf_trace *trace, size_t index)
{
    const uint32_t source = rf_trace_tag(trace, index).source;
    size_t inside = index, outside = trace->count;
    while (outside - inside > 1) {
        const size_t middle = inside + (outside - inside) / 2;
        if (rf_trace_tag(trace, middle).source == source)
            inside = middle;
        else
            outside = middle;
    }
    return outside;
}

size_t rf_trace_instant_end(const rf_trace *trace, size_t index)
{
    const rf_snapshot_tag first = rf_trace_tag(trace, index);
    if (index < trace->regular)
        index += trace->width - 1 - index % trace->width;
    while (++index < trace->count) {
        const rf_snapshot_tag tag = rf_trace_tag(trace, index);
        if (!rf_same_instant(&first, &tag))
            break;
    }
    return index;
}
