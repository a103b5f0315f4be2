/* .npy, .npz and MAT-files. */
#include "traces/formats/array.h"

#include <math.h>

#include "common/io/json.h"
#include "common/memory.h"
#include "traces/edit/delays.h"
#include "traces/formats/axes.h"
#include "traces/formats/format.h"

enum { BATCH_ELEMENTS = 1 << 16, MAX_INSTANT_ELEMENTS = 1 << 23 };

/* The array as [outer][time][inner], read a batch of instants at a time. */
typedef struct {
    const rf_elements *elements;
    rf_axes axes;
    size_t outer, inner, batch;
    double complex *values; /* [outer][batch][inner] */
} slicer;

static rf_status read_batch(const slicer *s, size_t first, size_t count, rf_error *err)
{
    const uint64_t instants = s->axes.size[RF_AXIS_TIME];
    for (size_t o = 0; o < s->outer; o++)
        RF_TRY(s->elements->read(s->elements->state, (o * instants + first) * s->inner,
                                 count * s->inner, s->values + o * s->batch * s->inner, err));
    return RF_OK;
}

static rf_status deliver_all(const slicer *s, rf_intake *intake, rf_error *err)
{
    const size_t instants = s->axes.size[RF_AXIS_TIME];
    rf_axes in_batch = s->axes;
    for (size_t a = 0; a < RF_AXES; a++)
        if (a != RF_AXIS_TIME && s->axes.stride[a] >= (uint64_t)instants * s->inner)
            in_batch.stride[a] = s->axes.stride[a] / instants * s->batch;

    double complex h[RF_MAX_LINKS];
    rf_snapshot_tag tag = {.time = NAN, .noise = NAN};
    for (size_t n = 0; n < instants; n++) {
        if (n % s->batch == 0)
            RF_TRY(read_batch(s, n, RF_MIN(s->batch, instants - n), err));
        tag.instant = n;
        for (size_t k = 0; k < s->axes.size[RF_AXIS_SUBCARRIER]; k++) {
            tag.subcarrier = s->axes.stride[RF_AXIS_SUBCARRIER] ? (int32_t)k : -1;
            rf_axes_gather(&in_batch, s->values + n % s->batch * s->inner, k, h);
            RF_TRY(rf_intake_doubles(intake, h, tag, err));
        }
    }
    return RF_OK;
}

static json_t *describe_source(const rf_array_info *info, const rf_axes *axes)
{
    static const char *const formats[] = {"npy", "npz", "mat", "csv"};
    json_t *about = json_pack("{s:s}", "format", formats[info->format]);
    if (*info->variable)
        json_object_set_new(about, "variable", rf_json_text(info->variable));
    if (axes->stride[RF_AXIS_SUBCARRIER])
        rf_json_set_count(about, RF_CARRIER_KEY, axes->size[RF_AXIS_SUBCARRIER] / 2);
    return about;
}

rf_status rf_elements_deliver(const rf_elements *elements, const char *name, rf_intake *intake,
                              rf_error *err)
{
    const rf_array_info *info = elements->info;
    slicer s = {.elements = elements};
    if (info->count == 0)
        return rf_fail(err, "%s: the array is empty, so it holds no snapshots", name);
    rf_intake_use(intake, RF_USED_AXES);
    RF_TRY(rf_axes_resolve(rf_intake_options(intake)->axes, info, name, &s.axes, err));
    const size_t instants = s.axes.size[RF_AXIS_TIME], each = (size_t)(info->count / instants);
    if (each > MAX_INSTANT_ELEMENTS)
        return rf_fail(err, "%s: one instant has %zu values, and the limit is %d", name, each,
                       MAX_INSTANT_ELEMENTS);
    if (!info->is_complex && !s.axes.stride[RF_AXIS_PART])
        rf_warn(err, "%s: the values are real, so this channel has no phases", name);
    RF_TRY(rf_intake_part(intake, name, s.axes.size[RF_AXIS_RX], s.axes.size[RF_AXIS_TX], err));
    RF_TRY(rf_intake_source(intake, describe_source(info, &s.axes), err));

    s.inner = s.axes.stride[RF_AXIS_TIME] ? (size_t)s.axes.stride[RF_AXIS_TIME] : each;
    s.outer = each / s.inner;
    /* With time last, longer batches keep the scattered reads from being tiny. */
    const size_t room = s.outer > 1 ? 16 * BATCH_ELEMENTS : BATCH_ELEMENTS;
    s.batch = RF_MIN(instants, RF_MAX(room / each, (size_t)1));
    if (s.outer == 1 && elements->promise_order)
        elements->promise_order(elements->state);
    if (!(s.values = rf_alloc(s.batch * each, sizeof *s.values, err)))
        return RF_FAILED;
    const rf_status status = deliver_all(&s, intake, err);
    free(s.values);
    return status;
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

static rf_status read_array(rf_input *in, rf_intake *intake, rf_error *err)
{
    /* --var may be meant for another input, and a .npy has no variables. */
    const uint8_t *start;
    size_t size;
    RF_TRY(rf_input_peek(in, 1, &start, &size, err));
    const bool is_npy = start[0] == 0x93;
    rf_array *array = rf_array_open(in, is_npy ? NULL : rf_intake_options(intake)->variable, err);
    if (!array)
        return err->status;
    const rf_elements elements = {rf_array_about(array), read_elements, promise_order, array};
    if (!is_npy)
        rf_intake_use(intake, RF_USED_VARIABLE);
    const rf_status status = rf_elements_deliver(&elements, rf_input_name(in), intake, err);
    rf_array_close(array);
    return status;
}

const rf_trace_format rf_array_trace_format = {rf_array_follows, read_array, false};
