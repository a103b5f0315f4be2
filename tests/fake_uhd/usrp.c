/* Opening and setting up the radio. As in the driver, a value out of range is moved in silence. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/fake_uhd/fake.h"

#define SYNTHESISER_STEP 4.75 /* Hz */
#define CLOCK_ERROR 8e-10     /* by the steps of its synthesiser */

static const char no_device[] =
    "LookupError: KeyError: No devices found for ----->\nDevice Address";
uhd_sensor_value_handle dangling_sensor; /* rightly never freed; kept from the leak checker */

static double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

static size_t ports(void)
{
    return scripted("b200") ? 1 : LANES;
}

/* The last value of a key, or NULL. */
static const char *argument(const char *args, const char *key)
{
    const char *value = NULL;
    for (const char *at = args; (at = strstr(at, key)); at++)
        if (at == args || at[-1] == ',' || at[-1] == ' ')
            value = at + strlen(key);
    return value;
}

uhd_error uhd_usrp_make(uhd_usrp_handle *h, const char *args)
{
    log_call("make %s", args);
    read_script();
    const char *type = argument(args, "type="), *clock = argument(args, "master_clock_rate=");
    if (!type || strncmp(type, "b200", 4) != 0 || argument(args, "addr="))
        misuse("'%s' would search the network", args);
    if (!clock)
        misuse("the master clock is not pinned");
    if (scripted("no-device") || radio.open)
        return set_global_error(UHD_ERROR_KEY, no_device);
    radio.open = radio.tracks_iq = true;
    radio.clock = strtod(clock, NULL) * (1 + scripted_value("clock-error", CLOCK_ERROR));
    radio.rx = radio.tx = (frontend){.rate = radio.clock / 32, .bandwidth = 56e6, .lanes = ports()};
    *h = new_handle(sizeof **h);
    return UHD_ERROR_NONE;
}

uhd_error uhd_usrp_free(uhd_usrp_handle *h)
{
    if (!*h)
        misuse("a device that was never made is freed");
    if (radio.rx.streamed || radio.tx.streamed)
        misuse("the device is freed before its streamers");
    pthread_mutex_lock(&radio.lock);
    break_down(scripted("free-hang") ? "hang" : scripted("free-crash") ? "crash" : "");
    pthread_mutex_unlock(&radio.lock);
    log_call("free");
    radio.open = false;
    free(*h);
    *h = NULL;
    return UHD_ERROR_NONE;
}

static uhd_error done(uhd_usrp_handle h)
{
    return radio.unplugged ? leave(h, UHD_ERROR_USB, "USBError -4: usb tx4 submit failed")
                           : leave(h, UHD_ERROR_NONE, NULL);
}

static void enter_lane(uhd_usrp_handle h, const frontend *side, size_t lane)
{
    enter(h);
    if (lane >= side->lanes)
        misuse("there is no channel %zu", lane);
}

static uhd_error get_value(uhd_usrp_handle h, const frontend *side, size_t lane,
                           const double *value, double *out)
{
    enter_lane(h, side, lane);
    *out = *value;
    return done(h);
}

static const char *name_of(const frontend *side)
{
    return side == &radio.rx ? "rx" : "tx";
}

static uhd_error set_ports(uhd_usrp_handle h, frontend *side, uhd_subdev_spec_handle spec)
{
    enter(h);
    log_call("%s_ports %zu from %zu", name_of(side), spec->lanes, spec->first_port);
    if (spec->first_port + spec->lanes > ports())
        return leave(h, UHD_ERROR_VALUE, "ValueError: The subdevice specification is too long");
    side->lanes = spec->lanes;
    side->first_port = spec->first_port;
    return done(h);
}

static uhd_error set_rate(uhd_usrp_handle h, frontend *side, double rate, size_t lane)
{
    enter_lane(h, side, lane);
    const double factor = clamp(radio.clock / rate, 1, 512);
    const double grain = factor > 256 ? 4 : factor > 128 ? 2 : 1;
    side->rate = radio.clock / (round(factor / grain) * grain);
    return done(h);
}

static bool is_policy(uhd_tune_request_policy_t policy)
{
    return policy == UHD_TUNE_REQUEST_POLICY_AUTO || policy == UHD_TUNE_REQUEST_POLICY_MANUAL ||
           policy == UHD_TUNE_REQUEST_POLICY_NONE;
}

/* The oscillator is shared, so the other lane moves along, and it ignores a request that is like
 * the last. The mixer is the lane's own. */
static uhd_error tune(uhd_usrp_handle h, frontend *side, const uhd_tune_request_t *request,
                      size_t lane, uhd_tune_result_t *result)
{
    enter_lane(h, side, lane);
    if (!is_policy(request->rf_freq_policy) || !is_policy(request->dsp_freq_policy))
        misuse("a tune request without policies");
    const bool manual = request->rf_freq_policy == UHD_TUNE_REQUEST_POLICY_MANUAL;
    const double wanted = clamp(manual ? request->rf_freq : request->target_freq, 50e6, 6e9);
    const double rf = fabs(wanted - side->rf_request) < 1
                          ? side->rf_frequency
                          : SYNTHESISER_STEP * round(wanted / SYNTHESISER_STEP);
    const double mixer = request->dsp_freq_policy == UHD_TUNE_REQUEST_POLICY_MANUAL
                             ? request->dsp_freq
                             : clamp(request->target_freq - rf, -radio.clock / 2, radio.clock / 2);
    log_call("%s_freq %zu %.10g at %.10g", name_of(side), lane, request->target_freq, wanted);
    side->rf_request = wanted;
    side->frequency[!lane] += rf - side->rf_frequency;
    side->frequency[lane] = rf + mixer;
    side->rf_frequency = rf;
    *result = (uhd_tune_result_t){rf, rf, rf, mixer, mixer};
    return done(h);
}

static uhd_error set_gain(uhd_usrp_handle h, frontend *side, double gain, size_t lane,
                          const char *name)
{
    enter_lane(h, side, lane);
    if (!name || *name)
        misuse("only the gain named \"\" is checked for its range");
    log_call("%s_gain %zu %g", name_of(side), lane, gain);
    side->gain[lane] =
        side == &radio.rx ? floor(clamp(gain, 0, 76)) : floor(4 * clamp(gain, 0, 89.75)) / 4;
    return done(h);
}

static uhd_error get_gain(uhd_usrp_handle h, frontend *side, size_t lane, const char *name,
                          double *gain)
{
    if (!name)
        misuse("a NULL gain name");
    return get_value(h, side, lane, &side->gain[lane], gain);
}

static uhd_error set_antenna(uhd_usrp_handle h, frontend *side, const char *name, size_t lane)
{
    enter_lane(h, side, lane);
    if (strcmp(name, "TX/RX") != 0 && (side == &radio.tx || strcmp(name, "RX2") != 0))
        return leave(h, UHD_ERROR_VALUE, "ValueError: b200: unknown antenna option");
    snprintf(side->antenna[lane], sizeof side->antenna[lane], "%s", name);
    return done(h);
}

static uhd_error get_text(uhd_usrp_handle h, const char *text, char *out, size_t size)
{
    enter(h);
    copy_text(out, size, text);
    return done(h);
}

static uhd_error set_bandwidth(uhd_usrp_handle h, frontend *side, double bandwidth, size_t lane)
{
    enter_lane(h, side, lane);
    if (!side->streamed)
        misuse("the filters are narrowed before the calibration that a streamer brings");
    side->bandwidth = clamp(bandwidth, 200e3, 56e6);
    return done(h);
}

/* side is NULL for the board, whose one sensor is about its reference. */
static uhd_error list_sensors(uhd_usrp_handle h, const frontend *side, size_t index,
                              uhd_string_vector_handle names)
{
    enter_lane(h, side ? side : &radio.rx, index);
    *names = side ? (uhd_string_vector_t){{"temp", "lo_locked"}, 2}
                  : (uhd_string_vector_t){{"ref_locked"}, 1};
    return done(h);
}

static uhd_error read_sensor(uhd_usrp_handle h, frontend *side, const char *name, size_t index,
                             uhd_sensor_value_handle value)
{
    enter_lane(h, side ? side : &radio.rx, index);
    if (value->dangling)
        misuse("a sensor value is reused after its query failed");
    if (scripted("sensor-error") || strcmp(name, side ? "lo_locked" : "ref_locked") != 0) {
        value->dangling = true;
        dangling_sensor = value;
        return leave(h, UHD_ERROR_LOOKUP, "LookupError: Path not found in tree:\n  /sensors");
    }
    value->value =
        side ? ++side->lock_checks >= scripted_value("lo-lock", 1) : !scripted("no-reference");
    return done(h);
}

static uhd_error make_stream(uhd_usrp_handle h, frontend *side, const uhd_stream_args_t *args,
                             void *streamer)
{
    if (!h || !args->cpu_format || !args->otw_format || !args->args)
        misuse("NULL in the making of a streamer");
    enter(streamer);
    const size_t lanes = (size_t)args->n_channels;
    const frontend *other = side == &radio.rx ? &radio.tx : &radio.rx;
    log_call("%s_stream %zu %s", name_of(side), lanes, args->otw_format);
    if (side->streamed || lanes > side->lanes || strcmp(args->cpu_format, "sc16") != 0 ||
        args->channel_list[lanes - 1] != lanes - 1 || radio.origin >= 0)
        misuse("a streamer that is late, doubled, or has other channels or samples");
    if (scripted("stream-error") || (radio.clock - 1) * (double)lanes > 61.44e6)
        return leave(streamer, UHD_ERROR_VALUE,
                     "ValueError: current master clock rate\nexceeds the maximum");
    if (other->streamed && other->streamed != lanes)
        return leave(streamer, UHD_ERROR_RUNTIME,
                     "RuntimeError: 2 RX 1 TX and 1 RX 2 TX are not possible");
    side->streamed = lanes;
    side->rounds_to_12 = !strcmp(args->otw_format, "sc12");
    radio.time_is_set = false;
    return leave(streamer, UHD_ERROR_NONE, NULL);
}

/* Each function of the interface, once for rx and once for tx. */
/* clang-format off */
#define FRONTEND(x) \
    uhd_error uhd_usrp_set_##x##_subdev_spec(uhd_usrp_handle h, uhd_subdev_spec_handle spec, size_t board) \
    { (void)board; return set_ports(h, &radio.x, spec); } \
    uhd_error uhd_usrp_set_##x##_rate(uhd_usrp_handle h, double rate, size_t lane) \
    { return set_rate(h, &radio.x, rate, lane); } \
    uhd_error uhd_usrp_get_##x##_rate(uhd_usrp_handle h, size_t lane, double *out) \
    { return get_value(h, &radio.x, lane, &radio.x.rate, out); } \
    uhd_error uhd_usrp_set_##x##_freq(uhd_usrp_handle h, uhd_tune_request_t *request, size_t lane, \
                                      uhd_tune_result_t *result) \
    { return tune(h, &radio.x, request, lane, result); } \
    uhd_error uhd_usrp_get_##x##_freq(uhd_usrp_handle h, size_t lane, double *out) \
    { return get_value(h, &radio.x, lane, &radio.x.frequency[lane], out); } \
    uhd_error uhd_usrp_set_##x##_gain(uhd_usrp_handle h, double gain, size_t lane, const char *name) \
    { return set_gain(h, &radio.x, gain, lane, name); } \
    uhd_error uhd_usrp_get_##x##_gain(uhd_usrp_handle h, size_t lane, const char *name, double *out) \
    { return get_gain(h, &radio.x, lane, name, out); } \
    uhd_error uhd_usrp_set_##x##_antenna(uhd_usrp_handle h, const char *name, size_t lane) \
    { return set_antenna(h, &radio.x, name, lane); } \
    uhd_error uhd_usrp_get_##x##_antenna(uhd_usrp_handle h, size_t lane, char *out, size_t size) \
    { return get_text(h, radio.x.antenna[lane], out, size); } \
    uhd_error uhd_usrp_set_##x##_bandwidth(uhd_usrp_handle h, double bandwidth, size_t lane) \
    { return set_bandwidth(h, &radio.x, bandwidth, lane); } \
    uhd_error uhd_usrp_get_##x##_bandwidth(uhd_usrp_handle h, size_t lane, double *out) \
    { return get_value(h, &radio.x, lane, &radio.x.bandwidth, out); } \
    uhd_error uhd_usrp_get_##x##_sensor_names(uhd_usrp_handle h, size_t lane, \
                                              uhd_string_vector_handle *names) \
    { return list_sensors(h, &radio.x, lane, *names); } \
    uhd_error uhd_usrp_get_##x##_sensor(uhd_usrp_handle h, const char *name, size_t lane, \
                                        uhd_sensor_value_handle *value) \
    { return read_sensor(h, &radio.x, name, lane, *value); } \
    uhd_error uhd_usrp_get_##x##_stream(uhd_usrp_handle h, uhd_stream_args_t *args, \
                                        uhd_##x##_streamer_handle streamer) \
    { return make_stream(h, &radio.x, args, streamer); }
FRONTEND(rx)
FRONTEND(tx)
/* clang-format on */

uhd_error uhd_usrp_get_mboard_sensor_names(uhd_usrp_handle h, size_t board,
                                           uhd_string_vector_handle *names)
{
    return list_sensors(h, NULL, board, *names);
}

uhd_error uhd_usrp_get_mboard_sensor(uhd_usrp_handle h, const char *name, size_t board,
                                     uhd_sensor_value_handle *value)
{
    return read_sensor(h, NULL, name, board, *value);
}

uhd_error uhd_usrp_get_rx_num_channels(uhd_usrp_handle h, size_t *channels)
{
    enter(h);
    *channels = radio.rx.lanes;
    return done(h);
}

uhd_error uhd_usrp_get_rx_info(uhd_usrp_handle h, size_t lane, uhd_usrp_rx_info_t *info)
{
    enter_lane(h, &radio.rx, lane);
    *info = (uhd_usrp_rx_info_t){.mboard_id = strdup(ports() == LANES ? "B210" : "B200"),
                                 .mboard_serial = strdup("FAKE001")};
    return done(h);
}

uhd_error uhd_usrp_rx_info_free(uhd_usrp_rx_info_t *info)
{
    free(info->mboard_id);
    free(info->mboard_serial);
    return UHD_ERROR_NONE;
}

uhd_error uhd_usrp_set_rx_dc_offset_enabled(uhd_usrp_handle h, bool enabled, size_t lane)
{
    enter_lane(h, &radio.rx, lane);
    log_call("dc_removal %zu %d", lane, enabled);
    return done(h);
}

/* Turning the tracking off calibrates with a tone from the transmitter's oscillator, which comes
 * back a step too low. */
uhd_error uhd_usrp_set_rx_iq_balance_enabled(uhd_usrp_handle h, bool enabled, size_t lane)
{
    enter_lane(h, &radio.rx, lane);
    log_call("iq_balancing %zu %d", lane, enabled);
    radio.tracks_iq = enabled;
    if (enabled)
        return done(h);
    if (!radio.rx.streamed)
        misuse("the receivers are calibrated before a streamer has switched them on");
    if (radio.rx.rf_frequency + radio.clock / 4 > 6e9)
        return leave(h, UHD_ERROR_RUNTIME, "RuntimeError: RFVCO can't find valid VCO rate!");
    radio.tx.rf_frequency -= SYNTHESISER_STEP;
    radio.tx.frequency[0] -= SYNTHESISER_STEP;
    radio.tx.frequency[1] -= SYNTHESISER_STEP;
    return done(h);
}

uhd_error uhd_usrp_get_master_clock_rate(uhd_usrp_handle h, size_t board, double *out)
{
    return get_value(h, &radio.rx, board, &radio.clock, out);
}

static uhd_error set_source(uhd_usrp_handle h, char source[static 16], const char *name,
                            size_t board)
{
    enter_lane(h, &radio.rx, board);
    if (strcmp(name, "internal") != 0 && strcmp(name, "external") != 0)
        return leave(h, UHD_ERROR_KEY, "KeyError: unknown source; no GPSDO is fitted");
    snprintf(source, 16, "%s", name);
    return done(h);
}

uhd_error uhd_usrp_set_clock_source(uhd_usrp_handle h, const char *name, size_t board)
{
    return set_source(h, radio.clock_source, name, board);
}

uhd_error uhd_usrp_set_time_source(uhd_usrp_handle h, const char *name, size_t board)
{
    return set_source(h, radio.time_source, name, board);
}

uhd_error uhd_usrp_get_clock_source(uhd_usrp_handle h, size_t board, char *out, size_t size)
{
    return get_text(h, board ? "" : radio.clock_source, out, size);
}

uhd_error uhd_usrp_get_time_source(uhd_usrp_handle h, size_t board, char *out, size_t size)
{
    return get_text(h, board ? "" : radio.time_source, out, size);
}

uhd_error uhd_usrp_set_time_now(uhd_usrp_handle h, int64_t seconds, double fraction, size_t board)
{
    enter_lane(h, &radio.rx, board);
    radio.now =
        llround(((double)seconds + fraction) * radio.clock) + 1234; /* the call takes time */
    radio.time_is_set = true;
    return done(h);
}

uhd_error uhd_usrp_set_time_unknown_pps(uhd_usrp_handle h, int64_t seconds, double fraction)
{
    if (!scripted("no-pulse"))
        return uhd_usrp_set_time_now(h, seconds, fraction, 0);
    enter(h);
    return leave(h, UHD_ERROR_RUNTIME, "RuntimeError: Board 0 may not be getting a PPS signal!\n");
}

uhd_error uhd_usrp_get_time_now(uhd_usrp_handle h, size_t board, int64_t *seconds, double *fraction)
{
    enter_lane(h, &radio.rx, board);
    if (!radio.rx.streamed &&
        radio.running) /* nothing else moves the clock for a sender that waits */
        radio.now = (int64_t)fmin((double)radio.now + 0.002 * radio.clock, (double)radio.supplied);
    tick_to(radio.now, seconds, fraction);
    return done(h);
}
