#include "traces/screen/nulls.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/io/json.h"
#include "common/math/linalg.h"
#include "traces/screen/finding.h"
#include "traces/store.h"
#include "traces/subcarriers.h"

static const char KIND[] = "nulls";

/* Those of all sources: one list of subcarriers has to serve the whole trace. */
static bool find_listed(const rf_trace *trace, rf_subcarrier_set *nulls)
{
    *nulls = (rf_subcarrier_set){0};
    for (size_t source = 0; rf_trace_source(trace, source); source++)
        rf_subcarriers_add_listed(nulls,
                                  json_object_get(rf_trace_source(trace, source), RF_NULLS_KEY));
    return rf_subcarriers_count(nulls) > 0;
}

/* What the snapshots first to end - 1 hold of a set of nulls. */
typedef struct {
    rf_subcarrier_set good, bad;
    double energy[2], count[2]; /* of the good and the bad */
} holdings;

static holdings find_held(const rf_trace *trace, size_t first, size_t end,
                          const rf_subcarrier_set *nulls)
{
    float complex scratch[RF_MAX_LINKS];
    holdings held = {0};
    for (size_t i = first; i < end; i++) {
        const int32_t position = rf_trace_tag(trace, i).subcarrier;
        const bool bad = rf_subcarriers_have(nulls, position);
        if (position >= 0)
            rf_subcarriers_add(bad ? &held.bad : &held.good, (size_t)position);
        held.energy[bad] += rf_energyf(rf_trace_matrix(trace, i, scratch), trace->nr * trace->nt);
        held.count[bad]++;
    }
    return held;
}

/* "null subcarriers (8 of 64: 0-3,32,61-63)", and what they do to a result. */
static void describe(const holdings *held, char what[static 300], char harm[static 100])
{
    const double rise_db =
        10 * log10((held->energy[0] + held->energy[1]) / (held->count[0] + held->count[1]) /
                   (held->energy[0] / held->count[0]));
    const bool loud = rise_db > 0.1;
    char list[200];
    rf_subcarriers_describe(&held->bad, list, sizeof list);
    snprintf(what, 300, "%s subcarriers (%zu of %zu, at %s)", loud ? "loud or null" : "null",
             rf_subcarriers_count(&held->bad),
             rf_subcarriers_count(&held->bad) + rf_subcarriers_count(&held->good), list);
    if (loud)
        snprintf(harm, 100, "raise the mean power by %.1f dB", rise_db);
    else
        snprintf(harm, 100, "would count as deep fades");
}

/* `all` are those of every source. */
static void tell_source(const rf_trace *trace, size_t first, size_t end,
                        const rf_subcarrier_set *all, bool dropping, json_t *list)
{
    rf_subcarrier_set own = {0};
    const json_t *source = rf_trace_source(trace, rf_trace_tag(trace, first).source);
    rf_subcarriers_add_listed(&own, json_object_get(source, RF_NULLS_KEY));
    const holdings held = find_held(trace, first, end, dropping ? all : &own);
    char what[300], harm[100];
    if (!held.count[1])
        return;
    describe(&held, what, harm);
    if (dropping)
        rf_findings_add(list,
                        (rf_finding){KIND, false, rf_subcarriers_count(&held.bad), "subcarriers"},
                        "left out the %s", what);
    else
        rf_findings_add(list, (rf_finding){.kind = KIND, .warning = true},
                        "%s do not hold the channel, and %s; --drop nulls leaves them out", what,
                        harm);
}

void rf_tell_nulls(const rf_trace *trace, bool dropping, json_t *lists)
{
    rf_subcarrier_set all;
    if (!find_listed(trace, &all))
        return;
    for (size_t first = 0, end; first < trace->count; first = end) {
        end = rf_trace_source_end(trace, first);
        tell_source(trace, first, end, &all, dropping,
                    json_array_get(lists, rf_trace_tag(trace, first).source));
    }
}

bool rf_finding_is_held_nulls(const json_t *entry)
{
    const char *kind = rf_json_text_at(entry, "kind");
    return kind && !strcmp(kind, KIND) && rf_finding_is_renewed(entry);
}

/* The finding of the first source that holds one of its own nulls, or NULL. */
static const json_t *find_culprit(const rf_trace *trace, const char **name)
{
    for (size_t source = 0; rf_trace_source(trace, source); source++) {
        const json_t *list = json_object_get(rf_trace_source(trace, source), RF_FINDINGS_KEY);
        *name = rf_trace_source_name(trace, source);
        for (size_t i = 0; i < json_array_size(list); i++)
            if (rf_finding_is_held_nulls(json_array_get(list, i)))
                return json_array_get(list, i);
    }
    return NULL;
}

void rf_nulls_say(const rf_trace *trace, rf_error *err)
{
    const char *name = "";
    const json_t *finding = find_culprit(trace, &name);
    rf_finding_say(finding, name, err);
}

rf_status rf_nulls_refuse(const rf_trace *trace, rf_error *err)
{
    rf_subcarrier_set nulls;
    const char *name = "";
    if (!find_culprit(trace, &name) || !find_listed(trace, &nulls))
        return RF_OK;
    const holdings held = find_held(trace, 0, trace->count, &nulls);
    char what[300], harm[100], list[1000];
    describe(&held, what, harm);
    const bool fits = rf_subcarriers_describe(&held.good, list, sizeof list);
    if (!list[0])
        return rf_fail(err,
                       "%s: %s do not hold the channel; no other is here, so pick again (or "
                       "accept them with --keep-nulls)",
                       name, what);
    return rf_fail(err,
                   "%s: %s do not hold the channel, and %s; use %s%s (or %saccept them with "
                   "--keep-nulls)",
                   name, what, harm, fits ? "--subcarriers " : "--drop nulls", fits ? list : "",
                   fits ? "--drop nulls, or " : "");
}

void rf_nulls_warn(const rf_trace *trace, rf_error *err)
{
    rf_error refusal = {0};
    if (rf_nulls_refuse(trace, &refusal) != RF_OK)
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
                           "%s: only null subcarriers are here, so dropping them leaves nothing",
                           rf_trace_source_name(*trace, rf_trace_tag(*trace, first).source));
    }
    return rf_trace_rewrite(trace, keep_signal, &nulls, err);
}
