#include "capture/sounding/pilots.h"

#include <math.h>

#include "common/arrays/array.h"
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

static rf_status take_array(rf_frame *frame, const rf_array_info *info,
                            const double complex *values, rf_error *err)
{
    if (info->rank < 1 || info->rank > 2)
        return rf_fail(err, "has %zu axes; pilots are [tx, symbol]", info->rank);
    RF_TRY(
        make_room(frame, info->rank == 2 ? info->shape[0] : 1, info->shape[info->rank - 1], err));
    for (size_t i = 0; i < info->count; i++)
        frame->pilots[i] = (float complex)values[i];
    return measure_level(frame, err);
}

rf_status rf_pilots_load(rf_frame *frame, const char *path, rf_error *err)
{
    rf_array_info info;
    double complex *values = rf_array_load(path, NULL, MAX_CUSTOM_PILOTS, &info, err);
    if (!values)
        return RF_FAILED;
    const rf_status status = take_array(frame, &info, values, err);
    free(values);
    return status == RF_OK ? RF_OK : rf_blame(err, "%s", path);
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
