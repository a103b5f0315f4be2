#include "traces/formats/arrays/labels.h"

#include <math.h>
#include <string.h>

#include "common/io/json.h"
#include "common/memory.h"
#include "traces/grid.h"
#include "traces/subcarriers.h"

#define POSITIONS "subcarrier_positions"

static const char *const single_numbers[] = {RF_GRID_SIZE_KEY, RF_CARRIER_KEY, RF_SPACING_KEY};

void rf_labels_write(rf_array_writer *writer, const int32_t *positions, size_t count,
                     const json_t *source)
{
    const rf_grid grid = rf_grid_of(source);
    json_t *places = json_array(), *numbers = json_array();
    for (size_t k = 0; k < count; k++) {
        json_array_append_new(places, json_integer(positions[k]));
        json_array_append_new(numbers, json_real(rf_grid_number(&grid, positions[k])));
    }
    rf_array_label(writer, POSITIONS, places);
    if (grid.numbers || json_object_get(source, RF_CARRIER_KEY))
        rf_array_label(writer, RF_NUMBERS_KEY, json_incref(numbers));
    json_decref(numbers);
    for (size_t i = 0; i < RF_LENGTH(single_numbers); i++)
        if (json_object_get(source, single_numbers[i]))
            rf_array_label(writer, single_numbers[i],
                           json_pack("[O]", json_object_get(source, single_numbers[i])));
}

/* RF_END unless the file has a variable of that name and count. */
static rf_status read_label(const rf_array *array, const char *variable, double complex *values,
                            size_t count, rf_error *err)
{
    rf_array_info info;
    for (size_t i = 0; rf_array_neighbour(array, i, &info); i++) {
        if (strcmp(info.variable, variable) != 0 || info.count != count)
            continue;
        rf_array *label = rf_array_open_beside(array, variable, "--var", false, err);
        const rf_status status = label ? rf_array_read(label, 0, count, values, err) : RF_FAILED;
        rf_array_close(label);
        return status;
    }
    return RF_END;
}

static json_t *as_number(double complex value)
{
    const double real = creal(value);
    return real == floor(real) && fabs(real) <= RF_MAX_SUBCARRIERS ? json_integer((json_int_t)real)
                                                                   : rf_json_real(real);
}

/* A source lists a number for every position. Those that the file lacks are never looked at. */
static json_t *list_numbers(const int32_t *positions, const double complex *numbers, size_t count)
{
    json_t *list = json_array();
    for (size_t k = 0; k < count; k++)
        while (json_array_size(list) <= (size_t)positions[k])
            json_array_append_new(
                list, as_number(numbers[k] - (positions[k] - (double)json_array_size(list))));
    return list;
}

static rf_status read_labels(const rf_array *array, const char *name, int32_t *positions,
                             size_t count, double complex *values, json_t *source, rf_error *err)
{
    const rf_status placed = read_label(array, POSITIONS, values, count, err);
    if (placed == RF_END && count == 1) { /* a flat channel */
        positions[0] = -1;
        json_object_del(source, RF_CARRIER_KEY);
    }
    RF_TRY(placed);
    for (size_t k = 0; k < count; k++) {
        const double position = creal(values[k]);
        if (!(position > (k ? positions[k - 1] : -1) && position < RF_MAX_SUBCARRIERS) ||
            position != floor(position))
            return rf_fail(err, "%s: its '" POSITIONS "' are damaged; copy or save it again", name);
        positions[k] = (int32_t)position;
    }
    const rf_status numbered = read_label(array, RF_NUMBERS_KEY, values, count, err);
    if (numbered == RF_OK) {
        json_object_del(source, RF_CARRIER_KEY);
        json_object_set_new(source, RF_NUMBERS_KEY, list_numbers(positions, values, count));
    }
    RF_TRY(numbered);
    for (size_t i = 0; i < RF_LENGTH(single_numbers); i++) {
        const rf_status status = read_label(array, single_numbers[i], values, 1, err);
        if (status == RF_OK)
            json_object_set_new(source, single_numbers[i], as_number(*values));
        else if (status != RF_END)
            return status;
    }
    if (json_object_get(source, RF_CARRIER_KEY))
        json_object_del(source, RF_NUMBERS_KEY); /* which follow from it */
    return RF_OK;
}

rf_status rf_labels_read(const rf_array *array, const char *name, int32_t *positions, size_t count,
                         json_t *source, rf_error *err)
{
    if (!rf_array_about(array)->is_ours)
        return RF_OK;
    double complex *values = rf_alloc(count, sizeof *values, err);
    const rf_status status =
        values ? read_labels(array, name, positions, count, values, source, err) : RF_FAILED;
    free(values);
    return status == RF_END ? RF_OK : status;
}
