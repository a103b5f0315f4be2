#include "replay/detectors/filter.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "common/threads.h"
#include "replay/codebooks/mapping/labels.h"
#include "replay/detectors/detection.h"
#include "traces/wideband/multipath.h"

enum { JOB_VECTORS = 1024, MOST_BATCH_VECTORS = 1 << 15, MOST_BATCH_LINKS = 1 << 20 };

typedef struct {
    const rf_filter *filter;
    rf_received *received;
    rf_decisions *decisions;
    size_t nr, slots, bits;
    size_t values, links; /* of one codeword as it arrives, and of its channel */
    const rf_error *err;
    double energy;   /* of the vectors, unless map or air made them */
    rf_index *index; /* for hard decisions */

    /* The stream at hand. */
    rf_channel_sequence *sequence;
    uint64_t hold, position; /* in codewords */
    size_t skip;             /* vectors that are left of a codeword whose start was lost */
    bool referenced;         /* a differential receiver holds the block before */
    double n0;
    float complex *held; /* the channel that the last codeword met, or that block, transposed */

    /* The batch. */
    size_t room, count, job_vectors; /* in codewords */
    size_t vectors;                  /* that y holds */
    double complex *y;
    float complex *matrices;
    const float complex **h;
    uint32_t *labels;
    double *llrs;
    rf_error *failures; /* one for each worker */
    rf_arena memory;
} state;

static rf_status start_channel(state *s, rf_error *err)
{
    const rf_filter *f = s->filter;
    const char *name = s->received->name;
    const rf_air_header *air = &s->received->air;
    const uint64_t seed = f->seed_given ? f->seed : air->seed;
    const size_t span = rf_word_span(f->book);
    s->hold = f->hold ? f->hold : air->present ? air->hold / span : 1;
    if (air->present && air->hold % span)
        return rf_fail(
            err,
            "%s: air changed the channel within codewords of %zu slots; give it a --hold "
            "that is a multiple of that, or the stream of `refade map`",
            name, span);
    if (s->hold > 1 && span < s->slots)
        return rf_misuse(
            err, "%s: each slot of its codewords meets a subcarrier of its own; leave out --hold",
            f->book->name);
    if (air->present && (s->hold != air->hold / span || (f->channel->model && seed != air->seed)))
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
    rf_channel_sequence_free(s->sequence);
    s->sequence = rf_channel_sequence_create(f->channel, seed, err);
    return s->sequence ? RF_OK : err->status;
}

static rf_status start_stream(state *s, rf_error *err)
{
    const rf_filter *f = s->filter;
    const char *name = s->received->name;
    const rf_air_header *air = &s->received->air;
    s->position = s->skip = 0;
    s->referenced = false;
    s->n0 = isnan(f->n0) ? air->n0 : f->n0;
    if (air->n0 > 0 && fabs(s->n0 / air->n0 - 1) > 0.01)
        rf_warn(err, "%s: air's noise has a 1/N0 of %.2f dB, so %s; leave out --snr to use that",
                name, -10 * log10(air->n0),
                f->soft ? "the soft bits are out of scale" : "the detector is set for another");
    if ((f->soft || f->detector->kind->needs_n0) && !(s->n0 > 0))
        return rf_misuse(err, "%s: %s the noise power; add --snr", name,
                         f->soft ? "soft bits need" : "MMSE needs");
    return f->channel ? start_channel(s, err) : RF_OK;
}

/* Codewords that share a snapshot share a pointer, by which the detector knows. */
static void assign_channels(state *s, size_t count)
{
    const size_t links = s->nr * s->filter->book->nt;
    float complex *next = s->matrices;
    uint64_t used = s->position % s->hold;
    if (used > 0) {
        memcpy(next, s->held, s->links * sizeof *next);
        next += s->links;
    }
    for (size_t i = 0; i < count; i++, used = used + 1 < s->hold ? used + 1 : 0) {
        for (size_t filled = 0; used == 0 && filled < s->links; filled += links, next += links)
            rf_channel_sequence_next(s->sequence, next);
        s->h[i] = next - s->links;
    }
    memcpy(s->held, next - s->links, s->links * sizeof *next);
}

/* Each block, transposed, is the channel of the next. The first has none, and so decides nothing.
 */
static void assign_references(state *s)
{
    for (size_t i = 0; i < s->count; i++) {
        s->h[i] = memcpy(s->matrices + i * s->links, s->held, s->links * sizeof *s->held);
        for (size_t k = 0; k < s->values; k++)
            s->held[k % s->nr * s->slots + k / s->nr] = (float complex)s->y[i * s->values + k];
    }
    if (s->referenced)
        return;
    s->referenced = true;
    s->count--;
    memmove(s->y, s->y + s->values, s->count * s->values * sizeof *s->y);
    memmove((void *)s->h, (const void *)(s->h + 1), s->count * sizeof *s->h);
}

static void tell_progress(const state *s, size_t done)
{
    rf_progress(s->err, "%" PRIu64 " vectors detected", (s->position + done) * s->slots);
}

static void detect_some(void *context, size_t job, size_t worker)
{
    state *s = context;
    const rf_filter *f = s->filter;
    const size_t first = job * s->job_vectors, count = RF_MIN(s->count - first, s->job_vectors);
    const rf_detection detection = {s->index,
                                    s->nr,
                                    RF_STRATEGY_CHEAPEST,
                                    count,
                                    s->y + first * s->values,
                                    s->h + first,
                                    s->labels + first,
                                    f->detector,
                                    s->n0};
    tell_progress(s, first);
    rf_detect(&detection, f->cpu, &s->failures[worker]);
}

static void soften_some(void *context, size_t job, size_t worker)
{
    state *s = context;
    const rf_filter *f = s->filter;
    const size_t first = job * s->job_vectors;
    const rf_softening softening = {f->detector,
                                    f->llr,
                                    s->n0,
                                    RF_MIN(s->count - first, s->job_vectors),
                                    s->y + first * s->values,
                                    s->h + first,
                                    s->llrs + first * s->bits};
    tell_progress(s, first);
    RF_KERNEL_FOR(f->cpu, rf_soften)(&softening, &s->failures[worker]);
}

static rf_status write_batch(state *s, size_t count, rf_error *err)
{
    s->position += count;
    return s->filter->soft ? rf_decisions_add_soft(s->decisions, s->llrs, count, err)
                           : rf_decisions_add_labels(s->decisions, s->labels, count, err);
}

/* Takes the whole codewords, and leaves in `vectors` how many were beyond them. */
static rf_status detect_batch(state *s, rf_error *err)
{
    const rf_filter *f = s->filter;
    s->count = s->vectors / s->slots;
    s->vectors %= s->slots;
    if (s->count == 0)
        return RF_OK;
    const size_t sample = RF_MIN(s->count, JOB_VECTORS);
    if (!s->received->air.present && !s->received->symbols.present)
        s->energy += rf_energy(s->y, sample * s->values) * (double)s->count / (double)sample;
    if (f->channel)
        assign_channels(s, s->count);
    else
        assign_references(s);
    const size_t count = s->count;
    rf_parallel_for(f->threads, (count + s->job_vectors - 1) / s->job_vectors,
                    f->soft ? soften_some : detect_some, s);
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
    const uint64_t spoilt = s->vectors + lost - RF_MIN(lost, s->skip);
    s->skip = s->skip > lost ? s->skip - lost : (s->slots - spoilt % s->slots) % s->slots;
    s->vectors = 0;
    /* Under a differential scheme the next block then has nothing to be compared with. */
    lost = (spoilt + s->slots - 1) / s->slots + s->referenced;
    s->referenced = false;
    rf_warn(err, "%s: zeros stand for the %" PRIu64 " lost %s from number %" PRIu64, name, lost,
            s->slots > 1 ? "codewords" : "vectors", s->position);
    memset(s->labels, 0, s->room * sizeof *s->labels);
    if (s->llrs)
        memset(s->llrs, 0, s->room * s->bits * sizeof *s->llrs);
    for (size_t count; lost > 0; lost -= count) {
        count = (size_t)RF_MIN(lost, s->room);
        if (s->filter->channel)
            assign_channels(s, count);
        RF_TRY(write_batch(s, count, err));
    }
    return RF_OK;
}

static rf_status end_stream(state *s, rf_error *err)
{
    RF_TRY(detect_batch(s, err));
    if (s->vectors && !err->lost)
        return rf_fail(
            err, "%s: ends %zu vectors into a codeword of %zu slots; give whole codewords of %s",
            s->received->name, s->vectors, s->slots, s->filter->book->name);
    s->vectors = 0;
    return RF_OK;
}

static rf_status follow(state *s, rf_received_event event, rf_error *err)
{
    if (event.kind == RF_RECEIVED_VECTORS && s->skip) {
        s->skip -= event.count;
        return RF_OK;
    }
    if (event.kind == RF_RECEIVED_VECTORS) {
        s->vectors += event.count;
        return s->vectors < s->room * s->slots ? RF_OK : detect_batch(s, err);
    }
    if (event.kind == RF_RECEIVED_LOST) {
        RF_TRY(detect_batch(s, err));
        return pass_over(s, event.count, err);
    }
    RF_TRY(end_stream(s, err));
    RF_TRY(rf_decisions_end_payload(s->decisions, event.count, err));
    return start_stream(s, err);
}

/* Only air starts a trace over as detect does. */
static void compare_lengths(const state *s, rf_error *err)
{
    const rf_trace *trace = s->filter->channel->trace;
    const bool one_by_one = trace && trace->nr == s->nr;
    const uint64_t needed = (s->position + s->hold - 1) / s->hold *
                            (one_by_one ? rf_word_matrices(s->filter->book) : 1);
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
    const double due = rf_channel_gain(s->filter->channel) * (double)(s->position * s->values);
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
            rf_received_next(s->received, s->skip ? s->skip : s->room * s->slots - s->vectors,
                             s->y + s->vectors * s->nr, &event, err);
        if (status == RF_END)
            break;
        RF_TRY(status);
        RF_TRY(follow(s, event, err));
    }
    RF_TRY(end_stream(s, err));
    if (s->filter->channel) {
        compare_lengths(s, err);
        compare_levels(s, err);
    }
    return rf_decisions_end_payload(s->decisions, s->received->payload_bytes, err);
}

static rf_status equip(state *s, rf_error *err)
{
    const rf_filter *f = s->filter;
    const size_t workers = rf_thread_count(f->threads);
    s->room = RF_MIN(MOST_BATCH_VECTORS / s->slots, MOST_BATCH_LINKS / s->links);
    RF_TAKE(&s->memory, s->y, s->room * s->values, err);
    RF_TAKE(&s->memory, s->matrices, (s->room + 1) * s->links, err);
    RF_TAKE(&s->memory, s->held, s->links, err);
    RF_TAKE(&s->memory, s->h, s->room, err);
    RF_TAKE(&s->memory, s->labels, s->room, err);
    RF_TAKE(&s->memory, s->failures, workers, err);
    s->job_vectors =
        f->soft && f->detector->soft->step_count > JOB_VECTORS ? JOB_VECTORS / 16 : JOB_VECTORS;
    if (f->soft)
        RF_TAKE(&s->memory, s->llrs, s->room * s->bits, err);
    else if (!(s->index = rf_index_create(f->book, err)))
        return RF_FAILED;
    return s->memory.status;
}

rf_status rf_filter_run(const rf_filter *filter, rf_received *received, rf_decisions *decisions,
                        rf_error *err)
{
    const rf_codebook *book = filter->book;
    state s = {filter,
               received,
               decisions,
               received->nr,
               book->slots,
               rf_codebook_whole_bits(book),
               .values = book->slots * received->nr,
               .links = rf_word_matrices(book) * received->nr * book->nt,
               .err = err};
    rf_status status = equip(&s, err);
    if (status == RF_OK)
        status = detect_input(&s, err);
    rf_channel_sequence_free(s.sequence);
    rf_index_free(s.index);
    rf_arena_free(&s.memory);
    return status;
}
