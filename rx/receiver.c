#include "rx/receiver.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/io/json.h"
#include "common/memory.h"
#include "rx/calibration.h"
#include "rx/flat/coupling.h"
#include "rx/flat/recording.h"
#include "rx/frame_log.h"
#include "rx/inputs.h"
#include "rx/signals/recording.h"
#include "rx/wideband/recording.h"
#include "traces/grid.h"
#include "traces/screen/antennas.h"
#include "traces/screen/finding.h"

typedef struct {
    const rf_receiver_job *job;
    rf_reference *reference;
    rf_calibration *calibration;
    rf_iq_reader *reader;
    json_t *meta;
    rf_trace_writer *writer; /* from the first snapshot on, where a signal has yet to show its nt */
    rf_table *log;
    size_t nr, nt;
    int sender;       /* of a signal */
    uint32_t sources; /* that have snapshots */
    uint64_t frames;

    double energy[RF_MAX_LINKS];
    rf_link_sums flat; /* of the flat receiver; the other knows its silent antennas */

    /* The current recording. */
    char *name;
    double rate, first_sample;
    rf_rx_settings settings;
    rf_frame *frame;
    rf_reference *own;   /* from that frame, for the wideband receiver */
    rf_pattern *pattern; /* for the flat one */
    json_t *about;       /* until its first snapshot declares it */
} receiver;

static void forget_recording(receiver *r)
{
    free(r->name);
    json_decref(r->about);
    r->name = NULL;
    r->about = NULL;
}

static void forget_waveform(receiver *r)
{
    rf_pattern_free(r->pattern);
    rf_reference_free(r->own);
    rf_frame_free(r->frame);
    r->pattern = NULL;
    r->own = NULL;
    r->frame = NULL;
}

static bool is_wideband(const receiver *r)
{
    return r->settings.fft || r->settings.mode == RF_SYNC_BURSTS;
}

/* The flat frame has no points of its own, so there --fft only sets the grid. */
static rf_status take_own_frame(receiver *r, const json_t *stated, rf_error *err)
{
    forget_waveform(r);
    rf_frame_options options = r->job->frame;
    options.fft.given &= options.waveform && strcmp(options.waveform, "ofdm") == 0;
    if (!(r->frame = rf_frame_create(&options, stated, err)))
        return err->status;
    r->settings.fft = r->settings.fft ? r->settings.fft : r->frame->fft;
    if (!is_wideband(r))
        r->pattern = rf_pattern_from_frame(r->frame, err);
    else if (r->frame->nt > RF_RX_MAX_WIDE_ANTENNAS || r->frame->period > RF_RX_MAX_PERIOD)
        rf_set_error(err, RF_FAILED, "rx takes frames of at most %d antennas and %d samples",
                     RF_RX_MAX_WIDE_ANTENNAS, RF_RX_MAX_PERIOD);
    else
        r->own = rf_reference_from_frame(r->frame, err);
    return r->pattern || r->own ? RF_OK : rf_blame(err, "%s", r->name);
}

static rf_status take_reference(receiver *r, rf_error *err)
{
    const rf_reference *x = r->reference;
    if (is_wideband(r) || r->pattern)
        return RF_OK;
    if (x->nt > RF_RX_MAX_ANTENNAS)
        return rf_fail(err,
                       "%s: has %zu channels; rx takes at most %d transmit antennas, or %d with "
                       "--fft",
                       x->name, x->nt, RF_RX_MAX_ANTENNAS, RF_RX_MAX_WIDE_ANTENNAS);
    r->pattern = rf_pattern_from_loop(x->loop, x->period, x->nt, x->boundary, err);
    if (!r->pattern || (x->nt > 1 && !(r->pattern->coupling = rf_coupling_create(r->pattern, err))))
        return rf_blame(err, "%s", x->name);
    return RF_OK;
}

static rf_status take_signal(receiver *r, rf_error *err)
{
    const rf_signal *signal = r->job->signal;
    RF_TRY(rf_signal_check_rate(signal, r->name, &r->rate, err));
    const size_t grid = rf_signal_grid(signal, r->rate);
    if (r->settings.fft && r->settings.fft != grid)
        return rf_misuse(err, "%s: at its rate, --reference %s has a grid of %zu; leave out --fft",
                         r->name, signal->name, grid);
    r->settings.fft = grid;
    r->nt = r->nt ? r->nt : (size_t)r->job->frame.nt.value;
    return RF_OK;
}

static json_t *describe_source(const rf_iq_info *info)
{
    json_t *about = rf_iq_info_to_json(info);
    static const char *const implied[] = {"source", "channels", "sample_type", "frame"};
    for (size_t n = 0; n < RF_LENGTH(implied); n++)
        json_object_del(about, implied[n]);
    return about;
}

/* Takes up the recording that the reader has reached. */
static rf_status meet_recording(receiver *r, const rf_iq_reader *reader, rf_error *err)
{
    const rf_iq_info *info = rf_iq_about(reader);
    forget_recording(r);
    if (!(r->name = rf_format(err, "%s", rf_iq_name(reader))))
        return RF_FAILED;
    r->rate = info->rate;
    r->first_sample = (double)info->first_sample;
    r->about = describe_source(info);
    r->settings = r->job->settings;
    const rf_signal *signal = r->job->signal;
    RF_TRY(signal         ? take_signal(r, err)
           : r->reference ? take_reference(r, err)
                          : take_own_frame(r, json_object_get(info->meta, "frame"), err));
    if (r->settings.fft)
        rf_grid_record(r->about, r->settings.fft,
                       signal ? (double)r->settings.fft * signal->spacing_hz : r->rate);
    const size_t nt = signal ? r->nt : r->reference ? r->reference->nt : r->frame->nt;
    if (is_wideband(r) && (r->settings.mode == RF_SYNC_PEAK || r->settings.pilots_only))
        return rf_misuse(err, "--sync peak and --pilots-only are for a flat H from the flat frame");
    if (r->settings.mode == RF_SYNC_PEAK && !rf_pattern_has_pulses(r->pattern))
        return rf_misuse(err, "--sync peak needs the pulses of a frame; use auto or correlate");
    if (info->channels > (is_wideband(r) ? RF_RX_MAX_WIDE_ANTENNAS : RF_RX_MAX_ANTENNAS))
        return rf_fail(
            err,
            "%s: has %zu channels, and rx takes at most %d, or %d with --fft; pick some with --rx",
            r->name, info->channels, RF_RX_MAX_ANTENNAS, RF_RX_MAX_WIDE_ANTENNAS);
    if (r->nt && r->calibration && r->calibration->size != r->settings.fft)
        return rf_fail(err,
                       "%s: is on other subcarriers than the first recording, so one calibration "
                       "cannot serve both",
                       r->name);
    if (r->nr && (nt != r->nt || info->channels != r->nr))
        return rf_fail(err,
                       "%s: is %zux%zu (receive x transmit), but the first recording is %zux%zu",
                       r->name, info->channels, nt, r->nr, r->nt);
    r->nr = info->channels;
    r->nt = nt;
    return RF_OK;
}

static rf_status pass_over_rest(rf_iq_reader *reader, rf_flow *flow, rf_error *err)
{
    while (*flow != RF_AT_NEXT_SOURCE && *flow != RF_AT_END) {
        rf_iq_event event;
        const rf_status status = rf_iq_next(reader, &event, err);
        if (status == RF_END)
            *flow = RF_AT_END;
        else if (status != RF_OK)
            return status;
        else if (event.kind == RF_IQ_SOURCE)
            *flow = RF_AT_NEXT_SOURCE;
    }
    return RF_OK;
}

static rf_status receive_one(receiver *r, rf_iq_reader *reader, rf_estimate_sink sink,
                             rf_outcome *outcome, rf_error *err)
{
    if (r->job->signal)
        return rf_signal_receive(reader,
                                 (rf_reception){r->job->signal, r->name, &r->settings, r->rate,
                                                &r->nt, r->about, &r->sender, sink,
                                                .outcome = outcome},
                                 err);
    if (r->pattern)
        return rf_flat_receive(reader, r->name, r->pattern, &r->settings, sink, outcome, err);
    return rf_wideband_receive(reader, r->name, r->own ? r->own : r->reference, &r->settings, sink,
                               outcome, err);
}

/* Runs all the recordings of the reader's `files` into the sink. One without frames is an error
 * only if it is the only one, since the others' frames are still of use. */
static rf_status receive_all(receiver *r, rf_iq_reader *reader, size_t files, rf_estimate_sink sink,
                             rf_frame_tally *total, rf_error *err)
{
    rf_iq_event announcement;
    rf_outcome outcome = {.flow = RF_AT_NEXT_SOURCE};
    RF_TRY(rf_iq_next(reader, &announcement, err));
    while (outcome.flow == RF_AT_NEXT_SOURCE) {
        RF_TRY(meet_recording(r, reader, err));
        const rf_status status = receive_one(r, reader, sink, &outcome, err);
        if (status != RF_OK && !outcome.refused)
            return status;
        rf_frame_tally_add(total, &outcome.tally);
        const bool any = total->frames[RF_FRAME_KEPT] > 0;
        const bool spoilt = outcome.refused && outcome.tally.frames[RF_FRAME_KEPT];
        /* A lone recording may be a live one, whose end is not worth waiting for. */
        if (!spoilt && (any || files > 1))
            RF_TRY(pass_over_rest(reader, &outcome.flow, err));
        if (spoilt || (outcome.flow != RF_AT_NEXT_SOURCE && !any))
            return rf_fail(err, "%s: no frames: %s", r->name, outcome.diagnosis);
        if (outcome.diagnosis[0])
            rf_warn(err, "%s: no frames: %s", r->name, outcome.diagnosis);
    }
    return RF_OK;
}

static rf_status take_cabled(void *state, rf_estimate *estimate, rf_error *err)
{
    return estimate->status == RF_FRAME_KEPT ? rf_calibration_add(state, estimate, err) : RF_OK;
}

static rf_status calibrate(receiver *r, rf_error *err)
{
    const char *name = r->job->calibration.values[0];
    if (!(r->calibration = rf_calibration_create(name, r->nr, r->nt, r->settings.fft, err)))
        return RF_FAILED;
    rf_trace *trace = NULL;
    rf_iq_reader *reader = NULL;
    rf_frame_tally tally = {0};
    RF_TRY(rf_open_calibration(r->job, &trace, &reader, err));
    const rf_status status =
        trace ? rf_calibration_add_trace(r->calibration, trace, err)
              : receive_all(r, reader, r->job->calibration.count,
                            (rf_estimate_sink){take_cabled, r->calibration}, &tally, err);
    rf_trace_free(trace);
    rf_iq_close(reader);
    return status == RF_OK ? rf_calibration_solve(r->calibration, err) : status;
}

static json_t *describe_run(const receiver *r)
{
    const rf_receiver_job *job = r->job;
    const json_t *origin = rf_iq_about(r->reader)->meta;
    char mode[32];
    json_t *meta =
        json_pack("{s{ss sf sf so sb}}", "receiver", "sync",
                  rf_choice_name(RF_SYNC_MODES, job->settings.mode, mode), "threshold",
                  job->settings.threshold, "false_alarm", job->settings.false_alarm, "max_cfo",
                  rf_json_real(job->settings.max_cfo), "pilots_only", job->settings.pilots_only);
    rf_json_inherit_commands(meta, origin);
    if (job->command)
        rf_json_add_command(meta, job->command);
    if (json_is_true(json_object_get(origin, "synthetic")))
        json_object_set_new(meta, "synthetic", json_true());
    if (job->signal)
        json_object_set_new(meta, "reference", json_pack("{ss}", "signal", job->signal->name));
    else if (r->reference)
        json_object_set_new(meta, "reference",
                            json_pack("{so sI}", "source", rf_json_text(job->reference.values[0]),
                                      "period", (json_int_t)r->reference->period));
    else
        json_object_set_new(meta, "frame", rf_frame_to_json(r->frame));
    return meta;
}

static rf_status open_trace(receiver *r, rf_error *err)
{
    if (!r->writer)
        r->writer = rf_trace_create(&r->job->destination, r->nr, r->nt, r->meta, err);
    return r->writer ? RF_OK : err->status;
}

static rf_status take_frame(void *state, rf_estimate *estimate, rf_error *err)
{
    receiver *r = state;
    const bool kept = estimate->status == RF_FRAME_KEPT;
    const double time = (r->first_sample + estimate->position) / r->rate;
    if (kept && r->calibration)
        RF_TRY(rf_calibration_apply(r->calibration, estimate, err));
    if (r->log)
        rf_frame_log_add(r->log, r->name, time, r->rate, estimate);
    if (!kept)
        return RF_OK;
    if (r->about) {
        RF_TRY(open_trace(r, err));
        RF_TRY(rf_trace_add_source(r->writer, r->name, r->about, err));
        json_decref(r->about);
        r->about = NULL;
        r->sources++;
    }
    if (++r->frames % 1024 == 0)
        rf_progress(err, isnan(time) ? "%" PRIu64 " frames" : "%" PRIu64 " frames, at %.1f s",
                    r->frames, time);
    if (r->pattern)
        rf_link_sums_add(&r->flat, estimate->h, 1, estimate->noise[0]);
    rf_snapshot_tag tag = {.time = time, .instant = estimate->number, .source = r->sources - 1};
    for (size_t k = 0; k < estimate->subcarriers; k++) {
        tag.subcarrier = estimate->positions ? estimate->positions[k] : -1;
        tag.noise = estimate->noise[k];
        RF_TRY(rf_trace_append(r->writer, estimate->h + k * r->nr * r->nt, &tag, err));
    }
    return RF_OK;
}

static void name_dead_antennas(const receiver *r, rf_error *err)
{
    json_t *findings = json_array(), *entry;
    size_t i;
    rf_tell_dead_antennas(&r->flat, NULL, findings);
    json_array_foreach (findings, i, entry)
        rf_finding_say(entry, r->name, err);
    json_decref(findings);
}

static rf_status open_outputs(receiver *r, rf_error *err)
{
    const rf_receiver_job *job = r->job;
    if (job->calibration.count) {
        RF_TRY(calibrate(r, err));
        json_object_set_new(r->meta, "calibration", rf_calibration_to_json(r->calibration));
    }
    if (job->frame_log && !(r->log = rf_frame_log_open(job->frame_log, err)))
        return err->status;
    return r->nt ? open_trace(r, err) : RF_OK;
}

static rf_status run(receiver *r, const char *const *paths, size_t count, rf_frame_tally *total,
                     rf_error *err)
{
    if (r->job->reference.count && !r->job->signal &&
        !(r->reference = rf_open_reference(r->job, err)))
        return err->status;
    if (!(r->reader = rf_iq_open(paths, count, &r->job->input, err)))
        return err->status;
    RF_TRY(meet_recording(r, r->reader, err));
    r->meta = describe_run(r);
    RF_TRY(open_outputs(r, err));
    r->flat = (rf_link_sums){.nr = r->nr, .nt = r->nt, .energy = r->energy};
    RF_TRY(receive_all(r, r->reader, count, (rf_estimate_sink){take_frame, r}, total, err));
    name_dead_antennas(r, err);
    json_t *facts = json_pack("{so}", "reception", rf_frame_tally_to_json(total));
    const rf_status status = rf_trace_add_facts(r->writer, facts, err);
    json_decref(facts);
    return status;
}

rf_status rf_receive(const rf_receiver_job *job, const char *const *paths, size_t count,
                     rf_frame_tally *total, rf_error *err)
{
    receiver r = {.job = job, .sender = -1};
    *total = (rf_frame_tally){0};
    rf_status status = run(&r, paths, count, total, err);
    status = rf_table_close(r.log, status, err);
    status = rf_trace_finish(r.writer, status, err);
    forget_recording(&r);
    json_decref(r.meta);
    rf_iq_close(r.reader);
    forget_waveform(&r);
    rf_reference_free(r.reference);
    rf_calibration_free(r.calibration);
    return status;
}
