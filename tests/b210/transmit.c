/* The ports' transmitters, and the FIFO that they share. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/b210/board.h"

enum { FIFO_BYTES = 140000, FIRST_STREAM = 0x50, NEXT_STREAM = 0x10 };
enum { BURST_ACK = 1, TIME_ERROR = 8 };

typedef struct {
    queue packets;
    bool used, running;
    unsigned endings; /* among its packets */
    unsigned sent;    /* of the first packet */
    double cycles;    /* of the mixer */
} transmitter;

static transmitter transmitters[PORTS];
static unsigned held_bytes;

static unsigned bytes_of(const packet *p)
{
    return p->header & 0xffff;
}

bool transmitter_take(const uint8_t *bytes, int length)
{
    if (held_bytes >= FIFO_BYTES)
        return false;
    packet *p = memcpy(calloc(1, sizeof *p), bytes, (size_t)length);
    if (p->header & HAS_TIME) {
        note_start(time_of(p->time_high, p->time_low));
    } else { /* so that all packets look alike */
        memmove(p->payload, bytes + 8, (size_t)length - 8);
        p->header += 8;
    }
    transmitter *t = &transmitters[p->stream != FIRST_STREAM];
    held_bytes += bytes_of(p);
    t->used = true;
    t->endings += (p->header & ENDS_BURST) != 0;
    add_to(&t->packets, p);
    return true;
}

transmitter_state transmitters_state(void)
{
    const transmitter *a = &transmitters[0], *b = &transmitters[1];
    if (a->used + b->used < chip_chains(TX) || (a->running && !length_of(&a->packets)) ||
        (b->running && !length_of(&b->packets)))
        return TX_STARVED;
    return a->endings || b->endings ? TX_ENDING : held_bytes ? TX_BUSY : TX_OFF;
}

static void report(int port, uint32_t event)
{
    const uint32_t stream = FIRST_STREAM + NEXT_STREAM * (uint32_t)port;
    add_to(&board.answers, context_packet(stream << 16, 0, event, 0));
}

static void drop_packet(transmitter *t)
{
    packet *p = take_from(&t->packets);
    held_bytes -= bytes_of(p);
    t->endings -= (p->header & ENDS_BURST) != 0;
    t->sent = 0;
    free(p);
}

/* A burst waits for its first packet's time. Later stamps are ignored. */
static void try_to_start(int port)
{
    transmitter *t = &transmitters[port];
    for (const packet *p; !t->running && (p = first_of(&t->packets));) {
        const int64_t tick = p->header & HAS_TIME ? time_of(p->time_high, p->time_low) : board.now;
        if (tick > board.now)
            return;
        t->running = tick > board.now - ticks_per_sample();
        t->cycles = 0;
        if (!t->running) {
            report(port, TIME_ERROR);
            drop_packet(t);
        }
    }
}

/* `index` counts I and Q. */
static int value_at(const packet *p, unsigned width, unsigned index)
{
    const unsigned at = index * width;
    const uint64_t both = (uint64_t)p->payload[at / 32] << 32 | p->payload[at / 32 + 1];
    return (int16_t)(both >> (64 - width - at % 32) << (16 - width));
}

double complex transmitter_step(int port)
{
    transmitter *t = &transmitters[port];
    try_to_start(port);
    if (!t->running)
        return 0;
    const packet *p = first_of(&t->packets);
    const unsigned width = board.registers[port][TX_FORMAT] == FORMAT_SC12 ? 12 : 16;
    const double complex x =
        CMPLX(value_at(p, width, 2 * t->sent), value_at(p, width, 2 * t->sent + 1)) *
        cexp(2 * M_PI * I * t->cycles);
    t->cycles += mixer_cycles(port, TX);
    if (++t->sent >= (bytes_of(p) - HEADER_BYTES) * 4 / width) {
        t->running = !(p->header & ENDS_BURST);
        if (!t->running)
            report(port, BURST_ACK);
        drop_packet(t);
    }
    return x;
}
