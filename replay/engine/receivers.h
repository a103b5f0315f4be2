/* The series of a run: each pair of a scheme and a channel, with each estimate and detector. */
#pragma once

#include "replay/detectors/detector.h"
#include "replay/engine/simulator/knowledge.h"
#include "replay/pairings/pairings.h"

/* As typed. All zero is a known channel, ML and no distortion. */
typedef struct {
    rf_texts estimates, detectors;
    const char *evm; /* a level in dB, or "trace" */
} rf_receiver_options;

/* Checks the texts alone. *imperfect says whether any link has an estimate or distortion, and
 * *suboptimal whether any detector is not ML. */
rf_status rf_receiver_options_check(const rf_receiver_options *options, bool *imperfect,
                                    bool *suboptimal, rf_error *err);

typedef struct {
    const rf_pairing *pair;
    rf_knowledge knowledge;
    char detector[RF_DETECTOR_NAME_BYTES];
    double evm_db; /* NaN for none */
} rf_receiver;

typedef struct {
    rf_receiver *at; /* for the caller to free, also on failure */
    size_t count;
    rf_knowledge first; /* of the estimates */
} rf_receivers;

/* The detector changes fastest, and then the estimate. A differential scheme takes no estimate. */
rf_status rf_receivers_list(const rf_receiver_options *options, uint64_t hold,
                            const rf_pairings *pairings, rf_receivers *receivers, rf_error *err);
