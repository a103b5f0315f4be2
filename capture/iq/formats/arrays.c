/* IQ as an array in a .npy, .npz, MAT, HDF5 or CSV file. */
#include <string.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/formats/table.h"
#include "common/arrays/array.h"
#include "common/memory.h"

enum { BLOCK_VALUES = RF_IQ_BLOCK_BYTES / sizeof(float complex), FEW_ANTENNAS = 8 };

typedef struct {
    rf_array *array;
    bool channels_first;
    size_t rails; /* 2 if the last axis holds I and Q as real numbers, else 1 */
    double scale;
    uint64_t length, position;
    double complex values[2 * BLOCK_VALUES];
    float complex block[BLOCK_VALUES];
} reading;

#define LAYOUTS "sample|sample,channel|channel,sample|sample,iq|sample,channel,iq|channel,sample,iq"

/* Without --axes: [sample, channel], unless only the other way round is possible. */
static rf_status guess_layout(const rf_array_info *about, reading *r, rf_error *err)
{
    if (!about->is_complex)
        return rf_fail(err,
                       "holds real numbers, so it is not IQ; if its last axis is I and Q, give "
                       "--axes sample,iq or sample,channel,iq");
    if (about->rank > 2)
        return rf_fail(err,
                       "has %zu axes, where IQ is [sample, channel]; `refade trace` reads "
                       "channel matrices",
                       about->rank);
    if (about->from_cells)
        return rf_fail(err,
                       "holds %zu arrays '%s'; give --axes channel,sample if they are antennas, "
                       "or name one with its number in --var",
                       about->shape[0], about->variable);
    const size_t rows = about->shape[0], columns = about->rank == 2 ? about->shape[1] : 1;
    const bool matlab = about->format == RF_ARRAY_MAT && !about->is_ours;
    const bool is_row =
        rows == 1 && about->rank == 2 && about->format != RF_ARRAY_CSV && !about->is_ours;
    if (RF_MIN(rows, columns) > RF_MAX_ANTENNAS)
        return rf_fail(err,
                       "is %zu x %zu, which either way is past the limit of %d channels; if it "
                       "holds channels by subcarrier, `refade trace` reads it",
                       rows, columns, RF_MAX_ANTENNAS);
    r->channels_first = columns > RF_MAX_ANTENNAS || is_row;
    if (matlab && !r->channels_first && rows < columns)
        return rf_fail(err,
                       "%zu x %zu could be read either way; give --axes sample,channel or "
                       "channel,sample",
                       rows, columns);
    return RF_OK;
}

static rf_status take_layout(const char *axes, const rf_array_info *about, reading *r,
                             rf_error *err)
{
    int layout;
    if (rf_parse_choice(axes, LAYOUTS, &layout, err) != RF_OK)
        return rf_blame(err, "--axes");
    r->channels_first = !strncmp(axes, "channel", strlen("channel"));
    r->rails = strstr(axes, "iq") ? 2 : 1;
    const size_t rank = r->rails + (strstr(axes, "channel") != NULL);
    if (rank != about->rank)
        return rf_fail(err, "has %zu axes, and --axes names %zu", about->rank, rank);
    if (r->rails == 2 ? about->is_complex || about->shape[rank - 1] != 2 : !about->is_complex)
        return rf_fail(err, "is neither complex, nor real with a last axis iq of length 2");
    return RF_OK;
}

static rf_status find_shape(rf_iq_source *source, rf_error *err)
{
    reading *r = source->state;
    const rf_array_info *about = rf_array_about(r->array);
    const char *axes = source->options->axes;
    if (!about->rank || !about->count)
        return rf_fail(err, "holds no series of samples");
    r->rails = 1;
    RF_TRY(axes ? take_layout(axes, about, r, err) : guess_layout(about, r, err));
    r->length = about->shape[r->channels_first];
    const uint64_t channels = about->count / r->rails / r->length;
    if (channels > RF_MAX_ANTENNAS)
        return rf_fail(err, "has %zu channels, past the limit of %d", (size_t)channels,
                       RF_MAX_ANTENNAS);
    source->info.channels = channels;
    r->scale =
        about->integer_bytes == sizeof(int16_t) && !about->is_unsigned ? 1.0 / RF_SC16_SCALE : 1;
    return RF_OK;
}

static rf_status open_array(rf_iq_source *source, rf_error *err)
{
    reading *r = source->state = rf_alloc(1, sizeof *r, err);
    if (!r || !(r->array = rf_array_open(source->in, source->options->variable, err)))
        return err->status;
    if (find_shape(source, err) != RF_OK)
        return rf_blame(err, "%s", rf_input_name(source->in));
    const rf_array_info *about = rf_array_about(r->array);
    source->variant = rf_array_format_name(about->format);
    /* Many samples of a few antennas leave nothing to assume. */
    if (!source->options->axes && !about->is_ours && about->format != RF_ARRAY_CSV &&
        source->info.channels > (r->channels_first ? 1 : FEW_ANTENNAS))
        rf_note(err, "%s: its %zux%zu array is read as --axes %s", rf_input_name(source->in),
                about->shape[0], about->shape[1],
                r->channels_first ? "channel,sample" : "sample,channel");
    if (!r->channels_first)
        rf_array_promise_order(r->array);
    return RF_OK;
}

/* Reads count samples from number `first` on, and stores them `step` apart. */
static rf_status read_run(reading *r, uint64_t first, size_t count, float complex *out, size_t step,
                          rf_error *err)
{
    RF_TRY(rf_array_read(r->array, first * r->rails, count * r->rails, r->values, err));
    for (size_t i = 0; i < count; i++) {
        const double complex *value = &r->values[i * r->rails];
        float *rails = (float *)&out[i * step];
        rails[0] = (float)(r->scale * creal(value[0]));
        rails[1] = (float)(r->scale * (r->rails == 2 ? creal(value[1]) : cimag(value[0])));
    }
    return RF_OK;
}

static rf_status next_block(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    reading *r = source->state;
    const size_t channels = source->info.channels;
    const size_t count = (size_t)RF_MIN(r->length - r->position, BLOCK_VALUES / channels);
    if (!count)
        return RF_END;
    if (!r->channels_first)
        RF_TRY(read_run(r, r->position * channels, count * channels, r->block, 1, err));
    for (size_t c = 0; r->channels_first && c < channels; c++)
        RF_TRY(read_run(r, c * r->length + r->position, count, r->block + c, channels, err));
    r->position += count;
    *event = (rf_iq_event){.kind = RF_IQ_SAMPLES, .count = count, .samples = r->block};
    return RF_OK;
}

static void close_array(rf_iq_source *source)
{
    reading *r = source->state;
    rf_array_close(r->array);
    free(r);
}

static rf_status create_array(rf_iq_sink *sink, rf_error *err)
{
    char name[RF_VARIANT_BYTES];
    rf_array_layout layout = {.format = RF_ARRAY_NPY,
                              .element = RF_COMPLEX64,
                              .rank = 2,
                              .shape = {0, sink->info.channels},
                              .variable =
                                  sink->destination.variable ? sink->destination.variable : "iq"};
    rf_iq_variant(&sink->destination, name);
    if (!strcmp(name, "mat") || !strcmp(name, "csv"))
        layout.format = !strcmp(name, "mat") ? RF_ARRAY_MAT : RF_ARRAY_CSV;
    sink->info.type = RF_CF32;
    sink->state = rf_array_create(sink->destination.path, &layout, err);
    return sink->state ? rf_array_expect(sink->state, sink->destination.instants, err)
                       : err->status;
}

static rf_status write_block(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err)
{
    return rf_array_append(sink->state, event->samples, event->count, err);
}

static rf_status finish_array(rf_iq_sink *sink, rf_status status, rf_error *err)
{
    return rf_array_finish(sink->state, status, err);
}

const rf_iq_format rf_array_iq_format = {
    .name = "array",
    .extensions = ".npy|.mat|.csv",
    .recognise = rf_array_follows,
    .open = open_array,
    .next = next_block,
    .close = close_array,
    .create = create_array,
    .write = write_block,
    .finish = finish_array,
};
