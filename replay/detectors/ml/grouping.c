#include "replay/detectors/ml/grouping.h"

#include <string.h>

#include "common/memory.h"

static unsigned slot_bits(size_t count)
{
    unsigned bits = 1;
    while ((size_t)1 << bits < 2 * count)
        bits++;
    return bits;
}

rf_status rf_grouping_create(rf_grouping *g, size_t most_items, rf_error *err)
{
    *g = (rf_grouping){
        .keys = rf_alloc(most_items, sizeof *g->keys, err),
        .sizes = rf_alloc(most_items, sizeof *g->sizes, err),
        .slots = rf_alloc((size_t)1 << slot_bits(most_items), sizeof *g->slots, err),
        .group_of = rf_alloc(most_items, sizeof *g->group_of, err),
        .places = rf_alloc(most_items, sizeof *g->places, err),
        .sorted = rf_alloc(most_items, sizeof *g->sorted, err),
    };
    return g->keys && g->sizes && g->slots && g->group_of && g->places && g->sorted ? RF_OK
                                                                                    : RF_FAILED;
}

void rf_grouping_free(rf_grouping *g)
{
    free(g->keys);
    free(g->sizes);
    free(g->slots);
    free(g->group_of);
    free(g->places);
    free(g->sorted);
}

/* A slot holds one more than the position of the first item with its key. */
static size_t number_groups(rf_grouping *g, size_t count)
{
    const unsigned bits = slot_bits(count);
    memset(g->slots, 0, sizeof *g->slots << bits);
    uint32_t groups = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint64_t key = g->keys[i];
        size_t slot = (key ^ key >> 29) * 0x9e3779b97f4a7c15u >> (64 - bits);
        while (g->slots[slot] && g->keys[g->slots[slot] - 1] != key)
            slot = (slot + 1) & (((size_t)1 << bits) - 1);
        if (!g->slots[slot]) {
            g->slots[slot] = i + 1;
            g->sizes[groups] = 0;
            g->group_of[i] = groups++;
        }
        g->group_of[i] = g->group_of[g->slots[slot] - 1];
        g->sizes[g->group_of[i]]++;
    }
    return groups;
}

size_t rf_group(rf_grouping *g, uint32_t *items, size_t count)
{
    const size_t groups = number_groups(g, count);
    uint32_t place = 0;
    for (size_t group = 0; group < groups; group++) {
        g->places[group] = place;
        place += g->sizes[group];
    }
    for (size_t i = 0; i < count; i++)
        g->sorted[g->places[g->group_of[i]]++] = items[i];
    memcpy(items, g->sorted, count * sizeof *items);
    return groups;
}
