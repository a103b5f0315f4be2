#include "replay/detectors/ml/grouping.h"

#include <string.h>

rf_status rf_grouping_create(rf_grouping *g, size_t most_items, rf_error *err)
{
    *g = (rf_grouping){0};
    RF_TAKE(&g->memory, g->keys, most_items, err);
    RF_TAKE(&g->memory, g->sizes, most_items, err);
    RF_TAKE(&g->memory, g->group_of, most_items, err);
    RF_TAKE(&g->memory, g->places, most_items, err);
    RF_TAKE(&g->memory, g->sorted, most_items, err);
    RF_TRY(g->memory.status);
    return rf_hash_reserve(&g->table, most_items, err);
}

void rf_grouping_free(rf_grouping *g)
{
    rf_arena_free(&g->memory);
    free(g->table.slots);
}

static size_t number_groups(rf_grouping *g, size_t count)
{
    rf_hash_restart(&g->table, count);
    uint32_t groups = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t first = rf_hash_find_key(&g->table, g->keys, i);
        if (first == i)
            g->sizes[groups++] = 0;
        g->group_of[i] = first == i ? groups - 1 : g->group_of[first];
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
