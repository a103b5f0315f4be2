/* One open IQ file of any format, whose events carry their positions. */
#pragma once

#include "capture/iq/formats/format.h"

typedef struct {
    const rf_iq_format *format;
    rf_iq_source source;
    char *path, *name;
    uint64_t position;
} rf_iq_file;

/* options must outlive the file. */
rf_iq_file *rf_iq_file_open(const char *path, const rf_iq_options *options, rf_error *err);
/* Takes over in, also on failure. path may be NULL. */
rf_iq_file *rf_iq_file_adopt(rf_input *in, const char *path, const rf_iq_options *options,
                             rf_error *err);
/* A file that the caller opens as `format`, by filling in its source. */
rf_iq_file *rf_iq_file_create(const rf_iq_format *format, const char *name,
                              const rf_iq_options *options, rf_error *err);
void rf_iq_file_close(rf_iq_file *file); /* NULL is allowed */

rf_status rf_iq_file_next(rf_iq_file *file, rf_iq_event *event, rf_error *err);

/* Makes source read the files side by side, as the channels of one recording, through the two
 * functions below. Takes over the files, also on failure. */
rf_status rf_iq_join(rf_iq_source *source, rf_iq_file **files, size_t count, rf_error *err);
rf_status rf_iq_join_next(rf_iq_source *source, rf_iq_event *event, rf_error *err);
void rf_iq_join_close(rf_iq_source *source);
/* A row with those two functions alone, for rf_iq_file_create. */
extern const rf_iq_format rf_joined_format;
/* As rf_iq_join, for the files at these paths. */
rf_status rf_iq_join_paths(rf_iq_source *source, const char *const *paths, size_t count,
                           rf_error *err);
