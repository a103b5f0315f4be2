/* Turns the readings of a packet's clocks into the time since the start of a log. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The best first. */
typedef enum {
    RF_CSI_CARD_CLOCK,     /* microseconds, which wrap at 32 bits: every 72 minutes */
    RF_CSI_FIRMWARE_CLOCK, /* the same */
    RF_CSI_HOST_CLOCK,     /* nanoseconds in 64 bits */
    RF_CSI_CLOCKS,
} rf_csi_clock;

/* Start from {.clock}. */
typedef struct {
    rf_csi_clock clock;
    bool started;
    uint64_t reading, elapsed_ns;
    uint64_t faults; /* steps back, and readings that fit neither neighbour */
} rf_csi_timer;

/* In nanoseconds; negative if the clock was reset. */
int64_t rf_csi_step(rf_csi_clock clock, uint64_t from, uint64_t to);
/* Moves on to a reading. `next` is the one after it, or the same at the end. Time stands still
 * across a fault. */
void rf_csi_follow(rf_csi_timer *timer, uint64_t reading, uint64_t next);
