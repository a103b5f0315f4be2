/* A design beside its rivals, as a table. */
#pragma once

#include "common/io/table.h"
#include "replay/design/design.h"

/* `file` is the name that the designed codebook goes by. */
void rf_design_write_summary(const rf_design_request *request, const rf_design *design,
                             const char *file, const char *command, rf_table *table);

#define RF_DESIGN_COLUMNS                                                                          \
    "scheme,role,tx,bits,active,peak,train_snr_db,held_out_snr_db,gain_db,simulated_snr_db"
