/* Goes from frame to frame once the waveform and the channel have been surveyed. */
#pragma once

#include "rx/wideband/follow/judge.h"
#include "rx/wideband/follow/look.h"
#include "rx/wideband/follow/timing.h"
#include "rx/wideband/subcarriers.h"

typedef struct {
    const rf_contact *contact;
    rf_frame_survey *survey;
    rf_samples *samples;
    rf_lookout lookout;
    rf_subcarriers subcarriers;
    rf_judge judge;
    rf_timing timing;

    rf_tap_fit cleanest; /* of the latest survey */
    rf_offsets usual;    /* from which a burst's own are sought */
    bool cramped;        /* any survey was */
    bool few;            /* too few frames were surveyed to judge one by the others alone */
    uint64_t count, surveyed_at, patient_until; /* in frames handed over */
    uint64_t in_step;                           /* confirmed frames on the present grid */
    uint64_t number;
    double last;                       /* the position of the latest frame, or NaN */
    double last_confirmed, last_sound; /* likewise */
    double step;                       /* from a sound frame to the latest that came off the grid */
    rf_case *before;                   /* the suspicious frame between those, if any */
    bool last_suspicious, lost;        /* the latter if samples were, where this grid began */
} rf_follower;

/* Close it also after a failure. */
rf_status rf_follower_open(rf_follower *f, const rf_contact *contact, rf_frame_survey *survey,
                           rf_estimate_sink sink, rf_frame_tally *tally, rf_error *err);
void rf_follower_close(rf_follower *f);
/* Gives out the frames from that position on, until the flow stops. */
rf_status rf_follow(rf_follower *f, int64_t from, rf_error *err);

/* Hands the frame that is in the fitter to the judge. Frames are numbered by their place on the
 * grid, and bursts as they come. */
rf_status rf_hand_over(rf_follower *f, const rf_glimpse *l, double position, rf_error *err);
