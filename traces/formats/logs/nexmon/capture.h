/* The packets of a pcap or pcapng file. libpcap gives up at the first bad record, or silently skips
 * what a bad length spans, so it is fed only the records that hold together. */
#pragma once

#include "traces/formats/logs/records.h"

enum { RF_CAPTURE_FRAMINGS = 4 };
extern const rf_framing rf_capture_framings[RF_CAPTURE_FRAMINGS];

typedef struct {
    rf_log_record record; /* the stored bytes of the packet alone */
    size_t sent_bytes;    /* more than those if the capture kept only the start */
    uint64_t time_ns;
} rf_captured;

typedef rf_status rf_capture_taker(void *state, const rf_captured *packet, rf_error *err);

/* The records' framing must be one of the above. */
rf_status rf_capture_read(rf_records *records, rf_capture_taker *take, void *state, rf_error *err);

/* The Ethernet address that reports come from, at byte 6. */
#define RF_NEXMON_ADDRESS "NEXMON"

/* Where the UDP header of a Nexmon report lies in a packet of any usual link type, or 0. */
size_t rf_capture_find_report(const uint8_t *packet, size_t size);
