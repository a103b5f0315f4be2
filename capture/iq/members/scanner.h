/* Finds the members in an input, and passes over whatever lies between them. */
#pragma once

#include "capture/iq/members/member.h"
#include "common/io/input.h"

/* Start from {.in = input}. */
typedef struct {
    rf_input *in;
    uint64_t offset; /* of the first byte that is not consumed */
    uint8_t *window;
    size_t start, end;
} rf_scanner;

/* Moves to the next intact header and leaves it unconsumed; RF_END if there is none. */
rf_status rf_scanner_find(rf_scanner *scanner, rf_member *member, rf_error *err);
/* The text of the member just found; valid until the next call. */
const char *rf_scanner_text(const rf_scanner *scanner);
/* Consumes the member just found without reading the rest of it. */
rf_status rf_scanner_pass(rf_scanner *scanner, const rf_member *member, rf_error *err);
/* Consumes the next member that is not torn, and copies its bytes; RF_END if there is none. */
rf_status rf_scanner_take(rf_scanner *scanner, rf_member *member, uint8_t *bytes, rf_error *err);
void rf_scanner_free(rf_scanner *scanner);
