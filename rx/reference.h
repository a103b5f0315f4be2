/* A frame of which only the transmitted waveform is known. */
#pragma once

#include "capture/iq/reader.h"
#include "capture/sounding/frame.h"
#include "rx/limits.h"

typedef struct {
    char *name;
    const rf_frame *frame; /* borrowed; NULL unless the waveform was made from it */
    size_t nt, period;
    float complex *loop; /* [period][nt], as if sent again and again */
    size_t boundary;     /* where one frame gives way to the next */
    bool repeats;        /* the file held more than one frame */
} rf_reference;

/* Reads the waveform, one channel for each transmit antenna. A period of 0 is found from it. A
 * waveform that does not repeat is one period, and so is a burst's, whatever repeats inside it. */
rf_reference *rf_reference_read(rf_iq_reader *reader, size_t period, bool burst, rf_error *err);
rf_reference *rf_reference_from_frame(const rf_frame *frame, rf_error *err);
void rf_reference_free(rf_reference *reference); /* NULL is allowed */
