/* Every scheme of a command over every channel of it. Either side may leave nt to the other. */
#pragma once

#include <math.h>

#include "common/cpu.h"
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

typedef struct {
    rf_texts schemes, channels; /* no channel stands for standard input */
    rf_trace_options trace;
    rf_list tx_phase;  /* of each transmit chain in degrees, which is the same as turning the
                          codewords */
    rf_list snr, ebn0; /* the points in dB; at most one of the two has any */
} rf_curve_request;

static inline const rf_list *rf_curve_points(const rf_curve_request *request)
{
    return request->ebn0.count ? &request->ebn0 : &request->snr;
}

/* The SNR that one of those points stands for, at that many bits per use. */
static inline double rf_curve_snr_db(const rf_curve_request *request, double point, double bits)
{
    return request->ebn0.count ? point + 10 * log10(bits) : point;
}

/* Free the result also on failure. */
rf_status rf_pairings_open(const rf_curve_request *request, rf_pairings *pairings, rf_error *err);
void rf_pairings_free(rf_pairings *pairings);

/* Adds "normalize" and "kernels" to a result's document. */
void rf_describe_replay(json_t *document, const rf_trace_options *trace, rf_cpu cpu);
/* Adds the channels' "commands", and then this one, to a result's document. */
void rf_pairings_provenance(const rf_pairings *pairings, const char *command, json_t *document);
/* Warns of each codebook whose size is no power of two, and of what follows from that. */
#define RF_BER_OF_ODD_SIZES "its BER is only a convention; compare by CER"
void rf_pairings_warn_of_sizes(const rf_pairings *pairings, const char *consequence, rf_error *err);
