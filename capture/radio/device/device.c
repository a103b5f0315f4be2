#include "capture/radio/device/device.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "capture/radio/device/frontend.h"
#include "capture/radio/device/sensors.h"
#include "common/io/json.h"
#include "common/memory.h"

#define START_SECONDS 0.25
#define OPENING_PATIENCE_SECONDS 180.0 /* loading the FPGA over USB 2 takes a minute or more */

static rf_status find_radio(rf_device *d, rf_error *err)
{
    uhd_usrp_handle usrp = NULL;
    const uhd_error code = uhd_usrp_make(&usrp, d->plan->device_args);
    if (code == UHD_ERROR_NONE) {
        d->usrp = usrp;
        return RF_OK;
    }
    if (code == UHD_ERROR_KEY)
        return rf_fail(err,
                       "no B210 was found. Either it is not on USB (see lsusb, and --args), or "
                       "it is in use by another program, or you have no permission (install "
                       "the udev rule of uhd-host), or there are no firmware images (run "
                       "uhd_images_downloader -t b2xx)");
    rf_uhd_text reason = {0};
    uhd_get_last_error(reason.text, RF_UHD_TEXT);
    return rf_uhd_fail(UHD_ERROR_UNKNOWN, "cannot open the B210", &reason, err);
}

static rf_status identify(rf_device *d, rf_error *err)
{
    uhd_usrp_rx_info_t about = {0};
    rf_uhd_text driver = {0};
    RF_TRY(rf_device_check(d, uhd_usrp_get_rx_info(d->usrp, 0, &about), "cannot identify the radio",
                           err));
    uhd_get_version_string(driver.text, RF_UHD_TEXT);
    snprintf(d->name, sizeof d->name, "USRP %s, serial %s", about.mboard_id, about.mboard_serial);
    json_object_set_new(d->settings, "model", rf_json_text(about.mboard_id));
    json_object_set_new(d->settings, "serial", rf_json_text(about.mboard_serial));
    json_object_set_new(d->settings, "uhd", rf_json_text(driver.text));
    uhd_usrp_rx_info_free(&about);
    return RF_OK;
}

static rf_status choose_references(rf_device *d, rf_error *err)
{
    const rf_radio_plan *plan = d->plan;
    rf_uhd_text clock = {0}, time = {0};
    RF_TRY(rf_device_check(d, uhd_usrp_set_clock_source(d->usrp, plan->clock_source, 0),
                           "--clock-source", err));
    RF_TRY(rf_device_check(d, uhd_usrp_set_time_source(d->usrp, plan->time_source, 0),
                           "--time-source", err));
    RF_TRY(rf_device_check(d, uhd_usrp_get_clock_source(d->usrp, 0, clock.text, RF_UHD_TEXT),
                           "--clock-source", err));
    RF_TRY(rf_device_check(d, uhd_usrp_get_time_source(d->usrp, 0, time.text, RF_UHD_TEXT),
                           "--time-source", err));
    json_object_set_new(d->settings, "clock_source", rf_json_text(clock.text));
    json_object_set_new(d->settings, "time_source", rf_json_text(time.text));

    bool locked = true;
    if (strcmp(plan->clock_source, "internal") != 0)
        RF_TRY(rf_sensor_await(d, &rf_board_sensors, "ref_locked", &locked, err));
    if (!locked)
        return rf_fail(err, "the B210 does not lock to the %s clock; check the 10 MHz reference",
                       plan->clock_source);
    if (!strcmp(plan->clock_source, "gpsdo") || !strcmp(plan->time_source, "gpsdo"))
        RF_TRY(rf_sensor_await(d, &rf_board_sensors, "gps_locked", &locked, err));
    if (!locked)
        rf_warn(err, "the GPSDO has no fix, so its clock runs free");
    return RF_OK;
}

static rf_status choose_ports(rf_device *d, rf_error *err)
{
    const rf_radio_plan *plan = d->plan;
    size_t available = 0;
    RF_TRY(rf_device_check(d, uhd_usrp_get_rx_num_channels(d->usrp, &available),
                           "cannot count the radio's channels", err));
    if (available <= plan->port[plan->lanes - 1])
        return rf_fail(err, "the %s has one channel; use --rx 1 --nt 1", d->name);
    uhd_subdev_spec_handle spec = NULL;
    if (uhd_subdev_spec_make(&spec, plan->lanes == RF_PORTS ? "A:A A:B"
                                    : plan->port[0]         ? "A:B"
                                                            : "A:A") != UHD_ERROR_NONE)
        return rf_fail(err, "the driver is out of memory");
    uhd_error code = uhd_usrp_set_rx_subdev_spec(d->usrp, spec, 0);
    if (code == UHD_ERROR_NONE)
        code = uhd_usrp_set_tx_subdev_spec(d->usrp, spec, 0);
    uhd_subdev_spec_free(&spec);
    return rf_device_check(d, code, "cannot select the radio's ports", err);
}

/* A failure is stored on the streamer's handle, not on the device's. */
static rf_status make_streamers(rf_device *d, rf_error *err)
{
    char cpu[] = "sc16", wire[8], none[] = "";
    size_t lanes[RF_PORTS] = {0, 1};
    snprintf(wire, sizeof wire, "%s", d->plan->wire);
    uhd_stream_args_t args = {cpu, wire, none, lanes, (int)d->plan->lanes};
    rf_uhd_text reason = {0};
    if ((d->plan->rx.channels && uhd_rx_streamer_make(&d->rx) != UHD_ERROR_NONE) ||
        (d->plan->tx.channels && uhd_tx_streamer_make(&d->tx) != UHD_ERROR_NONE))
        return rf_fail(err, "the driver is out of memory");
    uhd_error code = d->rx ? uhd_usrp_get_rx_stream(d->usrp, &args, d->rx) : UHD_ERROR_NONE;
    if (code != UHD_ERROR_NONE) {
        uhd_rx_streamer_last_error(d->rx, reason.text, RF_UHD_TEXT);
        return rf_uhd_fail(code, "cannot set up receiving", &reason, err);
    }
    if (d->tx && (code = uhd_usrp_get_tx_stream(d->usrp, &args, d->tx)) != UHD_ERROR_NONE) {
        uhd_tx_streamer_last_error(d->tx, reason.text, RF_UHD_TEXT);
        return rf_uhd_fail(code, "cannot set up transmitting", &reason, err);
    }
    json_object_set_new(d->settings, "wire", json_string(wire));
    return RF_OK;
}

static rf_status read_time(rf_device *d, rf_stamp *now, rf_error *err)
{
    pthread_mutex_lock(&d->usrp_lock);
    const rf_status status =
        rf_device_check(d, uhd_usrp_get_time_now(d->usrp, 0, &now->seconds, &now->fraction),
                        "the radio does not answer", err);
    pthread_mutex_unlock(&d->usrp_lock);
    return status;
}

static bool follows_a_pulse(const rf_device *d)
{
    return strcmp(d->plan->time_source, "internal") != 0;
}

/* Last of all, since making a streamer disturbs the time. This also aligns the two channels. */
static rf_status set_time(rf_device *d, rf_error *err)
{
    if (follows_a_pulse(d))
        RF_TRY(rf_device_check(d, uhd_usrp_set_time_unknown_pps(d->usrp, 0, 0),
                               "--time-source needs a pulse each second", err));
    else
        RF_TRY(rf_device_check(d, uhd_usrp_set_time_now(d->usrp, 0, 0, 0),
                               "cannot set the radio's time", err));
    rf_stamp now;
    struct timespec utc;
    RF_TRY(read_time(d, &now, err));
    timespec_get(&utc, TIME_UTC);
    d->epoch = now.seconds;
    d->epoch_utc = (double)utc.tv_sec + 1e-9 * (double)utc.tv_nsec - now.fraction;
    return RF_OK;
}

static rf_status set_up(void *device, rf_error *err)
{
    rf_device *d = device;
    RF_TRY(find_radio(d, err));
    RF_TRY(identify(d, err));
    RF_TRY(choose_references(d, err));
    RF_TRY(choose_ports(d, err));
    RF_TRY(rf_frontends_set(d, err));
    RF_TRY(make_streamers(d, err));
    RF_TRY(rf_frontends_calibrate(d, err));
    RF_TRY(rf_frontends_narrow(d, err));
    RF_TRY(rf_frontends_confirm(d, err));
    return set_time(d, err);
}

rf_device *rf_device_open(const rf_radio_plan *plan, rf_error *err)
{
    rf_device *d = rf_alloc(1, sizeof *d, err);
    if (!d)
        return NULL;
    d->plan = plan;
    d->settings = json_object();
    pthread_mutex_init(&d->usrp_lock, NULL);
    if (rf_guard_run(set_up, d, OPENING_PATIENCE_SECONDS, err) == RF_OK)
        return d;
    rf_device_close(d, &(rf_error){0});
    return NULL;
}

/* Streamers go first: they point into the device. */
static rf_status tear_down(void *device, rf_error *err)
{
    (void)err;
    rf_device *d = device;
    if (d->rx)
        uhd_rx_streamer_free(&d->rx);
    if (d->tx)
        uhd_tx_streamer_free(&d->tx);
    if (d->usrp)
        uhd_usrp_free(&d->usrp);
    return RF_OK;
}

rf_status rf_device_close(rf_device *d, rf_error *err)
{
    if (!d)
        return RF_OK;
    RF_TRY(rf_guard_run(tear_down, d, RF_DRIVER_PATIENCE_SECONDS, err));
    pthread_mutex_destroy(&d->usrp_lock);
    json_decref(d->settings);
    free(d);
    return RF_OK;
}

int64_t rf_device_tick(const rf_device *d, rf_stamp stamp)
{
    return llround((double)(stamp.seconds - d->epoch) * d->clock + stamp.fraction * d->clock);
}

rf_stamp rf_device_stamp(const rf_device *d, int64_t tick)
{
    const double rest = fmod((double)tick, d->clock);
    return (rf_stamp){d->epoch + llround(((double)tick - rest) / d->clock), rest / d->clock};
}

static int64_t on_a_sample(const rf_device *d, double tick)
{
    return (int64_t)ceil(tick / (double)d->ticks_per_sample) * d->ticks_per_sample;
}

rf_status rf_device_soon(rf_device *d, double seconds, int64_t *tick, rf_error *err)
{
    rf_stamp now;
    RF_TRY(read_time(d, &now, err));
    *tick = on_a_sample(d, (double)rf_device_tick(d, now) + seconds * d->clock);
    return RF_OK;
}

rf_status rf_device_start_tick(rf_device *d, int64_t *tick, rf_error *err)
{
    RF_TRY(rf_device_soon(d, START_SECONDS, tick, err));
    if (follows_a_pulse(d))
        *tick = on_a_sample(d, round(ceil((double)*tick / d->clock) * d->clock));
    return RF_OK;
}
