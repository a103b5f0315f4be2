#include "replay/engine/information/information.h"

#include <math.h>

#include "common/cpu.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "common/threads.h"
#include "replay/engine/information/entropy.h"

enum { UNIT = 1024, ROUND = 32 }; /* trials in a unit, and units between looks at the precision */

static const double z95 = 1.959964;
static const double precision = 5e-4; /* an interval's half-width, as a share of the rate */

/* Of entropies in bits. */
typedef struct {
    double sum[2], squares[2]; /* word, bits */
} moments;

typedef struct {
    rf_entropy_batch batch;
    float complex *h, *noise;
} desk;

typedef struct {
    const rf_information_request *request;
    size_t workers;
    desk *desks;
    size_t open;       /* points that still run */
    size_t *which;     /* [open] */
    float *amplitudes; /* [open] */
    uint64_t units;    /* done before this round */
    moments *round;    /* [ROUND][open] */
    moments *totals;   /* by point */
} measurement;

static rf_status create_desk(const measurement *m, desk *d, rf_error *err)
{
    const rf_codebook *book = m->request->book;
    const size_t nr = m->request->channel->nr, points = m->request->snr_db.count;
    const size_t row = RF_ENTROPY_BATCH * sizeof(float);
    rf_entropy_batch *b = &d->batch;
    *b = (rf_entropy_batch){.book = book, .nr = nr, .amplitudes = m->amplitudes};
    while ((size_t)1 << b->label_bits < book->count)
        b->label_bits++;
    b->h = rf_alloc(2 * nr * book->nt, row, err);
    b->sent = rf_alloc(2 * book->nt, row, err);
    b->noise = rf_alloc(2 * nr, row, err);
    b->scratch = rf_alloc(points * (2 * b->label_bits + 2), row, err);
    b->entropies = rf_alloc(2 * points, row, err);
    d->h = rf_alloc(nr * book->nt, sizeof *d->h, err);
    d->noise = rf_alloc(RF_ENTROPY_BATCH * nr, sizeof *d->noise, err);
    return b->h && b->sent && b->noise && b->scratch && b->entropies && d->h && d->noise
               ? RF_OK
               : RF_FAILED;
}

static rf_status begin(measurement *m, rf_error *err)
{
    const size_t points = m->request->snr_db.count, workers = rf_thread_count(m->request->threads);
    m->which = rf_alloc(points, sizeof *m->which, err);
    m->amplitudes = rf_alloc(points, sizeof *m->amplitudes, err);
    m->round = rf_alloc(ROUND * points, sizeof *m->round, err);
    m->totals = rf_alloc(points, sizeof *m->totals, err);
    m->desks = rf_alloc(ROUND, sizeof *m->desks, err);
    if (!m->which || !m->amplitudes || !m->round || !m->totals || !m->desks)
        return RF_FAILED;
    for (m->open = 0; m->open < points; m->open++) {
        m->which[m->open] = m->open;
        m->amplitudes[m->open] = (float)pow(10, m->request->snr_db.values[m->open] / 20);
    }
    while (m->workers < RF_MIN(workers, ROUND))
        RF_TRY(create_desk(m, &m->desks[m->workers++], err));
    return RF_OK;
}

static void end(measurement *m)
{
    for (size_t worker = 0; worker < m->workers; worker++) {
        const desk *d = &m->desks[worker];
        free(d->batch.h);
        free(d->batch.sent);
        free(d->batch.noise);
        free(d->batch.scratch);
        free(d->batch.entropies);
        free(d->h);
        free(d->noise);
    }
    free(m->desks);
    free(m->which);
    free(m->amplitudes);
    free(m->round);
    free(m->totals);
}

static void put(float *lanes, size_t entry, size_t lane, float complex value)
{
    lanes[2 * entry * RF_ENTROPY_BATCH + lane] = crealf(value);
    lanes[(2 * entry + 1) * RF_ENTROPY_BATCH + lane] = cimagf(value);
}

static void draw_batch(const rf_information_request *request, desk *d, uint64_t first)
{
    const rf_channel *channel = request->channel;
    const size_t nr = channel->nr, nt = channel->nt;
    const uint64_t seed = request->seed;
    rf_random_normal_rows(seed, RF_DRAW_NOISE, first, RF_ENTROPY_BATCH, nr, d->noise);
    for (size_t lane = 0; lane < RF_ENTROPY_BATCH; lane++) {
        const uint64_t trial = first + lane;
        const float complex *h = d->h;
        if (channel->trace)
            h = rf_trace_matrix(
                channel->trace,
                rf_random_below(seed, RF_DRAW_SNAPSHOT, trial, 0, channel->trace->count), d->h);
        else
            rf_model_draw(channel->model, seed, trial, d->h);
        const uint64_t label = rf_random_below(seed, RF_DRAW_DATA, trial, 0, request->book->count);
        for (size_t l = 0; l < nr * nt; l++)
            put(d->batch.h, l, lane, h[l]);
        for (size_t t = 0; t < nt; t++)
            put(d->batch.sent, t, lane, (float complex)request->book->words[label * nt + t]);
        for (size_t r = 0; r < nr; r++)
            put(d->batch.noise, r, lane, d->noise[lane * nr + r]);
    }
}

static void run_unit(void *context, size_t unit, size_t worker)
{
    const measurement *m = context;
    desk *d = &m->desks[worker];
    moments *sums = &m->round[unit * m->open];
    rf_entropy_kernel *kernel = RF_KERNEL_FOR(m->request->cpu, rf_entropy);
    d->batch.points = m->open;
    for (size_t p = 0; p < m->open; p++)
        sums[p] = (moments){0};
    for (size_t done = 0; done < UNIT; done += RF_ENTROPY_BATCH) {
        draw_batch(m->request, d, (m->units + unit) * UNIT + done);
        kernel(&d->batch);
        for (size_t row = 0; row < 2 * m->open; row++) {
            double sum = 0, squares = 0;
            for (size_t lane = 0; lane < RF_ENTROPY_BATCH; lane++) {
                const double bits = d->batch.entropies[row * RF_ENTROPY_BATCH + lane] * M_LOG2E;
                sum += bits;
                squares += bits * bits;
            }
            sums[row / 2].sum[row % 2] += sum;
            sums[row / 2].squares[row % 2] += squares;
        }
    }
}

/* Near the full rate the entropy comes from rare trials, which the sample variance may not have
 * met. So the interval also allows for three more trials that tell the receiver nothing. */
static rf_information_estimate estimate(double sum, double squares, double trials, double rate)
{
    const double mean = sum / trials, variance = fmax(squares / trials - mean * mean, 0);
    const double value = fmin(fmax(rate - mean, 0), rate), spread = z95 * sqrt(variance / trials);
    const double rounding = 1e-6 * rate;
    return (rf_information_estimate){value, fmax(value - spread - 3 * value / trials - rounding, 0),
                                     fmin(value + spread + rounding, rate)};
}

/* Whether the point is finished. */
static bool conclude(const measurement *m, const moments *total, rf_information_point *point)
{
    const size_t count = m->request->book->count;
    const double rate = log2((double)count), trials = (double)(m->units * UNIT);
    point->symbols = m->units * UNIT;
    point->symbolwise = estimate(total->sum[0], total->squares[0], trials, rate);
    point->bitwise = count & (count - 1) ? (rf_information_estimate){NAN, NAN, NAN}
                                         : estimate(total->sum[1], total->squares[1], trials, rate);
    if (m->request->symbols)
        return point->symbols >= m->request->symbols;
    return fmax(point->symbolwise.high - point->symbolwise.low,
                point->bitwise.high - point->bitwise.low) <= 2 * precision * rate;
}

static void run_round(measurement *m, rf_information_point *points)
{
    const uint64_t symbols = m->request->symbols;
    const size_t units = symbols ? RF_MIN(ROUND, (symbols - 1) / UNIT + 1 - m->units) : ROUND;
    rf_parallel_for(m->workers, units, run_unit, m);
    m->units += units;
    size_t open = 0;
    for (size_t p = 0; p < m->open; p++) {
        moments *total = &m->totals[m->which[p]];
        for (size_t k = 0; k < 2 * units; k++) {
            total->sum[k % 2] += m->round[k / 2 * m->open + p].sum[k % 2];
            total->squares[k % 2] += m->round[k / 2 * m->open + p].squares[k % 2];
        }
        if (conclude(m, total, &points[m->which[p]]))
            continue;
        m->which[open] = m->which[p];
        m->amplitudes[open++] = m->amplitudes[p];
    }
    m->open = open;
}

rf_status rf_information_measure(const rf_information_request *request,
                                 rf_information_point *points, rf_error *err)
{
    measurement m = {.request = request};
    const rf_status status = begin(&m, err);
    while (status == RF_OK && m.open)
        run_round(&m, points);
    end(&m);
    return status;
}
