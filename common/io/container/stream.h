/* The container in which IQ and traces cross pipes and are stored: a JSON header, checksummed
 * records, an end mark. docs/files/container.md gives the bytes. What a data record holds is up to
 * the stream's kind. */
#pragma once

#include <jansson.h>

#include "common/io/input.h"
#include "common/io/output.h"

typedef enum {
    RF_RECORD_HEADER = 1,     /* JSON; a reader meets one where another stream was concatenated */
    RF_RECORD_DATA = 2,       /* `items` samples or snapshots */
    RF_RECORD_GAP = 3,        /* JSON: the source marks that data is missing here */
    RF_RECORD_ANNOTATION = 4, /* JSON */
    RF_RECORD_END = 5,        /* never shown to a reader's caller */
} rf_record_type;

typedef struct {
    rf_record_type type;
    size_t items;
    const void *payload; /* aligned to 16 bytes; like json, valid until the next call */
    size_t size;
    json_t *json;        /* the parsed payload of a header, gap or annotation */
    bool after_damage;   /* records were lost just before this one */
    uint64_t lost_items; /* how many items those held, where that is known; otherwise 0 */
} rf_record;

typedef struct rf_stream_writer rf_stream_writer;
typedef struct rf_stream_reader rf_stream_reader;

/* Writes a copy of header with "kind" and "version" set. out stays the caller's. */
rf_stream_writer *rf_stream_create(rf_output *out, const char *kind, const json_t *header,
                                   rf_error *err);
/* At most RF_MAX_RECORD_BYTES. Each record is flushed, so that a live reader sees it. */
rf_status rf_stream_write_data(rf_stream_writer *writer, size_t items, const void *payload,
                               size_t size, rf_error *err);
rf_status rf_stream_write_json(rf_stream_writer *writer, rf_record_type type, const json_t *json,
                               rf_error *err);
/* Frees the writer. With RF_OK it writes the end mark, which carries err->lost; any other status
 * is returned and leaves the stream without one, so that readers notice. NULL is allowed. */
rf_status rf_stream_finish(rf_stream_writer *writer, rf_status status, rf_error *err);

/* Whether the input starts with the container's signature. Consumes nothing. */
bool rf_stream_follows(rf_input *in);
/* Copies the kind that the header names, or "" if there is none. Consumes nothing. */
void rf_stream_peek_kind(rf_input *in, char kind[static 16]);

/* Reads the header, and refuses another kind. in stays the caller's. */
rf_stream_reader *rf_stream_open(rf_input *in, const char *kind, rf_error *err);
json_t *rf_stream_header(const rf_stream_reader *reader); /* the latest; borrowed */
/* RF_END after the last record. A cut, damage or an upstream loss flag is told through
 * rf_report_loss, and reading goes on with the next intact record. Unknown records are skipped,
 * unless marked essential. */
rf_status rf_stream_next(rf_stream_reader *reader, rf_record *record, rf_error *err);
void rf_stream_close(rf_stream_reader *reader); /* NULL is allowed */
