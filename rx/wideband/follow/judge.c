#include "rx/wideband/follow/judge.h"

#include <gsl/gsl_sort_double.h>

#include "rx/statistics.h"
#include "rx/wideband/fit/fit.h"

enum { MEMORY = 32 << 20, SIDE = RF_JUDGE_NEIGHBOURS };
#define ONE_DB 1.26

rf_status rf_judge_open(rf_judge *j, size_t subcarriers, size_t links, rf_error *err)
{
    const size_t fit = MEMORY / (subcarriers * links * sizeof *j->h);
    j->links = links;
    j->values = subcarriers * links;
    j->capacity = RF_MIN(RF_MAX(fit, 4), (size_t)RF_JUDGE_RING - SIDE - 1);
    RF_TAKE(&j->memory, j->h, j->capacity * j->values, err);
    RF_TAKE(&j->memory, j->noise, j->capacity * subcarriers, err);
    return j->memory.status;
}

void rf_judge_close(rf_judge *j)
{
    rf_arena_free(&j->memory);
}

static rf_case *case_at(rf_judge *j, uint64_t n)
{
    return &j->ring[n % RF_JUDGE_RING];
}

rf_case *rf_judge_blank(rf_judge *j)
{
    const size_t offset = j->added % j->capacity * j->values;
    rf_case *c = case_at(j, j->added);
    *c = (rf_case){.estimate = {.h = j->h + offset, .noise = j->noise + offset / j->links}};
    return c;
}

/* Sorts the values, and returns the ratio of two low quantiles: how much sound frames differ. */
static double spread_of(double *values, size_t count)
{
    gsl_sort(values, 1, count);
    return values[count * 35 / 100] / values[count / 10];
}

/* Low quantiles of the neighbours set the limit, since half of them may be damaged too. */
static bool stands_out(rf_judge *j, uint64_t n)
{
    const rf_case *c = case_at(j, n);
    double expected[2 * SIDE], errors[2 * SIDE], shares[2 * SIDE];
    size_t count = 0, lower = 0;
    for (uint64_t m = n - RF_MIN(n, (uint64_t)SIDE); m <= n + SIDE && m < j->added - j->unconfirmed;
         m++) {
        const rf_case *other = case_at(j, m);
        if (m == n || !other->confirmed || other->estimate.status == RF_FRAME_NOT_FINITE ||
            !(other->signal > 0))
            continue;
        expected[count] = rf_expected_error(c->signal, other->signal, other->held_out);
        lower += c->held_out > ONE_DB * expected[count];
        errors[count] = other->held_out;
        shares[count++] = other->held_out / other->signal;
    }
    if (lower <= count * 35 / 100)
        return false;
    const double spread = fmin(spread_of(errors, count), spread_of(shares, count));
    const double chance = rf_noise_limit(c->terms / 2, RF_ONE_IN_1E6) / (c->terms / 2);
    gsl_sort(expected, 1, count);
    return c->held_out > expected[count * 35 / 100] *
                             fmax(fmax(count < SIDE ? 2 : ONE_DB, chance), spread * spread);
}

static rf_status give_one(rf_judge *j, rf_error *err)
{
    rf_case *c = case_at(j, j->given);
    rf_frame_status *status = &c->estimate.status;
    if (*status == RF_FRAME_KEPT && !j->alone && stands_out(j, j->given))
        *status = RF_FRAME_DAMAGED;
    if (*status == RF_FRAME_DAMAGED && c->broken)
        *status = RF_FRAME_DROP;
    j->given++;
    if (c->silent)
        return RF_OK;
    rf_frame_tally_count(j->tally, &c->estimate);
    return j->sink.take(j->sink.state, &c->estimate, err);
}

/* Weak frames between confirmed ones are a fade if together they show the waveform, or if the
 * channel is seen to fade and Rayleigh fading of all links at once explains them. */
static bool is_fade(rf_judge *j)
{
    const uint64_t first = j->added - j->unconfirmed;
    double sum = 0, freedom = 0, mean = 0, least = INFINITY, count = 0;
    for (uint64_t m = first - RF_MIN(first, (uint64_t)SIDE); m <= j->added; m++) {
        const rf_case *c = case_at(j, m);
        if (m >= first && m < j->added) {
            sum += c->estimate.status == RF_FRAME_DAMAGED ? c->freedom : c->statistic;
            freedom += c->freedom;
        } else if (c->confirmed) {
            mean += (c->statistic - mean) / ++count;
            least = fmin(least, c->statistic);
        }
    }
    j->fades = j->fades || 2 * least < mean;
    const double each = freedom / (double)j->unconfirmed, links = (double)j->links;
    const double hidden = rf_noise_limit(each, RF_ONE_IN_1E6) - each;
    const double chance = links * log(links * hidden / (mean - each)) - lgamma(links + 1);
    return sum > rf_noise_limit(freedom, RF_ONE_IN_1E6) ||
           (j->fades && (double)j->unconfirmed * chance > log(1e-6) && chance < -2);
}

rf_status rf_judge_add(rf_judge *j, rf_error *err)
{
    rf_case *c = case_at(j, j->added);
    const bool silence = c->confirmed && j->unconfirmed && !is_fade(j);
    for (uint64_t m = j->added - j->unconfirmed; silence && m < j->added; m++)
        case_at(j, m)->silent =
            case_at(j, m)->estimate.status != RF_FRAME_DAMAGED || j->unconfirmed > SIDE;
    j->tally->silences += silence && case_at(j, j->added - 1)->silent;
    c->estimate.faded = !c->confirmed;
    j->unconfirmed = c->confirmed ? 0 : j->unconfirmed + 1;
    j->added++;
    const size_t ahead = RF_MIN((size_t)SIDE, j->capacity / 2);
    while (j->added - j->unconfirmed > j->given + ahead)
        RF_TRY(give_one(j, err));
    return RF_OK;
}

bool rf_judge_gives_up(const rf_judge *j)
{
    return j->added - j->given + 1 >= j->capacity;
}

rf_case *rf_judge_end_grid(rf_judge *j)
{
    j->added -= j->unconfirmed;
    j->unconfirmed = 0;
    return j->added > j->given ? case_at(j, j->added - 1) : NULL;
}

rf_status rf_judge_flush(rf_judge *j, rf_error *err)
{
    rf_judge_end_grid(j);
    while (j->given < j->added)
        RF_TRY(give_one(j, err));
    return RF_OK;
}
