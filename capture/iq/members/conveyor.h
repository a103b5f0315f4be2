/* Members on their way to or from a file. One thread puts them on and takes them off in the same
 * order; in between, other threads pack or unpack them. */
#pragma once

#include "capture/iq/members/member.h"

typedef struct {
    rf_member member;
    uint8_t *content; /* RF_MEMBER_SAMPLE_BYTES */
    uint8_t *packed;  /* rf_member_room() */
    uint64_t offset;  /* in the file being read */
    bool intact;      /* after unpacking */
} rf_parcel;

typedef enum { RF_CONVEYOR_PACK, RF_CONVEYOR_UNPACK } rf_conveyor_job;
typedef struct rf_conveyor rf_conveyor;

/* threads is 0 for all cores. With 1, the caller's thread does the work. */
rf_conveyor *rf_conveyor_create(rf_conveyor_job job, size_t threads, rf_error *err);
void rf_conveyor_free(rf_conveyor *conveyor); /* NULL is allowed */

/* The parcel to fill, the same until it is sent; NULL while all are under way. */
rf_parcel *rf_conveyor_vacant(rf_conveyor *conveyor);
void rf_conveyor_send(rf_conveyor *conveyor);

/* The oldest parcel, the same until it is released. NULL if there is none, or if it is unfinished
 * and the caller does not want to wait. */
rf_parcel *rf_conveyor_oldest(rf_conveyor *conveyor, bool wait);
void rf_conveyor_release(rf_conveyor *conveyor);
