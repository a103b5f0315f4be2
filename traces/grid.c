#include "traces/grid.h"

#include "common/io/json.h"

void rf_grid_record(json_t *source, size_t size, double rate)
{
    rf_json_set_count(source, RF_GRID_SIZE_KEY, size);
    rf_json_set_count(source, RF_CARRIER_KEY, size / 2);
    if (rate > 0)
        rf_json_set_real(source, RF_SPACING_KEY, rate / (double)size);
}
