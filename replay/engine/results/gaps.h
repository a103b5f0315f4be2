/* The SNR at which each curve meets a target error rate, and the gaps between schemes. */
#pragma once

#include "common/io/table.h"
#include "replay/codebooks/codebook.h"

typedef struct {
    double target; /* 0 when not given */
    int metric;    /* an rf_metric */
    bool table;    /* the gaps take the place of the curves */
} rf_gap_options;

/* Refuses --snr-gaps or --metric cer without --target. */
rf_status rf_gap_options_check(const rf_gap_options *options, rf_error *err);

typedef struct {
    const char *scheme, *channel;
    double bits;
    double snr_db;            /* NaN if the curve does not cross the target */
    double snr_low, snr_high; /* where the ends of its interval cross; NaN if it has none */
} rf_crossing;

/* Where a falling curve first crosses the target, on a straight line between two points of its
 * logarithm. NaN if no two neighbours, both above zero, enclose it. snr_db ascends. */
double rf_crossing_snr(const double *snr_db, const double *rates, size_t count, double target);
/* About how many dB later a parabola through a third point crosses; 0 if there is no such point. */
double rf_crossing_bend(const double *snr_db, const double *rates, size_t count, double target);

/* Crossings come channel by channel. A gap is the SNR that a scheme needs beyond the first on its
 * channel, so negative is better. */
#define RF_GAP_COLUMNS                                                                             \
    "scheme,bits,channel,metric,target,snr_db,ebn0_db,gap_db,snr_low_db,snr_high_db"
/* Writes them as the table's rows, or else as the array "gaps" of its document and as sentences.
 * Warns of schemes whose rates differ. */
rf_status rf_gaps_report(rf_table *table, const rf_gap_options *options,
                         const rf_crossing *crossings, size_t count, rf_error *err);
