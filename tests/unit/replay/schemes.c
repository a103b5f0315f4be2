/* Constellations, antenna sets, bits=N, and the list of schemes of one rate. */
#include "tests/unit/support/check.h"

#include <stdio.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "replay/schemes/parts/antennas.h"
#include "replay/schemes/parts/constellation.h"
#include "replay/schemes/scheme.h"

static rf_codebook *open_scheme(const char *text)
{
    rf_error err = {0};
    rf_codebook *book = rf_codebook_open(text, 0, &err);
    if (!book)
        fail_msg("%s", err.text);
    return book;
}

static double mean_energy(const rf_points *set)
{
    double sum = 0;
    for (size_t k = 0; k < set->count; k++)
        sum += rf_norm2(set->at[k]);
    return sum / (double)set->count;
}

/* The mean number of bits between points that are `distance` apart. */
static double bits_between_neighbours(const rf_points *set, double distance)
{
    double bits = 0, pairs = 0;
    for (size_t i = 0; i < set->count; i++)
        for (size_t j = 0; j < i; j++) {
            const double apart = sqrt(rf_norm2(set->at[i] - set->at[j]));
            assert_true(apart > distance - 1e-9);
            if (apart < distance + 1e-9) {
                bits += __builtin_popcountll(i ^ j);
                pairs++;
            }
        }
    return bits / pairs;
}

static void qam_and_psk_are_gray(void **state)
{
    (void)state;
    rf_points set;
    for (size_t m = 2; m <= 1024; m *= 2) {
        const double rows = exp2(floor(log2((double)m) / 2)), columns = (double)m / rows;
        rf_constellation(RF_QAM, m, &set);
        assert_near(cabs(set.at[0] - CMPLX(1 - columns, 1 - rows)), 0, 0);
        assert_near(mean_energy(&set), (rows * rows + columns * columns - 2) / 3, 0);
        assert_near(bits_between_neighbours(&set, 2), 1, 0);
        rf_constellation(RF_PSK, m, &set);
        assert_near(mean_energy(&set), 1, 1e-12);
        assert_near(bits_between_neighbours(&set, 2 * sin(M_PI / (double)m)), 1, 0);
    }
}

/* A square of 9/8 m points without its corners has this energy. Only pairs along the seam of the
 * moved columns, whose share falls as 1 / sqrt(m), may differ in more than one bit. */
static void cross_qam_is_nearly_gray(void **state)
{
    (void)state;
    rf_points set;
    for (size_t m = 32; m <= 2048; m *= 4) {
        rf_constellation(RF_CROSS, m, &set);
        assert_near(mean_energy(&set), 2 * (31 * (double)m / 32 - 1) / 3, 1e-9);
        assert_true(bits_between_neighbours(&set, 2) < 1 + 1.3 / sqrt(2 * (double)m));
    }
}

/* The residues of least energy fill the lattice's innermost shells. */
static void residues_are_the_innermost_points(void **state)
{
    (void)state;
    static const struct {
        rf_modulation integers;
        size_t m;
        double total;
    } fields[] = {
        {RF_GAUSSIAN, 4, 4},
        {RF_GAUSSIAN, 12, 4 * (1 + 2 + 4)},
        {RF_GAUSSIAN, 16, 4 * (1 + 2 + 4 + 5)},
        {RF_EISENSTEIN, 6, 6},
        {RF_EISENSTEIN, 12, 6 * (1 + 3)},
        {RF_EISENSTEIN, 18, 6 * (1 + 3 + 4)},
    };
    rf_points set;
    for (size_t i = 0; i < RF_LENGTH(fields); i++) {
        rf_constellation(fields[i].integers, fields[i].m, &set);
        assert_int_equal(set.count, fields[i].m);
        assert_near(mean_energy(&set) * (double)set.count, fields[i].total, 1e-9);
        bits_between_neighbours(&set, 1);
    }
}

static void subsets_come_in_lexicographic_order(void **state)
{
    (void)state;
    static const uint64_t three_of_five[] = {0x07, 0x0b, 0x13, 0x0d, 0x15, 0x19,
                                             0x0e, 0x16, 0x1a, 0x1c, 0};
    uint64_t subset = rf_first_subset(3);
    for (size_t i = 0; i + 1 < RF_LENGTH(three_of_five); i++) {
        assert_int_equal(subset, three_of_five[i]);
        subset = rf_next_subset(subset, 5);
    }
    assert_int_equal(subset, 0);

    size_t count = 0;
    for (subset = rf_first_subset(62); subset; subset = rf_next_subset(subset, 64))
        count++;
    assert_int_equal(count, 64 * 63 / 2);
    assert_int_equal(rf_next_subset(rf_first_subset(64), 64), 0);
}

static void bits_keeps_the_least_energy_in_order(void **state)
{
    (void)state;
    rf_codebook *book = open_scheme("sm:nt=2:m=16:bits=3"), *qpsk = open_scheme("sm:nt=2:m=4");
    assert_int_equal(book->count, 8);
    assert_near(book->energy, 2, 0);
    /* The inner points of 16-QAM are labels 5, 7, 13 and 15, in the order of QPSK's. */
    assert_memory_equal(book->words, qpsk->words, 16 * sizeof *book->words);
    rf_codebook_free(book);
    rf_codebook_free(qpsk);
}

typedef struct {
    size_t nt, count;
    char names[16384];
} found;

static rf_status check_and_note(void *context, const char *text, rf_error *err)
{
    (void)err;
    found *f = context;
    rf_codebook *book = open_scheme(text);
    assert_int_equal(book->count, f->count);
    assert_int_equal(book->nt, f->nt);
    assert_null(book->coded);
    rf_codebook_free(book);
    const size_t used = strlen(f->names);
    snprintf(f->names + used, sizeof f->names - used, "<%s>", text);
    return RF_OK;
}

static void the_schemes_of_a_rate_all_have_it(void **state)
{
    (void)state;
    rf_error err = {0};
    for (size_t nt = 1; nt <= 8; nt++)
        for (unsigned bits = 1; bits <= 7; bits++) {
            found f = {nt, (size_t)1 << bits, ""};
            assert_ok(rf_schemes_of_rate(nt, bits, true, check_and_note, &f, &err), &err);
            assert_true(f.names[0]);
        }
}

static void the_schemes_of_a_rate_include_the_resm_papers(void **state)
{
    (void)state;
    static const char *const compared[] = {
        "<sm:nt=4:m=16>",   "<gsm:nt=4:active=2:m=16>",
        "<vgsm:nt=4:m=8>",  "<ism:nt=4:m=4>",
        "<esm:nt=4:m=4>",   "<qsm:nt=4:m=4>",
        "<resm:nt=4:m=16>", "<resm:nt=4:m=16:order=label>",
    };
    rf_error err = {0};
    found f = {4, 64, ""};
    assert_ok(rf_schemes_of_rate(4, 6, false, check_and_note, &f, &err), &err);
    for (size_t i = 0; i < RF_LENGTH(compared); i++)
        assert_non_null(strstr(f.names, compared[i]));
    assert_null(strstr(f.names, "bits="));
}

static void the_other_side_may_give_nt(void **state)
{
    (void)state;
    rf_error err = {0};
    assert_true(rf_codebook_needs_nt("sm:m=4"));
    assert_false(rf_codebook_needs_nt("sm:m=4:nt=2"));
    assert_false(rf_codebook_needs_nt("book.npy"));
    rf_codebook *filled = rf_codebook_open("sm:m=4", 8, &err);
    rf_codebook *own = rf_codebook_open("sm:nt=2:m=4", 8, &err);
    assert_int_equal(filled->nt, 8);
    assert_int_equal(own->nt, 2);
    assert_null(rf_codebook_open("resm:m=4", 3, &err));
    assert_non_null(strstr(err.text, "2, 4 or 8, not 3"));
    rf_codebook_free(filled);
    rf_codebook_free(own);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(qam_and_psk_are_gray),
        cmocka_unit_test(cross_qam_is_nearly_gray),
        cmocka_unit_test(residues_are_the_innermost_points),
        cmocka_unit_test(subsets_come_in_lexicographic_order),
        cmocka_unit_test(bits_keeps_the_least_energy_in_order),
        cmocka_unit_test(the_schemes_of_a_rate_all_have_it),
        cmocka_unit_test(the_schemes_of_a_rate_include_the_resm_papers),
        cmocka_unit_test(the_other_side_may_give_nt),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
