#include "capture/iq/gnuradio/recording.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "capture/iq/gnuradio/segments.h"
#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/memory.h"

/* A radio's clock counts from when it was switched on, unless it was set to the date. */
#define EARLIEST_DATE 1e8

typedef struct {
    rf_gnuradio_segments segments;
    rf_input *detached; /* the headers, if they are */
    rf_decoder decoder;
    size_t given; /* of the bytes held */
    double lag;   /* items by which the headers' clock is behind */
    char type[16];
    json_t *details;
} reading;

static char *find_headers(const char *path, rf_error *err)
{
    const int length = (int)(strlen(path) - (rf_has_extension(path, ".gz") ? strlen(".gz") : 0));
    return rf_path_existing(rf_format(err, "%.*s.hdr", length, path), err);
}

bool rf_gnuradio_has_detached_headers(const char *path, rf_error *err)
{
    char *headers = find_headers(path, err);
    rf_input *in = headers ? rf_input_open(headers, &(rf_error){0}) : NULL;
    const bool found = in && rf_gnuradio_follows(in);
    rf_input_close(in);
    free(headers);
    return found;
}

/* Leaves the samples as the source's input, whichever of two files was named. */
static rf_status open_other_file(rf_iq_source *source, reading *r, rf_error *err)
{
    const char *path = source->path;
    const bool has_headers = rf_gnuradio_follows(source->in);
    if (!path || (has_headers && !rf_path_extension_in(path, ".hdr")))
        return RF_OK;
    const int stem = (int)(rf_path_extension(path) - path);
    char *other = has_headers ? rf_path_existing(rf_format(err, "%.*s", stem, path), err)
                              : find_headers(path, err);
    if (!other)
        return RF_OK;
    rf_input *in = rf_input_open(other, err);
    free(other);
    if (!in)
        return err->status;
    r->detached = has_headers ? source->in : in;
    source->in = has_headers ? in : source->in;
    return RF_OK;
}

static void name_type(rf_encoding encoding, char *name, size_t size)
{
    const bool is_float = encoding.kind == 'f';
    snprintf(name, size, "%s%zu",
             encoding.real ? (is_float ? "rf" : "ri") : (is_float ? "cf" : "sc"),
             8 * encoding.bytes);
}

/* A flowgraph's only complex type is cf32, so other I and Q come as plain numbers in turn. */
static rf_encoding choose_encoding(rf_iq_source *source, reading *r, rf_error *err)
{
    const rf_gnuradio_header *header = &r->segments.header;
    const char *format = source->options->format, *name = rf_input_name(source->in);
    rf_encoding encoding = header->encoding, given;
    source->stored_type = r->type;
    if (format && rf_encoding_parse(format, &given) && given.bytes == encoding.bytes &&
        (encoding.bytes == 1 || (encoding.real && given.kind == encoding.kind))) {
        source->stored_type = format;
        return given;
    }
    const bool was_real = encoding.real;
    encoding.real = false;
    name_type(encoding, r->type, sizeof r->type);
    encoding.real = was_real && header->item_bytes / encoding.bytes % 2;
    if (encoding.real)
        rf_warn(err,
                "%s: holds real samples, not IQ; they are read with Q = 0. If they are I and Q in "
                "turn, give --format %s",
                name, r->type);
    else if (was_real)
        rf_note(err, "%s: its vectors of real numbers are read as pairs of I and Q", name);
    name_type(encoding, r->type, sizeof r->type);
    return encoding;
}

static bool item_is_instant(const reading *r)
{
    return r->segments.header.item_bytes == r->decoder.instant_bytes;
}

/* The sink's clock counts items, so a vector is an instant unless it cannot be one. */
static rf_status start_decoder(rf_iq_source *source, reading *r, rf_error *err)
{
    const rf_encoding encoding = choose_encoding(source, r, err);
    const char *name = rf_input_name(source->in);
    const size_t stated = source->options->channels;
    const size_t length = r->segments.header.item_bytes / encoding.bytes / (encoding.real ? 1 : 2);
    source->info.type = rf_encoding_type(encoding);
    source->info.channels = stated ? stated : length && length <= RF_MAX_ANTENNAS ? length : 1;
    RF_TRY(rf_decoder_init(&r->decoder, encoding, source->info.channels, err));
    if (!stated && source->info.channels > 1)
        rf_note(err,
                "%s: its vectors are read as %zu channels; if they are successive samples, give "
                "--iq-channels 1",
                name, length);
    if (!item_is_instant(r) && !(source->options->rate > 0))
        rf_warn(err,
                "%s: an item is not one sample, so its rate of %g may count either; give --rate",
                name, r->segments.header.rate);
    return RF_OK;
}

static void describe(rf_iq_info *info, const rf_gnuradio_header *header)
{
    const double time = (double)header->seconds + header->fraction;
    info->rate = header->rate;
    info->frequency = header->frequency;
    info->start_time = time >= EARLIEST_DATE ? time : NAN;
    rf_json_set_real(info->meta, "rx_time_s", time);
}

static rf_status open_recording(rf_iq_source *source, rf_error *err)
{
    reading *r = source->state = rf_alloc(1, sizeof *r, err);
    if (!r)
        return RF_FAILED;
    RF_TRY(open_other_file(source, r, err));
    r->segments.samples = source->in;
    r->segments.headers = r->detached ? r->detached : source->in;
    RF_TRY(rf_gnuradio_start(&r->segments, err));
    if (source->options->offset > r->segments.header.length)
        rf_warn(err, "%s: is GNU Radio's file-meta IQ, so --offset is ignored; cut with --skip",
                rf_input_name(source->in));
    else if (source->options->offset)
        rf_note(err, "%s: is GNU Radio's file-meta IQ, which needs neither --offset nor --format",
                rf_input_name(source->in));
    describe(&source->info, &r->segments.header);
    return start_decoder(source, r, err);
}

/* Items that are missing before the next segment. A tag other than rx_time starts a segment
 * without moving the clock on, which then lags until the radio next tells the time. */
static double count_missing(reading *r)
{
    const rf_gnuradio_segments *s = &r->segments;
    const double counted = rf_gnuradio_items_to_next(s);
    const double read = (double)s->passed / (double)s->header.item_bytes;
    if (counted == 0 && !s->damaged) {
        r->lag += read;
        return 0;
    }
    if (!(fabs(counted - read) >= 0.5))
        return 0;
    const double missing = counted - read - (s->damaged ? 0 : r->lag);
    r->lag = s->damaged ? r->lag : 0;
    return fabs(missing) < 0.5 ? 0 : round(missing);
}

/* Says what lies between two segments, and starts the second. */
static void cross_header(rf_iq_source *source, reading *r, rf_iq_event *event)
{
    rf_gnuradio_segments *s = &r->segments;
    const double missing = count_missing(r);
    const bool retuned = islessgreater(s->next.frequency, s->header.frequency);
    const bool countable =
        item_is_instant(r) && missing > 0 && missing < fmin(EARLIEST_DATE * s->header.rate, 0x1p53);
    *event = (rf_iq_event){.kind = RF_IQ_SAMPLES};
    if (islessgreater(s->next.rate, s->header.rate)) {
        event->kind = RF_IQ_SOURCE;
        describe(&source->info, &s->next);
        r->lag = 0;
    } else if (missing != 0 || retuned || s->damaged) {
        json_decref(r->details);
        r->details = retuned ? json_pack("{sf}", "frequency", s->next.frequency) : NULL;
        *event = (rf_iq_event){.kind = RF_IQ_GAP,
                               .count = countable ? (uint64_t)missing : 0,
                               .label = s->damaged ? RF_GAP_DAMAGED
                                        : retuned  ? "retuned"
                                                   : "rx_time",
                               .details = r->details};
    }
    if (event->kind != RF_IQ_SAMPLES)
        s->size = 0;
    rf_gnuradio_advance(s);
}

static rf_status next_event(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    reading *r = source->state;
    rf_gnuradio_segments *s = &r->segments;
    const char *name = rf_input_name(source->in);
    *event = (rf_iq_event){.kind = RF_IQ_SAMPLES};
    if (s->size - r->given >= r->decoder.instant_bytes) {
        r->given += rf_decoder_take(&r->decoder, s->bytes + r->given, s->size - r->given, event);
        return RF_OK;
    }
    /* A part of an instant waits for its rest. */
    s->size -= r->given;
    memmove(s->bytes, s->bytes + r->given, s->size);
    r->given = 0;
    if (s->unfinished)
        return rf_gnuradio_read(s, err);
    if (!s->has_next) {
        if (s->size)
            rf_warn(err, "%s: ends %zu bytes into a sample; they were left out", name, s->size);
        return RF_END;
    }
    if (s->next.item_bytes != s->header.item_bytes ||
        !rf_encoding_equal(s->next.encoding, s->header.encoding)) {
        rf_warn(err,
                "%s: a later header names another sample type, and is taken to be damaged; if "
                "two recordings were joined, give them as two files",
                name);
        s->next.item_bytes = s->header.item_bytes;
        s->next.encoding = s->header.encoding;
    }
    cross_header(source, r, event);
    return RF_OK;
}

static void close_recording(rf_iq_source *source)
{
    reading *r = source->state;
    rf_input_close(r->detached);
    rf_decoder_free(&r->decoder);
    json_decref(r->details);
    free(r->segments.bytes);
    free(r);
}

const rf_iq_format rf_gnuradio_format = {
    .name = "gnuradio",
    .recognise = rf_gnuradio_follows,
    .open = open_recording,
    .next = next_event,
    .close = close_recording,
};
