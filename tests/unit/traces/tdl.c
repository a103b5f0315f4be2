#include "tests/unit/support/check.h"

#include "common/memory.h"
#include "traces/wideband/tdl.h"

/* The standard normalises each table to an rms spread of 1, which its rounding misses by 0.6% for
 * TDL-D, and states the Rician factor of the first tap. */
static void each_table_has_unit_spread(void **state)
{
    (void)state;
    const struct {
        const char *name;
        size_t count;
        double within, first_k_db;
    } cases[] = {{"TDL-A", 23, 3e-4, NAN},
                 {"tdl-b", 23, 3e-4, NAN},
                 {"tdl-c", 24, 3e-4, NAN},
                 {"tdl-d", 13, 7e-3, 13.3},
                 {"tdl-e", 14, 3e-4, 22}};
    for (size_t c = 0; c < RF_LENGTH(cases); c++) {
        const rf_tdl *table = rf_tdl_named(cases[c].name);
        assert_int_equal(table->count, cases[c].count);
        double total = pow(10, table->line_of_sight_db / 10), mean = 0, square = 0;
        for (const rf_path *path = table->paths; path < table->paths + table->count; path++) {
            const double power = pow(10, path->power / 10);
            total += power;
            mean += power * path->delay;
            square += power * path->delay * path->delay;
        }
        assert_near(sqrt(square / total - pow(mean / total, 2)), 1, cases[c].within);
        if (!isnan(cases[c].first_k_db))
            assert_near(table->line_of_sight_db - table->paths[0].power, cases[c].first_k_db, 1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_table_has_unit_spread)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
