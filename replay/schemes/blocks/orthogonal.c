/* Orthogonal designs: Alamouti (1998), and Tarokh, Jafarkhani and Calderbank (1999). */
#include <math.h>

#include "replay/schemes/parts/draft.h"

enum { MOST_SYMBOLS = 4 };

/* An entry is 0, or the number of a symbol from 1, with a sign. Add CONJUGATE for its conjugate. */
enum { CONJUGATE = 10 };

typedef struct {
    size_t symbols, slots;
    int entries[8][4]; /* [slot][tx]; fewer antennas drop the last columns */
} design;

static const design alamouti = {2, 2, {{1, 2}, {-12, 11}}};
static const design three_quarters = {
    3, 4, {{1, 2, 3, 0}, {-12, 11, 0, 3}, {13, 0, -11, 2}, {0, 13, -12, -1}}};
static const design half = {4,
                            8,
                            {{1, 2, 3, 4},
                             {-2, 1, -4, 3},
                             {-3, 4, 1, -2},
                             {-4, -3, 2, 1},
                             {11, 12, 13, 14},
                             {-12, 11, -14, 13},
                             {-13, 14, 11, -12},
                             {-14, -13, 12, 11}}};

static double complex value_of(int entry, const double complex *symbols)
{
    if (entry <= 0)
        return entry ? -value_of(-entry, symbols) : 0;
    return entry > CONJUGATE ? conj(symbols[entry - CONJUGATE - 1]) : symbols[entry - 1];
}

static void add_design(rf_draft *draft, const design *d, const rf_points *set)
{
    draft->slots = d->slots;
    const size_t count = rf_symbol_choices(set, d->symbols);
    double complex *entry = rf_draft_take(draft, count), symbols[MOST_SYMBOLS];
    for (size_t choice = 0; entry && choice < count; choice++) {
        rf_choose_symbols(set, d->symbols, choice, symbols);
        for (size_t slot = 0; slot < d->slots; slot++)
            for (size_t t = 0; t < draft->nt; t++)
                *entry++ += value_of(d->entries[slot][t], symbols);
    }
}

static rf_status construct(const design *d, const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    RF_TRY(rf_read_constellation(spec, &symbols, err));
    add_design(draft, d, &symbols);
    return RF_OK;
}

static rf_status construct_alamouti(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    draft->nt = 2;
    return construct(&alamouti, spec, draft, err);
}

static rf_status construct_three_quarters(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    return construct(&three_quarters, spec, draft, err);
}

static rf_status construct_half(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    return construct(&half, spec, draft, err);
}

static rf_status construct_unitary(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points symbols;
    RF_TRY(rf_read_constellation_or(spec, RF_PSK, &symbols, err));
    rf_scale_points(&symbols, M_SQRT1_2);
    draft->nt = 2;
    add_design(draft, &alamouti, &symbols);
    return RF_OK;
}

const rf_scheme rf_alamouti = {
    .name = "alamouti",
    .keys = "nt|m|mod",
    .example = "alamouti:m=16",
    .summary = "two symbols in two slots on two antennas",
    .no_start = true,
    .construct = construct_alamouti,
};

const rf_scheme rf_ostbc34 = {
    .name = "ostbc34",
    .keys = "nt|m|mod",
    .example = "ostbc34:nt=4:m=4",
    .summary = "the orthogonal design of three symbols in four slots",
    .fewest_antennas = 3,
    .most_antennas = 4,
    .no_start = true,
    .construct = construct_three_quarters,
};

const rf_scheme rf_ostbc12 = {
    .name = "ostbc12",
    .keys = "nt|m|mod",
    .example = "ostbc12:nt=4:m=4",
    .summary = "the orthogonal design of four symbols in eight slots",
    .fewest_antennas = 3,
    .most_antennas = 4,
    .no_start = true,
    .construct = construct_half,
};

/* Tarokh and Jafarkhani (2000). */
const rf_scheme rf_diff_alamouti = {
    .name = "diff-alamouti",
    .keys = "nt|m|mod",
    .example = "diff-alamouti:m=4",
    .summary = "Alamouti's code with PSK, sent differentially",
    .no_start = true,
    .signalling = RF_DIFFERENTIAL,
    .construct = construct_unitary,
};
