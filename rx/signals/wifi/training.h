/* What every 20 MHz OFDM packet of IEEE 802.11 starts with. Times are from its first sample, in
 * microseconds, and a symbol's is where its prefix ends. */
#pragma once

#include "rx/reference.h"
#include "traces/grid.h"

#define RF_WIFI_SYMBOL_US 4.0
/* Before this a radio's gain may still be settling, or another packet ending. */
#define RF_WIFI_SETTLED_US 4.8
#define RF_WIFI_SHORT_END_US 8.0
#define RF_WIFI_LONG_US 9.6 /* the first of two, which follow each other without a prefix */
#define RF_WIFI_SIGNAL_US 16.8
#define RF_WIFI_HT_LONG_US 32.8

enum { RF_WIFI_LEGACY_REACH = 26, RF_WIFI_HT_REACH = 28, RF_WIFI_STREAMS = 4 };

/* The long training's value on a tone up to RF_WIFI_HT_REACH: 1, -1, or 0 on the carrier. */
int rf_wifi_long_value(int tone);

static inline size_t rf_wifi_ht_symbols(size_t streams)
{
    return streams == 3 ? 4 : streams;
}

/* What a stream sends in one of those symbols, with its cyclic shift. */
double complex rf_wifi_ht_value(size_t stream, size_t symbol, int tone);

/* The short and the long training at that sample rate, with zeros before RF_WIFI_SETTLED_US. */
rf_reference *rf_wifi_preamble(double rate, rf_error *err);
