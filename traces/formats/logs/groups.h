/* The packets of a log, sorted into groups that each measure one channel, and the choice of one. */
#pragma once

#include "traces/formats/intake.h"
#include "traces/formats/logs/clock.h"

/* The sender of a frame that names none. Addresses have 48 bits. */
#define RF_CSI_NOBODY UINT64_MAX

typedef enum { RF_CSI_UNSTATED, RF_CSI_LEGACY, RF_CSI_HT, RF_CSI_VHT, RF_CSI_HE } rf_csi_phy;

/* Packets are comparable only if they agree in all of this. What a log does not say is 0. */
typedef struct {
    uint64_t sender, carrier_hz;
    uint32_t spacing_hz;
    uint32_t numbering;        /* a hash of the subcarriers' numbers, where packets list them */
    uint16_t tones, megahertz; /* the former as stored, the latter of the frame */
    int16_t offset;            /* the number of the subcarrier in the middle of the frame */
    uint16_t estimates;        /* in each packet */
    uint16_t coding;           /* of the values; each format has its own list */
    uint16_t phy;              /* an rf_csi_phy */
    uint8_t nr, nt;
    uint8_t antennas; /* bit i for the card's antenna i */
    uint8_t streams;  /* bit i for stream i, where each link is logged apart and may be lost */
} rf_csi_shape;

enum { RF_CSI_VARIANTS = 8 };

typedef struct {
    rf_csi_shape shape;
    size_t arrival; /* how many groups came before it */
    uint64_t packets;
    uint64_t variants[RF_CSI_VARIANTS];                    /* packets of each */
    uint64_t reading[RF_CSI_CLOCKS], ticks[RF_CSI_CLOCKS]; /* the last, and how many were new */
} rf_csi_group;

/* Start from {.has_senders}. */
typedef struct {
    bool has_senders;
    rf_csi_group **all, *latest;
    size_t count, capacity;
    void *tree;
} rf_csi_groups;

/* Makes the group if it is new. */
rf_csi_group *rf_csi_group_of(rf_csi_groups *groups, const rf_csi_shape *shape, rf_error *err);
void rf_csi_groups_free(rf_csi_groups *groups);

/* Whether --csi-shape names antennas, as in 2x1:AC. */
bool rf_csi_antennas_asked(const rf_trace_options *options);
/* The commonest group that --sender and --csi-shape allow. */
const rf_csi_group *rf_csi_choose(rf_csi_groups *groups, const rf_trace_options *options,
                                  const char *name, rf_error *err);
/* After the choice, lists the other groups. `incomplete` packets, which lack links, are in none. */
void rf_csi_tell_others(const rf_csi_groups *groups, const rf_csi_group *kept, uint64_t incomplete,
                        rf_intake *intake, const char *name, rf_error *err);

/* As the options take them. Both return text. */
const char *rf_csi_sender_text(uint64_t sender, char text[static 18]);
const char *rf_csi_antenna_letters(unsigned antennas, char text[static 9]);
/* NULL if it is unstated. */
const char *rf_csi_phy_name(rf_csi_phy phy);
