#include "rx/diagnosis/portrait.h"

#include <stdio.h>

#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "common/memory.h"

/* Copies channel j without DC, and with zeros for the samples that are not sane. */
static size_t take_channel(const rf_excerpt *excerpt, size_t j, float complex *x)
{
    const size_t count = excerpt->best_count, channels = excerpt->channels;
    double complex sum = 0;
    size_t sane = 0;
    for (size_t i = 0; i < count; i++)
        if (rf_is_sane(excerpt->best[i * channels + j])) {
            sum += excerpt->best[i * channels + j];
            sane++;
        }
    const float complex mean = (float complex)(sum / (double)RF_MAX(sane, 1));
    for (size_t i = 0; i < count; i++)
        x[i] = rf_is_sane(excerpt->best[i * channels + j]) ? excerpt->best[i * channels + j] - mean
                                                           : 0;
    return count - sane;
}

/* Adds the channel to the portrait, and its amplitude over its mean, less 1, to the envelope. */
static void add_channel(rf_portrait *p, const float complex *x, size_t count,
                        float complex *envelope)
{
    double first = 0, second = 0, fourth = 0;
    double complex lagged = 0;
    for (size_t i = 0; i < count; i++) {
        const double power = rf_norm2(x[i]);
        first += sqrt(power);
        second += power;
        fourth += power * power;
        lagged += i ? (double complex)x[i] * conjf(x[i - 1]) : 0;
    }
    if (!(second > 0))
        return;
    const double kurtosis = fourth * (double)count / (second * second);
    p->kurtosis = fabs(kurtosis - 2) > fabs(p->kurtosis - 2) ? kurtosis : p->kurtosis;
    p->colour = fmax(p->colour, cabs(lagged) / second);
    p->power += second / (double)count;
    for (size_t i = 0; i < count; i++)
        envelope[i] += (float)(sqrt(rf_norm2(x[i])) * (double)count / first - 1);
}

/* An envelope that merely changes slowly matches itself at the lags nearby too. */
static bool is_crest(const double complex *match, size_t count, size_t lag, size_t aside)
{
    const double nearby = creal(match[lag - aside] + match[lag + aside]) / 2;
    return creal(match[lag]) - nearby > (0.03 + 10 / sqrt((double)count)) * creal(match[0]);
}

static size_t highest_near(const double complex *match, size_t lag, size_t reach)
{
    size_t best = lag;
    for (size_t n = lag - reach; n <= lag + reach; n++)
        best = creal(match[n]) > creal(match[best]) ? n : best;
    return best;
}

/* The first lag beyond `shortest` at which the envelope matches itself nearly as well as at any. It
 * is a period only if twice that lag matches too, as a cyclic prefix or a repeated word does not.
 * Its multiples then give it to a fraction of a sample. */
static void find_period(rf_portrait *p, const double complex *match, size_t count, size_t shortest,
                        size_t aside)
{
    size_t longest = 0;
    for (size_t lag = shortest; 2 * lag < count; lag++)
        longest = !longest || creal(match[lag]) > creal(match[longest]) ? lag : longest;
    if (!longest || !is_crest(match, count, longest, aside))
        return;
    size_t lag = longest, multiple = 1;
    for (size_t parts = 2; longest / parts >= shortest; parts++) {
        const size_t part = highest_near(match, (longest + parts / 2) / parts, 1);
        lag =
            creal(match[part]) > 0.8 * creal(match[longest]) && is_crest(match, count, part, aside)
                ? part
                : lag;
    }
    for (; 2 * lag + aside + 2 < count; multiple *= 2) {
        const size_t next = highest_near(match, 2 * lag, 2);
        if (!is_crest(match, count, next, aside))
            break;
        lag = next;
    }
    p->doubt = 1 / (double)multiple;
    p->period = multiple > 1 ? (double)lag * p->doubt : 0;
}

static void add_period(rf_portrait *p, const float complex *envelope, size_t count, size_t shortest,
                       size_t aside)
{
    rf_error err = {0};
    rf_lag_sums sums;
    if (rf_lag_sums_open(&sums, count, &err) == RF_OK) {
        for (size_t i = 0; i < count; i++)
            sums.fft.values[i] = envelope[i];
        rf_lag_sums_add(&sums, count, 1);
        find_period(p, rf_lag_sums_finish(&sums), count, shortest, aside);
    }
    rf_lag_sums_close(&sums);
}

/* The amplitude of noise, however narrow its band, never halves for so long. */
static bool has_pauses(const float complex *envelope, size_t count, size_t channels)
{
    enum { LENGTH = 128 };
    size_t pauses = 0;
    for (size_t begin = 0; begin + LENGTH <= count; begin += LENGTH) {
        double sum = 0;
        for (size_t i = begin; i < begin + LENGTH; i++)
            sum += crealf(envelope[i]);
        pauses += sum < -0.5 * (double)(LENGTH * channels);
    }
    return pauses > 2;
}

rf_portrait rf_portrait_draw(const rf_excerpt *excerpt, size_t shortest, size_t aside)
{
    const size_t count = excerpt->best_count;
    rf_portrait p = {.kurtosis = 2};
    rf_error err = {0};
    float complex *x = rf_alloc(2 * count, sizeof *x, &err);
    for (size_t j = 0; x && count && j < excerpt->channels; j++) {
        p.insane += (double)take_channel(excerpt, j, x) / (double)(count * excerpt->channels);
        add_channel(&p, x, count, x + count);
    }
    if (x && p.power > 0) {
        add_period(&p, x + count, count, shortest + aside, aside);
        p.pauses = has_pauses(x + count, count, excerpt->channels);
    }
    free(x);
    return p;
}

bool rf_looks_like_noise(const rf_portrait *p, const rf_excerpt *excerpt)
{
    return !p->pauses && !(p->period > 0) &&
           fabs(p->kurtosis - 2) < 0.05 + 20 / sqrt((double)excerpt->best_count);
}

bool rf_blame_silence(const rf_portrait *p, char *text, size_t size)
{
    const bool silent = p->power == 0 && p->insane < 0.5;
    if (silent)
        snprintf(text, size,
                 "it holds only silence, all samples being the same; check that the "
                 "receiver ran");
    return silent;
}

bool rf_blame_insanity(const rf_portrait *p, bool headerless, char *text, size_t size)
{
    const bool insane = p->insane > 0.002;
    if (insane)
        snprintf(text, size, "%.1f%% of its samples are NaN or absurdly large%s", 100 * p->insane,
                 headerless ? ", so the sample type is probably wrong; check --format" : "");
    return insane;
}
