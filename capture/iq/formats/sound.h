/* WAV, RF64, W64 and FLAC through libsndfile: what reading and writing share. */
#pragma once

#include "capture/iq/formats/format.h"

/* A rate or frequency that the header cannot hold stands in the file's comment, after these. */
#define RF_SOUND_RATE_KEY "sample_rate="
#define RF_SOUND_FREQUENCY_KEY "frequency="

/* The "auxi" chunk of SDR programs: start and stop as eight 16-bit fields each, then the carrier.
 */
enum { RF_AUXI_BYTES = 164, RF_AUXI_FREQUENCY_AT = 32 };

rf_status rf_sound_create(rf_iq_sink *sink, rf_error *err);
rf_status rf_sound_write(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err);
rf_status rf_sound_finish(rf_iq_sink *sink, rf_status status, rf_error *err);
