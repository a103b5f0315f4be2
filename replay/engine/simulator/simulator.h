/* Runs work units of plain simulation.
 *
 * Symbol number s takes its label and its noise from position s, and its channel from position
 * s / hold, whatever the scheme and the SNR. */
#pragma once

#include "replay/codes/trellis/link.h"
#include "replay/detectors/detection.h"
#include "replay/engine/simulator/fading.h"
#include "replay/engine/unit.h"
#include "replay/transmitter/precoder.h"

enum { RF_UNIT_SYMBOLS = 4096 };

typedef struct {
    const rf_index *index;
    const rf_fading *fading;
    uint64_t seed, hold;
    rf_strategy strategy;
    const rf_detector *detector; /* made for the simulator's cpu; NULL is ML */
    const rf_precoder *precoder; /* NULL where the codewords are sent as they are */
    const double complex *turns; /* of the transmit chains under a differential scheme, or NULL */
    double evm;                  /* each antenna's distortion over what it sends, in amplitude */
    bool in_passes;              /* see rf_link_take_passes */
    bool in_packets;             /* as in rf_pairing */
} rf_link;

typedef struct rf_simulator rf_simulator;

/* A simulator serves one thread. The link must outlive it. */
typedef struct {
    rf_simulator *(*create)(const rf_link *link, size_t most_levels, rf_error *err);
    /* Overwrites each level's tally. The noise must fall from each level to the next. */
    void (*run)(rf_simulator *simulator, rf_unit *unit);
    void (*free)(rf_simulator *simulator); /* NULL is allowed */
} rf_simulator_kernels;

extern const rf_simulator_kernels RF_KERNEL_VERSIONS(rf_simulator);

static inline const rf_simulator_kernels *rf_simulator_for(rf_cpu cpu)
{
    return RF_KERNEL_FOR(cpu, &rf_simulator);
}

/* A power of two, so that whole vectors of any width fit. */
static inline uint64_t rf_unit_blocks(uint64_t hold)
{
    uint64_t blocks = RF_UNIT_SYMBOLS;
    while (blocks > 1 && blocks * hold > RF_UNIT_SYMBOLS)
        blocks /= 2;
    return blocks;
}

/* A coded link's unit holds whole frames, so a block may be shorter than `hold`. */
static inline uint64_t rf_unit_symbols(const rf_codebook *book, uint64_t hold)
{
    if (!book->coded)
        return rf_unit_blocks(hold) * hold;
    if (rf_has_ldpc(book))
        return RF_LDPC_FRAMES * book->frame_words;
    return hold <= RF_UNIT_SYMBOLS ? RF_UNIT_SYMBOLS : hold - hold % RF_CODED_USES;
}

/* Whether an error belongs to one instant of a trace. A decoder's do if its whole frame does. */
static inline bool rf_errors_have_a_place(const rf_link *link)
{
    const rf_codebook *book = link->index->book;
    return !book->coded ||
           (rf_has_ldpc(book) && (link->in_packets || link->hold >= book->frame_words));
}

/* A pass takes each snapshot of a trace once, for so many symbols that the work on the channel
 * hardly counts. Given the snapshot those are independent, and so each is a block of the tally. */
static inline uint64_t rf_pass_hold(const rf_fading *fading)
{
    uint64_t hold = RF_UNIT_SYMBOLS;
    while (hold > 32 && RF_UNIT_SYMBOLS / hold < fading->choices)
        hold /= 2;
    return hold;
}

/* 0 if the link has no passes, since it draws more than the snapshot for a block. */
static inline uint64_t rf_pass_symbols(const rf_link *link)
{
    const rf_codebook *book = link->index->book;
    const bool fixed = !book->coded && book->signalling != RF_DIFFERENTIAL &&
                       rf_knowledge_error(link->fading->knowledge, 1) == 0;
    return fixed ? link->fading->choices * rf_pass_hold(link->fading) : 0;
}

static inline void rf_link_take_passes(rf_link *link)
{
    link->in_passes = true;
    link->hold = rf_pass_hold(link->fading);
}
