#include "common/hash.h"

#include <string.h>

#include "common/memory.h"

static size_t size_for(size_t items)
{
    size_t size = 2;
    while (size < 2 * items)
        size *= 2;
    return size;
}

/* A slot also gives its item's place, so growing needs no look at the items. */
rf_status rf_hash_reserve(rf_hash_table *table, size_t items, rf_error *err)
{
    if (table->size > 0 && 2 * items <= table->size)
        return RF_OK;
    const size_t size = size_for(items);
    uint64_t *slots = rf_alloc(size, sizeof *slots, err);
    if (!slots)
        return RF_FAILED;
    for (size_t i = 0; i < table->size; i++) {
        size_t at = table->slots[i] >> 32 & (size - 1);
        while (table->slots[i] && slots[at])
            at = (at + 1) & (size - 1);
        slots[at] |= table->slots[i];
    }
    free(table->slots);
    *table = (rf_hash_table){slots, size};
    return RF_OK;
}

void rf_hash_restart(rf_hash_table *table, size_t items)
{
    table->size = size_for(items);
    memset(table->slots, 0, table->size * sizeof *table->slots);
}
