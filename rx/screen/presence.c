#include "rx/screen/presence.h"

#include "common/memory.h"
#include "rx/statistics.h"

rf_presence rf_presence_start(size_t links, rf_sounding_sink sink)
{
    return (rf_presence){.sink = sink, .terms = (double)links};
}

void rf_presence_close(rf_presence *presence)
{
    free(presence->held);
}

static rf_status pass_on(rf_presence *presence, rf_sounding *sounding, rf_error *err)
{
    sounding->follows = presence->contiguous;
    sounding->after_drop = presence->after_drop;
    presence->contiguous = true;
    presence->after_drop = false;
    return presence->sink.take(presence->sink.state, sounding, err);
}

/* Whether it may be a weak frame: it holds little but the usual noise. */
static bool is_quiet(const rf_sounding *sounding, double noise)
{
    return sounding->status == RF_FRAME_KEPT && !sounding->displaced &&
           sounding->fit.noise <= 1.5 * noise;
}

static bool proves_signal(const rf_presence *presence, double statistic, size_t frames)
{
    return frames > 0 &&
           statistic > rf_noise_limit(presence->terms * (double)frames, RF_ONE_IN_1E4);
}

/* How many of `count` frames, taken outwards from a confirmed one, prove themselves together. */
static size_t proven(const rf_presence *presence, const rf_sounding *nearest, ptrdiff_t direction,
                     size_t count, double noise)
{
    const double toll = presence->terms + 1.5 * sqrt(presence->terms);
    double statistic = 0, best = 0;
    size_t frames = 0;
    for (size_t n = 1; n <= count; n++) {
        const rf_sounding *sounding = nearest + direction * (ptrdiff_t)(n - 1);
        if (!is_quiet(sounding, noise))
            break;
        statistic += sounding->fit.statistic;
        const double gain = statistic - toll * (double)n;
        if (gain > best && proves_signal(presence, statistic, n)) {
            best = gain;
            frames = n;
        }
    }
    return frames;
}

static bool has_underflow(const rf_sounding *run, size_t count)
{
    for (size_t n = 0; n < count; n++)
        if (run[n].status == RF_FRAME_UNDERFLOW)
            return true;
    return false;
}

/* Whether frames that show nothing are a fade. `rim` is the stronger of their two neighbours. */
static bool is_fade(const rf_presence *presence, const rf_sounding *run, size_t count, double rim,
                    double noise)
{
    double statistic = 0;
    size_t quiet = 0;
    for (size_t n = 0; n < count; n++) {

        if (is_quiet(&run[n], noise)) {
            statistic += run[n].fit.statistic;
            quiet++;
        }
    }
    if (quiet == 0 || proves_signal(presence, statistic, quiet))
        return true;
    /* A transmitter stops at once; a slow fade sinks gradually from the usual level. */
    const double weak = 4 * rf_noise_limit(presence->terms, RF_ONE_IN_1E6);
    if (rim < weak && rim < presence->mean / 4)
        return true;
    /* Fast fading does it by chance: the likelihood ratio of Rayleigh fading at the neighbours'
     * level, against no signal. Only few antennas ever fade together so deeply. */
    const bool steady =
        presence->confirmed >= 8 && presence->mean_square < 1.1 * presence->mean * presence->mean;
    const double level = fmax(rim, presence->mean) / presence->terms;
    return !steady && statistic - (double)quiet * presence->terms * log1p(level) > log(1e-7);
}

/* Passes on the first `head` and the last `tail` frames that are held, and any that are rejected
 * for a known reason. Between two confirmed frames, the others are damaged if they are not quiet.
 */
static rf_status release(rf_presence *presence, size_t head, size_t tail, bool enclosed,
                         double noise, rf_error *err)
{
    const size_t count = presence->count;
    presence->count = 0;
    for (size_t n = 0; n < count; n++) {
        rf_sounding *sounding = &presence->held[n];
        const bool loud = sounding->status == RF_FRAME_KEPT && !is_quiet(sounding, noise);
        if (enclosed && loud && !sounding->displaced)
            sounding->status = RF_FRAME_DAMAGED;
        if (n < head || n + tail >= count || sounding->status != RF_FRAME_KEPT ||
            (enclosed && loud))
            RF_TRY(pass_on(presence, sounding, err));
        else
            presence->contiguous = false;
    }
    return RF_OK;
}

static rf_status settle_before(rf_presence *presence, const rf_fit *next, rf_error *err)
{
    const rf_sounding *held = presence->held;
    const size_t count = presence->count;
    const double noise = presence->in_lock ? fmax(presence->noise, next->noise) : next->noise;
    size_t tail = proven(presence, held + count - 1, -1, count, noise), head = 0;
    if (presence->in_lock && tail < count) {
        head = proven(presence, held, 1, count - tail, noise);
        const double rim = fmax(head ? held[head - 1].fit.statistic : presence->statistic,
                                tail ? held[count - tail].fit.statistic : next->statistic);
        const bool dry = has_underflow(held, count);
        if (!dry && is_fade(presence, held + head, count - head - tail, rim, noise))
            tail = count;
        else
            presence->silences += !dry;
    }
    return release(presence, head, tail, presence->in_lock, noise, err);
}

rf_status rf_presence_add(rf_presence *presence, rf_sounding *sounding, rf_error *err)
{
    if (!sounding->confirmed) {
        RF_TRY(rf_reserve(&presence->held, &presence->capacity, presence->count + 1,
                          sizeof *sounding, err));
        presence->held[presence->count++] = *sounding;
        return RF_OK;
    }
    if (presence->count)
        RF_TRY(settle_before(presence, &sounding->fit, err));
    presence->in_lock = true;
    presence->statistic = sounding->fit.statistic;
    presence->noise = sounding->fit.noise;
    presence->confirmed++;
    const double memory = (double)RF_MIN(presence->confirmed, 256);
    presence->mean += (presence->statistic - presence->mean) / memory;
    presence->mean_square += (rf_square(presence->statistic) - presence->mean_square) / memory;
    return pass_on(presence, sounding, err);
}

void rf_presence_retract(rf_presence *presence)
{
    presence->count = 0;
}

void rf_presence_cut(rf_presence *presence, double start)
{
    while (presence->count && presence->held[presence->count - 1].fit.at.start > start)
        presence->count--;
}

rf_status rf_presence_break(rf_presence *presence, rf_break reason, rf_error *err)
{
    const bool drop = reason == RF_BREAK_DROP || reason == RF_BREAK_TORN;
    size_t head = 0;
    if (drop) {
        presence->count = RF_MIN(presence->count, (size_t)(reason == RF_BREAK_TORN));
        presence->after_drop = true;
        if (presence->count)
            presence->held[0].status = RF_FRAME_DROP;
    } else {
        head = proven(presence, presence->held, 1, presence->count, presence->noise);
    }
    RF_TRY(release(presence, head, 0, false, presence->noise, err));
    presence->silences += reason == RF_BREAK_SILENCE;
    presence->after_drop = drop;
    presence->in_lock = presence->contiguous = false;
    return RF_OK;
}
