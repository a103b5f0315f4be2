#include "traces/formats/intake.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "common/io/json.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/edit/cut.h"
#include "traces/edit/delays.h"
#include "traces/grid.h"
#include "traces/meta.h"
#include "traces/screen/nulls.h"
#include "traces/screen/survey.h"
#include "traces/store.h"
#include "traces/subcarriers.h"

typedef struct {
    char *name;
    json_t *meta; /* borrowed from the intake's list */
    size_t nr, nt;
    rf_antennas rx, tx;
    uint64_t offered, not_finite;
    double largest;            /* magnitude among values that came as doubles */
    rf_subcarrier_set present; /* before any pick */
} part;

struct rf_intake {
    const rf_trace_options *options;
    unsigned used;
    rf_subcarrier_set wanted;
    rf_trace *trace;
    json_t *metas;
    uint32_t sources; /* that have a snapshot in the trace */
    uint64_t offered, candidates;
    part part;
    json_t *source;
    json_t *pending; /* findings that wait for their source */
    uint64_t alike;  /* successive instants of it on the same positions */
    bool listed;     /* the source is counted in `sources` */
    rf_survey *survey;
    bool surveying; /* false where the source was surveyed before it was cut */
};

rf_intake *rf_intake_create(const rf_trace_options *options, rf_error *err)
{
    rf_intake *intake = rf_alloc(1, sizeof *intake, err);
    if (!intake)
        return NULL;
    intake->options = options;
    intake->metas = json_array();
    intake->pending = json_array();
    for (size_t i = 0; i < options->subcarriers.count; i++)
        rf_subcarriers_add(&intake->wanted,
                           RF_MIN(options->subcarriers.values[i], RF_MAX_SUBCARRIERS - 1));
    intake->survey = rf_survey_create(err);
    if (intake->survey)
        return intake;
    rf_intake_finish(intake, RF_FAILED, err);
    return NULL;
}

const rf_trace_options *rf_intake_options(const rf_intake *intake)
{
    return intake->options;
}

void rf_intake_use(rf_intake *intake, unsigned used)
{
    intake->used |= used;
}

void rf_intake_tell(rf_intake *intake, const char *name, rf_finding finding, rf_error *err,
                    const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_t *list = intake->source ? rf_findings_of(intake->source) : intake->pending;
    rf_finding_say(rf_findings_vadd(list, finding, format, arguments), name, err);
    va_end(arguments);
}

static rf_status end_source(rf_intake *intake, rf_error *err)
{
    if (intake->listed && intake->surveying && (intake->used & RF_USED_SUBCARRIERS)) {
        /* Whoever states a grid has left out the subcarriers that were not lit. */
        const bool lit = rf_grid_of(intake->source).size > 0;
        bool any_loud;
        json_t *nulls = rf_survey_nulls(intake->survey, lit, &any_loud, err);
        if (!nulls)
            return RF_FAILED;
        if (any_loud || (!lit && !json_object_get(intake->source, RF_NULLS_KEY)))
            json_object_set(intake->source, RF_NULLS_KEY, nulls);
        json_decref(nulls);
    }
    json_decref(intake->source);
    intake->source = NULL;
    intake->listed = false;
    intake->alike = 0;
    return RF_OK;
}

static rf_status check_subcarriers(const rf_intake *intake, rf_error *err)
{
    const part *p = &intake->part;
    rf_subcarrier_set missing = intake->wanted;
    rf_subcarriers_remove(&missing, &p->present);
    if (!rf_subcarriers_count(&missing) || !rf_subcarriers_count(&p->present))
        return RF_OK;
    char absent[300], present[600];
    rf_subcarriers_describe(&missing, absent, sizeof absent);
    rf_subcarriers_describe(&p->present, present, sizeof present);
    if (rf_subcarriers_last(&missing) > rf_subcarriers_last(&p->present) ||
        rf_subcarriers_count(&missing) == rf_subcarriers_count(&intake->wanted))
        return rf_fail(err, "%s: --subcarriers asks for %s, but its positions are %s", p->name,
                       absent, present);
    rf_note(err, "%s: lacks the subcarriers %s; the others were kept", p->name, absent);
    return RF_OK;
}

static rf_status end_part(rf_intake *intake, rf_error *err)
{
    const part *p = &intake->part;
    if (intake->options->subcarriers.count)
        RF_TRY(check_subcarriers(intake, err));
    if (p->largest > FLT_MAX || (p->largest > 0 && p->largest < FLT_MIN / FLT_EPSILON))
        return rf_fail(err, "%s: values of about %.0e do not fit single precision; rescale them",
                       p->name, p->largest);
    if (p->not_finite && p->not_finite < p->offered) {
        rf_intake_tell(intake, p->name,
                       (rf_finding){"not_finite", true, p->not_finite, "snapshots"}, err,
                       "dropped %" PRIu64 " of %" PRIu64 " snapshots that hold NaN or infinity",
                       p->not_finite, p->offered);
        rf_json_set_count(p->meta, "non_finite_dropped", p->not_finite);
    }
    if (p->not_finite && p->not_finite == p->offered)
        return rf_fail(err, "%s: all %" PRIu64 " snapshots hold NaN or infinity", p->name,
                       p->offered);
    return end_source(intake, err);
}

static rf_status start_part(rf_intake *intake, const char *name, size_t nr, size_t nt,
                            const rf_trace_options *picks, rf_error *err)
{
    part *p = &intake->part;
    if (p->meta)
        RF_TRY(end_part(intake, err));
    free(p->name);
    *p = (part){.name = rf_format(err, "%s", name), .nr = nr, .nt = nt};
    if (!p->name)
        return RF_FAILED;
    RF_TRY(rf_pick_antennas(picks, name, nr, nt, &p->rx, &p->tx, err));
    if (!intake->trace && !(intake->trace = rf_trace_start(p->rx.count, p->tx.count, NULL, err)))
        return RF_FAILED;
    if (intake->trace->nr != p->rx.count || intake->trace->nt != p->tx.count)
        return rf_fail(err,
                       "%s: its matrices are %zux%zu, but those before are %zux%zu; pick the same "
                       "number of antennas with --rx and --tx",
                       name, p->rx.count, p->tx.count, intake->trace->nr, intake->trace->nt);
    p->meta = json_pack("{s:[]}", "sources");
    json_array_append_new(intake->metas, p->meta);
    return RF_OK;
}

rf_status rf_intake_part(rf_intake *intake, const char *name, size_t nr, size_t nt, rf_error *err)
{
    return start_part(intake, name, nr, nt, intake->options, err);
}

rf_status rf_intake_picked_part(rf_intake *intake, const char *name, size_t nr, size_t nt,
                                rf_error *err)
{
    return start_part(intake, name, nr, nt, &(rf_trace_options){0}, err);
}

void rf_intake_facts(rf_intake *intake, json_t *facts)
{
    json_t *sources = json_incref(json_object_get(intake->part.meta, "sources"));
    json_object_update(intake->part.meta, facts);
    json_object_set_new(intake->part.meta, "sources", sources);
}

/* What went wrong when a stored trace was first read still bears on every result. */
static void take_findings(rf_intake *intake, rf_error *err)
{
    json_t *findings = rf_findings_of(intake->source), *entry;
    size_t i;
    json_array_foreach (findings, i, entry)
        if (rf_finding_warns(entry) && !rf_finding_is_renewed(entry))
            rf_finding_say(entry, rf_json_text_at(intake->source, "name"), err);
    json_array_extend(findings, intake->pending);
    json_array_clear(intake->pending);
}

/* A list with a number for each antenna follows the picks. */
static void pick_from_list(json_t *source, const char *key, const rf_antennas *picked)
{
    const json_t *all = json_object_get(source, key);
    if (!all)
        return;
    json_t *kept = json_array();
    for (size_t i = 0; i < picked->count; i++)
        json_array_append(kept, json_array_get(all, picked->index[i]));
    json_object_set_new(source, key, kept);
}

rf_status rf_intake_source(rf_intake *intake, json_t *about, rf_error *err)
{
    if (end_source(intake, err) != RF_OK) {
        json_decref(about);
        return RF_FAILED;
    }
    intake->source = about ? about : json_object();
    if (!json_is_string(json_object_get(intake->source, "name")))
        json_object_set_new(intake->source, "name", rf_json_text(intake->part.name));
    pick_from_list(intake->source, RF_DELAYS_KEY, &intake->part.tx);
    pick_from_list(intake->source, RF_RX_DELAYS_KEY, &intake->part.rx);
    /* A list of nulls without findings is from release 1.0.0, which took loud subcarriers for the
     * channel. */
    const json_t *nulls = json_object_get(intake->source, RF_NULLS_KEY);
    intake->surveying =
        !nulls || (json_array_size(nulls) && !json_object_get(intake->source, RF_FINDINGS_KEY));
    take_findings(intake, err);
    rf_survey_restart(intake->survey, intake->part.nr, intake->part.nt);
    return RF_OK;
}

/* The survey sees every subcarrier and antenna, so that its verdict does not depend on picks. */
static rf_status note_subcarrier(rf_intake *intake, const float complex *h, int32_t position,
                                 rf_error *err)
{
    part *p = &intake->part;
    if (position < 0 || position >= RF_MAX_SUBCARRIERS)
        return rf_fail(err, "%s: subcarrier %" PRId32 " is outside the limits of 0 to %d", p->name,
                       position, RF_MAX_SUBCARRIERS - 1);
    intake->used |= RF_USED_SUBCARRIERS;
    rf_subcarriers_add(&p->present, (size_t)position);
    if (intake->surveying && isfinite(rf_energyf(h, p->nr * p->nt)))
        return rf_survey_add(intake->survey, (size_t)position, h, err);
    return RF_OK;
}

static rf_status settle_time(rf_intake *intake, rf_snapshot_tag *tag, rf_error *err)
{
    const rf_trace_cut *cut = intake->options->cut;
    if (isfinite(tag->time))
        return RF_OK;
    tag->time = NAN;
    if (cut && cut->interval > 0) {
        tag->time = (double)tag->instant * cut->interval;
        intake->used |= RF_USED_INTERVAL;
    } else if (cut && rf_cut_needs_times(cut)) {
        return rf_fail(err,
                       "%s: holds no times for --start and --duration; cut it with --instants, or "
                       "give the time between packets with --interval",
                       intake->part.name);
    }
    return RF_OK;
}

static void admit(rf_intake *intake, rf_snapshot_tag *tag)
{
    if (!intake->listed) {
        json_array_append(json_object_get(intake->part.meta, "sources"), intake->source);
        intake->sources++;
        intake->listed = true;
    }
    tag->source = intake->sources - 1;
    if (!(tag->noise >= 0 && isfinite(tag->noise)))
        tag->noise = NAN;
}

static void count_offered(rf_intake *intake, size_t count, const rf_error *err)
{
    if ((intake->offered += count) % 16384 < count)
        rf_progress(err, "%" PRIu64 " snapshots read", intake->offered);
}

rf_status rf_intake_snapshot(rf_intake *intake, const float complex *h, rf_snapshot_tag tag,
                             rf_error *err)
{
    const rf_trace_cut *cut = intake->options->cut;
    part *p = &intake->part;
    count_offered(intake, 1, err);
    if (tag.subcarrier != -1) {
        RF_TRY(note_subcarrier(intake, h, tag.subcarrier, err));
        if (intake->options->subcarriers.count &&
            !rf_subcarriers_have(&intake->wanted, tag.subcarrier))
            return RF_OK;
    }
    RF_TRY(settle_time(intake, &tag, err));
    if (cut && !(rf_cut_keeps(cut, &tag) && rf_ranges_hold(&cut->snapshots, intake->candidates++)))
        return RF_OK;

    float complex picked[RF_MAX_LINKS];
    size_t links = 0;
    for (size_t r = 0; r < p->rx.count; r++)
        for (size_t t = 0; t < p->tx.count; t++)
            picked[links++] = h[p->rx.index[r] * p->nt + p->tx.index[t]];
    p->offered++;
    if (!isfinite(rf_energyf(picked, links))) {
        p->not_finite++;
        return RF_OK;
    }
    admit(intake, &tag);
    return rf_trace_push(intake->trace, picked, &tag, err);
}

/* Whether the picks and cuts leave every instant whole. */
static bool keeps_whole_instants(const rf_intake *intake)
{
    const part *p = &intake->part;
    const rf_trace_cut *cut = intake->options->cut;
    bool whole = p->rx.count == p->nr && p->tx.count == p->nt &&
                 !intake->options->subcarriers.count && !(cut && cut->snapshots.count);
    for (size_t r = 0; r < p->rx.count; r++)
        whole &= p->rx.index[r] == r;
    for (size_t t = 0; t < p->tx.count; t++)
        whole &= p->tx.index[t] == t;
    return whole;
}

rf_status rf_intake_instant(rf_intake *intake, const float complex *h, const int32_t *positions,
                            size_t count, rf_snapshot_tag tag, rf_error *err)
{
    const rf_trace_cut *cut = intake->options->cut;
    const size_t links = intake->part.nr * intake->part.nt;
    if (!count || positions[0] < 0 || !keeps_whole_instants(intake) ||
        !isfinite(rf_long_energyf(h, count * links))) {
        for (size_t k = 0; k < count; k++) {
            tag.subcarrier = positions[k];
            RF_TRY(rf_intake_snapshot(intake, h + k * links, tag, err));
        }
        return RF_OK;
    }
    count_offered(intake, count, err);
    /* A sample of a long run of like instants shows the levels well enough. */
    enum { ALL_OF_THE_FIRST = 256, THEN_ONE_IN = 31 };
    const rf_trace *trace = intake->trace;
    const bool alike =
        trace->width == count && !memcmp(trace->positions, positions, count * sizeof *positions);
    intake->alike = alike ? intake->alike + 1 : 0;
    const bool surveyed = intake->alike <= ALL_OF_THE_FIRST || intake->alike % THEN_ONE_IN == 0;
    for (size_t k = 0; k < count && surveyed; k++)
        RF_TRY(note_subcarrier(intake, h + k * links, positions[k], err));
    RF_TRY(settle_time(intake, &tag, err));
    if (cut && !rf_cut_keeps(cut, &tag))
        return RF_OK;
    intake->part.offered += count;
    admit(intake, &tag);
    return rf_trace_push_instant(intake->trace, h, positions, count, tag, err);
}

rf_status rf_intake_doubles(rf_intake *intake, const double complex *h, rf_snapshot_tag tag,
                            rf_error *err)
{
    part *p = &intake->part;
    float complex narrow[RF_MAX_LINKS];
    for (size_t i = 0; i < p->nr * p->nt; i++) {
        const double size = RF_MAX(fabs(creal(h[i])), fabs(cimag(h[i])));
        if (size > p->largest && isfinite(size))
            p->largest = size;
        narrow[i] = (float complex)h[i];
    }
    return rf_intake_snapshot(intake, narrow, tag, err);
}

static rf_status conclude(rf_intake *intake, rf_error *err)
{
    if (!intake->part.meta)
        return rf_fail(err, "no trace was given");
    RF_TRY(end_part(intake, err));
    RF_TRY(rf_trace_options_settle(intake->options, intake->used, err));
    if (!intake->offered)
        return rf_fail(err, "%s: holds no snapshots", intake->part.name);
    if (!intake->trace->count)
        return rf_fail(err, "%s: none of the %" PRIu64 " snapshots lies in the range asked for",
                       intake->part.name, intake->offered);
    json_decref(intake->trace->meta);
    intake->trace->meta = rf_meta_join(intake->metas);
    return RF_OK;
}

rf_trace *rf_intake_finish(rf_intake *intake, rf_status status, rf_error *err)
{
    if (status == RF_OK)
        status = conclude(intake, err);
    rf_trace *trace = rf_trace_seal(intake->trace, status, err);
    rf_survey_free(intake->survey);
    json_decref(intake->source);
    json_decref(intake->metas);
    json_decref(intake->pending);
    free(intake->part.name);
    free(intake);
    return trace;
}
