/* One SigMF recording's samples, wherever its two files are kept. */
#pragma once

#include <nettle/sha2.h>

#include "capture/iq/formats/format.h"
#include "capture/iq/sigmf/metadata.h"

enum { RF_SHA512_TEXT_BYTES = 2 * SHA512_DIGEST_SIZE + 1 };
/* Ends the hash, and gives it in hexadecimal. */
const char *rf_sha512_text(struct sha512_ctx *hash, char text[static RF_SHA512_TEXT_BYTES]);

/* Opens source as rf_sigmf_format, with source->in as its data. name is the metadata's. */
rf_status rf_sigmf_open_data(rf_iq_source *source, json_t *document, const char *name,
                             rf_error *err);

/* Writes the samples, and notes what the metadata must say of them. */
typedef struct {
    rf_output *data; /* the caller opens and closes it */
    rf_sigmf_log *log;
    struct sha512_ctx hash;
    size_t instant_bytes;
} rf_sigmf_store;

/* Free store->log afterwards. */
rf_status rf_sigmf_store_start(rf_sigmf_store *store, const rf_iq_info *info, rf_error *err);
rf_status rf_sigmf_store_add(rf_sigmf_store *store, const rf_iq_event *event, rf_error *err);
json_t *rf_sigmf_store_document(rf_sigmf_store *store);

/* The writing functions of rf_sigmf_format. */
rf_status rf_sigmf_create(rf_iq_sink *sink, rf_error *err);
rf_status rf_sigmf_write(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err);
rf_status rf_sigmf_finish(rf_iq_sink *sink, rf_status status, rf_error *err);

/* The name of stream number i of a collection's "core:streams"; NULL if it has none. */
const char *rf_sigmf_stream_name(const json_t *streams, size_t i);
/* Whether the input starts as a JSON object does, and has this text near its start. Headerless
 * samples may well start with a brace. Consumes nothing. */
bool rf_sigmf_json_has(rf_input *in, const char *text);
