/* Importance sampling against closed forms and against a plain simulation written here.
 * Runs threads. */
#include "tests/unit/support/check.h"

#include <string.h>

#include "common/math/linalg.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "replay/pairs/bounds/bound.h"
#include "replay/pairs/importance/importance.h"

typedef struct {
    double mean, variance; /* the latter of the mean */
} estimate;

typedef struct {
    estimate cer, ber, antennas;
} rates;

static rf_error err;

static estimate estimate_of(double sum, double squares, double trials, double scale)
{
    const double mean = sum / trials;
    return (estimate){scale * mean, scale * scale * (squares / trials - mean * mean) / trials};
}

static void assert_agree(estimate a, estimate b)
{
    assert_near(a.mean, b.mean, 4 * sqrt(a.variance + b.variance));
}

static rf_codebook *scheme(const char *text)
{
    rf_codebook *book = rf_codebook_open(text, 0, &err);
    assert_non_null(book);
    return book;
}

static rf_channel *model(const char *text)
{
    rf_channel *channel = rf_channel_open(text, 0, &(rf_trace_options){0}, &err);
    assert_non_null(channel);
    return channel;
}

static rf_channel *trace(const char *text, size_t count)
{
    rf_channel *channel = model(text);
    const size_t links = channel->nr * channel->nt;
    float complex *h = rf_alloc(count * links, sizeof *h, &err);
    for (size_t s = 0; s < count; s++)
        rf_model_draw(channel->model, 99, s, &h[s * links]);
    channel->trace = rf_trace_from_memory(channel->nr, channel->nt, count, h, &err);
    rf_model_free(channel->model);
    channel->model = NULL;
    free(h);
    return channel;
}

/* A random mean, and a covariance of that rank which is no Kronecker product. */
static rf_channel *fitted(const char *shape, size_t rank)
{
    rf_channel *channel = model(shape);
    const size_t links = channel->nr * channel->nt;
    float complex root[16 * 17];
    double complex mean[16], covariance[16 * 16] = {0};
    rf_random_normals(5, RF_DRAW_TEST, 0, RF_LENGTH(root), root);
    for (size_t l = 0; l < links; l++) {
        mean[l] = 0.5 * root[16 * 16 + l];
        for (size_t m = 0; m < links * rank; m++)
            covariance[l * links + m / rank] +=
                root[l * 16 + m % rank] * conj(root[m / rank * 16 + m % rank]) / (double)rank;
    }
    rf_model_free(channel->model);
    channel->model = rf_model_from_moments(channel->nr, channel->nt, mean, covariance, &err);
    assert_non_null(channel->model);
    return channel;
}

static rf_importance *tuned(const rf_codebook *book, const rf_channel *channel, rf_cpu cpu,
                            size_t threads, double snr_db)
{
    rf_importance *sampler = rf_importance_create(book, channel, cpu, threads, &err);
    assert_non_null(sampler);
    assert_ok(rf_importance_tune(sampler, pow(10, -snr_db / 10), &err), &err);
    return sampler;
}

/* The results are divided by `unit`, so that their variances do not underflow. */
static rates sample(const rf_codebook *book, const rf_channel *channel, rf_cpu cpu, double snr_db,
                    uint64_t units, double unit)
{
    rf_importance *sampler = tuned(book, channel, cpu, 2, snr_db);
    rf_importance_sums all = {0}, one;
    for (uint64_t k = 0; k < units; k++) {
        rf_importance_run(sampler, k % 2, 1, k, &one, NULL, &(rf_error){0});
        all.words += one.words;
        all.words_squared += one.words_squared;
        all.bits += one.bits;
        all.bits_squared += one.bits_squared;
        all.antennas += one.antennas;
    }
    const double trials = (double)units * RF_IMPORTANCE_UNIT;
    const double scale = rf_importance_ceiling(sampler) / unit;
    rf_importance_free(sampler);
    const estimate cer = estimate_of(all.words, all.words_squared, trials, scale);
    assert_true(sqrt(cer.variance) < 0.05 * cer.mean);
    return (rates){cer,
                   estimate_of(all.bits, all.bits_squared, trials, scale / book->bits),
                   {scale * all.antennas / trials, 2 * cer.variance}};
}

static size_t detect(const rf_codebook *book, size_t nr, const float complex *h, size_t sent,
                     const float complex *noise, double deviation)
{
    size_t best = 0;
    double least = INFINITY;
    for (size_t k = 0; k < book->count; k++) {
        double metric = 0;
        for (size_t r = 0; r < nr; r++) {
            double complex arrived = 0, expected = 0;
            for (size_t t = 0; t < book->nt; t++) {
                arrived += h[r * book->nt + t] * book->words[sent * book->nt + t];
                expected += h[r * book->nt + t] * book->words[k * book->nt + t];
            }
            metric += rf_norm2(arrived + deviation * noise[r] - expected);
        }
        best = metric < least ? k : best;
        least = fmin(least, metric);
    }
    return best;
}

static rates simulate(const rf_codebook *book, const rf_channel *channel, double snr_db)
{
    const size_t trials = 30000;
    double words = 0, bits = 0, squares = 0, antennas = 0;
    float complex drawn[16], noise[4];
    for (size_t n = 0; n < trials; n++) {
        const float complex *h = drawn;
        if (channel->trace)
            h = rf_trace_matrix(channel->trace, n % channel->trace->count, drawn);
        else
            rf_model_draw(channel->model, 7, n, drawn);
        rf_random_normals(7, RF_DRAW_NOISE, n, channel->nr, noise);
        const size_t sent = rf_random_below(7, RF_DRAW_DATA, n, 0, book->count);
        const size_t got = detect(book, channel->nr, h, sent, noise, pow(10, -snr_db / 20));
        const int wrong = __builtin_popcountll(sent ^ got);
        words += wrong > 0;
        bits += wrong;
        squares += wrong * wrong;
        antennas += rf_codebook_support(book, sent) != rf_codebook_support(book, got);
    }
    return (rates){estimate_of(words, words, trials, 1),
                   estimate_of(bits, squares, trials, 1 / book->bits),
                   estimate_of(antennas, antennas, trials, 1)};
}

/* Proakis: binary signals over L Rayleigh branches, each of that mean SNR. */
static double diversity_error(double branch_snr, int branches)
{
    const double mu = sqrt(branch_snr / (1 + branch_snr)), p = 0.5 / (1 + branch_snr) / (1 + mu);
    double sum = 0, binomial = 1;
    for (int k = 0; k < branches; k++) {
        sum += binomial * pow(1 - p, k);
        binomial *= (double)(branches + k) / (k + 1);
    }
    return pow(p, branches) * sum;
}

static void ssk_matches_the_closed_form_at_1e_10(void **state)
{
    const struct {
        const char *channel;
        int nr;
        double snr_db;
    } cases[] = {{"rayleigh:nr=1:nt=2", 1, 97},
                 {"rayleigh:nr=2:nt=2", 2, 49.5},
                 {"rayleigh:nr=4:nt=2", 4, 26},
                 {"rayleigh:nr=64:nt=2", 64, -1.5}};
    rf_codebook *book = scheme("ssk:nt=2");
    for (size_t c = 0; c < RF_LENGTH(cases); c++) {
        rf_channel *channel = model(cases[c].channel);
        const double truth = diversity_error(pow(10, cases[c].snr_db / 10) / 2, cases[c].nr);
        assert_true(truth < 1e-9);
        for (rf_cpu cpu = 0; cpu <= rf_cpu_best(); cpu++)
            assert_agree(sample(book, channel, cpu, cases[c].snr_db, 16, truth).ber,
                         (estimate){1, 0});
        rf_channel_free(channel);
    }
    rf_codebook_free(book);
}

/* With two codewords the union bound is the error rate itself. */
static void ssk_matches_the_exact_bound_on_every_gaussian_model(void **state)
{
    rf_channel *channels[] = {
        model("rician:nr=2:nt=2:k=3"),
        model("rician:nr=4:nt=2:k=10:rx-corr=0.9:tx-corr=0.5"),
        model("rayleigh:nr=4:nt=2:rx-spacing=0.1:rx-angle=20:rx-spread=5:tx-corr=0.999"),
        fitted("rayleigh:nr=3:nt=2", 6),
        fitted("rayleigh:nr=4:nt=2", 2),
    };
    rf_codebook *book = scheme("ssk:nt=2");
    for (size_t c = 0; c < RF_LENGTH(channels); c++) {
        rf_bound *bound = rf_bound_create(book, channels[c], RF_BOUND_EXACT, 1, &err);
        const double snr_db = rf_bound_snr_for(bound, RF_METRIC_BER, 1e-10);
        for (rf_cpu cpu = 0; cpu <= rf_cpu_best(); cpu++)
            assert_agree(sample(book, channels[c], cpu, snr_db, 32, 1e-10).ber, (estimate){1, 0});
        rf_bound_free(bound);
        rf_channel_free(channels[c]);
    }
    rf_codebook_free(book);
}

/* Gray 64-QAM errs in one bit of six, at 7/2 nearest neighbours on average. */
static void qam_over_awgn_is_right_far_below_what_a_float_holds(void **state)
{
    rf_codebook *book = scheme("smx:nt=1:m=64");
    rf_channel *channel = model("awgn:nr=1:nt=1");
    const double truth = 3.5 / 6 * erfc(sqrt(pow(10, 4.3) / 42)) / 2;
    assert_true(truth < 1e-200);
    assert_agree(sample(book, channel, rf_cpu_best(), 43, 128, truth).ber, (estimate){1, 0});
    rf_channel_free(channel);
    rf_codebook_free(book);
}

/* The longest trace puts several snapshots in a tile, and the SNRs lie on three ladders. */
static void ssk_over_a_trace_matches_the_mean_over_its_snapshots(void **state)
{
    const struct {
        size_t snapshots;
        double snr_db;
    } cases[] = {{1, 22}, {500, -4}, {500, 17.5}, {500, 37}, {50000, 47}, {270000, 30}};
    rf_codebook *book = scheme("ssk:nt=2");
    for (size_t c = 0; c < RF_LENGTH(cases); c++) {
        rf_channel *channel = trace("rayleigh:nr=2:nt=2", cases[c].snapshots);
        double truth = 0;
        for (size_t s = 0; s < cases[c].snapshots; s++) {
            float complex scratch[4];
            const float complex *h = rf_trace_matrix(channel->trace, s, scratch);
            const double distance = rf_norm2(h[0] - h[1]) + rf_norm2(h[2] - h[3]);
            truth += erfc(sqrt(distance * pow(10, cases[c].snr_db / 10) / 4)) / 2;
        }
        truth /= (double)cases[c].snapshots;
        for (rf_cpu cpu = 0; cpu <= rf_cpu_best(); cpu++)
            assert_agree(sample(book, channel, cpu, cases[c].snr_db, 32, truth).ber,
                         (estimate){1, 0});
        rf_channel_free(channel);
    }
    rf_codebook_free(book);
}

/* Between them the codebooks have 1, 2, 4 and 8 turns, a size that fills no vector, and ties. */
static void matches_plain_simulation(void **state)
{
    const struct {
        const char *scheme;
        rf_channel *channel;
        double snr_db;
    } cases[] = {
        {"sm:nt=2:m=16", model("rayleigh:nr=2:nt=2"), 15},
        {"sm:nt=4:m=8", model("rician:nr=2:nt=4:k=3:tx-corr=0.7:rx-corr=0.5"), 19},
        {"sm:nt=4:m=8:mod=psk", fitted("rayleigh:nr=3:nt=4", 5), 9},
        {"sm:nt=2:m=6:mod=eisenstein", trace("rayleigh:nr=2:nt=2", 100), 10},
        {"resm:nt=4:m=16", trace("rician:nr=2:nt=4:k=1", 30), 17},
        {"sm:nt=2:m=4", model("awgn:nr=1:nt=2"), 10},
    };
    for (size_t c = 0; c < RF_LENGTH(cases); c++) {
        rf_codebook *book = scheme(cases[c].scheme);
        const rates plain = simulate(book, cases[c].channel, cases[c].snr_db);
        for (rf_cpu cpu = 0; cpu <= rf_cpu_best(); cpu++) {
            const rates got = sample(book, cases[c].channel, cpu, cases[c].snr_db, 24, 1);
            assert_agree(got.cer, plain.cer);
            assert_agree(got.ber, plain.ber);
            assert_agree(got.antennas, plain.antennas);
        }
        rf_channel_free(cases[c].channel);
        rf_codebook_free(book);
    }
}

/* Pairs of errors are so rare here that the union bound is within a percent of the truth. */
static void large_codebooks_meet_the_union_bound_at_a_deep_snr(void **state)
{
    const struct {
        const char *scheme;
        rf_channel *channel;
        double snr_db;
    } cases[] = {
        {"smx:nt=2:m=64", model("rayleigh:nr=16:nt=2"), 26},
        {"qsm:nt=4:m=16", trace("rayleigh:nr=4:nt=4", 200), 33},
    };
    for (size_t c = 0; c < RF_LENGTH(cases); c++) {
        rf_codebook *book = scheme(cases[c].scheme);
        rf_bound *bound = rf_bound_create(book, cases[c].channel, RF_BOUND_EXACT, 1, &err);
        const double truth = rf_bound_at(bound, pow(10, -cases[c].snr_db / 10)).ber;
        assert_true(truth < 1e-9);
        assert_agree(sample(book, cases[c].channel, rf_cpu_best(), cases[c].snr_db, 6, truth).ber,
                     (estimate){1, 1e-5});
        rf_bound_free(bound);
        rf_channel_free(cases[c].channel);
        rf_codebook_free(book);
    }
}

static void a_unit_depends_on_neither_threads_nor_earlier_snrs(void **state)
{
    rf_codebook *book = scheme("sm:nt=4:m=16");
    rf_channel *channel = trace("rayleigh:nr=2:nt=4", 300);
    rf_importance *fresh = tuned(book, channel, rf_cpu_best(), 1, 25);
    rf_importance *used = tuned(book, channel, rf_cpu_best(), 3, 50);
    rf_importance_sums a, b;
    static rf_importance_hit hits[RF_IMPORTANCE_UNIT];
    assert_ok(rf_importance_tune(used, 0.1, &err), &err);
    rf_importance_run(used, 2, 1, 0, &b, NULL, &(rf_error){0});
    assert_ok(rf_importance_tune(used, pow(10, -2.5), &err), &err);
    rf_importance_run(used, 2, 1, 5, &b, NULL, &(rf_error){0});
    rf_importance_run(fresh, 0, 1, 5, &a, hits, &(rf_error){0});
    assert_memory_equal(&a, &b, sizeof a);
    assert_true(rf_importance_ceiling(fresh) == rf_importance_ceiling(used));

    double bits = 0;
    for (size_t k = 0; k < a.word_errors; k++) {
        assert_in_range(hits[k].snapshot, 0, 299);
        bits += hits[k].bits;
    }
    assert_true(bits > 0 && bits == a.bits);
    rf_importance_free(fresh);
    rf_importance_free(used);
    rf_channel_free(channel);
    rf_codebook_free(book);
}

static void says_where_it_does_not_apply(void **state)
{
    const struct {
        const char *scheme;
        rf_channel *channel;
        const char *reason;
    } cases[] = {
        {"tcsm:nt=4:m=8", model("rayleigh:nr=2:nt=4"), "coded link"},
        {"ssk:nt=2", model("nakagami:nr=2:nt=2:m=2"), "Gaussian model"},
        {"smx:nt=3:m=64", model("rayleigh:nr=2:nt=3"), "which takes 65536"},
        {"smx:nt=4:m=16", fitted("rayleigh:nr=2:nt=4", 8), "takes 4096 over a fitted model"},
        {"smx:nt=4:m=16", trace("rayleigh:nr=2:nt=4", 100), "takes 64 snapshots"},
    };
    for (size_t c = 0; c < RF_LENGTH(cases); c++) {
        rf_codebook *book = scheme(cases[c].scheme);
        assert_null(rf_importance_create(book, cases[c].channel, RF_CPU_PORTABLE, 1, &err));
        assert_non_null(strstr(err.text, cases[c].reason));
        rf_channel_free(cases[c].channel);
        rf_codebook_free(book);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ssk_matches_the_closed_form_at_1e_10),
        cmocka_unit_test(ssk_matches_the_exact_bound_on_every_gaussian_model),
        cmocka_unit_test(qam_over_awgn_is_right_far_below_what_a_float_holds),
        cmocka_unit_test(ssk_over_a_trace_matches_the_mean_over_its_snapshots),
        cmocka_unit_test(matches_plain_simulation),
        cmocka_unit_test(large_codebooks_meet_the_union_bound_at_a_deep_snr),
        cmocka_unit_test(a_unit_depends_on_neither_threads_nor_earlier_snrs),
        cmocka_unit_test(says_where_it_does_not_apply),
    };
#ifdef __SANITIZE_THREAD__
    cmocka_set_test_filter("*threads*"); /* the others start the same, and take minutes */
#endif
    return cmocka_run_group_tests(tests, NULL, NULL);
}
