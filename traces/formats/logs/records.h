/* Splits a log into its records, and finds the way back to them after damage. No log has a
 * checksum, so a length is believed only if another record starts where it points. */
#pragma once

#include "common/io/input.h"

enum {
    RF_LONGEST_RECORD = 64 << 20,
    RF_RECORD_SLACK = 4, /* bytes that may be read beyond a record */
};

typedef enum {
    RF_RECORD_NONE,
    RF_RECORD_POSSIBLE, /* nothing contradicts it, as often in random bytes */
    RF_RECORD_LIKELY,
    RF_RECORD_CERTAIN, /* chance cannot explain it, so reading may resume here */
} rf_record_trust;

/* One way in which records may lie in a file. */
typedef struct {
    /* Judges whether a record starts here, and gives its size, which may exceed what is there. */
    rf_record_trust (*look)(const uint8_t *bytes, size_t available, bool big_endian, size_t *size);
    bool big_endian;
    size_t marker_bytes; /* before the first record */
    const char *clue;    /* if not NULL, records are searched for only in bytes that hold this */
} rf_framing;

typedef struct {
    const uint8_t *bytes; /* valid until the next record */
    size_t size;
    bool big_endian;
    bool after_damage, before_damage;
    size_t overwritten; /* its last bytes that belong to a run of one value, as in a lost sector */
} rf_log_record;

/* Start from {.in, .framing}. The framing may be changed between records. */
typedef struct {
    rf_input *in;
    const rf_framing *framing;
    uint64_t damaged_bytes, first_damage; /* the latter is an offset in the input */
    uint64_t cut_bytes;                   /* of a last record that is not whole */
    uint8_t *window;
    size_t start, end, capacity;
    bool ended;
} rf_records;

/* Which framing the input has, if any, even where its start is damaged. Consumes nothing. */
const rf_framing *rf_framing_find(const rf_framing *framings, size_t count, rf_input *in);

/* RF_END after the last one. */
rf_status rf_records_next(rf_records *records, rf_log_record *record, rf_error *err);
/* Counts the latest record, of that size, as damage. */
void rf_records_reject(rf_records *records, size_t size);
void rf_records_free(rf_records *records);

/* Whether the overwritten bytes reach well into the part of the record that lies before `end`. */
static inline bool rf_record_spoilt(const rf_log_record *record, const uint8_t *end)
{
    enum { BY_CHANCE = 4 };
    return record->overwritten > (size_t)(record->bytes + record->size - end) + BY_CHANCE;
}
