/* Enhanced spatial modulation on Gaussian and Eisenstein integers (Simha et al., 2017). */
#include <math.h>

#include "replay/schemes/parts/draft.h"

enum { BASE, EXTENDED, EISENSTEIN, INTERPOLATED, MULTISTREAM };

/* Eq. 9 and 10: the residues modulo 2+i at energy 2, turned by 22.5 degrees either way, in the
 * printed order, which is a Gray labelling. */
static void turned_sets(rf_points *x2, rf_points *x3)
{
    static const size_t printed[] = {2, 3, 1, 0};
    rf_points field;
    rf_constellation(RF_GAUSSIAN, 4, &field);
    x2->count = x3->count = 4;
    for (size_t k = 0; k < 4; k++) {
        x2->at[k] = field.at[printed[k]] * M_SQRT2 * cexp(I * M_PI / 8);
        x3->at[k] = field.at[printed[k]] * M_SQRT2 * cexp(-I * M_PI / 8);
    }
}

/* Eq. 15 and 16, or 17 and 18, in the printed order. */
static void eisenstein_sets(bool interpolated, rf_points *x2, rf_points *x3)
{
    rf_constellation(RF_EISENSTEIN, 6, x2);
    *x3 = (rf_points){6, {1.5 - 2 * I, 1.5 + 2 * I, -1.5 - 2 * I, -1.5 + 2 * I, 2 * I, -2 * I}};
    if (!interpolated)
        return;
    const double complex *u = x2->at, *v = x3->at;
    *x2 = (rf_points){8, {u[0], u[1], -2 * I, u[2], u[3], 2 * I, u[4], u[5]}};
    *x3 = (rf_points){8, {v[0], v[1], v[2], v[3], 2 + I, 2 - I, -2 + I, -2 - I}};
}

/* Eq. 21, 25 and 26: the primary set's inner points on one antenna, its outer ones on the other. */
static void add_split_primary(rf_draft *draft, const rf_pairs *pairs, const rf_points *x1)
{
    rf_points inner = {0}, outer = {0};
    for (size_t k = 0; k < x1->count; k++) {
        rf_points *half = cabs(x1->at[k]) < 1.5 ? &inner : &outer;
        half->at[half->count++] = x1->at[k];
    }
    rf_add_products(draft, pairs, &inner, &outer);
}

static rf_status read_primary(const rf_spec *spec, int variant, rf_points *x1, rf_error *err)
{
    if (!rf_spec_text(spec, "m") && !rf_spec_text(spec, "mod")) {
        rf_constellation(RF_GAUSSIAN, 16, x1);
        return RF_OK;
    }
    if (variant == MULTISTREAM || !rf_spec_text(spec, "mod"))
        return rf_misuse(err,
                         "%s: another primary set takes both keys, as in mod=eisenstein:m=18, and "
                         "a variant other than multistream",
                         spec->text);
    return rf_read_constellation(spec, x1, err);
}

static rf_status construct(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    int variant = BASE;
    rf_points x1, x2, x3;
    rf_pairs pairs;
    RF_TRY(rf_spec_choice(spec, "variant", "base|extended|eisenstein|interpolated|multistream",
                          &variant, err));
    RF_TRY(read_primary(spec, variant, &x1, err));
    if (variant == EISENSTEIN || variant == INTERPOLATED)
        eisenstein_sets(variant == INTERPOLATED, &x2, &x3);
    else
        turned_sets(&x2, &x3);
    rf_all_pairs(draft->nt, &pairs);

    if (variant == MULTISTREAM)
        add_split_primary(draft, &pairs, &x1);
    else
        rf_add_singles(draft, &x1);
    rf_add_products(draft, &pairs, &x2, &x2);
    rf_add_products(draft, &pairs, &x3, &x3);
    if (variant != BASE)
        rf_add_products(draft, &pairs, &x2, &x3);
    return RF_OK;
}

const rf_scheme rf_gesm = {
    .name = "gesm",
    .keys = "nt|variant|m|mod|bits",
    .example = "gesm:nt=4:variant=base",
    .summary = "ESM on Gaussian and Eisenstein integers, in five variants",
    .fewest_antennas = 2,
    .most_antennas = RF_MAX_ANTENNAS,
    .variants = "variant=base|variant=extended|variant=eisenstein|variant=interpolated|"
                "variant=multistream",
    .construct = construct,
};
