/* Spatial modulation. */
#include "replay/schemes/parts/draft.h"

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    RF_TRY(rf_read_constellation(spec, &symbols, err));
    rf_add_singles(draft, &symbols);
    return RF_OK;
}

const rf_scheme rf_sm = {
    .name = "sm",
    .keys = "nt|m|mod|bits",
    .example = "sm:nt=4:m=16",
    .summary = "one antenna sends one symbol",
    .fewest_antennas = 1,
    .most_antennas = RF_MAX_ANTENNAS,
    .construct = construct,
};

/* The same words, which a precoder steers to the receive antennas (Yang, 2011). */
const rf_scheme rf_receive_sm = {
    .name = "receive-sm",
    .keys = "nr|m|mod|bits",
    .example = "receive-sm:nr=4:m=4",
    .summary = "the transmitter knows H, and steers one symbol to one receive antenna",
    .fewest_antennas = 1,
    .most_antennas = RF_MAX_ANTENNAS,
    .no_start = true,
    .signalling = RF_PRECODED,
    .construct = construct,
};
