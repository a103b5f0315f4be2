#include "traces/formats/logs/records.h"

#include <string.h>

#include "common/memory.h"

enum {
    HEADER_BYTES = 512, /* enough for any framing to judge a record */
    READ_BYTES = 1 << 17,
    SEARCH_BYTES = RF_PEEK_BYTES / 2,
};

/* Follows the lengths from `at`. Records must hold together better if they start at a place that
 * was searched for. */
static bool holds_together(const rf_framing *framing, const uint8_t *bytes, size_t available,
                           size_t at, bool searched)
{
    size_t certain = 0, likely = 0;
    for (size_t size; at < available && certain < 2; at += size) {
        const rf_record_trust trust =
            framing->look(bytes + at, available - at, framing->big_endian, &size);
        if (trust == RF_RECORD_NONE)
            break;
        certain += trust == RF_RECORD_CERTAIN;
        likely += trust == RF_RECORD_LIKELY;
    }
    return searched ? certain == 2 || (certain && at >= available) : certain || likely >= 2;
}

static bool found_later(const rf_framing *f, const uint8_t *bytes, size_t available)
{
    if (f->clue && !memmem(bytes, available, f->clue, strlen(f->clue)))
        return false;
    for (size_t at = 1, size; at < RF_MIN(available, SEARCH_BYTES); at++)
        if (f->look(bytes + at, available - at, f->big_endian, &size) == RF_RECORD_CERTAIN &&
            holds_together(f, bytes, available, at, true))
            return true;
    return false;
}

const rf_framing *rf_framing_find(const rf_framing *framings, size_t count, rf_input *in)
{
    const uint8_t *bytes;
    size_t available;
    rf_error ignored = {0};
    if (rf_input_peek(in, RF_PEEK_BYTES, &bytes, &available, &ignored) != RF_OK)
        return NULL;
    for (const rf_framing *f = framings; f < framings + count; f++)
        if (holds_together(f, bytes, available, f->marker_bytes, false))
            return f;
    for (const rf_framing *f = framings; f < framings + count; f++)
        if (!f->marker_bytes && found_later(f, bytes, available))
            return f;
    return NULL;
}

static size_t waiting(const rf_records *r)
{
    return r->end - r->start;
}

static rf_status refill(rf_records *r, size_t wanted, rf_error *err)
{
    /* Moving no more than was consumed keeps the work in proportion to the input. */
    if (r->start && r->start >= waiting(r)) {
        memmove(r->window, r->window + r->start, waiting(r));
        r->end -= r->start;
        r->start = 0;
    }
    const size_t size = RF_MAX(wanted - waiting(r), READ_BYTES);
    size_t got;
    RF_TRY(rf_reserve(&r->window, &r->capacity, r->end + size + RF_RECORD_SLACK, 1, err));
    RF_TRY(rf_input_read(r->in, r->window + r->end, size, &got, err));
    r->end += got;
    r->ended = got < size;
    memset(r->window + r->end, 0, RF_RECORD_SLACK);
    return RF_OK;
}

static rf_record_trust look(const rf_records *r, size_t at, size_t *size)
{
    return r->framing->look(r->window + r->start + at, waiting(r) - at, r->framing->big_endian,
                            size);
}

/* Judges the next record with all of it, and the header after it, in the window. */
static rf_status measure(rf_records *r, rf_record_trust *trust, size_t *size, rf_error *err)
{
    for (size_t wanted = HEADER_BYTES;; wanted = *size + HEADER_BYTES) {
        if (waiting(r) < wanted && !r->ended)
            RF_TRY(refill(r, wanted, err));
        *trust = look(r, 0, size);
        if (*trust == RF_RECORD_NONE || r->ended || *size + HEADER_BYTES <= waiting(r))
            return RF_OK;
    }
}

/* Then bytes were lost from it, or its length is wrong. */
static bool holds_a_record(const rf_records *r, size_t size)
{
    size_t ignored;
    for (size_t at = 1; at < size; at++)
        if (look(r, at, &ignored) == RF_RECORD_CERTAIN)
            return true;
    return false;
}

static size_t overwritten_bytes(const rf_records *r, size_t size)
{
    const uint8_t *after = r->window + r->start + size;
    if (waiting(r) - size < 2 || after[0] != after[1])
        return 0;
    size_t run = 0;
    while (run < size && *(after - run - 1) == *after)
        run++;
    return run;
}

static bool accept(const rf_records *r, rf_record_trust trust, size_t size, rf_log_record *record)
{
    size_t ignored;
    const rf_record_trust next = size == waiting(r) ? RF_RECORD_CERTAIN : look(r, size, &ignored);
    const bool doubted = next < RF_RECORD_LIKELY;
    if ((doubted || trust < RF_RECORD_LIKELY) && holds_a_record(r, size))
        return false;
    *record = (rf_log_record){.bytes = r->window + r->start,
                              .size = size,
                              .big_endian = r->framing->big_endian,
                              .before_damage = doubted,
                              .overwritten = doubted ? overwritten_bytes(r, size) : 0};
    return true;
}

void rf_records_reject(rf_records *r, size_t size)
{
    if (!r->damaged_bytes)
        r->first_damage = rf_input_offset(r->in) - waiting(r) - size;
    r->damaged_bytes += size;
}

rf_status rf_records_next(rf_records *r, rf_log_record *record, rf_error *err)
{
    size_t loose = 0, size;
    bool cut = false;
    for (rf_record_trust trust;; r->start++, loose++) {
        RF_TRY(measure(r, &trust, &size, err));
        if (!waiting(r))
            break;
        if (!loose)
            cut = trust == RF_RECORD_NONE ? waiting(r) < HEADER_BYTES : size > waiting(r);
        if (trust >= (loose ? RF_RECORD_CERTAIN : RF_RECORD_POSSIBLE) && size <= waiting(r) &&
            accept(r, trust, size, record)) {
            if ((record->after_damage = loose > 0))
                rf_records_reject(r, loose);
            r->start += size;
            return RF_OK;
        }
    }
    if (cut)
        r->cut_bytes = loose;
    else if (loose)
        rf_records_reject(r, loose);
    return RF_END;
}

void rf_records_free(rf_records *r)
{
    free(r->window);
}
