/* JSON through jansson, guarded against what jansson refuses or recurses on. */
#pragma once

#include <complex.h>
#include <jansson.h>

#include "common/io/input.h"
#include "common/io/output.h"

/* Both accept an object alone, within RF_MAX_JSON_BYTES and RF_MAX_JSON_DEPTH. */
json_t *rf_json_read(rf_input *in, rf_error *err); /* any encoding of text.h */
json_t *rf_json_parse(const char *name, const char *text, size_t size, rf_error *err);
json_t *rf_json_load(const char *path, rf_error *err);
/* Whether the input starts as a JSON object does. Consumes nothing. */
bool rf_json_follows(rf_input *in);

/* {"kind": kind, "version": version, "refade": the release}. */
json_t *rf_json_document(const char *kind, int version);
/* Refuses a document of another kind, or of a version above `newest`. */
rf_status rf_json_expect(const json_t *document, const char *name, const char *kind, int newest,
                         rf_error *err);
/* Refuses a key, at any depth, that starts with prefix and has capitals: an optional one would
 * otherwise pass for absent. */
rf_status rf_json_require_lower_case(const json_t *value, const char *prefix, rf_error *err);
rf_status rf_json_write(const json_t *document, rf_output *out, rf_error *err);
rf_status rf_json_save(const json_t *document, const char *path, rf_error *err);

/* Null for a number that is not finite. */
json_t *rf_json_real(double value);
/* Bytes that are not UTF-8, as file names may hold, become U+FFFD. Null for NULL. */
json_t *rf_json_text(const char *text);
/* A number, or a string where JSON readers would round it. */
json_t *rf_json_seed(uint64_t seed);
/* [re, im], and back; a plain number is taken too, and anything else gives NaN. */
json_t *rf_json_complex(double complex value);
double complex rf_json_complex_value(const json_t *entry);
/* Both replace what the key had. A real that is not finite is null. */
void rf_json_set_count(json_t *object, const char *key, uint64_t count);
void rf_json_set_real(json_t *object, const char *key, double value);
/* The text under key, or NULL. */
const char *rf_json_text_at(const json_t *object, const char *key);
/* The number under key, or fallback. */
double rf_json_number_or(const json_t *object, const char *key, double fallback);

/* Provenance is the array "commands", oldest first. */
void rf_json_add_command(json_t *object, const char *command);
/* Appends the commands of `from` that object does not list yet. from may be NULL. */
void rf_json_inherit_commands(json_t *object, const json_t *from);
