#include "replay/detectors/ml/trie.h"

#include <string.h>

#include "common/memory.h"

/* Beyond this many siblings, their least distance is not worth finding. */
enum { MOST_SIBLINGS_MEASURED = 1024 };

static const float *value_of(const rf_index *index, size_t place, size_t antenna)
{
    return index->rows + 2 * (index->labels[place] * index->length + antenna);
}

static rf_status add_node(rf_index *index, uint32_t first, uint32_t count, rf_error *err)
{
    RF_TRY(rf_reserve(&index->nodes, &index->node_capacity, index->node_count + 1,
                      sizeof *index->nodes, err));
    index->nodes[index->node_count++] = (rf_trie_node){.first = first, .count = count};
    return RF_OK;
}

static rf_status make_room_for_values(rf_index *index, size_t count, rf_error *err)
{
    const size_t end = index->value_count + count, room = end + RF_TRIE_PADDING;
    RF_TRY(rf_reserve(&index->re, &index->re_capacity, room, sizeof(float), err));
    RF_TRY(rf_reserve(&index->im, &index->im_capacity, room, sizeof(float), err));
    memset(index->re + end, 0, RF_TRIE_PADDING * sizeof(float));
    memset(index->im + end, 0, RF_TRIE_PADDING * sizeof(float));
    return RF_OK;
}

static float least_spacing(const float *re, const float *im, size_t count, float least)
{
    if (count > MOST_SIBLINGS_MEASURED)
        return 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < i; j++) {
            const float across = re[i] - re[j], up = im[i] - im[j];
            least = RF_MIN(least, across * across + up * up);
        }
    }
    return least;
}

/* In a product codebook all nodes of a level have the same values. Kept once, they stay in cache.
 */
static void keep_values(rf_index *index, rf_trie_node *node, const rf_trie_node *before,
                        float *spacing)
{
    const float *re = index->re + index->value_count, *im = index->im + index->value_count;
    const size_t bytes = node->count * sizeof(float);
    if (before && before->count == node->count &&
        memcmp((const void *)re, index->re + before->values, bytes) == 0 &&
        memcmp((const void *)im, index->im + before->values, bytes) == 0) {
        node->values = before->values;
        return;
    }
    node->values = (uint32_t)index->value_count;
    index->value_count += node->count;
    *spacing = least_spacing(re, im, node->count, *spacing);
}

/* Until it is split, a node's first and count are those of its words. */
static rf_status split_node(rf_index *index, size_t number, size_t antenna, rf_grouping *grouping,
                            rf_error *err)
{
    const rf_trie_node words = index->nodes[number];
    size_t children = words.count;
    if (grouping) {
        for (size_t i = 0; i < words.count; i++)
            memcpy(&grouping->keys[i], value_of(index, words.first + i, antenna), sizeof(uint64_t));
        children = rf_group(grouping, index->labels + words.first, words.count);
        index->nodes[number].first = (uint32_t)index->node_count;
        index->nodes[number].count = (uint32_t)children;
    }
    RF_TRY(make_room_for_values(index, children, err));
    uint32_t place = words.first;
    for (size_t child = 0; child < children; child++) {
        index->re[index->value_count + child] = value_of(index, place, antenna)[0];
        index->im[index->value_count + child] = value_of(index, place, antenna)[1];
        if (grouping)
            RF_TRY(add_node(index, place, grouping->sizes[child], err));
        place += grouping ? grouping->sizes[child] : 1;
    }
    return RF_OK;
}

rf_status rf_trie_build(rf_index *index, rf_support *support, rf_grouping *grouping, float *spacing,
                        rf_error *err)
{
    size_t start = index->node_count;
    support->root = (uint32_t)start;
    RF_TRY(add_node(index, support->first, support->count, err));
    for (size_t level = support->width; level-- > 0;) {
        const size_t end = index->node_count;
        spacing[level] = 1e20f; /* where no node has two children */
        for (size_t number = start; number < end; number++) {
            RF_TRY(
                split_node(index, number, support->antennas[level], level ? grouping : NULL, err));
            keep_values(index, &index->nodes[number],
                        number > start ? &index->nodes[number - 1] : NULL, &spacing[level]);
        }
        start = end;
    }
    return RF_OK;
}
