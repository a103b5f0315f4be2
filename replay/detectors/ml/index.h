/* The structure that the search finds in a codebook, whether built in or read from a file.
 *
 * Words are grouped by support, the set of antennas that they use. With G = H^H H and z = H^H y,
 * a word's metric is x^H G x - 2 Re(x^H z). A support can be scanned, which takes that metric as
 * a dot product for every word, or searched along a trie with one level for each antenna.
 *
 * A word of several slots is searched as one long vector over a block-diagonal H, so "antenna" here
 * means an antenna in one slot. */
#pragma once

#include "common/limits.h"
#include "common/memory.h"
#include "replay/codebooks/codebook.h"

enum {
    RF_SCAN_GROUP = 8, /* words whose sums are in flight at once */
    RF_MOST_FIELDS = 20,
    RF_MOST_FIELD_ROWS = 512,
    RF_SIEVE_RANGE = 32000, /* of a rounded part or coefficient */
    RF_TRIE_PADDING = 16    /* values after the last, so that a whole vector can be loaded */
};

/* A node's children differ in one antenna's value. Child j has the value at `values + j`, and is
 * the node `first + j`, or at the last level the word labels[first + j]. */
typedef struct {
    uint32_t values, count, first;
} rf_trie_node;

/* The places of a word and of its negative among the index's labels. Their metrics differ in the
 * sign of x^H z alone, so one row of a scan serves both. */
typedef struct {
    uint32_t own, negative;
} rf_mirror;

typedef struct {
    uint32_t width;        /* antennas; 0 for the word that is all silence */
    uint32_t first, count; /* its words in the index's labels */
    uint32_t root;         /* of its trie, which branches on antennas[width - 1] first */
    uint32_t column_count;
    const uint8_t *antennas;
    const uint8_t *columns;   /* of G that a scan needs: slots with one H share the first's */
    const rf_mirror *mirrors; /* [count / 2], or NULL unless every word has one */
    /* For each row, what multiplies the columns^2 parts of G and then the 2 width parts of z:
     * [group][part][RF_SCAN_GROUP], then [row][part] for the rows left over. NULL if too many. */
    const float *coefficients;
    /* NULL, or as in fields.h their widths, lowest first and ending with 0. There is then a row for
     * each value of each field, and no trie. */
    const uint8_t *fields;
    uint32_t field_rows;
    /* The coefficients of whole groups times rough_scale, two to an entry:
     * [group][pair][RF_SCAN_GROUP]. The parts of G and of z are paired apart. NULL where the rows
     * are too few to sieve. */
    const uint32_t *rough;
    float rough_scale, rough_error;
    /* For each level, the least squared distance between siblings. NULL if it has no trie. */
    const float *spacing;
    const float *holes;   /* with a trie: for each level, a little less than its least magnitude */
    size_t factor_offset; /* of its factor of G in a detector's room, in vectors */
} rf_support;

typedef struct {
    const rf_codebook *book;
    size_t length;        /* of a word */
    float *rows;          /* [count][length][re, im] */
    uint32_t *support_of; /* [count] */
    uint32_t *labels;     /* [count], by support and in the order of its trie */
    rf_support *supports;
    size_t support_count, trie_count, widest;
    size_t factor_vectors;
    float peak_energy;
    uint8_t pairs[RF_MAX_LINKS / 2][2]; /* the antennas a < b that are ever on in one slot */
    size_t pair_count;

    rf_trie_node *nodes;
    float *re, *im;
    size_t node_count, node_capacity, value_count, re_capacity, im_capacity;

    rf_arena memory; /* all but the nodes and their values, which grow */
} rf_index;

/* The book must outlive the index. */
rf_index *rf_index_create(const rf_codebook *book, rf_error *err);
void rf_index_free(rf_index *index); /* NULL is allowed */

static inline size_t rf_support_parts(const rf_support *support)
{
    return (size_t)support->column_count * support->column_count + 2 * (size_t)support->width;
}

static inline size_t rf_rough_pairs(const rf_support *support)
{
    return (rf_support_parts(support) + 1) / 2;
}

static inline size_t rf_scan_rows(const rf_support *support)
{
    return support->fields    ? support->field_rows
           : support->mirrors ? support->count / 2
                              : support->count;
}

/* About how many cycles a scan takes for a whole vector of trials, at `parts` parts a row. */
static inline float rf_scan_cycles(const rf_support *support, size_t parts)
{
    return 20 + (float)support->count + 0.55f * (float)(rf_scan_rows(support) * parts);
}
