#include "capture/radio/device/sensors.h"

#include <string.h>
#include <unistd.h>

enum { POLLS = 100, POLL_MICROSECONDS = 20000 };

const rf_sensors rf_board_sensors = {uhd_usrp_get_mboard_sensor_names, uhd_usrp_get_mboard_sensor};
const rf_sensors rf_rx_sensors = {uhd_usrp_get_rx_sensor_names, uhd_usrp_get_rx_sensor};
const rf_sensors rf_tx_sensors = {uhd_usrp_get_tx_sensor_names, uhd_usrp_get_tx_sensor};

static rf_status look_for(rf_device *d, const rf_sensors *sensors, const char *name, bool *found,
                          rf_error *err)
{
    uhd_string_vector_handle names = NULL;
    if (uhd_string_vector_make(&names) != UHD_ERROR_NONE)
        return rf_fail(err, "the driver is out of memory");
    size_t count = 0;
    const uhd_error code = sensors->names(d->usrp, 0, &names);
    uhd_string_vector_size(names, &count);
    for (size_t i = 0; i < count; i++) {
        rf_uhd_text listed = {0};
        uhd_string_vector_at(names, i, listed.text, RF_UHD_TEXT);
        *found |= !strcmp(listed.text, name);
    }
    uhd_string_vector_free(&names);
    return rf_device_check(d, code, "cannot list the radio's sensors", err);
}

rf_status rf_sensor_await(rf_device *d, const rf_sensors *sensors, const char *name, bool *locked,
                          rf_error *err)
{
    bool found = false;
    RF_TRY(look_for(d, sensors, name, &found, err));
    *locked = !found;
    uhd_sensor_value_handle value = NULL;
    if (uhd_sensor_value_make(&value) != UHD_ERROR_NONE)
        return rf_fail(err, "the driver is out of memory");
    for (int poll = 0; poll < POLLS && !*locked; poll++) {
        if (poll)
            usleep(POLL_MICROSECONDS);
        /* A failure leaves the value dangling in UHD 4.3, so it must not be freed then. */
        RF_TRY(rf_device_check(d, sensors->read(d->usrp, name, 0, &value), name, err));
        uhd_sensor_value_to_bool(value, locked);
    }
    uhd_sensor_value_free(&value);
    return RF_OK;
}
