#include "replay/detectors/received.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/arrays/array.h"
#include "common/io/container/stream.h"
#include "common/io/json.h"
#include "common/limits.h"
#include "common/memory.h"

struct rf_received {
    rf_input *in;
    rf_array *array; /* one of these two */
    rf_stream_reader *stream;
    size_t nr;
    uint64_t delivered;
    rf_record record;
    size_t used;  /* of the record's items */
    bool pending; /* the record has yet to be dealt with */
    bool is_sc16;
    double scale; /* undoes air's --gain */
};

rf_received *rf_received_open(const char *path, const char *variable, rf_error *err)
{
    rf_received *r = rf_alloc(1, sizeof *r, err);
    if (r && (r->in = rf_input_open(path, err))) {
        if (rf_stream_follows(r->in))
            r->stream = rf_stream_open(r->in, "iq", err);
        else if ((r->array = rf_array_open(r->in, variable, err)))
            rf_array_promise_order(r->array);
        else if (strstr(err->text, "with --var"))
            rf_blame(err, "the vectors' --var is --vectors-var");
        if (r->stream || r->array)
            return r;
    }
    rf_received_close(r);
    return NULL;
}

void rf_received_close(rf_received *r)
{
    if (!r)
        return;
    rf_array_close(r->array);
    rf_stream_close(r->stream);
    rf_input_close(r->in);
    free(r);
}

const char *rf_received_name(const rf_received *r)
{
    return rf_input_name(r->in);
}

const json_t *rf_received_header(const rf_received *r)
{
    return r->stream ? rf_stream_header(r->stream) : NULL;
}

bool rf_received_from_air(const rf_received *r)
{
    return json_object_get(rf_received_header(r), "air") != NULL;
}

size_t rf_received_nt(const rf_received *r)
{
    const json_t *header = rf_received_header(r), *air = json_object_get(header, "air");
    const double nt = air ? rf_json_number_or(air, "nt", 0)
                      : json_object_get(header, "symbols")
                          ? rf_json_number_or(header, "channels", 0)
                          : 0;
    return nt >= 1 && nt <= RF_MAX_ANTENNAS ? (size_t)nt : 0;
}

double rf_received_noise(const rf_received *r)
{
    const json_t *air = json_object_get(rf_received_header(r), "air");
    return rf_json_number_or(air, "n0", NAN) * r->scale * r->scale;
}

static rf_status check_array(const rf_received *r, rf_error *err)
{
    const rf_array_info *about = rf_array_about(r->array);
    const size_t length = about->rank == 2 ? about->shape[1] : r->nr == 1 ? 1 : about->shape[0];
    if (about->rank < 1 || about->rank > 2)
        return rf_fail(err, "%s: has %zu axes; received vectors are an array [vector, rx]",
                       rf_received_name(r), about->rank);
    if (length != r->nr)
        return rf_fail(err,
                       "%s: its vectors have %zu entries, but the channel has %zu receive "
                       "antennas; give an array [vector, rx]",
                       rf_received_name(r), length, r->nr);
    return RF_OK;
}

static rf_status check_header(rf_received *r, rf_error *err)
{
    const json_t *header = rf_received_header(r);
    const char *type = json_string_value(json_object_get(header, "sample_type"));
    const double channels = rf_json_number_or(header, "channels", 0);
    r->scale = pow(10, -rf_json_number_or(json_object_get(header, "air"), "gain_db", 0) / 20);
    r->is_sc16 = type && strcmp(type, "sc16") == 0;
    if (!type || (!r->is_sc16 && strcmp(type, "cf32") != 0))
        return rf_fail(err, "%s: has an unknown sample type; upgrade refade", rf_received_name(r));
    if (json_object_get(header, "frame"))
        return rf_fail(err, "%s: holds sounding frames, not codewords; give it to refade rx",
                       rf_received_name(r));
    if (channels != (double)r->nr)
        return rf_fail(err,
                       "%s: has %g channels, but the channel has %zu receive antennas; give "
                       "detect the --channel that air had",
                       rf_received_name(r), channels, r->nr);
    return RF_OK;
}

rf_status rf_received_expect(rf_received *r, size_t nr, rf_error *err)
{
    r->nr = nr;
    return r->array ? check_array(r, err) : check_header(r, err);
}

static rf_status take_data(rf_received *r, size_t room, double complex *y, uint64_t *count,
                           rf_error *err)
{
    const rf_record *record = &r->record;
    if (record->size != record->items * r->nr * (r->is_sc16 ? 4 : 8))
        return rf_fail(err, "%s: a record's size does not fit its header; make the stream again",
                       rf_received_name(r));
    *count = RF_MIN(room, record->items - r->used);
    const int16_t *shorts = record->payload;
    const float *floats = record->payload;
    for (size_t i = 0, at = 2 * r->used * r->nr; i < 2 * *count * r->nr; i++, at++)
        ((double *)y)[i] = r->scale * (r->is_sc16 ? shorts[at] / 32767.0 : floats[at]);
    r->used += *count;
    r->pending = r->used < record->items;
    return RF_OK;
}

static rf_status next_from_stream(rf_received *r, size_t room, double complex *y,
                                  rf_received_event *event, rf_error *err)
{
    for (rf_record *record = &r->record;;) {
        if (!r->pending) {
            RF_TRY(rf_stream_next(r->stream, record, err));
            r->used = 0;
        }
        r->pending = record->lost_items > 0;
        if (r->pending) {
            *event = (rf_received_event){RF_RECEIVED_LOST, record->lost_items};
            record->lost_items = 0;
            return RF_OK;
        }
        const double bytes = rf_json_number_or(record->json, "payload_bytes", -1);
        if (record->type == RF_RECORD_DATA)
            return take_data(r, room, y, &event->count, err);
        if (record->type == RF_RECORD_GAP)
            return rf_fail(err,
                           "%s: has a gap, after which its vectors match no channel; send the "
                           "codewords without one",
                           rf_received_name(r));
        if (record->type == RF_RECORD_HEADER) {
            event->kind = RF_RECEIVED_RESTART;
            return check_header(r, err);
        }
        if (bytes >= 0 && bytes < 0x1p63) {
            *event = (rf_received_event){RF_RECEIVED_PAYLOAD_END, (uint64_t)bytes};
            return RF_OK;
        }
    }
}

rf_status rf_received_next(rf_received *r, size_t room, double complex *y, rf_received_event *event,
                           rf_error *err)
{
    *event = (rf_received_event){RF_RECEIVED_VECTORS, 0};
    if (r->array) {
        event->count = RF_MIN(room, rf_array_about(r->array)->count / r->nr - r->delivered);
        if (event->count == 0)
            return RF_END;
        RF_TRY(rf_array_read(r->array, r->delivered * r->nr, event->count * r->nr, y, err));
    } else {
        RF_TRY(next_from_stream(r, room, y, event, err));
    }
    if (event->kind != RF_RECEIVED_VECTORS)
        return RF_OK;
    for (size_t i = 0; i < 2 * event->count * r->nr; i++)
        if (!(fabs(((const double *)y)[i]) < 1e100))
            return rf_fail(err,
                           "%s: vector %" PRIu64 ", counted from 0, is NaN or infinite; mend "
                           "or remove it",
                           rf_received_name(r), r->delivered + i / 2 / r->nr);
    r->delivered += event->count;
    return RF_OK;
}
