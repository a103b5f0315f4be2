#include "capture/radio/plan.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/memory.h"

#define LOWEST_CLOCK 5e6
#define HIGHEST_CLOCK 61.44e6 /* shared among the lanes */
enum { MAX_DECIMATION = 512, MAX_USER_ARGS = 800 };

/* The ports of one direction by channel, from 0. */
static rf_status pick_ports(const char *option, const rf_indices *picks, size_t channels,
                            size_t port[RF_PORTS], rf_error *err)
{
    for (size_t c = 0; c < picks->count; c++)
        if (picks->values[c] > RF_PORTS)
            return rf_misuse(err, "--%s: a B210 has antennas 1 (RF A) and 2 (RF B)", option);
    if (picks->count && picks->count != channels)
        return rf_misuse(err, "--%s names %zu of the antennas, but the signal is for %zu; see --nt",
                         option, picks->count, channels);
    for (size_t c = 0; c < channels; c++)
        port[c] = picks->count ? picks->values[c] - 1 : c;
    return RF_OK;
}

static rf_status assign_lanes(const rf_radio_request *request, rf_radio_plan *plan, rf_error *err)
{
    size_t tx[RF_PORTS] = {0}, rx[RF_PORTS] = {0};
    if (plan->tx.channels > RF_PORTS)
        return rf_misuse(err, "the signal is for %zu antennas, but a B210 has 2",
                         plan->tx.channels);
    RF_TRY(pick_ports("tx", &request->tx, plan->tx.channels, tx, err));
    RF_TRY(pick_ports("rx", &request->rx, plan->rx.channels, rx, err));
    bool used[RF_PORTS] = {false};
    for (size_t c = 0; c < RF_PORTS; c++) {
        used[tx[c]] |= c < plan->tx.channels;
        used[rx[c]] |= c < plan->rx.channels;
    }
    for (size_t port = 0; port < RF_PORTS; port++)
        if (used[port])
            plan->port[plan->lanes++] = port;
    for (size_t c = 0; c < RF_PORTS; c++) {
        plan->tx.lane[c] = plan->lanes == RF_PORTS ? tx[c] : 0;
        plan->rx.lane[c] = plan->lanes == RF_PORTS ? rx[c] : 0;
    }
    return RF_OK;
}

static rf_status assign_gains(const char *option, const rf_list *gains, double usual,
                              rf_direction_plan *direction, rf_error *err)
{
    if (gains->count > 1 && gains->count != direction->channels)
        return rf_misuse(err, "--%s takes one gain, or one for each of the %zu antennas in use",
                         option, direction->channels);
    for (size_t c = 0; c < direction->channels; c++)
        direction->gain[direction->lane[c]] =
            gains->count ? gains->values[RF_MIN(c, gains->count - 1)] : usual;
    return RF_OK;
}

static bool can_decimate_by(double factor)
{
    const long whole = lround(factor);
    return fabs(factor - (double)whole) < RF_RATE_TOLERANCE * factor && whole >= 1 &&
           whole <= MAX_DECIMATION &&
           whole % (whole > 256   ? 4
                    : whole > 128 ? 2
                                  : 1) ==
               0;
}

/* Left alone, the driver would pick a clock, and pick again after tuning. Without decimation, gaps
 * are whole samples; with it, 4 or more engages both half-band filters. */
static rf_status choose_clock(rf_radio_plan *plan, rf_error *err)
{
    const double highest = HIGHEST_CLOCK / (double)plan->lanes;
    if (plan->rate < RF_LOWEST_RATE * (1 - RF_RATE_TOLERANCE))
        return rf_misuse(err, "the B210 cannot run as slowly as %g samples a second; give a --rate",
                         plan->rate);
    if (plan->rate > highest * (1 + RF_RATE_TOLERANCE))
        return rf_misuse(err, "--rate: two channels run at 30.72M at most; one (--rx 1 --nt 1) "
                              "reaches 61.44M");
    plan->rate = fmin(fmax(plan->rate, RF_LOWEST_RATE), highest);
    const double span = plan->rate + 2 * fabs(plan->lo_offset);
    if (!plan->master_clock) {
        plan->master_clock = plan->rate < LOWEST_CLOCK ? 4 * plan->rate : plan->rate;
        while (plan->master_clock < fmax(LOWEST_CLOCK, span))
            plan->master_clock *= 2;
    } else if (plan->master_clock > highest) {
        return rf_misuse(err, "--master-clock: with two channels it is 30.72M at most");
    } else if (!can_decimate_by(plan->master_clock / plan->rate)) {
        return rf_misuse(err, "--master-clock must be --rate times a whole number up to 128, an "
                              "even one up to 256, or a multiple of 4 up to 512");
    }
    if (plan->master_clock > highest || plan->master_clock < span ||
        !can_decimate_by(plan->master_clock / plan->rate))
        return rf_misuse(err,
                         "--lo-offset needs a master clock of at least %gM that is a multiple of "
                         "the rate, up to %gM; lower the offset or the rate",
                         span / 1e6, highest / 1e6);
    if (plan->bandwidth && plan->lo_offset && plan->bandwidth < span)
        return rf_misuse(err, "--bandwidth must be at least %gM to pass the signal at --lo-offset",
                         span / 1e6);
    return RF_OK;
}

/* Other keys, or another type, could send the driver searching the network. */
static rf_status check_user_args(const char *args, rf_error *err)
{
    static const char *const keys[] = {"serial=",
                                       "name=",
                                       "product=", /* which the driver ignores */
                                       "fw=",
                                       "fpga=",
                                       "num_recv_frames=",
                                       "num_send_frames=",
                                       "recv_frame_size=",
                                       "send_frame_size="};
    if (strlen(args) > MAX_USER_ARGS)
        return rf_misuse(err, "--args may have %d characters at most", MAX_USER_ARGS);
    while (*(args += strspn(args, ", "))) {
        const size_t length = strcspn(args, ",");
        bool known = length == strlen("type=b200") && !strncmp(args, "type=b200", length);
        for (size_t k = 0; k < RF_LENGTH(keys); k++)
            known |= !strncmp(args, keys[k], strlen(keys[k]));
        if (!known)
            return rf_misuse(err,
                             "--args: '%.*s' is not for a B210 on USB; the keys are serial, name, "
                             "fw, fpga, num_recv_frames, num_send_frames, "
                             "recv_frame_size and send_frame_size",
                             (int)length, args);
        args += length;
    }
    return RF_OK;
}

/* A repeated key keeps its last value: the user may change the buffers, but not the type. */
static rf_status compose_args(const char *user, rf_radio_plan *plan, rf_error *err)
{
    RF_TRY(check_user_args(user, err));
    snprintf(plan->device_args, sizeof plan->device_args,
             "num_recv_frames=256,num_send_frames=256,%s%smaster_clock_rate=%.17g,type=b200", user,
             *user ? "," : "", plan->master_clock);
    return RF_OK;
}

rf_status rf_radio_plan_make(const rf_radio_request *request, size_t tx_channels,
                             rf_radio_plan *plan, rf_error *err)
{
    const size_t rx_channels = request->rx.count ? request->rx.count : RF_PORTS;
    *plan = (rf_radio_plan){
        .tx = {.channels = tx_channels, .antenna = "TX/RX"},
        .rx = {.channels = request->transmit_only ? 0 : rx_channels},
        .frequency = request->frequency,
        .rate = request->rate,
        .lo_offset = request->lo_offset,
        .bandwidth = request->bandwidth,
        .master_clock = request->master_clock,
        .buffer = request->buffer,
        .length = request->duration ? (uint64_t)fmax(1, round(request->duration * request->rate))
                                    : UINT64_MAX,
    };
    rf_choice_name(RF_RX_ANTENNAS, request->rx_antenna, plan->rx.antenna);
    rf_choice_name(RF_REFERENCES, request->clock_source, plan->clock_source);
    rf_choice_name(RF_REFERENCES, request->time_source, plan->time_source);
    if (tx_channels && !strcmp(plan->rx.antenna, "TX/RX"))
        return rf_misuse(err, "--rx-antenna TX/RX needs --receive-only: the transmitter takes that "
                              "connector");
    RF_TRY(assign_lanes(request, plan, err));
    RF_TRY(assign_gains("tx-gain", &request->tx_gain, request->usual_tx_gain, &plan->tx, err));
    RF_TRY(assign_gains("rx-gain", &request->rx_gain, request->usual_rx_gain, &plan->rx, err));
    RF_TRY(choose_clock(plan, err));

    /* The converters give 12 bits. Only decimation makes more of them meaningful. */
    char wire[32];
    rf_choice_name(RF_WIRES, request->wire, wire);
    const bool decimates = plan->master_clock > 1.5 * plan->rate;
    plan->wire = !strcmp(wire, "sc16") || (!strcmp(wire, "auto") && decimates) ? "sc16" : "sc12";
    return compose_args(request->device_args ? request->device_args : "", plan, err);
}
