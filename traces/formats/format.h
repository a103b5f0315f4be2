/* The file formats that hold channels. A new one is a file here and a row in formats.c. */
#pragma once

#include "traces/formats/intake.h"

typedef struct {
    bool (*follows)(rf_input *in); /* consumes nothing */
    /* Delivers a part, its sources and their snapshots. */
    rf_status (*read)(rf_input *in, rf_intake *intake, rf_error *err);
    bool only_channels; /* false if such a file may as well hold something else */
} rf_trace_format;

extern const rf_trace_format rf_container_format, rf_intel5300_format, rf_atheros_format,
    rf_nexmon_format, rf_picoscenes_format, rf_feitcsi_format, rf_array_trace_format,
    rf_touchstone_format, rf_csv_trace_format;

/* Reads ahead as far as any format looks. Recognising reports nothing, so it must come after this,
 * or a warning about the input, such as a cut gzip file, would be lost. */
rf_status rf_trace_look_ahead(rf_input *in, rf_error *err);
/* Recognises the input by its content, and reads all of it. */
rf_status rf_trace_format_read(rf_input *in, rf_intake *intake, rf_error *err);
