#include "capture/sounding/air/propagation.h"

#include <math.h>
#include <string.h>

#include "common/math/random.h"
#include "common/memory.h"

struct rf_propagation {
    const rf_air_options *options;
    size_t nr, nt;
    rf_channel_sequence *sequence;
    rf_trace_writer *truth;

    rf_air_units units;
    uint32_t recordings;
    uint64_t unit, all_units;   /* how many have begun in this recording, and in all */
    uint64_t unit_start, clock; /* in samples of this recording, with the silences */
    uint64_t left;              /* samples of the current unit */

    bool altered;                         /* something multiplies the snapshots */
    float complex snapshot[RF_MAX_LINKS]; /* as the channel gives it */
    float complex h[RF_MAX_LINKS];        /* as applied */
    float complex chains[RF_MAX_LINKS];   /* each link's fixed gain and phase */
    float complex echo_turn[RF_MAX_LINKS], echo[RF_MAX_LINKS];
    float complex *past; /* [echo_delay + RF_AIR_BLOCK][nt]; NULL without an echo */
};

static double entry(const rf_list *list, size_t index)
{
    return list->count ? list->values[index] : 0;
}

static float complex phasor(double gain_db, double turns)
{
    return (float complex)(pow(10, gain_db / 20) * cexp(2 * M_PI * I * turns));
}

static rf_status check_chain(const rf_list *list, const char *option, size_t antennas,
                             rf_error *err)
{
    if (list->count && list->count != antennas)
        return rf_misuse(err, "--%s: give one value for each of the %zu antennas", option,
                         antennas);
    return RF_OK;
}

static rf_status prepare(rf_propagation *p, const rf_channel *channel, rf_error *err)
{
    const rf_air_options *o = p->options;
    RF_TRY(check_chain(&o->tx_gain_db, "tx-chain-gain", p->nt, err));
    RF_TRY(check_chain(&o->tx_phase, "tx-chain-phase", p->nt, err));
    RF_TRY(check_chain(&o->rx_gain_db, "rx-chain-gain", p->nr, err));
    RF_TRY(check_chain(&o->rx_phase, "rx-chain-phase", p->nr, err));
    p->altered = o->random_phase || o->drift_db != 0;
    for (size_t i = 0; i < p->nr * p->nt; i++) {
        const size_t r = i / p->nt, t = i % p->nt;
        p->chains[i] = phasor(o->gain_db + entry(&o->rx_gain_db, r) + entry(&o->tx_gain_db, t),
                              (entry(&o->rx_phase, r) + entry(&o->tx_phase, t)) / 360);
        p->altered |= p->chains[i] != 1;
        p->echo_turn[i] =
            phasor(o->echo_db, rf_random_uniform(o->seed, RF_DRAW_FAULT, i, RF_FAULT_ECHO));
    }
    if (!isnan(o->echo_db) &&
        !(p->past = rf_alloc((o->echo_delay + RF_AIR_BLOCK) * p->nt, sizeof *p->past, err)))
        return RF_FAILED;
    p->sequence = rf_channel_sequence_create(channel, o->seed, err);
    return p->sequence ? RF_OK : err->status;
}

rf_propagation *rf_propagation_create(const rf_air_options *options, const rf_channel *channel,
                                      rf_trace_writer *truth, rf_error *err)
{
    rf_propagation *p = rf_alloc(1, sizeof *p, err);
    if (!p)
        return NULL;
    p->options = options;
    p->truth = truth;
    p->nr = channel->nr;
    p->nt = channel->nt;
    if (prepare(p, channel, err) == RF_OK)
        return p;
    rf_propagation_free(p);
    return NULL;
}

void rf_propagation_free(rf_propagation *p)
{
    if (!p)
        return;
    rf_channel_sequence_free(p->sequence);
    free(p->past);
    free(p);
}

void rf_propagation_start(rf_propagation *p, rf_air_units units)
{
    p->units = units;
    p->recordings++;
    p->unit = p->clock = p->left = 0;
}

static void start_unit(rf_propagation *p)
{
    const rf_air_options *o = p->options;
    const size_t links = p->nr * p->nt;
    if (p->unit % p->units.per_snapshot == 0)
        rf_channel_sequence_next(p->sequence, p->altered ? p->snapshot : p->h);
    if (p->altered) {
        const float complex common = phasor(
            o->drift_db * sin(2 * M_PI * (double)p->clock / o->drift_period),
            o->random_phase ? rf_random_uniform(o->seed, RF_DRAW_PHASE, p->all_units, 0) : 0);
        for (size_t i = 0; i < links; i++)
            p->h[i] = common * p->chains[i] * p->snapshot[i];
    }
    for (size_t i = 0; p->past && i < links; i++)
        p->echo[i] = p->echo_turn[i] * p->h[i];
    p->left = p->unit ? p->units.length : p->units.first_length;
    p->unit_start = p->clock;
    p->unit++;
    p->all_units++;
}

/* y += Hx for count instants. */
static void add_product(const float complex *restrict h, size_t nr, size_t nt,
                        const float complex *restrict x, size_t count, float complex *restrict y)
{
    for (size_t r = 0; r < nr; r++)
        for (size_t t = 0; t < nt; t++) {
            const float complex link = h[r * nt + t];
            for (size_t i = 0; i < count; i++)
                y[i * nr + r] += link * x[i * nt + t];
        }
}

static void add_echo(rf_propagation *p, const float complex *x, size_t count, float complex *y)
{
    const size_t kept = p->options->echo_delay * p->nt;
    memcpy(p->past + kept, x, count * p->nt * sizeof *x);
    add_product(p->echo, p->nr, p->nt, p->past, count, y);
    memmove(p->past, p->past + count * p->nt, kept * sizeof *x);
}

/* Lets count samples of the current unit pass. */
static rf_status advance(rf_propagation *p, uint64_t count, rf_error *err)
{
    const uint64_t before = p->clock - p->unit_start, due = p->units.counts_after;
    p->clock += count;
    p->left -= count;
    if (!p->truth || before >= due || before + count < due)
        return RF_OK;
    const uint64_t start = p->unit_start - RF_MIN(p->unit_start, p->units.lag);
    const rf_snapshot_tag tag = {.time = (double)start / p->units.rate,
                                 .instant = p->unit - 1,
                                 .subcarrier = -1,
                                 .source = p->recordings - 1};
    return rf_trace_append(p->truth, p->h, &tag, err);
}

rf_status rf_propagate(rf_propagation *p, const float complex *x, float complex *y, uint64_t *count,
                       uint64_t *silence, rf_error *err)
{
    const rf_list *bursts = &p->options->bursts;
    uint64_t done = 0;
    *silence = 0;
    if (y)
        memset(y, 0, *count * p->nr * sizeof *y);
    while (done < *count && !*silence) {
        if (!p->left)
            start_unit(p);
        const uint64_t step = RF_MIN(*count - done, p->left);
        if (y)
            add_product(p->h, p->nr, p->nt, x + done * p->nt, step, y + done * p->nr);
        if (y && p->past)
            add_echo(p, x + done * p->nt, step, y + done * p->nr);
        RF_TRY(advance(p, step, err));
        done += step;
        if (bursts->count && !p->left && p->unit % (uint64_t)bursts->values[0] == 0)
            *silence = (uint64_t)bursts->values[1];
    }
    p->clock += *silence;
    *count = done;
    return RF_OK;
}
