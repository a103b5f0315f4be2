/* When so few snapshots give the errors that another trace would give another result. */
#pragma once

#include <gsl/gsl_sort_double.h>
#include <stdbool.h>

#include "common/memory.h"

/* errors[count] add up to total. */
static inline bool rf_handful_dominates(const double *errors, size_t count, double total)
{
    enum { HANDFUL = 5 };
    const size_t few = RF_MIN(count, (size_t)HANDFUL);
    double heaviest[HANDFUL], sum = 0;
    gsl_sort_largest(heaviest, few, errors, 1, count);
    for (size_t i = 0; i < few; i++)
        sum += heaviest[i];
    return sum > total / 2;
}
