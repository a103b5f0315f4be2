#include "traces/options.h"

#include "common/memory.h"
#include "traces/edit/cut.h"

rf_status rf_trace_options_check(const rf_trace_options *o, unsigned used, rf_error *err)
{
    const struct {
        unsigned bit;
        bool given;
        const char *name, *scope;
    } rules[] = {
        {RF_USED_VARIABLE, o->variable != NULL, "var", "a .mat, .npz or HDF5 file"},
        {RF_USED_AXES, o->axes != NULL, "axes", "an array, or a table with unnamed columns"},
        {RF_USED_PATH_DELAYS, o->path_delays != NULL, "path-delays",
         "an array with `path` among its --axes"},
        {RF_USED_PATH_DELAYS, o->fft > 0, "fft", "an array of paths with --path-delays"},
        {RF_USED_PATH_DELAYS, o->rate > 0, "rate", "an array of paths with --path-delays"},
        {RF_USED_SUBCARRIERS, o->subcarriers.count > 0, "subcarriers", "a trace with subcarriers"},
        {RF_USED_CSI_SCALE, o->csi_scale != NULL, "csi-scale", "a Wi-Fi log"},
        {RF_USED_CSI_SHAPE, o->csi_shape != NULL, "csi-shape", "a Wi-Fi log"},
        {RF_USED_SENDER, o->sender != NULL, "sender", "a Nexmon, PicoScenes or FeitCSI log"},
        {RF_USED_CSI_MAPPING, o->csi_mapping != NULL, "csi-mapping", "an Intel 5300 log"},
        {RF_USED_INTERVAL, o->cut && o->cut->interval > 0, "interval", "a trace without times"},
    };
    for (size_t i = 0; i < RF_LENGTH(rules); i++)
        if (rules[i].given && !(used & rules[i].bit))
            return rf_misuse(err, "--%s applies to %s, and no input is one; leave it out",
                             rules[i].name, rules[i].scope);
    return RF_OK;
}

rf_status rf_trace_options_settle(const rf_trace_options *options, unsigned used, rf_error *err)
{
    if (!options->used)
        return rf_trace_options_check(options, used, err);
    *options->used |= used;
    return RF_OK;
}

static rf_status pick_side(const rf_indices *picks, size_t antennas, const char *name,
                           const char *option, const char *side, rf_antennas *kept, rf_error *err)
{
    kept->count = picks->count ? picks->count : antennas;
    for (size_t i = 0; i < kept->count; i++) {
        const size_t index = picks->count ? picks->values[i] - 1 : i;
        if (index >= antennas || i >= antennas)
            return rf_fail(err, "%s: %s asks for antenna %zu, but the %s antennas are 1 to %zu",
                           name, option, index + 1, side, antennas);
        if (i == RF_MAX_ANTENNAS)
            return rf_fail(err,
                           "%s: that makes %zu %s antennas, and the limit is %d; pick some, as "
                           "with %s 1-4",
                           name, kept->count, side, RF_MAX_ANTENNAS, option);
        kept->index[i] = index;
    }
    return RF_OK;
}

rf_status rf_pick_among(const rf_trace_options *options, const char *name, size_t nr, size_t nt,
                        rf_antennas *rx, rf_antennas *tx, rf_error *err)
{
    RF_TRY(pick_side(&options->rx, nr, name, "--rx", "receive", rx, err));
    return pick_side(&options->tx, nt, name, "--tx", "transmit", tx, err);
}

rf_status rf_pick_antennas(const rf_trace_options *options, const char *name, size_t nr, size_t nt,
                           rf_antennas *rx, rf_antennas *tx, rf_error *err)
{
    if (nr < 1 || nt < 1 || nr > RF_MAX_ANTENNAS || nt > RF_MAX_ANTENNAS)
        return rf_fail(err, "%s: %zu receive and %zu transmit antennas; each side may have 1 to %d",
                       name, nr, nt, RF_MAX_ANTENNAS);
    return rf_pick_among(options, name, nr, nt, rx, tx, err);
}
