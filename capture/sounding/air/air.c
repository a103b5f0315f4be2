/* Joins the stages: propagation, the receiver's sampling instants, and its front end. */
#include "capture/sounding/air/air.h"

#include <inttypes.h>

#include "capture/iq/link_header.h"
#include "capture/sounding/air/front_end.h"
#include "capture/sounding/air/plan.h"
#include "capture/sounding/air/resampler.h"
#include "common/io/json.h"
#include "common/io/output.h"
#include "common/memory.h"
#include "traces/edit/derive.h"

typedef struct {
    const rf_air_options *options;
    rf_iq_reader *reader;
    rf_channel *channel;
    rf_air_plan plan;
    rf_propagation *propagation;
    rf_resampler *resampler; /* NULL without a delay or a clock offset */
    rf_front_end *front;
    rf_iq_writer *writer;
    rf_trace_writer *truth;
    rf_table *log;
    bool started;
    uint64_t sent, silence; /* instants of this recording on the air, and of silence among them */
    size_t early;           /* instants of y that are yet to come before the first one sent */
    float complex *x, *y;   /* RF_AIR_BLOCK instants */
} air_link;

static rf_status drain(air_link *a, rf_error *err)
{
    for (size_t count; (count = rf_resampler_pull(a->resampler, a->y));)
        RF_TRY(rf_front_end_receive(a->front, a->y, count, err));
    return RF_OK;
}

/* Takes count instants of y from the air to the output. */
static rf_status deliver(air_link *a, size_t count, rf_error *err)
{
    const size_t early = RF_MIN(a->early, count);
    float complex *y = a->y + early * a->channel->nr;
    a->early -= early;
    count -= early;
    a->sent += count;
    if (!a->resampler)
        return rf_front_end_receive(a->front, y, count, err);
    rf_resampler_push(a->resampler, y, count);
    return drain(a, err);
}

static rf_status deliver_silence(air_link *a, uint64_t count, rf_error *err)
{
    for (size_t step; count; count -= step) {
        step = (size_t)RF_MIN(count, RF_AIR_BLOCK);
        rf_propagation_ring(a->propagation, step, a->y);
        RF_TRY(deliver(a, step, err));
    }
    return RF_OK;
}

static rf_status send_samples(air_link *a, const rf_iq_event *event, rf_error *err)
{
    const rf_iq_info *info = rf_iq_about(a->reader);
    for (uint64_t done = 0, count, silence; done < event->count; done += count) {
        const void *x = (const char *)event->samples + done * rf_instant_bytes(info);
        count = RF_MIN(event->count - done, RF_AIR_BLOCK);
        if (info->type != RF_CF32) {
            rf_samples_to_cf32(info->type, x, count * info->channels, a->x);
            x = a->x;
        }
        RF_TRY(rf_propagate(a->propagation, x, a->y, &count, &silence, err));
        RF_TRY(deliver(a, count, err));
        a->silence += silence;
        RF_TRY(deliver_silence(a, silence, err));
    }
    return RF_OK;
}

static uint64_t received_at(const air_link *a, uint64_t sent)
{
    return a->resampler ? rf_resampler_output_of(a->resampler, sent) : sent;
}

static rf_status stop_sending(air_link *a, rf_error *err)
{
    const size_t latency = rf_propagation_latency(a->propagation);
    RF_TRY(deliver_silence(a, latency, err));
    rf_propagation_cut(a->propagation);
    a->early = latency;
    if (a->resampler) {
        rf_resampler_stop(a->resampler);
        RF_TRY(drain(a, err));
    }
    return rf_front_end_flush(a->front, err);
}

/* The channel moves on during a gap in the input, which stays a gap. */
static rf_status send_gap(air_link *a, rf_iq_event gap, rf_error *err)
{
    RF_TRY(stop_sending(a, err));
    const uint64_t from = received_at(a, a->sent);
    for (uint64_t left = gap.count, count, silence; left; left -= count) {
        count = left;
        RF_TRY(rf_propagate(a->propagation, NULL, NULL, &count, &silence, err));
        a->sent += count + silence;
        a->silence += silence;
    }
    if (a->resampler)
        rf_resampler_resume(a->resampler, a->sent);
    gap.count = received_at(a, a->sent) - from;
    return rf_front_end_mark(a->front, gap, err);
}

static rf_status start_recording(air_link *a, rf_error *err)
{
    if (a->started) {
        RF_TRY(stop_sending(a, err));
        RF_TRY(rf_air_make_plan(a->options, a->channel, a->reader, &a->plan, err));
    }
    a->started = true;
    a->sent = a->silence = 0;
    a->early = rf_propagation_latency(a->propagation);
    RF_TRY(rf_propagation_start(a->propagation, a->plan.units, err));
    rf_front_end_start(a->front, a->plan.n0);
    if (a->resampler)
        rf_resampler_resume(a->resampler, 0);
    return rf_iq_write(a->writer, &(rf_iq_event){.kind = RF_IQ_SOURCE, .info = &a->plan.output},
                       err);
}

static rf_status send_all(air_link *a, rf_error *err)
{
    rf_iq_event event;
    rf_status status;
    while ((status = rf_iq_next(a->reader, &event, err)) == RF_OK) {
        if (event.kind == RF_IQ_SAMPLES) {
            RF_TRY(send_samples(a, &event, err));
            rf_progress(err, "%" PRIu64 " samples sent", a->sent);
        } else if (event.kind == RF_IQ_GAP) {
            RF_TRY(send_gap(a, event, err));
        } else if (event.kind == RF_IQ_SOURCE) {
            RF_TRY(start_recording(a, err));
        } else {
            event.position = received_at(a, event.position + a->silence);
            RF_TRY(rf_front_end_mark(a->front, event, err));
        }
    }
    return status == RF_END ? stop_sending(a, err) : status;
}

static rf_status open_truth(air_link *a, const char *command, rf_error *err)
{
    const json_t *output = a->plan.output.meta;
    json_t *meta = json_pack("{sbsO}", "synthetic", true, "air", json_object_get(output, "air"));
    rf_json_inherit_commands(meta, output);
    if (command)
        rf_json_add_command(meta, command);
    a->truth = rf_trace_create(&(rf_trace_destination){.path = a->options->truth}, a->channel->nr,
                               a->channel->nt, meta, err);
    json_decref(meta);
    return a->truth ? RF_OK : err->status;
}

static bool same_output(const char *a, const char *b)
{
    return a && b && rf_same_output(a, b);
}

static rf_status open_channel(air_link *a, rf_error *err)
{
    const rf_iq_info *info = rf_iq_about(a->reader);
    const rf_symbols_header symbols = rf_symbols_header_of(info->meta);
    int layout = RF_SLOTS_IN_TIME;
    if (symbols.slot_layout &&
        rf_parse_choice(symbols.slot_layout, RF_SLOT_LAYOUTS, &layout, err) != RF_OK)
        return rf_fail(err, "%s: has slots of an unknown layout; map it again",
                       rf_iq_name(a->reader));
    if (!(a->channel =
              rf_channel_open(a->options->channel, info->channels, &a->options->trace, err)))
        return err->status;
    if (layout == RF_SLOTS_IN_TIME || !rf_channel_has_subcarriers(a->channel))
        return RF_OK;
    rf_channel *whole = a->channel;
    a->channel = rf_channel_stacked(whole, symbols.slots, (rf_slot_layout)layout, err);
    rf_channel_free(whole);
    return a->channel ? RF_OK : err->status;
}

static rf_status set_up(air_link *a, const rf_iq_destination *destination, const char *command,
                        rf_error *err)
{
    const rf_air_options *o = a->options;
    const char *output = destination->path ? destination->path : "-";
    if (same_output(output, o->truth) || same_output(output, o->fault_log) ||
        same_output(o->truth, o->fault_log))
        return rf_misuse(err, "the IQ, --truth and --fault-log each need a file of their own");
    RF_TRY(open_channel(a, err));
    RF_TRY(rf_air_make_plan(o, a->channel, a->reader, &a->plan, err));
    const size_t nr = a->channel->nr;
    if (o->truth)
        RF_TRY(open_truth(a, command, err));
    if (o->fault_log && !(a->log = rf_table_open(&(rf_table_options){.path = o->fault_log},
                                                 "faults", RF_FAULT_LOG_COLUMNS, err)))
        return err->status;
    if ((o->delay != 0 || o->clock_ppm != 0) &&
        !(a->resampler = rf_resampler_create(nr, RF_AIR_BLOCK, o->delay, o->clock_ppm, err)))
        return err->status;
    if (!(a->x = rf_alloc(RF_AIR_BLOCK * a->channel->nt, sizeof *a->x, err)) ||
        !(a->y = rf_alloc(RF_AIR_BLOCK * nr, sizeof *a->y, err)) ||
        !(a->propagation =
              rf_propagation_create(o, a->channel, a->plan.units.rate, a->truth, err)) ||
        !(a->writer = rf_iq_create(destination, &a->plan.output, command, err)) ||
        !(a->front = rf_front_end_create(o, nr, a->writer, a->log, err)))
        return err->status;
    return RF_OK;
}

rf_status rf_air_run(const rf_air_options *options, rf_iq_reader *reader,
                     const rf_iq_destination *destination, const char *command, rf_error *err)
{
    air_link a = {.options = options, .reader = reader};
    rf_status status = set_up(&a, destination, command, err);
    if (status == RF_OK)
        status = send_all(&a, err);
    /* The IQ ends first: if it cannot be written, the files that describe it must not appear. */
    status = rf_iq_finish(a.writer, status, err);
    status = rf_table_close(a.log, rf_trace_finish(a.truth, status, err), err);
    rf_front_end_free(a.front);
    rf_resampler_free(a.resampler);
    rf_propagation_free(a.propagation);
    rf_channel_free(a.channel);
    json_decref(a.plan.output.meta);
    free(a.x);
    free(a.y);
    return status;
}
