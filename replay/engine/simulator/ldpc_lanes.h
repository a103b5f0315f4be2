/* One work unit of a link with an LDPC code: RF_LDPC_FRAMES frames, each in a lane of its own from
 * the encoder to the decoder, so that the interleaver moves whole vectors.
 *
 * A frame's draws depend on its number alone. It starts on a snapshot of its own, and so frames are
 * independent. */
#pragma once

#include "common/math/simd_bytes.h"
#include "replay/detectors/soft/soft.h"
#include "replay/engine/simulator/link_lanes.h"

enum { SHARING = 16 };     /* frames with one interleaver, which fill the widest vector */
enum { NOISE_AHEAD = 16 }; /* codewords whose noise is drawn together, which is far quicker */

typedef struct {
    const rf_link *link;
    const rf_code *code;
    link_source *source;
    trials *trials;
    rf_vector_trials soft;
    size_t label_bits, words, places; /* a place carries one bit of a label */
    uint32_t *interleaver; /* the bit at each place; those past the graph's only fill up */
    uint64_t *bits;        /* of all the unit's frames */
    rf_vc *noise;
    rf_vf *heard; /* N0 times the soft bit at each place */
    float *llrs;
    rf_ldpc_batch batch;
    uint32_t snapshots[RF_LDPC_FRAMES]; /* on which the frames started */
} ldpc_room;

/* Under dense QAM one interleaver may be 0.2 dB better than another, so a run takes the mean over
 * many. This is the shuffle of Fisher and Yates, for the frames from that one on. */
static void draw_interleaver(ldpc_room *r, uint64_t frame)
{
    const rf_tanner_graph *graph = r->code->graph;
    for (uint32_t place = 0; place < graph->sent;) {
        const rf_vposition at =
            rf_vpositions(frame / SHARING * RF_MAX_CODE_BITS + place, rf_viota());
        const rf_vu bits = rf_random_bits_lanes(r->link->seed, RF_DRAW_INTERLEAVER, at).bits[0];
        for (size_t lane = 0; lane < RF_LANES && place < graph->sent; lane++, place++) {
            const size_t other = (uint64_t)bits[lane] * (place + 1) >> 32;
            r->interleaver[place] = r->interleaver[other];
            r->interleaver[other] = (uint32_t)graph->first_sent + place;
        }
    }
    for (size_t place = graph->sent; place < r->places; place++)
        r->interleaver[place] = (uint32_t)(graph->bits + place - graph->sent);
}

static rf_status ldpc_room_create(ldpc_room *r, link_source *source, trials *t, rf_arena *memory,
                                  rf_error *err)
{
    const rf_link *link = source->link;
    const rf_code *code = source->book->coded;
    const rf_tanner_graph *graph = code->graph;
    *r = (ldpc_room){link,
                     code,
                     source,
                     t,
                     .label_bits = link->detector->soft->bits,
                     .words = source->book->frame_words};
    r->places = r->words * r->label_bits;
    RF_TAKE(memory, r->interleaver, r->places, err);
    RF_TAKE(memory, r->bits, graph->bits + r->label_bits + 1, err);
    RF_TAKE(memory, r->noise, NOISE_AHEAD * t->detector->received, err);
    RF_TAKE(memory, r->heard, r->places, err);
    RF_TAKE(memory, r->llrs, graph->bits * RF_BYTE_LANES, err);
    r->soft = (rf_vector_trials){
        link->detector, t->known_h, t->y,
        .room = rf_arena_take(memory, rf_soft_room(link->detector), sizeof(rf_vc), err)};
    r->batch = (rf_ldpc_batch){graph, &code->decoder, r->llrs,
                               rf_arena_take(memory, rf_ldpc_room(graph), sizeof(rf_vb), err),
                               rf_arena_take(memory, graph->bits, sizeof(uint64_t), err)};
    RF_TRY(memory->status);
    t->detector->h = t->known_h;
    return RF_OK;
}

static void draw_frames(ldpc_room *r, uint64_t unit)
{
    for (uint32_t i = 0; i < r->code->graph->bits + r->label_bits; i += 2) {
        uint32_t random[4];
        rf_random_bits(r->link->seed, RF_DRAW_DATA, unit, i / 2, random);
        r->bits[i] = (uint64_t)random[0] << 32 | random[1];
        r->bits[i + 1] = (uint64_t)random[2] << 32 | random[3];
    }
    rf_ldpc_encode(r->code->encoder, r->bits);
}

RF_INLINE rf_vu label_at(const ldpc_room *r, size_t word, uint32_t first_frame)
{
    rf_vu label = {0};
    for (size_t place = word * r->label_bits; place < (word + 1) * r->label_bits; place++)
        label += label + (rf_vsplat_u((uint32_t)(r->bits[r->interleaver[place]] >> first_frame)) >>
                              rf_viota() &
                          1);
    return label;
}

/* Where each lane's frame is in its packet, whose subcarriers it goes round from a random one. */
typedef struct {
    rf_vu first, count, start;
    rf_vu taken; /* since the start, or since it last came by there */
} packet_walk;

static packet_walk enter_packets(const ldpc_room *r, rf_vposition frames)
{
    const rf_fading *fading = r->link->fading;
    packet_walk walk = {
        .start = draw_below(r->link->seed, RF_DRAW_SNAPSHOT, frames, (uint32_t)fading->choices)};
    for (size_t lane = 0; lane < RF_LANES; lane++) {
        const rf_packet packet = rf_packet_around(fading, walk.start[lane]);
        walk.first[lane] = packet.first;
        walk.count[lane] = packet.count;
    }
    return walk;
}

/* Returns the frame's block. A subcarrier is the same block each time, and so keeps its estimate.
 */
RF_INLINE rf_vu next_subcarrier(packet_walk *walk, rf_vu *choice)
{
    const rf_vu block = walk->taken, place = walk->start - walk->first + block;
    *choice = walk->first + place - (walk->count & (rf_vu)(place >= walk->count));
    walk->taken = (block + 1) & (rf_vu)(block + 1 < walk->count);
    return block;
}

static void draw_noise_ahead(ldpc_room *r, rf_vposition frames, size_t word)
{
    const size_t received = r->trials->detector->received, count = NOISE_AHEAD * received / 2;
    rf_vcounter *counters = (rf_vcounter *)r->noise;
    rf_start_counters(r->link->seed, RF_DRAW_NOISE, frames, (uint32_t)(word * received / 2), count,
                      counters);
    rf_finish_counters(r->link->seed, count, counters);
    rf_normals_from_counters(count, counters);
}

/* Fills `heard`, and returns the noise power that the receiver reckons with. Where an estimate or
 * distortion disturbs it too, that is the frame's own mean of |y - Hx|^2, as pilots would show. */
static rf_vf send_frames(ldpc_room *r, rf_unit *unit, uint32_t first_frame, double sigma)
{
    const rf_link *link = r->link;
    trials *t = r->trials;
    const size_t received = t->detector->received;
    const rf_model *model = link->fading->channel->model;
    const bool still = model && model->gaussian && link->fading->spread == 0 && t->known_h == t->h;
    const uint32_t words = (uint32_t)r->words, hold = still ? words : (uint32_t)link->hold;
    const uint64_t origin = unit->number * RF_LDPC_FRAMES;
    const rf_vu frame = first_frame + rf_viota();
    const rf_vposition frames = rf_vpositions(origin, frame);
    const bool disturbed = t->known_h != t->h || link->evm > 0;
    packet_walk walk = link->in_packets ? enter_packets(r, frames) : (packet_walk){.taken = {0}};
    rf_vf disturbance = {0};
    r->soft.n0 = (float)(sigma * sigma);
    for (uint32_t word = 0, held = 0; word < words; word++, held = held + 1 < hold ? held + 1 : 0) {
        if (!rf_unit_goes_on(unit, link->detector->soft->step_count + 8 * received))
            break;
        const rf_vu own = frame * words + word;
        if (held == 0) {
            const rf_vu block =
                link->in_packets ? frame * words + next_subcarrier(&walk, &r->source->source.given)
                                 : own;
            draw_snapshot(r->source, origin * words, block, sigma, t);
        }
        if (word == 0)
            memcpy(r->snapshots + first_frame, &t->snapshot, sizeof t->snapshot);
        if (r->source->precoder && (held == 0 || !link->precoder))
            apply_precoder(r->source, own % RF_UNIT_SYMBOLS, rf_vpositions(origin * words, own),
                           sigma, t);
        if (word % NOISE_AHEAD == 0)
            draw_noise_ahead(r, frames, word);
        t->noise = r->noise + word % NOISE_AHEAD * received;
        t->sent.label = label_at(r, word, first_frame);
        if (link->evm > 0)
            add_distortion(r->source, rf_vpositions(origin * words, own), sigma, t);
        send_words(t, sigma);
        if (disturbed)
            disturbance += residual_of(t->detector, t->y, t->sent.x);
        r->soft.same_channel = held > 0;
        RF_KERNEL(rf_soften_vector)(&r->soft, r->heard + word * r->label_bits);
    }
    return disturbed ? disturbance / (float)(words * received) : rf_vsplat(r->soft.n0);
}

static void count_frames(const ldpc_room *r, uint32_t first_frame, rf_tally *tally)
{
    const rf_ldpc_encoder *encoder = r->code->encoder;
    uint32_t errors[RF_BYTE_LANES] = {0};
    for (const uint32_t *bit = encoder->message; bit < encoder->message + encoder->k; bit++)
        for (uint64_t wrong = (r->batch.decisions[*bit] ^ r->bits[*bit] >> first_frame)
                                  << (64 - RF_BYTE_LANES) >>
                              (64 - RF_BYTE_LANES);
             wrong; wrong &= wrong - 1)
            errors[__builtin_ctzll(wrong)]++;
    for (size_t frame = 0; frame < RF_BYTE_LANES; frame++) {
        if (errors[frame] == 0)
            continue;
        tally->failed_blocks++;
        tally->bit_errors += errors[frame];
        rf_moments_raise(&tally->bits, 0, errors[frame]);
        if (rf_errors_have_a_place(r->link))
            rf_place_errors(r->link->fading, tally, r->snapshots[first_frame + frame],
                            errors[frame]);
    }
}

static void run_ldpc_unit(ldpc_room *r, rf_unit *unit, const rf_level *level)
{
    const rf_tanner_graph *graph = r->code->graph;
    level->tally->blocks = RF_LDPC_FRAMES;
    level->tally->symbols = (double)(RF_LDPC_FRAMES * r->words);
    for (uint32_t first = 0; first < RF_LDPC_FRAMES; first += RF_BYTE_LANES) {
        for (uint32_t lane = 0; lane < RF_BYTE_LANES; lane += RF_LANES) {
            unit->symbols = (first + lane) * r->words;
            if ((first + lane) % SHARING == 0)
                draw_interleaver(r, unit->number * RF_LDPC_FRAMES + first + lane);
            const rf_vf scale =
                1 / rf_vmax(send_frames(r, unit, first + lane, level->sigma), rf_vsplat(1e-37f));
            for (size_t place = 0; place < graph->sent; place++)
                rf_vstore(r->llrs + r->interleaver[place] * (size_t)RF_BYTE_LANES + lane,
                          r->heard[place] * scale);
        }
        if (!rf_unit_goes_on(unit, graph->edges))
            return;
        RF_KERNEL(rf_ldpc_decode)(&r->batch);
        count_frames(r, first, level->tally);
    }
}
