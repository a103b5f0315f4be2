/* Rate, tuning, gain, antenna and bandwidth of both directions. The driver moves a value that it
 * cannot take without a word, so each is read back. */
#pragma once

#include "capture/radio/device/device.h"

rf_status rf_frontends_set(rf_device *device, rf_error *err);
/* Fixes the receivers' IQ balance. The streamers must exist, since they switch the chains on. */
rf_status rf_frontends_calibrate(rf_device *device, rf_error *err);
/* Sets the analog filters. They come last, since a narrow one may spoil the calibrations. */
rf_status rf_frontends_narrow(rf_device *device, rf_error *err);
/* Once the streamers exist: waits for the oscillators, refuses a rate or frequency other than the
 * planned one, and fills in what the device holds as read back. */
rf_status rf_frontends_confirm(rf_device *device, rf_error *err);
