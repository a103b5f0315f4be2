/* A B210 behind UHD's C interface, for tests. It follows the driver's source as we read it, and has
 * never been compared with a radio. Misuse ends the program. script.c lists what $FAKE_UHD may
 * ask for, and $FAKE_UHD_LOG names a file for the calls that set the radio up.
 *
 * Its clock is virtual, so that a run gives the same samples on an idle and on a loaded machine:
 * recv moves the clock, but never beyond what the transmitter has supplied, unless the script makes
 * the sender stall or the sender waits for its acknowledgement. Without a receiver, send moves it.
 */
#pragma once

#include <complex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <uhd.h>

enum {
    LANES = 2,
    PACKET = 2040,        /* samples */
    TX_FIFO = 8 * PACKET, /* how far a sender may run ahead */
    HISTORY = 1 << 16,    /* samples on the air that are remembered */
    MAX_FAULTS = 64,
    MAX_EVENTS = 1000,
    EXIT_MISUSE = 99,
};

typedef struct {
    char name[24];
    double at;     /* sample, counted from the timed start; 0 for a setting */
    double value;  /* after the equals sign */
    bool happened; /* for faults that happen once */
} script_item;

typedef struct {
    double rf_request; /* the last one */
    double rate, rf_frequency, frequency[LANES], gain[LANES], bandwidth;
    char antenna[LANES][8];
    size_t lanes;         /* in the subdevice specification */
    size_t first_port;    /* of lane 0 */
    size_t streamed;      /* lanes of the streamer; 0 while there is none */
    bool rounds_to_12;    /* the wire format */
    unsigned lock_checks; /* reads of lo_locked */
} frontend;

/* The first member of every handle that may be used by one thread at a time. */
typedef struct {
    atomic_bool busy;
    char error[256];
} handle;

typedef struct {
    uhd_async_metadata_event_code_t code;
    size_t channel;
    int64_t tick;
} async_event;

struct uhd_usrp {
    handle base;
};
struct uhd_rx_streamer {
    handle base;
};
struct uhd_tx_streamer {
    handle base;
};
struct uhd_rx_metadata_t {
    uhd_rx_metadata_error_code_t code;
    bool stamped, out_of_sequence;
    int64_t tick;
};
struct uhd_tx_metadata_t {
    bool stamped, ends_burst;
    int64_t seconds;
    double fraction;
};
struct uhd_async_metadata_t {
    async_event event;
};
struct uhd_sensor_value_t {
    bool value, dangling;
};
struct uhd_string_vector_t {
    const char *items[4];
    size_t count;
};
struct uhd_subdev_spec_t {
    size_t lanes, first_port;
};

typedef struct {
    pthread_mutex_t lock; /* over all of this; held between enter and leave */
    pthread_cond_t changed;
    script_item script[MAX_FAULTS];
    size_t script_size;
    bool open, unplugged, time_is_set;
    bool tracks_iq; /* the receivers adapt their IQ balance */
    char clock_source[16], time_source[16];
    double clock;
    int64_t now;    /* ticks */
    int64_t origin; /* the first timed start; -1 before it */
    frontend rx, tx;

    /* The transmitter. Its samples lie in `air` by tick / decimation. */
    float complex air[LANES][HISTORY];
    int64_t supplied; /* ticks before this are settled */
    bool running;     /* in a burst, and not dry: stamps are ignored */
    bool released;    /* the sender waits for time to pass */
    int64_t stalled_until;
    int64_t wanted_start; /* of the packet that is being sent */
    size_t slip; /* by which lane 1 trails, once untimed samples have followed an underflow */
    bool dry;
    async_event events[MAX_EVENTS];
    size_t event_count;
} fake_radio;

extern fake_radio radio;

/* handles.c */
_Noreturn void misuse(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_call(const char *format, ...) __attribute__((format(printf, 1, 2)));
void *new_handle(size_t size);
void enter(void *any_handle);
/* The driver submits a USB buffer in a destructor, where a failure cannot be caught. */
void abort_if_unplugged(void);
/* If `how` is abort, crash or hang. With the lock held. */
void break_down(const char *how);
uhd_error leave(void *any_handle, uhd_error code, const char *error);
uhd_error set_global_error(uhd_error code, const char *error);
uhd_error copy_text(char *out, size_t size, const char *text);
int64_t tick_from(int64_t seconds, double fraction);
void tick_to(int64_t tick, int64_t *seconds, double *fraction);
int64_t decimation(const frontend *side);

/* script.c */
void read_script(void);
bool scripted(const char *name);
double scripted_value(const char *name, double usual);
/* The earliest of the named faults, parted by spaces, that has not happened; NULL if none. */
script_item *next_fault(const char *names);
int64_t fault_tick(const script_item *fault);

/* air.c: what a lane receives from that tick on. */
void listen_to_air(size_t lane, int64_t tick, size_t count, int16_t *values);

/* transmit.c: moves the clock forward to that tick, as the transmitter allows. */
void advance_clock(int64_t tick);
