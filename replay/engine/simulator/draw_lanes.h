/* A vector of channels, and of what the receiver takes them for. */
#pragma once

#include "common/math/random_lanes.h"
#include "common/math/simd_moves.h"
#include "common/memory.h"
#include "replay/engine/simulator/simulator.h"

typedef struct {
    rf_vu given; /* the choices of a trace, where the caller makes them */
    bool takes_given;
    const rf_fading *fading;
    uint64_t seed;
    size_t nr, nt, links;
    size_t matrices; /* for each codeword. A trace has them stacked, and a model draws each anew */
    uint64_t pass_blocks, stride;          /* where snapshots are taken in passes; otherwise 0 */
    rf_vc *white, *spare;                  /* [links + 1] */
    float complex *rows;                   /* for each lane, a matrix that is not in memory */
    int32_t thresholds[RF_MAX_COMPONENTS]; /* of a mixture */
} channel_source;

/* Near the golden ratio, so that any part of a pass is spread over the whole trace. */
static uint64_t stride_through(uint64_t count)
{
    for (uint64_t stride = (uint64_t)(0.618034 * (double)count);; stride++) {
        uint64_t a = count, b = stride;
        while (b) {
            a %= b;
            RF_SWAP(uint64_t, a, b);
        }
        if (a == 1)
            return stride;
    }
}

static rf_status source_create(channel_source *source, const rf_link *link, rf_arena *memory,
                               rf_error *err)
{
    const rf_channel *channel = link->fading->channel;
    const size_t links = channel->nr * channel->nt;
    *source = (channel_source){.takes_given = link->in_packets,
                               link->fading,
                               link->seed,
                               channel->nr,
                               channel->nt,
                               .links = links,
                               .matrices = rf_word_matrices(link->index->book)};
    if (link->in_passes) {
        const uint64_t blocks = rf_unit_blocks(link->hold);
        source->pass_blocks = (link->fading->choices + blocks - 1) / blocks * blocks;
        source->stride = stride_through(link->fading->choices);
    }
    if (link->fading->mixture)
        rf_mixture_thresholds(channel->model, source->thresholds);
    RF_TAKE(memory, source->white, links + 1, err);
    RF_TAKE(memory, source->spare, links + 1, err);
    RF_TAKE(memory, source->rows,
            RF_LANES * RF_MAX(source->matrices * links, link->fading->stride / 2), err);
    return memory->status;
}

/* rf_random_below for n below 2^32. */
RF_INLINE rf_vu draw_below(uint64_t seed, rf_purpose purpose, rf_vposition position, uint32_t n)
{
    const rf_vcounter c = rf_random_bits_lanes(seed, purpose, position);
    const rf_vu64 scale = (rf_vu64)rf_vsplat_u(n), high = (rf_vu64)c.bits[0],
                  low = (rf_vu64)c.bits[1];
    const rf_vu64 even = rf_vmul_wide(high, scale) + (rf_vmul_wide(low, scale) >> 32);
    const rf_vu64 odd = rf_vmul_wide(high >> 32, scale) + (rf_vmul_wide(low >> 32, scale) >> 32);
    return rf_vinterleave_low(even >> 32, odd >> 32);
}

static void load_snapshots(channel_source *source, rf_vu snapshots, rf_vc *h)
{
    const rf_trace *trace = source->fading->channel->trace;
    const float complex *all = rf_spool_all(trace->matrices);
    const size_t links = source->matrices * source->links;
    const float *rows[RF_LANES];
    for (size_t lane = 0; lane < RF_LANES; lane++)
        rows[lane] = (const float *)(all ? all + snapshots[lane] * links
                                         : rf_trace_matrix(trace, snapshots[lane],
                                                           source->rows + lane * links));
    rf_vload_rows(rows, links, h);
}

/* The sum of count products of constants with vectors, which lie that many entries apart. */
RF_INLINE rf_vc combine(const float *constants, size_t constant_stride, const rf_vc *vectors,
                        size_t vector_stride, size_t count)
{
    rf_vc sum = {{0}, {0}};
    for (size_t k = 0; k < count; k++) {
        const float *c = constants + 2 * k * constant_stride;
        sum = rf_vc_mac(sum, (rf_vc){rf_vsplat(c[0]), rf_vsplat(c[1])}, vectors[k * vector_stride]);
    }
    return sum;
}

/* h = mean + root white. h may be white only where there is no correlation. */
static void colour(channel_source *source, const rf_vc *white, rf_vc *h)
{
    const rf_fading *fading = source->fading;
    const size_t nr = source->nr, nt = source->nt, links = source->links;
    const rf_vc *from = white;
    if (fading->root) {
        for (size_t i = 0; i < links; i++)
            h[i] = combine(fading->root + 2 * i * links, 1, from, 1, links);
        from = h;
    }
    if (fading->rx_root) {
        rf_vc *to = fading->tx_root ? source->spare : h;
        for (size_t r = 0; r < nr; r++)
            for (size_t t = 0; t < nt; t++)
                to[r * nt + t] = combine(fading->rx_root + 2 * r * nr, 1, from + t, nt, nr);
        from = to;
    }
    if (fading->tx_root) {
        for (size_t r = 0; r < nr; r++)
            for (size_t t = 0; t < nt; t++)
                h[r * nt + t] = combine(fading->tx_root + 2 * t, nt, from + r * nt, 1, nt);
        from = h;
    }
    if (from == h && !fading->mean && fading->spread == 1)
        return;
    const rf_vf spread = rf_vsplat(fading->spread);
    for (size_t i = 0; i < links; i++) {
        const float *mean = fading->mean ? fading->mean + 2 * i : (const float[]){0, 0};
        h[i] = (rf_vc){rf_vfma(from[i].re, spread, rf_vsplat(mean[0])),
                       rf_vfma(from[i].im, spread, rf_vsplat(mean[1]))};
    }
}

static void draw_gaussian(channel_source *source, rf_vposition block, rf_vc *h, rf_vc *earlier)
{
    const rf_fading *fading = source->fading;
    const size_t links = source->links;
    rf_vc *white =
        earlier || fading->root || fading->rx_root || fading->tx_root ? source->white : h;
    if (fading->spread != 0)
        rf_random_normals_inline(source->seed, RF_DRAW_CHANNEL, block, links, white);
    colour(source, white, h);
    if (!earlier)
        return;
    /* The two instants are jointly Gaussian, so no process need be run between them. */
    const float kept = fading->correlation, fresh = sqrtf(fmaxf(1 - kept * kept, 0));
    rf_random_normals_lanes(source->seed, RF_DRAW_ESTIMATE, block, links, earlier);
    for (size_t i = 0; i < links; i++)
        white[i] = (rf_vc){white[i].re * kept + earlier[i].re * fresh,
                           white[i].im * kept + earlier[i].im * fresh};
    colour(source, white, earlier);
}

static rf_vi draw_components(const channel_source *source, rf_vposition block)
{
    const rf_model *mixture = source->fading->channel->model;
    const rf_vu bits = rf_random_bits_lanes(source->seed, RF_DRAW_COMPONENT, block).bits[0];
    rf_vi components = {0};
    for (size_t k = 0; k + 1 < mixture->mixed;
         k++) /* the sign of the difference is the comparison */
        components += 1 + (((rf_vi)(bits >> 1) - source->thresholds[k]) >> 31);
    return components;
}

/* Each lane has a component of its own, so here the vectors run along the links. */
static void draw_mixture(channel_source *source, rf_vposition block, rf_vc *h)
{
    const rf_fading *fading = source->fading;
    const size_t links = source->links, stride = fading->stride;
    rf_random_normals_lanes(source->seed, RF_DRAW_CHANNEL, block, links, source->white);
    const rf_vi components = draw_components(source, block);
    const float *rows[RF_LANES];
    for (size_t lane = 0; lane < RF_LANES; lane++) {
        const float *table = fading->mixture + (size_t)components[lane] * (1 + 2 * links) * stride;
        float *row = (float *)source->rows + lane * stride;
        for (size_t at = 0; at < 2 * links; at += RF_LANES) {
            rf_vf by_real = rf_vload(table + at), by_imaginary = {0};
            for (size_t j = 0; j < links; j++) {
                const float *column = table + (1 + 2 * j) * stride + at;
                by_real = rf_vfma(rf_vload(column), rf_vsplat(source->white[j].re[lane]), by_real);
                by_imaginary = rf_vfma(rf_vload(column + stride),
                                       rf_vsplat(source->white[j].im[lane]), by_imaginary);
            }
            rf_vstore(row + at, by_real + by_imaginary);
        }
        rows[lane] = row;
    }
    rf_vload_rows(rows, links, h);
}

static void draw_one_by_one(channel_source *source, rf_vposition block, rf_vc *h)
{
    const float *rows[RF_LANES];
    for (size_t lane = 0; lane < RF_LANES; lane++) {
        float complex *row = source->rows + lane * source->links;
        rf_model_draw(source->fading->channel->model, source->seed,
                      (uint64_t)block.high[lane] << 32 | block.low[lane], row);
        rows[lane] = (const float *)row;
    }
    rf_vload_rows(rows, source->links, h);
}

static rf_vu choose_snapshots(const channel_source *source, rf_vposition block)
{
    const uint64_t choices = source->fading->choices;
    if (source->takes_given)
        return source->given;
    if (!source->pass_blocks)
        return draw_below(source->seed, RF_DRAW_SNAPSHOT, block, (uint32_t)choices);
    rf_vu chosen = {0};
    for (size_t lane = 0; lane < RF_LANES; lane++)
        chosen[lane] = (uint32_t)(((uint64_t)block.high[lane] << 32 | block.low[lane]) %
                                  source->pass_blocks * source->stride % choices);
    return chosen;
}

static rf_vu draw_snapshots(channel_source *source, rf_vposition block, rf_vc *h, rf_vc *earlier)
{
    const rf_fading *fading = source->fading;
    rf_vu now = choose_snapshots(source, block);
    if (earlier) {
        rf_vu before = {0};
        for (size_t lane = 0; lane < RF_LANES; lane++) {
            rf_stale_pair room;
            const rf_stale_pair *pair =
                rf_spool_view(fading->stale_pairs, now[lane] * sizeof room, sizeof room, &room);
            now[lane] = pair->now;
            before[lane] = pair->earlier;
        }
        load_snapshots(source, before, earlier);
    }
    load_snapshots(source, now, h);
    return now;
}

/* A receiver follows the common phase even when the rest of its estimate is old. */
static void align_phase(const rf_vc *h, rf_vc *estimate, size_t links)
{
    rf_vc turn = {{0}, {0}};
    for (size_t i = 0; i < links; i++)
        turn = rf_vc_mac_conj(turn, estimate[i], h[i]);
    for (size_t lane = 0; lane < RF_LANES; lane++) {
        const float length = hypotf(turn.re[lane], turn.im[lane]);
        turn.re[lane] = length > 0 ? turn.re[lane] / length : 1;
        turn.im[lane] = length > 0 ? turn.im[lane] / length : 0;
    }
    for (size_t i = 0; i < links; i++)
        estimate[i] = rf_vc_mac((rf_vc){{0}, {0}}, estimate[i], turn);
}

static void draw_from_model(channel_source *source, uint64_t first, rf_vu block, rf_vc *h,
                            rf_vc *earlier)
{
    const uint32_t matrices = (uint32_t)source->matrices;
    for (uint32_t m = 0; m < matrices; m++, h += source->links) {
        const rf_vposition at = rf_vpositions(first * matrices + m, block * matrices);
        if (source->fading->channel->model->gaussian)
            draw_gaussian(source, at, h, earlier ? earlier + m * source->links : NULL);
        else if (source->fading->mixture)
            draw_mixture(source, at, h);
        else
            draw_one_by_one(source, at, h);
    }
}

static void add_scaled(const rf_vc *values, const rf_vc *errors, float scale, size_t count,
                       rf_vc *sums)
{
    for (size_t i = 0; i < count; i++)
        sums[i] = (rf_vc){values[i].re + errors[i].re * scale, values[i].im + errors[i].im * scale};
}

/* For the blocks first + block. Fills h, and with imperfect knowledge estimate; both have room for
 * one more entry. Returns the snapshots' numbers for a trace. */
static rf_vu draw_channels(channel_source *source, uint64_t first, rf_vu block, double sigma,
                           rf_vc *h, rf_vc *estimate)
{
    const rf_knowledge knowledge = source->fading->knowledge;
    const size_t links = source->matrices * source->links;
    rf_vc *earlier = rf_knowledge_delay(knowledge) ? estimate : NULL;
    rf_vu snapshots = {0};
    if (source->fading->channel->trace)
        snapshots = draw_snapshots(source, rf_vpositions(first, block), h, earlier);
    else
        draw_from_model(source, first, block, h, earlier);
    for (size_t at = 0; earlier && knowledge.kind == RF_KNOWN_STALE && at < links;
         at += source->links)
        align_phase(h + at, earlier + at, source->links);
    if (knowledge.amount > 0 && !earlier) {
        rf_random_normals_lanes(source->seed, RF_DRAW_ESTIMATE, rf_vpositions(first, block), links,
                                estimate);
        add_scaled(h, estimate, (float)rf_knowledge_error(knowledge, sigma), links, estimate);
    }
    return snapshots;
}
