/* Parity checks in the alist format, through to the encoder and the decoder. */
#include "replay/codes/ldpc/alist.h"
#include "replay/codes/ldpc/decoder.h"
#include "replay/codes/ldpc/encoder.h"
#include "tests/fuzz/support/fuzz.h"

/* What the encoder makes keeps its message and satisfies every check, so the decoder leaves it. */
static void check_code(const rf_tanner_graph *g, const rf_ldpc_encoder *encoder, rf_error *err)
{
    rf_arena memory = {0};
    uint64_t *bits = rf_arena_take(&memory, 2 * g->bits, sizeof *bits, err);
    float *llrs = rf_arena_take(&memory, 16 * g->bits, sizeof *llrs, err);
    void *room = rf_arena_take(&memory, rf_ldpc_room(g), 16, err);
    require(memory.status == RF_OK && encoder->k + g->checks >= g->bits);
    for (size_t i = 0; i < g->bits; i++)
        bits[i] = i * 0x9e3779b97f4a7c15u >> 48;
    rf_ldpc_encode(encoder, bits);
    for (size_t i = 0; i < encoder->k; i++)
        require(bits[encoder->message[i]] == encoder->message[i] * 0x9e3779b97f4a7c15u >> 48);
    for (size_t i = 0; i < 16 * g->bits; i++)
        llrs[i] = bits[i / 16] >> i % 16 & 1 ? -5 : 5;
    const rf_ldpc_decoder decoder = {(int)(g->edges % 3), (int)(g->bits % 2), 2};
    rf_ldpc_decode_portable(&(rf_ldpc_batch){g, &decoder, llrs, room, bits + g->bits});
    require(memcmp(bits, bits + g->bits, g->bits * sizeof *bits) == 0);
    rf_arena_free(&memory);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rf_error err = {0};
    rf_input *in = rf_input_from_memory("fuzzed", data, size, &err);
    rf_tanner_graph *graph = in ? rf_alist_read(in, (rf_alist_order)(size % 3), &err) : NULL;
    rf_input_close(in);
    if (!graph) {
        require_message(&err, "fuzzed");
        return 0;
    }
    rf_ldpc_encoder *encoder = rf_ldpc_encoder_create(graph, &err);
    if (encoder)
        check_code(graph, encoder, &err);
    rf_ldpc_encoder_free(encoder);
    rf_tanner_graph_free(graph);
    return 0;
}
