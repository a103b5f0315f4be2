/* All that tells two curves of one scheme and channel apart, as the tables state it. */
#pragma once

#include "common/io/table.h"
#include "replay/codes/code.h"

typedef struct {
    size_t slots;
    char slot_layout[16]; /* empty for one slot */
    char tx_antennas[8 * RF_MAX_ANTENNAS], select[8];
    bool leaves_antennas; /* of the channel unused */
    char estimate[32], detector[32];
    char code[RF_CODE_NAME_BYTES], frame_channel[24]; /* empty without --code */
    double evm_db;                                    /* NaN for none */
} rf_setup;

/* One slot, and an ideal link with ML detection. */
extern const rf_setup rf_plain_setup;

#define RF_SENDING_COLUMNS "slots,slot_layout,tx_antennas,select"
void rf_write_sending(rf_table *table, const rf_setup *setup);

#define RF_CODING_COLUMNS "code,frame_channel"
void rf_write_coding(rf_table *table, const rf_setup *setup);

/* In what a table's setups differ. Start from {0}. */
typedef struct {
    const rf_setup *first;
    unsigned differing;
    bool unusual_sending; /* without which the tables of bound and mi need no RF_SENDING_COLUMNS */
} rf_setup_variety;

void rf_setup_variety_add(rf_setup_variety *variety, const rf_setup *setup);
/* As rf_table_brief_on_terminal, and adds the columns in which the setups differ. */
void rf_brief_on_terminal(rf_table *table, const char *columns, const rf_setup_variety *variety);

json_t *rf_setup_json(const rf_setup *setup);
/* False if it is damaged. */
bool rf_setup_from_json(const json_t *json, rf_setup *setup);
/* NULL, or the name of a difference. Antennas do not count, since the channel's contents do. */
const char *rf_setup_difference(const rf_setup *a, const rf_setup *b);
