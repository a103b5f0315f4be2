/* A run as JSON: the format of checkpoints and of shards. docs/replay/long-runs.md lists its keys.
 */
#pragma once

#include "common/io/input.h"
#include "common/io/output.h"
#include "replay/engine/run.h"

/* The settings, as the file and a table's document both state them. */
json_t *rf_run_settings_json(const rf_run_settings *settings);

rf_status rf_run_write(const rf_run *run, rf_output *out, rf_error *err);
/* Replaces the file in one step, and waits for the disk. */
rf_status rf_run_save(const rf_run *run, const char *path, rf_error *err);
/* Free the run also on failure. */
rf_status rf_run_read(rf_input *in, rf_run *run, rf_error *err);

/* If the file exists, takes its counts, provided that it is a checkpoint of this same run. */
rf_status rf_run_resume(rf_run *run, const char *path, bool *resumed, rf_error *err);
