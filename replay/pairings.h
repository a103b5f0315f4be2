/* Every scheme of a command over every channel of it. Either side may leave nt to the other. */
#pragma once

#include "replay/codebooks/codebook.h"
#include "traces/channel.h"

typedef struct {
    rf_codebook *book;
    rf_channel *channel;
    size_t scheme_number, channel_number; /* positions on the command line */
} rf_pairing;

typedef struct {
    rf_pairing *pairs; /* channel by channel; pairs share books and channels where they can */
    size_t count;
} rf_pairings;

enum { RF_MAX_PAIRINGS = 1024 };

#define RF_CHANNELS_OPTION(to)                                                                     \
    RF_TEXTS("channel", "CHANNEL", to, RF_CHANNEL_HELP "; may be repeated (standard input)")

/* No channel stands for standard input. Free the result also on failure. */
rf_status rf_pairings_open(const rf_texts *schemes, const rf_texts *channels,
                           const rf_trace_options *options, rf_pairings *pairings, rf_error *err);
void rf_pairings_free(rf_pairings *pairings);

/* A phase offset of each transmit chain, in degrees, which is the same as turning the codewords. */
rf_status rf_pairings_turn_antennas(const rf_pairings *pairings, const rf_list *degrees,
                                    rf_error *err);

/* Adds the channels' "commands", and then this one, to a result's document. */
void rf_pairings_provenance(const rf_pairings *pairings, const char *command, json_t *document);
/* Warns of each codebook whose size makes its BER a mere convention. */
void rf_pairings_warn_of_sizes(const rf_pairings *pairings, rf_error *err);
