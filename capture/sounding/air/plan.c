#include "capture/sounding/air/plan.h"

#include <math.h>

#include "capture/iq/link_header.h"
#include "capture/sounding/frame.h"
#include "common/io/json.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "traces/edit/derive.h"
#include "traces/grid.h"
#include "traces/store.h"
#include "traces/wideband/multipath.h"

rf_air_options rf_air_defaults(void)
{
    return (rf_air_options){.seed = RF_DEFAULT_SEED,
                            .snr_db = NAN,
                            .es = NAN,
                            .echo_db = NAN,
                            .echo_delay = 6,
                            .drift_period = 1e6};
}

static bool is_pair_of_counts(const rf_list *list)
{
    return list->count == 2 && list->values[0] == floor(list->values[0]) &&
           list->values[1] == floor(list->values[1]);
}

rf_status rf_air_check(const rf_air_options *options, rf_error *err)
{
    static const char *const names[RF_RUN_KINDS] = {"underflows", "nans", "gaps", "drops"};
    if (!options->channel)
        return rf_misuse(err, "name the channel, as in --channel rayleigh:nr=2");
    if (!isnan(options->es) && isnan(options->snr_db))
        return rf_misuse(err, "--es is what --snr refers to, and does nothing without it");
    if (options->fft && !options->truth)
        return rf_misuse(err, "--fft is the grid of --truth, and does nothing without it");
    if (options->bursts.count && !is_pair_of_counts(&options->bursts))
        return rf_misuse(err,
                         "--bursts: give the frames of a burst and the samples of silence after "
                         "it, as in 20,5000");
    for (int kind = 0; kind < RF_RUN_KINDS; kind++) {
        const rf_list *run = &options->runs[kind];
        if (run->count && (!is_pair_of_counts(run) || run->values[1] >= run->values[0]))
            return rf_misuse(err,
                             "--%s: give how often and how long, in samples, as in 100k,200 "
                             "for one run of 200 in every 100000",
                             names[kind]);
    }
    return RF_OK;
}

static bool stands_still(const rf_air_options *options, const rf_channel *channel)
{
    const rf_model *model = channel->model;
    if (options->random_phase || options->drift_db != 0 || options->bursts.count)
        return false;
    return model
               ? model->gaussian && !model->root && model->spread == 0
               : channel->trace->count ==
                     (rf_channel_has_paths(channel) ? rf_trace_instant_end(channel->trace, 0) : 1);
}

/* H changes in the middle of the quiet between one frame's last pilot and the next one's pulses.
 * A wideband frame has no filter, and lies wholly within its period. */
static rf_air_units frame_units(const rf_frame *frame, uint64_t hold, uint64_t first_sample)
{
    const size_t twice = frame->taps - 1 + frame->lead * frame->sps,
                 back = (frame->tail + 1) * frame->sps;
    const size_t lag = !frame->fft && twice > back ? (twice - back) / 2 : 0;
    return (rf_air_units){.length = frame->period,
                          .first_length = frame->period + lag - first_sample % frame->period,
                          .per_snapshot = RF_MAX(hold, 1),
                          .counts_after = (frame->period + 1) / 2,
                          .lag = lag,
                          .fft = frame->fft};
}

static rf_status plan_frames(const rf_air_options *options, const rf_iq_reader *reader,
                             rf_air_plan *plan, double *es, rf_error *err)
{
    const rf_iq_info *info = rf_iq_about(reader);
    rf_frame *frame = rf_frame_create(&(rf_frame_options){.file = options->frame_file},
                                      json_object_get(info->meta, "frame"), err);
    if (!frame)
        return err->status;
    rf_status status = RF_OK;
    if (options->frame_file && frame->nt != info->channels)
        status = rf_fail(err, "%s: has %zu channel(s), and the frame of %s has %zu antennas",
                         rf_iq_name(reader), info->channels, options->frame_file, frame->nt);
    plan->units = frame_units(frame, options->hold, info->first_sample);
    *es = frame->pilot_level * frame->pilot_level;
    json_object_set_new(plan->output.meta, "frame", rf_frame_to_json(frame));
    rf_frame_free(frame);
    return status;
}

/* --hold counts codewords. */
static uint64_t samples_per_snapshot(const rf_air_options *options,
                                     const rf_symbols_header *symbols)
{
    const uint64_t slots = symbols->slot_layout ? 1 : symbols->slots;
    return RF_MIN(RF_MAX(options->hold, 1), ((uint64_t)1 << 62) / slots) * slots;
}

static void warn_of_jumps(const rf_air_options *options, const rf_channel *channel, rf_error *err)
{
    const bool jumps = channel->trace
                           ? rf_channel_has_subcarriers(channel)
                           : isnan(channel->model->doppler) && !stands_still(options, channel);
    if (jumps)
        rf_warn(err,
                "%s: each snapshot is %s, so a differential codeword is lost at every change; %s, "
                "or use refade ber",
                channel->name, channel->trace ? "of another subcarrier" : "drawn anew",
                channel->trace ? "pick one with --subcarriers" : "give the model doppler=");
}

static rf_status plan_samples(const rf_air_options *options, const rf_channel *channel,
                              const rf_iq_reader *reader, rf_air_plan *plan, rf_error *err)
{
    const rf_symbols_header symbols = rf_symbols_header_of(rf_iq_about(reader)->meta);
    uint64_t hold = options->hold;
    if (symbols.slot_layout && hold > 1)
        return rf_misuse(
            err, "%s: each slot of its codewords meets a subcarrier of its own; leave out --hold",
            rf_iq_name(reader));
    if (symbols.differential)
        warn_of_jumps(options, channel, err);
    if (symbols.present)
        hold = samples_per_snapshot(options, &symbols);
    else if (!hold && stands_still(options, channel))
        hold = RF_MAX_POSITION;
    else if (!hold)
        return rf_misuse(err,
                         "%s: does not say where its frames are; give the samples that each "
                         "snapshot lasts as --hold (1 for codewords), or its settings as --frame",
                         rf_iq_name(reader));
    plan->units =
        (rf_air_units){.length = hold, .first_length = hold, .per_snapshot = 1, .counts_after = 1};
    return RF_OK;
}

/* The truth's grid is that of --fft, of a wideband frame, or of the trace. */
static rf_status plan_truth(const rf_air_options *options, const rf_channel *channel,
                            rf_air_units *units, rf_error *err)
{
    if (options->fft)
        units->fft = options->fft;
    if (units->fft || !options->truth || !rf_channel_has_paths(channel))
        return RF_OK;
    if (channel->trace)
        units->fft = rf_grid_of(rf_trace_source(channel->trace, 0)).size;
    if (!units->fft)
        return rf_misuse(err, "%s: is not flat, so --truth needs a grid of subcarriers; add --fft",
                         channel->name);
    return RF_OK;
}

rf_status rf_air_make_plan(const rf_air_options *options, const rf_channel *channel,
                           const rf_iq_reader *reader, rf_air_plan *plan, rf_error *err)
{
    const rf_iq_info *info = rf_iq_about(reader);
    if (channel->nt != info->channels)
        return rf_fail(err,
                       "%s: has %zu channel(s), and %s has %zu transmit antenna(s); pick with "
                       "--tx, or change nt",
                       rf_iq_name(reader), info->channels, channel->name, channel->nt);
    rf_iq_info_assign(&plan->output, info);
    plan->output.channels = channel->nr;
    plan->output.type = RF_CF32;
    double es = 1;
    if (options->frame_file || json_object_get(info->meta, "frame"))
        RF_TRY(plan_frames(options, reader, plan, &es, err));
    else
        RF_TRY(plan_samples(options, channel, reader, plan, err));
    plan->units.rate = info->rate;
    RF_TRY(plan_truth(options, channel, &plan->units, err));
    const double gain =
        options->trace.normalize == RF_NORMALIZE_NONE ? rf_channel_gain(channel) : 1;
    plan->n0 = 0;
    if (!isnan(options->snr_db))
        plan->n0 = (isnan(options->es) ? es : options->es) * gain *
                   pow(10, (options->gain_db - options->snr_db) / 10);
    json_t *meta = plan->output.meta;
    json_object_del(meta, "source");
    char name[32];
    const rf_symbols_header symbols = rf_symbols_header_of(meta);
    rf_air_header_set(
        meta, &(rf_air_header){true, options->channel,
                               rf_choice_name(RF_NORMALIZATIONS, options->trace.normalize, name),
                               channel->nt, options->seed, samples_per_snapshot(options, &symbols),
                               channel->trace ? channel->trace->count : 0, options->gain_db,
                               options->snr_db, plan->n0});
    json_object_set_new(meta, "synthetic", json_true());
    rf_json_inherit_commands(meta, channel->meta);
    return RF_OK;
}
