#include "common/io/container/stream.h"

#include <inttypes.h>
#include <libdeflate.h>
#include <stdio.h>
#include <string.h>

#include "common/bytes.h"
#include "common/io/container/layout.h"
#include "common/io/json.h"
#include "common/limits.h"
#include "common/memory.h"

/* Payloads up to this size are checked before they are consumed. A stream that was cut inside
 * one, with another stream appended, then loses nothing of the second. */
enum { CHECKED_AHEAD = RF_PEEK_BYTES - RF_HEAD_BYTES, MAX_DAMAGE_WARNINGS = 10 };

struct rf_stream_reader {
    rf_input *in;
    char kind[16];
    json_t *header, *json;
    uint8_t *payload;
    size_t capacity;
    bool open;        /* between a header and its end mark */
    uint64_t items;   /* the position, and */
    uint32_t records; /* the sequence number, that the next record should have */
    uint64_t skipped; /* unreadable bytes since the last good record */
    size_t damages;
    bool finished;
};

typedef struct {
    unsigned type, flags;
    size_t size, items;
    uint64_t position;
    uint32_t sequence, crc;
} record_head;

static bool parse_head(const uint8_t *bytes, record_head *head)
{
    if (memcmp(bytes, RF_RECORD_MARK, 4) != 0 ||
        rf_get_le(bytes + RF_HEAD_CRC, 4) != libdeflate_crc32(0, bytes, RF_HEAD_CRC))
        return false;
    *head = (record_head){
        .type = (unsigned)rf_get_le(bytes + RF_HEAD_TYPE, 2),
        .flags = (unsigned)rf_get_le(bytes + RF_HEAD_FLAGS, 2),
        .size = (size_t)rf_get_le(bytes + RF_HEAD_SIZE, 4),
        .items = (size_t)rf_get_le(bytes + RF_HEAD_ITEMS, 4),
        .position = rf_get_le(bytes + RF_HEAD_POSITION, 8),
        .sequence = (uint32_t)rf_get_le(bytes + RF_HEAD_SEQUENCE, 4),
        .crc = (uint32_t)rf_get_le(bytes + RF_HEAD_PAYLOAD_CRC, 4),
    };
    return true;
}

static rf_status skip(rf_stream_reader *reader, size_t count, bool is_damage, rf_error *err)
{
    uint64_t skipped;
    RF_TRY(rf_input_skip(reader->in, count, &skipped, err));
    reader->skipped += is_damage ? skipped : 0;
    return RF_OK;
}

/* Moves to the next byte that could start a record or a stream. */
static rf_status skip_damage(rf_stream_reader *reader, rf_error *err)
{
    const uint8_t *bytes;
    size_t got;
    RF_TRY(rf_input_peek_some(reader->in, &bytes, &got, err));
    const uint8_t *mark = memchr(bytes + 1, RF_RECORD_MARK[0], got - 1);
    return skip(reader, mark ? (size_t)(mark - bytes) : got, true, err);
}

static rf_status take_payload(rf_stream_reader *reader, const record_head *head, bool *intact,
                              rf_error *err)
{
    if (head->size > RF_MAX_RECORD_BYTES)
        return rf_fail(err, "%s: has a record of %zu bytes, beyond the limit of %d",
                       rf_input_name(reader->in), head->size, RF_MAX_RECORD_BYTES);
    RF_TRY(rf_reserve(&reader->payload, &reader->capacity, head->size + 1, 1, err));
    RF_TRY(skip(reader, RF_HEAD_BYTES, false, err));
    const uint8_t *bytes = reader->payload;
    const bool ahead = head->size <= CHECKED_AHEAD;
    size_t got;
    RF_TRY(ahead ? rf_input_peek(reader->in, head->size, &bytes, &got, err)
                 : rf_input_read(reader->in, reader->payload, head->size, &got, err));
    *intact = got == head->size && libdeflate_crc32(0, bytes, got) == head->crc;
    if (!*intact)
        reader->skipped += RF_HEAD_BYTES + (ahead ? 0 : got);
    else if (ahead)
        return rf_input_read(reader->in, reader->payload, head->size, &got, err);
    return RF_OK;
}

/* The next record whose checksums hold, or RF_END. */
static rf_status next_intact(rf_stream_reader *reader, record_head *head, rf_error *err)
{
    for (bool intact = false; !intact;) {
        const uint8_t *bytes;
        size_t got;
        RF_TRY(rf_input_peek(reader->in, RF_HEAD_BYTES, &bytes, &got, err));
        if (got < RF_HEAD_BYTES) {
            RF_TRY(skip(reader, got, true, err));
            return RF_END;
        }
        if (memcmp(bytes, RF_STREAM_SIGNATURE, RF_SIGNATURE_BYTES) == 0)
            RF_TRY(skip(reader, RF_SIGNATURE_BYTES, false, err));
        else if (parse_head(bytes, head))
            RF_TRY(take_payload(reader, head, &intact, err));
        else
            RF_TRY(skip_damage(reader, err));
    }
    return RF_OK;
}

static const char *item_noun(const rf_stream_reader *reader)
{
    return strcmp(reader->kind, "trace") == 0 ? "snapshots" : "samples";
}

static rf_status take_header(rf_stream_reader *reader, const record_head *head, rf_error *err)
{
    const char *name = rf_input_name(reader->in);
    json_t *header = rf_json_parse(name, (const char *)reader->payload, head->size, err);
    if (!header)
        return RF_FAILED;
    json_decref(reader->header);
    reader->header = header;
    reader->open = true;
    reader->items = 0;
    reader->records = 1;
    reader->skipped = 0;
    return rf_json_expect(header, name, reader->kind, RF_STREAM_VERSION, err);
}

/* At the end of the input or at a new header: did the stream before it end properly? */
static bool report_ending(rf_stream_reader *reader, rf_error *err)
{
    const char *name = rf_input_name(reader->in);
    if (reader->open)
        rf_report_loss(err,
                       "%s: cut short after %" PRIu64 " %s, with no end mark: its writer "
                       "died, or the copy is incomplete; the intact part is used",
                       name, reader->items, item_noun(reader));
    else if (reader->skipped > 0)
        rf_report_loss(err,
                       "%s: %" PRIu64 " bytes after the end mark are unreadable; the intact "
                       "part is used",
                       name, reader->skipped);
    return reader->open || reader->skipped > 0;
}

static void check_continuity(rf_stream_reader *reader, const record_head *head, rf_record *record,
                             rf_error *err)
{
    if (reader->skipped > 0 || head->sequence != reader->records ||
        head->position != reader->items) {
        const uint64_t lost = head->position > reader->items ? head->position - reader->items : 0;
        record->after_damage = true;
        record->lost_items += lost;
        if (++reader->damages <= MAX_DAMAGE_WARNINGS)
            rf_report_loss(err,
                           "%s: damaged after %" PRIu64 " %s, and %" PRIu64 " are lost; the "
                           "intact part is used%s",
                           rf_input_name(reader->in), reader->items, item_noun(reader), lost,
                           reader->damages == MAX_DAMAGE_WARNINGS ? "; no more are listed" : "");
    }
    reader->skipped = 0;
    reader->records = head->sequence + 1;
    reader->items = head->position + head->items;
}

/* Sets record->type if the record is for the caller. */
static rf_status interpret(rf_stream_reader *reader, const record_head *head, rf_record *record,
                           rf_error *err)
{
    const char *name = rf_input_name(reader->in);
    if (head->type == RF_RECORD_HEADER) {
        record->after_damage |= report_ending(reader, err);
        RF_TRY(take_header(reader, head, err));
        record->json = reader->header;
    } else if (!reader->open || head->sequence < reader->records) {
        /* Its header was lost, so nothing says what it holds. */
        reader->skipped += RF_HEAD_BYTES + head->size;
        return RF_OK;
    } else {
        check_continuity(reader, head, record, err);
    }
    if (head->type == RF_RECORD_END) {
        reader->open = false;
        if (head->flags & RF_FLAG_LOST)
            rf_report_loss(err, "%s: marked as incomplete, since an earlier tool lost data", name);
    } else if (head->type >= RF_RECORD_HEADER && head->type < RF_RECORD_END) {
        record->type = (rf_record_type)head->type;
    } else if (head->flags & RF_FLAG_ESSENTIAL) {
        return rf_fail(err,
                       "%s: needs records of type %u, which this release does not know; "
                       "upgrade refade",
                       name, head->type);
    }
    if (head->type == RF_RECORD_GAP || head->type == RF_RECORD_ANNOTATION) {
        reader->json = rf_json_parse(name, (const char *)reader->payload, head->size, err);
        if (!(record->json = reader->json))
            return RF_FAILED;
    }
    return RF_OK;
}

rf_status rf_stream_next(rf_stream_reader *reader, rf_record *record, rf_error *err)
{
    json_decref(reader->json);
    reader->json = NULL;
    *record = (rf_record){0};
    while (!reader->finished) {
        record_head head;
        const rf_status status = next_intact(reader, &head, err);
        if (status == RF_END) {
            record->after_damage |= report_ending(reader, err);
            reader->finished = true;
            break;
        }
        RF_TRY(status);
        RF_TRY(interpret(reader, &head, record, err));
        if (record->type) {
            record->items = head.items;
            record->payload = reader->payload;
            record->size = head.size;
            return RF_OK;
        }
    }
    return RF_END;
}

bool rf_stream_follows(rf_input *in)
{
    const uint8_t *bytes;
    size_t got;
    rf_error ignored = {0};
    return rf_input_peek(in, RF_SIGNATURE_BYTES, &bytes, &got, &ignored) == RF_OK &&
           got == RF_SIGNATURE_BYTES && memcmp(bytes, RF_STREAM_SIGNATURE, got) == 0;
}

void rf_stream_peek_kind(rf_input *in, char kind[static 16])
{
    /* A header may be longer than the look-ahead, so the format puts its kind first. */
    enum { START = RF_SIGNATURE_BYTES + RF_HEAD_BYTES, SHOWN = 28 };
    const uint8_t *bytes;
    size_t got;
    rf_error ignored = {0};
    char text[SHOWN + 1] = "";
    if (rf_stream_follows(in) &&
        rf_input_peek(in, START + SHOWN, &bytes, &got, &ignored) == RF_OK && got > START)
        memcpy(text, bytes + START, got - START);
    if (sscanf(text, " { \"kind\" : \"%15[a-z]", kind) != 1)
        kind[0] = '\0';
}

static rf_status read_first_header(rf_stream_reader *reader, rf_error *err)
{
    const char *name = rf_input_name(reader->in);
    if (!rf_stream_follows(reader->in)) {
        const uint8_t *bytes;
        size_t got;
        RF_TRY(rf_input_peek(reader->in, 1, &bytes, &got, err));
        return got ? rf_fail(err, "%s: is not a refade stream", name)
                   : rf_fail(err, "%s: is empty; check the command that wrote it", name);
    }
    record_head head;
    const rf_status status = next_intact(reader, &head, err);
    if (status == RF_END || (status == RF_OK && head.type != RF_RECORD_HEADER))
        return rf_fail(err,
                       "%s: its header is cut short or damaged, so nothing can be read; make "
                       "or copy it again",
                       name);
    RF_TRY(status);
    if (reader->skipped > 0)
        rf_report_loss(err, "%s: its first %" PRIu64 " bytes are damaged; the intact part is used",
                       name, reader->skipped);
    return take_header(reader, &head, err);
}

rf_stream_reader *rf_stream_open(rf_input *in, const char *kind, rf_error *err)
{
    rf_stream_reader *reader = rf_alloc(1, sizeof *reader, err);
    if (!reader)
        return NULL;
    reader->in = in;
    snprintf(reader->kind, sizeof reader->kind, "%s", kind);
    if (read_first_header(reader, err) == RF_OK)
        return reader;
    rf_stream_close(reader);
    return NULL;
}

json_t *rf_stream_header(const rf_stream_reader *reader)
{
    return reader->header;
}

void rf_stream_close(rf_stream_reader *reader)
{
    if (!reader)
        return;
    json_decref(reader->header);
    json_decref(reader->json);
    free(reader->payload);
    free(reader);
}
