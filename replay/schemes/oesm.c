/* Optimized enhanced spatial modulation (Le et al., 2025). */
#include "common/math/linalg.h"
#include "replay/schemes/parts/draft.h"

enum { MAX_ROWS = 32 * 32 + 16 * 12 + 16 * 8 };

/* The symbols that a pair of antennas may send together: one product of two sets after another. */
typedef struct {
    double complex first[MAX_ROWS], second[MAX_ROWS];
    size_t count;
    size_t products, ends[3];
} symbol_table;

/* Leaves both sets empty for the next product. */
static void add_rows(symbol_table *table, rf_points *first, rf_points *second)
{
    rf_sort_by_ring(first);
    rf_sort_by_ring(second);
    for (size_t j = 0; j < first->count; j++)
        for (size_t k = 0; k < second->count; k++, table->count++) {
            table->first[table->count] = first->at[j];
            table->second[table->count] = second->at[k];
        }
    table->ends[table->products++] = table->count;
    first->count = second->count = 0;
}

static void rows_for_16(symbol_table *table)
{
    rf_points a = {0}, b = {0};
    rf_even_8(&a); /* P8, Q8 */
    rf_add_mirrors(&b, 1 + I);
    rf_add_mirrors(&b, 1 + 3 * I);
    add_rows(table, &a, &b);

    rf_add_turns(&a, 2); /* R4, S4 */
    rf_add_mirrors(&b, 3 + I);
    add_rows(table, &a, &b);
}

static void rows_for_64(symbol_table *table)
{
    rf_points a, b;
    rf_even_28(&a); /* P32, Q32 */
    rf_add_mirrors(&a, 6 + 2 * I);
    rf_constellation(RF_CROSS, 32, &b);
    add_rows(table, &a, &b);

    rf_even_16(&a); /* T16, S12 */
    rf_add_mirrors(&b, 1 + 7 * I);
    rf_add_mirrors(&b, 5 + 5 * I);
    rf_add_mirrors(&b, 7 + I);
    add_rows(table, &a, &b);

    rf_constellation(RF_QAM, 16, &a); /* R16, U8 */
    rf_add_mirrors(&b, 2 + 6 * I);
    rf_add_mirrors(&b, 6 + 4 * I);
    add_rows(table, &a, &b);
}

/* Table I: each product on every pair. */
static void add_all(rf_draft *draft, const symbol_table *table, const rf_pairs *pairs)
{
    for (size_t product = 0, start = 0; product < table->products; start = table->ends[product++])
        for (size_t p = 0; p < pairs->count; p++)
            for (size_t row = start; row < table->ends[product]; row++)
                rf_add_word(draft, pairs->at[p], table->first[row], table->second[row]);
}

/* Algorithm 1: the rows by rising energy, each on every pair, until the codebook is full. */
static void add_pruned(rf_draft *draft, const symbol_table *table, const rf_pairs *pairs,
                       size_t size)
{
    rf_ranked rows[MAX_ROWS];
    for (size_t row = 0; row < table->count; row++)
        rows[row] = (rf_ranked){
            .energy = rf_norm2(table->first[row]) + rf_norm2(table->second[row]), .index = row};
    rf_rank(rows, table->count);
    for (size_t i = 0; i < table->count; i++)
        for (size_t p = 0; p < pairs->count && draft->count < size; p++)
            rf_add_word(draft, pairs->at[p], table->first[rows[i].index],
                        table->second[rows[i].index]);
}

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    size_t m = 0;
    RF_TRY(rf_read_doubling(spec, "m", 16, 64, 4, &m, err));
    rf_points qam;
    rf_pairs pairs;
    symbol_table table = {0};
    rf_constellation(RF_QAM, m, &qam);
    rf_ordered_pairs(draft->nt, &pairs);
    if (m == 16)
        rows_for_16(&table);
    else
        rows_for_64(&table);

    rf_add_singles(draft, &qam);
    if (draft->nt == 4)
        add_all(draft, &table, &pairs);
    else
        add_pruned(draft, &table, &pairs, draft->nt * draft->nt / 4 * m * m); /* as msm */
    return RF_OK;
}

const rf_scheme rf_oesm = {
    .name = "oesm",
    .keys = "nt|m|bits",
    .example = "oesm:nt=4:m=16",
    .summary = "optimized ESM: one antenna with QAM, or any ordered pair with low-energy sets",
    .fewest_antennas = 4,
    .most_antennas = 16,
    .doubling = true,
    .construct = construct,
};
