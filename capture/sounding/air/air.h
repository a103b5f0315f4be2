/* A radio link in software: a channel, noise, and the faults of real radios. */
#pragma once

#include "capture/iq/reader.h"
#include "capture/iq/writer.h"
#include "traces/trace.h"

/* Faults that come as runs of samples. */
typedef enum { RF_RUN_UNDERFLOW, RF_RUN_NAN, RF_RUN_GAP, RF_RUN_DROP, RF_RUN_KINDS } rf_run_kind;

/* Start from rf_air_defaults. Lists that are not given are empty. */
typedef struct {
    const char *channel;
    rf_trace_options trace;
    const char *frame_file;
    uint64_t hold; /* 0 if not given */
    size_t fft;    /* points of the truth's grid; 0 if not given */
    uint64_t seed;
    double snr_db, es; /* NaN if not given, like echo_db */
    double gain_db;

    bool random_phase;
    double drift_db, drift_period;
    rf_list tx_gain_db, tx_phase, rx_gain_db, rx_phase; /* one value for each antenna; degrees */
    double echo_db;
    size_t echo_delay;
    rf_list bursts; /* frames in a burst, samples of silence after it */

    double delay, clock_ppm, cfo;
    double dc, spike, clip;     /* 0 for none */
    rf_list runs[RF_RUN_KINDS]; /* samples in which one run falls, samples in that run */

    const char *truth, *fault_log;
} rf_air_options;

rf_air_options rf_air_defaults(void);
/* Refuses options that contradict each other, or that would have no effect. */
rf_status rf_air_check(const rf_air_options *options, rf_error *err);

/* Sends all that the reader gives, with options that passed the check. command joins the
 * provenance, and may be NULL. */
rf_status rf_air_run(const rf_air_options *options, rf_iq_reader *reader,
                     const rf_iq_destination *destination, const char *command, rf_error *err);

/* Instants that pass from one stage to the next at a time. */
enum { RF_AIR_BLOCK = 4096 };

/* The words of RF_DRAW_FAULT, after one for each kind of run. Seeds depend on these values. */
enum { RF_FAULT_DC = RF_RUN_KINDS, RF_FAULT_SPIKE, RF_FAULT_ECHO };
