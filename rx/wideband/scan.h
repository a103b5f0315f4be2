/* Finds a waveform in the samples, by correlation at every position and carrier offset. */
#pragma once

#include "common/math/fft.h"
#include "rx/samples.h"
#include "rx/settings.h"
#include "rx/wideband/fit/kernels.h"
#include "rx/wideband/sent.h"

/* Longer waveforms are found by their start: the work grows with the length, and a clock or a
 * moving channel soon takes back what more samples would gain. */
enum { RF_LONGEST_HEAD = 4096 };

typedef struct {
    bool found;
    int64_t position; /* where the waveform's first sample arrives on the strongest path */
    double cfo;
    double strength; /* over the threshold */
    double energy;   /* of what matches, in proportion */
} rf_scan_hit;

/* The offsets that are searched. */
typedef struct {
    double middle, reach;
} rf_carriers;

typedef struct {
    rf_sent sent;
    size_t nr, skip, head; /* the samples from `skip` to skip + head are matched */
    rf_carriers carriers;
    double false_alarm;
    bool skims;
    size_t empty;                           /* blocks since the latest match */
    double powers[RF_RX_MAX_WIDE_ANTENNAS]; /* of the latest block */
    size_t only;                            /* the antenna that is looked for, or nt for all */
    double overlap;      /* a bound on how far the antennas' likeness raises the sum under noise */
    size_t echoes;       /* later positions whose matches count as those of further paths */
    double echo_overlap; /* the same bound for them */
    rf_fftf fft;
    float complex *spectra; /* [nt][fft.size], each of a waveform with an energy of 1 */
    /* One block of `hop` positions from `first` on. */
    size_t hop;
    int64_t first;
    float *strengths, *cfos, *energies;
    float levels[RF_RX_MAX_WIDE_ANTENNAS]; /* by which each channel was divided */
    float complex *received;  /* [nr][2 * fft.size]: each spectrum twice, to be shifted */
    float *scales;            /* [nr][hop] */
    float *sums, *plain_sums; /* [hop]: of squared correlations, with and without those */
    rf_planes copy;
    const rf_tap_kernels *kernels;
    rf_arena memory;
} rf_matcher;

/* Of the offsets it heeds the carriers; they may be NULL. Start from {0}; it may be set again.
 * Close it also after a failure. */
rf_status rf_matcher_set(rf_matcher *s, const rf_sent *sent, const rf_offsets *offsets, size_t head,
                         size_t nr, const rf_rx_settings *settings, rf_error *err);
void rf_matcher_close(rf_matcher *s);

/* The first match from span.begin on that no better one follows within `guard` positions. It may
 * lie beyond span.end, if one before that led to it. Reads the samples that it needs. */
rf_status rf_scan(rf_matcher *s, rf_samples *samples, rf_span span, size_t guard,
                  rf_scan_hit *match, rf_error *err);
/* Makes the next scans look for antenna t alone, or for all if t is their number. */
void rf_matcher_pick(rf_matcher *s, size_t t);
/* Makes them add up the paths of that many further samples, for a short waveform that fills that
 * share of the band. A hit's position is then where those start. */
void rf_matcher_gather(rf_matcher *s, size_t echoes, double occupancy);
/* Makes them try these offsets instead of those in the settings. */
void rf_matcher_tune(rf_matcher *s, rf_carriers carriers);
