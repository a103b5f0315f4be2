/* The framing of MAT-files of versions 4 and 5. matio compares neither lengths nor checksums, and
 * would hand out the numbers of a cut or damaged file as if they were good. */
#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <zlib.h>

#include "common/arrays/mat/mat.h"
#include "common/bytes.h"
#include "common/io/expansion.h"
#include "common/memory.h"

enum { MAT4_HEADER_BYTES = 20, TAG_BYTES = 8, MAX_AXES = 64, BUFFER_BYTES = 1 << 16 };

typedef struct {
    const char *name;
    FILE *file;
    uint64_t file_bytes;
    bool big_endian;
    rf_error *err;
    uint64_t position; /* in the current variable, unpacked */
    bool inflating, stream_ended;
    uint64_t packed_left;
    z_stream z;
    uint8_t packed[BUFFER_BYTES], discarded[BUFFER_BYTES];
} walker;

typedef struct {
    uint32_t type, size;
    uint64_t end; /* the position after the element and its padding */
} element;

static uint32_t word(const uint8_t *bytes, bool big_endian)
{
    return (uint32_t)(big_endian ? rf_get_be(bytes, 4) : rf_get_le(bytes, 4));
}

/* The size of a version 4 variable with this header, or 0 if it is none. */
static double mat4_bytes(const uint8_t *header)
{
    static const double sizes[] = {8, 4, 4, 2, 2, 1};
    const bool big_endian = word(header, false) > 999;
    const uint32_t type = word(header, big_endian) - (big_endian ? 1000 : 0);
    const uint32_t is_complex = word(header + 12, big_endian);
    const uint32_t name_bytes = word(header + 16, big_endian);
    if (type / 10 >= RF_LENGTH(sizes) || type % 10 > 2 || is_complex > 1 || name_bytes < 2 ||
        name_bytes > 64)
        return 0;
    return MAT4_HEADER_BYTES + name_bytes +
           sizes[type / 10] * word(header + 4, big_endian) * word(header + 8, big_endian) *
               (1 + is_complex);
}

/* Version 4 has no signature, but few other files start with its five words and a name. */
static bool is_mat4(const uint8_t *head, size_t size)
{
    if (size <= MAT4_HEADER_BYTES || mat4_bytes(head) == 0)
        return false;
    const size_t end = MAT4_HEADER_BYTES + (size_t)(head[16] | head[19]) - 1;
    if (end >= size || head[end] != 0 || !isalpha(head[MAT4_HEADER_BYTES]))
        return false;
    for (size_t i = MAT4_HEADER_BYTES; i < end; i++)
        if (!isalnum(head[i]) && head[i] != '_')
            return false;
    return true;
}

enum mat_ft rf_mat_version(const uint8_t *head, size_t size)
{
    if (size >= RF_MAT5_HEADER_BYTES && isprint(head[0]) && isprint(head[1])) {
        const uint8_t *mark = head + RF_MAT5_HEADER_BYTES - 4;
        if (memcmp(mark, "\0\1IM", 4) == 0 || memcmp(mark, "\1\0MI", 4) == 0)
            return MAT_FT_MAT5;
        if (memcmp(mark, "\0\2IM", 4) == 0 || memcmp(mark, "\2\0MI", 4) == 0)
            return MAT_FT_MAT73;
    }
    const char *text = (const char *)head;
    if (size >= 20 && strncmp(text, "MATLAB ", 7) == 0 && strncmp(text + 10, " MAT-file", 9) == 0)
        return MAT_FT_MAT5; /* of either version, with a cut or damaged header */
    return is_mat4(head, size) ? MAT_FT_MAT4 : MAT_FT_UNDEFINED;
}

static rf_status damaged(const walker *w, const char *cause)
{
    return rf_mat_damaged(w->name, cause, w->err);
}

static rf_status ends_early(const walker *w)
{
    return damaged(w, "it ends inside a variable");
}

static rf_status inconsistent(const walker *w)
{
    return damaged(w, "a variable's size disagrees with its contents");
}

/* Stops early at the end of the stream, leaving z.avail_out above 0. */
static rf_status inflate_into(walker *w, uint8_t *bytes, size_t size)
{
    w->z.next_out = bytes;
    w->z.avail_out = (uInt)size;
    while (w->z.avail_out && !w->stream_ended) {
        if (w->z.avail_in == 0) {
            w->z.next_in = w->packed;
            w->z.avail_in =
                (uInt)fread(w->packed, 1, (size_t)RF_MIN(w->packed_left, BUFFER_BYTES), w->file);
            w->packed_left -= w->z.avail_in;
        }
        const int result = inflate(&w->z, Z_NO_FLUSH);
        if (result != Z_OK && result != Z_STREAM_END)
            return damaged(w, "its compressed data fails its check");
        w->stream_ended = result == Z_STREAM_END;
    }
    return RF_OK;
}

static rf_status take(walker *w, uint8_t *bytes, size_t size)
{
    w->position += size;
    if (!w->inflating)
        return fread(bytes, 1, size, w->file) == size ? RF_OK : ends_early(w);
    RF_TRY(inflate_into(w, bytes, size));
    return w->z.avail_out ? inconsistent(w) : RF_OK;
}

static rf_status move_to(walker *w, uint64_t position)
{
    while (w->position < position)
        RF_TRY(take(w, w->discarded, (size_t)RF_MIN(position - w->position, BUFFER_BYTES)));
    return RF_OK;
}

/* Stops before the element's data, which must not reach past `limit`. */
static rf_status read_tag(walker *w, uint64_t limit, element *e)
{
    uint8_t bytes[4];
    RF_TRY(take(w, bytes, sizeof bytes));
    const uint32_t first = word(bytes, w->big_endian);
    if (first >> 16) { /* up to four bytes share the tag */
        *e = (element){first & 0xffff, first >> 16, w->position + 4};
        return e->size <= 4 && e->end <= limit ? RF_OK : inconsistent(w);
    }
    RF_TRY(take(w, bytes, sizeof bytes));
    *e = (element){.type = first, .size = word(bytes, w->big_endian)};
    e->end = RF_MIN(w->position + ((uint64_t)e->size + 7) / 8 * 8, limit);
    return w->position + e->size <= limit ? RF_OK : inconsistent(w);
}

static rf_status read_words(walker *w, uint64_t limit, uint32_t words[static MAX_AXES],
                            size_t *count)
{
    element e;
    RF_TRY(read_tag(w, limit, &e));
    uint8_t bytes[4 * MAX_AXES];
    if (e.size < 4 || e.size > sizeof bytes || e.size % 4)
        return inconsistent(w);
    RF_TRY(take(w, bytes, e.size));
    for (*count = 0; *count < e.size / 4; ++*count)
        words[*count] = word(bytes + 4 * *count, w->big_endian);
    return move_to(w, e.end);
}

static rf_status skip_element(walker *w, uint64_t limit, element *e)
{
    RF_TRY(read_tag(w, limit, e));
    return move_to(w, e->end);
}

static rf_status walk_matrix(walker *w, const element *matrix, size_t depth);

static rf_status walk_children(walker *w, uint64_t limit, double count, size_t depth)
{
    if (count * TAG_BYTES > (double)(limit - w->position))
        return inconsistent(w);
    for (uint64_t left = (uint64_t)count; left; left--) {
        element child;
        RF_TRY(read_tag(w, limit, &child));
        RF_TRY(walk_matrix(w, &child, depth + 1));
        RF_TRY(move_to(w, child.end));
    }
    return RF_OK;
}

static rf_status walk_matrix(walker *w, const element *matrix, size_t depth)
{
    if (matrix->type != MAT_T_MATRIX)
        return inconsistent(w);
    if (depth > RF_MAX_MAT_DEPTH)
        return rf_mat_too_deep(w->name, w->err);
    if (matrix->size == 0)
        return RF_OK;
    uint32_t words[MAX_AXES] = {0};
    size_t length;
    RF_TRY(read_words(w, matrix->end, words, &length));
    const uint32_t class = words[0] & 0xff, parts = words[0] & MAT_F_COMPLEX ? 2 : 1;
    const bool numeric = class >= MAT_C_DOUBLE && class <= MAT_C_UINT64;
    if (!numeric && class != MAT_C_CELL && class != MAT_C_STRUCT)
        return RF_OK; /* never read */

    RF_TRY(read_words(w, matrix->end, words, &length));
    double count = 1;
    for (size_t axis = 0; axis < length; axis++)
        count = RF_MIN(count * words[axis], 0x1p64);
    element e;
    RF_TRY(skip_element(w, matrix->end, &e)); /* the name */
    if (class == MAT_C_STRUCT) {
        RF_TRY(read_words(w, matrix->end, words, &length)); /* the length of a field's name */
        RF_TRY(skip_element(w, matrix->end, &e));
        const uint32_t fields = words[0] ? e.size / words[0] : 0;
        count *= fields;
    }
    if (!numeric)
        return walk_children(w, matrix->end, count, depth);
    for (uint32_t part = 0; part < parts && count > 0; part++) {
        RF_TRY(skip_element(w, matrix->end, &e));
        if (e.type > MAT_T_UINT64 || e.size == 0 ||
            e.size != count * (double)Mat_SizeOf((enum matio_types)e.type))
            return inconsistent(w);
    }
    return RF_OK;
}

static rf_status walk_compressed(walker *w, uint32_t size, double *unpacked)
{
    w->inflating = true;
    w->stream_ended = false;
    w->packed_left = size;
    w->z.avail_in = 0;
    inflateReset(&w->z);
    element matrix;
    RF_TRY(read_tag(w, UINT64_MAX, &matrix));
    *unpacked += matrix.size;
    RF_TRY(rf_check_expansion(w->name, (double)w->file_bytes, *unpacked, w->err));
    RF_TRY(walk_matrix(w, &matrix, 0));
    /* The checksum comes last. Some writers overstate the size of a variable that holds text. */
    for (; !w->stream_ended; w->position += BUFFER_BYTES) {
        if (w->position > matrix.end + BUFFER_BYTES)
            return inconsistent(w);
        RF_TRY(inflate_into(w, w->discarded, BUFFER_BYTES));
    }
    return RF_OK;
}

static rf_status seek(walker *w, uint64_t offset)
{
    w->inflating = false;
    w->position = 0;
    return fseeko(w->file, (off_t)offset, SEEK_SET) == 0 ? RF_OK : ends_early(w);
}

static rf_status walk_mat5(walker *w)
{
    if (w->file_bytes < RF_MAT5_HEADER_BYTES)
        return damaged(w, "it ends inside its header");
    double unpacked = 0;
    for (uint64_t offset = RF_MAT5_HEADER_BYTES; offset < w->file_bytes;) {
        element e;
        RF_TRY(seek(w, offset));
        RF_TRY(read_tag(w, UINT64_MAX, &e));
        offset += TAG_BYTES + (uint64_t)e.size;
        if (offset > w->file_bytes)
            return ends_early(w);
        RF_TRY(e.type == MAT_T_COMPRESSED ? walk_compressed(w, e.size, &unpacked)
                                          : walk_matrix(w, &e, 0));
    }
    return RF_OK;
}

static rf_status walk_mat4(walker *w)
{
    for (uint64_t offset = 0; offset < w->file_bytes;) {
        uint8_t header[MAT4_HEADER_BYTES];
        RF_TRY(seek(w, offset));
        RF_TRY(take(w, header, sizeof header));
        const double size = mat4_bytes(header);
        if (size == 0)
            return inconsistent(w);
        if (size > (double)(w->file_bytes - offset))
            return ends_early(w);
        offset += (uint64_t)size;
    }
    return RF_OK;
}

rf_status rf_mat_verify_stream(const char *name, FILE *file, rf_error *err)
{
    walker w = {.name = name, .file = file, .err = err};
    if (fseeko(file, 0, SEEK_END) != 0)
        return rf_fail(err, "%s: %s", name, strerror(errno));
    w.file_bytes = (uint64_t)ftello(file);
    RF_TRY(seek(&w, 0));
    uint8_t head[RF_MAT5_HEADER_BYTES] = {0};
    const enum mat_ft version = rf_mat_version(head, fread(head, 1, sizeof head, file));
    if (version != MAT_FT_MAT5)
        return version == MAT_FT_MAT4 ? walk_mat4(&w) : RF_OK;
    w.big_endian = head[sizeof head - 1] == 'I';
    if (inflateInit(&w.z) != Z_OK)
        return rf_fail(err, "%s: out of memory", name);
    const rf_status status = walk_mat5(&w);
    inflateEnd(&w.z);
    return status;
}

rf_status rf_mat_verify(const char *name, const char *path, rf_error *err)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return rf_fail(err, "%s: %s", name, strerror(errno));
    const rf_status status = rf_mat_verify_stream(name, file, err);
    fclose(file);
    return status;
}
