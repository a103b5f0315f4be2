#include "replay/detectors/ml/coefficients.h"

#include <math.h>

#include "replay/codebooks/grid.h"

enum {
    MOST_COEFFICIENTS = 4 << 20, /* of a support that also has a trie */
    MOST_MIRRORED = 8192,        /* words of a support; a larger one is seldom scanned */
    FEWEST_SIEVED = 256,         /* rows; each lane's best word sends a group through the sieve */
};

/* What multiplies G[first][second], summed over the slots that share their H. */
static double complex gram_weight(const rf_codebook *book, const double complex *x, size_t first,
                                  size_t second)
{
    double complex sum = conj(x[first]) * x[second];
    for (size_t slot = rf_word_matrices(book); slot < book->slots; slot++)
        sum += conj(x[slot * book->nt + first]) * x[slot * book->nt + second];
    return sum;
}

void rf_word_coefficients(const rf_index *index, const rf_support *support, size_t place,
                          double *out)
{
    const rf_codebook *book = index->book;
    const double complex *x = rf_word(book, index->labels[place]);
    for (size_t i = 0; i < support->column_count; i++) {
        const size_t own = support->columns[i];
        *out++ = creal(gram_weight(book, x, own, own));
        for (size_t j = 0; j < i; j++) {
            const double complex product = gram_weight(book, x, support->columns[j], own);
            *out++ = 2 * creal(product);
            *out++ = -2 * cimag(product);
        }
    }
    for (size_t i = 0; i < support->width; i++) {
        *out++ = -2 * creal(x[support->antennas[i]]);
        *out++ = -2 * cimag(x[support->antennas[i]]);
    }
}

static bool needs_rows(const rf_support *support)
{
    return !support->fields &&
           (!support->spacing || support->count * rf_support_parts(support) <= MOST_COEFFICIENTS);
}

/* Pairs each word with its negative, if all have one. words and table have room for the support. */
static bool find_mirrors(const rf_index *index, const rf_support *support, double *words,
                         rf_hash_table *table, rf_mirror *mirrors)
{
    const size_t width = 2 * (size_t)support->width;
    size_t count = 0;
    rf_hash_restart(table, support->count);
    for (uint32_t i = 0; i < support->count; i++) {
        const double complex *x = rf_word(index->book, index->labels[support->first + i]);
        const double complex lead = x[support->antennas[0]];
        const bool positive =
            creal(lead) + M_SQRT2 * cimag(lead) > 0; /* no usual point is near 0 */
        double complex *word = (double complex *)(words + i * width);
        for (size_t k = 0; k < support->width; k++)
            word[k] = positive ? x[support->antennas[k]] : -x[support->antennas[k]];
        const uint32_t twin =
            rf_grid_find(table, (rf_grid_search){words + i * width, words, width, width}, i);
        if (twin != i && 2 * count < support->count)
            mirrors[count++] = (rf_mirror){support->first + twin, support->first + i};
    }
    return 2 * count == support->count;
}

static rf_status mirror_supports(rf_index *index, rf_error *err)
{
    const size_t most = RF_MIN(index->book->count, (size_t)MOST_MIRRORED);
    rf_hash_table table = {0};
    rf_mirror *next = rf_arena_take(&index->memory, index->book->count / 2 + 1, sizeof *next, err);
    double *words = rf_alloc(most * index->widest, 2 * sizeof *words, err);
    const rf_status status = next && words ? rf_hash_reserve(&table, most, err) : RF_FAILED;
    for (size_t number = 0; status == RF_OK && number < index->support_count; number++) {
        rf_support *support = &index->supports[number];
        if (support->width && !support->fields && support->count <= most &&
            find_mirrors(index, support, words, &table, next)) {
            support->mirrors = next;
            next += rf_scan_rows(support);
        }
    }
    free(words);
    free(table.slots);
    return status;
}

static uint32_t round_half(float value)
{
    return (uint32_t)lrintf(value) & 0xffff;
}

/* Rounding moves a sum by half a unit of each part times its coefficient, and the other way round.
 */
static rf_status round_coefficients(rf_index *index, rf_support *support, rf_error *err)
{
    const size_t parts = rf_support_parts(support), of_gram = parts - 2 * (size_t)support->width;
    const size_t groups = rf_scan_rows(support) / RF_SCAN_GROUP, pairs = rf_rough_pairs(support);
    uint32_t *rough =
        rf_arena_take(&index->memory, groups * pairs, RF_SCAN_GROUP * sizeof *rough, err);
    if (!rough)
        return RF_FAILED;
    float largest = 0, heaviest = 0;
    for (size_t i = 0; i < groups * parts * RF_SCAN_GROUP; i++)
        largest = RF_MAX(largest, fabsf(support->coefficients[i]));
    const float scale = RF_SIEVE_RANGE / RF_MAX(largest, 1e-20f);
    for (size_t row = 0; row < groups * RF_SCAN_GROUP; row++) {
        const size_t inside = row % RF_SCAN_GROUP, start = row - inside;
        float weight = 0;
        for (size_t part = 0; part < parts; part++) {
            const float value =
                scale * support->coefficients[start * parts + part * RF_SCAN_GROUP + inside];
            const size_t half = part + (part >= of_gram ? of_gram % 2 : 0);
            rough[start * pairs + half / 2 * RF_SCAN_GROUP + inside] |= round_half(value)
                                                                        << half % 2 * 16;
            weight += fabsf(value);
        }
        heaviest = RF_MAX(heaviest, weight);
    }
    support->rough = rough;
    support->rough_scale = scale;
    /* The last term is for single precision, in sums of up to 2^30. */
    support->rough_error = 0.5f * (heaviest + RF_SIEVE_RANGE + (float)parts) + 1024;
    return RF_OK;
}

rf_status rf_prepare_scans(rf_index *index, rf_error *err)
{
    RF_TRY(mirror_supports(index, err));
    size_t total = 0;
    for (size_t number = 0; number < index->support_count; number++)
        if (needs_rows(&index->supports[number]))
            total +=
                rf_scan_rows(&index->supports[number]) * rf_support_parts(&index->supports[number]);
    float *next = rf_arena_take(&index->memory, total, sizeof *next, err);
    if (!next)
        return rf_blame(err, "%s", index->book->name);
    for (size_t number = 0; number < index->support_count; number++) {
        rf_support *support = &index->supports[number];
        if (!needs_rows(support))
            continue;
        const size_t parts = rf_support_parts(support), rows = rf_scan_rows(support);
        const size_t grouped = rows - rows % RF_SCAN_GROUP;
        for (size_t i = 0; i < rows; i++) {
            const size_t inside = i < grouped ? i % RF_SCAN_GROUP : 0;
            const size_t place = support->mirrors ? support->mirrors[i].own : support->first + i;
            double row[RF_MAX_WORD_LENGTH * (RF_MAX_WORD_LENGTH + 2)];
            rf_word_coefficients(index, support, place, row);
            for (size_t part = 0; part < parts; part++)
                next[(i - inside) * parts + inside + part * (i < grouped ? RF_SCAN_GROUP : 1)] =
                    (float)row[part];
        }
        support->coefficients = next;
        next += rows * parts;
        if (rows >= FEWEST_SIEVED)
            RF_TRY(round_coefficients(index, support, err));
    }
    return RF_OK;
}
