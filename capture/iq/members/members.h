/* NAME.sigmf-data.gz: a recording as a chain of independent gzip members, which gunzip turns into
 * the data file of NAME.sigmf-meta. The members describe themselves, so reading needs no other
 * file, and damage costs only the members that it touches. */
#pragma once

#include "capture/iq/formats/format.h"

#define RF_MEMBERS_EXTENSION ".sigmf-data.gz"

extern const rf_iq_format rf_members_format;

/* The row's functions, from read.c and write.c. */
bool rf_members_recognise(rf_input *in);
rf_status rf_members_open(rf_iq_source *source, rf_error *err);
rf_status rf_members_next(rf_iq_source *source, rf_iq_event *event, rf_error *err);
rf_status rf_members_skip(rf_iq_source *source, uint64_t count, uint64_t *skipped, rf_error *err);
void rf_members_close(rf_iq_source *source);
rf_status rf_members_create(rf_iq_sink *sink, rf_error *err);
rf_status rf_members_write(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err);
rf_status rf_members_finish(rf_iq_sink *sink, rf_status status, rf_error *err);
