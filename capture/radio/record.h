/* A capture from start to finish: the output, the status line and the summary. */
#pragma once

#include "capture/iq/writer.h"
#include "capture/radio/feed.h"

typedef struct {
    rf_iq_destination destination;
    bool force;
    const char *command;
    const json_t *frame; /* the settings of the frame on the air; may be NULL */
} rf_recording;

/* Refuses an output that cannot or must not be written, before anything is transmitted. */
rf_status rf_recording_check(const rf_recording *recording, rf_error *err);
/* feed is NULL when only receiving. The output is created when the first samples arrive, so a
 * radio that gives none leaves no file, and replaces none. */
rf_status rf_record_radio(const rf_recording *recording, const rf_radio_plan *plan, rf_feed *feed,
                          rf_error *err);
