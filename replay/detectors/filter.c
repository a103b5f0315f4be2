#include "replay/detectors/filter.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "common/threads.h"
#include "replay/codebooks/mapping/labels.h"
#include "replay/detectors/ml/kernels.h"
#include "traces/wideband/multipath.h"

enum { JOB_VECTORS = 1024, MOST_BATCH_VECTORS = 1 << 15, MOST_BATCH_LINKS = 1 << 20 };

typedef struct {
    const rf_filter *filter;
    rf_received *received;
    rf_decisions *decisions;
    size_t nr, links, bits;
    const rf_error *err;
    double energy;   /* of the vectors, unless map or air made them */
    rf_index *index; /* for hard decisions */

    /* The stream at hand. */
    rf_channel_sequence *sequence;
    uint64_t hold, position;
    double n0;
    float complex *held; /* the snapshot that the last vector met */

    /* The batch. */
    size_t room, count;
    double complex *y;
    float complex *matrices;
    const float complex **h;
    uint32_t *labels;
    double *llrs, *scratch;
    rf_error *failures; /* one for each worker */
    rf_arena memory;
} state;

static rf_status start_stream(state *s, rf_error *err)
{
    const rf_filter *f = s->filter;
    const char *name = s->received->name;
    const rf_air_header *air = &s->received->air;
    const uint64_t seed = f->seed_given ? f->seed : air->seed;
    s->hold = f->hold ? f->hold : air->hold;
    if (air->present && (s->hold != air->hold || (f->channel->model && seed != air->seed)))
        rf_warn(err, "%s: air had another --hold or --seed, so these are not the channels it used",
                name);
    const rf_trace *trace = f->channel->trace;
    if (trace && air->snapshots && air->snapshots != trace->count)
        rf_warn(err,
                "%s: air went through %" PRIu64
                " snapshots, and %s has %zu here, so these are not the "
                "channels it used; give both the same --drop and --subcarriers",
                name, air->snapshots, f->channel->name, trace->count);
    if (air->present && rf_channel_has_paths(f->channel))
        rf_warn(err,
                "%s: air applies this channel as taps, and detect takes it as flat, so the "
                "decisions mean nothing; give both a flat channel",
                name);

    s->n0 = isnan(f->n0) ? air->n0 : f->n0;
    if (air->n0 > 0 && fabs(s->n0 / air->n0 - 1) > 0.01)
        rf_warn(err,
                "%s: air's noise has a 1/N0 of %.2f dB, so the soft bits are out of scale; leave "
                "out --snr to use that",
                name, -10 * log10(air->n0));
    if (f->soft && !(s->n0 > 0))
        return rf_misuse(err, "%s: soft bits need the noise power; add --snr", name);
    s->position = 0;
    rf_channel_sequence_free(s->sequence);
    s->sequence = rf_channel_sequence_create(f->channel, seed, err);
    return s->sequence ? RF_OK : err->status;
}

/* Vectors that share a snapshot share a pointer, by which the detector knows. */
static void assign_channels(state *s, size_t count)
{
    float complex *next = s->matrices;
    uint64_t used = s->position % s->hold;
    if (used > 0) {
        memcpy(next, s->held, s->links * sizeof *next);
        next += s->links;
    }
    for (size_t i = 0; i < count; i++, used = used + 1 < s->hold ? used + 1 : 0) {
        if (used == 0) {
            rf_channel_sequence_next(s->sequence, next);
            next += s->links;
        }
        s->h[i] = next - s->links;
    }
    memcpy(s->held, next - s->links, s->links * sizeof *next);
    s->position += count;
}

static void tell_progress(const state *s, size_t done)
{
    rf_progress(s->err, "%" PRIu64 " vectors detected", s->position - s->count + done);
}

static void detect_some(void *context, size_t job, size_t worker)
{
    state *s = context;
    const rf_filter *f = s->filter;
    const size_t first = job * JOB_VECTORS, count = RF_MIN(s->count - first, JOB_VECTORS);
    const rf_detection detection = {
        s->index,         s->nr, RF_STRATEGY_CHEAPEST, count, s->y + first * s->nr, s->h + first,
        s->labels + first};
    tell_progress(s, first);
    rf_detect(&detection, f->cpu, &s->failures[worker]);
}

static void soften_one(void *context, size_t i, size_t worker)
{
    state *s = context;
    const rf_filter *f = s->filter;
    if (i % (1 + (1 << 16) / f->book->count) == 0)
        tell_progress(s, i);
    rf_soft_bits(f->book, s->nr, s->h[i], s->y + i * s->nr, s->n0, f->llr,
                 s->scratch + worker * f->book->count, s->llrs + i * s->bits);
}

static rf_status write_batch(state *s, size_t count, rf_error *err)
{
    return s->filter->soft ? rf_decisions_add_soft(s->decisions, s->llrs, count, err)
                           : rf_decisions_add_labels(s->decisions, s->labels, count, err);
}

static rf_status detect_batch(state *s, rf_error *err)
{
    const rf_filter *f = s->filter;
    const size_t count = s->count;
    if (count == 0)
        return RF_OK;
    const size_t sample = RF_MIN(count, JOB_VECTORS);
    if (!s->received->air.present && !s->received->symbols.present)
        s->energy += rf_energy(s->y, sample * s->nr) * (double)count / (double)sample;
    assign_channels(s, count);
    if (f->soft)
        rf_parallel_for(f->threads, count, soften_one, s);
    else
        rf_parallel_for(f->threads, (count + JOB_VECTORS - 1) / JOB_VECTORS, detect_some, s);
    s->count = 0;
    for (size_t worker = 0; worker < rf_thread_count(f->threads); worker++)
        if (s->failures[worker].status != RF_OK)
            return rf_fail(err, "%s", s->failures[worker].text);
    return write_batch(s, count, err);
}

/* Zeros hold the places of lost vectors, so that all later ones keep theirs. */
static rf_status pass_over(state *s, uint64_t lost, rf_error *err)
{
    const char *name = s->received->name;
    if (lost > UINT32_MAX)
        return rf_fail(err, "%s: too much of it is lost to go on; make it again", name);
    rf_warn(err, "%s: zeros stand for the %" PRIu64 " lost vectors from number %" PRIu64, name,
            lost, s->position);
    memset(s->labels, 0, s->room * sizeof *s->labels);
    if (s->llrs)
        memset(s->llrs, 0, s->room * s->bits * sizeof *s->llrs);
    for (size_t count; lost > 0; lost -= count) {
        count = (size_t)RF_MIN(lost, s->room);
        assign_channels(s, count);
        RF_TRY(write_batch(s, count, err));
    }
    return RF_OK;
}

static rf_status follow(state *s, rf_received_event event, rf_error *err)
{
    if (event.kind == RF_RECEIVED_VECTORS) {
        s->count += event.count;
        return s->count < s->room ? RF_OK : detect_batch(s, err);
    }
    RF_TRY(detect_batch(s, err));
    if (event.kind == RF_RECEIVED_LOST)
        return pass_over(s, event.count, err);
    RF_TRY(rf_decisions_end_payload(s->decisions, event.count, err));
    return start_stream(s, err);
}

/* Only air starts a trace over as detect does. */
static void compare_lengths(const state *s, rf_error *err)
{
    const rf_trace *trace = s->filter->channel->trace;
    const uint64_t needed = (s->position + s->hold - 1) / s->hold;
    if (trace && trace->count > 1 && needed != trace->count && !s->received->air.present)
        rf_warn(err,
                "%s: its vectors took %" PRIu64 " snapshots in order, and %s has %zu; check "
                "--hold",
                s->received->name, needed, s->filter->channel->name, trace->count);
}

/* Noise only adds power, and fading hardly takes 10 dB off the mean of many vectors. */
static void compare_levels(const state *s, rf_error *err)
{
    if (s->position < 100 || s->energy == 0)
        return;
    const double due = rf_channel_gain(s->filter->channel) * (double)(s->position * s->nr);
    if (s->energy < due / 10)
        rf_warn(
            err,
            "%s: is %.0f dB weaker than %s would make it; if it was scaled, give that as --gain",
            s->received->name, 10 * log10(due / s->energy), s->filter->channel->name);
}

static rf_status detect_input(state *s, rf_error *err)
{
    RF_TRY(start_stream(s, err));
    for (;;) {
        rf_received_event event;
        const rf_status status =
            rf_received_next(s->received, s->room - s->count, s->y + s->count * s->nr, &event, err);
        if (status == RF_END)
            break;
        RF_TRY(status);
        RF_TRY(follow(s, event, err));
    }
    RF_TRY(detect_batch(s, err));
    compare_lengths(s, err);
    compare_levels(s, err);
    return rf_decisions_end_payload(s->decisions, s->received->payload_bytes, err);
}

static rf_status equip(state *s, rf_error *err)
{
    const rf_filter *f = s->filter;
    const size_t workers = rf_thread_count(f->threads);
    s->room = RF_MIN(MOST_BATCH_VECTORS, MOST_BATCH_LINKS / s->links);
    RF_TAKE(&s->memory, s->y, s->room * s->nr, err);
    RF_TAKE(&s->memory, s->matrices, (s->room + 1) * s->links, err);
    RF_TAKE(&s->memory, s->held, s->links, err);
    RF_TAKE(&s->memory, s->h, s->room, err);
    RF_TAKE(&s->memory, s->labels, s->room, err);
    RF_TAKE(&s->memory, s->failures, workers, err);
    if (f->soft) {
        RF_TAKE(&s->memory, s->llrs, s->room * s->bits, err);
        RF_TAKE(&s->memory, s->scratch, workers * f->book->count, err);
    } else if (!(s->index = rf_index_create(f->book, err))) {
        return RF_FAILED;
    }
    return s->memory.status;
}

rf_status rf_filter_run(const rf_filter *filter, rf_received *received, rf_decisions *decisions,
                        rf_error *err)
{
    const rf_channel *channel = filter->channel;
    state s = {filter,
               received,
               decisions,
               channel->nr,
               channel->nr * channel->nt,
               .bits = rf_codebook_whole_bits(filter->book),
               .err = err};
    rf_status status = equip(&s, err);
    if (status == RF_OK)
        status = detect_input(&s, err);
    rf_channel_sequence_free(s.sequence);
    rf_index_free(s.index);
    rf_arena_free(&s.memory);
    return status;
}
