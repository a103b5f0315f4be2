/* Why a recording gave no frames, or poor ones. */
#pragma once

#include "rx/diagnosis/trial.h"
#include "rx/sync/tracker.h"
#include "rx/tally.h"

/* For frames that are lost in something that is not noise. The pilots match parts of themselves at
 * other rates, so a wrong reading can give such frames. If it did, writes the cause as below. */
bool rf_is_misread(const rf_excerpt *excerpt, const rf_tracker *tracker, const char *format,
                   char *text, size_t size);

/* If the sample clock is beyond its limit, writes so. */
bool rf_blame_clock(const rf_excerpt *excerpt, const rf_tracker *tracker, char *text, size_t size);

void rf_describe_skew(const rf_skew *skew, char *text, size_t size);

/* Writes the likely cause and its remedy. format is that of a headerless file, or NULL. */
void rf_diagnose(const rf_excerpt *excerpt, const rf_tracker *tracker, const rf_frame_tally *tally,
                 const char *format, char *text, size_t size);
