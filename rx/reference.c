#include "rx/reference.h"

#include <math.h>

#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "common/memory.h"

enum { FIRST_LOOK = 1 << 15, MOST_INSTANTS = 2 * RF_RX_MAX_PERIOD + 4096 };

typedef struct {
    rf_iq_reader *reader;
    float complex *x; /* [count][nt] */
    size_t nt, count, capacity;
    size_t first; /* silence comes before this sample */
    bool ended;
} waveform;

static rf_status read_up_to(waveform *w, size_t count, rf_error *err)
{
    while (w->count < count && !w->ended) {
        rf_iq_event event;
        const rf_status status = rf_iq_next(w->reader, &event, err);
        if (status != RF_OK && status != RF_END)
            return status;
        w->ended = status == RF_END ||
                   (w->count && (event.kind == RF_IQ_GAP || event.kind == RF_IQ_SOURCE));
        if (w->ended || event.kind != RF_IQ_SAMPLES)
            continue;
        const size_t held = w->count * w->nt, more = event.count * w->nt;
        RF_TRY(rf_reserve(&w->x, &w->capacity, held + more, sizeof *w->x, err));
        rf_samples_to_cf32(rf_iq_about(w->reader)->type, event.samples, more, w->x + held);
        for (size_t i = held; i < held + more; i++)
            if (!(rf_norm2(w->x[i]) < 1e24))
                return rf_fail(err,
                               "%s: sample %zu is not finite, or absurdly large; is the "
                               "sample type right?",
                               rf_iq_name(w->reader), i / w->nt);
        w->count += event.count;
    }
    return RF_OK;
}

static double power_at(const float complex *x, size_t nt, size_t i)
{
    return rf_energyf(x + i * nt, nt);
}

/* Transmit files are often padded with zeros, to let the radio settle. */
static rf_status skip_silence(waveform *w, rf_error *err)
{
    for (w->first = 0; w->first < MOST_INSTANTS; w->first++) {
        RF_TRY(read_up_to(w, w->first + 1, err));
        if (w->first == w->count)
            break;
        if (power_at(w->x, w->nt, w->first) > 0)
            return RF_OK;
    }
    w->first = 0;
    return RF_OK;
}

static waveform without_padding(const waveform *w)
{
    waveform inner = {.x = w->x + w->first * w->nt, .nt = w->nt, .count = w->count - w->first};
    while (inner.count > 1 && !(power_at(inner.x, inner.nt, inner.count - 1) > 0))
        inner.count--;
    return inner;
}

/* Overwrites each lag's correlation with |x - x shifted|^2 over the energy of both, for the lags
 * at which at least a third of the samples overlap. Returns the number of those. */
static size_t to_mismatch(const waveform *w, size_t count, double complex *correlation)
{
    double energy = 2 * creal(correlation[0]);
    const double whole = energy;
    size_t lag = 1;
    for (; 3 * lag <= 2 * count; lag++) {
        energy -= power_at(w->x, w->nt, lag - 1) + power_at(w->x, w->nt, count - lag);
        const double mismatch = 1 - 2 * creal(correlation[lag]) / energy;
        correlation[lag] = energy > 0.2 * whole ? fmax(mismatch, 0) : 1;
    }
    return lag;
}

/* The shortest lag that matches about as well as the best one; 0 if none matches. The filter's
 * run-in and run-out keep even the true period from matching exactly. */
static rf_status find_period(const waveform *w, size_t count, size_t *period, rf_error *err)
{
    rf_lag_sums sums;
    if (rf_lag_sums_open(&sums, count, err) != RF_OK) {
        rf_lag_sums_close(&sums);
        return RF_FAILED;
    }
    for (size_t t = 0; t < w->nt; t++) {
        for (size_t i = 0; i < count; i++)
            sums.fft.values[i] = w->x[i * w->nt + t];
        rf_lag_sums_add(&sums, count, 1);
    }
    double complex *mismatch = rf_lag_sums_finish(&sums);
    const size_t lags = to_mismatch(w, count, mismatch);
    double best = 1;
    for (size_t lag = RF_RX_MIN_PERIOD; lag < lags; lag++)
        best = fmin(best, creal(mismatch[lag]));
    *period = 0;
    for (size_t lag = RF_RX_MIN_PERIOD; best < 0.04 && !*period && lag < lags; lag++)
        if (creal(mismatch[lag]) <= 1.5 * best + 2e-5)
            *period = lag;
    rf_lag_sums_close(&sums);
    return RF_OK;
}

static rf_status choose_period(waveform *w, size_t *period, rf_error *err)
{
    RF_TRY(read_up_to(w, FIRST_LOOK, err));
    RF_TRY(find_period(w, RF_MIN(w->count, (size_t)FIRST_LOOK), period, err));
    if (w->count >= FIRST_LOOK && (!*period || *period > FIRST_LOOK / 8)) {
        RF_TRY(read_up_to(w, MOST_INSTANTS, err));
        RF_TRY(find_period(w, RF_MIN(w->count, (size_t)MOST_INSTANTS), period, err));
    }
    const waveform inner = without_padding(w);
    if (!*period && inner.count < w->count && inner.count >= 2 * (size_t)RF_RX_MIN_PERIOD)
        RF_TRY(find_period(&inner, RF_MIN(inner.count, (size_t)MOST_INSTANTS), period, err));
    if (!*period && w->count > RF_RX_MAX_PERIOD)
        return rf_fail(err,
                       "%s: does not repeat within %d samples; cut one frame out of it with "
                       "`refade iq --skip --count`",
                       rf_iq_name(w->reader), RF_RX_MAX_PERIOD);
    *period = *period ? *period : w->count;
    return RF_OK;
}

/* Whether what follows the first period is the next frame's start, and not only a filter's tail. */
static bool repeats(const waveform *w, size_t period)
{
    double apart = 0, energy = 0;
    for (size_t i = period * w->nt; i < RF_MIN(w->count, 2 * period) * w->nt; i++) {
        apart += rf_norm2(w->x[i] - w->x[i - period * w->nt]);
        energy += rf_norm2(w->x[i]);
    }
    return 2 * w->count >= 3 * period || apart < 0.25 * energy;
}

/* One period of the steady state. The file's first period lacks the filter's tail from the frame
 * before it: a later period has it, and a single frame has it after its end. */
static void fold(const waveform *w, size_t period, float complex *loop)
{
    const waveform inner = without_padding(w);
    const size_t values = period * w->nt, held = inner.count * w->nt;
    const bool single = !repeats(&inner, period);
    for (size_t i = 0; i < values; i++) {
        const float complex first = i < held ? inner.x[i] : 0;
        const float complex second = values + i < held ? inner.x[values + i] : 0;
        const bool later = values + i < held && 2 * i < values;
        loop[(w->first * w->nt + i) % values] = single ? first + second : later ? second : first;
    }
}

typedef struct {
    size_t begin, length; /* may wrap round */
} lull;

static lull longest_lull(const float complex *loop, size_t period, size_t nt, double limit)
{
    lull best = {0};
    for (size_t i = 0, run = 0; i < 2 * period; i++) {
        run = power_at(loop, nt, i % period) < limit ? run + 1 : 0;
        if (run > best.length)
            best = (lull){i + 1 - run, run};
    }
    return best;
}

/* The last of the quietest places between two samples, from the lull's first to the one after it.
 */
static size_t quietest_place(const float complex *loop, size_t period, size_t nt, lull where,
                             double quiet)
{
    double least = INFINITY;
    size_t place = 0;
    for (size_t i = where.begin + 1; i <= where.begin + where.length; i++) {
        const double power = power_at(loop, nt, (i - 1) % period) + power_at(loop, nt, i % period);
        if (power <= fmax(least, quiet)) {
            least = fmin(least, power);
            place = i % period;
        }
    }
    return place;
}

/* Where one frame gives way to the next. The channel may change there, so the window starts there.
 * A file that starts from rest shows the place. One that was cut from a loop may start anywhere,
 * and its longest lull is the best guess. */
static size_t find_boundary(const waveform *w, const float complex *loop, size_t period)
{
    double mean = 0;
    for (size_t i = 0; i < period; i++)
        mean += power_at(loop, w->nt, i) / (double)period;
    const double quiet = 1e-5 * mean, loud = 0.1 * mean;
    size_t onset = w->first;
    while (onset + 1 < RF_MIN(w->first + period, w->count) && power_at(w->x, w->nt, onset) < loud)
        onset++;
    const lull longest = longest_lull(loop, period, w->nt, loud);
    const bool from_rest = power_at(w->x, w->nt, 0) + power_at(w->x, w->nt, 1) < 20 * quiet;
    if (onset < 2 && power_at(loop, w->nt, period - 1) < 100 * quiet)
        return 0;
    const size_t begin = RF_MAX(w->first, 1) - 1;
    const bool shown = onset >= 2 && (from_rest || 2 * onset >= longest.length);
    const size_t place =
        quietest_place(loop, period, w->nt, shown ? (lull){begin, onset - begin} : longest, quiet);
    const bool guarded = longest.length >= 8 && power_at(loop, w->nt, place) < 0.01 * mean;
    return guarded ? place : shown ? onset % period : 0;
}

static rf_status take_whole(waveform *w, size_t *period, rf_error *err)
{
    RF_TRY(read_up_to(w, RF_RX_MAX_PERIOD + 1, err));
    if (w->count > RF_RX_MAX_PERIOD)
        return rf_fail(err,
                       "%s: is longer than %d samples; cut the start of a burst out of it with "
                       "`refade iq --count`",
                       rf_iq_name(w->reader), RF_RX_MAX_PERIOD);
    *period = w->count;
    return RF_OK;
}

static rf_status build(waveform *w, bool burst, rf_reference *r, rf_error *err)
{
    if (!(r->name = rf_format(err, "%s", rf_iq_name(w->reader))))
        return RF_FAILED;
    if (w->nt > RF_RX_MAX_WIDE_ANTENNAS)
        return rf_fail(err, "%s: has %zu channels; rx takes at most %d transmit antennas", r->name,
                       w->nt, RF_RX_MAX_WIDE_ANTENNAS);
    RF_TRY(skip_silence(w, err));
    RF_TRY(read_up_to(w, RF_RX_MIN_PERIOD, err));
    if (w->count < RF_RX_MIN_PERIOD)
        return rf_fail(err, "%s: holds only %zu samples, too few for a frame", r->name, w->count);
    if (!r->period)
        RF_TRY(burst ? take_whole(w, &r->period, err) : choose_period(w, &r->period, err));
    RF_TRY(read_up_to(w, w->first + 2 * r->period, err));
    if (!(r->loop = rf_alloc(r->period * w->nt, sizeof *r->loop, err)))
        return RF_FAILED;
    r->nt = w->nt;
    r->repeats = w->count > r->period;
    fold(w, r->period, r->loop);
    r->boundary = find_boundary(w, r->loop, r->period);
    return RF_OK;
}

rf_reference *rf_reference_read(rf_iq_reader *reader, size_t period, bool burst, rf_error *err)
{
    waveform w = {.reader = reader, .nt = rf_iq_about(reader)->channels};
    rf_reference *r = rf_alloc(1, sizeof *r, err);
    if (!r)
        return NULL;
    r->period = period;
    const rf_status status = build(&w, burst, r, err);
    free(w.x);
    if (status == RF_OK)
        return r;
    rf_reference_free(r);
    return NULL;
}

rf_reference *rf_reference_from_frame(const rf_frame *frame, rf_error *err)
{
    rf_reference *r = rf_alloc(1, sizeof *r, err);
    if (!r)
        return NULL;
    *r = (rf_reference){.name = rf_format(err, "the frame"),
                        .frame = frame,
                        .nt = frame->nt,
                        .period = frame->period,
                        .loop = rf_frame_waveform(frame, err),
                        .boundary = frame->taps / 2,
                        .repeats = true};
    if (r->name && r->loop)
        return r;
    rf_reference_free(r);
    return NULL;
}

void rf_reference_free(rf_reference *reference)
{
    if (!reference)
        return;
    free(reference->name);
    free(reference->loop);
    free(reference);
}
