#include "replay/detectors/ml/index.h"

#include <math.h>

#include "common/math/linalg.h"
#include "replay/detectors/ml/coefficients.h"
#include "replay/detectors/ml/fields.h"
#include "replay/detectors/ml/trie.h"

enum { MOST_FACTOR_VECTORS = 1 << 19 }; /* 32 MB for each detector */

static void convert_words(rf_index *index, uint64_t *masks)
{
    const rf_codebook *book = index->book;
    for (uint32_t label = 0; label < book->count; label++) {
        const double complex *x = rf_word(book, label);
        float *row = index->rows + 2 * index->length * label;
        double energy = 0;
        uint64_t mask = 0;
        for (size_t t = 0; t < index->length; t++) {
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

static uint32_t list_bits(uint64_t mask, uint8_t *list)
{
    uint32_t count = 0;
    for (; mask; mask &= mask - 1)
        list[count++] = (uint8_t)__builtin_ctzll(mask);
    return count;
}

/* Returns the antennas that are on in any slot, and notes which are on together. */
static uint64_t find_partners(const rf_codebook *book, uint64_t mask, uint64_t *partners)
{
    uint64_t ever = 0;
    for (size_t slot = 0; slot < book->slots; slot++) {
        const uint64_t on = mask >> slot * book->nt & UINT64_MAX >> (64 - book->nt);
        for (uint64_t left = on; left; left &= left - 1)
            partners[__builtin_ctzll(left)] |= on;
        ever |= on;
    }
    return ever;
}

static rf_status find_supports(rf_index *index, rf_grouping *grouping, rf_error *err)
{
    const rf_codebook *book = index->book;
    const bool shared = rf_word_matrices(book) < book->slots;
    convert_words(index, grouping->keys);
    index->support_count = rf_group(grouping, index->labels, book->count);
    RF_TAKE(&index->memory, index->supports, index->support_count, err);
    uint8_t *lists = rf_arena_take(&index->memory, index->support_count,
                                   index->length + (shared ? book->nt : 0), err);
    if (!index->supports || !lists)
        return RF_FAILED;
    uint64_t partners[RF_MAX_ANTENNAS] = {0};
    for (uint32_t number = 0, first = 0; number < index->support_count; number++) {
        rf_support *support = &index->supports[number];
        const uint64_t mask = grouping->keys[index->labels[first]];
        const uint64_t ever = find_partners(book, mask, partners);
        *support = (rf_support){
            .first = first, .count = grouping->sizes[number], .antennas = lists, .columns = lists};
        lists += support->column_count = support->width = list_bits(mask, lists);
        if (shared) {
            support->columns = lists;
            lists += support->column_count = list_bits(ever, lists);
        }
        index->widest = RF_MAX(index->widest, support->width);
        for (size_t i = 0; i < support->count; i++)
            index->support_of[index->labels[first++]] = number;
    }
    for (uint8_t b = 0; b < book->nt; b++) {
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
    return support->width > 0 && !support->fields && support->count >= 8 &&
           index->factor_vectors < MOST_FACTOR_VECTORS;
}

static void measure_holes(const rf_index *index, const rf_support *support, float *holes)
{
    const rf_codebook *book = index->book;
    for (size_t level = 0; level < support->width; level++) {
        double least = INFINITY;
        for (size_t i = 0; i < support->count; i++) {
            const size_t row = index->labels[support->first + i] * index->length;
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

rf_index *rf_index_create(const rf_codebook *book, rf_error *err)
{
    rf_index *index = rf_alloc(1, sizeof *index, err);
    if (!index)
        return NULL;
    index->book = book;
    index->length = rf_word_length(book);
    RF_TAKE(&index->memory, index->rows, 2 * book->count * index->length, err);
    RF_TAKE(&index->memory, index->support_of, book->count, err);
    RF_TAKE(&index->memory, index->labels, book->count, err);
    rf_grouping grouping;
    const bool built =
        rf_grouping_create(&grouping, book->count, err) == RF_OK && index->memory.status == RF_OK &&
        find_supports(index, &grouping, err) == RF_OK && rf_find_fields(index, err) == RF_OK &&
        build_tries(index, &grouping, err) == RF_OK;
    rf_grouping_free(&grouping);
    if (built && rf_prepare_scans(index, err) == RF_OK)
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
