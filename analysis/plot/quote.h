/* Anyone's text as a gnuplot string that stays text. */
#pragma once

#include "common/io/output.h"

typedef enum {
    RF_QUOTE_LABEL,
    RF_QUOTE_TIC,  /* gnuplot takes a tic's label as a format */
    RF_QUOTE_PATH, /* byte for byte, and never a pipe */
} rf_quoting;

/* A label needs `noenhanced` beside it, or _ ^ @ & { } are markup. */
void rf_gnuplot_quote(rf_output *out, const char *text, rf_quoting quoting);

/* In characters. */
size_t rf_label_width(const char *text);
/* Cuts the middle out of a label that is wider than `width`, which is at least 8. */
void rf_label_shorten(char *text, size_t width);
