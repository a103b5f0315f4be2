/* Where a function of a positive variable changes its sign. */
#pragma once

#include <math.h>
#include <stdbool.h>

typedef struct {
    double low, high;
} rf_interval;

/* Halves the bracket's logarithm until its ends lie within that ratio. is_below says whether x lies
 * below the place that is sought. If that is outside, the result clings to the nearer end. */
static inline rf_interval rf_bisect(bool (*is_below)(double x, void *context), void *context,
                                    rf_interval bracket, double ratio)
{
    while (bracket.high > bracket.low * ratio) {
        const double middle = sqrt(bracket.low * bracket.high);
        *(is_below(middle, context) ? &bracket.low : &bracket.high) = middle;
    }
    return bracket;
}
