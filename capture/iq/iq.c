#include "capture/iq/iq.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "common/io/json.h"
#include "common/memory.h"

rf_iq_info rf_iq_plain_info(size_t channels, rf_sample_type type)
{
    return (rf_iq_info){
        .channels = channels, .type = type, .rate = NAN, .frequency = NAN, .start_time = NAN};
}

const char *rf_sample_type_name(rf_sample_type type)
{
    return type == RF_SC16 ? "sc16" : "cf32";
}

const char *rf_time_text(double seconds, char text[static RF_TIME_TEXT_BYTES])
{
    const double year_10000 = 253402300800;
    if (!(seconds >= 0 && seconds < year_10000 - 1))
        return NULL;
    const long long microseconds = llround(seconds * 1e6);
    const time_t whole = (time_t)(microseconds / 1000000);
    struct tm fields;
    const size_t used =
        strftime(text, RF_TIME_TEXT_BYTES, "%Y-%m-%dT%H:%M:%S", gmtime_r(&whole, &fields));
    snprintf(text + used, RF_TIME_TEXT_BYTES - used, ".%06lldZ", microseconds % 1000000);
    return text;
}

json_t *rf_iq_info_to_json(const rf_iq_info *info)
{
    json_t *header = json_pack("{sIss}", "channels", (json_int_t)info->channels, "sample_type",
                               rf_sample_type_name(info->type));
    if (isfinite(info->rate))
        json_object_set_new(header, "rate", json_real(info->rate));
    if (isfinite(info->frequency))
        json_object_set_new(header, "frequency", json_real(info->frequency));
    if (isfinite(info->start_time))
        json_object_set_new(header, "start_time", json_real(info->start_time));
    if (info->first_sample)
        rf_json_set_count(header, "first_sample", info->first_sample);
    json_object_update_missing(header, info->meta);
    return header;
}

bool rf_iq_json_count(const json_t *object, const char *key, uint64_t *count)
{
    const json_t *json = json_object_get(object, key);
    const double value = json_number_value(json);
    if (!json)
        return true;
    if (!json_is_number(json) || value < 0 || value > (double)RF_MAX_POSITION ||
        value != floor(value))
        return false;
    *count = json_is_integer(json) ? (uint64_t)json_integer_value(json) : (uint64_t)value;
    return true;
}

rf_status rf_iq_info_from_json(const json_t *header, const char *name, rf_iq_info *info,
                               rf_error *err)
{
    static const char *const fields[] = {"kind",      "version",     "refade",
                                         "channels",  "sample_type", "rate",
                                         "frequency", "start_time",  "first_sample"};
    const json_int_t channels = json_integer_value(json_object_get(header, "channels"));
    const char *type = rf_json_text_at(header, "sample_type");
    if (channels < 1 || channels > RF_MAX_ANTENNAS)
        return rf_fail(err, "%s: its header must give 1 to %d channels", name, RF_MAX_ANTENNAS);
    if (!type || (strcmp(type, "sc16") != 0 && strcmp(type, "cf32") != 0))
        return rf_fail(err, "%s: its sample type is neither sc16 nor cf32; try a newer refade",
                       name);
    rf_iq_info read = rf_iq_plain_info((size_t)channels, !strcmp(type, "sc16") ? RF_SC16 : RF_CF32);
    read.rate = rf_json_number_or(header, "rate", NAN);
    read.frequency = rf_json_number_or(header, "frequency", NAN);
    read.start_time = rf_json_number_or(header, "start_time", NAN);
    if (read.rate <= 0 || !rf_iq_json_count(header, "first_sample", &read.first_sample))
        return rf_fail(err, "%s: its header has an impossible rate or first sample", name);
    read.meta = json_deep_copy(header);
    for (size_t i = 0; i < RF_LENGTH(fields); i++)
        json_object_del(read.meta, fields[i]);
    *info = read;
    return RF_OK;
}

void rf_iq_info_assign(rf_iq_info *to, const rf_iq_info *from)
{
    json_t *meta = from->meta ? json_deep_copy(from->meta) : json_object();
    json_decref(to->meta);
    *to = *from;
    to->meta = meta;
}

/* The conversions work in groups of a fixed length, which compilers turn into vector code. */
enum { GROUP = 16 };

static inline void widen(const int16_t *restrict in, size_t count, float *restrict out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = (float)in[i] / RF_SC16_SCALE;
}

void rf_samples_to_cf32(rf_sample_type type, const void *samples, size_t count, float complex *out)
{
    if (type == RF_CF32) {
        memcpy(out, samples, count * sizeof *out);
        return;
    }
    const int16_t *in = samples;
    size_t i = 0;
    for (; i + GROUP <= 2 * count; i += GROUP)
        widen(in + i, GROUP, (float *)out + i);
    widen(in + i, 2 * count - i, (float *)out + i);
}

static inline unsigned narrow(const float *restrict in, size_t count, int16_t *restrict out)
{
    /* Adding this leaves the nearest integer in the low bits of the sum. */
    const float rounder = 0x1.8p23f;
    unsigned misfits = 0;
    for (size_t i = 0; i < count; i++) {
        const float sum = in[i] * RF_SC16_SCALE + rounder;
        int32_t bits;
        memcpy(&bits, &sum, sizeof bits);
        const int high = sum > rounder + INT16_MAX, low = sum < rounder + INT16_MIN;
        const int fits = (sum <= rounder + INT16_MAX) & (sum >= rounder + INT16_MIN);
        out[i] = (int16_t)((bits & -fits) | (INT16_MAX & -high) | (INT16_MIN & -low));
        misfits += (unsigned)!fits;
    }
    return misfits;
}

size_t rf_samples_to_sc16(const float complex *samples, size_t count, int16_t *out)
{
    const float *in = (const float *)samples;
    size_t i = 0, misfits = 0;
    for (; i + GROUP <= 2 * count; i += GROUP)
        misfits += narrow(in + i, GROUP, out + i);
    return misfits + narrow(in + i, 2 * count - i, out + i);
}

void rf_samples_copy_channel(rf_sample_type type, size_t count, const void *from,
                             size_t from_channel, size_t from_channels, void *to, size_t to_channel,
                             size_t to_channels)
{
    const size_t size = rf_sample_bytes(type);
    const char *in = (const char *)from + from_channel * size;
    char *out = (char *)to + to_channel * size;
    for (size_t i = 0; i < count; i++, in += from_channels * size, out += to_channels * size) {
        if (type == RF_SC16)
            memcpy(out, in, 2 * sizeof(int16_t));
        else
            memcpy(out, in, sizeof(float complex));
    }
}
