/* Space-time block coded spatial modulation (Basar et al., 2011): an Alamouti block on one pair of
 * antennas. Pairs that share an antenna lie in different groups, and each group has its turn. */
#include <math.h>
#include <string.h>

#include "replay/schemes/parts/draft.h"

enum { FEWEST = 3, MOST = 8 };

/* Each pair is two digits and then a mark, of which ';' ends a group. */
static const char *const pairs_of[] = {
    "12;23;",
    "12 34;23 41;",
    "12 34;23 45;13 24;14 35;",
    "12 34 56;23 45 61;13 24;",
    "12 34 56;23 45 67;13 24 57;15 26 37;14 27 36;16;",
    "12 34 56 78;23 45 67 81;13 24 57 68;15 26 37 48;",
};

/* The angle that gives the largest least determinant, or NaN where none is known. */
static double best_step(const rf_spec *spec, size_t nt, size_t m)
{
    const char *modulation = rf_spec_text(spec, "mod");
    double groups = 0;
    for (const char *mark = pairs_of[nt - FEWEST]; *mark; mark++)
        groups += *mark == ';';
    if (nt > 4)
        return M_PI / (m == 2 ? groups : 2 * groups);
    if (m > 2 && modulation && strcmp(modulation, "qam") != 0)
        return NAN;
    return m == 2 ? 1.57 : m == 4 ? 0.61 : m == 16 ? 0.75 : m == 64 ? 0.54 : NAN;
}

static void add_blocks(rf_draft *draft, rf_pair pair, const rf_points *set, double complex turn)
{
    const size_t nt = draft->nt, count = rf_symbol_choices(set, 2);
    double complex *x = rf_draft_take(draft, count), s[2];
    for (size_t choice = 0; x && choice < count; choice++, x += 2 * nt) {
        rf_choose_symbols(set, 2, choice, s);
        x[pair.first] = turn * s[0];
        x[pair.second] = turn * s[1];
        x[nt + pair.first] = -turn * conj(s[1]);
        x[nt + pair.second] = turn * conj(s[0]);
    }
}

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points set;
    RF_TRY(rf_read_constellation(spec, &set, err));
    double step = best_step(spec, draft->nt, set.count), group = 0;
    RF_TRY(rf_spec_real(spec, "step", 0, 2 * M_PI, &step, err));
    if (isnan(step))
        return rf_misuse(err,
                         "%s: the angle between its groups is known for QAM of 2, 4, 16 and 64 "
                         "points alone; give it in radians, as in step=0.61",
                         spec->text);
    draft->slots = 2;
    for (const char *pair = pairs_of[draft->nt - FEWEST]; *pair; pair += 3) {
        add_blocks(draft, (rf_pair){(size_t)(pair[0] - '1'), (size_t)(pair[1] - '1')}, &set,
                   cexp(I * group * step));
        group += pair[2] == ';';
    }
    return RF_OK;
}

const rf_scheme rf_stbc_sm = {
    .name = "stbc-sm",
    .keys = "nt|m|mod|step",
    .example = "stbc-sm:nt=4:m=4",
    .summary = "an Alamouti block on one of several pairs of antennas",
    .fewest_antennas = FEWEST,
    .most_antennas = MOST,
    .no_start = true,
    .construct = construct,
};
