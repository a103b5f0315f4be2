/* What a few frames teach about all: how much of the waveform is sent, how the radios bend it, and
 * which taps the channel needs. */
#pragma once

#include "rx/wideband/band.h"
#include "rx/wideband/fit/fit.h"

enum { RF_SURVEY_FRAMES = 16 };
/* With many taps, a fit follows part of anything. These few hold most of any link's power. */
enum { RF_FEW_TAPS = 16 };

/* A frame's place. */
typedef struct {
    double position; /* where the waveform's first sample arrives, at the taps' centroid */
    double cfo;
    rf_tap_fit fit; /* the latest */
} rf_sighting;

/* Start with samples set, and the rest zero. */
typedef struct {
    rf_samples *samples;
    size_t count;
    rf_sighting frames[RF_SURVEY_FRAMES];

    rf_sent sent;
    rf_offsets offsets;
    double clock, clock_variance; /* as measured, also where it is too small to be in `offsets` */
    rf_band band;
    size_t taps;
    double lead;                /* taps before the centroid */
    bool cramped;               /* the channel is longer than band.most_taps */
    double repeated;            /* the share of the residual that is alike in all frames */
    rf_tap_fitter fitter, wide; /* with `taps` and with band.most_taps */
} rf_frame_survey;

void rf_survey_close(rf_frame_survey *s);

/* Sets the fitter for the present waveform and offsets, with that span. */
rf_status rf_survey_use(rf_frame_survey *s, size_t taps, double lead, rf_error *err);
/* The same with the centroid in the middle of the taps. */
rf_status rf_survey_use_centred(rf_frame_survey *s, size_t taps, rf_error *err);
/* Moves a frame's position and carrier offset to where it fits best, and leaves it in the fitter.
 * Returns whether the fit is more than noise would give. */
bool rf_survey_settle(rf_frame_survey *s, rf_sighting *frame);
/* Settles all frames, forgets those that noise could give, and puts the cleanest first. */
void rf_survey_settle_all(rf_frame_survey *s);

/* Grows s->sent as far as the frames match it, by at most `before` and `after` samples, or cuts
 * off what they do not match. */
rf_status rf_survey_extent(rf_frame_survey *s, size_t before, size_t after, rf_error *err);
/* Measures the clock and each antenna's carrier. `changed` tells whether s->offsets did. */
rf_status rf_survey_offsets(rf_frame_survey *s, bool *changed, rf_error *err);
/* Chooses the taps, measures the offsets with them, and sets the fitter. The band must have been
 * found. */
rf_status rf_survey_channel(rf_frame_survey *s, rf_error *err);
/* Looks into the residuals: sets `repeated`, and `cramped` if they hold an echo. */
rf_status rf_survey_leftover(rf_frame_survey *s, rf_error *err);
