#include "replay/codebooks/keyed_sums.h"

#include "common/memory.h"
#include "replay/codebooks/grid.h"

static double *new_row(rf_keyed_sums *tally, rf_error *err)
{
    const size_t needed = (tally->count + 1) * (tally->key_width + tally->sum_width);
    if (rf_reserve(&tally->rows, &tally->capacity, needed, sizeof *tally->rows, err) != RF_OK)
        return NULL;
    return rf_keyed_sums_row(tally, tally->count++);
}

double *rf_keyed_sums_find(rf_keyed_sums *tally, const double *key, rf_error *err)
{
    if (rf_hash_reserve(&tally->table, tally->count + 1, err) != RF_OK)
        return NULL;
    const rf_grid_search search = {key, tally->rows, tally->key_width,
                                   tally->key_width + tally->sum_width};
    const size_t found = rf_grid_find(&tally->table, search, (uint32_t)tally->count);
    if (found < tally->count)
        return rf_keyed_sums_row(tally, found) + tally->key_width;
    double *row = new_row(tally, err);
    if (!row)
        return NULL;

    memcpy(row, key, tally->key_width * sizeof *row);
    return memset(row + tally->key_width, 0, tally->sum_width * sizeof *row);
}

rf_status rf_keyed_sums_append(rf_keyed_sums *tally, const double *row, rf_error *err)
{
    double *copy = new_row(tally, err);
    if (!copy)
        return RF_FAILED;
    memcpy(copy, row, (tally->key_width + tally->sum_width) * sizeof *row);
    return RF_OK;
}

void rf_keyed_sums_clear(rf_keyed_sums *tally)
{
    tally->count = 0;
    if (tally->table.slots)
        rf_hash_restart(&tally->table, tally->table.size / 2);
}

void rf_keyed_sums_free(rf_keyed_sums *tally)
{
    free(tally->rows);
    free(tally->table.slots);
}
