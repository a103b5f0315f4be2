/* One run of the radio, from the timed start to its planned end, Ctrl-C or a fault. */
#pragma once

#include "capture/radio/device/device.h"
#include "capture/radio/feed.h"
#include "capture/radio/meter.h"

typedef struct {
    uint64_t position; /* instants so far, those in gaps included; when only transmitting, sent */
    uint64_t gaps, missing, underflows;
    double start_time; /* of position 0, in seconds since 1970 UTC; set before the first event */
    double ring_load;
    rf_meter recent, whole; /* the caller may reset the first */
} rf_capture_tally;

typedef struct {
    /* Gets sc16 samples and gaps in order, and each note before the samples that it covers. */
    rf_status (*take)(void *context, const rf_iq_event *event, rf_error *err);
    void (*show)(void *context, const rf_error *err); /* called often; may be NULL */
    void *context;
} rf_listener;

/* feed is NULL when only receiving. If the radio fails after it has given samples, they are all
 * passed on, and the failure is told through rf_report_loss. So is a driver that is lost while it
 * only transmits. */
rf_status rf_session_run(rf_device *device, rf_feed *feed, const rf_listener *listener,
                         rf_capture_tally *tally, rf_error *err);
