#include "replay/codes/trellis/link.h"

#include "common/math/random.h"
#include "common/memory.h"

enum { ANTENNAS = 4 };

/* All that the seed decides about a frame. */
typedef struct {
    uint8_t bits[RF_CODED_USES];     /* into the encoder */
    uint32_t symbols[RF_CODED_USES]; /* sent as they are */
    uint16_t order[RF_CODED_BITS];   /* place k on the air carries coded bit order[k] */
} frame_draws;

static void draw_frame(const rf_codebook *book, uint64_t seed, uint64_t frame, frame_draws *draws)
{
    const uint32_t symbol_mask = (uint32_t)(book->count / ANTENNAS - 1);
    uint32_t random[4] = {0};
    for (uint32_t use = 0; use < RF_CODED_USES; use++) {
        if (use % 4 == 0)
            rf_random_bits(seed, RF_DRAW_DATA, frame, use / 4, random);
        draws->bits[use] = (uint8_t)(random[use % 4] >> 31);
        draws->symbols[use] = random[use % 4] & symbol_mask;
    }
    for (uint32_t k = 0; k < RF_CODED_BITS; k++) { /* the shuffle of Fisher and Yates */
        if (k % 4 == 0)
            rf_random_bits(seed, RF_DRAW_INTERLEAVER, frame, k / 4, random);
        const size_t other = (uint64_t)random[k % 4] * (k + 1) >> 32;
        draws->order[k] = other < k ? draws->order[other] : 0;
        draws->order[other] = (uint16_t)k;
    }
}

void rf_coded_send(const rf_codebook *book, uint64_t seed, uint64_t frame,
                   uint32_t labels[RF_CODED_USES])
{
    frame_draws draws;
    uint8_t coded[RF_CODED_BITS];
    draw_frame(book, seed, frame, &draws);
    rf_convolutional_encode(&book->coded->trellis, draws.bits, RF_CODED_USES, coded);
    for (size_t use = 0; use < RF_CODED_USES; use++) {
        const size_t antenna = 2U * coded[draws.order[2 * use]] + coded[draws.order[2 * use + 1]];
        labels[use] = (uint32_t)(antenna * (book->count / ANTENNAS)) + draws.symbols[use];
    }
}

/* Returns the ML symbol of one use, and gives the costs of the antenna's two bits. */
static uint32_t detect(const double *metrics, size_t symbols, bool soft, double costs[2])
{
    double least[ANTENNAS];
    size_t antenna = 0, symbol[ANTENNAS] = {0};
    for (size_t a = 0; a < ANTENNAS; a++, metrics += symbols) {
        least[a] = metrics[0];
        for (size_t k = 1; k < symbols; k++) {
            symbol[a] = metrics[k] < least[a] ? k : symbol[a];
            least[a] = RF_MIN(metrics[k], least[a]);
        }
        if (least[a] < least[antenna])
            antenna = a;
    }
    if (soft) {
        costs[0] = RF_MIN(least[2], least[3]) - RF_MIN(least[0], least[1]);
        costs[1] = RF_MIN(least[1], least[3]) - RF_MIN(least[0], least[2]);
    } else {
        costs[0] = antenna & 2 ? -1 : 1;
        costs[1] = antenna & 1 ? -1 : 1;
    }
    return (uint32_t)symbol[antenna];
}

rf_coded_errors rf_coded_receive(const rf_codebook *book, uint64_t seed, uint64_t frame,
                                 const double *metrics)
{
    frame_draws sent;
    double costs[RF_CODED_BITS];
    uint32_t symbols[RF_CODED_USES];
    uint8_t bits[RF_CODED_USES];
    draw_frame(book, seed, frame, &sent);
    for (size_t use = 0; use < RF_CODED_USES; use++) {
        double pair[2];
        symbols[use] =
            detect(metrics + use * book->count, book->count / ANTENNAS, book->coded->soft, pair);
        costs[sent.order[2 * use]] = pair[0];
        costs[sent.order[2 * use + 1]] = pair[1];
    }
    rf_convolutional_decode(&book->coded->trellis, costs, RF_CODED_USES, bits);

    rf_coded_errors errors = {0};
    for (size_t use = 0; use < RF_CODED_USES; use++) {
        const unsigned antenna = bits[use] != sent.bits[use];
        const unsigned symbol = (unsigned)__builtin_popcount(symbols[use] ^ sent.symbols[use]);
        errors.word_errors += antenna || symbol;
        errors.bit_errors += antenna + symbol;
        errors.antenna_errors += antenna;
    }
    return errors;
}
