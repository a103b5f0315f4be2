/* Every vector kernel against its plain definition, at random lengths and alignments. */
#include <string.h>

#include "common/memory.h"
#include "rx/kernels/kernels.h"
#include "tests/unit/support/check.h"

enum { LONGEST = 700, ROOM = LONGEST + 200, INPUTS = 4, OUTPUTS = 4, ROUNDS = 150 };

static const rf_rx_kernels *const plain = &rf_rx_plain_kernels;
static unsigned short seed[3] = {1, 2, 3};

static float draw(void)
{
    return (float)(2 * erand48(seed) - 1);
}

static size_t below(size_t limit)
{
    return (size_t)nrand48(seed) % limit;
}

/* The outputs start alike, and are compared whole, so that a stray write shows too. */
typedef struct {
    const rf_rx_kernels *fast;
    size_t n;
    rf_planes in[INPUTS], got[OUTPUTS], want[OUTPUTS];
} bench;

static void assert_same_planes(const bench *b, double tolerance)
{
    for (size_t k = 0; k < OUTPUTS; k++)
        for (size_t i = 0; i < LONGEST + 32; i++)
            assert_near(cabsf(rf_planes_get(b->got[k], i) - rf_planes_get(b->want[k], i)), 0,
                        tolerance);
}

static void on_random_data(void (*check)(const bench *b))
{
    rf_error err = {0};
    rf_planes room[INPUTS + 2 * OUTPUTS];
    rf_arena memory = {0};
    assert_ok(rf_planes_alloc(room, RF_LENGTH(room), ROOM, &memory, &err), &err);
    for (int round = 0; round < ROUNDS; round++) {
        bench b = {.fast =
                       RF_KERNEL_FOR((rf_cpu)(round % ((int)rf_cpu_best() + 1)), &rf_rx_kernels),
                   .n = below(round % 5 < 2 ? 40 : LONGEST)};
        for (size_t k = 0; k < INPUTS + OUTPUTS; k++)
            for (size_t i = 0; i < ROOM; i++)
                rf_planes_set(room[k], i, CMPLXF(draw(), draw()));
        for (size_t k = 0; k < INPUTS; k++)
            b.in[k] = rf_planes_at(room[k], (ptrdiff_t)below(16));
        for (size_t k = 0; k < OUTPUTS; k++) {
            const ptrdiff_t offset = (ptrdiff_t)below(16);
            plain->centre(room[INPUTS + OUTPUTS + k], room[INPUTS + k], 0, ROOM);
            b.got[k] = rf_planes_at(room[INPUTS + k], offset);
            b.want[k] = rf_planes_at(room[INPUTS + OUTPUTS + k], offset);
        }
        check(&b);
    }
    rf_arena_free(&memory);
}

static void check_elementwise(const bench *b)
{
    const float complex gain = CMPLXF(draw(), draw()), level = CMPLXF(draw(), draw());
    for (int side = 0; side < 2; side++) {
        const rf_rx_kernels *k = side ? plain : b->fast;
        const rf_planes *out = side ? b->want : b->got;
        k->scale(out[0], b->in[0], gain, b->n);
        k->centre(out[1], b->in[0], level, b->n);
    }
    assert_same_planes(b, 2e-6);
}

static void check_shape(const bench *b)
{
    const rf_blend blend = {b->in[0], b->in[1], draw(), draw() / LONGEST, draw() > 0, b->in[0].re};
    for (size_t i = 0; blend.real && i < b->n; i++)
        b->in[0].im[i] = b->in[1].im[i] = 0;
    const rf_totals got = b->fast->shape(b->got[0], b->got[1], &blend, b->in[2], b->n);
    const rf_totals want = plain->shape(b->want[0], b->want[1], &blend, b->in[2], b->n);
    assert_same_planes(b, 1e-4);
    assert_near(cabsf(got.sum - want.sum), 0, 2e-3);
    assert_near(got.energy, want.energy, 1e-4 * want.energy);
}

static void check_sums(const bench *b)
{
    const rf_planes x = b->in[0];
    x.re[b->n / 2] = x.im[b->n / 3] = x.im[0];
    const rf_extremes got = b->fast->extremes(x, b->n), want = plain->extremes(x, b->n);
    assert_true(got.lowest == want.lowest && got.highest == want.highest);
    assert_near(cabsf(got.sum - want.sum), 0, 2e-4);
    assert_int_equal(b->fast->count(x, want.highest, x.im[0], b->n),
                     plain->count(x, want.highest, x.im[0], b->n));
    assert_near(cabsf(b->fast->dot(b->in[1], x, b->n) - plain->dot(b->in[1], x, b->n)), 0, 2e-4);
}

/* Two waves that may overlap or leave a hole, with every third piece left out. */
static void check_fit(const bench *b)
{
    enum { MOST = LONGEST / 16 + 1 };
    const size_t block = (size_t)16 << below(3), count = b->n / block + 1;
    rf_waves waves = {b->n, block, RF_MAX(b->n / block, 1), 2, {{0}}};
    size_t pieces[2][MOST];
    for (size_t k = 0; k < 2; k++) {
        const size_t first = below(count), last = first + below(count - first);
        for (size_t p = 0; p < MOST; p++)
            pieces[k][p] = p % 3 == 2 ? RF_NO_PIECE : k * MOST + p;
        waves.strip[k] =
            (rf_strip){first * block, (last + 1) * block, b->in[1 + k], b->in[3], pieces[k]};
    }
    const rf_planes x = b->in[0];
    const bool plateau = b->n > 2 && draw() > 0;
    if (plateau) {
        float *at = x.re + below(b->n - 1);
        at[0] = at[1] = draw() > 0 ? 2 : -2;
    }
    const float complex gains[] = {CMPLXF(draw(), draw()), CMPLXF(draw(), draw())};
    float complex dots[2][2] = {{0}};
    rf_projection projections[2][2 * MOST] = {{{0}}};
    rf_extremes found[2];
    for (int side = 0; side < 2; side++) {
        const rf_rx_kernels *k = side ? plain : b->fast;
        const rf_planes *out = side ? b->want : b->got;
        found[side] = k->match(dots[side], &waves, x, 0);
        k->subtract(&(rf_leftover){out[0], out[1].re, projections[side]}, &waves, x, 0.3f, gains,
                    0);
    }
    assert_same_planes(b, 1e-3);
    assert_true(found[0].lowest == found[1].lowest && found[0].highest == found[1].highest);
    assert_true(!plateau || (found[0].repeats && found[1].repeats));
    assert_near(cabsf(found[0].sum - found[1].sum), 0, 2e-4);
    for (size_t k = 0; k < 2; k++)
        assert_near(cabsf(dots[0][k] - dots[1][k]), 0, 2e-4);
    for (size_t p = 0; p < RF_LENGTH(projections[0]); p++) {
        assert_near(cabsf(projections[0][p].on_wave - projections[1][p].on_wave), 0, 2e-4);
        assert_near(cabsf(projections[0][p].on_slope - projections[1][p].on_slope), 0, 2e-4);
    }
}

static void check_powers(const bench *b)
{
    const size_t taps = 1 + below(100);
    const float complex level = CMPLXF(draw(), draw());
    for (int side = 0; side < 2; side++) {
        const rf_rx_kernels *k = side ? plain : b->fast;
        const rf_planes *out = side ? b->want : b->got;
        k->filter(out[0].re, b->in[0], b->in[1].re, taps, level, b->n);
    }
    assert_same_planes(b, 1e-3);

    size_t got[LONGEST], want[LONGEST];
    const size_t most = 1 + below(b->n + 1);
    for (size_t i = 0; i < b->n; i++)
        b->in[2].re[i] = roundf(4 * draw());
    const size_t found = plain->crests(want, most, b->in[2].re, 1, 1, b->n);
    assert_int_equal(b->fast->crests(got, most, b->in[2].re, 1, 1, b->n), found);
    assert_memory_equal(got, want, found * sizeof *got);
}

static void check_split(const bench *b)
{
    static int16_t whole[2 * OUTPUTS * LONGEST];
    static float complex real[OUTPUTS * LONGEST];
    const size_t channels = 1 + below(OUTPUTS);
    for (size_t i = 0; i < RF_LENGTH(whole); i++)
        whole[i] = (int16_t)((int)below(65536) - 32768);
    rf_samples_to_cf32(RF_SC16, whole, RF_LENGTH(real), real);
    b->fast->split(RF_SC16, whole, channels, b->n, b->got);
    plain->split(RF_CF32, real, channels, b->n, b->want);
    assert_same_planes(b, 0);
    plain->split(RF_SC16, whole + 2, channels, b->n, b->want);
    b->fast->split(RF_CF32, real + 1, channels, b->n, b->got);
    assert_same_planes(b, 0);
}

static void every_16_bit_value_converts_as_by_division(void **state)
{
    (void)state;
    enum { PAIRS = 32768 };
    static int16_t whole[2 * PAIRS];
    static float re[PAIRS], im[PAIRS];
    for (int i = 0; i < 2 * PAIRS; i++)
        whole[i] = (int16_t)(i - PAIRS);
    for (int cpu = 0; cpu <= (int)rf_cpu_best(); cpu++) {
        RF_KERNEL_FOR((rf_cpu)cpu, &rf_rx_kernels)
            ->split(RF_SC16, whole, 1, PAIRS, &(rf_planes){re, im});
        for (size_t i = 0; i < PAIRS; i++)
            assert_true(re[i] == whole[2 * i] / 32767.0f && im[i] == whole[2 * i + 1] / 32767.0f);
    }
}

static void vector_kernels_equal_their_definitions(void **state)
{
    (void)state;
    void (*const checks[])(const bench *) = {check_elementwise, check_shape, check_sums,
                                             check_powers,      check_fit,   check_split};
    for (size_t n = 0; n < RF_LENGTH(checks); n++)
        on_random_data(checks[n]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vector_kernels_equal_their_definitions),
        cmocka_unit_test(every_16_bit_value_converts_as_by_division)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
