#include "capture/sounding/air/front_end.h"

#include <math.h>

#include "common/math/random.h"
#include "common/memory.h"

/* The carrier's phase is a product of two exact factors, so it never depends on the blocks. */
enum { TURN_STEPS = 256 };
/* The spike decays by 1/e in SPIKE_DECAY samples. */
enum { SPIKE_DECAY = 4, SPIKE_LENGTH = 64 };

/* One run of `length` samples falls at random into every `every` samples. */
typedef struct {
    uint64_t every, length;
    uint64_t start, end; /* of the current or the coming run */
} schedule;

struct rf_front_end {
    const rf_air_options *options;
    size_t channels;
    rf_iq_writer *writer;
    rf_table *log;
    float noise_level;
    uint64_t sample;  /* received so far, over all recordings */
    uint64_t origin;  /* where the current recording began */
    uint64_t dropped; /* samples of it that went missing unmarked */
    uint64_t missing; /* samples of a gap that is yet to be written */
    schedule runs[RF_RUN_KINDS];
    float complex dc[RF_MAX_ANTENNAS], spike[RF_MAX_ANTENNAS], turns[TURN_STEPS];
    float complex *noise;
};

static float complex turn(double turns)
{
    return (float complex)cexp(2 * M_PI * I * (turns - floor(turns)));
}

rf_front_end *rf_front_end_create(const rf_air_options *options, size_t channels,
                                  rf_iq_writer *writer, rf_table *log, rf_error *err)
{
    rf_front_end *f = rf_alloc(1, sizeof *f, err);
    if (!f || !(f->noise = rf_alloc(RF_AIR_BLOCK * channels, sizeof *f->noise, err))) {
        free(f);
        return NULL;
    }
    f->options = options;
    f->channels = channels;
    f->writer = writer;
    f->log = log;
    for (size_t c = 0; c < channels; c++) {
        f->dc[c] = (float)options->dc *
                   turn(rf_random_uniform(options->seed, RF_DRAW_FAULT, c, RF_FAULT_DC));
        f->spike[c] = (float)options->spike *
                      turn(rf_random_uniform(options->seed, RF_DRAW_FAULT, c, RF_FAULT_SPIKE));
    }
    for (int i = 0; i < TURN_STEPS; i++)
        f->turns[i] = turn(options->cfo * i);
    for (int kind = 0; kind < RF_RUN_KINDS; kind++) {
        const rf_list *run = &options->runs[kind];
        f->runs[kind] = run->count
                            ? (schedule){(uint64_t)run->values[0], (uint64_t)run->values[1], 0, 0}
                            : (schedule){.start = UINT64_MAX, .end = UINT64_MAX};
    }
    return f;
}

void rf_front_end_free(rf_front_end *f)
{
    if (f)
        free(f->noise);
    free(f);
}

void rf_front_end_start(rf_front_end *f, double n0)
{
    f->noise_level = (float)sqrt(n0);
    f->origin = f->sample;
    f->dropped = 0;
}

static void rotate(const rf_front_end *f, float complex *y, size_t count)
{
    float complex coarse = 1;
    for (uint64_t n = f->sample; n < f->sample + count; n++) {
        if (n == f->sample || n % TURN_STEPS == 0)
            coarse = turn(f->options->cfo * (double)(n - n % TURN_STEPS));
        const float complex carrier = coarse * f->turns[n % TURN_STEPS];
        for (size_t c = 0; c < f->channels; c++)
            *y++ *= carrier;
    }
}

static void add_offsets(const rf_front_end *f, float complex *y, size_t count)
{
    const uint64_t first = f->sample - f->origin;
    for (size_t i = 0; f->options->dc > 0 && i < count; i++)
        for (size_t c = 0; c < f->channels; c++)
            y[i * f->channels + c] += f->dc[c];
    for (size_t i = 0; f->options->spike > 0 && i < count && first + i < SPIKE_LENGTH; i++)
        for (size_t c = 0; c < f->channels; c++)
            y[i * f->channels + c] += f->spike[c] * expf(-(float)(first + i) / SPIKE_DECAY);
}

static void impair(const rf_front_end *f, float complex *y, size_t count)
{
    const rf_air_options *o = f->options;
    const size_t values = count * f->channels;
    if (o->cfo != 0)
        rotate(f, y, count);
    if (f->noise_level > 0) {
        rf_random_normal_rows(o->seed, RF_DRAW_NOISE, f->sample, count, f->channels, f->noise);
        for (size_t i = 0; i < values; i++)
            y[i] += f->noise_level * f->noise[i];
    }
    add_offsets(f, y, count);
    const float limit = (float)o->clip;
    float *rails = (float *)y;
    for (size_t i = 0; limit > 0 && i < 2 * values; i++)
        rails[i] = rails[i] > limit ? limit : rails[i] < -limit ? -limit : rails[i];
}

static void fill(float complex *y, size_t values, float value)
{
    for (size_t i = 0; i < 2 * values; i++)
        ((float *)y)[i] = value;
}

/* Moves on to the first run that is not over yet. */
static void plan(const rf_front_end *f, schedule *run, int kind)
{
    for (uint64_t slot = run->every ? f->sample / run->every : 0; run->end <= f->sample; slot++) {
        run->start = slot * run->every + rf_random_below(f->options->seed, RF_DRAW_FAULT, slot,
                                                         (uint32_t)kind, run->every - run->length);
        run->end = run->start + run->length;
    }
}

static rf_status announce(const rf_front_end *f, int kind, rf_error *err)
{
    static const char *const names[RF_RUN_KINDS] = {"underflow", "nan", "gap", "drop"};
    const rf_iq_event note = {.kind = RF_IQ_NOTE,
                              .position = f->sample - f->origin - f->dropped,
                              .count = f->runs[kind].length,
                              .label = RF_NOTE_UNDERFLOW};
    if (f->log) {
        rf_table_text(f->log, names[kind]);
        rf_table_count(f->log, f->sample - f->origin);
        rf_table_count(f->log, note.position);
        rf_table_count(f->log, note.count);
    }
    return kind == RF_RUN_UNDERFLOW ? rf_iq_write(f->writer, &note, err) : RF_OK;
}

rf_status rf_front_end_flush(rf_front_end *f, rf_error *err)
{
    const rf_iq_event gap = {.kind = RF_IQ_GAP, .count = f->missing, .label = "overflow"};
    f->missing = 0;
    return gap.count ? rf_iq_write(f->writer, &gap, err) : RF_OK;
}

/* Instants in which no run starts or ends. */
static rf_status receive_span(rf_front_end *f, const bool *within, float complex *y, size_t count,
                              rf_error *err)
{
    if (within[RF_RUN_GAP] || within[RF_RUN_DROP]) {
        *(within[RF_RUN_GAP] ? &f->missing : &f->dropped) += count;
        return RF_OK;
    }
    RF_TRY(rf_front_end_flush(f, err));
    if (within[RF_RUN_UNDERFLOW])
        fill(y, count * f->channels, 0);
    impair(f, y, count);
    if (within[RF_RUN_NAN])
        fill(y, count * f->channels, NAN);
    return rf_iq_write_samples(f->writer, y, count, err);
}

rf_status rf_front_end_receive(rf_front_end *f, float complex *y, size_t count, rf_error *err)
{
    while (count) {
        bool within[RF_RUN_KINDS];
        size_t span = count;
        for (int kind = 0; kind < RF_RUN_KINDS; kind++) {
            schedule *run = &f->runs[kind];
            plan(f, run, kind);
            within[kind] = run->start <= f->sample;
            span = (size_t)RF_MIN(span, (within[kind] ? run->end : run->start) - f->sample);
            if (run->start == f->sample)
                RF_TRY(announce(f, kind, err));
        }
        RF_TRY(receive_span(f, within, y, span, err));
        f->sample += span;
        y += span * f->channels;
        count -= span;
    }
    return RF_OK;
}

rf_status rf_front_end_mark(rf_front_end *f, rf_iq_event mark, rf_error *err)
{
    mark.position -= RF_MIN(mark.position, f->dropped);
    if (mark.kind == RF_IQ_GAP) {
        RF_TRY(rf_front_end_flush(f, err));
        f->sample += mark.count;
    }
    return rf_iq_write(f->writer, &mark, err);
}
