#include "traces/formats/arrays/paths.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/arrays/names.h"
#include "common/memory.h"

/* Sionna gives this delay, in seconds, to the paths that only fill up its array. */
#define PADDING_DELAY (-1.0)

struct rf_path_sum {
    const rf_trace_options *options;
    rf_array *array;
    rf_elements elements;
    rf_axes axes;
    rf_slicer delays;
    size_t nr, nt;
    double complex *terms, *turns; /* [link][path]: on this subcarrier, and from one to the next */
    double widest;                 /* span of one link's delays */
};

/* Takes the axes that `mask` picks for those of the shape. Returns how unusual that is, or
 * SIZE_MAX if it is impossible. Delays mostly are the same for all antennas, or else each link has
 * its own. */
static size_t try_axes(const rf_axes *gains, unsigned mask, const size_t *shape, rf_axes *axes)
{
    *axes = *gains;
    for (size_t i = 0; i < gains->count; i++) {
        axes->list[i].size = mask >> i & 1 ? *shape++ : 1;
        if (axes->list[i].size != 1 && axes->list[i].size != gains->list[i].size)
            return SIZE_MAX;
    }
    rf_axes_measure(axes);
    if (axes->size[RF_AXIS_PATH] != gains->size[RF_AXIS_PATH] || axes->size[RF_AXIS_PART] > 1)
        return SIZE_MAX;
    const size_t links = axes->size[RF_AXIS_RX] * axes->size[RF_AXIS_TX];
    return links == 1 ? 0 : links == gains->size[RF_AXIS_RX] * gains->size[RF_AXIS_TX] ? 1 : 2;
}

static bool same_sizes(const rf_axes *a, const rf_axes *b)
{
    for (size_t i = 0; i < a->count; i++)
        if (a->list[i].size != b->list[i].size)
            return false;
    return true;
}

static size_t best_axes(const rf_axes *gains, const size_t *shape, size_t rank, rf_axes *best)
{
    size_t ways = 0, least = SIZE_MAX;
    for (unsigned mask = 0; mask < 1u << gains->count; mask++) {
        rf_axes axes;
        const size_t cost = (size_t)__builtin_popcount(mask) == rank
                                ? try_axes(gains, mask, shape, &axes)
                                : SIZE_MAX;
        if (cost < least) {
            least = cost;
            *best = axes;
            ways = 1;
        } else if (ways && cost == least && !same_sizes(&axes, best)) {
            ways++;
        }
    }
    return ways;
}

/* Axes of length 1 are tried first as they stand, since they tell which is which. */
size_t rf_delay_axes(const rf_axes *gains, const rf_array_info *delays, rf_axes *axes)
{
    size_t shape[RF_MAX_RANK], rank = 0;
    for (size_t i = 0; i < delays->rank; i++)
        if (delays->shape[i] != 1)
            shape[rank++] = delays->shape[i];
    const size_t ways = best_axes(gains, delays->shape, delays->rank, axes);
    return ways ? ways : best_axes(gains, shape, rank, axes);
}

bool rf_find_delays(const rf_array *gains, rf_array_info *delays)
{
    const char *own = rf_array_about(gains)->variable;
    const size_t place = rf_name_place(own, strcspn(own, ","));
    for (size_t i = 0; rf_array_neighbour(gains, i, delays); i++) {
        const char *name = delays->variable;
        if (!delays->is_complex && delays->count && rf_name_place(name, strlen(name)) == place &&
            !strncmp(name, own, place) &&
            (strcasestr(name + place, "delay") || !strncasecmp(name + place, "tau", 3)))
            return true;
    }
    return false;
}

/* A name is looked for beside the gains first, and then further out. */
static const char *full_name(const rf_array *gains, const char *name)
{
    const char *own = rf_array_about(gains)->variable;
    for (size_t place = rf_name_place(own, strcspn(own, ",")); place;
         place = rf_name_place(own, place - 1)) {
        rf_array_info other;
        for (size_t i = 0; rf_array_neighbour(gains, i, &other); i++)
            if (!strncmp(other.variable, own, place) && !strcmp(other.variable + place, name))
                return other.variable;
    }
    return name;
}

static rf_status check_grid(const rf_trace_options *options, const rf_axes *axes, rf_error *err)
{
    if (!axes->has[RF_AXIS_PATH] || axes->has[RF_AXIS_SUBCARRIER])
        return rf_misuse(err, "--path-delays needs --axes with `path` and without `subcarrier`, "
                              "such as time,path,tx,rx");
    if (!options->fft || !(options->rate > 0))
        return rf_misuse(err,
                         "--path-delays needs a grid, such as --fft 64 --rate 20M; in `air` and "
                         "`detect` those options are the stream's, so give them a file that "
                         "`refade trace` has made with the same options and -o paths.trace");
    return RF_OK;
}

static rf_status fit_delays(rf_path_sum *sum, const rf_axes *gains, rf_error *err)
{
    const rf_array_info *info = sum->elements.info;
    char shape[RF_SHAPE_TEXT_BYTES];
    if (info->is_complex)
        return rf_fail(err, "'%s' is complex, so it holds no delays", info->variable);
    const size_t ways = rf_delay_axes(gains, info, &sum->axes);
    if (ways != 1)
        return rf_fail(err,
                       "the delays '%s' are %s, which fits the gains and their %zu paths in %s; "
                       "check --axes, or save them with the axes of the gains, of length 1 where "
                       "they do not change",
                       info->variable, rf_shape_text(info->rank, info->shape, shape),
                       gains->size[RF_AXIS_PATH], ways ? "several ways" : "no way");
    return RF_OK;
}

static rf_status prepare(rf_path_sum *sum, const rf_axes *gains, const rf_antennas *rx,
                         const rf_antennas *tx, rf_error *err)
{
    sum->elements = rf_elements_of(sum->array);
    sum->nr = rx->count;
    sum->nt = tx->count;
    RF_TRY(fit_delays(sum, gains, err));
    RF_TRY(rf_slicer_start(&sum->delays, &sum->elements, &sum->axes, rx, tx, err));
    const size_t count = sum->nr * sum->nt * gains->size[RF_AXIS_PATH];
    if (!(sum->terms = rf_alloc(count, 2 * sizeof *sum->terms, err)))
        return RF_FAILED;
    sum->turns = sum->terms + count;
    return RF_OK;
}

rf_path_sum *rf_path_sum_open(const rf_array *gains, const rf_axes *axes, bool pad,
                              const rf_trace_options *options, const char *name,
                              const rf_antennas *rx, const rf_antennas *tx, rf_error *err)
{
    if (check_grid(options, axes, err) != RF_OK) {
        rf_blame(err, "%s", name);
        return NULL;
    }
    rf_path_sum *sum = rf_alloc(1, sizeof *sum, err);
    if (!sum)
        return NULL;
    sum->options = options;
    sum->array = rf_array_open_beside(gains, full_name(gains, options->path_delays),
                                      "--path-delays", pad, err);
    if (sum->array && prepare(sum, axes, rx, tx, err) == RF_OK)
        return sum;
    if (sum->array)
        rf_blame(err, "%s", name);
    rf_path_sum_close(sum);
    return NULL;
}

/* Sets the terms of a link to those of the lowest subcarrier. */
static void start_link(rf_path_sum *sum, const rf_slicer *gains, size_t r, size_t t)
{
    const size_t paths = sum->axes.size[RF_AXIS_PATH], first = (r * sum->nt + t) * paths;
    const double spacing = sum->options->rate / (double)sum->options->fft;
    const double below = floor((double)sum->options->fft / 2);
    double earliest = INFINITY, latest = -INFINITY;
    for (size_t p = 0; p < paths; p++) {
        const double complex gain = rf_slicer_value(gains, 0, r, t, p);
        const double delay = creal(rf_slicer_value(&sum->delays, 0, r, t, p));
        const bool absent =
            gain == 0 || delay == PADDING_DELAY || (isnan(delay) && isnan(creal(gain)));
        const double angle = 2 * M_PI * spacing * delay;
        sum->terms[first + p] = absent ? 0 : gain * cexp(I * angle * below);
        sum->turns[first + p] = absent ? 0 : cexp(-I * angle);
        earliest = absent ? earliest : fmin(earliest, delay);
        latest = absent ? latest : fmax(latest, delay);
    }
    sum->widest = fmax(sum->widest, latest - earliest);
}

static void next_subcarrier(rf_path_sum *sum, double complex *h)
{
    const size_t paths = sum->axes.size[RF_AXIS_PATH];
    for (size_t link = 0, i = 0; link < sum->nr * sum->nt; link++) {
        h[link] = 0;
        for (size_t p = 0; p < paths; p++, i++) {
            h[link] += sum->terms[i];
            sum->terms[i] *= sum->turns[i];
        }
    }
}

rf_status rf_path_sum_deliver(rf_path_sum *sum, const rf_slicer *gains, const size_t *place,
                              rf_snapshot_tag tag, rf_intake *intake, rf_error *err)
{
    RF_TRY(rf_slicer_seek(&sum->delays, place, err));
    for (size_t r = 0; r < sum->nr; r++)
        for (size_t t = 0; t < sum->nt; t++)
            start_link(sum, gains, r, t);
    const rf_list *bins = &sum->options->bins;
    const int32_t size = (int32_t)sum->options->fft, carrier = size / 2;
    double complex h[RF_MAX_LINKS];
    size_t listed = 0;
    for (tag.subcarrier = 0; tag.subcarrier < size; tag.subcarrier++) {
        next_subcarrier(sum, h);
        if (bins->count &&
            (listed == bins->count || bins->values[listed] != tag.subcarrier - carrier))
            continue;
        listed++;
        RF_TRY(rf_intake_doubles(intake, h, tag, err));
    }
    return RF_OK;
}

void rf_path_sum_tell(const rf_path_sum *sum, const char *name, rf_intake *intake, rf_error *err)
{
    const double period = (double)sum->options->fft / sum->options->rate;
    if (sum->widest >= period)
        rf_intake_tell(intake, name, (rf_finding){.kind = "delays", .warning = true}, err,
                       "the delays in '%s' lie up to %.3g s apart, but this grid tells apart only "
                       "%.3g s, so late paths pass for early ones; raise --fft, or if the delays "
                       "are not in seconds, save them so",
                       sum->elements.info->variable, sum->widest, period);
}

void rf_path_sum_close(rf_path_sum *sum)
{
    if (!sum)
        return;
    rf_slicer_stop(&sum->delays);
    rf_array_close(sum->array);
    free(sum->terms);
    free(sum);
}
