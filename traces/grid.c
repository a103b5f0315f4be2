#include "traces/grid.h"

#include <math.h>

#include "common/io/json.h"
#include "traces/subcarriers.h"

void rf_grid_record(json_t *source, size_t size, double rate)
{
    rf_json_set_count(source, RF_GRID_SIZE_KEY, size);
    rf_json_set_count(source, RF_CARRIER_KEY, size / 2);
    if (rate > 0)
        rf_json_set_real(source, RF_SPACING_KEY, rate / (double)size);
}

rf_grid rf_grid_of(const json_t *source)
{
    const double size = rf_json_number_or(source, RF_GRID_SIZE_KEY, 0);
    const double spacing = rf_json_number_or(source, RF_SPACING_KEY, NAN);
    return (rf_grid){
        .size = size >= 1 && size <= RF_MAX_SUBCARRIERS ? (size_t)size : 0,
        .spacing_hz = spacing > 0 ? spacing : NAN,
        .carrier = rf_json_number_or(source, RF_CARRIER_KEY, 0),
        .numbers = json_object_get(source, RF_NUMBERS_KEY),
    };
}

bool rf_grids_differ(rf_grid a, rf_grid b)
{
    return (a.size && b.size && a.size != b.size) || islessgreater(a.spacing_hz, b.spacing_hz);
}

double rf_grid_number(const rf_grid *grid, int32_t position)
{
    const json_t *number = json_array_get(grid->numbers, (size_t)position);
    return number ? json_number_value(number) : position - grid->carrier;
}
