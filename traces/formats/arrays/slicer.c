#include "traces/formats/arrays/slicer.h"

#include "common/memory.h"

enum { BATCH_ELEMENTS = 1 << 16 };

/* NULL unless the axis is one of several antennas. */
static const rf_antennas *picks_on(const rf_axis *axis, const rf_antennas *rx,
                                   const rf_antennas *tx)
{
    return axis->size == 1            ? NULL
           : axis->kind == RF_AXIS_RX ? rx
           : axis->kind == RF_AXIS_TX ? tx
                                      : NULL;
}

/* Whether no time axis before this one runs faster than it. */
static bool is_fastest(const rf_axes *axes, size_t index)
{
    for (size_t i = 0; i < index && !axes->list[index].is_symbol; i++)
        if (axes->list[i].is_symbol && axes->list[i].size > 1)
            return false;
    return true;
}

/* Returns how many axes come before the run. It ends at a time axis, and where a whole instant is
 * too large to hold, at antennas of which only some are wanted. */
static size_t find_run(rf_slicer *s, const rf_antennas *rx, const rf_antennas *tx)
{
    const rf_axes *axes = s->axes;
    const bool large = s->elements->info->count / axes->size[RF_AXIS_TIME] > RF_MAX_INSTANT_VALUES;
    for (size_t i = axes->count; i--; s->run *= axes->list[i].size) {
        const rf_axis *axis = &axes->list[i];
        const rf_antennas *picks = picks_on(axis, rx, tx);
        const bool is_time = axis->kind == RF_AXIS_TIME && axis->size > 1;
        if (is_time && is_fastest(axes, i))
            s->along = i;
        if (is_time || (large && picks && picks->count < axis->size))
            return i + 1;
    }
    return 0;
}

static size_t rows_along(const rf_axis *axis, const rf_antennas *picks)
{
    return axis->kind == RF_AXIS_TIME ? 1 : picks ? picks->count : axis->size;
}

/* Says where each row starts in the array, and where each value then lies among the rows. */
static void place_values(rf_slicer *s, size_t before, const rf_antennas *rx, const rf_antennas *tx)
{
    for (size_t i = s->axes->count, rows = 1; i--;) {
        const rf_axis *axis = &s->axes->list[i];
        if (axis->kind == RF_AXIS_TIME || axis->size == 1)
            continue;
        const rf_antennas *picks = picks_on(axis, rx, tx);
        const size_t step = i < before ? rows * s->batch * s->run : (size_t)axis->stride;
        s->step[axis->kind] = step;
        for (size_t a = 0; picks && a < picks->count; a++)
            (axis->kind == RF_AXIS_RX ? s->rx : s->tx)[a] =
                step * (i < before ? a : picks->index[a]);
        if (i >= before)
            continue;
        for (size_t k = rows_along(axis, picks); k--;)
            for (size_t row = 0; row < rows; row++)
                s->row_starts[k * rows + row] =
                    s->row_starts[row] + (picks ? picks->index[k] : k) * axis->stride;
        rows *= rows_along(axis, picks);
    }
}

/* Whether the instants follow one another in the array, whole and in their order. */
static bool is_sequential(const rf_slicer *s)
{
    for (size_t i = 0; i < s->axes->count; i++)
        if (s->axes->list[i].kind == RF_AXIS_TIME && !is_fastest(s->axes, i))
            return false;
    return s->run * s->axes->size[RF_AXIS_TIME] == s->elements->info->count;
}

rf_status rf_slicer_start(rf_slicer *s, const rf_elements *elements, const rf_axes *axes,
                          const rf_antennas *rx, const rf_antennas *tx, rf_error *err)
{
    *s = (rf_slicer){.elements = elements,
                     .axes = axes,
                     .along = RF_MAX_AXES,
                     .run = 1,
                     .batch = 1,
                     .rows = 1,
                     .held = UINT64_MAX};
    const size_t before = find_run(s, rx, tx);
    for (size_t i = 0; i < before; i++)
        s->rows *= rows_along(&axes->list[i], picks_on(&axes->list[i], rx, tx));
    const size_t each = s->rows * s->run;
    if (each > RF_MAX_INSTANT_VALUES)
        return rf_fail(err,
                       "one instant has %zu values, and the limit is %d; pick fewer antennas "
                       "with --rx and --tx",
                       each, RF_MAX_INSTANT_VALUES);
    /* With time last, longer batches keep the scattered reads from being tiny. */
    const size_t room = s->rows > 1 ? 16 * BATCH_ELEMENTS : BATCH_ELEMENTS;
    if (s->along < RF_MAX_AXES)
        s->batch = RF_MIN(axes->list[s->along].size, RF_MAX(room / RF_MAX(each, 1), 1));
    if (!(s->row_starts = rf_alloc(s->rows, sizeof *s->row_starts, err)) ||
        !(s->values = rf_alloc(s->batch * each, sizeof *s->values, err)))
        return RF_FAILED;
    place_values(s, before, rx, tx);
    if (elements->promise_order && is_sequential(s))
        elements->promise_order(elements->state);
    return RF_OK;
}

void rf_slicer_stop(rf_slicer *s)
{
    free(s->row_starts);
    free(s->values);
}

rf_status rf_slicer_seek(rf_slicer *s, const size_t *place, rf_error *err)
{
    const rf_axis *list = s->axes->list;
    uint64_t start = 0;
    for (size_t i = 0; i < s->axes->count; i++)
        start += list[i].size > 1 ? place[i] * list[i].stride : 0;
    size_t within = 0, count = 1;
    if (s->along < RF_MAX_AXES) {
        within = place[s->along] % s->batch;
        count = RF_MIN(s->batch, list[s->along].size - (place[s->along] - within));
        start -= within * s->run;
    }
    for (size_t row = 0; start != s->held && row < s->rows; row++)
        RF_TRY(s->elements->read(s->elements->state, start + s->row_starts[row], count * s->run,
                                 s->values + row * s->batch * s->run, err));
    s->held = start;
    s->instant = s->values + within * s->run;
    return RF_OK;
}

static rf_status read_elements(void *array, uint64_t first, size_t count, double complex *values,
                               rf_error *err)
{
    return rf_array_read(array, first, count, values, err);
}

static void promise_order(void *array)
{
    rf_array_promise_order(array);
}

rf_elements rf_elements_of(rf_array *array)
{
    return (rf_elements){rf_array_about(array), read_elements, promise_order, array};
}
