/* Text as people save it, made UTF-8. */
#pragma once

#include "common/io/input.h"

/* Wraps in, and takes it over, also on failure. The result delivers UTF-8 without a byte-order
 * mark, from UTF-8 or from UTF-16 of either byte order, with or without the mark. */
rf_input *rf_text_decode(rf_input *in, rf_error *err);
/* The same, leaving in to the caller, who closes it after the result. */
rf_input *rf_text_decode_borrowed(rf_input *in, rf_error *err);

/* Whether the input starts as text does. Consumes nothing. */
bool rf_text_follows(rf_input *in);
/* What its next `size` bytes decode to, or NULL if it does not start as text does. Consumes
 * nothing. Free the result. */
char *rf_text_head(rf_input *in, size_t size);

/* The length of the valid UTF-8 character at text, or 0 if there is none. */
size_t rf_utf8_length(const char *text);
/* Whether `length` bytes of text are `written`, where bytes that are not UTF-8 may be U+FFFD. */
bool rf_is_written_as(const char *text, size_t length, const char *written);
