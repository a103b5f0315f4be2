/* What the threads of one capture share. The receiver fills the ring, the transmitter reports the
 * spans in which it ran dry, and the caller's thread merges the two. Times are the device's ticks.
 */
#pragma once

#include <stdatomic.h>

#include "capture/radio/device/device.h"
#include "capture/radio/feed.h"
#include "capture/radio/ring.h"

enum { RF_PACKET_SAMPLES = 2720 }; /* the most, in frames of the usual size */

typedef struct {
    int64_t from, to;
} rf_tick_span;

typedef struct {
    rf_device *device;
    rf_feed *feed; /* NULL when only receiving */
    rf_ring *ring; /* NULL when only transmitting */
    int64_t start;
    /* Before an overflow the two lanes' last packets differ in length, and the driver fills up the
     * shorter one with stale samples. This is the most that it can be; 0 with one lane. */
    size_t packet;
    atomic_bool stopping;

    /* Set by the receiver. */
    _Atomic int64_t origin;   /* of position 0; valid once there is a block */
    _Atomic int64_t received; /* the end of the latest block */
    atomic_bool overflowed;   /* since then */

    /* Set by the transmitter. */
    _Atomic int64_t sent;    /* the end of what the driver has taken */
    _Atomic int64_t vouched; /* every outage that starts before this is listed */
    _Atomic int64_t finish;  /* where the receiver may stop, once a stream has been sent */
    _Atomic uint64_t underflows;
    pthread_mutex_t outage_lock;
    rf_tick_span *outages; /* not yet taken by the caller's thread */
    size_t outage_count, outage_capacity;
} rf_duplex;

/* Each runs in a thread of its own until its work is done or duplex->stopping is set, and leaves
 * the radio quiet. */
rf_status rf_duplex_receive(rf_duplex *duplex, rf_error *err);
rf_status rf_duplex_transmit(rf_duplex *duplex, rf_error *err);
/* Adds a span in which nothing was sent. Any thread may. */
rf_status rf_duplex_list_outage(rf_duplex *duplex, rf_tick_span span, rf_error *err);
