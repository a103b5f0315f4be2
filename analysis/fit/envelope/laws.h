/* The Rayleigh, Rice and Nakagami laws of an envelope r whose mean square is 1. */
#pragma once

#include <stddef.h>

/* Stands for a channel with no measurable fading, as K or as m. */
#define RF_MAX_K 1e9

typedef enum { RF_RAYLEIGH, RF_RICE, RF_NAKAGAMI, RF_LAWS } rf_law_kind;

extern const char *const rf_law_names[RF_LAWS];

enum { RF_LAW_CELLS = 256 };

typedef struct {
    rf_law_kind kind;
    double shape; /* K, or m */
    /* Rice's distribution function has no closed form, and is tabulated from `from` on. */
    double from, step, cdf[RF_LAW_CELLS + 1], pdf[RF_LAW_CELLS + 1];
} rf_law;

void rf_law_init(rf_law *law, rf_law_kind kind, double shape);
double rf_law_cdf(const rf_law *law, double r);
double rf_law_log_pdf(rf_law_kind kind, double shape, double r);

/* I1(x) / I0(x), the mean cosine of a von Mises angle. */
double rf_bessel_ratio(double x);

/* The variance of a Rician envelope, which falls from 1 - pi/4 as K grows, and the K, within
 * [0, RF_MAX_K], that has a given variance. */
double rf_rice_variance(double k);
double rf_rice_k_of_variance(double variance);

/* The root of f between two positive numbers at which its signs differ. */
double rf_positive_root(double (*f)(double x, void *context), void *context, double low,
                        double high);
