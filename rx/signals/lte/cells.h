/* The cells in a stretch of a recording, each proved by its broadcast channel. */
#pragma once

#include "rx/signals/lte/block.h"
#include "rx/signals/signal.h"

typedef struct {
    rf_lte_cell at[RF_LTE_MOST_LEADS]; /* the strongest first */
    size_t count;
    int unproved; /* a cell that shows all but a sound CRC, or -1 */
} rf_lte_cells;

/* As rf_lte_search. Each cell's timing is at its first whole subframe. */
rf_status rf_lte_find_cells(const rf_reception *rx, rf_carriers carriers, int wanted,
                            rf_lte_cells *cells, rf_error *err);

/* "cell 301, FDD, 20 MHz (100 resource blocks), 2 ports" */
const char *rf_lte_cell_name(const rf_lte_cell *cell, char name[static 96]);
/* The power of one reference signal, against full scale. */
double rf_lte_rsrp_db(const rf_lte_cell *cell, double rate);
json_t *rf_lte_cell_json(const rf_lte_cell *cell, double rate);
