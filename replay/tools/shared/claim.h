/* Keeps two runs from writing one checkpoint. The checkpoint is replaced with every save, so the
 * lock is on a hidden file beside it. The system lifts it when the process dies. */
#pragma once

#include "common/error.h"

typedef struct {
    char *path;
    int fd;
} rf_claim;

/* Refuses a checkpoint that a live run has. NULL claims nothing, and neither does a file system
 * without locks. */
rf_status rf_claim_take(rf_claim *claim, const char *checkpoint, rf_error *err);
void rf_claim_release(rf_claim *claim);
