#include "capture/sounding/pilots.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "common/arrays/array.h"
#include "common/arrays/sheet.h"
#include "common/io/json.h"
#include "common/memory.h"

/* As JSON, this many still fit the header of a stream. */
enum { MAX_CUSTOM_PILOTS = 1 << 17 };

rf_status rf_pilots_generate(rf_frame *frame, rf_error *err)
{
    const size_t count = frame->nt * frame->pilot_length;
    frame->pilots = rf_alloc(count, sizeof *frame->pilots, err);
    if (!frame->pilots)
        return RF_FAILED;
    /* Bit i holds b[n + i]; b[n + 11] = b[n + 2] xor b[n]. */
    unsigned bits = 0x7ff;
    for (size_t n = 0; n < count; n++) {
        frame->pilots[n] = (float)(bits & 1 ? -frame->pilot_level : frame->pilot_level);
        bits = bits >> 1 | ((bits ^ bits >> 2) & 1) << 10;
    }
    return RF_OK;
}

static rf_status make_room(rf_frame *frame, size_t nt, size_t length, rf_error *err)
{
    if (nt < 1 || nt > RF_MAX_ANTENNAS || length < 1 || length > MAX_CUSTOM_PILOTS / nt)
        return rf_fail(err,
                       "the pilots have the shape [%zu, %zu]; give [tx, symbol], with 1 to %d "
                       "antennas and at most %d values",
                       nt, length, RF_MAX_ANTENNAS, MAX_CUSTOM_PILOTS);
    free(frame->pilots);
    frame->pilots = rf_alloc(nt * length, sizeof *frame->pilots, err);
    frame->nt = nt;
    frame->pilot_length = length;
    frame->custom_pilots = true;
    return frame->pilots ? RF_OK : RF_FAILED;
}

static rf_status measure_level(rf_frame *frame, rf_error *err)
{
    double total = 0;
    for (size_t t = 0; t < frame->nt; t++) {
        double energy = 0;
        for (size_t k = 0; k < frame->pilot_length; k++)
            energy += pow(cabsf(frame->pilots[t * frame->pilot_length + k]), 2);
        if (!isfinite(energy) || energy == 0)
            return rf_fail(err, "the pilots of antenna %zu are %s", t + 1,
                           energy == 0 ? "all zero" : "not all finite");
        total += energy;
    }
    frame->pilot_level = sqrt(total / (double)(frame->nt * frame->pilot_length));
    return RF_OK;
}

/* What the names of a table's columns say that each of them is. */
typedef enum { UNNAMED, NAMED, ANTENNAS } naming;

/* Consumes nothing. */
static naming find_naming(rf_input *in)
{
    rf_error ignored = {0}; /* the reader that follows meets the same fault, and reports it */
    const uint8_t *bytes;
    const rf_sheet_field *fields;
    size_t size, count = 0;
    if (rf_input_peek(in, RF_PEEK_BYTES, &bytes, &size, &ignored) != RF_OK)
        return UNNAMED;
    rf_input *head = rf_input_from_memory("", bytes, size, &ignored);
    rf_sheet *sheet = head ? rf_sheet_open(head, &ignored) : NULL;
    naming found = UNNAMED;
    if (sheet && rf_sheet_has_header(sheet) &&
        rf_sheet_fields(sheet, &fields, &count, &ignored) == RF_OK)
        for (size_t i = 0; i < count && found != ANTENNAS; i++) {
            const char *name = fields[i].name;
            const bool antenna = !strncmp(name, "tx", 2) || !strncmp(name, "ant", 3);
            if (antenna && (fields[i].paired || strpbrk(name, "0123456789")))
                found = ANTENNAS;
            else if (fields[i].paired || isalpha((uint8_t)*name))
                found = NAMED;
        }
    rf_sheet_close(sheet);
    rf_input_close(head);
    return found;
}

static rf_status read_array(rf_frame *frame, rf_array *array, naming names, const char *name,
                            rf_error *err)
{
    const rf_array_info *info = rf_array_about(array);
    if (info->rank < 1 || info->rank > 2)
        return rf_fail(err, "%s: has %zu axes; pilots are [tx, symbol]", name, info->rank);
    const size_t rows = info->rank == 2 ? info->shape[0] : 1, columns = info->shape[info->rank - 1];
    const bool by_columns = names == ANTENNAS || (names == NAMED && rows > columns);
    if (make_room(frame, by_columns ? columns : rows, by_columns ? rows : columns, err) != RF_OK)
        return rf_blame(err, "%s", name);
    for (size_t i = 0; i < info->count; i++) {
        double complex value;
        RF_TRY(rf_array_read(array, i, 1, &value, err));
        frame->pilots[by_columns ? i % columns * rows + i / columns : i] = (float complex)value;
    }
    if (by_columns && names != ANTENNAS)
        rf_note(err, "%s: each of its named columns is taken for an antenna", name);
    if (!by_columns && rows > columns)
        rf_warn(err,
                "%s: is read as %zu antennas of %zu pilots; if its antennas are its columns, "
                "transpose it",
                name, rows, columns);
    return measure_level(frame, err) == RF_OK ? RF_OK : rf_blame(err, "%s", name);
}

rf_status rf_pilots_load(rf_frame *frame, const char *path, rf_error *err)
{
    rf_input *in = rf_input_open(path, err);
    const naming names = in ? find_naming(in) : UNNAMED;
    rf_array *array = in ? rf_array_open(in, NULL, err) : NULL;
    const rf_status status = array ? read_array(frame, array, names, path, err) : RF_FAILED;
    rf_array_close(array);
    rf_input_close(in);
    return status;
}

rf_status rf_pilots_from_json(rf_frame *frame, const json_t *rows, rf_error *err)
{
    const size_t length = json_array_size(json_array_get(rows, 0));
    RF_TRY(make_room(frame, json_array_size(rows), length, err));
    for (size_t t = 0; t < frame->nt; t++) {
        const json_t *row = json_array_get(rows, t);
        bool valid = json_array_size(row) == length;
        for (size_t k = 0; valid && k < length; k++) {
            const double complex value = rf_json_complex_value(json_array_get(row, k));
            frame->pilots[t * length + k] = (float complex)value;
            valid = !isnan(creal(value));
        }
        if (!valid)
            return rf_fail(err, "row %zu of \"pilots\" must hold %zu numbers or [re, im] pairs",
                           t + 1, length);
    }
    return measure_level(frame, err);
}

json_t *rf_pilots_to_json(const rf_frame *frame)
{
    json_t *rows = json_array();
    for (size_t t = 0; t < frame->nt; t++) {
        json_t *row = json_array();
        for (size_t k = 0; k < frame->pilot_length; k++)
            json_array_append_new(row, rf_json_complex(frame->pilots[t * frame->pilot_length + k]));
        json_array_append_new(rows, row);
    }
    return rows;
}
