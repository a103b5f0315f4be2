/* Spreading a run over machines: which shard this process is, and joining the shards again. */
#pragma once

#include "replay/engine/run.h"

typedef struct {
    uint64_t number, count; /* number is from 1 */
    bool automatic;
} rf_shard;

/* "I/N", or "auto" for the place that Slurm or an MPI launcher gave this process. */
rf_status rf_shard_parse(const char *text, rf_shard *shard, rf_error *err);
/* The path with the shard's number in place of "{}". An automatic shard's path without one gets
 * the number before its extension. Free the result. */
char *rf_shard_path(const rf_shard *shard, const char *path, rf_error *err);
/* Refuses to let an automatic shard replace one of a run that was divided otherwise. A launcher
 * numbers tasks that are submitted again from the start. `found` is its count of shards, or
 * 0 if the user gave that. */
rf_status rf_shard_check_output(const char *path, uint64_t found, rf_error *err);

/* The whole run from all its shards. Refuses duplicate, foreign and unfinished ones, and names the
 * missing. A lone checkpoint of an unsharded run may be unfinished. Free it also on failure. */
rf_status rf_shards_merge(const rf_texts *paths, rf_run *whole, rf_error *err);
