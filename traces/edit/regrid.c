#include "traces/edit/regrid.h"

#include <math.h>

#include "common/io/json.h"
#include "common/memory.h"
#include "traces/grid.h"
#include "traces/screen/nulls.h"
#include "traces/store.h"
#include "traces/subcarriers.h"

rf_status rf_grid_settings_check(const rf_grid_settings *s, rf_error *err)
{
    if (s->rate > 0 && s->spacing_hz > 0)
        return rf_misuse(err, "give --rate or --subcarrier-spacing, since each sets the other");
    if (s->bins.count && !s->size)
        return rf_misuse(err, "--bins needs the size of the grid; add --fft");
    const double lowest = -floor((double)s->size / 2), highest = lowest + (double)s->size - 1;
    for (size_t i = 0; i < s->bins.count; i++) {
        const double bin = s->bins.values[i];
        if (bin != floor(bin) || bin < lowest || bin > highest ||
            (i && bin <= s->bins.values[i - 1]))
            return rf_misuse(err, "--bins: give whole numbers from %g to %g, in ascending order",
                             lowest, highest);
    }
    return RF_OK;
}

static bool move(void *moved, size_t index, float complex *h, rf_snapshot_tag *tag)
{
    (void)index, (void)h;
    tag->subcarrier = ((const int32_t *)moved)[tag->subcarrier];
    return true;
}

static void move_nulls(json_t *source, const rf_subcarrier_set *held, const int32_t *moved)
{
    json_t *nulls = json_array(), *item;
    size_t i;
    json_array_foreach (json_object_get(source, RF_NULLS_KEY), i, item)
        if (json_is_integer(item) && rf_subcarriers_have(held, json_integer_value(item)))
            json_array_append_new(nulls, json_integer(moved[json_integer_value(item)]));
    json_object_set_new(source, RF_NULLS_KEY, nulls);
}

static rf_status renumber(rf_trace **trace, const rf_subcarrier_set *held,
                          const rf_grid_settings *s, rf_error *err)
{
    if (rf_subcarriers_count(held) != s->bins.count)
        return rf_misuse(err, "--bins has %zu values, but the trace has %zu subcarriers",
                         s->bins.count, rf_subcarriers_count(held));
    int32_t *moved = rf_alloc(RF_MAX_SUBCARRIERS, sizeof *moved, err);
    if (!moved)
        return RF_FAILED;
    for (int32_t position = 0, i = 0; position < RF_MAX_SUBCARRIERS; position++)
        if (rf_subcarriers_have(held, position))
            moved[position] = (int32_t)s->bins.values[i++] + (int32_t)(s->size / 2);
    for (size_t source = 0; rf_trace_source(*trace, source); source++)
        move_nulls(rf_trace_source(*trace, source), held, moved);
    const rf_status status = rf_trace_rewrite(trace, move, moved, err);
    free(moved);
    return status;
}

static rf_status state_grid(json_t *source, int64_t last, const rf_grid_settings *s, rf_error *err)
{
    const rf_grid grid = rf_grid_of(source);
    const size_t size = s->size ? s->size : grid.size;
    if (s->size && !s->bins.count &&
        (grid.numbers || grid.carrier != floor((double)size / 2) || last >= (int64_t)size))
        return rf_fail(err,
                       "its subcarriers are not the %zu of that grid; list the bins that they "
                       "are, as in --bins -26:1:-1,1:1:26",
                       size);
    if (s->rate > 0 && !size)
        return rf_fail(err, "states no grid for --rate; add --fft, or give --subcarrier-spacing");
    if (s->size)
        json_object_del(source, RF_NUMBERS_KEY);
    if (size)
        rf_grid_record(source, size, s->rate);
    if (s->spacing_hz > 0)
        rf_json_set_real(source, RF_SPACING_KEY, s->spacing_hz);
    return RF_OK;
}

rf_status rf_trace_regrid(rf_trace **trace, const rf_grid_settings *s, rf_error *err)
{
    if (!s->size && !(s->rate > 0) && !(s->spacing_hz > 0))
        return RF_OK;
    rf_subcarrier_set held = {0};
    for (size_t i = 0; i < (*trace)->count; i++) {
        const rf_snapshot_tag tag = rf_trace_tag(*trace, i);
        if (tag.subcarrier < 0)
            return rf_fail(err,
                           "%s: has no subcarriers, so it has no grid; name an array's with "
                           "--axes, or the delays of its paths with --path-delays",
                           rf_trace_source_name(*trace, tag.source));
        rf_subcarriers_add(&held, (size_t)tag.subcarrier);
    }
    for (size_t source = 0; rf_trace_source(*trace, source); source++)
        if (state_grid(rf_trace_source(*trace, source), rf_subcarriers_last(&held), s, err) !=
            RF_OK)
            return rf_blame(err, "%s", rf_trace_source_name(*trace, source));
    return s->bins.count ? renumber(trace, &held, s, err) : RF_OK;
}
