/* What the logs of Wi-Fi cards share. A first pass sorts the packets into groups, and spools their
 * values as they are packed. A second unpacks and delivers those of one group. */
#pragma once

#include "common/bytes.h"
#include "common/io/spool.h"
#include "traces/formats/logs/groups.h"
#include "traces/formats/logs/records.h"
#include "traces/formats/logs/words.h"

enum { RF_CSI_MAX_TONES = 4096, RF_CSI_MAX_CHAINS = 8, RF_CSI_SAMPLE = 64 };

typedef enum { RF_CSI_RAW, RF_CSI_RSSI, RF_CSI_SNR } rf_csi_scale; /* as in RF_CSI_SCALES */

typedef struct {
    rf_csi_shape shape;
    uint64_t clocks[RF_CSI_CLOCKS]; /* 0 for those that it lacks */
    const uint8_t *values;          /* whatever the format needs to unpack it */
    size_t size;
    unsigned variant; /* a difference that is counted, but leaves it in its group */
    bool suspect;     /* damage follows, and may have begun in it */
} rf_csi_packet;

typedef struct rf_csi_format rf_csi_format;

typedef struct {
    const rf_csi_format *format;
    const char *name;
    rf_intake *intake;
    rf_csi_scale scale;
    bool undo_mapping;
    rf_records records;
    rf_csi_groups groups;
    rf_spool *spool;
    size_t largest; /* size of a packet's values */
    uint64_t packets, empty, incomplete, unreadable;
    char why_unreadable[200];
    uint64_t other_traffic;          /* records of a packet capture that are no reports */
    uint64_t repeated;               /* and those that it holds twice */
    uint64_t reading[RF_CSI_CLOCKS]; /* the last */
    bool ticking[RF_CSI_CLOCKS];
} rf_csi_log;

/* The group that is kept. */
typedef struct {
    const rf_csi_log *log;
    const rf_csi_group *group;
    size_t count;
    int32_t positions[RF_CSI_MAX_TONES]; /* of the stored tones to unpack */
    uint32_t *words;                     /* room for one of each value */

    /* For lay_out to read: the first link of the first packets, and the values of one of them. */
    float complex *sample; /* [sampled][tone] */
    size_t sampled;
    const uint8_t *values;
    /* For it to fill in. */
    json_t *source;
    bool left_out[RF_CSI_MAX_TONES];
    char why_left_out[200]; /* what those tones are */
} rf_csi_choice;

struct rf_csi_format {
    const char *name, *title; /* "atheros", "an Atheros log" */
    const rf_framing *framings;
    size_t framing_count;
    bool has_senders;
    bool zero_is_no_time;
    rf_csi_scale usual_scale, last_scale;
    /* Either handles one record, or all of them. */
    rf_status (*take)(rf_csi_log *log, const rf_log_record *record, rf_error *err);
    rf_status (*take_all)(rf_csi_log *log, rf_error *err);
    /* Fills h[position][rx][tx], and may read RF_RECORD_SLACK bytes too far. */
    void (*unpack)(const rf_csi_choice *choice, const uint8_t *values, size_t size,
                   float complex *h);
    /* Says where the tones lie in frequency, and which hold no channel. */
    void (*lay_out)(rf_csi_choice *choice, rf_error *err);
};

bool rf_csi_follows(const rf_csi_format *format, rf_input *in);
/* Delivers the packets of one group, and says what was left out. */
rf_status rf_csi_read(const rf_csi_format *format, rf_input *in, rf_intake *intake,
                      bool undo_mapping, rf_error *err);

/* A format hands each packet to one of these. */
rf_status rf_csi_add(rf_csi_log *log, const rf_csi_packet *packet, rf_error *err);
/* The same for a packet whose values lie in the record, unless damage has reached them. */
rf_status rf_csi_add_record(rf_csi_log *log, const rf_log_record *record, rf_csi_packet *packet,
                            rf_error *err);
/* A packet without a usable matrix, as cards often log. */
rf_status rf_csi_add_empty(rf_csi_log *log);
/* A packet that is foreign or damaged. The text completes "The first of them ...". */
rf_status rf_csi_add_unreadable(rf_csi_log *log, const char *format, ...) RF_PRINTF(2);

/* For unpack: gathers the words from values[rx][tx][tone], where a position's tone is it XOR flip.
 */
void rf_csi_gather(const rf_csi_choice *choice, const uint8_t *values, size_t flip);
/* For lay_out: lists the number of each stored tone, counted from the middle of the frame. */
void rf_csi_number(rf_csi_choice *choice, const int16_t *numbers);

static inline uint64_t rf_csi_get(const uint8_t *bytes, size_t size, bool big_endian)
{
    return big_endian ? rf_get_be(bytes, size) : rf_get_le(bytes, size);
}
