/* A Wi-Fi sender delays each antenna's signal cyclically. That turns each column's phase along the
 * band, and hides the correlation between transmit antennas once subcarriers are pooled. */
#pragma once

#include "traces/grid.h"
#include "traces/trace.h"

#define RF_WIFI_DELAY_STEP_NS 50

/* Where each source records all that was taken off, one number for each transmit antenna, and where
 * those go when the link is reversed. */
#define RF_DELAYS_KEY "removed_delays_ns"
#define RF_RX_DELAYS_KEY "removed_rx_delays_ns"

/* A new array of those numbers, under either key. A side from which nothing was removed gets zeros.
 */
json_t *rf_removed_delays(const json_t *source, const char *key, size_t antennas);

/* Replaces *trace. nanoseconds has one delay for each transmit antenna; if it is empty, each
 * source's are estimated. */
rf_status rf_trace_remove_delays(rf_trace **trace, const rf_list *nanoseconds, rf_error *err);
