/* Fits a frame at one place, with the taps of the survey, and tells what is there. The frame stays
 * in the survey's fitter. */
#pragma once

#include "rx/wideband/contact.h"

enum { RF_SURROUNDINGS = 256 }; /* samples on each side of a frame that may be looked at */

typedef struct {
    rf_frame_survey *survey;
    rf_matcher matcher;
    rf_padding padding;
    size_t guard;
    rf_tap_fit sound; /* a recent frame's, to tell the suspicious ones by */
} rf_lookout;

/* A frame as it was fitted. */
typedef struct {
    rf_sighting at;
    double statistic;
    bool whole;      /* the recording holds it */
    bool shows;      /* the fit is more than noise would give */
    bool suspicious; /* it leaves more than a sound frame would */
    bool confirmed;  /* it shows, and is no mere side lobe */
} rf_glimpse;

static inline bool rf_is_sound(const rf_glimpse *l)
{
    return l->whole && l->confirmed && !l->suspicious;
}

/* Close it also after a failure. */
rf_status rf_lookout_open(rf_lookout *o, rf_frame_survey *survey, const rf_rx_settings *settings,
                          rf_error *err);
void rf_lookout_close(rf_lookout *o);

/* Reads the frame's samples. Only those in which nothing is sent may be missing. */
rf_status rf_look_reach(rf_lookout *o, double position, bool *whole, rf_error *err);
/* The position stays. The carrier offset stays too, unless the frame refutes it. */
rf_status rf_look_at(rf_lookout *o, double position, double cfo, rf_glimpse *l, rf_error *err);
rf_status rf_look_at_match(rf_lookout *o, const rf_scan_hit *match, rf_glimpse *l, rf_error *err);
/* The first frame that begins in the span. One that overlaps the frame before must be sound, and
 * far stronger than a sound one there, since a waveform also matches parts of itself. */
rf_status rf_look_within(rf_lookout *o, rf_span span, double before, rf_glimpse *l, rf_error *err);
