/* What readers hand out and writers take: a recording's description, and its events in order. */
#pragma once

#include <complex.h>
#include <jansson.h>
#include <stdint.h>

#include "common/error.h"
#include "common/limits.h"

typedef enum {
    RF_CF32, /* float I, Q; full scale is 1 */
    RF_SC16, /* int16_t I, Q; full scale is RF_SC16_SCALE */
} rf_sample_type;

#define RF_SAMPLE_TYPES "cf32|sc16"
#define RF_SC16_SCALE 32767.0f
#define RF_MAX_POSITION ((uint64_t)1 << 62)

const char *rf_sample_type_name(rf_sample_type type);

/* One recording. An instant is one sample of every channel. */
typedef struct {
    size_t channels; /* 1 to RF_MAX_ANTENNAS */
    rf_sample_type type;
    double rate;           /* instants per second; NaN if unknown, like the next two */
    double frequency;      /* of the carrier, in Hz */
    double start_time;     /* of position 0, in seconds since 1970 UTC */
    uint64_t first_sample; /* instants that a cut took off before position 0 */
    /* Everything else, never NULL in a reader's: "source" (the recording's name), "commands",
     * "frame" (for rf_frame_create), "hardware", "description", and what the makers recorded. */
    json_t *meta;
} rf_iq_info;

/* That many channels of that type, and nothing else known; meta is NULL. */
rf_iq_info rf_iq_plain_info(size_t channels, rf_sample_type type);

/* Copies from, with a meta of its own, and releases the meta that `to` had. */
void rf_iq_info_assign(rf_iq_info *to, const rf_iq_info *from);

enum { RF_TIME_TEXT_BYTES = 32 };
/* A start_time as RFC 3339 writes it, or NULL if it is unknown. */
const char *rf_time_text(double seconds, char text[static RF_TIME_TEXT_BYTES]);

/* To and from the header of the container. from_json gives info a meta of its own. */
json_t *rf_iq_info_to_json(const rf_iq_info *info);
rf_status rf_iq_info_from_json(const json_t *header, const char *name, rf_iq_info *info,
                               rf_error *err);

/* False unless key is absent, which leaves *count alone, or a whole number up to RF_MAX_POSITION.
 */
bool rf_iq_json_count(const json_t *object, const char *key, uint64_t *count);

typedef enum {
    RF_IQ_SOURCE,  /* a recording starts, the first one included; positions start again from 0 */
    RF_IQ_SAMPLES, /* count instants, at least 1 */
    RF_IQ_GAP,     /* count instants are missing here; 0 if it is not known how many */
    RF_IQ_NOTE,    /* an annotation of the instants [position, position + count) */
} rf_iq_event_kind;

/* The label of samples during which the transmitter ran dry, which must not pass for fading. */
#define RF_NOTE_UNDERFLOW "tx_underflow"
/* The label of a gap that a reader makes of what failed its checksum. */
#define RF_GAP_DAMAGED "damaged"

/* Pointers are borrowed, and valid until the reader's next call. */
typedef struct {
    rf_iq_event_kind kind;
    uint64_t position; /* instants since the recording's start, those in gaps included */
    uint64_t count;
    const void *samples;    /* [count][channels] of the recording's type; aligned as I and Q are */
    const rf_iq_info *info; /* of RF_IQ_SOURCE */
    const char *label;      /* of a note; of a gap its cause, such as "overflow"; may be NULL */
    const json_t *details;  /* further keys of a note or gap; may be NULL */
} rf_iq_event;

static inline size_t rf_sample_bytes(rf_sample_type type)
{
    return type == RF_SC16 ? 2 * sizeof(int16_t) : sizeof(float complex);
}

static inline size_t rf_instant_bytes(const rf_iq_info *info)
{
    return info->channels * rf_sample_bytes(info->type);
}

/* count complex samples on the scale where full scale is 1. */
void rf_samples_to_cf32(rf_sample_type type, const void *samples, size_t count, float complex *out);
/* Rounds to nearest. Returns how many values of I or Q did not fit: they saturate, NaN gives 0. */
size_t rf_samples_to_sc16(const float complex *samples, size_t count, int16_t *out);
/* Copies one channel of count instants between buffers that interleave their channels. */
void rf_samples_copy_channel(rf_sample_type type, size_t count, const void *from,
                             size_t from_channel, size_t from_channels, void *to, size_t to_channel,
                             size_t to_channels);
