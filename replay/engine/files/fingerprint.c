#include "replay/engine/files/fingerprint.h"

#include <math.h>

/* A weighted sum: unlike a checksum, it barely moves when a library rounds differently. */
static double fingerprint(const double complex *values, size_t count, double sum)
{
    for (size_t i = 0; values && i < count; i++) {
        if (values[i] == 0)
            continue;
        const uint64_t mixed = (i * 0x9e3779b97f4a7c15u ^ 0x5851f42d4c957f2du) * (2 * i + 12345);
        sum += creal(values[i]) * ((double)(mixed >> 40) * 0x1p-24 + 0.5) +
               cimag(values[i]) * ((double)(mixed >> 16 & 0xffffff) * 0x1p-24 - 1.5);
    }
    return sum;
}

static double component_fingerprint(const rf_model *m)
{
    const size_t links = m->nr * m->nt;
    double sum = m->gaussian ? m->spread * m->weight : -m->nakagami_m;
    sum += isnan(m->doppler) ? 0 : 1 + 1e3 * sqrt(m->doppler);
    sum = fingerprint(m->mean, links, M_SQRT2 * sum);
    sum = fingerprint(m->rx_root, m->nr * m->nr, M_SQRT2 * sum);
    sum = fingerprint(m->tx_root, m->nt * m->nt, M_SQRT2 * sum);
    return fingerprint(m->root, links * links, M_SQRT2 * sum);
}

double rf_channel_fingerprint(const rf_channel *channel)
{
    if (channel->trace)
        return channel->trace->checksum;
    double sum = 0;
    for (size_t k = 0; k < rf_model_components(channel->model); k++)
        sum += sqrt((double)k + 1) * component_fingerprint(rf_model_component(channel->model, k));
    return sum;
}

static double add_whole(double sum, uint32_t value)
{
    return fmod(sum * 131 + value, 1e6 + 3);
}

/* A coded link is also its code, which TCSM's name tells, but the name of a file does not. */
double rf_book_fingerprint(const rf_pairing *pair)
{
    const rf_codebook *book = pair->book;
    const rf_tanner_graph *graph = book->coded ? book->coded->graph : NULL;
    double sum = 0;
    for (const char *c = book->name; book->coded && !*pair->setup.code && *c; c++)
        sum = add_whole(sum, (unsigned char)*c);
    for (size_t e = 0; graph && e < graph->edges; e++)
        sum = add_whole(add_whole(sum, graph->bits_of.at[e]), graph->checks_of.at[e]);
    sum = fingerprint(pair->turns, RF_MAX_ANTENNAS, sum + book->signalling);
    return fingerprint(book->words, book->count * rf_word_length(book), sum);
}
