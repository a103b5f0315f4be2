#include "capture/iq/members/conveyor.h"

#include <pthread.h>

#include "common/memory.h"
#include "common/threads.h"

/* More workers would outrun any disk or reader, and only cost memory. */
enum { MAX_WORKERS = 8, SPARE_PARCELS = 3 };

typedef struct {
    rf_parcel parcel;
    struct libdeflate_decompressor *decoder;
    bool done;
} slot;

struct rf_conveyor {
    rf_conveyor_job job;
    slot slots[MAX_WORKERS + SPARE_PARCELS];
    pthread_t workers[MAX_WORKERS];
    size_t slot_count, worker_count;
    pthread_mutex_t lock; /* over done, sent, started and closing */
    pthread_cond_t work_waits, work_done;
    uint64_t sent, started, released;
    bool closing;
};

static slot *slot_of(rf_conveyor *c, uint64_t number)
{
    return &c->slots[number % c->slot_count];
}

static void process(rf_conveyor_job job, slot *s)
{
    rf_parcel *p = &s->parcel;
    if (job == RF_CONVEYOR_PACK)
        rf_member_pack(&p->member, p->content, p->packed);
    else
        p->intact = rf_member_unpack(&p->member, p->packed, s->decoder, p->content);
}

static void *work(void *argument)
{
    rf_conveyor *c = argument;
    pthread_mutex_lock(&c->lock);
    while (!c->closing) {
        if (c->started == c->sent) {
            pthread_cond_wait(&c->work_waits, &c->lock);
            continue;
        }
        slot *s = slot_of(c, c->started++);
        pthread_mutex_unlock(&c->lock);
        process(c->job, s);
        pthread_mutex_lock(&c->lock);
        s->done = true;
        pthread_cond_signal(&c->work_done);
    }
    pthread_mutex_unlock(&c->lock);
    return NULL;
}

/* Not zeroed, so that a short file touches few pages. */
static bool furnish(slot *s, rf_conveyor_job job)
{
    s->parcel.content = malloc(RF_MEMBER_SAMPLE_BYTES);
    s->parcel.packed = malloc(rf_member_room());
    if (job == RF_CONVEYOR_UNPACK && !(s->decoder = libdeflate_alloc_decompressor()))
        return false;
    return s->parcel.content && s->parcel.packed;
}

rf_conveyor *rf_conveyor_create(rf_conveyor_job job, size_t threads, rf_error *err)
{
    rf_conveyor *c = rf_alloc(1, sizeof *c, err);
    if (!c)
        return NULL;
    threads = rf_thread_count(threads);
    const size_t workers = threads == 1 ? 0 : RF_MIN(threads, MAX_WORKERS);
    c->job = job;
    c->slot_count = workers ? workers + SPARE_PARCELS : 1;
    pthread_mutex_init(&c->lock, NULL);
    pthread_cond_init(&c->work_waits, NULL);
    pthread_cond_init(&c->work_done, NULL);
    for (size_t i = 0; i < c->slot_count; i++)
        if (!furnish(&c->slots[i], job)) {
            rf_conveyor_free(c);
            rf_set_error(err, RF_FAILED, "out of memory for compression; use fewer --threads");
            return NULL;
        }
    while (c->worker_count < workers &&
           !pthread_create(&c->workers[c->worker_count], NULL, work, c))
        c->worker_count++;
    return c;
}

void rf_conveyor_free(rf_conveyor *c)
{
    if (!c)
        return;
    pthread_mutex_lock(&c->lock);
    c->closing = true;
    pthread_cond_broadcast(&c->work_waits);
    pthread_mutex_unlock(&c->lock);
    for (size_t i = 0; i < c->worker_count; i++)
        pthread_join(c->workers[i], NULL);
    for (size_t i = 0; i < c->slot_count; i++) {
        free(c->slots[i].parcel.content);
        free(c->slots[i].parcel.packed);
        libdeflate_free_decompressor(c->slots[i].decoder);
    }
    pthread_cond_destroy(&c->work_done);
    pthread_cond_destroy(&c->work_waits);
    pthread_mutex_destroy(&c->lock);
    free(c);
}

rf_parcel *rf_conveyor_vacant(rf_conveyor *c)
{
    return c->sent - c->released == c->slot_count ? NULL : &slot_of(c, c->sent)->parcel;
}

void rf_conveyor_send(rf_conveyor *c)
{
    slot *s = slot_of(c, c->sent);
    if (!c->worker_count)
        process(c->job, s);
    pthread_mutex_lock(&c->lock);
    s->done = !c->worker_count;
    c->sent++;
    pthread_cond_signal(&c->work_waits);
    pthread_mutex_unlock(&c->lock);
}

rf_parcel *rf_conveyor_oldest(rf_conveyor *c, bool wait)
{
    if (c->released == c->sent)
        return NULL;
    slot *s = slot_of(c, c->released);
    pthread_mutex_lock(&c->lock);
    while (wait && !s->done)
        pthread_cond_wait(&c->work_done, &c->lock);
    const bool done = s->done;
    pthread_mutex_unlock(&c->lock);
    return done ? &s->parcel : NULL;
}

void rf_conveyor_release(rf_conveyor *c)
{
    c->released++;
}
