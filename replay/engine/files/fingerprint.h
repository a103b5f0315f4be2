/* Numbers that tell whether two shards or checkpoints had the same contents. */
#pragma once

#include "replay/pairings/pairings.h"

double rf_channel_fingerprint(const rf_channel *channel);
double rf_book_fingerprint(const rf_pairing *pair);
