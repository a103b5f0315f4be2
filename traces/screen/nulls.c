#include "traces/screen/nulls.h"

#include "traces/store.h"
#include "traces/subcarriers.h"

/* Those of all sources: one list of subcarriers has to serve the whole trace. */
static bool find_listed(const rf_trace *trace, rf_subcarrier_set *nulls)
{
    *nulls = (rf_subcarrier_set){0};
    for (size_t source = 0; rf_trace_source(trace, source); source++)
        rf_subcarriers_add_listed(nulls,
                                  json_object_get(rf_trace_source(trace, source), RF_NULLS_KEY));
    return rf_subcarriers_count(nulls) > 0;
}

/* Adds the subcarriers of the snapshots first to end - 1. */
static void add_held(const rf_trace *trace, size_t first, size_t end, rf_subcarrier_set *held)
{
    for (size_t i = first; i < end; i++) {
        const int32_t position = rf_trace_tag(trace, i).subcarrier;
        if (position >= 0)
            rf_subcarriers_add(held, (size_t)position);
    }
}

/* The first source that holds one of its own nulls, or NULL. */
static const char *find_culprit(const rf_trace *trace)
{
    for (size_t first = 0, end; first < trace->count; first = end) {
        end = rf_trace_source_end(trace, first);
        const uint32_t source = rf_trace_tag(trace, first).source;
        rf_subcarrier_set nulls = {0};
        rf_subcarriers_add_listed(&nulls,
                                  json_object_get(rf_trace_source(trace, source), RF_NULLS_KEY));
        for (size_t i = first; i < end; i++)
            if (rf_subcarriers_have(&nulls, rf_trace_tag(trace, i).subcarrier))
                return rf_trace_source_name(trace, source);
    }
    return NULL;
}

rf_status rf_nulls_refuse(const rf_trace *trace, const char *otherwise, rf_error *err)
{
    rf_subcarrier_set nulls, bad = {0};
    const char *name = find_listed(trace, &nulls) ? find_culprit(trace) : NULL;
    if (!name)
        return RF_OK;
    add_held(trace, 0, trace->count, &bad);
    rf_subcarrier_set good = bad;
    rf_subcarriers_remove(&good, &nulls);
    rf_subcarriers_remove(&bad, &good);

    char list[1200];
    const char *remedy = "use --subcarriers ";
    if (!rf_subcarriers_describe(&good, list, sizeof list)) {
        remedy = "take them out with `refade trace --drop-nulls`";
        list[0] = 0;
    } else if (!list[0]) {
        remedy = "no other is here, so pick again";
    }
    return rf_fail(err,
                   "%s: null subcarriers (%zu of %zu) do not hold the channel, and would count as "
                   "deep fades; %s%s (or %s)",
                   name, rf_subcarriers_count(&bad),
                   rf_subcarriers_count(&bad) + rf_subcarriers_count(&good), remedy, list,
                   otherwise);
}

void rf_nulls_warn(const rf_trace *trace, const char *otherwise, rf_error *err)
{
    rf_error refusal = {0};
    if (rf_nulls_refuse(trace, otherwise, &refusal) != RF_OK)
        rf_warn(err, "%s", refusal.text);
}

static bool keep_signal(void *nulls, size_t index, float complex *h, rf_snapshot_tag *tag)
{
    (void)index, (void)h;
    return !rf_subcarriers_have(nulls, tag->subcarrier);
}

rf_status rf_nulls_drop(rf_trace **trace, rf_error *err)
{
    rf_subcarrier_set nulls;
    if (!find_listed(*trace, &nulls))
        return RF_OK;
    for (size_t first = 0, end; first < (*trace)->count; first = end) {
        end = rf_trace_source_end(*trace, first);
        size_t i = first;
        while (i < end && rf_subcarriers_have(&nulls, rf_trace_tag(*trace, i).subcarrier))
            i++;
        if (i == end)
            return rf_fail(err,
                           "%s: only null subcarriers are here, so --drop-nulls leaves nothing",
                           rf_trace_source_name(*trace, rf_trace_tag(*trace, first).source));
    }
    return rf_trace_rewrite(trace, keep_signal, &nulls, err);
}
