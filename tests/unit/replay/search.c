/* Every kernel and strategy decides as a double-precision brute-force search does. */
#include "common/math/random.h"
#include "common/memory.h"
#include "replay/detectors/detection.h"
#include "tests/unit/support/brute_force.h"
#include "tests/unit/support/check.h"

enum { MOST = 16, MOST_TRIALS = 150 };

typedef enum {
    PLAIN,
    NEARLY_SINGULAR,
    EQUAL_COLUMNS,
    DEAD_ANTENNA,
    UNEQUAL_LINKS,
    TINY,
    HUGE_SCALE,
    HALFWAY, /* y lies between two words, so that only double precision can decide */
    CHANNEL_KINDS
} channel_kind;

static uint64_t position;

static double complex normal(void)
{
    float complex z;
    rf_random_normals(11, RF_DRAW_TEST, position++, 1, &z);
    return z;
}

static size_t below(size_t n)
{
    return (size_t)rf_random_below(11, RF_DRAW_TEST, position++, 0, n);
}

static double scale_of(channel_kind kind)
{
    return kind == TINY ? 1e-18 : kind == HUGE_SCALE ? 1e18 : 1;
}

static void draw_channel(channel_kind kind, size_t nr, size_t nt, float complex *h)
{
    const double spread = pow(10, -1 - (double)below(5));
    for (size_t i = 0; i < nr * nt; i++) {
        double complex entry = normal() * scale_of(kind);
        if (kind == NEARLY_SINGULAR && i % nt > 0)
            entry = h[i - 1] + spread * entry;
        if (kind == EQUAL_COLUMNS && i % nt > 0)
            entry = h[i - 1];
        if (kind == DEAD_ANTENNA && i % nt == 1)
            entry = 0;
        if (kind == UNEQUAL_LINKS)
            entry *= pow(10, -(double)(i % nt % 4));
        h[i] = (float complex)entry;
    }
}

static void draw_received(const rf_codebook *book, channel_kind kind, size_t nr,
                          const float complex *h, double complex *y)
{
    const size_t sent = below(book->count);
    const double sigma = pow(10, 0.3 - (double)below(50) / 20) * scale_of(kind);
    for (size_t r = 0; r < book->slots * nr; r++)
        y[r] = arrived(book, nr, h, sent, r) + sigma * normal();
    if (kind != HALFWAY)
        return;
    const size_t other = brute_force(book, nr, h, y);
    for (size_t r = 0; r < book->slots * nr; r++)
        y[r] = 1e-9 * normal() +
               0.5 * (arrived(book, nr, h, sent, r) + arrived(book, nr, h, other, r));
}

static void check_book(const rf_codebook *book, size_t nr)
{
    static float complex matrices[MOST_TRIALS][MOST * MOST];
    static double complex y[MOST_TRIALS * RF_MAX_WORD_LENGTH];
    const float complex *h[MOST_TRIALS];
    uint32_t expected[MOST_TRIALS], got[MOST_TRIALS];
    const size_t count = book->count > 5000 ? 19 : MOST_TRIALS;
    const channel_kind held = (channel_kind)below(CHANNEL_KINDS);
    for (size_t i = 0; i < count; i++) {
        /* The last trials share a channel, which takes the path that caches. */
        const channel_kind kind = i >= 96 ? held : (channel_kind)(i % CHANNEL_KINDS);
        draw_channel(kind, rf_word_matrices(book) * nr, book->nt, matrices[i]);
        h[i] = matrices[RF_MIN(i, 96)];
        draw_received(book, kind, nr, h[i], y + i * book->slots * nr);
        expected[i] = brute_force(book, nr, h[i], y + i * book->slots * nr);
    }
    rf_error err = {0};
    rf_index *index = rf_index_create(book, &err);
    assert_non_null(index);
    for (int cpu = 0; cpu <= (int)rf_cpu_best(); cpu++) {
        for (int strategy = 0; strategy <= RF_STRATEGY_TRIE; strategy++) {
            const rf_detection job = {index, nr, (rf_strategy)strategy, count, y, h, .labels = got};
            assert_ok(rf_detect(&job, (rf_cpu)cpu, &err), &err);
            for (size_t i = 0; i < count; i++)
                if (got[i] != expected[i])
                    fail_msg("%s, nr %zu, kernel %d, strategy %d, trial %zu: %u, not %u",
                             book->name, nr, cpu, strategy, i, got[i], expected[i]);
        }
    }
    rf_index_free(index);
}

static rf_codebook *scheme(const char *text)
{
    rf_error err = {0};
    rf_codebook *book = rf_codebook_open(text, 0, &err);
    if (!book) {
        fail_msg("%s", err.text);
        abort(); /* not reached, which the analyser cannot tell */
    }
    return book;
}

static void every_scheme_is_decided_exactly(void **state)
{
    (void)state;
    const char *const schemes[] = {"sm:nt=4:m=16",
                                   "sm:nt=16:m=64",
                                   "ssk:nt=8",
                                   "gssk:nt=7:active=3",
                                   "smx:nt=1:m=256",
                                   "smx:nt=3:m=8",
                                   "smx:nt=8:m=2",
                                   "smx:nt=4:m=16",
                                   "gsm:nt=5:active=3:m=16",
                                   "vgsm:nt=4:m=8",
                                   "qsm:nt=8:m=16",
                                   "ism:nt=4:m=4",
                                   "resm:nt=4:m=16",
                                   "esm:nt=4:m=16",
                                   "msm:nt=4:m=16",
                                   "esm1:nt=4:m=16",
                                   "esm2:nt=4:m=16",
                                   "oesm:nt=4:m=16",
                                   "oesm:nt=8:m=64",
                                   "gesm:nt=8",
                                   "gesm:nt=4:variant=extended",
                                   "gesm:nt=4:variant=eisenstein",
                                   "gesm:nt=4:variant=interpolated",
                                   "gesm:nt=4:variant=multistream"};
    for (size_t i = 0; i < RF_LENGTH(schemes); i++) {
        rf_codebook *book = scheme(schemes[i]);
        check_book(book, 1 + below(2));
        check_book(book, RF_MIN(book->nt + 1, MOST));
        rf_codebook_free(book);
    }
}

static void block_codes_are_decided_exactly(void **state)
{
    (void)state;
    const char *const schemes[] = {
        "alamouti:m=16",           "ostbc34:nt=3:m=4",  "ostbc34:nt=4:m=8",
        "ostbc12:nt=4:m=4",        "golden:m=4",        "stbc-sm:nt=4:m=16",
        "stbc-sm:nt=7:m=2",        "stsk:nt=4:m=8",     "ofdm-im:n=8:k=4:m=2",
        "ofdm-im:n=4:k=2:m=16",    "dsm:nt=3:m=4",      "duc:size=16:u=1+3+5+7",
        "ma-sm:nt=5:active=2:m=4", "ostbc12:nt=3:m=16", "alamouti:m=32"};
    for (size_t i = 0; i < RF_LENGTH(schemes); i++) {
        rf_codebook *book = scheme(schemes[i]);
        for (book->layout = RF_SLOTS_IN_TIME; book->layout <= RF_SLOTS_ADJACENT; book->layout++)
            check_book(book, 1 + below(4));
        rf_codebook_free(book);
    }
}

/* Dense or sparse, with values that are all different or shared, and sometimes a silent word. */
static rf_codebook *random_book(void)
{
    static double complex words[600 * MOST];
    const size_t nt = 1 + below(7), count = 2 + below(598), patterns = 1 + below(12);
    const bool shared_values = below(2);
    const size_t first_pattern = below(1u << nt);
    for (size_t label = 0; label < count; label++) {
        const size_t on = (first_pattern + 5 * below(patterns)) % ((1u << nt) - 1) + 1;
        for (size_t t = 0; t < nt; t++) {
            const bool lowest = (on & (((size_t)1 << t) - 1)) == 0; /* keeps the words different */
            const double complex value =
                shared_values && !lowest ? 1 + I * (double)below(3) : normal();
            words[label * nt + t] = on >> t & 1 ? value : 0;
        }
    }
    for (size_t t = 0; count % 3 == 0 && t < nt; t++)
        words[nt + t] = 0;
    rf_error err = {0};
    const size_t slots = nt % 2 == 0 && below(2) ? 2 : nt % 3 == 0 ? 3 : 1;
    rf_codebook *book = rf_codebook_from_words("random", count, slots, nt / slots, words, &err);
    assert_non_null(book);
    book->layout = slots > 1 && below(2) ? RF_SLOTS_ADJACENT : RF_SLOTS_IN_TIME;
    return book;
}

static void random_codebooks_are_decided_exactly(void **state)
{
    (void)state;
    for (int round = 0; round < 60; round++) {
        rf_codebook *book = random_book();
        check_book(book, 1 + below(8));
        rf_codebook_free(book);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_scheme_is_decided_exactly),
        cmocka_unit_test(block_codes_are_decided_exactly),
        cmocka_unit_test(random_codebooks_are_decided_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
