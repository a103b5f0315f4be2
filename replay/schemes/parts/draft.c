#include "replay/schemes/parts/draft.h"

#include <math.h>

#include "common/memory.h"

size_t rf_draft_limit(const rf_draft *draft)
{
    return RF_MIN((size_t)RF_MAX_CODEWORDS, RF_MAX_CODEBOOK_ENTRIES / (draft->slots * draft->nt));
}

bool rf_draft_fits(const rf_draft *draft)
{
    return draft->count <= rf_draft_limit(draft);
}

double complex *rf_draft_take(rf_draft *draft, size_t count)
{
    double complex *words =
        draft->words ? draft->words + draft->count * draft->slots * draft->nt : NULL;
    draft->count += count;
    return words;
}

size_t rf_symbol_choices(const rf_points *set, size_t symbols)
{
    size_t count = 1;
    for (size_t k = 0; k < symbols && count <= RF_MAX_CODEWORDS; k++)
        count *= set->count;
    return count;
}

void rf_choose_symbols(const rf_points *set, size_t symbols, size_t choice, double complex *chosen)
{
    for (size_t k = symbols; k-- > 0; choice /= set->count)
        chosen[k] = set->at[choice % set->count];
}

void rf_add_streams(rf_draft *draft, uint64_t subset, const rf_points *set)
{
    const size_t streams = (size_t)__builtin_popcountll(subset);
    const size_t count = rf_symbol_choices(set, streams);
    double complex *word = rf_draft_take(draft, count), symbols[RF_MAX_WORD_LENGTH] = {0};
    for (size_t choice = 0; word && choice < count; choice++, word += draft->slots * draft->nt) {
        rf_choose_symbols(set, streams, choice, symbols);
        const double complex *next = symbols;
        for (uint64_t left = subset; left; left &= left - 1)
            word[__builtin_ctzll(left)] += *next++;
    }
}

void rf_add_word(rf_draft *draft, rf_pair pair, double complex first, double complex second)
{
    double complex *word = rf_draft_take(draft, 1);
    if (word) {
        word[pair.first] += first;
        word[pair.second] += second;
    }
}

void rf_add_repeated(rf_draft *draft, uint64_t subset, const rf_points *set, double gain)
{
    double complex *word = rf_draft_take(draft, set->count);
    for (size_t k = 0; word && k < set->count; k++, word += draft->nt)
        for (uint64_t left = subset; left; left &= left - 1)
            word[__builtin_ctzll(left)] += gain * set->at[k];
}

void rf_add_combinations(rf_draft *draft, rf_combinations *combinations, const rf_points *set)
{
    if (!draft->words) { /* there may be far too many to go through */
        draft->count += RF_MIN(combinations->count, (size_t)RF_MAX_CODEWORDS + 1) * set->count;
        return;
    }
    for (uint64_t subset; (subset = rf_take_combination(combinations));)
        rf_add_repeated(draft, subset, set, 1);
}

void rf_add_singles(rf_draft *draft, const rf_points *set)
{
    for (size_t t = 0; t < draft->nt; t++)
        rf_add_repeated(draft, (uint64_t)1 << t, set, 1);
}

static void add_product(rf_draft *draft, rf_pair pair, const rf_points *first,
                        const rf_points *second)
{
    double complex *word = rf_draft_take(draft, first->count * second->count);
    for (size_t j = 0; word && j < first->count; j++)
        for (size_t k = 0; k < second->count; k++, word += draft->nt) {
            word[pair.first] += first->at[j];
            word[pair.second] += second->at[k];
        }
}

void rf_add_products(rf_draft *draft, const rf_pairs *pairs, const rf_points *first,
                     const rf_points *second)
{
    for (size_t p = 0; p < pairs->count; p++)
        add_product(draft, pairs->at[p], first, second);
}

void rf_add_both_orders(rf_draft *draft, const rf_pairs *pairs, const rf_points *first,
                        const rf_points *second)
{
    for (size_t p = 0; p < pairs->count; p++) {
        add_product(draft, pairs->at[p], first, second);
        add_product(draft, (rf_pair){pairs->at[p].second, pairs->at[p].first}, first, second);
    }
}

void rf_add_partners(rf_draft *draft, rf_pair pair, const rf_points *set,
                     const unsigned short *partners)
{
    for (size_t k = 0; k < set->count; k++)
        rf_add_word(draft, pair, M_SQRT1_2 * set->at[k], M_SQRT1_2 * set->at[partners[k]]);
}
