/* One work unit of TCSM. The channels and the noise are those of the other schemes; the
 * decoder takes every word's metric, so there is nothing to prune. */
#pragma once

#include "replay/codes/trellis/link.h"
#include "replay/engine/simulator/link_lanes.h"

typedef struct {
    const rf_link *link;
    link_source *source;
    trials *trials;
    double *metrics; /* [RF_CODED_USES][codewords] */
} trellis_room;

static rf_vf word_metric(const trials *t, size_t label)
{
    const detector *d = t->detector;
    const rf_support *support = &d->index->supports[d->index->support_of[label]];
    const float *x = d->index->rows + 2 * d->nt * label;
    rf_vf metric = {0};
    for (size_t r = 0; r < d->nr; r++) {
        rf_vc error = t->y[r];
        for (size_t i = 0; i < support->width; i++) {
            const size_t on = support->antennas[i];
            error = rf_vc_mac(error, t->known_h[r * d->nt + on],
                              (rf_vc){rf_vsplat(-x[2 * on]), rf_vsplat(-x[2 * on + 1])});
        }
        metric = rf_vc_add_norm(metric, error);
    }
    return metric;
}

static void measure_words(trellis_room *room, double sigma, size_t first_use)
{
    const size_t count = room->link->index->book->count;
    send_words(room->trials, sigma);
    for (size_t label = 0; label < count; label++) {
        const rf_vf metric = word_metric(room->trials, label);
        for (size_t lane = 0; lane < RF_LANES; lane++)
            room->metrics[(first_use + lane) * count + label] = metric[lane];
    }
}

/* start is the frame's first symbol within the unit. */
static rf_coded_errors run_frame(trellis_room *room, uint64_t unit, uint32_t start, double sigma)
{
    const rf_link *link = room->link;
    const rf_codebook *book = link->index->book;
    const uint64_t symbols = rf_unit_symbols(book, link->hold), first = unit * symbols + start;
    const uint64_t first_block = unit * ((symbols + link->hold - 1) / link->hold);
    trials *t = room->trials;
    uint32_t labels[RF_CODED_USES];
    rf_coded_send(book, link->seed, first / RF_CODED_USES, labels);
    for (uint32_t use = 0; use < RF_CODED_USES; use += RF_LANES) {
        const rf_vu block = (rf_viota() + start + use) / (uint32_t)link->hold;
        draw_link(room->source, first_block, block, sigma, t);
        memcpy(&t->sent.label, labels + use, sizeof t->sent.label);
        const rf_vposition at = rf_vpositions(first + use, rf_viota());
        rf_random_normals_lanes(link->seed, RF_DRAW_NOISE, at, t->detector->nr, t->noise);
        if (link->evm > 0)
            add_distortion(room->source, at, sigma, t);
        measure_words(room, sigma, use);
    }
    return rf_coded_receive(book, link->seed, first / RF_CODED_USES, room->metrics);
}

/* A decoder's errors belong to no one snapshot, so they are not placed in the trace. */
static void run_trellis_unit(trellis_room *room, rf_unit *unit, const rf_level *level)
{
    const uint64_t hold = room->link->hold;
    const uint64_t symbols = rf_unit_symbols(room->link->index->book, hold);
    /* Frames are independent unless a channel is held from one into the next. */
    const bool independent = RF_CODED_USES % hold == 0;
    rf_tally *tally = level->tally;
    tally->symbols = (double)symbols;
    for (uint32_t start = 0; start < symbols; start += RF_CODED_USES) {
        unit->symbols = start;
        if (!rf_unit_goes_on(unit, RF_WORK_PER_LOOK))
            return;
        const rf_coded_errors errors = run_frame(room, unit->number, start, level->sigma);
        const double words_before = independent ? 0 : tally->word_errors;
        rf_moments_raise(&tally->words, words_before, (double)errors.word_errors);
        rf_moments_raise(&tally->bits, independent ? 0 : tally->bit_errors,
                         (double)errors.bit_errors);
        tally->blocks += independent || start == 0;
        tally->failed_blocks += words_before == 0 && errors.word_errors > 0;
        tally->word_errors += (double)errors.word_errors;
        tally->bit_errors += (double)errors.bit_errors;
        tally->antennas += (double)errors.antenna_errors;
    }
}
