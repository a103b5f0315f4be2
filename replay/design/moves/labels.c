/* With each label's bits written as signs s = 1 or -1, the BER is a constant less the sum over
 * bits and pairs of cost(i, j) s(i) s(j). So the field on a word's bit, the sum over j of
 * cost(i, j) s(j), prices a swap of two labels in time proportional to the bits. */
#include <math.h>

#include "common/math/random.h"
#include "common/memory.h"
#include "replay/design/moves/moves.h"

enum { TEMPERATURES = 24, SWAPS_PER_PAIR = 24, MOST_SWAPS = 1 << 23 };

/* Temperatures, as shares of the mean cost of one word's pairs. */
static const double hottest = 0.5, coldest = 0.02;

static float sign(uint32_t label, size_t bit)
{
    return label >> bit & 1 ? -1.0f : 1.0f;
}

static void start_fields(rf_workspace *space, size_t count)
{
    for (uint32_t i = 0; i < count; i++)
        space->labels[i] = i;
    for (size_t bit = 0; bit < space->request->bits; bit++)
        for (size_t i = 0; i < count; i++) {
            float field = 0;
            for (uint32_t j = 0; j < count; j++)
                field += space->pairs[i * count + j] * sign(j, bit);
            space->fields[bit * count + i] = field;
        }
}

static double price_of_swap(const rf_workspace *space, size_t count, size_t i, size_t j)
{
    double price = 0;
    for (uint32_t bits = space->labels[i] ^ space->labels[j]; bits; bits &= bits - 1) {
        const size_t bit = (size_t)__builtin_ctz(bits);
        const float *field = &space->fields[bit * count];
        price +=
            sign(space->labels[i], bit) * (field[i] - field[j]) + 2 * space->pairs[i * count + j];
    }
    return price;
}

static void swap_labels(rf_workspace *space, size_t count, size_t i, size_t j)
{
    const float *of_i = &space->pairs[i * count], *of_j = &space->pairs[j * count];
    const uint32_t label = space->labels[i];
    for (uint32_t bits = label ^ space->labels[j]; bits; bits &= bits - 1) {
        const size_t bit = (size_t)__builtin_ctz(bits);
        const float change = 2 * sign(label, bit);
        float *field = &space->fields[bit * count];
        for (size_t k = 0; k < count; k++)
            field[k] += change * (of_j[k] - of_i[k]);
        space->cost.work += (double)count / 2;
    }
    space->labels[i] = space->labels[j];
    space->labels[j] = label;
}

/* Returns the change in cost. */
static double anneal_at(rf_workspace *space, size_t count, double temperature, size_t swaps)
{
    double change = 0;
    uint32_t bits[4];
    for (size_t k = 0; k < swaps; k++) {
        if (k % 2 == 0)
            rf_random_bits(space->request->seed, RF_DRAW_DESIGN, space->draws++, space->stream,
                           bits);
        const uint32_t *draw = &bits[k % 2 * 2];
        const size_t i = draw[0] & (count - 1), j = draw[0] >> 16 & (count - 1);
        const double price = price_of_swap(space, count, i, j);
        if (price > 0 &&
            (price > 16 * temperature || draw[1] * 0x1p-32 >= exp(-price / temperature)))
            continue;
        swap_labels(space, count, i, j);
        change += price;
    }
    space->cost.work += 25 * (double)swaps;
    return change;
}

/* Sends each row to its label, one cycle of the permutation at a time. */
static void reorder(rf_candidate *candidate, uint32_t *labels)
{
    for (size_t i = 0; i < candidate->count; i++)
        while (labels[i] != i) {
            const uint32_t j = labels[i];
            for (size_t t = 0; t < candidate->nt; t++)
                RF_SWAP(double complex, candidate->words[i * candidate->nt + t],
                        candidate->words[j * candidate->nt + t]);
            RF_SWAP(uint64_t, candidate->supports[i], candidate->supports[j]);
            RF_SWAP(uint32_t, labels[i], labels[j]);
        }
}

void rf_improve_labels(rf_workspace *space, rf_candidate *candidate)
{
    const size_t count = candidate->count;
    const size_t swaps = RF_MIN(SWAPS_PER_PAIR * count * count, MOST_SWAPS) / TEMPERATURES;
    const double scale = (double)count * rf_candidate_tabulate(space, candidate);
    start_fields(space, count);
    /* A hot start forgets the labels, and a cool one mends them; either may be what is needed. */
    const size_t first = rf_workspace_below(space, TEMPERATURES);
    double change = 0;
    for (size_t step = first; step < TEMPERATURES; step++)
        change +=
            anneal_at(space, count,
                      scale * hottest * pow(coldest / hottest, (double)step / TEMPERATURES), swaps);
    change += anneal_at(space, count, 0, 3 * swaps);
    if (change < 0)
        reorder(candidate, space->labels);
}
