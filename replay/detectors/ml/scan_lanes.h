/* The metric of every word of a support, as a dot product with the parts of G and z. */
#pragma once

#include "replay/detectors/ml/sieve_lanes.h"

RF_INLINE void gather_parts(detector *d, const rf_support *support)
{
    rf_vf *part = d->parts;
    for (size_t i = 0; i < support->column_count; i++) {
        const size_t own = support->columns[i];
        *part++ = d->gram[own * d->length + own].re;
        for (size_t j = 0; j < i; j++) {
            *part++ = d->gram[support->columns[j] * d->length + own].re;
            *part++ = d->gram[support->columns[j] * d->length + own].im;
        }
    }
    for (size_t i = 0; i < support->width; i++) {
        *part++ = d->z[support->antennas[i]].re;
        *part++ = d->z[support->antennas[i]].im;
    }
}

/* Adds the parts [from, to) to the sums of `words` words whose coefficients are interleaved. */
RF_INLINE void add_parts(const rf_vf *parts, const float *coefficients, size_t from, size_t to,
                         size_t words, rf_vf *sums)
{
    for (size_t part = from; part < to; part++) {
        const rf_vf value = parts[part];
#pragma GCC unroll 8
        for (size_t j = 0; j < words; j++)
            sums[j] = rf_vfma(value, rf_vsplat(coefficients[part * words + j]), sums[j]);
    }
}

typedef enum { SCAN_FRESH, SCAN_FILLING_CACHE, SCAN_CACHED, SCAN_SETTLING } scan_mode;

typedef struct {
    rf_vf best, second;
    rf_vu place;
} scan_score;

RF_INLINE void score_word(detector *d, rf_vf metric, uint32_t place, scan_mode mode, unsigned lanes,
                          scan_score *score)
{
    if (mode != SCAN_SETTLING)
        keep_two_least(metric, place, &score->best, &score->second, &score->place);
    else if (rf_vless(metric, metric_limit(d)) & lanes)
        judge_exactly(d, d->index->labels[place]);
}

RF_INLINE void scan_rows(detector *d, const rf_support *support, size_t start, size_t rows,
                         bool mirrored, scan_mode mode, unsigned lanes, scan_score *score)
{
    const size_t parts = rf_support_parts(support), of_gram = parts - 2 * (size_t)support->width;
    const float *coefficients = support->coefficients + start * parts;
    const size_t place = support->first + start;
    rf_vf sums[RF_SCAN_GROUP], energies[RF_SCAN_GROUP];
#pragma GCC unroll 8
    for (size_t j = 0; j < rows; j++)
        sums[j] = mode == SCAN_CACHED ? d->cache[place + j] : (rf_vf){0};
    if (mode != SCAN_CACHED)
        add_parts(d->parts, coefficients, 0, of_gram, rows, sums);
#pragma GCC unroll 8
    for (size_t j = 0; j < rows; j++) {
        energies[j] = sums[j];
        if (mode == SCAN_FILLING_CACHE)
            d->cache[place + j] = sums[j];
    }
    add_parts(d->parts, coefficients, of_gram, parts, rows, sums);
#pragma GCC unroll 8
    for (size_t j = 0; j < rows; j++) {
        score_word(d, sums[j], mirrored ? support->mirrors[start + j].own : (uint32_t)(place + j),
                   mode, lanes, score);
        if (mirrored)
            score_word(d, rf_vfma(energies[j], rf_vsplat(2), -sums[j]),
                       support->mirrors[start + j].negative, mode, lanes, score);
    }
}

/* Returns the rows that it went through. */
RF_INLINE size_t scan_sieved(detector *d, const rf_support *support, bool mirrored,
                             scan_score *score)
{
    const rf_vf scale = start_sieve(d, support);
    rf_vu origin = sieve_origin(support, scale, metric_limit(d));
    size_t start = 0;
    for (; start + RF_SCAN_GROUP <= rf_scan_rows(support); start += RF_SCAN_GROUP) {
        if (!passes_sieve(d, support, start, mirrored, origin))
            continue;
        scan_rows(d, support, start, RF_SCAN_GROUP, mirrored, SCAN_FRESH, 0, score);
        origin = sieve_origin(support, scale, rf_vmin(d->ceiling, score->best) + d->margin);
    }
    return start;
}

RF_INLINE void scan_in_mode(detector *d, const rf_support *support, scan_mode mode, unsigned lanes)
{
    scan_score score = {d->best, d->second, d->place};
    const size_t rows = rf_scan_rows(support);
    size_t start = 0;
    if (mode == SCAN_FRESH && support->rough)
        start = support->mirrors ? scan_sieved(d, support, true, &score)
                                 : scan_sieved(d, support, false, &score);
    for (; support->mirrors && start + RF_SCAN_GROUP <= rows; start += RF_SCAN_GROUP)
        scan_rows(d, support, start, RF_SCAN_GROUP, true, mode, lanes, &score);
    for (; start + RF_SCAN_GROUP <= rows; start += RF_SCAN_GROUP)
        scan_rows(d, support, start, RF_SCAN_GROUP, false, mode, lanes, &score);
    for (; start < rows; start++)
        scan_rows(d, support, start, 1, support->mirrors, mode, lanes, &score);
    d->best = score.best;
    d->second = score.second;
    d->place = score.place;
}

/* The best word has the best value in each field, and the next differs from it in one. */
static void score_fields(detector *d, const rf_support *support, const rf_vf *terms)
{
    rf_vf best = {0}, gap = rf_vsplat(INFINITY);
    rf_vu place = rf_vsplat_u(support->first);
    for (unsigned f = 0, shift = 0; support->fields[f]; shift += support->fields[f++]) {
        scan_score own = {*terms++, rf_vsplat(INFINITY), {0}};
        for (uint32_t value = 1; value < 1u << support->fields[f]; value++)
            keep_two_least(*terms++, value << shift, &own.best, &own.second, &own.place);
        best += own.best;
        place += own.place;
        gap = rf_vmin(gap, own.second - own.best);
    }
    d->place = rf_vif_less(best, d->best, place, d->place);
    d->second = rf_vmin(rf_vmin(d->second, best + gap), rf_vmax(best, d->best));
    d->best = rf_vmin(best, d->best);
}

/* Judges the words within reach, counting through their numbers from the highest field down. */
static void settle_fields(detector *d, const rf_support *support, const rf_vf *terms, unsigned lane)
{
    const rf_vf *rows[RF_MOST_FIELDS];
    float least_below[RF_MOST_FIELDS + 1] = {0};
    unsigned shifts[RF_MOST_FIELDS + 1] = {0}, count = 0;
    for (; support->fields[count]; count++) {
        float least = INFINITY;
        for (rows[count] = terms; terms < rows[count] + (1u << support->fields[count]); terms++)
            least = fminf(least, (*terms)[lane]);
        least_below[count + 1] = least_below[count] + least;
        shifts[count + 1] = shifts[count] + support->fields[count];
    }
    const float limit = metric_limit(d)[lane];
    for (uint32_t number = 0; number < support->count;) {
        unsigned f = count;
        bool within = true;
        for (float sum = 0; within && f > 0; within = sum + least_below[f] < limit) {
            f--;
            sum += rows[f][(number >> shifts[f]) % (1u << support->fields[f])][lane];
        }
        if (within)
            judge_exactly(d, d->index->labels[support->first + number]);
        number = ((number >> shifts[f]) + 1) << shifts[f];
    }
}

static void scan_fields(detector *d, const rf_support *support, unsigned lanes)
{
    const size_t parts = rf_support_parts(support);
    rf_vf terms[RF_MOST_FIELD_ROWS];
    for (size_t start = 0; start < support->field_rows; start += RF_SCAN_GROUP) {
        rf_vf sums[RF_SCAN_GROUP] = {0};
        add_parts(d->parts, support->coefficients + start * parts, 0, parts, RF_SCAN_GROUP, sums);
        memcpy(terms + start, sums, sizeof sums);
    }
    if (d->settling)
        settle_fields(d, support, terms, (unsigned)__builtin_ctz(lanes));
    else
        score_fields(d, support, terms);
}

RF_INLINE float scan_cycles(const detector *d, const rf_support *support)
{
    return rf_scan_cycles(support, d->held && d->cache ? 2 * (size_t)support->width
                                                       : rf_support_parts(support));
}

/* Scores the support's words in all lanes; when settling, judges them in the one of `lanes`. */
static void scan(detector *d, const rf_support *support, unsigned lanes)
{
    support_notes *notes = &d->notes[support - d->index->supports];
    gather_parts(d, support);
    if (support->fields) {
        scan_fields(d, support, lanes);
    } else if (d->settling) {
        scan_in_mode(d, support, SCAN_SETTLING, lanes);
    } else if (!d->held || !d->cache) {
        scan_in_mode(d, support, SCAN_FRESH, lanes);
    } else if (notes->cached_for == d->channel_number) {
        scan_in_mode(d, support, SCAN_CACHED, lanes);
    } else {
        scan_in_mode(d, support, SCAN_FILLING_CACHE, lanes);
        notes->cached_for = d->channel_number;
    }
}
