/* The first frames of a recording: finds them, and has them surveyed. */
#pragma once

#include "rx/wideband/ambiguity.h"
#include "rx/wideband/scan.h"
#include "rx/wideband/survey/survey.h"

typedef struct {
    rf_sent whole; /* the frame as the reference has it */
    const rf_rx_settings *settings;
    size_t grid;
    int64_t horizon; /* how far to look ahead, and back */
    int64_t from;    /* where to search; it moves on to shortly before the first frame */
    bool piece;      /* the recording holds no whole frame, and the survey took all that it holds */
    rf_ambiguity ambiguity;
    rf_carriers carriers; /* in which later frames are to be sought */
    bool guessed;         /* other offsets of a chirp fit as well as these */
} rf_contact;

/* survey->band must be that of the whole frame. Leaves survey->count at 0 if there is nothing
 * before the flow stops. */
rf_status rf_make_contact(rf_contact *c, rf_frame_survey *survey, rf_error *err);

/* Frames are at least this far apart. */
static inline size_t rf_guard(const rf_sent *sent)
{
    return RF_MIN(rf_sent_padding(sent).lit, sent->reference->period) * 7 / 8;
}
