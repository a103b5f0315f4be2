/* The pieces of a page that needs no other file and runs no script. */
#pragma once

#include <jansson.h>

#include "common/io/output.h"

void rf_html_begin(rf_output *out, const char *subject);
void rf_html_end(rf_output *out);

/* Anyone's text, which stays text between tags and in a quoted attribute. */
void rf_html_text(rf_output *out, const char *text);
void rf_html_code(rf_output *out, const char *text);
/* A cell of a table, in a format for one double; a dash for NaN. */
void rf_html_number(rf_output *out, const char *format, double value);

/* Embeds an SVG file as an image, which keeps whatever is in it apart from the page. */
rf_status rf_html_figure(rf_output *out, const char *path, const char *description, rf_error *err);
/* An array of commands, under a heading that folds them away. */
void rf_html_commands(rf_output *out, const char *heading, const char *first,
                      const json_t *commands);
