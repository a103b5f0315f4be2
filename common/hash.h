/* Finds items by their hash. The caller keeps the items, and numbers them from 0. */
#pragma once

#include <stdint.h>

#include "common/error.h"

/* Start from {0}, and free(slots) afterwards. */
typedef struct {
    uint64_t *slots; /* the upper half of an item's hash, and its number plus one */
    size_t size;     /* a power of two, and at least twice the number of items */
} rf_hash_table;

/* Makes room for that many items, and keeps those that it has. */
rf_status rf_hash_reserve(rf_hash_table *table, size_t items, rf_error *err);
/* Forgets all items. From here on it uses only the room for that many, which it must have had. */
void rf_hash_restart(rf_hash_table *table, size_t items);

/* Takes one more value into a hash that starts as 0. */
static inline uint64_t rf_hash_mix(uint64_t hash, uint64_t value)
{
    hash = (hash + value) * 0x9e3779b97f4a7c15;
    return hash ^ hash >> 32;
}

typedef bool rf_hash_match(const void *wanted, uint32_t item);

/* The number of the item that matches. If there is none, `fresh` is entered and returned. */
static inline uint32_t rf_hash_find(rf_hash_table *table, uint64_t hash, rf_hash_match *matches,
                                    const void *wanted, uint32_t fresh)
{
    const uint64_t tag = rf_hash_mix(0, hash) >> 32;
    size_t at = tag & (table->size - 1);
    for (; table->slots[at]; at = (at + 1) & (table->size - 1))
        if (table->slots[at] >> 32 == tag && matches(wanted, (uint32_t)table->slots[at] - 1))
            return (uint32_t)table->slots[at] - 1;
    table->slots[at] = tag << 32 | (fresh + 1);
    return fresh;
}

/* For items whose keys are an array of numbers. The key of item `fresh` is the one to look for. */
static inline bool rf_hash_same_key(const void *keys, uint32_t item)
{
    const uint64_t *const *pair = keys;
    return pair[0][item] == *pair[1];
}

static inline uint32_t rf_hash_find_key(rf_hash_table *table, const uint64_t *keys, uint32_t fresh)
{
    return rf_hash_find(table, rf_hash_mix(0, keys[fresh]), rf_hash_same_key,
                        (const uint64_t *[]){keys, keys + fresh}, fresh);
}
