/* The levels are averaged over windows of time. A step is a change between the windows before and
 * after that stands out from all such changes, whatever fading or shadowing makes them. */
#include "traces/screen/steps.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "common/memory.h"

enum { WINDOWS = 4 * RF_MOST_STEPS, FEWEST_WINDOWS = 24, SIDE = 3, MOST_SETTINGS = 3 };

static const double SURPRISE = 6; /* standard deviations */
static const double LEAST_DB = 3;
static const double RAYLEIGH_DB = 5.6; /* the spread of one link's level without shadowing */

typedef struct {
    size_t count, start[WINDOWS + 1]; /* in instants */
    double db[WINDOWS];
    double change[WINDOWS]; /* from the SIDE windows before each to those after it */
} windows;

/* A window without a sound instant is joined to the next. */
static void average(const rf_source_levels *levels, size_t wanted, windows *w)
{
    double sum = 0, count = 0;
    for (size_t i = 1, n = 0; i <= wanted; i++) {
        for (; n < levels->instants * i / wanted; n++) {
            const rf_instant_level level = rf_level_at(levels, n);
            if (rf_level_kind(levels, level) == RF_INSTANT_SOUND)
                sum += level.db, count++;
        }
        if (count) {
            w->db[w->count++] = sum / count;
            w->start[w->count] = n;
            sum = count = 0;
        }
    }
}

/* The standard deviation of the changes, from their median size. */
static double find_changes(windows *w)
{
    double sizes[WINDOWS];
    size_t count = 0;
    for (size_t j = SIDE; j + SIDE < w->count; j++) {
        w->change[j] =
            gsl_stats_mean(w->db + j + 1, 1, SIDE) - gsl_stats_mean(w->db + j - SIDE, 1, SIDE);
        sizes[count++] = fabs(w->change[j]);
    }
    return gsl_stats_median(sizes, 1, count) / 0.6745;
}

/* A slope or a fade moves the level as much on either side as between them. */
static bool is_abrupt(const windows *w, size_t j)
{
    double low[2], high[2];
    gsl_stats_minmax(&low[0], &high[0], w->db + j - SIDE, 1, SIDE);
    gsl_stats_minmax(&low[1], &high[1], w->db + j + 1, 1, SIDE);
    return fmax(low[1] - high[0], low[0] - high[1]) > high[0] - low[0] + high[1] - low[1];
}

/* The first instant after the step near window j, by least squares. */
static size_t locate(const rf_source_levels *levels, const windows *w, size_t j)
{
    const double middle = gsl_stats_mean(w->db + j - SIDE, 1, SIDE) + w->change[j] / 2;
    double sum = 0, least = INFINITY;
    size_t best = 0;
    for (size_t n = w->start[j - 1]; n < w->start[j + 2]; n++) {
        if (sum < least)
            least = sum, best = n;
        const rf_instant_level level = rf_level_at(levels, n);
        if (rf_level_kind(levels, level) == RF_INSTANT_SOUND)
            sum += (level.db - middle) * w->change[j];
    }
    return best;
}

/* at[] holds the window of each step. */
static bool is_like_gain(const windows *w, const size_t *at, size_t steps)
{
    double settings[RF_MOST_STEPS + 1], left = 0, smallest = INFINITY, largest = 0;
    size_t count = 0;
    for (size_t s = 0; s < steps; s++) {
        smallest = fmin(smallest, fabs(w->change[at[s]]));
        largest = fmax(largest, fabs(w->change[at[s]]));
    }
    for (size_t s = 0; s <= steps; s++) {
        const size_t from = s ? at[s - 1] + 1 : 0, to = s < steps ? at[s] : w->count;
        const double mean = gsl_stats_mean(w->db + from, 1, to - from);
        left += gsl_stats_tss_m(w->db + from, 1, to - from, mean);
        size_t known = 0;
        while (known < count && fabs(settings[known] - mean) > fmin(smallest / 5, LEAST_DB / 2))
            known++;
        if (known == count)
            settings[count++] = mean;
    }
    const bool ladder = largest < 1.25 * smallest;
    return (count <= MOST_SETTINGS || ladder) &&
           sqrt(left / (double)w->count) < fmin(smallest / 4, RAYLEIGH_DB);
}

static rf_steps_found find_in_windows(const rf_source_levels *levels, size_t count)
{
    rf_steps_found steps = {0};
    windows w = {0};
    average(levels, count, &w);
    if (w.count < FEWEST_WINDOWS)
        return steps;
    const double least = fmax(SURPRISE * find_changes(&w), LEAST_DB / 6);
    size_t at[RF_MOST_STEPS], instant = 0, snapshot = levels->first;
    for (size_t j = SIDE; j + SIDE < w.count; j++) {
        if (fabs(w.change[j]) < least || !is_abrupt(&w, j))
            continue;
        if (fabs(w.change[j]) >= LEAST_DB) {
            for (const size_t after = locate(levels, &w, j); instant < after; instant++)
                snapshot += rf_level_at(levels, instant).snapshots;
            at[steps.count] = j;
            steps.instant[steps.count] = instant;
            steps.snapshot[steps.count] = snapshot;
            steps.db[steps.count++] = w.change[j];
        }
        steps.jumps++;
        j += SIDE;
    }
    steps.like_gain =
        steps.count && steps.count == steps.jumps && is_like_gain(&w, at, steps.count);
    return steps;
}

/* Short windows show a short stretch, and long ones a small step. */
rf_steps_found rf_find_steps(const rf_source_levels *levels)
{
    rf_steps_found best = {0};
    for (size_t count = WINDOWS; count >= FEWEST_WINDOWS; count /= 3) {
        const rf_steps_found steps = find_in_windows(levels, count);
        if (steps.jumps > best.jumps ||
            (steps.jumps == best.jumps && steps.like_gain && !best.like_gain))
            best = steps;
    }
    return best;
}

rf_status rf_levels_remove_steps(rf_source_levels *levels, const rf_steps_found *steps,
                                 rf_error *err)
{
    if (!steps->count)
        return RF_OK;
    rf_spool *even = rf_spool_create(err);
    rf_status status = even ? RF_OK : RF_FAILED;
    float gain_db = 0;
    for (size_t n = 0, next = 0; n < levels->instants && status == RF_OK; n++) {
        rf_instant_level level = rf_level_at(levels, n);
        if (next < steps->count && n == steps->instant[next])
            gain_db += (float)steps->db[next++];
        level.db -= gain_db;
        status = rf_spool_append(even, &level, sizeof level, err);
    }
    rf_spool_free(levels->spool);
    levels->spool = even;
    RF_TRY(status);
    RF_TRY(rf_spool_seal(even, err));
    rf_levels_find_wild(levels);
    return RF_OK;
}

typedef struct {
    double count[2], mean[2], squares; /* below and above the bar; about their means */
    size_t switches;
} split;

/* A switch counts once the level has gone all the way to the other mean of `before`. */
static split split_at_middle(const rf_source_levels *levels, const split *before)
{
    const double bar = (before->mean[0] + before->mean[1]) / 2;
    split s = {0};
    bool up = false;
    for (size_t n = 0; n < levels->instants; n++) {
        const rf_instant_level level = rf_level_at(levels, n);
        if (rf_level_kind(levels, level) != RF_INSTANT_SOUND)
            continue;
        const bool above = level.db > bar;
        s.count[above]++;
        s.mean[above] += level.db;
        s.squares += (double)level.db * level.db;
        if (up ? level.db <= before->mean[0] + 0.1 : level.db >= before->mean[1] - 0.1)
            up = !up, s.switches++;
    }
    for (int i = 0; i < 2; i++) {
        s.mean[i] /= fmax(s.count[i], 1);
        s.squares -= s.count[i] * s.mean[i] * s.mean[i];
    }
    return s;
}

/* The best split of a normal law has its means 2.7 of their groups' deviations apart, and that of
 * a sine 4.1. A level that switched only a few times may have been drawn so by chance. */
double rf_find_two_levels(const rf_source_levels *levels, double *upper_share)
{
    enum { ROUNDS = 4, FEWEST_SWITCHES = 10 };
    const double apart = 5.5;
    split s = split_at_middle(levels, &(split){.mean = {INFINITY, INFINITY}});
    s.mean[1] = s.mean[0];
    for (int round = 0; round < ROUNDS; round++)
        s = split_at_middle(levels, &s);
    const double count = s.count[0] + s.count[1], distance = s.mean[1] - s.mean[0];
    *upper_share = s.count[1] / count;
    const bool clear =
        distance > fmax(LEAST_DB, (apart + 16 / sqrt(count)) * sqrt(s.squares / count));
    return s.count[0] && s.count[1] && s.switches >= FEWEST_SWITCHES && clear ? distance : 0;
}
