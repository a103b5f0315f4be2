#include "replay/codebooks/mapping/map.h"

#include <inttypes.h>
#include <math.h>

#include "capture/iq/link_header.h"
#include "common/memory.h"
#include "replay/codebooks/mapping/labels.h"
#include "replay/transmitter/differential.h"

enum { BLOCK = 4096, BLOCK_VALUES = 1 << 14 };

rf_iq_writer *rf_map_create(const rf_iq_destination *destination, const rf_codebook *book,
                            const char *command, rf_error *err)
{
    rf_iq_info info = rf_iq_plain_info(book->nt, RF_CF32);
    info.meta = json_object();
    char name[32];
    rf_symbols_header_set(
        info.meta,
        &(rf_symbols_header){true, book->name, (double)book->count, rf_codebook_whole_bits(book),
                             book->slots,
                             book->layout == RF_SLOTS_IN_TIME
                                 ? NULL
                                 : rf_choice_name(RF_SLOT_LAYOUTS, (int)book->layout, name),
                             book->signalling == RF_DIFFERENTIAL});
    rf_iq_writer *writer = rf_iq_create(destination, &info, command, err);
    json_decref(info.meta);
    return writer;
}

typedef struct {
    const rf_codebook *book;
    rf_iq_writer *writer;
    uint64_t samples;
    rf_running_block block; /* of a differential scheme */
} sender;

/* A differential scheme starts with a block that carries nothing. */
static rf_status start_sending(sender *s, const rf_codebook *book, rf_iq_writer *writer,
                               rf_error *err)
{
    *s = (sender){book, writer, .samples = 0};
    if (book->signalling != RF_DIFFERENTIAL)
        return RF_OK;
    float complex values[RF_MAX_WORD_LENGTH];
    rf_running_block_start(book, NULL, s->block);
    for (size_t t = 0; t < rf_word_length(book); t++)
        values[t] = (float complex)s->block[t];
    s->samples = book->slots;
    return rf_iq_write_samples(writer, values, book->slots, err);
}

static rf_status send_labels(sender *s, const uint32_t *labels, size_t count, rf_error *err)
{
    const rf_codebook *book = s->book;
    const size_t length = rf_word_length(book);
    float complex values[BLOCK_VALUES];
    for (size_t items; count; count -= items, labels += items) {
        items = RF_MIN(count, BLOCK_VALUES / length);
        for (size_t i = 0; i < items; i++) {
            const double complex *x = rf_word(book, labels[i]);
            if (book->signalling == RF_DIFFERENTIAL) {
                rf_running_block_advance(book, labels[i], s->block);
                x = s->block;
            }
            for (size_t t = 0; t < length; t++)
                values[i * length + t] = (float complex)x[t];
        }
        s->samples += items * book->slots;
        RF_TRY(rf_iq_write_samples(s->writer, values, items * book->slots, err));
    }
    return RF_OK;
}

rf_status rf_map_bytes(rf_input *in, const rf_codebook *book, rf_iq_writer *writer, rf_error *err)
{
    sender s;
    RF_TRY(start_sending(&s, book, writer, err));
    rf_label_packer packer = {.bits = rf_codebook_whole_bits(book)};
    uint8_t bytes[BLOCK];
    uint32_t labels[8 * BLOCK + 1];
    for (size_t got = BLOCK; got == BLOCK;) {
        RF_TRY(rf_input_read(in, bytes, BLOCK, &got, err));
        const size_t count = rf_labels_from_bytes(&packer, bytes, got, labels);
        RF_TRY(send_labels(&s, labels, count, err));
        rf_progress(err, "%" PRIu64 " bytes mapped", packer.bytes);
    }
    RF_TRY(send_labels(&s, labels, rf_labels_flush(&packer, labels), err));
    json_t *payload = json_pack("{sI}", RF_PAYLOAD_KEY, (json_int_t)packer.bytes);
    const rf_status status =
        rf_iq_write(writer, &(rf_iq_event){RF_IQ_NOTE, s.samples, .details = payload}, err);
    json_decref(payload);
    return status;
}

static rf_status check_shape(const rf_array_info *info, rf_error *err)
{
    size_t long_axes = 0;
    for (size_t axis = 0; axis < info->rank; axis++)
        long_axes += info->shape[axis] > 1;
    return long_axes > 1 ? rf_fail(err, "labels must be one row or one column") : RF_OK;
}

static rf_status to_labels(const double complex *values, size_t count, uint64_t first,
                           const rf_codebook *book, uint32_t *labels, rf_error *err)
{
    for (size_t i = 0; i < count; i++) {
        const double value = creal(values[i]);
        if (!(value >= 0 && value < (double)book->count) || values[i] != floor(value))
            return rf_fail(err,
                           "entry %llu (counted from 0) is no whole number from 0 to %zu, "
                           "which are the labels of %s",
                           (unsigned long long)(first + i), book->count - 1, book->name);
        labels[i] = (uint32_t)value;
    }
    return RF_OK;
}

static rf_status map_array(const char *name, rf_array *array, const rf_codebook *book,
                           rf_iq_writer *writer, rf_error *err)
{
    const rf_array_info *info = rf_array_about(array);
    double complex values[BLOCK];
    uint32_t labels[BLOCK];
    if (check_shape(info, err) != RF_OK)
        return rf_blame(err, "%s", name);
    rf_array_promise_order(array);
    sender s;
    RF_TRY(start_sending(&s, book, writer, err));
    for (uint64_t first = 0; first < info->count; first += BLOCK) {
        const size_t count = RF_MIN((uint64_t)BLOCK, info->count - first);
        RF_TRY(rf_array_read(array, first, count, values, err));
        if (to_labels(values, count, first, book, labels, err) != RF_OK)
            return rf_blame(err, "%s", name);
        RF_TRY(send_labels(&s, labels, count, err));
    }
    return RF_OK;
}

rf_status rf_map_labels(rf_input *in, const char *variable, const rf_codebook *book,
                        rf_iq_writer *writer, rf_error *err)
{
    rf_array *array = rf_array_open(in, variable, err);
    if (!array)
        return err->status;
    const rf_status status = map_array(rf_input_name(in), array, book, writer, err);
    rf_array_close(array);
    return status;
}
