#include "capture/radio/device/frontend.h"

#include <math.h>

#include "capture/radio/device/sensors.h"
#include "common/io/json.h"

/* The synthesisers have finite steps. */
#define FREQUENCY_TOLERANCE_HZ 100.0
/* The IQ calibration needs a tone above the oscillator, and nothing tunes beyond 6 GHz. The driver
 * keeps a calibration for 100 MHz around it. */
#define HIGHEST_CALIBRATION_HZ 5.95e9

typedef uhd_error setter(uhd_usrp_handle, double, size_t);
typedef uhd_error getter(uhd_usrp_handle, size_t, double *);

typedef struct {
    const char *key, *noun;
    double gain_step;
    setter *set_rate, *set_bandwidth;
    getter *get_rate, *get_bandwidth, *get_freq;
    uhd_error (*set_freq)(uhd_usrp_handle, uhd_tune_request_t *, size_t, uhd_tune_result_t *);
    uhd_error (*set_gain)(uhd_usrp_handle, double, size_t, const char *);
    uhd_error (*get_gain)(uhd_usrp_handle, size_t, const char *, double *);
    uhd_error (*set_antenna)(uhd_usrp_handle, const char *, size_t);
    uhd_error (*get_antenna)(uhd_usrp_handle, size_t, char *, size_t);
    const rf_sensors *sensors;
} direction;

static const direction receiver = {
    .key = "rx",
    .noun = "receiver",
    .gain_step = 1,
    .set_rate = uhd_usrp_set_rx_rate,
    .set_bandwidth = uhd_usrp_set_rx_bandwidth,
    .get_rate = uhd_usrp_get_rx_rate,
    .get_bandwidth = uhd_usrp_get_rx_bandwidth,
    .get_freq = uhd_usrp_get_rx_freq,
    .set_freq = uhd_usrp_set_rx_freq,
    .set_gain = uhd_usrp_set_rx_gain,
    .get_gain = uhd_usrp_get_rx_gain,
    .set_antenna = uhd_usrp_set_rx_antenna,
    .get_antenna = uhd_usrp_get_rx_antenna,
    .sensors = &rf_rx_sensors,
};

static const direction transmitter = {
    .key = "tx",
    .noun = "transmitter",
    .gain_step = 0.25,
    .set_rate = uhd_usrp_set_tx_rate,
    .set_bandwidth = uhd_usrp_set_tx_bandwidth,
    .get_rate = uhd_usrp_get_tx_rate,
    .get_bandwidth = uhd_usrp_get_tx_bandwidth,
    .get_freq = uhd_usrp_get_tx_freq,
    .set_freq = uhd_usrp_set_tx_freq,
    .set_gain = uhd_usrp_set_tx_gain,
    .get_gain = uhd_usrp_get_tx_gain,
    .set_antenna = uhd_usrp_set_tx_antenna,
    .get_antenna = uhd_usrp_get_tx_antenna,
    .sensors = &rf_tx_sensors,
};

static rf_status set_rates(rf_device *d, const direction *way, rf_error *err)
{
    for (size_t lane = 0; lane < d->plan->lanes; lane++)
        RF_TRY(rf_device_check(d, way->set_rate(d->usrp, d->plan->rate, lane), "--rate", err));
    return RF_OK;
}

/* The lanes share an oscillator, but each has a digital mixer, so each is tuned. The mixers would
 * make up in silence for an oscillator that stops at the end of its range. Without an offset they
 * stay still: the hertz or two that they would add turn the IQ image against the signal, and that
 * passes for fading. */
static rf_status tune(rf_device *d, const direction *way, double frequency, double offset,
                      rf_error *err)
{
    uhd_tune_request_t request = {
        .target_freq = frequency,
        .rf_freq_policy = offset ? UHD_TUNE_REQUEST_POLICY_MANUAL : UHD_TUNE_REQUEST_POLICY_AUTO,
        .rf_freq = frequency + offset,
        .dsp_freq_policy = offset ? UHD_TUNE_REQUEST_POLICY_AUTO : UHD_TUNE_REQUEST_POLICY_MANUAL,
    };
    for (size_t lane = 0; lane < d->plan->lanes; lane++) {
        uhd_tune_result_t result;
        RF_TRY(rf_device_check(d, way->set_freq(d->usrp, &request, lane, &result), "--freq", err));
        if (!(fabs(result.actual_rf_freq - request.rf_freq) <= FREQUENCY_TOLERANCE_HZ))
            return rf_fail(err,
                           "the %s's oscillator tuned to %.10g Hz, not to %.10g; change --freq or "
                           "--lo-offset",
                           way->noun, result.actual_rf_freq, request.rf_freq);
    }
    return RF_OK;
}

/* Gain is set under the empty name, the only one for which the driver checks its range. It would
 * round down. */
static rf_status set_lanes(rf_device *d, const direction *way, const rf_direction_plan *wanted,
                           rf_error *err)
{
    const rf_radio_plan *plan = d->plan;
    RF_TRY(tune(d, way, plan->frequency, plan->lo_offset, err));
    for (size_t lane = 0; lane < plan->lanes; lane++) {
        const double gain = way->gain_step * round(wanted->gain[lane] / way->gain_step);
        RF_TRY(
            rf_device_check(d, way->set_gain(d->usrp, gain, lane, ""), "cannot set the gain", err));
        RF_TRY(rf_device_check(d, way->set_antenna(d->usrp, wanted->antenna, lane),
                               "cannot select the antenna", err));
    }
    return RF_OK;
}

rf_status rf_frontends_set(rf_device *d, rf_error *err)
{
    const rf_radio_plan *plan = d->plan;
    if (plan->rx.channels)
        RF_TRY(set_rates(d, &receiver, err));
    if (plan->tx.channels) {
        RF_TRY(set_rates(d, &transmitter, err));
        RF_TRY(set_lanes(d, &transmitter, &plan->tx, err));
    }
    return plan->rx.channels ? set_lanes(d, &receiver, &plan->rx, err) : RF_OK;
}

/* The chip's IQ tracking takes a real waveform on its own carrier, such as the frame, for an image,
 * and its corrections would pass for fading. Turning it off runs one calibration instead. That
 * borrows the transmitter's oscillator and may put it back a step lower, so all is tuned again:
 * the transmitter by way of another frequency, since the driver ignores a request for the last one.
 * Neither setting can be read back. */
rf_status rf_frontends_calibrate(rf_device *d, rf_error *err)
{
    const rf_radio_plan *plan = d->plan;
    if (!plan->rx.channels)
        return RF_OK;
    if (plan->frequency + plan->lo_offset > HIGHEST_CALIBRATION_HZ)
        RF_TRY(tune(d, &receiver, HIGHEST_CALIBRATION_HZ, 0, err));
    for (size_t lane = 0; lane < plan->lanes; lane++) {
        RF_TRY(rf_device_check(d, uhd_usrp_set_rx_iq_balance_enabled(d->usrp, false, lane),
                               "cannot calibrate the IQ balance", err));
        RF_TRY(rf_device_check(d, uhd_usrp_set_rx_dc_offset_enabled(d->usrp, true, lane),
                               "cannot enable DC removal", err));
    }
    json_object_set_new(d->settings, "dc_removal", json_true());
    json_object_set_new(d->settings, "iq_balancing", json_false());
    RF_TRY(tune(d, &receiver, plan->frequency, plan->lo_offset, err));
    if (!plan->tx.channels)
        return RF_OK;
    RF_TRY(tune(d, &transmitter, plan->frequency - 1e3, plan->lo_offset, err));
    return tune(d, &transmitter, plan->frequency, plan->lo_offset, err);
}

rf_status rf_frontends_narrow(rf_device *d, rf_error *err)
{
    const rf_radio_plan *plan = d->plan;
    for (size_t lane = 0; plan->bandwidth && lane < plan->lanes; lane++) {
        if (plan->tx.channels)
            RF_TRY(rf_device_check(d, transmitter.set_bandwidth(d->usrp, plan->bandwidth, lane),
                                   "--bandwidth", err));
        if (plan->rx.channels)
            RF_TRY(rf_device_check(d, receiver.set_bandwidth(d->usrp, plan->bandwidth, lane),
                                   "--bandwidth", err));
    }
    return RF_OK;
}

static rf_status read_lane(rf_device *d, const direction *way, size_t lane, double wanted_gain,
                           json_t *channels, rf_error *err)
{
    const rf_radio_plan *plan = d->plan;
    double gain, bandwidth;
    rf_uhd_text antenna = {0};
    const char *doing = "cannot read the radio's settings";
    RF_TRY(rf_device_check(d, way->get_rate(d->usrp, lane, &d->rate), doing, err));
    RF_TRY(rf_device_check(d, way->get_freq(d->usrp, lane, &d->frequency), doing, err));
    RF_TRY(rf_device_check(d, way->get_gain(d->usrp, lane, "", &gain), doing, err));
    RF_TRY(rf_device_check(d, way->get_bandwidth(d->usrp, lane, &bandwidth), doing, err));
    RF_TRY(
        rf_device_check(d, way->get_antenna(d->usrp, lane, antenna.text, RF_UHD_TEXT), doing, err));
    if (!(fabs(d->rate / plan->rate - 1) <= RF_RATE_TOLERANCE))
        return rf_fail(err, "the %s runs at %.9g samples a second, not at %.9g; try that --rate",
                       way->noun, d->rate, plan->rate);
    if (!(fabs(d->frequency - plan->frequency) <= FREQUENCY_TOLERANCE_HZ))
        return rf_fail(err, "the %s tuned to %.10g Hz, not to %.10g; change --freq or --lo-offset",
                       way->noun, d->frequency, plan->frequency);
    if (fabs(gain - wanted_gain) > 0.01)
        rf_note(err, "%s %zu has a gain of %g dB, the nearest it has to %g", way->noun,
                plan->port[lane] + 1, gain, wanted_gain);
    /* The analog filter stops at the master clock, whatever the driver reports. */
    json_array_append_new(channels,
                          json_pack("{sI so so so so}", "port", (json_int_t)plan->port[lane] + 1,
                                    "antenna", rf_json_text(antenna.text), "gain_db",
                                    rf_json_real(gain), "frequency_hz", rf_json_real(d->frequency),
                                    "bandwidth_hz", rf_json_real(fmin(bandwidth, d->clock))));
    return RF_OK;
}

static rf_status confirm(rf_device *d, const direction *way, const rf_direction_plan *wanted,
                         rf_error *err)
{
    json_t *channels = json_array();
    json_object_set_new(d->settings, way->key, channels);
    if (!wanted->channels)
        return RF_OK;
    bool locked;
    RF_TRY(rf_sensor_await(d, way->sensors, "lo_locked", &locked, err));
    if (!locked)
        return rf_fail(err,
                       "the %s's oscillator does not lock; check --freq, the clock reference "
                       "and the power supply",
                       way->noun);
    for (size_t c = 0; c < wanted->channels; c++)
        RF_TRY(read_lane(d, way, wanted->lane[c], wanted->gain[wanted->lane[c]], channels, err));
    return RF_OK;
}

/* The receiver comes last, so that its rate and frequency are the recording's. */
rf_status rf_frontends_confirm(rf_device *d, rf_error *err)
{
    RF_TRY(rf_device_check(d, uhd_usrp_get_master_clock_rate(d->usrp, 0, &d->clock),
                           "cannot read the master clock", err));
    RF_TRY(confirm(d, &transmitter, &d->plan->tx, err));
    RF_TRY(confirm(d, &receiver, &d->plan->rx, err));
    d->ticks_per_sample = llround(d->clock / d->rate);
    rf_json_set_real(d->settings, "master_clock_hz", d->clock);
    rf_json_set_real(d->settings, "lo_offset_hz", d->plan->lo_offset);
    return RF_OK;
}
