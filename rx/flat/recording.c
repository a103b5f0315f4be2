#include "rx/flat/recording.h"

#include <stdio.h>
#include <string.h>

#include "common/memory.h"
#include "rx/diagnosis/diagnosis.h"
#include "rx/diagnosis/findings.h"

typedef struct {
    const char *name;
    rf_iq_info info; /* without meta; the reader's moves on before the last frames are given out */
    char format[16]; /* of a headerless file, or empty */
    rf_estimate_sink sink;
    rf_outcome *outcome;
    rf_excerpt excerpt;
    rf_tracker tracker;
    rf_flat_findings findings;
    bool started;
    double position; /* of the latest frame */
    uint64_t number;
} recording;

/* Frames are numbered by their place on the grid. After a drop, the next place is taken. */
static void locate(recording *r, const rf_sync *at)
{
    const rf_pattern *pattern = r->tracker.pattern;
    const double to_centre = (double)pattern->offset + (double)(pattern->window - 1) / 2;
    const double position = at->start - (double)pattern->offset - at->clock * to_centre;
    const double periods = (position - r->position) / ((double)pattern->period * (1 + at->clock));
    r->number += (uint64_t)(r->started ? fmax(ceil(periods - 0.02), 1) : fmax(periods + 0.05, 0));
    r->started = true;
    r->position = position;
}

static bool mode_keeps(const rf_search *search, const rf_sounding *sounding)
{
    if (search->settings.mode == RF_SYNC_CORRELATE)
        return sounding->fit.statistic > search->least_statistic;
    return search->settings.mode == RF_SYNC_AUTO || sounding->peaks;
}

static const char *raw_format(const recording *r)
{
    return r->format[0] ? r->format : NULL;
}

/* The first antenna, from 1, that most frames show to send something else; 0 if there is none. The
 * other antennas' pilots are enough to find frames, in which this one would read as silent. */
static size_t antenna_with_wrong_pilots(const rf_tracker *tracker)
{
    const int64_t frames = (int64_t)RF_MIN(tracker->confirmed, (uint64_t)RF_FIRST_FRAMES);
    for (size_t t = 0; t < tracker->pattern->nt; t++)
        if (tracker->wrong_pilots[t] >= 3 && 2 * tracker->wrong_pilots[t] > frames)
            return t + 1;
    return 0;
}

/* A clock beyond its limit shows as frames that keep leaving their grid, or pull at its end. */
static rf_status check_clock(recording *r, rf_error *err)
{
    const rf_tracker *tracker = &r->tracker;
    const bool slipping = tracker->drops + tracker->interludes + tracker->presence.silences > 0;
    if (!slipping && fabs(tracker->last.sync.clock) < 0.9 * RF_RX_MAX_CLOCK)
        return RF_OK;
    char cause[sizeof r->outcome->diagnosis];
    if (!rf_blame_clock(&r->excerpt, tracker, cause, sizeof cause))
        return RF_OK;
    if (slipping)
        return rf_refuse_recording(r->outcome, err, "%s", cause);
    rf_warn(err, "%s: %s", r->name, cause);
    return RF_OK;
}

/* Before the first snapshot leaves, the tracker has seen about a hundred frames. */
static rf_status check_first_frames(recording *r, rf_error *err)
{
    const rf_tracker *tracker = &r->tracker;
    char cause[sizeof r->outcome->diagnosis];
    r->excerpt.watching = false;
    rf_excerpt_finish(&r->excerpt);
    RF_TRY(check_clock(r, err));
    const bool rough = 2 * tracker->nonstationary >= tracker->confirmed;
    const double quality = tracker->signal / tracker->noise;
    r->findings.unexplained = rough && quality <= 2;
    /* Bytes in the wrong order look like steady noise that holds a trace of the frames. Values that
     * were dealt to the wrong channels fit far better than that, but roughly. */
    const bool maybe_misread = raw_format(r) && quality < (rough ? 30 : 0.1);
    const size_t wrong_antenna = antenna_with_wrong_pilots(tracker);
    if (!r->findings.unexplained && !maybe_misread && !wrong_antenna)
        return RF_OK;
    if (rf_is_misread(&r->excerpt, tracker, raw_format(r), cause, sizeof cause))
        return rf_refuse_recording(r->outcome, err, "%s", cause);
    if (wrong_antenna &&
        !rf_find_skew(&r->excerpt, tracker->pattern, &tracker->search.settings).sole_cause)
        return rf_refuse_recording(
            r->outcome, err, "transmit antenna %zu sends other pilots, or at another time; %s",
            wrong_antenna,
            tracker->pattern->frame ? "give --pilots or --reference" : "check the reference");
    return RF_OK;
}

static rf_status take_snapshot(void *state, rf_snapshot *snapshot, rf_error *err)
{
    recording *r = state;
    if (snapshot->status == RF_FRAME_KEPT && !mode_keeps(&r->tracker.search, snapshot->sounding))
        snapshot->status = RF_FRAME_MISSED;
    if (snapshot->status == RF_FRAME_KEPT && r->excerpt.watching)
        RF_TRY(check_first_frames(r, err));
    const rf_sounding *sounding = snapshot->sounding;
    const rf_fit *fit = &sounding->fit;
    const bool kept = snapshot->status == RF_FRAME_KEPT;
    const double energy = r->tracker.pattern->symbol_energy;
    float noise = (float)snapshot->noise;
    locate(r, &fit->at);
    rf_estimate estimate = {.status = snapshot->status,
                            .number = r->number,
                            .position = r->position,
                            .cfo = kept ? sounding->cfo : fit->at.cfo,
                            .clock = fit->at.clock,
                            .residual = fit->unusable ? NAN : (double)fit->noise / fit->signal,
                            .held_out = NAN,
                            .distortion = snapshot->distortion,
                            .taps = 1,
                            .published = sounding->peaks,
                            .pulses_used = sounding->pulses_used,
                            .faded = !sounding->confirmed && !sounding->displaced,
                            .clipped = fit->clipped,
                            .signal = snapshot->gain * energy,
                            .n0 = snapshot->n0,
                            .error = snapshot->noise * energy,
                            .subcarriers = 1,
                            .h = snapshot->h,
                            .noise = &noise};
    rf_frame_tally_count(&r->outcome->tally, &estimate);
    if (kept)
        rf_flat_count(&r->findings, &r->outcome->tally, snapshot);
    return r->sink.take(r->sink.state, &estimate, err);
}

static rf_status run(recording *r, rf_iq_reader *reader, const rf_pattern *pattern,
                     const rf_rx_settings *settings, rf_error *err)
{
    rf_outcome *outcome = r->outcome;
    RF_TRY(rf_excerpt_open(&r->excerpt, rf_events_of(reader), &r->info, err));
    RF_TRY(rf_tracker_open(&r->tracker, pattern, settings, rf_excerpt_outlet(&r->excerpt), &r->info,
                           (rf_snapshot_sink){take_snapshot, r}, err));
    RF_TRY(rf_tracker_run(&r->tracker, err));
    outcome->refused = r->tracker.wrong_period;
    if (!outcome->refused)
        rf_flat_conclude(&r->findings, &outcome->tally, &r->tracker, &r->excerpt, r->name, err);
    if (outcome->refused || !outcome->tally.frames[RF_FRAME_KEPT]) {
        rf_excerpt_finish(&r->excerpt);
        rf_diagnose(&r->excerpt, &r->tracker, &outcome->tally, raw_format(r), outcome->diagnosis,
                    sizeof outcome->diagnosis);
    }
    return RF_OK;
}

rf_status rf_flat_receive(rf_iq_reader *reader, const char *name, const rf_pattern *pattern,
                          const rf_rx_settings *settings, rf_estimate_sink sink,
                          rf_outcome *outcome, rf_error *err)
{
    *outcome = (rf_outcome){.tally.has_pulses = rf_pattern_has_pulses(pattern)};
    recording r = {.name = name, .info = *rf_iq_about(reader), .sink = sink, .outcome = outcome};
    r.info.meta = NULL;
    if (strcmp(rf_iq_format_name(reader), "raw") == 0)
        snprintf(r.format, sizeof r.format, "%s", rf_iq_stored_type(reader));
    rf_progress(err, "looking for frames in %s", name);
    const rf_status status = run(&r, reader, pattern, settings, err);
    outcome->flow = r.tracker.samples.flow;
    rf_tracker_close(&r.tracker);
    rf_excerpt_close(&r.excerpt);
    return status;
}
