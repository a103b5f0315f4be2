#include <math.h>
#include <string.h>

#include "common/io/json.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/edit/delays.h"
#include "traces/edit/reshape.h"
#include "traces/grid.h"
#include "traces/meta.h"
#include "traces/screen/finding.h"
#include "traces/screen/nulls.h"
#include "traces/store.h"

static size_t stacked_side(const rf_trace *trace, rf_stack_side side)
{
    return side == RF_STACK_RX ? trace->nr : trace->nt;
}

static size_t shared_side(const rf_trace *trace, rf_stack_side side)
{
    return side == RF_STACK_RX ? trace->nt : trace->nr;
}

/* The correlation of the later instants with the first: 1 for a still channel with a steady
 * phase. */
static double steadiness(const rf_trace *trace)
{
    float complex first_scratch[RF_MAX_LINKS], scratch[RF_MAX_LINKS];
    const size_t links = trace->nr * trace->nt, width = rf_trace_instant_end(trace, 0);
    double along = 0, reference = 0, energy = 0;
    for (size_t i = width; i < trace->count; i++) {
        if (rf_trace_tag(trace, i).subcarrier != rf_trace_tag(trace, i % width).subcarrier)
            continue;
        const float complex *first = rf_trace_matrix(trace, i % width, first_scratch);
        const float complex *h = rf_trace_matrix(trace, i, scratch);
        for (size_t link = 0; link < links; link++)
            along += creal((double complex)h[link] * conj(first[link]));
        reference += rf_energyf(first, links);
        energy += rf_energyf(h, links);
    }
    return reference * energy > 0 ? along / sqrt(reference * energy) : 1;
}

static rf_status check_parts(rf_trace *const *parts, size_t count, rf_stack_side side,
                             size_t *antennas, size_t *snapshots, rf_error *err)
{
    size_t longest = 0;
    *antennas = 0;
    *snapshots = SIZE_MAX;
    for (size_t p = 0; p < count; p++) {
        if (shared_side(parts[p], side) != shared_side(parts[0], side))
            return rf_fail(err, "%s: has %zu %s antennas and %s has %zu, so they do not stack",
                           rf_trace_source_name(parts[p], 0), shared_side(parts[p], side),
                           side == RF_STACK_RX ? "transmit" : "receive",
                           rf_trace_source_name(parts[0], 0), shared_side(parts[0], side));
        if (rf_grids_differ(rf_grid_of(rf_trace_source(parts[p], 0)),
                            rf_grid_of(rf_trace_source(parts[0], 0))))
            return rf_fail(err, "%s: has another grid or sample rate than %s, so they do not stack",
                           rf_trace_source_name(parts[p], 0), rf_trace_source_name(parts[0], 0));
        *antennas += stacked_side(parts[p], side);
        *snapshots = RF_MIN(*snapshots, parts[p]->count);
        longest = RF_MAX(longest, parts[p]->count);
    }
    if (*antennas > RF_MAX_ANTENNAS)
        return rf_fail(err, "the stack would have %zu antennas on one side, and the limit is %d",
                       *antennas, RF_MAX_ANTENNAS);
    if (longest > *snapshots)
        rf_note(err, "the parts differ in length; the first %zu snapshots of each were stacked",
                *snapshots);
    return RF_OK;
}

/* The history of every part, under its name, and what stacking adds to it. */
static json_t *gather_findings(rf_trace *const *parts, size_t count, rf_error *err)
{
    json_t *all = json_array(), *entry;
    for (size_t p = 0, i; p < count; p++) {
        const char *name = rf_trace_source_name(parts[p], 0);
        json_array_foreach (rf_findings_of(rf_trace_source(parts[p], 0)), i, entry) {
            const char *text = rf_json_text_at(entry, "text");
            if (!text || rf_finding_is_renewed(entry))
                continue;
            json_t *named = json_copy(entry);
            json_object_set_new(named, "text", json_sprintf("%s: %s", name, text));
            json_array_append_new(all, named);
        }
        const double steady = steadiness(parts[p]);
        if (steady < 0.9)
            rf_finding_say(
                rf_findings_add(
                    all, (rf_finding){.kind = "unsteady_part", .warning = true},
                    "%s: is not still and phase-referenced (its snapshots correlate %.2f with its "
                    "first), so the phases between the stacked parts mean nothing",
                    name, steady),
                "virtual array", err);
    }
    return all;
}

/* The delays that were removed on the stacked side are those of one part after the other. On the
 * shared side there is one list only if the parts agree. */
static void stack_delays(rf_trace *const *parts, size_t count, rf_stack_side side, json_t *source)
{
    const char *stacked = side == RF_STACK_TX ? RF_DELAYS_KEY : RF_RX_DELAYS_KEY;
    const char *shared = side == RF_STACK_TX ? RF_RX_DELAYS_KEY : RF_DELAYS_KEY;
    json_t *all = json_array();
    for (size_t p = 0; p < count; p++) {
        const json_t *part = rf_trace_source(parts[p], 0);
        json_t *own =
            rf_removed_delays(part, stacked, side == RF_STACK_TX ? parts[p]->nt : parts[p]->nr);
        json_array_extend(all, own);
        json_decref(own);
        if (json_object_get(part, stacked))
            json_object_set(source, stacked, all);
        if (!json_equal(json_object_get(part, shared), json_object_get(source, shared)))
            json_object_del(source, shared);
    }
    json_decref(all);
}

/* The stack is one source with the first part's frequencies and every part's nulls. */
static json_t *stack_meta(rf_trace *const *parts, size_t count, rf_stack_side side, rf_error *err)
{
    json_t *metas = json_array(), *nulls = json_array();
    for (size_t p = 0; p < count; p++)
        json_array_append(metas, parts[p]->meta);
    json_t *meta = rf_meta_join(metas), *sources = json_object_get(meta, "sources");
    json_decref(metas);
    for (size_t s = 0; s < json_array_size(sources); s++)
        json_array_extend(nulls, json_object_get(json_array_get(sources, s), RF_NULLS_KEY));

    json_t *source = json_copy(json_array_get(sources, 0));
    stack_delays(parts, count, side, source);
    char name[32];
    json_object_set_new(source, "name", json_string("virtual array"));
    json_object_set_new(source, RF_FINDINGS_KEY, gather_findings(parts, count, err));
    if (json_array_size(nulls))
        json_object_set(source, RF_NULLS_KEY, nulls);
    json_decref(nulls);
    json_object_set_new(meta, "virtual_array",
                        json_pack("{s:s, s:O}", "side",
                                  rf_choice_name(RF_STACK_SIDES, (int)side, name), "parts",
                                  sources));
    json_object_set_new(meta, "sources", json_pack("[o]", source));
    return meta;
}

static rf_status stack_snapshot(rf_trace *const *parts, size_t count, rf_stack_side side,
                                size_t index, rf_trace *stack, rf_error *err)
{
    float complex h[RF_MAX_LINKS], scratch[RF_MAX_LINKS];
    rf_snapshot_tag tag = rf_trace_tag(parts[0], index);
    tag.source = 0;
    tag.noise = 0;
    for (size_t p = 0, offset = 0; p < count; p++) {
        const rf_trace *part = parts[p];
        const rf_snapshot_tag own = rf_trace_tag(part, index);
        if (own.subcarrier != tag.subcarrier)
            return rf_fail(err,
                           "%s: snapshot %zu is on another subcarrier than in %s; pick the same "
                           "ones with --subcarriers",
                           rf_trace_source_name(part, 0), index, rf_trace_source_name(parts[0], 0));
        const float complex *matrix = rf_trace_matrix(part, index, scratch);
        for (size_t r = 0; r < part->nr; r++)
            memcpy(h + offset + r * stack->nt, matrix + r * part->nt, part->nt * sizeof *h);
        offset += side == RF_STACK_RX ? part->nr * part->nt : part->nt;
        tag.noise += own.noise * (float)stacked_side(part, side) / (float)stacked_side(stack, side);
    }
    return rf_trace_push(stack, h, &tag, err);
}

rf_trace *rf_trace_stack(rf_trace *const *parts, size_t count, rf_stack_side side, rf_error *err)
{
    size_t antennas, snapshots;
    if (check_parts(parts, count, side, &antennas, &snapshots, err) != RF_OK)
        return NULL;
    json_t *meta = stack_meta(parts, count, side, err);
    rf_trace *stack = side == RF_STACK_RX ? rf_trace_start(antennas, parts[0]->nt, meta, err)
                                          : rf_trace_start(parts[0]->nr, antennas, meta, err);
    json_decref(meta);
    rf_status status = stack ? RF_OK : RF_FAILED;
    for (size_t i = 0; i < snapshots && status == RF_OK; i++)
        status = stack_snapshot(parts, count, side, i, stack, err);
    return rf_trace_seal(stack, status, err);
}
