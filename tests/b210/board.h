/* A B210 behind libusb, so that the real libuhd runs without a radio. It follows our reading of the
 * FPGA's source, and has never been compared with a board.
 *
 * Its clock is virtual, and waits for the computer. So nothing overflows, runs dry or comes late on
 * a busy machine, unless one of these variables asks for it. Samples count from the first start.
 *
 *   B210_CABLES=1     two straight cables, in place of the channel of tests/fake_uhd
 *   B210_IMAGE=X      the receivers add that much of their input's conjugate
 *   B210_SKEW=X       port 2 hears that much of a sample later, from 0 to 1
 *   B210_PATTERN=1    samples tell their place, and nothing else
 *   B210_LATE=N       the first N starts reach each receiver too late
 *   B210_OVERFLOW=N   the receivers overflow after every N samples
 *   B210_UNPLUG=N     the cable comes out at that sample
 */
#pragma once

#include <complex.h>
#include <libusb.h>
#include <stdbool.h>
#include <stdint.h>

#pragma GCC visibility push(hidden) /* the library shows libusb's names alone */

enum { PORTS = 2, QUEUE_SIZE = 4096, PACKET_WORDS = 4096 };

typedef struct {
    void *items[QUEUE_SIZE];
    unsigned taken, added;
} queue;

static inline unsigned length_of(const queue *q)
{
    return q->added - q->taken;
}

static inline void *first_of(const queue *q)
{
    return length_of(q) ? q->items[q->taken % QUEUE_SIZE] : NULL;
}

static inline void *take_from(queue *q)
{
    return q->items[q->taken++ % QUEUE_SIZE];
}

static inline void add_to(queue *q, void *item)
{
    q->items[q->added++ % QUEUE_SIZE] = item;
}

/* Ettus's CHDR. The header has the flags, a sequence number from bit 16, and the length in bytes.
 */
typedef struct {
    uint32_t header, stream, time_high, time_low;
    uint32_t payload[PACKET_WORDS];
} packet;

#define CONTEXT 0x80000000u
#define HAS_TIME 0x20000000u
#define ENDS_BURST 0x10000000u
enum { HEADER_BYTES = 16 };

/* Of one port's radio in the FPGA. */
enum {
    TEST = 21,
    CODEC_IDLE = 22,
    READ_BACK = 32,
    RX_COMMAND = 96, /* and its time in the next two */
    RX_PACKET_SAMPLES = 100,
    RX_STREAM = 101,
    TIME = 128, /* in two words */
    RX_FORMAT = 136,
    TX_FORMAT = 138,
    RX_MIXER = 144,
    RX_DECIMATION = 146,
    TX_MIXER = 184,
    TX_INTERPOLATION = 186,
};
enum { FORMAT_SC12 = 1 };

typedef enum { RX, TX } direction;

typedef struct {
    bool cables, pattern;
    double image, skew;
    int64_t late, overflow, unplug;
} script;

typedef struct {
    script script;
    uint32_t registers[PORTS][256];
    int64_t now;           /* ticks of the master clock */
    int64_t origin;        /* the first start; -1 before it */
    bool transmits[PORTS]; /* a streamer has been made */
    bool unplugged;
    queue answers, samples; /* packets on their way to the computer */
} b210;

extern b210 board;

static inline int64_t time_of(uint32_t high, uint32_t low)
{
    return (int64_t)high << 32 | low;
}

/* board.c */
void power_up(void);
int64_t ticks_per_sample(void);
int64_t sample_now(void); /* from the first start */
void note_start(int64_t tick);
void read_clock(void); /* the computer is about to */
/* A packet that tells one value: an answer, or a report. */
packet *context_packet(uint32_t stream, unsigned sequence, uint32_t high, uint32_t low);
/* Moves the clock by one sample, unless it has to wait for the computer. */
bool step(void);

/* control.c */
void take_control(const uint32_t *words);

/* ad9361.c */
uint32_t chip_exchange(uint32_t word);
double chip_clock_hz(void);
double chip_oscillator_hz(direction way);
int chip_chains(direction way); /* that are switched on */

/* receive.c */
void receiver_reset(int port);
void receiver_command(int port, uint32_t command, int64_t tick);
/* The computer has read the time, so an idle receiver is about to get a start. */
void receiver_expect_start(int port);
typedef enum { RX_OFF, RX_IDLE, RX_EXPECTING, RX_BUSY } receiver_state;
receiver_state receiver_state_of(int port);
void receiver_step(int port);

/* transmit.c */
bool transmitter_take(const uint8_t *bytes, int length); /* false while its FIFO is full */
typedef enum { TX_OFF, TX_STARVED, TX_BUSY, TX_ENDING } transmitter_state;
transmitter_state transmitters_state(void);
double complex transmitter_step(int port);

/* air.c */
void air_step(const double complex sent[PORTS]);
double complex air_heard(int port);
double mixer_cycles(int port, direction way); /* for each sample */

#pragma GCC visibility pop
