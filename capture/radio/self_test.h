/* A short sounding through a cable, judged: does this radio behave as `capture` assumes? */
#pragma once

#include "capture/radio/feed.h"

enum {
    RF_SELF_TEST_SPS = 4,      /* so that the frame fits on one side of the carrier */
    RF_SELF_TEST_FRAMES = 250, /* that the plan's length must hold */
};

/* One period of the frame, moved off the carrier so that its image lies beside it. Free it. */
float complex *rf_self_test_waveform(const rf_frame *frame, rf_error *err);

/* The feed must send that. Prints a table of checks, and fails if any of them does. */
rf_status rf_self_test(const rf_radio_plan *plan, const rf_frame *frame, rf_feed *feed,
                       rf_error *err);
