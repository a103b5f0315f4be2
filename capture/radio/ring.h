/* Blocks of samples from one thread to one other. Neither side ever takes a lock or waits, so a
 * stalled reader cannot hold up the radio's thread before the ring is full. */
#pragma once

#include <stdint.h>

#include "capture/radio/plan.h"

typedef struct {
    int16_t *lane[RF_PORTS]; /* I and Q of each sample */
    uint64_t position;
    size_t count;
    /* What is missing just before a received block. */
    int64_t gap_ticks;
    const char *gap_cause;
    size_t doubtful; /* samples before that, which were received but may be stale */
} rf_block;

typedef struct rf_ring rf_ring;

/* The most samples in a block at that rate: a few milliseconds' worth. */
size_t rf_block_length(double rate);
/* Sleeps for less than that, as either side does when it cannot go on. */
void rf_nap(void);

/* Holds at least that many seconds of the plan's lanes, all zero at first. */
rf_ring *rf_ring_create(const rf_radio_plan *plan, double seconds, rf_error *err);
void rf_ring_free(rf_ring *ring); /* NULL is allowed */

/* The block to fill, the same until it is pushed; NULL while the ring is full. */
rf_block *rf_ring_vacant(rf_ring *ring);
void rf_ring_push(rf_ring *ring);
/* A block to read, from 0 for the oldest; NULL if the ring holds no more than that. */
const rf_block *rf_ring_peek(rf_ring *ring, size_t index);
void rf_ring_pop(rf_ring *ring);
/* The share of blocks in use, from 0 to exactly 1. */
double rf_ring_load(rf_ring *ring);
