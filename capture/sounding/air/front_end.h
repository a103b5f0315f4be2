/* What the receiving radio does to the samples: carrier offset, noise, DC, clipping, and losses. */
#pragma once

#include "capture/sounding/air/air.h"
#include "common/io/table.h"

#define RF_FAULT_LOG_COLUMNS "fault,sample,position,count"

typedef struct rf_front_end rf_front_end;

/* options, writer and log, which may be NULL, must outlive the result. */
rf_front_end *rf_front_end_create(const rf_air_options *options, size_t channels,
                                  rf_iq_writer *writer, rf_table *log, rf_error *err);
void rf_front_end_free(rf_front_end *f); /* NULL is allowed */

/* Before each recording, whose noise has the variance n0. */
void rf_front_end_start(rf_front_end *f, double n0);
/* Changes at most RF_AIR_BLOCK instants in place, and writes those that are not lost. */
rf_status rf_front_end_receive(rf_front_end *f, float complex *y, size_t count, rf_error *err);
/* Passes on a gap or note of the input, with its position among the received samples. */
rf_status rf_front_end_mark(rf_front_end *f, rf_iq_event mark, rf_error *err);
/* After each recording. */
rf_status rf_front_end_flush(rf_front_end *f, rf_error *err);
