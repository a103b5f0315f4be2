/* What the transmitter sends: a waveform in a loop, or an IQ stream that is read as it goes. */
#pragma once

#include "capture/iq/reader.h"
#include "capture/radio/ring.h"
#include "capture/sounding/frame.h"

typedef struct rf_feed rf_feed;

/* Takes over the waveform, which is one period of the frame, also on failure. */
rf_feed *rf_feed_from_frame(const rf_frame *frame, float complex *waveform, rf_error *err);
rf_feed *rf_feed_from_file(const char *path, const rf_iq_options *options, bool loop,
                           rf_error *err);
/* Frees the feed, and tells err what befell its input. Returns status unless that is RF_OK and
 * reading failed. NULL is allowed. */
rf_status rf_feed_close(rf_feed *feed, rf_status status, rf_error *err);

/* Its channels, its rate if it has one, and its meta. */
const rf_iq_info *rf_feed_about(const rf_feed *feed);
/* Lays the channels onto the plan's lanes, and reads ahead. */
rf_status rf_feed_prepare(rf_feed *feed, const rf_radio_plan *plan, rf_error *err);

/* Samples from `position` on, which never goes back; valid until the next call. None while the
 * input is slow. RF_END at the end of a stream, and RF_FAILED if it could not be read. */
rf_status rf_feed_at(rf_feed *feed, uint64_t position, rf_block *block);
