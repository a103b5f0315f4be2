/* Where a function of one variable changes its sign. */
#pragma once

#include <math.h>
#include <stdbool.h>

typedef struct {
    double low, high;
} rf_interval;

/* Halves the bracket until it is no wider than `width`. is_below says whether x lies below the
 * place that is sought. If that is outside, the result clings to the nearer end. */
static inline rf_interval rf_bisect(bool (*is_below)(double x, void *context), void *context,
                                    rf_interval bracket, double width)
{
    for (int steps = (int)ceil(log2((bracket.high - bracket.low) / width)); steps > 0; steps--) {
        const double middle = (bracket.low + bracket.high) / 2;
        *(is_below(middle, context) ? &bracket.low : &bracket.high) = middle;
    }
    return bracket;
}
