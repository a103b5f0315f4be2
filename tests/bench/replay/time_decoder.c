/* time_decoder CODE EBN0_DB FRAMES: the LDPC decoder alone, from floats to decisions, on random
 * codewords in BPSK over AWGN. */
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "common/math/random.h"
#include "replay/codes/table.h"

static void receive(const rf_code *code, uint64_t batch, size_t frames, double n0, uint64_t *bits,
                    float *llrs)
{
    const rf_tanner_graph *g = code->graph;
    for (uint32_t i = 0; i < g->bits; i++)
        bits[i] = rf_random_below(1, RF_DRAW_DATA, batch, i, UINT64_MAX);
    rf_ldpc_encode(code->encoder, bits);
    rf_random_normal_rows(1, RF_DRAW_NOISE, batch * g->sent, g->sent, frames / 2,
                          (float complex *)(llrs + g->first_sent * frames));
    for (size_t i = g->first_sent; i < g->first_sent + g->sent; i++)
        for (size_t f = 0; f < frames; f++)
            llrs[i * frames + f] =
                (float)(4 / n0 *
                        (1 - 2.0 * (double)(bits[i] >> f & 1) + sqrt(n0) * llrs[i * frames + f]));
}

int main(int argc, char **argv)
{
    rf_error err = {0};
    rf_arena memory = {0};
    rf_code *code = argc == 4 ? rf_code_open(argv[1], &err) : NULL;
    if (!code) {
        fprintf(stderr, "usage: time_decoder CODE EBN0_DB FRAMES. %s\n", err.text);
        return 2;
    }
    const rf_tanner_graph *g = code->graph;
    const size_t k = code->encoder->k, frames = (size_t)16 << rf_cpu_chosen();
    const size_t batches = strtoul(argv[3], NULL, 10) / frames + 1;
    const double n0 = (double)g->sent / (double)k / pow(10, strtod(argv[2], NULL) / 10);
    float *llrs = rf_arena_take(&memory, g->bits * frames, sizeof *llrs, &err);
    uint64_t *bits = rf_arena_take(&memory, 2 * g->bits, sizeof *bits, &err);
    void *room = rf_arena_take(&memory, rf_ldpc_room(g), frames, &err);
    if (memory.status != RF_OK)
        return 1;
    const rf_ldpc_batch batch = {g, &code->decoder, llrs, room, bits + g->bits};
    double seconds = 0, errors = 0;
    for (size_t b = 0; b < batches; b++) {
        receive(code, b, frames, n0, bits, llrs);
        const clock_t start = clock();
        RF_KERNEL_FOR(rf_cpu_chosen(), rf_ldpc_decode)(&batch);
        seconds += (double)(clock() - start) / CLOCKS_PER_SEC;
        uint64_t wrong = 0;
        for (const uint32_t *bit = code->encoder->message; bit < code->encoder->message + k; bit++)
            wrong |= batch.decisions[*bit] ^ bits[*bit];
        errors += __builtin_popcountll(wrong << (64 - frames));
    }
    const double all = (double)(batches * frames);
    printf("{\"fer\": %g, \"information_mbit_per_cpu_second\": %g}\n", errors / all,
           1e-6 * all * (double)k / seconds);
    rf_arena_free(&memory);
    rf_code_release(code);
    return 0;
}
