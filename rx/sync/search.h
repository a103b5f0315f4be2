/* Finds a frame with no knowledge of its timing or carrier. The pulses or the correlator propose
 * one; its pilots must then confirm it. */
#pragma once

#include "rx/settings.h"
#include "rx/sync/correlator.h"
#include "rx/sync/peaks.h"

typedef struct {
    rf_fitter *fitter;
    rf_rx_settings settings;
    rf_peaks peaks; /* open if the pattern has pulses */
    rf_correlator *correlator;
    double sigmas, least_statistic; /* what the false-alarm rate asks of a frame */
    ptrdiff_t before;               /* the search looks this far before a period of starts, */
    size_t length;                  /* and at this many samples */
    rf_planes clean[RF_RX_MAX_ANTENNAS];

    size_t stride;   /* the most periods from one correlation to the next */
    size_t idle;     /* periods since the latest frame */
    size_t eager;    /* periods for which every one is still correlated */
    double level;    /* recent power */
    size_t unproven; /* pulse trains whose pilots did not match */
    rf_arena memory;
} rf_search;

/* The standard deviation of a sample clock's offset, before anything is known of it. */
#define RF_CLOCK_SPREAD 50e-6

/* `history` is the number of frames that the caller can go back from one that is found. Close it
 * also after a failure. */
rf_status rf_search_open(rf_search *search, rf_fitter *fitter, const rf_rx_settings *settings,
                         size_t history, rf_error *err);
void rf_search_close(rf_search *search);

typedef enum { RF_NOT_FOUND, RF_BY_PEAKS, RF_BY_CORRELATION } rf_finder;

/* Looks for a window that starts within one period from `cursor`. The samples must have been read
 * up to cursor + rf_search_reach. */
rf_finder rf_search_period(rf_search *search, const rf_samples *samples, int64_t cursor,
                           double clock, rf_fit *fit);
/* The correlator's best proposals for such a period, unconfirmed. Returns their number. */
size_t rf_search_matches(rf_search *search, const rf_samples *samples, int64_t cursor,
                         rf_match *matches, size_t room);
int64_t rf_search_reach(const rf_search *search);
