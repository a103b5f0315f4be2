/* A differential transmitter sends the block S_k = X_k S_(k-1), from S_0 = I. */
#pragma once

#include "replay/codebooks/codebook.h"

/* [slot][tx], and square. */
typedef double complex rf_running_block[RF_MAX_WORD_LENGTH];

/* turns, if not NULL, is the phase factor of each transmit chain, which every later block keeps. */
void rf_running_block_start(const rf_codebook *book, const double complex *turns,
                            rf_running_block block);
void rf_running_block_advance(const rf_codebook *book, size_t label, rf_running_block block);

/* `count` successive blocks of a transmitter that has long been sending random codewords, as
 * precoders [tx][slot]. Each `number` gives another stretch. Over independent Rayleigh fading they
 * change nothing, but any other channel tells them apart. */
void rf_running_blocks(const rf_codebook *book, const double complex *turns, uint64_t seed,
                       uint64_t number, size_t count, float complex *precoders);
