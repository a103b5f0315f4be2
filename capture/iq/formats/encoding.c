#include "capture/iq/formats/encoding.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "common/bytes.h"
#include "common/memory.h"

static const struct {
    const char *name;
    char kind;
    size_t bytes;
} encodings[] = {
    {"sc8", 'i', 1},  {"ci8", 'i', 1},  {"cs8", 'i', 1},    {"ri8", 'i', 1},   {"cu8", 'u', 1},
    {"ru8", 'u', 1},  {"sc16", 'i', 2}, {"ci16", 'i', 2},   {"cs16", 'i', 2},  {"short", 'i', 2},
    {"ri16", 'i', 2}, {"cu16", 'u', 2}, {"ru16", 'u', 2},   {"sc32", 'i', 4},  {"ci32", 'i', 4},
    {"cs32", 'i', 4}, {"ri32", 'i', 4}, {"cu32", 'u', 4},   {"ru32", 'u', 4},  {"cf32", 'f', 4},
    {"fc32", 'f', 4}, {"rf32", 'f', 4}, {"cfile", 'f', 4},  {"float", 'f', 4}, {"cf64", 'f', 8},
    {"fc64", 'f', 8}, {"rf64", 'f', 8}, {"double", 'f', 8},
};

bool rf_encoding_parse(const char *name, rf_encoding *encoding)
{
    for (size_t i = 0; i < RF_LENGTH(encodings); i++) {
        const size_t length = strlen(encodings[i].name);
        if (strncasecmp(name, encodings[i].name, length) != 0)
            continue;
        const char *order = name + length + (name[length] == '_' || name[length] == '-');
        const bool big = !strcasecmp(order, "be");
        *encoding = (rf_encoding){encodings[i].kind, encodings[i].bytes,
                                  big && encodings[i].bytes > 1, encodings[i].name[0] == 'r'};
        return big || !name[length] || !strcasecmp(order, "le");
    }
    return false;
}

bool rf_encoding_equal(rf_encoding a, rf_encoding b)
{
    return a.kind == b.kind && a.bytes == b.bytes && a.big_endian == b.big_endian &&
           a.real == b.real;
}

rf_sample_type rf_encoding_type(rf_encoding encoding)
{
    return encoding.kind == 'i' && encoding.bytes == 2 && !encoding.real ? RF_SC16 : RF_CF32;
}

bool rf_encoding_is_native(rf_encoding encoding)
{
    const bool single = encoding.kind == 'f' && encoding.bytes == 4 && !encoding.real;
    return !encoding.big_endian && (single || rf_encoding_type(encoding) == RF_SC16);
}

/* An integer's full scale: 127 for sc8, as in UHD, and 127.5 around 127.5 for cu8. */
static double full_scale(rf_encoding encoding)
{
    return ldexp(1, 8 * (int)encoding.bytes - 1) - (encoding.kind == 'u' ? 0.5 : 1);
}

static void reverse_bytes(const uint8_t *in, size_t size, size_t count, uint8_t *out)
{
    for (size_t i = 0; i < count * size; i += size)
        rf_put_le(out + i, size, rf_get_be(in + i, size));
}

#define WIDEN(type)                                                                                \
    for (size_t i = 0; i < count; i++)                                                             \
    out[i * step] = (float)(((double)((const type *)stored)[i] - centre) * factor)

static void widen(rf_encoding encoding, const void *stored, size_t count, float *out)
{
    const size_t step = encoding.real ? 2 : 1;
    const bool is_signed = encoding.kind == 'i';
    const double factor = encoding.kind == 'f' ? 1 : 1 / full_scale(encoding);
    const double centre = encoding.kind == 'u' ? full_scale(encoding) : 0;
    if (encoding.kind == 'f' && encoding.bytes == 4)
        WIDEN(float);
    else if (encoding.kind == 'f')
        WIDEN(double);
    else if (encoding.bytes == 1 && is_signed)
        WIDEN(int8_t);
    else if (encoding.bytes == 1)
        WIDEN(uint8_t);
    else if (encoding.bytes == 2 && is_signed)
        WIDEN(int16_t);
    else if (encoding.bytes == 2)
        WIDEN(uint16_t);
    else if (encoding.bytes == 8)
        WIDEN(int64_t);
    else if (is_signed)
        WIDEN(int32_t);
    else
        WIDEN(uint32_t);
}

static size_t quantise(rf_encoding encoding, const float *values, size_t count, uint8_t *bytes)
{
    const double scale = full_scale(encoding), centre = encoding.kind == 'u' ? scale : 0;
    const double highest = centre + scale, lowest = encoding.kind == 'u' ? 0 : -scale - 1;
    size_t misfits = 0;
    for (size_t i = 0; i < count; i++) {
        double level = rint(values[i] * scale + centre);
        if (!(level >= lowest && level <= highest)) {
            level = level > highest ? highest : level < lowest ? lowest : rint(centre);
            misfits++;
        }
        rf_put_le(bytes + i * encoding.bytes, encoding.bytes, (uint64_t)(int64_t)level);
    }
    return misfits;
}

size_t rf_encode(rf_encoding encoding, const void *samples, size_t count, uint8_t *bytes)
{
    const rf_sample_type type = rf_encoding_type(encoding);
    size_t misfits = 0;
    if (encoding.bytes == sizeof(double)) {
        for (size_t i = 0; i < 2 * count; i++)
            memcpy(bytes + i * sizeof(double), &(double){((const float *)samples)[i]},
                   sizeof(double));
    } else if (type == RF_SC16 || encoding.kind == 'f') {
        memcpy(bytes, samples, count * rf_sample_bytes(type));
    } else {
        misfits = quantise(encoding, samples, 2 * count, bytes);
    }
    if (encoding.big_endian)
        reverse_bytes(bytes, encoding.bytes, 2 * count, bytes);
    return misfits;
}

rf_status rf_decoder_init(rf_decoder *decoder, rf_encoding encoding, size_t channels, rf_error *err)
{
    const size_t instant_bytes = channels * encoding.bytes * (encoding.real ? 1 : 2);
    *decoder = (rf_decoder){.encoding = encoding,
                            .channels = channels,
                            .instant_bytes = instant_bytes,
                            .capacity = RF_IQ_BLOCK_BYTES / instant_bytes};
    decoder->stored = rf_alloc(decoder->capacity, instant_bytes, err);
    /* After the floats comes room for a big-endian block with its bytes reversed. */
    if (decoder->stored && !rf_encoding_is_native(encoding))
        decoder->decoded = rf_alloc(
            decoder->capacity * channels * sizeof(float complex) + RF_IQ_BLOCK_BYTES, 1, err);
    return decoder->stored && (decoder->decoded || rf_encoding_is_native(encoding)) ? RF_OK
                                                                                    : RF_FAILED;
}

void rf_decoder_free(rf_decoder *decoder)
{
    free(decoder->stored);
    free(decoder->decoded);
}

static const void *decode(const rf_decoder *decoder, size_t count)
{
    const rf_encoding encoding = decoder->encoding;
    const size_t values = count * decoder->instant_bytes / encoding.bytes;
    const void *little = decoder->stored;
    if (rf_encoding_is_native(encoding))
        return little;
    if (encoding.big_endian) {
        void *reversed = (float complex *)decoder->decoded + decoder->capacity * decoder->channels;
        reverse_bytes(decoder->stored, encoding.bytes, values, reversed);
        little = reversed;
    }
    if (rf_encoding_type(encoding) == RF_SC16)
        return little;
    widen(encoding, little, values, decoder->decoded);
    return decoder->decoded;
}

rf_status rf_decoder_read(rf_decoder *decoder, rf_input *in, uint64_t most, rf_iq_event *event,
                          rf_error *err)
{
    const size_t size = (size_t)RF_MIN(most, decoder->capacity) * decoder->instant_bytes;
    RF_TRY(rf_input_read(in, decoder->stored, size, &decoder->stored_bytes, err));
    const size_t count = decoder->stored_bytes / decoder->instant_bytes;
    const size_t rest = decoder->stored_bytes % decoder->instant_bytes;
    if (rest)
        rf_warn(err, "%s: ends %zu bytes into a sample of %zu; they were left out",
                rf_input_name(in), rest, decoder->instant_bytes);
    if (!count)
        return RF_END;
    *event =
        (rf_iq_event){.kind = RF_IQ_SAMPLES, .count = count, .samples = decode(decoder, count)};
    return RF_OK;
}

size_t rf_decoder_take(rf_decoder *decoder, const uint8_t *bytes, size_t size, rf_iq_event *event)
{
    const size_t count = RF_MIN(size / decoder->instant_bytes, decoder->capacity);
    decoder->stored_bytes = count * decoder->instant_bytes;
    memcpy(decoder->stored, bytes, decoder->stored_bytes);
    *event =
        (rf_iq_event){.kind = RF_IQ_SAMPLES, .count = count, .samples = decode(decoder, count)};
    return decoder->stored_bytes;
}

rf_status rf_decoder_skip(const rf_decoder *decoder, rf_input *in, uint64_t count,
                          uint64_t *skipped, rf_error *err)
{
    const uint64_t most = RF_MAX_POSITION / decoder->instant_bytes;
    RF_TRY(rf_input_skip(in, RF_MIN(count, most) * decoder->instant_bytes, skipped, err));
    *skipped /= decoder->instant_bytes;
    return RF_OK;
}
