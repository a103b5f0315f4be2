/* The SNR at which each curve meets a target error rate, and the gaps between schemes. */
#pragma once

#include "common/io/table.h"

typedef enum { RF_METRIC_BER, RF_METRIC_CER } rf_metric;
#define RF_METRICS "ber|cer"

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
void rf_gaps_write(rf_table *table, const rf_gap_options *options, const rf_crossing *crossings,
                   size_t count);
/* The same rows as the array "gaps" of a curve's document. */
void rf_gaps_add_json(json_t *document, const rf_gap_options *options, const rf_crossing *crossings,
                      size_t count);
/* Warns of curves that miss the target, and of schemes whose rates differ. */
void rf_gaps_warn(const rf_gap_options *options, const rf_crossing *crossings, size_t count,
                  rf_error *err);
/* The latter alone. */
void rf_gaps_warn_of_rates(const rf_crossing *crossings, size_t count, rf_error *err);
/* One sentence for each crossing. */
void rf_gaps_say(const rf_gap_options *options, const rf_crossing *crossings, size_t count,
                 const rf_error *err);
