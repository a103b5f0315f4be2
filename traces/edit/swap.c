#include <string.h>

#include "traces/edit/delays.h"
#include "traces/edit/reshape.h"
#include "traces/store.h"

static bool transpose(void *state, size_t index, float complex *h, rf_snapshot_tag *tag)
{
    (void)index, (void)tag;
    const rf_trace *trace = state;
    float complex old[RF_MAX_LINKS];
    memcpy(old, h, trace->nr * trace->nt * sizeof *h);
    for (size_t r = 0; r < trace->nr; r++)
        for (size_t t = 0; t < trace->nt; t++)
            h[t * trace->nr + r] = old[r * trace->nt + t];
    return true;
}

/* A side from which nothing was removed gets zeros. */
static json_t *delays_of(const json_t *source, const char *key, size_t antennas)
{
    json_t *list = json_array();
    for (size_t i = 0; i < antennas; i++)
        json_array_append_new(
            list, json_real(json_number_value(json_array_get(json_object_get(source, key), i))));
    return list;
}

static void swap_delays(json_t *source, const rf_trace *swapped)
{
    if (!json_object_get(source, RF_DELAYS_KEY))
        return;
    json_t *tx = delays_of(source, RF_RX_DELAYS_KEY, swapped->nt);
    json_object_set_new(source, RF_RX_DELAYS_KEY, delays_of(source, RF_DELAYS_KEY, swapped->nr));
    json_object_set_new(source, RF_DELAYS_KEY, tx);
}

rf_status rf_trace_swap(rf_trace **trace, rf_error *err)
{
    RF_TRY(rf_trace_rewrite(trace, transpose, *trace, err));
    rf_trace *swapped = *trace;
    const size_t nr = swapped->nr;
    swapped->nr = swapped->nt;
    swapped->nt = nr;
    for (size_t source = 0; rf_trace_source(swapped, source); source++)
        swap_delays(rf_trace_source(swapped, source), swapped);
    const bool before = json_is_true(json_object_get(swapped->meta, "swapped"));
    json_object_set_new(swapped->meta, "swapped", json_boolean(!before));
    return RF_OK;
}
