/* What the driver uses of libusb: one device, the requests of its firmware, and four endpoints. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/b210/board.h"

enum { SAMPLES_OUT = 0x02, CONTROL_OUT = 0x04, SAMPLES_IN = 0x86, ANSWERS_IN = 0x88 };
/* The clock waits while this many of the driver's buffers are full, so that what is received when
 * the cable comes out does not depend on the computer's speed. */
enum { MOST_UNREAD = 8 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* over the whole board */
static queue samples_out, samples_in, answers_in;        /* transfers that wait */
static unsigned buffers;                                 /* the most that samples_in has had */

static queue *queue_of(const struct libusb_transfer *t)
{
    return t->endpoint == SAMPLES_OUT  ? &samples_out
           : t->endpoint == SAMPLES_IN ? &samples_in
                                       : &answers_in;
}

static void complete(struct libusb_transfer *t, enum libusb_transfer_status status, int length)
{
    t->status = status;
    t->actual_length = length;
    t->callback(t);
}

static void deliver(queue *packets, queue *transfers)
{
    while (length_of(packets) && length_of(transfers)) {
        packet *p = take_from(packets);
        struct libusb_transfer *t = take_from(transfers);
        const int length = (int)((p->header & 0xffff) + 7) & ~7;
        memcpy(t->buffer, p, (size_t)length);
        free(p);
        complete(t, LIBUSB_TRANSFER_COMPLETED, length);
    }
}

static void move_packets(void)
{
    deliver(&board.answers, &answers_in);
    deliver(&board.samples, &samples_in);
    for (struct libusb_transfer *t;
         (t = first_of(&samples_out)) && transmitter_take(t->buffer, t->length);)
        complete(take_from(&samples_out), LIBUSB_TRANSFER_COMPLETED, t->length);
    queue *const all[] = {&answers_in, &samples_in, &samples_out};
    for (size_t i = 0; board.unplugged && i < 3; i++)
        while (length_of(all[i]))
            complete(take_from(all[i]), LIBUSB_TRANSFER_NO_DEVICE, 0);
}

int libusb_submit_transfer(struct libusb_transfer *t)
{
    pthread_mutex_lock(&lock);
    const bool gone = board.unplugged;
    if (!gone && t->endpoint == CONTROL_OUT) {
        take_control((const uint32_t *)t->buffer);
        complete(t, LIBUSB_TRANSFER_COMPLETED, t->length);
    } else if (!gone) {
        add_to(queue_of(t), t);
    }
    buffers = length_of(&samples_in) > buffers ? length_of(&samples_in) : buffers;
    move_packets();
    pthread_mutex_unlock(&lock);
    return gone ? LIBUSB_ERROR_NO_DEVICE : LIBUSB_SUCCESS;
}

int libusb_cancel_transfer(struct libusb_transfer *t)
{
    pthread_mutex_lock(&lock);
    queue *q = queue_of(t);
    for (unsigned left = length_of(q); left > 0; left--) {
        struct libusb_transfer *other = take_from(q);
        if (other == t)
            complete(t, LIBUSB_TRANSFER_CANCELLED, 0);
        else
            add_to(q, other);
    }
    pthread_mutex_unlock(&lock);
    return LIBUSB_SUCCESS;
}

/* A thread of the driver calls this over and over, and so runs the board: at about 2 M samples a
 * second at most, and with pauses in which the other threads get the lock. */
int libusb_handle_events_timeout(libusb_context *context, struct timeval *timeout)
{
    pthread_mutex_lock(&lock);
    for (int n = 0; n < 2000 && length_of(&samples_in) + MOST_UNREAD > buffers && step(); n++)
        move_packets();
    pthread_mutex_unlock(&lock);
    usleep(500);
    return LIBUSB_SUCCESS;
}

static void read_eeprom(uint16_t page, unsigned char *data)
{
    if (page == 0) {
        memcpy(data, (uint8_t[]){0x43, 0x59, 0x14, 0xb2}, 4); /* its layout's signature */
        return;
    }
    data[0] = 4; /* the revision */
    data[2] = 2; /* a B210 */
    memcpy(data + 27, "MODEL01", 8);
}

int libusb_control_transfer(libusb_device_handle *handle, uint8_t type, uint8_t request,
                            uint16_t value, uint16_t index, unsigned char *data, uint16_t length,
                            unsigned timeout)
{
    enum { FPGA_READY = 1, FPGA_LOADING = 2, RUNNING = 4 };
    static uint8_t state = RUNNING, image_hash[4];
    pthread_mutex_lock(&lock);
    const bool gone = board.unplugged;
    pthread_mutex_unlock(&lock);
    if (gone)
        return LIBUSB_ERROR_NO_DEVICE;
    if (type & LIBUSB_ENDPOINT_IN)
        memset(data, 0, length);
    switch (request) {
    case 0x15: /* the firmware's version */
        data[0] = 8;
        break;
    case 0x80: /* USB's */
        data[0] = 3;
        break;
    case 0x83:
        data[0] = state;
        break;
    case 0x55: /* the three steps of loading the FPGA */
        state = FPGA_READY;
        break;
    case 0x02:
        state = FPGA_LOADING;
        break;
    case 0x12:
        state = RUNNING;
        break;
    case 0x1c:
        memcpy(image_hash, data, sizeof image_hash);
        break;
    case 0x1d:
        memcpy(data, image_hash, sizeof image_hash);
        break;
    case 0xbb:
        read_eeprom(index, data);
        break;
    }
    return length;
}

int libusb_init(libusb_context **context)
{
    *context = (libusb_context *)&board;
    power_up();
    return LIBUSB_SUCCESS;
}

ssize_t libusb_get_device_list(libusb_context *context, libusb_device ***list)
{
    static libusb_device *devices[] = {(libusb_device *)&board, NULL};
    *list = devices;
    return 1;
}

int libusb_get_device_descriptor(libusb_device *device, struct libusb_device_descriptor *about)
{
    *about = (struct libusb_device_descriptor){.idVendor = 0x2500,
                                               .idProduct = 0x0020,
                                               .iManufacturer = 1,
                                               .iProduct = 2,
                                               .iSerialNumber = 3};
    return LIBUSB_SUCCESS;
}

int libusb_get_string_descriptor_ascii(libusb_device_handle *handle, uint8_t index,
                                       unsigned char *text, int size)
{
    static const char *const texts[] = {"", "Ettus Research LLC", "USRP B200", "MODEL01"};
    return snprintf((char *)text, (size_t)size, "%s", texts[index]);
}

int libusb_open(libusb_device *device, libusb_device_handle **handle)
{
    *handle = (libusb_device_handle *)device;
    return LIBUSB_SUCCESS;
}

struct libusb_transfer *libusb_alloc_transfer(int packets)
{
    return calloc(1, sizeof(struct libusb_transfer));
}

void libusb_free_transfer(struct libusb_transfer *t)
{
    free(t);
}

/* The driver empties the endpoints with this before it starts. */
int libusb_bulk_transfer(libusb_device_handle *handle, unsigned char endpoint, unsigned char *data,
                         int length, int *moved, unsigned timeout)
{
    return LIBUSB_ERROR_TIMEOUT;
}

const char *libusb_error_name(int code)
{
    return code == LIBUSB_ERROR_NO_DEVICE      ? "LIBUSB_ERROR_NO_DEVICE"
           : code == LIBUSB_TRANSFER_NO_DEVICE ? "LIBUSB_TRANSFER_NO_DEVICE"
                                               : "LIBUSB_ERROR_OTHER";
}

/* These have nothing to do. They go by another name here, since their types differ. */
static int succeed(void)
{
    return LIBUSB_SUCCESS;
}

#define NOTHING(name)                                                                              \
    int nothing_##name(void) __asm__("libusb_" #name) __attribute__((alias("succeed")))
NOTHING(claim_interface);
NOTHING(clear_halt);
NOTHING(close);
NOTHING(exit);
NOTHING(free_device_list);
NOTHING(release_interface);
NOTHING(reset_device);
NOTHING(set_debug);
NOTHING(set_option);
NOTHING(unref_device);
