#include "replay/detectors/received.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "capture/iq/formats/table.h"
#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/io/text.h"
#include "common/memory.h"
#include "replay/codebooks/mapping/labels.h"

static void read_header(rf_received *r)
{
    const json_t *meta = r->reader ? rf_iq_about(r->reader)->meta : NULL;
    r->name = r->reader ? rf_iq_name(r->reader) : rf_input_name(r->in);
    r->symbols = rf_symbols_header_of(meta);
    r->air = rf_air_header_of(meta);
    r->scale = pow(10, -(r->gain_db.given ? r->gain_db.value : r->air.gain_db) / 20);
    r->air.n0 = r->air.n0 * r->scale * r->scale;
    r->payload_bytes = RF_PAYLOAD_UNKNOWN;
}

/* Text has no signature, and is an array too. Anything else that nobody knows is headerless IQ. */
static rf_status open_if_array(rf_received *r, const char *path, const rf_iq_options *options,
                               rf_error *err)
{
    const rf_iq_format *format;
    if (!(r->in = rf_input_open_packed(path, err)))
        return err->status;
    RF_TRY(rf_iq_recognise(r->in, path, &format, err));
    if (format ? format != &rf_array_iq_format : options->format || !rf_text_follows(r->in))
        return RF_OK;
    if (options->format || options->channels || options->offset)
        return rf_misuse(err, "%s: is an array; leave out the options for headerless IQ",
                         rf_input_name(r->in));
    if (!(r->array = rf_array_open_by(r->in, options->variable, "--vectors-var", err)))
        return err->status;
    rf_array_promise_order(r->array);
    return RF_OK;
}

rf_status rf_received_open(rf_received *r, const char *path, const rf_iq_options *options,
                           rf_error *err)
{
    const bool stream = rf_path_is_stream(path);
    if (stream || access(path, F_OK) == 0) /* SigMF also goes by a name that no file has */
        RF_TRY(open_if_array(r, path, options, err));
    if (!r->array) {
        rf_iq_options plain = *options;
        plain.variable = NULL;
        if (!stream)
            rf_input_close(r->in);
        r->reader =
            stream ? rf_iq_open_input(r->in, &plain, err) : rf_iq_open(&path, 1, &plain, err);
        r->in = NULL;
        if (!r->reader)
            return err->status;
        RF_TRY(rf_iq_next(r->reader, &r->block, err)); /* which announces the first recording */
    }
    read_header(r);
    return RF_OK;
}

void rf_received_close(rf_received *r)
{
    rf_iq_close(r->reader);
    rf_array_close(r->array);
    rf_input_close(r->in);
}

size_t rf_received_nt(const rf_received *r)
{
    return r->air.present ? r->air.nt : r->symbols.present ? rf_iq_about(r->reader)->channels : 0;
}

static rf_status check_array(const rf_received *r, size_t slots, rf_error *err)
{
    const rf_array_info *about = rf_array_about(r->array);
    const size_t length = about->rank >= 2 ? about->shape[about->rank - 1]
                          : r->nr == 1     ? 1
                                           : about->shape[0];
    if (about->rank < 1 || about->rank > 3 ||
        (about->rank == 3 && (slots == 1 || about->shape[1] != slots)))
        return rf_fail(err, "%s: has %zu axes; received vectors are an array [vector, rx]%s",
                       r->name, about->rank,
                       slots > 1 ? ", or [codeword, slot, rx] with the scheme's slots" : "");
    if (length != r->nr)
        return rf_fail(err,
                       "%s: its vectors have %zu entries, but the channel has %zu receive "
                       "antennas; give an array [vector, rx]",
                       r->name, length, r->nr);
    return RF_OK;
}

static rf_status check_recording(const rf_received *r, rf_error *err)
{
    const rf_iq_info *info = rf_iq_about(r->reader);
    if (json_object_get(info->meta, "frame"))
        return rf_fail(err, "%s: holds sounding frames, not codewords; give it to refade rx",
                       r->name);
    if (info->channels != r->nr)
        return rf_fail(
            err, "%s: has %zu channels, but the channel has %zu receive antennas; give %s", r->name,
            info->channels, r->nr,
            strcmp(rf_iq_format_name(r->reader), "raw") == 0 ? "their number as --iq-channels"
                                                             : "detect the --channel that air had");
    return RF_OK;
}

size_t rf_received_nr(const rf_received *r)
{
    const rf_array_info *about = r->array ? rf_array_about(r->array) : NULL;
    return !about            ? rf_iq_about(r->reader)->channels
           : about->rank > 1 ? about->shape[about->rank - 1]
                             : 1;
}

rf_status rf_received_expect(rf_received *r, size_t nr, size_t slots, rf_error *err)
{
    r->nr = nr;
    return r->array ? check_array(r, slots, err) : check_recording(r, err);
}

static size_t take_samples(rf_received *r, size_t room, double complex *y)
{
    const rf_iq_info *info = rf_iq_about(r->reader);
    const size_t count = RF_MIN(room, r->block.count);
    const int16_t *shorts = r->block.samples;
    const float *floats = r->block.samples;
    for (size_t i = 0; i < 2 * count * r->nr; i++)
        ((double *)y)[i] =
            r->scale * (info->type == RF_SC16 ? shorts[i] / (double)RF_SC16_SCALE : floats[i]);
    r->block.samples = (const char *)r->block.samples + count * rf_instant_bytes(info);
    r->block.count -= count;
    return count;
}

static rf_status next_from_recording(rf_received *r, size_t room, double complex *y,
                                     rf_received_event *event, rf_error *err)
{
    rf_iq_event *next = &r->block;
    while (next->kind != RF_IQ_SAMPLES || next->count == 0) {
        RF_TRY(rf_iq_next(r->reader, next, err));
        if (next->kind == RF_IQ_NOTE)
            rf_iq_json_count(next->details, RF_PAYLOAD_KEY, &r->payload_bytes);
        if (next->kind == RF_IQ_SOURCE) {
            *event = (rf_received_event){RF_RECEIVED_RESTART, r->payload_bytes};
            read_header(r);
            return check_recording(r, err);
        }
        if (next->kind != RF_IQ_GAP)
            continue;
        if (!next->label || strcmp(next->label, RF_GAP_DAMAGED) != 0)
            return rf_fail(err,
                           "%s: has a gap, after which its vectors match no channel; send the "
                           "codewords without one",
                           r->name);
        if (!err->lost) /* the damage was done to an earlier copy */
            rf_report_loss(err, "%s: a part of it was lost to damage", r->name);
        if (next->count > 0) {
            *event = (rf_received_event){RF_RECEIVED_LOST, next->count};
            return RF_OK;
        }
    }
    event->count = take_samples(r, room, y);
    return RF_OK;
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
        for (size_t i = 0; r->scale != 1 && i < event->count * r->nr; i++)
            y[i] *= r->scale;
    } else {
        RF_TRY(next_from_recording(r, room, y, event, err));
    }
    if (event->kind != RF_RECEIVED_VECTORS)
        return RF_OK;
    for (size_t i = 0; i < 2 * event->count * r->nr; i++)
        if (!(fabs(((const double *)y)[i]) < 1e100))
            return rf_fail(err,
                           "%s: vector %" PRIu64 ", counted from 0, is NaN or infinite; mend "
                           "or remove it",
                           r->name, r->delivered + i / 2 / r->nr);
    r->delivered += event->count;
    return RF_OK;
}
