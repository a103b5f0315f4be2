/* An inline segment ends where the next intact header stands, whatever its own header says. It is
 * held back until then, since a byte lost inside it would turn all later samples into junk. */
#include "capture/iq/gnuradio/segments.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/memory.h"

enum { WINDOW = RF_PEEK_BYTES / 2, MOST_HELD = 64 << 20 };

double rf_gnuradio_items_to_next(const rf_gnuradio_segments *s)
{
    const double seconds = (double)s->next.seconds - (double)s->header.seconds;
    return (seconds + (s->next.fraction - s->header.fraction)) * s->header.rate;
}

static rf_status append(rf_gnuradio_segments *s, rf_input *in, size_t size, size_t *got,
                        rf_error *err)
{
    RF_TRY(rf_reserve(&s->bytes, &s->capacity, s->size + size + 1, 1, err));
    RF_TRY(rf_input_read(in, s->bytes + s->size, size, got, err));
    s->size += *got;
    return RF_OK;
}

/* Appends what comes before the next header, and consumes that too. `unfinished` stays set if
 * there is too much to hold. */
static rf_status gather(rf_gnuradio_segments *s, rf_error *err)
{
    for (s->has_next = false; s->size < MOST_HELD;) {
        const uint8_t *bytes;
        size_t size;
        RF_TRY(rf_input_peek(s->headers, WINDOW, &bytes, &size, err));
        const size_t reach = size < WINDOW ? size : WINDOW / 2;
        const size_t at = rf_gnuradio_find(bytes, size, reach, &s->next);
        RF_TRY(append(s, s->headers, at, &size, err));
        s->has_next = at < reach;
        s->unfinished = !s->has_next && reach > 0;
        if (!s->unfinished)
            break;
    }
    uint64_t skipped;
    return s->has_next ? rf_input_skip(s->headers, s->next.length, &skipped, err) : RF_OK;
}

static void drop(rf_gnuradio_segments *s, size_t at, size_t size)
{
    memmove(s->bytes + at, s->bytes + at + size, s->size - at - size);
    s->size -= size;
}

/* Whether that many bytes can be a header like the last, and one segment after it. */
static bool is_header_and_segment(const rf_gnuradio_segments *s, uint64_t size, uint64_t most)
{
    const uint64_t length = s->header.length;
    return size >= length && size - length <= most && (size - length) % s->header.item_bytes == 0;
}

static bool clock_counts(const rf_gnuradio_segments *s, uint64_t bytes)
{
    return s->has_next &&
           fabs(rf_gnuradio_items_to_next(s) * (double)s->header.item_bytes - (double)bytes) < 0.5;
}

/* The segment has `found` bytes, which its header denies. Those from `first` on are still held. */
static void mend(rf_gnuradio_segments *s, size_t first, uint64_t found, rf_error *err)
{
    const char *name = rf_input_name(s->headers);
    const uint64_t stated = s->header.bytes;
    const uint64_t end = rf_input_offset(s->headers) - (s->has_next ? s->next.length : 0);
    const size_t held = s->size - first;
    const size_t extra = (size_t)RF_MIN(found - RF_MIN(found, stated), held);
    if (!stated || clock_counts(s, found)) {
        rf_note(err, "%s: the segment at byte %" PRIu64 " was not closed properly, but is read",
                name, end - found);
    } else if (!s->has_next && found < stated) {
        rf_warn(err, "%s: is cut short: its last segment lacks %" PRIu64 " bytes", name,
                stated - found);
    } else if (!clock_counts(s, stated) && is_header_and_segment(s, extra, s->longest)) {
        rf_warn(err,
                "%s: the header at byte %" PRIu64 " is damaged; the samples after it were kept, "
                "but may be damaged too",
                name, end - extra);
        drop(s, s->size - extra, (size_t)s->header.length);
    } else {
        const size_t lost = extra && !clock_counts(s, stated) ? extra : held;
        rf_warn(err, "%s: is damaged%s: the %zu bytes from byte %" PRIu64 " on were left out", name,
                s->has_next ? "" : " or cut short", lost, end - lost);
        s->size -= lost;
        s->damaged = true;
    }
}

static rf_status read_inline(rf_gnuradio_segments *s, rf_error *err)
{
    const size_t first = s->size;
    RF_TRY(gather(s, err));
    const uint64_t found = s->passed + (s->size - first);
    if (!found && s->header.bytes && !s->longest)
        return rf_fail(err,
                       "%s: holds GNU Radio's file-meta headers without samples; name the file of "
                       "the samples, and keep this one beside it under that name with .hdr added",
                       rf_input_name(s->headers));
    s->longest = RF_MAX(s->longest, s->header.bytes);
    if (!s->unfinished && found != s->header.bytes)
        mend(s, first, found, err);
    s->passed += s->size - first;
    return RF_OK;
}

/* Detached samples are whole whatever befalls their headers, so the clock stands in for those. */
static rf_status look_ahead(rf_gnuradio_segments *s, rf_error *err)
{
    const size_t first = s->size;
    RF_TRY(gather(s, err));
    if (s->size > first) {
        rf_warn(err,
                "%s: is damaged or cut short, so gaps from there on may be missed or misplaced",
                rf_input_name(s->headers));
        const double items = s->has_next ? round(rf_gnuradio_items_to_next(s)) : 0;
        s->header.bytes =
            RF_MAX(s->header.bytes, (uint64_t)fmin(fmax(items, 0), 0x1p32) * s->header.item_bytes);
    }
    s->size = first;
    return RF_OK;
}

static rf_status read_detached(rf_gnuradio_segments *s, rf_error *err)
{
    if (!s->passed)
        RF_TRY(look_ahead(s, err));
    const size_t wanted =
        s->has_next ? (size_t)RF_MIN(s->header.bytes - s->passed, WINDOW) : WINDOW;
    size_t got;
    RF_TRY(append(s, s->samples, wanted, &got, err));
    s->passed += got;
    s->unfinished = got == wanted && (!s->has_next || s->passed < s->header.bytes);
    if (got == wanted)
        return RF_OK;
    if (s->passed < s->header.bytes)
        rf_warn(err, "%s: is cut short: it ends before the samples that %s lists",
                rf_input_name(s->samples), rf_input_name(s->headers));
    else if (s->header.bytes && s->passed > s->header.bytes)
        rf_warn(err, "%s: has %" PRIu64 " bytes more than %s lists; they were read as samples",
                rf_input_name(s->samples), s->passed - s->header.bytes, rf_input_name(s->headers));
    s->has_next = false;
    return RF_OK;
}

rf_status rf_gnuradio_read(rf_gnuradio_segments *s, rf_error *err)
{
    return s->headers == s->samples ? read_inline(s, err) : read_detached(s, err);
}

void rf_gnuradio_advance(rf_gnuradio_segments *s)
{
    s->header = s->next;
    s->unfinished = true;
    s->damaged = false;
    s->passed = 0;
}

/* What is held came before the first intact header, which then has to describe it. */
static void mend_start(rf_gnuradio_segments *s, rf_error *err)
{
    const bool is_inline = s->headers == s->samples;
    const bool kept = is_inline && is_header_and_segment(s, s->size, MOST_HELD);
    rf_warn(err, "%s: its first header is damaged; %s", rf_input_name(s->headers),
            !is_inline ? "its start time is wrong, and its gaps are misplaced"
            : kept     ? "the samples after it were kept, but may be damaged too"
                       : "all before the next intact one was left out");
    drop(s, 0, kept ? (size_t)s->header.length : s->size);
    if (!kept)
        return;
    s->unfinished = false;
    s->longest = s->passed = s->size;
    if (s->header.rate > 0)
        s->header.fraction -= (double)s->size / (double)s->header.item_bytes / s->header.rate;
}

rf_status rf_gnuradio_start(rf_gnuradio_segments *s, rf_error *err)
{
    RF_TRY(gather(s, err));
    if (!s->has_next)
        return rf_fail(err, "%s: is GNU Radio's file-meta IQ, but has no intact header; %s",
                       rf_input_name(s->headers),
                       s->headers == s->samples
                           ? "give --format, and the header's length (often 150 or 171) as --offset"
                           : "move it away, and give --format");
    rf_gnuradio_advance(s);
    if (s->size)
        mend_start(s, err);
    return RF_OK;
}
