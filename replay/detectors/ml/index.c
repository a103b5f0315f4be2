#include "replay/detectors/ml/index.h"

#include <math.h>

#include "common/math/linalg.h"
#include "replay/detectors/ml/trie.h"

enum {
    MOST_FACTOR_VECTORS = 1 << 19, /* 32 MB for each detector */
    MOST_COEFFICIENTS = 4 << 20,   /* of a support that also has a trie */
};

static void convert_words(rf_index *index, uint64_t *masks)
{
    const rf_codebook *book = index->book;
    for (uint32_t label = 0; label < book->count; label++) {
        const double complex *x = book->words + label * book->nt;
        float *row = index->rows + 2 * book->nt * label;
        double energy = 0;
        uint64_t mask = 0;
        for (size_t t = 0; t < book->nt; t++) {
            row[2 * t] = (float)creal(x[t]) + 0.0f; /* no -0, since keys are compared as bits */
            row[2 * t + 1] = (float)cimag(x[t]) + 0.0f;
            mask |= (uint64_t)(x[t] != 0) << t;
            energy += rf_norm2(x[t]);
        }
        masks[label] = mask;
        index->labels[label] = label;
        index->peak_energy = RF_MAX(index->peak_energy, (float)energy);
    }
}

static rf_status find_supports(rf_index *index, rf_grouping *grouping, rf_error *err)
{
    const size_t nt = index->book->nt;
    convert_words(index, grouping->keys);
    index->support_count = rf_group(grouping, index->labels, index->book->count);
    RF_TAKE(&index->memory, index->supports, index->support_count, err);
    uint8_t *antennas = rf_arena_take(&index->memory, index->support_count, nt, err);
    if (!index->supports || !antennas)
        return RF_FAILED;
    uint64_t partners[RF_MAX_ANTENNAS] = {0};
    for (uint32_t number = 0, first = 0; number < index->support_count; number++) {
        rf_support *support = &index->supports[number];
        *support =
            (rf_support){.first = first, .count = grouping->sizes[number], .antennas = antennas};
        const uint64_t mask = grouping->keys[index->labels[first]];
        for (uint8_t t = 0; t < nt; t++) {
            if (mask >> t & 1) {
                antennas[support->width++] = t;
                partners[t] |= mask;
            }
        }
        antennas += support->width;
        index->widest = RF_MAX(index->widest, support->width);
        for (size_t i = 0; i < support->count; i++)
            index->support_of[index->labels[first++]] = number;
    }
    for (uint8_t b = 0; b < nt; b++) {
        for (uint8_t a = 0; a < b; a++) {
            if (partners[a] >> b & 1) {
                index->pairs[index->pair_count][0] = a;
                index->pairs[index->pair_count++][1] = b;
            }
        }
    }
    return RF_OK;
}

/* Bounding a support costs about as much as scanning a few of its words. */
static bool deserves_trie(const rf_index *index, const rf_support *support)
{
    return support->width > 0 && support->count >= 8 && index->factor_vectors < MOST_FACTOR_VECTORS;
}

static void measure_holes(const rf_index *index, const rf_support *support, float *holes)
{
    const rf_codebook *book = index->book;
    for (size_t level = 0; level < support->width; level++) {
        double least = INFINITY;
        for (size_t i = 0; i < support->count; i++) {
            const size_t row = index->labels[support->first + i] * book->nt;
            least = RF_MIN(least, rf_norm2(book->words[row + support->antennas[level]]));
        }
        holes[level] = (float)(0.999 * sqrt(least));
    }
}

static rf_status build_tries(rf_index *index, rf_grouping *grouping, rf_error *err)
{
    float *spacing = rf_arena_take(
        &index->memory, RF_MIN(index->support_count, index->book->count / 8) * index->widest,
        2 * sizeof *spacing, err);
    if (!spacing)
        return RF_FAILED;
    for (size_t number = 0; number < index->support_count; number++) {
        rf_support *support = &index->supports[number];
        if (!deserves_trie(index, support))
            continue;
        RF_TRY(rf_trie_build(index, support, grouping, spacing, err));
        support->spacing = spacing;
        spacing += support->width;
        measure_holes(index, support, spacing);
        support->holes = spacing;
        spacing += support->width;
        support->factor_offset = index->factor_vectors;
        index->factor_vectors += (size_t)support->width * (support->width + 1) + 1;
        index->trie_count++;
    }
    return RF_OK;
}

/* In the order of gather_parts in scan_lanes.h. */
static void write_coefficients(const rf_support *support, const double complex *x, float *out,
                               size_t stride)
{
    size_t part = 0;
    for (size_t i = 0; i < support->width; i++) {
        const double complex own = x[support->antennas[i]];
        out[stride * part++] = (float)rf_norm2(own);
        for (size_t j = 0; j < i; j++) {
            const double complex product = conj(x[support->antennas[j]]) * own;
            out[stride * part++] = (float)(2 * creal(product));
            out[stride * part++] = (float)(-2 * cimag(product));
        }
    }
    for (size_t i = 0; i < support->width; i++) {
        out[stride * part++] = (float)(-2 * creal(x[support->antennas[i]]));
        out[stride * part++] = (float)(-2 * cimag(x[support->antennas[i]]));
    }
}

static bool can_be_scanned(const rf_support *support)
{
    return !support->spacing || support->count * rf_support_parts(support) <= MOST_COEFFICIENTS;
}

static rf_status prepare_scans(rf_index *index, rf_error *err)
{
    size_t total = 0;
    for (size_t number = 0; number < index->support_count; number++)
        if (can_be_scanned(&index->supports[number]))
            total += index->supports[number].count * rf_support_parts(&index->supports[number]);
    float *next = rf_arena_take(&index->memory, total, sizeof *next, err);
    if (!next)
        return rf_blame(err, "%s", index->book->name);
    for (size_t number = 0; number < index->support_count; number++) {
        rf_support *support = &index->supports[number];
        if (!can_be_scanned(support))
            continue;
        const size_t parts = rf_support_parts(support);
        const size_t grouped = support->count - support->count % RF_SCAN_GROUP;
        for (size_t i = 0; i < support->count; i++) {
            const size_t inside = i < grouped ? i % RF_SCAN_GROUP : 0;
            const size_t label = index->labels[support->first + i];
            write_coefficients(support, index->book->words + label * index->book->nt,
                               next + (i - inside) * parts + inside,
                               i < grouped ? RF_SCAN_GROUP : 1);
        }
        support->coefficients = next;
        next += support->count * parts;
    }
    return RF_OK;
}

rf_index *rf_index_create(const rf_codebook *book, rf_error *err)
{
    rf_index *index = rf_alloc(1, sizeof *index, err);
    if (!index)
        return NULL;
    index->book = book;
    RF_TAKE(&index->memory, index->rows, 2 * book->count * book->nt, err);
    RF_TAKE(&index->memory, index->support_of, book->count, err);
    RF_TAKE(&index->memory, index->labels, book->count, err);
    rf_grouping grouping;
    const bool built = rf_grouping_create(&grouping, book->count, err) == RF_OK &&
                       index->memory.status == RF_OK &&
                       find_supports(index, &grouping, err) == RF_OK &&
                       build_tries(index, &grouping, err) == RF_OK;
    rf_grouping_free(&grouping);
    if (built && prepare_scans(index, err) == RF_OK)
        return index;
    rf_index_free(index);
    return NULL;
}

void rf_index_free(rf_index *index)
{
    if (!index)
        return;
    rf_arena_free(&index->memory);
    free(index->nodes);
    free(index->re);
    free(index->im);
    free(index);
}
