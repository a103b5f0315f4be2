#include "capture/radio/ring.h"

#include <math.h>
#include <stdatomic.h>
#include <unistd.h>

#include "common/memory.h"

struct rf_ring {
    rf_block *blocks;
    int16_t *values;
    size_t size;
    _Atomic uint64_t pushed, popped;
};

size_t rf_block_length(double rate)
{
    return (size_t)fmin(rate / 200, 65536);
}

void rf_nap(void)
{
    usleep(1000);
}

rf_ring *rf_ring_create(const rf_radio_plan *plan, double seconds, rf_error *err)
{
    const size_t length = rf_block_length(plan->rate);
    rf_ring *ring = rf_alloc(1, sizeof *ring, err);
    if (!ring)
        return NULL;
    ring->size = (size_t)ceil(seconds * plan->rate / (double)length);
    if (!(ring->blocks = rf_alloc(ring->size, sizeof *ring->blocks, err)) ||
        !(ring->values = rf_alloc(ring->size * plan->lanes, 2 * length * sizeof(int16_t), err))) {
        rf_ring_free(ring);
        return NULL;
    }
    for (size_t b = 0; b < ring->size; b++)
        for (size_t lane = 0; lane < plan->lanes; lane++)
            ring->blocks[b].lane[lane] = ring->values + (b * plan->lanes + lane) * 2 * length;
    return ring;
}

void rf_ring_free(rf_ring *ring)
{
    if (!ring)
        return;
    free(ring->values);
    free(ring->blocks);
    free(ring);
}

rf_block *rf_ring_vacant(rf_ring *ring)
{
    const uint64_t pushed = ring->pushed;
    return pushed - ring->popped == ring->size ? NULL : &ring->blocks[pushed % ring->size];
}

void rf_ring_push(rf_ring *ring)
{
    ring->pushed++;
}

const rf_block *rf_ring_peek(rf_ring *ring, size_t index)
{
    const uint64_t wanted = ring->popped + index;
    return wanted < ring->pushed ? &ring->blocks[wanted % ring->size] : NULL;
}

void rf_ring_pop(rf_ring *ring)
{
    ring->popped++;
}

double rf_ring_load(rf_ring *ring)
{
    const uint64_t popped = ring->popped;
    return (double)(ring->pushed - popped) / (double)ring->size;
}
