/* A B210, opened and set up for coherent streaming. Time is counted in ticks of its master clock.
 */
#pragma once

#include <jansson.h>
#include <pthread.h>
#include <uhd.h>

#include "capture/radio/device/guard.h"
#include "capture/radio/plan.h"

/* The longest that a call of the driver may take, once the radio is open. */
#define RF_DRIVER_PATIENCE_SECONDS 5.0

typedef struct {
    const rf_radio_plan *plan;
    uhd_usrp_handle usrp;
    pthread_mutex_t usrp_lock; /* a handle must never see two threads at once */
    uhd_rx_streamer_handle rx; /* NULL for a direction that is off */
    uhd_tx_streamer_handle tx;

    /* As read back from the device. */
    double clock, rate, frequency;
    int64_t ticks_per_sample;
    json_t *settings;
    char name[200];

    int64_t epoch; /* the device's second at which tick 0 falls */
    double epoch_utc;
} rf_device;

/* The plan must outlive the device. */
rf_device *rf_device_open(const rf_radio_plan *plan, rf_error *err);
/* Fails if the driver is lost, and then frees nothing. NULL is allowed. */
rf_status rf_device_close(rf_device *device, rf_error *err);

/* The rest is for guarded threads alone. */

/* The first tick of a sample at least that many seconds from now. */
rf_status rf_device_soon(rf_device *device, double seconds, int64_t *tick, rf_error *err);
/* When to start streaming: soon, and on a whole second if time comes from a pulse. */
rf_status rf_device_start_tick(rf_device *device, int64_t *tick, rf_error *err);

typedef struct {
    int64_t seconds;
    double fraction;
} rf_stamp;

int64_t rf_device_tick(const rf_device *device, rf_stamp stamp);
rf_stamp rf_device_stamp(const rf_device *device, int64_t tick);

/* Room for a text of the driver, which does not terminate one that fills the size it is given. */
enum { RF_UHD_TEXT = 400 };
typedef struct {
    char text[RF_UHD_TEXT + 1];
} rf_uhd_text;

/* Fails with "<doing>: <the driver's text on one line>". A fault of USB gives the driver up. */
rf_status rf_uhd_fail(uhd_error code, const char *doing, rf_uhd_text *reason, rf_error *err);
/* For any call on device->usrp: RF_OK, or a failure in the driver's words. */
rf_status rf_device_check(const rf_device *device, uhd_error code, const char *doing,
                          rf_error *err);
