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

static void swap_delays(json_t *source, const rf_trace *swapped)
{
    if (!json_object_get(source, RF_DELAYS_KEY))
        return;
    json_t *tx = rf_removed_delays(source, RF_RX_DELAYS_KEY, swapped->nt);
    json_object_set_new(source, RF_RX_DELAYS_KEY,
                        rf_removed_delays(source, RF_DELAYS_KEY, swapped->nr));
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
