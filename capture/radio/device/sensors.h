/* The radio's lock indicators. */
#pragma once

#include "capture/radio/device/device.h"

typedef struct {
    uhd_error (*names)(uhd_usrp_handle, size_t, uhd_string_vector_handle *);
    uhd_error (*read)(uhd_usrp_handle, const char *, size_t, uhd_sensor_value_handle *);
} rf_sensors;

extern const rf_sensors rf_board_sensors, rf_rx_sensors, rf_tx_sensors;

/* Gives the sensor two seconds to turn true. One that the radio lacks counts as true. */
rf_status rf_sensor_await(rf_device *device, const rf_sensors *sensors, const char *name,
                          bool *locked, rf_error *err);
