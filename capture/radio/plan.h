/* What the user asked of the radio, checked and completed before any device is touched. */
#pragma once

#include "common/numbers.h"

enum { RF_PORTS = 2 }; /* RF A and RF B */

#define RF_LOWEST_RATE 10e3
#define RF_RATE_TOLERANCE                                                                          \
    1e-6 /* the clock's synthesiser has finite steps, so rates differ by a share */
#define RF_REFERENCES "internal|external|gpsdo"
#define RF_RX_ANTENNAS "RX2|TX/RX"
#define RF_WIRES "auto|sc12|sc16"

typedef struct {
    const char *device_args;
    double frequency, rate, lo_offset;
    double bandwidth, master_clock, duration; /* 0 when not given */
    double buffer;                            /* seconds */
    rf_list tx_gain, rx_gain;
    double usual_tx_gain, usual_rx_gain; /* for a list that was not given */
    rf_indices tx, rx;
    int rx_antenna, clock_source, time_source, wire;
    bool receive_only, transmit_only;
} rf_radio_request;

/* The driver streams the same ports in both directions. Those are the lanes; a direction that uses
 * fewer sends zeros on the other lane, or drops its samples. */
typedef struct {
    size_t channels;       /* 0 if this direction is off */
    size_t lane[RF_PORTS]; /* by channel */
    double gain[RF_PORTS]; /* by lane */
    char antenna[32];
} rf_direction_plan;

typedef struct {
    size_t lanes;
    size_t port[RF_PORTS]; /* by lane, from 0 */
    rf_direction_plan tx, rx;
    double frequency, rate, lo_offset, bandwidth, master_clock, buffer;
    uint64_t length; /* instants; UINT64_MAX for no limit */
    char clock_source[32], time_source[32];
    const char *wire;
    char device_args[1024]; /* complete, and confined to USB */
} rf_radio_plan;

/* tx_channels is the number that the signal to send has. Failures are RF_USAGE. */
rf_status rf_radio_plan_make(const rf_radio_request *request, size_t tx_channels,
                             rf_radio_plan *plan, rf_error *err);
