/* What the receiver knows of the channel, as --estimate names it. */
#pragma once

#include <stdint.h>

#include "common/error.h"

typedef struct {
    enum {
        RF_KNOWN_EXACTLY,
        RF_KNOWN_FROM_PILOTS,
        RF_KNOWN_STALE,    /* from an earlier instant, with the common phase put right */
        RF_KNOWN_OUTDATED, /* from an earlier instant, as it was */
        RF_KNOWN_WITH_ERROR,
        RF_KNOWN_BY_LAST_BLOCK, /* as a differential receiver does; no --estimate names it */
    } kind;
    /* Pilots from each antenna, instants of delay, or the error's variance. It is 0 where the
     * receiver's channel is the true one. */
    double amount;
} rf_knowledge;

enum { RF_KNOWLEDGE_NAME_BYTES = 32 };

rf_status rf_knowledge_parse(const char *text, rf_knowledge *knowledge, rf_error *err);
/* As it is parsed, and "none" for a differential receiver. */
const char *rf_knowledge_name(rf_knowledge knowledge, char name[static RF_KNOWLEDGE_NAME_BYTES]);

/* The instants by which it lags. */
static inline uint64_t rf_knowledge_delay(rf_knowledge knowledge)
{
    const bool noisy =
        knowledge.kind == RF_KNOWN_FROM_PILOTS || knowledge.kind == RF_KNOWN_WITH_ERROR;
    return noisy ? 0 : (uint64_t)knowledge.amount;
}

/* The standard deviation of each entry's error, beside noise of sigma. */
double rf_knowledge_error(rf_knowledge knowledge, double sigma);
