/* The IQ formats, and how one is chosen. */
#pragma once

#include "capture/iq/formats/format.h"

extern const rf_iq_format rf_iq_container_format, rf_raw_format, rf_array_iq_format;
extern const rf_iq_format rf_kiwi_format, rf_sound_format;
extern const rf_iq_format rf_sigmf_format, rf_sigmf_archive_format, rf_sigmf_collection_format;
/* Writes each channel in another format, and is not in the table. */
extern const rf_iq_format rf_split_format;

/* How the CSV that we write begins. */
#define RF_IQ_CSV_START "iq1_re,"

/* The format that the content shows, or else NULL. Unpacks gzip unless the format reads it itself.
 * path may be NULL; it tells CSV and the data of SigMF and GNU Radio, which have no signature. */
rf_status rf_iq_recognise(rf_input *in, const char *path, const rf_iq_format **format,
                          rf_error *err);
const rf_iq_format *rf_iq_format_for(const rf_iq_destination *destination, rf_error *err);

enum { RF_VARIANT_BYTES = 32 };
/* For a row with several extensions: the name given to --to, or else the path's extension, in
 * lower case and without dot or ".gz". */
const char *rf_iq_variant(const rf_iq_destination *destination, char name[static RF_VARIANT_BYTES]);
