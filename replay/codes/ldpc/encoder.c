#include "replay/codes/ldpc/encoder.h"

#include <string.h>

static uint64_t parity(const rf_tanner_graph *g, uint32_t check, const uint64_t *bits)
{
    uint64_t sum = 0;
    for (uint32_t e = g->bits_of.starts[check]; e < g->bits_of.starts[check + 1]; e++)
        sum ^= bits[g->bits_of.at[e]];
    return sum;
}

static void substitute(const rf_peeling *order, uint64_t *bits)
{
    for (const rf_tanner_edge *s = order->steps; s < order->steps + order->step_count; s++)
        bits[s->bit] ^= parity(order->graph, s->check, bits);
}

static void find_syndromes(const rf_ldpc_encoder *e, uint64_t *bits, uint64_t *syndromes)
{
    substitute(&e->order, bits);
    for (size_t i = 0; i < e->spare_count; i++)
        syndromes[i] = parity(e->order.graph, e->spare_checks[i], bits);
}

void rf_ldpc_encode(const rf_ldpc_encoder *e, uint64_t *bits)
{
    uint64_t syndromes[RF_MAX_GAP];
    for (size_t i = 0; i < e->gap; i++)
        bits[e->gap_bits[i]] = 0;
    find_syndromes(e, bits, syndromes);
    const uint64_t *row = e->rows;
    for (size_t i = 0; i < e->gap; i++, row += 2 * e->row_words) {
        const uint64_t frames = syndromes[e->leads[i]];
        for (size_t w = 0; w < e->row_words; w++) {
            for (uint64_t left = row[w]; left; left &= left - 1)
                syndromes[64 * w + (size_t)__builtin_ctzll(left)] ^= frames;
            for (uint64_t left = row[e->row_words + w]; left; left &= left - 1)
                bits[e->gap_bits[64 * w + (size_t)__builtin_ctzll(left)]] ^= frames;
        }
    }
    substitute(&e->order, bits);
}

/* The bit joins the gap if no sum of those in it has the syndrome that it causes in this frame. */
static bool join_gap(rf_ldpc_encoder *e, uint32_t bit, const uint64_t *syndromes, size_t frame)
{
    const size_t length = 2 * e->row_words;
    uint64_t *row = memset(e->rows + e->gap * length, 0, length * sizeof *row);
    for (size_t i = 0; i < e->spare_count; i++)
        row[i / 64] |= (syndromes[i] >> frame & 1) << i % 64;
    row[e->row_words + e->gap / 64] = (uint64_t)1 << e->gap % 64;
    for (size_t i = 0; i < e->gap; i++)
        if (row[e->leads[i] / 64] >> e->leads[i] % 64 & 1)
            for (size_t w = e->leads[i] / 64; w <= e->row_words + i / 64; w++)
                row[w] ^= e->rows[i * length + w];
    for (uint32_t w = 0; w < e->row_words; w++) {
        if (row[w]) {
            e->leads[e->gap] = 64 * w + (uint32_t)__builtin_ctzll(row[w]);
            e->gap_bits[e->gap++] = bit;
            return true;
        }
    }
    return false;
}

/* Takes the gap out of the message's bits, from the last downwards. */
static void choose_gap(rf_ldpc_encoder *e, uint64_t *bits, const rf_error *err)
{
    uint64_t syndromes[RF_MAX_GAP];
    for (size_t end = e->k, count; end > 0 && e->gap < e->spare_count; end -= count) {
        rf_progress(err, "preparing the encoder, %zu bits to go", end);
        count = RF_MIN(end, (size_t)RF_LDPC_FRAMES);
        memset(bits, 0, e->order.graph->bits * sizeof *bits);
        for (size_t frame = 0; frame < count; frame++)
            bits[e->message[end - 1 - frame]] = (uint64_t)1 << frame;
        find_syndromes(e, bits, syndromes);
        for (size_t frame = 0; frame < count && e->gap < e->spare_count; frame++)
            if (join_gap(e, e->message[end - 1 - frame], syndromes, frame))
                e->message[end - 1 - frame] = UINT32_MAX;
    }
    size_t kept = 0;
    for (size_t i = 0; i < e->k; i++)
        if (e->message[i] != UINT32_MAX)
            e->message[kept++] = e->message[i];
    e->k = kept;
}

static rf_status triangulate(rf_ldpc_encoder *e, const rf_tanner_graph *graph, rf_error *err)
{
    bool *used = rf_arena_take(&e->memory, graph->checks, sizeof *used, err);
    RF_TAKE(&e->memory, e->message, graph->bits, err);
    RF_TAKE(&e->memory, e->spare_checks, graph->checks, err);
    RF_TRY(rf_peeling_start(&e->order, graph, &e->memory, err));
    for (uint32_t bit = 0; bit < graph->bits; bit++)
        if (rf_peeling_give(&e->order, bit))
            e->message[e->k++] = bit;
    for (size_t i = 0; i < e->order.step_count; i++)
        used[e->order.steps[i].check] = true;
    for (uint32_t check = 0; check < graph->checks; check++)
        if (!used[check])
            e->spare_checks[e->spare_count++] = check;
    if (e->spare_count > RF_MAX_GAP)
        return rf_fail(err,
                       "%zu of its checks cannot be solved one by one, and the encoder takes %d; "
                       "use a shorter code, or one whose parity part is nearer to triangular",
                       e->spare_count, RF_MAX_GAP);
    return RF_OK;
}

static rf_status prepare(rf_ldpc_encoder *e, const rf_tanner_graph *graph, rf_error *err)
{
    RF_TRY(triangulate(e, graph, err));
    e->row_words = (e->spare_count + 63) / 64;
    RF_TAKE(&e->memory, e->gap_bits, e->spare_count, err);
    RF_TAKE(&e->memory, e->leads, e->spare_count, err);
    RF_TAKE(&e->memory, e->rows, e->spare_count * 2 * e->row_words, err);
    uint64_t *bits = rf_arena_take(&e->memory, graph->bits, sizeof *bits, err);
    RF_TRY(e->memory.status);
    choose_gap(e, bits, err);
    return RF_OK;
}

rf_ldpc_encoder *rf_ldpc_encoder_create(const rf_tanner_graph *graph, rf_error *err)
{
    rf_ldpc_encoder *encoder = rf_alloc(1, sizeof *encoder, err);
    if (!encoder || prepare(encoder, graph, err) == RF_OK)
        return encoder;
    rf_ldpc_encoder_free(encoder);
    return NULL;
}

void rf_ldpc_encoder_free(rf_ldpc_encoder *encoder)
{
    if (encoder)
        rf_arena_free(&encoder->memory);
    free(encoder);
}
