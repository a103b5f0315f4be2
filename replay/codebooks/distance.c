/* The codewords go into a tree whose level k splits them by their k-th real coordinate. Two
 * subtrees are compared only while the gaps between them add up to no more than the least
 * distance found so far. */
#include "replay/codebooks/distance.h"

#include <math.h>

#include "common/memory.h"

enum {
    LEAF_WORDS = 6,
    FEW_VALUES = 64, /* a coordinate with no more values than this is split at each of them */
};

static const double TOLERANCE = 1e-5;

typedef struct {
    double value; /* of the coordinate that is being split */
    uint32_t label;
} entry;

typedef struct {
    double low, high;          /* of the coordinate that its parent splits */
    uint32_t first, count;     /* of its entries */
    uint32_t eldest, children; /* which rise in that coordinate; a leaf has none */
} node;

typedef struct {
    const double *words;
    size_t width;
    entry *entries;
    node *nodes;
    size_t node_count, capacity;
    double least, reach; /* the least squared distance, and the most that still equals it */
    uint64_t pairs;
} tree;

static const double *word_of(const tree *t, size_t position)
{
    return t->words + t->entries[position].label * t->width;
}

static int by_value(const void *first, const void *second)
{
    const double a = ((const entry *)first)->value, b = ((const entry *)second)->value;
    return (a > b) - (a < b);
}

/* Most values are 0 in most codebooks, and those need no sorting. */
static void sort_entries(entry *entries, size_t count)
{
    size_t negative = 0, positive = count;
    for (size_t i = 0; i < positive;) {
        const entry here = entries[i];
        const size_t place = here.value < 0 ? negative++ : here.value > 0 ? --positive : i;
        RF_SWAP(entry, entries[i], entries[place]);
        i += here.value <= 0;
    }
    qsort(entries, negative, sizeof *entries, by_value);
    qsort(entries + positive, count - positive, sizeof *entries, by_value);
}

/* The fewest entries in a child: enough to arrive at small leaves as the coordinates run out. */
static size_t child_size(const entry *entries, size_t count, size_t levels_left)
{
    size_t values = 1;
    for (size_t i = 1; i < count; i++)
        values += entries[i].value != entries[i - 1].value;
    if (values <= FEW_VALUES && 2 * values <= count)
        return 1;
    const double children = fmax(2, pow((double)count / LEAF_WORDS, 1 / (double)levels_left));
    return (size_t)ceil((double)count / children);
}

static rf_status split(tree *t, size_t index, size_t level, rf_error *err)
{
    const size_t first = t->nodes[index].first, count = t->nodes[index].count;
    if (count <= LEAF_WORDS || level == t->width)
        return RF_OK;
    entry *entries = t->entries + first;
    for (size_t i = 0; i < count; i++)
        entries[i].value = word_of(t, first + i)[level];
    sort_entries(entries, count);

    const size_t size = child_size(entries, count, t->width - level), eldest = t->node_count;
    for (size_t start = 0, end; start < count; start = end) {
        end = RF_MIN(start + size, count);
        while (end < count && entries[end].value == entries[end - 1].value)
            end++;
        RF_TRY(rf_reserve(&t->nodes, &t->capacity, t->node_count + 1, sizeof *t->nodes, err));
        t->nodes[t->node_count++] = (node){entries[start].value,
                                           entries[end - 1].value,
                                           (uint32_t)(first + start),
                                           (uint32_t)(end - start),
                                           0,
                                           0};
    }
    const size_t children = t->node_count - eldest;
    t->nodes[index].eldest = (uint32_t)eldest;
    t->nodes[index].children = (uint32_t)children;
    for (size_t child = eldest; child < eldest + children; child++)
        RF_TRY(split(t, child, level + 1, err));
    return RF_OK;
}

static void compare_words(tree *t, const double *a, const double *b)
{
    double distance = 0;
    /* From the end, since the tree has already found them close in the first coordinates. */
    for (size_t k = t->width; k > 0 && distance <= t->reach; k -= 2)
        distance += (a[k - 1] - b[k - 1]) * (a[k - 1] - b[k - 1]) +
                    (a[k - 2] - b[k - 2]) * (a[k - 2] - b[k - 2]);
    if (distance > t->reach)
        return;
    t->pairs = distance * (1 + TOLERANCE) < t->least ? 1 : t->pairs + 1;
    t->least = fmin(t->least, distance);
    t->reach = t->least * (1 + TOLERANCE);
}

static double squared_gap(double low, double high, const node *n)
{
    const double gap = RF_MAX(n->low - high, low - n->high);
    return gap > 0 ? gap * gap : 0;
}

/* From here on, `level` is the coordinate that the nodes' parents split, and `gaps` sums the
 * squared gaps in the coordinates before it. */
static void compare_word_with(tree *t, const double *word, const node *n, size_t level, double gaps)
{
    gaps += squared_gap(word[level], word[level], n);
    if (gaps > t->reach)
        return;
    for (size_t i = 0; i < n->children; i++)
        compare_word_with(t, word, &t->nodes[n->eldest + i], level + 1, gaps);
    for (size_t i = 0; !n->children && i < n->count; i++)
        compare_words(t, word, word_of(t, n->first + i));
}

/* Words that share the value go down together. Otherwise each has a better gap than its node. */
static bool goes_together(const node *n)
{
    return n->children && n->low == n->high;
}

static void compare_subtrees(tree *t, const node *a, const node *b, size_t level, double gaps)
{
    const double more = gaps + squared_gap(a->low, a->high, b);
    if (more > t->reach)
        return;
    if (goes_together(a) && goes_together(b)) {
        for (size_t i = 0; i < a->children; i++)
            for (size_t j = 0; j < b->children; j++)
                compare_subtrees(t, &t->nodes[a->eldest + i], &t->nodes[b->eldest + j], level + 1,
                                 more);
        return;
    }
    const node *fewer = a->count < b->count ? a : b, *other = fewer == a ? b : a;
    for (size_t i = 0; i < fewer->count; i++)
        compare_word_with(t, word_of(t, fewer->first + i), other, level, gaps);
}

/* Here `level` is the coordinate that n itself splits. */
static void compare_within(tree *t, const node *n, size_t level)
{
    const node *children = t->nodes + n->eldest;
    for (size_t i = 0; !n->children && i < n->count; i++)
        for (size_t j = 0; j < i; j++)
            compare_words(t, word_of(t, n->first + i), word_of(t, n->first + j));
    for (size_t i = 0; i < n->children; i++) {
        compare_within(t, &children[i], level + 1);
        for (size_t j = 0; j < i; j++)
            compare_subtrees(t, &children[j], &children[i], level, 0);
    }
}

static rf_status grow(tree *t, size_t count, rf_error *err)
{
    t->entries = rf_alloc(count, sizeof *t->entries, err);
    if (!t->entries)
        return RF_FAILED;
    for (uint32_t label = 0; label < count; label++)
        t->entries[label].label = label;
    RF_TRY(rf_reserve(&t->nodes, &t->capacity, 1, sizeof *t->nodes, err));
    t->nodes[t->node_count++] = (node){.count = (uint32_t)count};
    return split(t, 0, 0, err);
}

rf_status rf_find_minimum_distance(const rf_codebook *book, rf_minimum_distance *minimum,
                                   rf_error *err)
{
    tree t = {.words = (const double *)book->words,
              .width = 2 * rf_word_length(book),
              .least = INFINITY,
              .reach = INFINITY};
    const rf_status status = grow(&t, book->count, err);
    if (status == RF_OK)
        compare_within(&t, t.nodes, 0);
    *minimum = (rf_minimum_distance){sqrt(t.least), t.pairs};
    free(t.entries);
    free(t.nodes);
    return status;
}
