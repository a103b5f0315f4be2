/* A port's receiver: its queue of commands, its mixer and its framer. */
#include <math.h>
#include <stdlib.h>

#include "tests/b210/board.h"

#define AT_ONCE 0x80000000u
#define STOP 0x10000000u
enum { LATE_COMMAND = 2, OVERFLOW = 8 };
enum { UNEVEN = 48 }; /* samples by which one FIFO fills before the other */

typedef struct {
    bool stops, late;
    int64_t tick;
} command;

typedef struct {
    queue commands;
    bool running, expecting;
    int64_t starts, overflows, streamed; /* the last since its start */
    unsigned sequence, count;
    double cycles; /* of the mixer */
    packet *filling;
} receiver;

static receiver receivers[PORTS];

static bool packs_12_bits(int port)
{
    return board.registers[port][RX_FORMAT] == FORMAT_SC12;
}

static void close_packet(int port, uint32_t flags)
{
    receiver *r = &receivers[port];
    if (!r->count)
        return;
    const uint32_t bytes = HEADER_BYTES + r->count * (packs_12_bits(port) ? 3 : 4);
    r->filling->header = HAS_TIME | flags | (r->sequence++ & 0xfff) << 16 | bytes;
    add_to(&board.samples, r->filling);
    r->count = 0;
}

static void report(int port, uint32_t code)
{
    add_to(&board.samples,
           context_packet(board.registers[port][RX_STREAM], receivers[port].sequence, code, 0));
}

/* `index` counts I and Q. The FPGA saturates every second sample of sc12 at half the right value.
 */
static void put_value(int port, unsigned index, double value)
{
    uint32_t *words = receivers[port].filling->payload;
    const long whole = lround(fmin(fmax(value, -32768), 32767)), coarse = (whole + 8) >> 4;
    const unsigned width = packs_12_bits(port) ? 12 : 16, at = index * width;
    const long stored = width == 16 ? whole : coarse <= 2047 ? coarse : index & 2 ? 1023 : 2047;
    const uint64_t bits = (uint64_t)(stored & ((1 << width) - 1)) << (64 - width - at % 32);
    words[at / 32] |= (uint32_t)(bits >> 32);
    words[at / 32 + 1] |= (uint32_t)bits;
}

/* In the 12 bits that both formats keep: I counts the samples, and Q the rest and the port. */
static double complex pattern(int port)
{
    const int64_t n = sample_now(), rest = n / 2000 % 1000;
    return 16 * CMPLX(n % 2000, rest * 2 + port);
}

static void take_sample(int port)
{
    receiver *r = &receivers[port];
    if (!r->count) {
        r->filling = calloc(1, sizeof *r->filling);
        r->filling->stream = board.registers[port][RX_STREAM];
        r->filling->time_high = (uint32_t)(board.now >> 32);
        r->filling->time_low = (uint32_t)board.now;
    }
    const double complex y =
        board.script.pattern ? pattern(port) : air_heard(port) * cexp(2 * M_PI * I * r->cycles);
    r->cycles += mixer_cycles(port, RX);
    put_value(port, 2 * r->count, creal(y));
    put_value(port, 2 * r->count + 1, cimag(y));
    r->streamed++;
    if (++r->count == board.registers[port][RX_PACKET_SAMPLES])
        close_packet(port, 0);
}

/* A stop waits behind a start that is still ahead, which then gives one sample. */
static void obey_stops(int port)
{
    receiver *r = &receivers[port];
    for (const command *c; (c = first_of(&r->commands)) && c->stops;) {
        free(take_from(&r->commands));
        close_packet(port, ENDS_BURST);
        r->running = false;
    }
}

static void obey_start(int port)
{
    receiver *r = &receivers[port];
    const command *c = first_of(&r->commands);
    if (!c || c->tick > board.now)
        return;
    if (c->late) {
        report(port, LATE_COMMAND);
    } else if (!r->running) {
        r->running = true;
        r->cycles = 0;
        r->streamed = 0;
    }
    free(take_from(&r->commands));
}

void receiver_reset(int port)
{
    receivers[port].sequence = 0;
    receivers[port].expecting = true;
}

void receiver_command(int port, uint32_t word, int64_t tick)
{
    receiver *r = &receivers[port];
    command *c = malloc(sizeof *c);
    *c = (command){word & STOP, .tick = word & AT_ONCE ? board.now : tick};
    if (!c->stops) {
        c->late = c->tick < board.now || r->starts++ < board.script.late;
        r->expecting = false;
        note_start(c->tick);
    }
    add_to(&r->commands, c);
    obey_stops(port);
}

void receiver_expect_start(int port)
{
    receivers[port].expecting |= receiver_state_of(port) == RX_IDLE;
}

receiver_state receiver_state_of(int port)
{
    const receiver *r = &receivers[port];
    return !board.registers[port][RX_STREAM]       ? RX_OFF
           : r->running || length_of(&r->commands) ? RX_BUSY
           : r->expecting                          ? RX_EXPECTING
                                                   : RX_IDLE;
}

/* The ports have FIFOs of their own, so their last packets before an overflow differ in length.
 * Here they take turns to fill first. */
void receiver_step(int port)
{
    receiver *r = &receivers[port];
    obey_start(port);
    if (r->running)
        take_sample(port);
    if (r->running && r->streamed == board.script.overflow - (r->overflows % 2 != port) * UNEVEN &&
        board.script.overflow) {
        close_packet(port, 0);
        report(port, OVERFLOW);
        r->running = false;
        r->overflows++;
    }
    obey_stops(port);
}
