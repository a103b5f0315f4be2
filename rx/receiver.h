/* The whole job: recordings in, one trace out. */
#pragma once

#include "capture/iq/reader.h"
#include "capture/sounding/frame.h"
#include "rx/signals/signal.h"
#include "traces/writer.h"

typedef struct {
    rf_rx_settings settings;
    rf_iq_options input;
    rf_frame_options frame;
    rf_texts reference;      /* several files are the transmit antennas of one waveform */
    const rf_signal *signal; /* that it names, or NULL */
    const char *reference_format;
    size_t period; /* of the reference; 0 to find it */
    rf_texts calibration;
    const char *frame_log;
    rf_trace_destination destination;
    const char *command;

} rf_receiver_job;

rf_status rf_receive(const rf_receiver_job *job, const char *const *paths, size_t count,
                     rf_frame_tally *total, rf_error *err);
