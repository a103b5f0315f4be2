/* A Gaussian model as a JSON document: its mean and covariance. docs/channels/models.md gives the
 * keys. */
#pragma once

#include <jansson.h>

#include "traces/models/model.h"

#define RF_MODEL_KIND "model"

/* The document, to which the caller may add keys of its own; readers ignore them. */
json_t *rf_model_to_json(const rf_model *model, rf_error *err);
/* name is the file's, for messages. */
rf_model *rf_model_from_json(const json_t *document, const char *name, rf_error *err);

/* Writes the document with the keys of extra, which may be NULL, added. NULL is standard output. */
rf_status rf_model_save(const rf_model *model, const json_t *extra, const char *path,
                        rf_error *err);
