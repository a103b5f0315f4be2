#include "capture/sounding/air/delay_line.h"

#include <math.h>
#include <string.h>

#include "capture/sounding/air/air.h"
#include "capture/sounding/air/fir.h"
#include "capture/sounding/air/resampler_kernel.h"
#include "common/memory.h"

enum { MAX_TAPS = 1 << 14, MAX_ALL_TAPS = 1 << 22 };

/* The taps among which one path is shared. */
typedef struct {
    size_t first, count;
    float weights[RF_SINC_TAPS];
} pulse;

struct rf_delay_line {
    const rf_paths *paths;
    size_t nr, nt, length, latency;
    pulse *pulses;       /* [paths] */
    float complex *taps; /* [nr][nt][length] */
    size_t stride;
    float *sent;           /* [nt][I, Q][stride]: length - 1 past samples, then the new ones */
    float complex *echoes; /* [length][nr]: what is yet to arrive of earlier gains */
    float complex *tail;   /* as long */
    rf_fir_kernel *fir;
    rf_arena memory;
};

/* A delay's first tap, and their number. */
static double reach(double delay, size_t *count)
{
    const bool whole = fabs(delay - round(delay)) < 1e-6;
    *count = whole ? 1 : RF_SINC_TAPS;
    return whole ? round(delay) : floor(delay) - (RF_SINC_HALF - 1);
}

static rf_status measure(rf_delay_line *c, rf_error *err)
{
    double first = 0, end = 1;
    for (size_t i = 0, count; i < c->paths->count; i++) {
        const double start = reach(c->paths->delays[i], &count);
        first = fmin(first, start);
        end = fmax(end, start + (double)count);
    }
    const size_t most = RF_MIN(MAX_TAPS, MAX_ALL_TAPS / c->paths->links);
    if (end - first > (double)most)
        return rf_fail(err,
                       "at this rate the channel's paths span %.0f samples, and the limit is "
                       "%zu; lower the rate or the delays",
                       end - first, most);
    c->latency = (size_t)-first;
    c->length = (size_t)(end - first);
    return RF_OK;
}

static rf_status prepare(rf_delay_line *c, rf_error *err)
{
    RF_TRY(measure(c, err));
    c->stride = c->length + RF_MAX(c->length, RF_AIR_BLOCK) + RF_FIR_SLACK;
    RF_TAKE(&c->memory, c->pulses, c->paths->count, err);
    RF_TAKE(&c->memory, c->taps, c->paths->links * c->length, err);
    RF_TAKE(&c->memory, c->sent, 2 * c->nt * c->stride, err);
    RF_TAKE(&c->memory, c->echoes, c->length * c->nr, err);
    RF_TAKE(&c->memory, c->tail, c->length * c->nr, err);
    RF_TRY(c->memory.status);
    for (size_t i = 0; i < c->paths->count; i++) {
        pulse *p = &c->pulses[i];
        const double delay = c->paths->delays[i], start = reach(delay, &p->count);
        p->first = (size_t)(start + (double)c->latency);
        for (size_t k = 0; k < p->count; k++)
            p->weights[k] = p->count == 1 ? 1 : rf_windowed_sinc(start + (double)k - delay);
    }
    return RF_OK;
}

rf_delay_line *rf_delay_line_create(const rf_paths *paths, size_t nr, size_t nt, rf_error *err)
{
    rf_delay_line *c = rf_alloc(1, sizeof *c, err);
    if (!c)
        return NULL;
    *c = (rf_delay_line){
        .paths = paths, .nr = nr, .nt = nt, .fir = RF_KERNEL_FOR(rf_cpu_chosen(), rf_fir)};
    if (prepare(c, err) == RF_OK)
        return c;
    rf_delay_line_free(c);
    return NULL;
}

void rf_delay_line_free(rf_delay_line *c)
{
    if (c)
        rf_arena_free(&c->memory);
    free(c);
}

size_t rf_delay_line_latency(const rf_delay_line *c)
{
    return c->latency;
}

/* Through the taps in force. */
static void filter(rf_delay_line *c, const float complex *x, size_t count, float complex *y)
{
    const size_t past = c->length - 1, rails = 2 * c->nt;
    const float *values = (const float *)x;
    for (size_t rail = 0; rail < rails; rail++)
        for (size_t i = 0; i < count; i++)
            c->sent[rail * c->stride + past + i] = values ? values[i * rails + rail] : 0;
    c->fir(&(rf_fir){c->nr, c->nt, c->length, c->stride, c->taps, c->sent + past}, count, y);
    for (float *row = c->sent; row < c->sent + rails * c->stride; row += c->stride)
        memmove(row, row + count, past * sizeof *row);
}

void rf_delay_line_update(rf_delay_line *c)
{
    filter(c, NULL, c->length - 1, c->tail);
    for (size_t i = 0; i < (c->length - 1) * c->nr; i++)
        c->echoes[i] += c->tail[i];
    const size_t links = c->paths->links;
    memset(c->taps, 0, links * c->length * sizeof *c->taps);
    for (size_t i = 0; i < c->paths->count; i++) {
        const pulse *p = &c->pulses[i];
        for (size_t link = 0; link < links; link++) {
            const float complex gain = c->paths->gains[i * links + link];
            for (size_t k = 0; k < p->count; k++)
                c->taps[link * c->length + p->first + k] += p->weights[k] * gain;
        }
    }
}

void rf_delay_line_pass(rf_delay_line *c, const float complex *x, size_t count, float complex *y)
{
    filter(c, x, count, y);
    const size_t all = c->length * c->nr, due = RF_MIN(count * c->nr, all);
    for (size_t i = 0; i < due; i++)
        y[i] += c->echoes[i];
    memmove(c->echoes, c->echoes + due, (all - due) * sizeof *y);
    memset(c->echoes + all - due, 0, due * sizeof *y);
}

void rf_delay_line_clear(rf_delay_line *c)
{
    memset(c->sent, 0, 2 * c->nt * c->stride * sizeof *c->sent);
    memset(c->echoes, 0, c->length * c->nr * sizeof *c->echoes);
}
