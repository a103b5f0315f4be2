/* A vector of trials, and the pool in which wrong ones wait for the next SNR. */
#pragma once

#include "replay/detectors/ml/detector_lanes.h"

typedef struct {
    known_word sent;
    rf_vu block;    /* within the unit */
    rf_vu snapshot; /* of a trace */
    rf_vc *noise;   /* [received + 1] */
    rf_vc *h;       /* [links + 1] */
    rf_vc *known_h; /* h, or with imperfect knowledge its estimate */
    rf_vc *y;       /* [received] */
    detector *detector;
} trials;

static rf_status trials_create(trials *t, const rf_index *index, size_t nr, bool estimated,
                               rf_strategy strategy, rf_arena *memory, rf_error *err)
{
    const detector *d = t->detector = detector_create(index, nr, strategy, err);
    if (!d || !RF_TAKE(memory, t->noise, 2 * (d->links + 1) + 2 * d->received + 1 + d->length, err))
        return RF_FAILED;
    t->y = t->noise + d->received + 1;
    t->sent.x = t->y + d->received;
    t->h = t->sent.x + d->length;
    t->known_h = estimated ? t->h + d->links + 1 : t->h;
    return RF_OK;
}

/* One lane's y before any rounding. h is room for its channel. */
static void receive_exactly(const trials *t, unsigned lane, double sigma, float complex *h,
                            double complex *y)
{
    const detector *d = t->detector;
    float complex noise[RF_MAX_WORD_LENGTH];
    copy_lane(t->noise, lane, d->received, noise);
    copy_lane(t->h, lane, d->links, h);
    rf_exact_receive(d->index->book, d->nr, h, t->sent.label[lane], sigma, noise, y);
}

RF_INLINE rf_vf form_y(const trials *t, size_t nt, float sigma, rf_vc *restrict y)
{
    rf_vf residual = {0};
    const detector *d = t->detector;
    const rf_vc *h = t->h, *x = t->sent.x, *normal = t->noise;
    for (size_t left = d->slots; left > 0; left--, h += d->slot_step, x += nt)
        for (size_t r = 0; r < d->nr; r++) {
            const rf_vc noise = rf_vc_scale(*normal++, rf_vsplat(sigma));
            residual += rf_vc_add_norm((rf_vf){0}, noise);
            *y++ = add_row_product(noise, h + r * nt, x, nt);
        }
    return residual;
}

/* Sets y, and returns the energy of its noise. */
static rf_vf send_words(trials *t, double sigma)
{
    fetch_words(t->detector->index, &t->sent);
#define FORM_Y(nt) form_y(t, nt, (float)sigma, t->y)
    return WITH_COUNT(t->detector->nt, FORM_Y);
}

/* The detector has been given the channel. */
static rf_vu send_and_decide(trials *t, double sigma, unsigned lanes)
{
    detector *d = t->detector;
    const rf_vf residual = send_words(t, sigma);
    t->sent.residual = t->known_h == t->h ? residual : residual_of(d, t->y, t->sent.x);
    rf_vu decisions;
    RF_FOR_LANES (lane, decide(d, set_received(d, t->y), &t->sent, lanes, &decisions)) {
        double complex y[RF_MAX_WORD_LENGTH];
        receive_exactly(t, lane, sigma, d->exact_h, y);
        decisions[lane] = settle(d, lane, y);
    }
    return decisions;
}

/* Each field of the trials has a row of its own, with room for a whole vector past the last. */
enum { POOL_TRIALS = 256, POOL_ROW = POOL_TRIALS + 3 * RF_LANES };

typedef struct {
    float *rows;
    size_t count;
} pool;

#define POOL_FLOATS(d) ((3 + 2 * ((d)->received + (d)->links)) * POOL_ROW)

RF_INLINE float *move_fields(float *row, void *fields, size_t count, const rf_vu *packing)
{
    for (size_t i = 0; i < count; i++, row += POOL_ROW) {
        float *field = (float *)fields + i * RF_LANES;
        if (packing)
            rf_vstore(row, rf_vpermute(rf_vload(field), *packing));
        else
            rf_vstore(field, rf_vload(row));
    }
    return row;
}

/* Into the pool with a packing, and out of it without. */
RF_INLINE void move_trials(float *row, trials *t, const rf_vu *packing)
{
    const detector *d = t->detector;
    row = move_fields(row, &t->sent.label, 1, packing);
    row = move_fields(row, &t->block, 1, packing);
    row = move_fields(row, &t->snapshot, 1, packing);
    row = move_fields(row, t->noise, 2 * d->received, packing);
    move_fields(row, t->h, 2 * d->links, packing);
}

static void pool_put(pool *p, trials *t, unsigned lanes)
{
    const rf_vu packing = rf_vpacking(lanes);
    move_trials(p->rows + p->count, t, &packing);
    p->count += rf_count_lanes(lanes);
}

/* Lanes past the pool's last trial get earlier ones, or zeros, which are harmless. */
static void pool_get(const pool *p, size_t first, trials *t)
{
    move_trials(p->rows + first, t, NULL);
}
