/* How the receiver looks for frames, and which it keeps. */
#pragma once

#include "common/numbers.h"

typedef enum { RF_SYNC_AUTO, RF_SYNC_PEAK, RF_SYNC_CORRELATE, RF_SYNC_BURSTS } rf_sync_mode;

#define RF_SYNC_MODES "auto|peak|correlate|bursts"

typedef struct {
    int mode;           /* an rf_sync_mode */
    double threshold;   /* of the published rule, as a share of the largest amplitude */
    double false_alarm; /* probability of finding a frame in one period of noise */
    double max_cfo;     /* cycles per sample; NaN leaves it to an rf_signal */
    bool pilots_only;
    size_t fft;        /* points of the subcarrier grid; 0 for a flat H */
    size_t history;    /* frames that may be gone back for; 0 for as many as memory allows */
    int cell;          /* of LTE; -1 for the strongest */
    rf_list cfo_range; /* of the Wi-Fi packets to keep, in Hz; empty for all */
} rf_rx_settings;

#define RF_RX_DEFAULTS                                                                             \
    {                                                                                              \
        .threshold = 0.7, .false_alarm = 1e-9, .max_cfo = 0.01, .cell = -1                         \
    }
#define RF_WIDEST_CFO 0.5
