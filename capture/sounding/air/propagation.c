#include "capture/sounding/air/propagation.h"

#include <math.h>
#include <string.h>

#include "capture/sounding/air/delay_line.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "traces/wideband/response.h"

struct rf_propagation {
    const rf_air_options *options;
    size_t nr, nt;
    const char *name;
    double rate;
    rf_multipath *multipath;
    rf_delay_line *delay_line; /* NULL for a flat channel */
    rf_trace_writer *truth;

    rf_air_units units;
    uint32_t recordings;
    uint64_t unit, all_units;   /* how many have begun in this recording, and in all */
    uint64_t unit_start, clock; /* in samples of this recording, with the silences */
    uint64_t left;              /* samples of the current unit */

    bool altered;                       /* something multiplies the channel's gains */
    rf_paths applied;                   /* the channel's paths, then with --echo all again */
    float complex chains[RF_MAX_LINKS]; /* each link's fixed gain and phase */
    float complex echo_turn[RF_MAX_LINKS];
    float complex *past; /* [echo_delay + RF_AIR_BLOCK][nt], for the echo of a flat channel */
    rf_arena memory;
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

static rf_status lay_paths(rf_propagation *p, const rf_channel *channel, rf_error *err)
{
    const rf_air_options *o = p->options;
    if (!(p->multipath = rf_multipath_create(channel, p->rate, o->seed, err)))
        return err->status;
    const rf_paths *given = rf_multipath_paths(p->multipath);
    rf_paths *applied = &p->applied;
    *applied = *given;
    applied->count *= isnan(o->echo_db) ? 1 : 2;
    RF_TAKE(&p->memory, applied->delays, applied->count, err);
    RF_TAKE(&p->memory, applied->gains, applied->count * applied->links, err);
    RF_TRY(p->memory.status);
    for (size_t i = 0; i < applied->count; i++)
        applied->delays[i] =
            given->delays[i % given->count] + (i < given->count ? 0 : (double)o->echo_delay);
    if (rf_channel_has_paths(channel) &&
        !(p->delay_line = rf_delay_line_create(applied, p->nr, p->nt, err)))
        return rf_blame(err, "%s", channel->name);
    if (!p->delay_line && !isnan(o->echo_db))
        RF_TAKE(&p->memory, p->past, (o->echo_delay + RF_AIR_BLOCK) * p->nt, err);
    return p->memory.status;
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
    return lay_paths(p, channel, err);
}

rf_propagation *rf_propagation_create(const rf_air_options *options, const rf_channel *channel,
                                      double rate, rf_trace_writer *truth, rf_error *err)
{
    rf_propagation *p = rf_alloc(1, sizeof *p, err);
    if (!p)
        return NULL;
    p->options = options;
    p->truth = truth;
    p->name = channel->name;
    p->rate = rate;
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
    rf_delay_line_free(p->delay_line);
    rf_multipath_free(p->multipath);
    rf_arena_free(&p->memory);
    free(p);
}

rf_status rf_propagation_start(rf_propagation *p, rf_air_units units, rf_error *err)
{
    if (p->delay_line && units.rate != p->rate && !(isnan(units.rate) && isnan(p->rate)))
        return rf_fail(err,
                       "%s: its taps are for one sample rate, and the recordings differ in "
                       "theirs; send each alone",
                       p->name);
    p->units = units;
    p->recordings++;
    p->unit = p->clock = p->left = 0;
    return p->truth ? rf_response_add_source(p->truth, p->name, units.fft, units.rate, err) : RF_OK;
}

size_t rf_propagation_latency(const rf_propagation *p)
{
    return p->delay_line ? rf_delay_line_latency(p->delay_line) : 0;
}

void rf_propagation_ring(rf_propagation *p, size_t count, float complex *y)
{
    if (p->delay_line)
        rf_delay_line_pass(p->delay_line, NULL, count, y);
    else
        memset(y, 0, count * p->nr * sizeof *y);
}

void rf_propagation_cut(rf_propagation *p)
{
    if (p->delay_line)
        rf_delay_line_clear(p->delay_line);
}

static void apply_chains(rf_propagation *p, const rf_paths *given)
{
    const rf_air_options *o = p->options;
    const float complex common =
        phasor(o->drift_db * sin(2 * M_PI * (double)p->clock / o->drift_period),
               o->random_phase ? rf_random_uniform(o->seed, RF_DRAW_PHASE, p->all_units, 0) : 0);
    for (size_t first = 0; first < given->count * given->links; first += given->links)
        for (size_t i = 0; i < given->links; i++)
            p->applied.gains[first + i] = common * p->chains[i] * given->gains[first + i];
}

static void start_unit(rf_propagation *p)
{
    const rf_paths *given = rf_multipath_paths(p->multipath);
    const size_t links = given->links, count = given->count * links;
    float complex *gains = p->applied.gains;
    if (p->unit % p->units.per_snapshot == 0)
        rf_multipath_next(p->multipath);
    if (p->altered)
        apply_chains(p, given);
    else
        memcpy(gains, given->gains, count * sizeof *gains);
    for (size_t i = 0; p->applied.count > given->count && i < count; i++)
        gains[count + i] = p->echo_turn[i % links] * gains[i];
    if (p->delay_line)
        rf_delay_line_update(p->delay_line);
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

/* Unlike a path, it meets the H that holds when it arrives. */
static void add_echo(rf_propagation *p, const float complex *x, size_t count, float complex *y)
{
    const size_t kept = p->options->echo_delay * p->nt;
    memcpy(p->past + kept, x, count * p->nt * sizeof *x);
    add_product(p->applied.gains + p->nr * p->nt, p->nr, p->nt, p->past, count, y);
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
    const rf_snapshot_tag tag = {
        .time = (double)start / p->units.rate, .instant = p->unit - 1, .source = p->recordings - 1};
    return rf_response_append(p->truth, &p->applied, p->units.fft, tag, err);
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
        if (y && p->delay_line)
            rf_delay_line_pass(p->delay_line, x + done * p->nt, step, y + done * p->nr);
        else if (y)
            add_product(p->applied.gains, p->nr, p->nt, x + done * p->nt, step, y + done * p->nr);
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
