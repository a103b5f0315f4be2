#include "traces/wideband/profile.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "common/arrays/array.h"
#include "common/memory.h"
#include "traces/wideband/tdl.h"

rf_status rf_profile_check(const rf_delay_profile *profile, rf_error *err)
{
    bool apart = profile->count == 0;
    for (size_t i = 0; i < profile->count; i++) {
        const rf_path *path = &profile->paths[i];
        if (!(path->delay >= 0 && path->delay <= RF_MAX_DELAY_NS && fabs(path->power) <= 300))
            return rf_fail(err, "path %zu needs a delay of 0 to %g ns and a power within 300 dB",
                           i + 1, RF_MAX_DELAY_NS);
        apart |= path->delay != profile->paths[0].delay;
    }
    if (profile->spread_ns > 0 && !apart)
        return rf_fail(err, "paths that all have one delay cannot be given a delay spread");
    return RF_OK;
}

static rf_status load_paths(const char *path, rf_delay_profile *profile, rf_error *err)
{
    rf_array_info info;
    double complex *values = rf_array_load(path, NULL, (size_t)2 * RF_MAX_PATHS, &info, err);
    if (!values)
        return err->status;
    const bool fits = info.rank == 2 && info.shape[0] > 0 && info.shape[1] == 2 && !info.is_complex;
    if (fits && (profile->paths = rf_alloc(info.shape[0], sizeof *profile->paths, err)))
        for (size_t i = 0; i < info.shape[0]; i++)
            profile->paths[profile->count++] =
                (rf_path){creal(values[2 * i]), creal(values[2 * i + 1])};
    free(values);
    if (!fits)
        return rf_fail(err,
                       "%s: a delay profile has a row for each path, of two real numbers: its "
                       "delay in ns and its power in dB",
                       path);
    if (!profile->paths || rf_profile_check(profile, err) != RF_OK)
        return rf_blame(err, "%s", path);
    return RF_OK;
}

static rf_status copy_table(const rf_tdl *table, rf_delay_profile *profile, double *k,
                            rf_error *err)
{
    if (!(profile->paths = rf_alloc(table->count, sizeof *profile->paths, err)))
        return RF_FAILED;
    profile->count = table->count;
    memcpy(profile->paths, table->paths, table->count * sizeof *table->paths);
    double scattered = 0;
    for (size_t i = 0; i < table->count; i++)
        scattered += pow(10, table->paths[i].power / 10);
    *k = pow(10, table->line_of_sight_db / 10) / scattered;
    return RF_OK;
}

rf_status rf_profile_parse(const rf_spec *spec, rf_delay_profile *profile, double *k, rf_error *err)
{
    const char *name = rf_spec_text(spec, "profile");
    const bool spread = rf_spec_text(spec, "delay-spread");
    const bool exponential = !name || !strcasecmp(name, "exponential");
    const rf_tdl *table = name ? rf_tdl_named(name) : NULL;
    *k = 0;
    RF_TRY(rf_spec_real(spec, "delay-spread", 0, RF_MAX_DELAY_NS, &profile->spread_ns, err));
    if (name && !spread && (exponential || table))
        return rf_misuse(err, "%s: add the profile's rms spread in ns, as in delay-spread=100",
                         spec->text);
    if (table)
        RF_TRY(copy_table(table, profile, k, err));
    else if (!exponential && access(name, F_OK) != 0)
        return rf_misuse(err,
                         "%s: profile is exponential, tdl-a to tdl-e or a file, and there is "
                         "no file '%s'",
                         spec->text, name);
    else if (!exponential)
        RF_TRY(load_paths(name, profile, err));
    if (spread && profile->spread_ns == 0)
        profile->count = 0;
    return RF_OK;
}

static void share_out(rf_path *paths, size_t count)
{
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += paths[i].power;
    for (size_t i = 0; i < count; i++)
        paths[i].power /= total;
}

/* Evenly spaced paths whose powers fall geometrically, down to -60 dB. They are a sample apart, so
 * that H does not repeat within the band, or closer where that would be too coarse a decay. */
static rf_path *exponential_paths(double spread, double scattered, size_t *count, rf_error *err)
{
    const double square = scattered * (2 - scattered);
    const double step = fmin(1, spread / sqrt(square) / 2), variance = pow(spread / step, 2);
    /* With a mean of m steps, the variance is square m^2 + scattered m. */
    const double m = 2 * variance / (scattered + sqrt(pow(scattered, 2) + 4 * square * variance));
    const double decay = step > 0 ? log1p(1 / m) : INFINITY, needed = 1 + floor(log(1e6) / decay);
    if (!(needed <= RF_MAX_PATHS)) {
        rf_set_error(err, RF_FAILED,
                     "at this rate its delay profile is %.3g samples long, and the limit is %d; "
                     "lower the rate or the delay spread",
                     needed, RF_MAX_PATHS);
        return NULL;
    }
    *count = (size_t)needed;
    rf_path *paths = rf_alloc(*count, sizeof *paths, err);
    for (size_t i = 0; paths && i < *count; i++)
        paths[i] = (rf_path){(double)i * step, i ? exp(-decay * (double)i) : 1};
    if (paths)
        share_out(paths, *count);
    return paths;
}

static int by_delay(const void *a, const void *b)
{
    const rf_path *x = a, *y = b;
    return x->delay != y->delay ? (x->delay > y->delay) - (x->delay < y->delay)
                                : (x->power < y->power) - (x->power > y->power);
}

static double rms_spread(const rf_path *paths, size_t count, double scattered)
{
    double mean = 0, square = 0;
    for (size_t i = 0; i < count; i++) {
        const double excess = paths[i].delay - paths[0].delay;
        mean += scattered * paths[i].power * excess;
        square += scattered * paths[i].power * excess * excess;
    }
    return sqrt(square - mean * mean);
}

rf_path *rf_profile_paths(const rf_delay_profile *profile, double scattered, double rate,
                          size_t *count, rf_error *err)
{
    const double per_ns = rate / 1e9;
    if (!profile->count)
        return exponential_paths(profile->spread_ns * per_ns, scattered, count, err);
    rf_path *paths = rf_alloc(*count = profile->count, sizeof *paths, err);
    if (!paths)
        return NULL;
    for (size_t i = 0; i < *count; i++)
        paths[i] = (rf_path){profile->paths[i].delay, pow(10, profile->paths[i].power / 10)};
    qsort(paths, *count, sizeof *paths, by_delay);
    share_out(paths, *count);
    const double stretch =
        profile->spread_ns > 0 ? profile->spread_ns / rms_spread(paths, *count, scattered) : 1;
    for (size_t i = 0; i < *count; i++)
        paths[i].delay *= stretch * per_ns;
    if (isfinite(stretch))
        return paths;
    free(paths);
    rf_set_error(err, RF_FAILED, "nearly all its power has one delay, so it has no spread to set");
    return NULL;
}
