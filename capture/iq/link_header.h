/* What `map` and `air` record in a recording's meta, for `detect`. docs/files/iq.md lists the keys.
 */
#pragma once

#include "capture/iq/iq.h"

/* The samples are codewords. Strings are borrowed. */
typedef struct {
    bool present;
    const char *scheme; /* may be NULL */
    double codewords;   /* NaN if not stated */
    unsigned bits;
    size_t slots;            /* samples of one codeword; at least 1 */
    const char *slot_layout; /* as --slots names it; NULL where they share one H */
    bool differential;       /* each is decided against the one before */
} rf_symbols_header;

/* The samples went through air. */
typedef struct {
    bool present;
    const char *channel, *normalize; /* may be NULL */
    size_t nt;                       /* 0 if not stated */
    uint64_t seed, hold;             /* the hold is in samples or frames */
    uint64_t snapshots;              /* of a trace, after its picks; 0 if not stated */
    double gain_db, snr_db, n0;      /* the last two are NaN without noise */
} rf_air_header;

void rf_symbols_header_set(json_t *meta, const rf_symbols_header *header);
rf_symbols_header rf_symbols_header_of(const json_t *meta);
void rf_air_header_set(json_t *meta, const rf_air_header *header);
rf_air_header rf_air_header_of(const json_t *meta);

/* The key, in a note after the last codeword, of the number of bytes that the codewords carry. */
#define RF_PAYLOAD_KEY "payload_bytes"
