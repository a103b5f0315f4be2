#include "capture/iq/formats/table.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/gnuradio/recording.h"
#include "capture/iq/members/members.h"
#include "capture/iq/sigmf/metadata.h"
#include "common/io/paths.h"
#include "common/memory.h"

/* Of two that match, the first counts. */
static const rf_iq_format *const formats[] = {
    &rf_members_format, &rf_iq_container_format,  &rf_gnuradio_format, &rf_kiwi_format,
    &rf_sound_format,   &rf_sigmf_archive_format, &rf_array_iq_format, &rf_sigmf_collection_format,
    &rf_sigmf_format,   &rf_raw_format,
};

static const rf_iq_format *by_content(rf_input *in, bool packed)
{
    for (size_t i = 0; i < RF_LENGTH(formats); i++)
        if (formats[i]->recognise && formats[i]->packed == packed && formats[i]->recognise(in))
            return formats[i];
    return NULL;
}

static bool is_sigmf_data(const char *path, rf_error *err)
{
    if (!rf_path_extension_in(path, ".sigmf-data"))
        return false;
    char *meta = rf_path_existing(rf_sigmf_sibling(path, ".sigmf-meta", err), err);
    const bool found = meta != NULL;
    free(meta);
    return found;
}

rf_status rf_iq_recognise(rf_input *in, const char *path, const rf_iq_format **format,
                          rf_error *err)
{
    *format = by_content(in, true);
    if (*format)
        return RF_OK;
    RF_TRY(rf_input_unpack(in, err));
    const uint8_t *bytes;
    size_t got;
    RF_TRY(rf_input_peek(in, 1, &bytes, &got, err));
    if (!got)
        return rf_fail(err, "%s: is empty", rf_input_name(in));
    *format = path && is_sigmf_data(path, err) ? &rf_sigmf_format : by_content(in, false);
    if (!*format && path && rf_gnuradio_has_detached_headers(path, err))
        *format = &rf_gnuradio_format;
    if (!*format &&
        ((path && rf_path_extension_in(path, ".csv")) || rf_signature_at(in, 0, RF_IQ_CSV_START)))
        *format = &rf_array_iq_format;
    if (!*format && path && rf_path_extension_in(path, ".sigmf-meta"))
        *format = &rf_sigmf_format; /* whose reader says what is wrong with the text */
    return RF_OK;
}

const char *rf_iq_variant(const rf_iq_destination *destination, char name[static RF_VARIANT_BYTES])
{
    const char *text = destination->format;
    if (!text)
        text = destination->path ? rf_path_extension(destination->path) : "";
    text += text[0] == '.';
    size_t i = 0;
    for (; text[i] && text[i] != '.' && i < RF_VARIANT_BYTES - 1; i++)
        name[i] = (char)tolower((uint8_t)text[i]);
    name[i] = 0;
    return name;
}

/* name is a path, or an extension alone. */
static const rf_iq_format *by_extension(const char *name)
{
    const bool gzipped = rf_has_extension(name, ".gz");
    for (size_t i = 0; i < RF_LENGTH(formats); i++) {
        const rf_iq_format *format = formats[i];
        if (format->create && (gzipped ? format->gzipped : !format->packed) &&
            rf_path_extension_in(name, format->extensions))
            return format;
    }
    return NULL;
}

static const rf_iq_format *by_name(const char *name)
{
    for (size_t i = 0; i < RF_LENGTH(formats); i++)
        if (formats[i]->create && !strcmp(name, formats[i]->name))
            return formats[i];
    rf_encoding encoding;
    if (rf_encoding_parse(name, &encoding) && !encoding.real)
        return &rf_raw_format;
    char extension[RF_VARIANT_BYTES];
    snprintf(extension, sizeof extension, ".%s", name);
    return by_extension(extension);
}

#define CHOICES                                                                                    \
    "iq (the stream), sigmf-data, sigmf-data.gz, sigmf, sigmf-collection, wav, rf64, w64, flac, "  \
    "npy, mat, csv, or headerless " RF_ENCODING_NAMES

const rf_iq_format *rf_iq_format_for(const rf_iq_destination *destination, rf_error *err)
{
    const char *name = destination->format, *path = destination->path;
    if (!name && (!path || !*rf_path_extension(path)))
        return &rf_iq_container_format;
    const rf_iq_format *format = name ? by_name(name) : by_extension(path);
    if (!format && name)
        rf_set_error(err, RF_USAGE, "--to: no format '%s'; there are " CHOICES, name);
    else if (!format)
        rf_set_error(err, RF_USAGE,
                     "%s: its extension names no format that can be written; "
                     "change it, or give --to " CHOICES,
                     path);
    return format;
}
