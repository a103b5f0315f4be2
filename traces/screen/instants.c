#include "traces/screen/instants.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "traces/screen/finding.h"

static void list_run(rf_instant_group *g)
{
    enum { RUN_BYTES = 48, LISTED_BYTES = 40 };
    const size_t length = strlen(g->list);
    const char *comma = length ? "," : "";
    if (length && g->list[length - 1] == '.')
        return;
    if (length > LISTED_BYTES)
        snprintf(g->list + length, RUN_BYTES, ",...");
    else if (g->from == g->to)
        snprintf(g->list + length, RUN_BYTES, "%s%" PRIu64, comma, g->from);
    else
        snprintf(g->list + length, RUN_BYTES, "%s%" PRIu64 "-%" PRIu64, comma, g->from, g->to);
}

static void add_number(rf_instant_group *g, uint64_t number)
{
    if (g->count && number != g->to + 1)
        list_run(g);
    if (!g->count || number != g->to + 1)
        g->from = number;
    g->to = number;
}

rf_instant_census rf_count_instants(const rf_trace *trace, const rf_source_levels *levels,
                                    rf_link_history *history)
{
    float complex scratch[RF_MAX_LINKS];
    rf_instant_census census = {.instants = levels->instants,
                                .zeros_are_fades = levels->zeros_are_fades,
                                .flat = levels->instants == levels->end - levels->first};
    for (size_t n = 0, i = levels->first; n < levels->instants; n++) {
        const rf_instant_level level = rf_level_at(levels, n);
        const rf_instant_kind kind = rf_level_kind(levels, level);
        const rf_snapshot_tag tag = rf_trace_tag(trace, i);
        const size_t end = i + level.snapshots;
        rf_instant_group *g = &census.groups[kind];
        if (kind != RF_INSTANT_SOUND)
            add_number(g, tag.instant);
        const size_t part = n * RF_HISTORY_PARTS / levels->instants;
        if (!history->parts[part].snapshots)
            history->first[part] = tag.instant;
        history->last[part] = tag.instant;
        g->count++;
        g->snapshots += level.snapshots;
        g->energy += level.snapshots * exp(level.db * M_LN10 / 10);
        for (size_t count; i < end && kind != RF_INSTANT_ZERO && kind < RF_INSTANT_LOUD;
             i += count) {
            const float complex *h = rf_trace_matrices(trace, i, end, &count, scratch);
            rf_link_sums_add(&history->parts[part], h, count, tag.noise);
        }
        i = end;
    }
    for (int kind = RF_INSTANT_ZERO; kind < RF_INSTANT_KINDS; kind++)
        if (census.groups[kind].count)
            list_run(&census.groups[kind]);
    rf_link_history_finish(history);
    return census;
}

/* Says what they are and what they do. False if that changes no conclusion. */
static bool describe(const rf_instant_census *census, rf_instant_kind kind, char what[static 80],
                     char harm[static 120])
{
    const double least_db = 0.2;
    const rf_instant_group *g = &census->groups[kind], *sound = &census->groups[RF_INSTANT_SOUND];
    const double share = (double)g->count / (double)census->instants;
    const double db = 10 * log10(g->energy / g->snapshots / (sound->energy / sound->snapshots));
    if (kind == RF_INSTANT_LOUD) {
        const double rise_db = 10 * log10(1 + g->energy / sound->energy);
        snprintf(what, 80, "wild, %.0f dB above the others", db);
        snprintf(harm, 120, "raise the mean power by %.1f dB, and so the SNR that the others need",
                 rise_db);
        return rise_db > least_db;
    }
    if (kind == RF_INSTANT_ZERO && census->zeros_are_fades) {
        snprintf(what, 80, "all zero");
        snprintf(harm, 120, "are no more than rounding makes of deep fades, so they should stay");
        return false;
    }
    if (kind == RF_INSTANT_FAINT)
        snprintf(what, 80, "wild, %.0f dB below the others", -db);
    else
        snprintf(what, 80,
                 kind == RF_INSTANT_ZERO     ? "all zero"
                 : kind == RF_INSTANT_PADDED ? "padded with zeros"
                                             : "padded with copies of one stream");
    snprintf(harm, 120, "count as outages, which alone give a BER of %s %.2g",
             kind == RF_INSTANT_ZERO ? "about" : "up to", share / 2);
    return true;
}

void rf_tell_instants(const rf_instant_census *census, unsigned dropped, unsigned harmless,
                      json_t *list)
{
    static const char *const names[RF_INSTANT_KINDS] = {"",       "zeros", "padded",
                                                        "padded", "wild",  "wild"};
    const char *unit = census->flat ? "snapshots" : "instants";
    for (int kind = RF_INSTANT_ZERO; kind < RF_INSTANT_KINDS; kind++) {
        const rf_instant_group *g = &census->groups[kind];
        char what[80], harm[120];
        if (!g->count)
            continue;
        const bool matters = describe(census, (rf_instant_kind)kind, what, harm);
        if (dropped >> kind & 1)
            rf_findings_add(list, (rf_finding){names[kind], false, g->count, unit},
                            "left out %zu of %zu %s that are %s (%s)", g->count, census->instants,
                            unit, what, g->list);
        else if (!(harmless >> kind & 1))
            rf_findings_add(list, (rf_finding){.kind = names[kind], .warning = matters},
                            "%zu of %zu %s are %s (%s), and %s; --drop %s leaves them out",
                            g->count, census->instants, unit, what, g->list, harm, names[kind]);
    }
}
