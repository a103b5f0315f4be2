#include "traces/screen/screen.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/io/json.h"
#include "common/memory.h"
#include "traces/screen/finding.h"
#include "traces/screen/instants.h"
#include "traces/screen/nulls.h"
#include "traces/screen/steps.h"
#include "traces/store.h"

/* Sets of what to drop: a bit for each rf_instant_kind, and one for null subcarriers. */
enum {
    WILD = 1 << RF_INSTANT_LOUD | 1 << RF_INSTANT_FAINT,
    NULLS = 1 << RF_INSTANT_KINDS,
    MOST_SAID = 20, /* a trace may have thousands of sources */
};

typedef struct {
    const rf_trace *trace;
    const rf_trace_options *picks;
    rf_normalization normalize;
    unsigned drop;
    rf_trace *kept; /* the copy without what is dropped */
    size_t said[2]; /* notes and warnings */
    struct {
        double power;
        size_t source;
    } weakest, strongest;
    double energy[(RF_HISTORY_PARTS + 1) * RF_MAX_LINKS];
} screen;

static rf_status parse_drop(const char *text, unsigned *drop, rf_error *err)
{
    static const unsigned sets[] = {NULLS, WILD, 1 << RF_INSTANT_ZERO,
                                    1 << RF_INSTANT_PADDED | 1 << RF_INSTANT_COPIED,
                                    ~(1U << RF_INSTANT_SOUND)};
    while (text && *text) {
        char word[32];
        int index;
        const size_t length = strcspn(text, ",");
        snprintf(word, sizeof word, "%.*s", (int)RF_MIN(length, sizeof word - 1), text);
        if (rf_parse_choice(word, "nulls|wild|zeros|padded|all", &index, err) != RF_OK)
            return rf_blame(err, "--drop");
        *drop |= sets[index];
        text += length + (text[length] == ',');
    }
    return RF_OK;
}

static void tell_steps(const screen *s, const rf_steps_found *steps, json_t *list)
{
    enum { LISTED = 4 };
    char where[LISTED * 64] = "";
    for (size_t i = 0, length = 0; i < RF_MIN(steps->count, (size_t)LISTED); i++)
        length += (size_t)snprintf(where + length, sizeof where - length,
                                   "%s%+.1f dB at instant %" PRIu64, i ? ", " : "", steps->db[i],
                                   rf_trace_tag(s->trace, steps->snapshot[i]).instant);
    if (steps->count)
        rf_findings_add(list, (rf_finding){.kind = "gain_step", .warning = steps->like_gain},
                        "the level steps by %s%s, as %s; that counts as fading, unless `refade "
                        "trace` or the replay is given --normalize steps",
                        where, steps->count > LISTED ? " and more" : "",
                        steps->like_gain ? "when a gain is switched" : "shadowing may make it");
}

static void tell_two_levels(const rf_source_levels *levels, json_t *list)
{
    double share;
    const double db = rf_find_two_levels(levels, &share);
    if (db > 0)
        rf_findings_add(
            list, (rf_finding){.kind = "two_levels", .warning = true},
            "the level keeps switching between two values %.0f dB apart, with %.0f%% of "
            "the instants on the upper, as with two senders or a restless gain control; "
            "that counts as fading, unless `refade trace` or the replay is given "
            "--normalize snapshot",
            db, 100 * share);
}

static rf_status copy_kept(screen *s, const rf_source_levels *levels, const char *name,
                           rf_error *err)
{
    float complex scratch[RF_MAX_LINKS];
    const size_t before = s->kept->count;
    for (size_t n = 0, i = levels->first; n < levels->instants; n++) {
        const rf_instant_level level = rf_level_at(levels, n);
        const size_t end = i + level.snapshots;
        for (; i < end && !(s->drop >> rf_level_kind(levels, level) & 1); i++) {
            const rf_snapshot_tag tag = rf_trace_tag(s->trace, i);
            RF_TRY(rf_trace_push(s->kept, rf_trace_matrix(s->trace, i, scratch), &tag, err));
        }
        i = end;
    }
    return s->kept->count > before
               ? RF_OK
               : rf_fail(err, "%s: --drop leaves nothing of it; leave this file out", name);
}

static void note_level(screen *s, const rf_link_sums *sums, size_t source)
{
    double power = 0;
    for (size_t link = 0; link < sums->nr * sums->nt; link++)
        power += sums->energy[link] / sums->snapshots;
    if (power < s->weakest.power)
        s->weakest.power = power, s->weakest.source = source;
    if (power > s->strongest.power)
        s->strongest.power = power, s->strongest.source = source;
}

static rf_status examine(screen *s, rf_source_levels *levels, size_t source, json_t *list,
                         rf_error *err)
{
    const rf_trace *trace = s->trace;
    const rf_steps_found steps = rf_find_steps(levels);
    RF_TRY(rf_levels_remove_steps(levels, &steps, err));
    rf_link_history history;
    rf_link_history_start(&history, trace->nr, trace->nt, s->energy);
    const rf_instant_census census = rf_count_instants(trace, levels, &history);
    const bool levelled = s->normalize == RF_NORMALIZE_SNAPSHOT;
    rf_tell_instants(&census, s->drop, levelled ? WILD : 0, list);
    rf_tell_dead_antennas(&history.whole, s->picks, list);
    rf_tell_failing_antennas(&history, s->picks, list);
    rf_tell_copied_antennas(trace, levels->first, levels->end, s->picks, list);
    if (!levelled && s->normalize != RF_NORMALIZE_STEPS)
        tell_steps(s, &steps, list);
    if (!levelled)
        tell_two_levels(levels, list);
    note_level(s, &history.whole, source);
    return s->kept ? copy_kept(s, levels, rf_trace_source_name(trace, source), err) : RF_OK;
}

static void tell_level_step(const screen *s, json_t *lists)
{
    const double largest_step_db = 3;
    const double step_db = 10 * log10(s->strongest.power / s->weakest.power);
    if (step_db > largest_step_db && s->normalize != RF_NORMALIZE_FILE &&
        s->normalize != RF_NORMALIZE_SNAPSHOT && s->normalize != RF_NORMALIZE_STEPS)
        rf_findings_add(json_array_get(lists, s->strongest.source),
                        (rf_finding){.kind = "level_step", .warning = true},
                        "level step: it is %.1f dB stronger than %s; that counts as fading, unless "
                        "`refade trace` or the replay is given --normalize file",
                        step_db, rf_trace_source_name(s->trace, s->weakest.source));
}

/* Each part of a capture that was split keeps its own commonest sender. */
static void tell_other_sender(const rf_trace *trace, json_t *lists)
{
    const char *first = rf_json_text_at(rf_trace_source(trace, 0), "sender");
    for (size_t source = 1; first && rf_trace_source(trace, source); source++) {
        const char *own = rf_json_text_at(rf_trace_source(trace, source), "sender");
        if (own && strcmp(own, first) != 0) {
            rf_findings_add(
                json_array_get(lists, source), (rf_finding){.kind = "senders", .warning = true},
                "its packets are from %s, and those of %s from %s, so the trace mixes channels; "
                "read the logs with one --sender, or join the parts of one capture with cat",
                own, rf_trace_source_name(trace, 0), first);
            return;
        }
    }
}

/* Whether both have a fault of one kind that is still present. */
static bool is_listed(const json_t *list, const json_t *entry)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (json_equal(json_object_get(json_array_get(list, i), "kind"),
                       json_object_get(entry, "kind")) &&
            rf_finding_is_renewed(json_array_get(list, i)) && rf_finding_is_renewed(entry))
            return true;
    return false;
}

/* The new findings replace those of an earlier screen, which may have been cut or picked away
 * since. A note that came with the trace was said already. */
static void publish(screen *s, size_t source, json_t *found, rf_error *err)
{
    json_t *about = rf_trace_source(s->trace, source), *all = json_array(), *entry;
    const json_t *old = json_object_get(about, RF_FINDINGS_KEY);
    size_t i;
    json_array_foreach (old, i, entry)
        if (!rf_finding_is_renewed(entry))
            json_array_append(all, entry);
    json_array_foreach (found, i, entry) {
        if (!json_object_get(entry, "dropped"))
            rf_finding_set_renewed(entry);
        if (!rf_finding_is_held_nulls(entry) &&
            (rf_finding_warns(entry) || !is_listed(old, entry)) &&
            s->said[rf_finding_warns(entry)]++ < MOST_SAID)
            rf_finding_say(entry, rf_trace_source_name(s->trace, source), err);
        json_array_append(all, entry);
    }
    json_object_set_new(about, RF_FINDINGS_KEY, all);
}

/* lists has the findings of each source. */
static rf_status examine_all(screen *s, json_t *lists, rf_error *err)
{
    rf_status status = RF_OK;
    for (size_t first = 0, source = 0; first < s->trace->count && status == RF_OK; source++) {
        rf_source_levels levels;
        status = rf_levels_measure(s->trace, first, &levels, err);
        if (status == RF_OK)
            status = examine(s, &levels, source, json_array_get(lists, source), err);
        rf_spool_free(levels.spool);
        first = levels.end;
    }
    RF_TRY(status);
    tell_level_step(s, lists);
    tell_other_sender(s->trace, lists);
    for (size_t source = 0; source < json_array_size(lists); source++)
        publish(s, source, json_array_get(lists, source), err);
    if (s->said[0] > MOST_SAID)
        rf_note(err, "`refade info --json` lists %zu more notes", s->said[0] - MOST_SAID);
    if (s->said[1] > MOST_SAID)
        rf_warn(err, "`refade info --json` lists %zu more warnings", s->said[1] - MOST_SAID);
    return RF_OK;
}

static rf_status run(screen *s, rf_trace **trace, json_t *lists, rf_error *err)
{
    rf_tell_nulls(*trace, s->drop & NULLS, lists);
    if (s->drop & NULLS)
        RF_TRY(rf_nulls_drop(trace, err));
    s->trace = *trace;
    if (!(s->drop & ~(unsigned)NULLS))
        return examine_all(s, lists, err);
    if (!(s->kept = rf_trace_start(s->trace->nr, s->trace->nt, s->trace->meta, err)))
        return RF_FAILED;
    rf_trace *kept = rf_trace_seal(s->kept, examine_all(s, lists, err), err);
    if (!kept)
        return RF_FAILED;
    rf_trace_free(*trace);
    *trace = kept;
    return RF_OK;
}

rf_status rf_trace_screen(rf_trace **trace, const rf_trace_options *options, bool picked,
                          rf_error *err)
{
    screen s = {.picks = picked ? options : NULL,
                .normalize = (rf_normalization)options->normalize,
                .weakest.power = INFINITY};
    RF_TRY(parse_drop(options->drop, &s.drop, err));
    json_t *lists = json_array();
    for (size_t source = 0; rf_trace_source(*trace, source); source++)
        json_array_append_new(lists, json_array());
    const rf_status status = run(&s, trace, lists, err);
    json_decref(lists);
    return status;
}
