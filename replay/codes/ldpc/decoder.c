#include "replay/codes/ldpc/decoder.h"

#include <math.h>
#include <string.h>

/* Gallager's function, which is its own inverse. */
static double phi(double x)
{
    return log1p(2 / expm1(x));
}

static double offset_minimum(double a, double b)
{
    const double offset =
        fmax(RF_OFFSET_REACH - fabs(a - b), 0) - fmax(RF_OFFSET_REACH - (a + b), 0);
    return fmin(a, b) - floor(offset / 4);
}

/* The least sure bit is told what the rest say together. Any other is told that joined with the
 * least, since its own part in the rest hardly counts. */
static double offset_strength(const double *told, size_t count, size_t own)
{
    double least = RF_STRONGEST_STEPS, rest = least;
    for (size_t i = 0; i < count; i++) {
        rest = offset_minimum(rest, fmax(fabs(told[i]), least));
        least = fmin(least, fabs(told[i]));
    }
    return fabs(told[own]) == least ? rest : offset_minimum(rest, least);
}

/* How sure a check is of its bit `own`, from what all its bits tell it. */
static double strength(rf_check_rule rule, const double *told, size_t count, size_t own)
{
    if (rule == RF_OFFSET_MIN_SUM)
        return offset_strength(told, count, own);
    double sum = 0, least = RF_STRONGEST_MINIMUM;
    for (size_t i = 0; i < count; i++) {
        if (i != own && rule == RF_SUM_PRODUCT)
            sum += phi(fmin(fabs(told[i]), RF_STRONGEST_MESSAGE));
        if (i != own)
            least = fmin(least, fabs(told[i]));
    }
    return rule == RF_MIN_SUM ? least : fmin(phi(sum), RF_STRONGEST_MESSAGE);
}

static double in_range(rf_check_rule rule, double value)
{
    return rule == RF_OFFSET_MIN_SUM ? fmin(fmax(value, INT8_MIN), INT8_MAX) : value;
}

/* A message that saturates its bit is never taken back. The bit would lose more than it had gained,
 * and a few wrong checks could then overturn it and many more, which shows as a floor of errors. */
static void update_check(rf_check_rule rule, const uint32_t *bits, size_t count, double *messages,
                         const double *before, double *after, double *told)
{
    bool odd = false;
    for (size_t i = 0; i < count; i++) {
        told[i] = in_range(rule, before[bits[i]] - messages[i]);
        odd ^= told[i] < 0;
    }
    for (size_t i = 0; i < count; i++) {
        const double rest = in_range(rule, after[bits[i]] - messages[i]);
        const double sign = odd != (told[i] < 0) ? -1 : 1;
        after[bits[i]] = in_range(rule, rest + sign * strength(rule, told, count, i));
        const bool saturated = rule == RF_OFFSET_MIN_SUM && fabs(after[bits[i]]) >= INT8_MAX;
        messages[i] = saturated ? 0 : after[bits[i]] - rest;
    }
}

static bool is_codeword(const rf_tanner_graph *g, const double *llrs)
{
    bool odd = false;
    for (size_t c = 0; c < g->checks && !odd; c++)
        for (uint32_t e = g->bits_of.starts[c]; e < g->bits_of.starts[c + 1]; e++)
            odd ^= llrs[g->bits_of.at[e]] < 0;
    return !odd;
}

rf_status rf_ldpc_decode(const rf_tanner_graph *g, const rf_ldpc_decoder *decoder, double *llrs,
                         rf_error *err)
{
    const rf_check_rule rule = (rf_check_rule)decoder->rule;
    const uint32_t *starts = g->bits_of.starts;
    double *messages = rf_alloc(g->edges + g->bits + g->widest, sizeof *messages, err);
    if (!messages)
        return RF_FAILED;
    double *before = messages + g->edges, *told = before + g->bits;
    for (size_t i = 0; i < g->bits && rule == RF_OFFSET_MIN_SUM; i++)
        llrs[i] = rint(in_range(rule, llrs[i] * RF_LLR_STEPS));
    for (size_t done = 0; done < decoder->iterations && !(done && is_codeword(g, llrs)); done++) {
        memcpy(before, llrs, g->bits * sizeof *llrs);
        for (size_t c = 0; c < g->checks; c++)
            update_check(rule, g->bits_of.at + starts[c], starts[c + 1] - starts[c],
                         messages + starts[c], decoder->schedule == RF_FLOODING ? before : llrs,
                         llrs, told);
    }
    free(messages);
    return RF_OK;
}
