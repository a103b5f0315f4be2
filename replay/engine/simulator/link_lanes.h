/* What stands between a codeword and the channel: a precoder, and the transmitter's distortion.
 *
 * A differential link is one too. With S the block before, the codeword meets H S^T, and the
 * receiver takes for that what it got of S itself. A trial holds those two blocks alone, since no
 * decision depends on more. */
#pragma once

#include "replay/engine/simulator/draw_lanes.h"
#include "replay/engine/simulator/trials_lanes.h"
#include "replay/transmitter/differential.h"

typedef struct {
    const rf_link *link;
    const rf_codebook *book;
    channel_source source;
    rf_vc *h, *known_h;       /* from the transmit antennas, where there is a precoder */
    rf_vc *precoder;          /* [antennas][nt], or NULL */
    rf_vc *normals;           /* for one block */
    float complex *precoders; /* one for each lane, or a differential link's for a whole unit */
} link_source;

/* The blocks before, of which a differential link keeps that many for a unit. */
static size_t running_blocks(const rf_link *link)
{
    return rf_unit_blocks(rf_has_ldpc(link->index->book) ? 1 : link->hold);
}

static rf_status link_source_create(link_source *s, const rf_link *link, rf_arena *memory,
                                    rf_error *err)
{
    *s = (link_source){link, link->index->book, .h = NULL};
    RF_TRY(source_create(&s->source, link, memory, err));
    const size_t nr = s->source.nr, antennas = s->source.nt, entries = antennas * s->book->nt;
    const bool differential = s->book->signalling == RF_DIFFERENTIAL;
    RF_TAKE(memory, s->normals, s->book->slots * RF_MAX(nr, antennas) + 1, err);
    if (!differential && !link->precoder)
        return memory->status;
    RF_TAKE(memory, s->precoder, entries, err);
    RF_TAKE(memory, s->precoders, (differential ? running_blocks(link) : RF_LANES) * entries, err);
    s->known_h = RF_TAKE(memory, s->h, nr * antennas + 1, err);
    if (link->fading->knowledge.amount > 0)
        RF_TAKE(memory, s->known_h, nr * antennas + 1, err);
    return memory->status;
}

static void start_unit(link_source *s, uint64_t unit)
{
    if (s->book->signalling == RF_DIFFERENTIAL)
        rf_running_blocks(s->book, s->link->turns, s->link->seed, unit, running_blocks(s->link),
                          s->precoders);
}

/* The transmitter knows what the receiver does. */
static void find_precoders(link_source *s, rf_vu block)
{
    const size_t entries = s->source.nt * s->book->nt;
    const float *rows[RF_LANES];
    for (unsigned lane = 0; lane < RF_LANES; lane++) {
        float complex *p = s->precoders + (s->link->precoder ? lane : block[lane]) * entries;
        if (s->link->precoder) {
            copy_lane(s->known_h, lane, s->source.links, s->source.rows);
            rf_precoder_find(s->link->precoder, s->source.rows, p);
        }
        rows[lane] = (const float *)p;
    }
    rf_vload_rows(rows, entries, s->precoder);
}

static void precode(const link_source *s, const rf_vc *h, rf_vc *effective)
{
    const size_t antennas = s->source.nt, nt = s->book->nt;
    for (size_t r = 0; r < s->source.nr; r++)
        for (size_t t = 0; t < nt; t++) {
            rf_vc sum = {{0}, {0}};
            for (size_t a = 0; a < antennas; a++)
                sum = rf_vc_mac(sum, h[r * antennas + a], s->precoder[a * nt + t]);
            effective[r * nt + t] = sum;
        }
}

/* Each value of the block before was distorted as it was sent, and then met the earlier channel. */
static void receive_reference(link_source *s, rf_vposition at, double sigma, rf_vc *known_h)
{
    const size_t entries = s->book->nt * s->book->nt, links = s->source.links;
    rf_vc sent[RF_MAX_WORD_LENGTH], *precoder = s->precoder;
    if (s->link->evm > 0) {
        rf_random_normals_lanes(s->link->seed, RF_DRAW_REFERENCE_DISTORTION, at, entries,
                                s->normals);
        for (size_t i = 0; i < entries; i++)
            sent[i] = rf_vc_mac(precoder[i], precoder[i],
                                rf_vc_scale(s->normals[i], rf_vsplat((float)s->link->evm)));
        s->precoder = sent;
    }
    precode(s, s->known_h, known_h);
    s->precoder = precoder;
    rf_random_normals_lanes(s->link->seed, RF_DRAW_REFERENCE_NOISE, at, links, s->normals);
    add_scaled(known_h, s->normals, (float)sigma, links, known_h);
}

/* The first half of draw_link, which is all of it without a precoder. */
RF_INLINE void draw_snapshot(link_source *s, uint64_t first, rf_vu block, double sigma, trials *t)
{
    t->snapshot = draw_channels(&s->source, first, block, sigma, s->precoder ? s->h : t->h,
                                s->precoder ? s->known_h : t->known_h);
}

/* A differential link takes that one of its running blocks, with the noise of position `at`. */
static void apply_precoder(link_source *s, rf_vu running, rf_vposition at, double sigma, trials *t)
{
    find_precoders(s, running);
    precode(s, s->h, t->h);
    if (s->book->signalling == RF_DIFFERENTIAL)
        receive_reference(s, at, sigma, t->known_h);
    else if (t->known_h != t->h)
        precode(s, s->known_h, t->known_h);
}

/* Fills the trials' channel and what is known of it, for the blocks first + block of a unit. */
RF_INLINE void draw_link(link_source *s, uint64_t first, rf_vu block, double sigma, trials *t)
{
    draw_snapshot(s, first, block, sigma, t);
    if (s->precoder)
        apply_precoder(s, block, rf_vpositions(first, block), sigma, t);
}

/* Adds to the trials' noise, which is in units of sigma, what arrives of each antenna's distortion.
 */
static void add_distortion(link_source *s, rf_vposition at, double sigma, trials *t)
{
    const size_t nr = s->source.nr, antennas = s->source.nt, nt = s->book->nt;
    const rf_vf level = rf_vsplat((float)(s->link->evm / sigma));
    fetch_words(s->link->index, &t->sent);
    rf_random_normals_lanes(s->link->seed, RF_DRAW_DISTORTION, at, s->book->slots * antennas,
                            s->normals);
    for (size_t slot = 0; slot < s->book->slots; slot++) {
        const rf_vc *x = t->sent.x + slot * nt, zero = {{0}, {0}};
        const rf_vc *h = s->precoder ? s->h : t->h + rf_slot_offset(s->book, nr, slot);
        rf_vc *errors = s->normals + slot * antennas, *noise = t->noise + slot * nr;
        for (size_t a = 0; a < antennas; a++)
            errors[a] = rf_vc_mac(
                zero, s->precoder ? add_row_product(zero, s->precoder + a * nt, x, nt) : x[a],
                rf_vc_scale(errors[a], level));
        for (size_t r = 0; r < nr; r++)
            noise[r] = add_row_product(noise[r], h + r * antennas, errors, antennas);
    }
}
