/* The board's clock, and when it waits. */
#include "tests/b210/board.h"

#include <stdlib.h>
#include <time.h>

b210 board = {.origin = -1};

static double asked(const char *variable)
{
    return getenv(variable) ? strtod(getenv(variable), NULL) : 0;
}

void power_up(void)
{
    board.script = (script){asked("B210_CABLES"),         asked("B210_PATTERN"),
                            asked("B210_IMAGE"),          asked("B210_SKEW"),
                            (int64_t)asked("B210_LATE"),  (int64_t)asked("B210_OVERFLOW"),
                            (int64_t)asked("B210_UNPLUG")};
}

/* A CIC filter and up to two half-band filters. All that stream have the same, and the driver
 * leaves the others at a rate of its own, so the ports that are in use decide. */
int64_t ticks_per_sample(void)
{
    const bool receives = chip_chains(RX) > 0;
    const int port = receives ? receiver_state_of(0) == RX_OFF : !board.transmits[0];
    const uint32_t word = board.registers[port][receives ? RX_DECIMATION : TX_INTERPOLATION];
    return (word & 255) << ((word >> 9 & 1) + (word >> 8 & 1));
}

int64_t sample_now(void)
{
    return board.origin < 0 ? -1 : (board.now - board.origin) / ticks_per_sample();
}

void note_start(int64_t tick)
{
    if (board.origin < 0)
        board.origin = tick;
}

/* Until the computer has set up a stream, the clock is real, since the driver tests its rate. */
void read_clock(void)
{
    struct timespec real;
    clock_gettime(CLOCK_MONOTONIC, &real);
    bool streams = false;
    for (int port = 0; port < PORTS; port++) {
        streams |= board.registers[port][RX_STREAM] || board.transmits[port];
        receiver_expect_start(port);
    }
    if (!streams)
        board.now =
            (int64_t)(((double)real.tv_sec + 1e-9 * (double)real.tv_nsec) * chip_clock_hz());
}

packet *context_packet(uint32_t stream, unsigned sequence, uint32_t high, uint32_t low)
{
    packet *p = malloc(sizeof *p);
    p->header = CONTEXT | HAS_TIME | (sequence & 0xfff) << 16 | (HEADER_BYTES + 8);
    p->stream = stream;
    p->time_high = (uint32_t)(board.now >> 32);
    p->time_low = (uint32_t)board.now;
    p->payload[0] = high;
    p->payload[1] = low;
    return p;
}

/* Time passes while something streams, but never beyond what the transmitters have been given, nor
 * between a look at the clock and the start that is planned from it. */
static bool may_step(void)
{
    const transmitter_state tx = transmitters_state();
    const receiver_state a = receiver_state_of(0), b = receiver_state_of(1);
    if (tx == TX_STARVED || (tx != TX_ENDING && (a == RX_EXPECTING || b == RX_EXPECTING)))
        return false;
    return tx != TX_OFF || a == RX_BUSY || b == RX_BUSY;
}

bool step(void)
{
    if (board.unplugged || !may_step())
        return false;
    if (board.now < board.origin) /* nothing happens before the first start */
        board.now = board.origin;
    air_step((double complex[]){transmitter_step(0), transmitter_step(1)});
    for (int port = 0; port < PORTS; port++)
        receiver_step(port);
    board.now += ticks_per_sample();
    board.unplugged = board.script.unplug && sample_now() >= board.script.unplug;
    return true;
}
