#include "replay/schemes/parts/antennas.h"

#include <ctype.h>
#include <string.h>

#include "common/memory.h"
#include "replay/schemes/parts/constellation.h"

static void list_pairs(size_t nt, bool (*wanted)(size_t, size_t), rf_pairs *pairs)
{
    pairs->count = 0;
    for (size_t a = 0; a < nt; a++)
        for (size_t b = 0; b < nt; b++)
            if (wanted(a, b))
                pairs->at[pairs->count++] = (rf_pair){a, b};
}

static bool rising(size_t a, size_t b)
{
    return a < b;
}

static bool different(size_t a, size_t b)
{
    return a != b;
}

static bool crossing(size_t a, size_t b)
{
    return a < b && (a + 1) / 2 % 2 != (b + 1) / 2 % 2;
}

void rf_all_pairs(size_t nt, rf_pairs *pairs)
{
    list_pairs(nt, rising, pairs);
}

void rf_ordered_pairs(size_t nt, rf_pairs *pairs)
{
    list_pairs(nt, different, pairs);
}

void rf_crossing_pairs(size_t nt, rf_pairs *pairs)
{
    list_pairs(nt, crossing, pairs);
}

uint64_t rf_first_subset(size_t size)
{
    return size < 64 ? ((uint64_t)1 << size) - 1 : UINT64_MAX;
}

uint64_t rf_next_subset(uint64_t subset, size_t nt)
{
    size_t stuck = 0; /* members at the far end, which cannot move up */
    while (stuck < nt && subset >> (nt - 1 - stuck) & 1)
        stuck++;
    subset &= rf_first_subset(nt - stuck);
    if (!subset)
        return 0;
    const unsigned moved = rf_floor_log2(subset);
    return (subset ^ (uint64_t)1 << moved) | rf_first_subset(stuck + 1) << (moved + 1);
}

/* By Pascal's triangle, which cannot overflow. */
uint64_t rf_binomial(size_t n, size_t k)
{
    uint64_t row[RF_MAX_ANTENNAS + 1] = {1};
    for (size_t i = 1; i <= n; i++)
        for (size_t j = i; j > 0; j--)
            row[j] += row[j - 1];
    return row[k];
}

/* "134", or "1.3.14" where a dot parts the antennas. Returns 0 for anything else. */
static uint64_t parse_set(const char *text, size_t length, bool dotted, size_t nt)
{
    uint64_t set = 0;
    for (size_t at = 0; at < length;) {
        size_t antenna = 0;
        do {
            if (!isdigit((unsigned char)text[at]) || antenna > nt)
                return 0;
            antenna = 10 * antenna + (size_t)(text[at++] - '0');
        } while (dotted && at < length && text[at] != '.');
        if (antenna < 1 || antenna > nt || set >> (antenna - 1) & 1)
            return 0;
        set |= (uint64_t)1 << (antenna - 1);
        at += dotted;
    }
    return set;
}

static rf_status parse_sets(const rf_spec *spec, const char *text, size_t active,
                            rf_combinations *c, rf_error *err)
{
    const bool dotted = strchr(text, '.');
    for (;; text++) {
        const size_t length = strcspn(text, "+");
        const uint64_t set = parse_set(text, length, dotted, c->nt);
        if (!set || c->count == RF_LENGTH(c->list))
            return rf_misuse(err,
                             "%s: \"%.*s\" is no set of antennas from 1 to %zu; write "
                             "sets=12+13, or sets=1.2+1.13 past 9 antennas",
                             spec->text, (int)length, text, c->nt);
        if (active && (size_t)__builtin_popcountll(set) != active)
            return rf_misuse(err, "%s: the set %.*s does not have active=%zu antennas", spec->text,
                             (int)length, text, active);
        for (size_t i = 0; i < c->count; i++)
            if (c->list[i] == set)
                return rf_misuse(err, "%s: lists the set %.*s twice", spec->text, (int)length,
                                 text);
        c->list[c->count++] = set;
        text += length;
        if (!*text)
            return RF_OK;
    }
}

rf_status rf_read_combinations(const rf_spec *spec, size_t nt, rf_combinations *combinations,
                               rf_error *err)
{
    const char *sets = rf_spec_text(spec, "sets");
    size_t active = sets ? 0 : 2;
    RF_TRY(rf_spec_size(spec, "active", 1, nt, &active, err));
    *combinations = (rf_combinations){.nt = nt, .listed = sets, .next = rf_first_subset(active)};
    if (sets)
        return parse_sets(spec, sets, active, combinations, err);
    combinations->count = (size_t)1 << rf_floor_log2(rf_binomial(nt, active));
    return RF_OK;
}

uint64_t rf_take_combination(rf_combinations *combinations)
{
    if (combinations->taken == combinations->count)
        return 0;
    const size_t index = combinations->taken++;
    if (combinations->listed)
        return combinations->list[index];
    const uint64_t subset = combinations->next;
    combinations->next = rf_next_subset(subset, combinations->nt);
    return subset;
}
