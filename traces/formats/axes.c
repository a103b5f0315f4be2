#include "traces/formats/axes.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/limits.h"
#include "common/memory.h"
#include "common/numbers.h"
#include "traces/formats/axes_guess.h"
#include "traces/subcarriers.h"

typedef struct {
    size_t count;
    rf_trace_axis axis[RF_AXES];
    size_t size[RF_AXES]; /* as given after "=", or 0 */
    bool sized;
} axis_list;

rf_trace_axis rf_axis_named(const char *word)
{
    static const struct {
        const char *word;
        rf_trace_axis axis;
    } words[] = {
        {"time", RF_AXIS_TIME},       {"snapshot", RF_AXIS_TIME},
        {"packet", RF_AXIS_TIME},     {"frame", RF_AXIS_TIME},
        {"instant", RF_AXIS_TIME},    {"subcarrier", RF_AXIS_SUBCARRIER},
        {"tone", RF_AXIS_SUBCARRIER}, {"rx", RF_AXIS_RX},
        {"tx", RF_AXIS_TX},           {"complex", RF_AXIS_PART},
    };
    for (size_t i = 0; i < RF_LENGTH(words); i++)
        if (!strcasecmp(word, words[i].word))
            return words[i].axis;
    return RF_AXES;
}

static rf_status parse_item(char *item, axis_list *list, rf_error *err)
{
    char *equals = strchr(item, '=');
    uint64_t size = 0;
    if (equals) {
        *equals = 0;
        RF_TRY(rf_parse_count(equals + 1, 1, UINT32_MAX, &size, err));
        list->sized = true;
    }
    const rf_trace_axis axis = rf_axis_named(item);
    if (axis == RF_AXES)
        return rf_misuse(err, "'%s' is not one of time, subcarrier, rx, tx and complex", item);
    for (size_t i = 0; i < list->count; i++)
        if (list->axis[i] == axis)
            return rf_misuse(err, "'%s' names an axis a second time", item);
    list->axis[list->count] = axis;
    list->size[list->count++] = axis == RF_AXIS_PART && !size ? 2 : (size_t)size;
    return RF_OK;
}

static rf_status parse(const char *text, axis_list *list, rf_error *err)
{
    char *copy = rf_format(err, "%s", text), *rest;
    rf_status status = copy ? RF_OK : RF_FAILED;
    *list = (axis_list){0};
    for (char *item = copy ? strtok_r(copy, ", ", &rest) : NULL; item && status == RF_OK;
         item = strtok_r(NULL, ", ", &rest))
        status = parse_item(item, list, err);
    free(copy);
    return status == RF_OK ? RF_OK : rf_blame(err, "--axes");
}

/* The names from `first` on share the array's last axis. One of them may lack its size. */
static bool split_last(axis_list *list, size_t first, size_t length)
{
    size_t *open = NULL;
    for (size_t i = first; i < list->count; i++) {
        if (list->size[i] ? length % list->size[i] != 0 : open != NULL)
            return false;
        if (list->size[i])
            length /= list->size[i];
        else
            open = &list->size[i];
    }
    if (open)
        *open = length;
    return open || length == 1;
}

/* Gives every name its size. Axes of length 1 need no name, and MATLAB drops them at the end. */
static bool match(axis_list *list, const rf_array_info *info)
{
    size_t shape[RF_MAX_RANK], rank = 0;
    for (size_t i = 0; i < info->rank; i++)
        if (info->shape[i] != 1 || info->rank <= list->count)
            shape[rank++] = info->shape[i];
    if (rank > list->count || (info->rank > list->count && rank != list->count))
        return false;
    const bool splits = list->sized && rank > 0 && rank < list->count;
    if (rank < list->count && !splits && info->format != RF_ARRAY_MAT)
        return false;
    for (size_t i = 0; i < (splits ? rank - 1 : list->count); i++) {
        const size_t size = i < rank ? shape[i] : 1;
        if (list->size[i] && list->size[i] != size)
            return false;
        list->size[i] = size;
    }
    return !splits || split_last(list, rank - 1, shape[rank - 1]);
}

static rf_status lay_out(const axis_list *list, const rf_array_info *info, rf_axes *axes,
                         rf_error *err)
{
    *axes = (rf_axes){.size = {1, 1, 1, 1, 1}};
    uint64_t stride = 1;
    for (size_t i = list->count; i--; stride *= list->size[i]) {
        axes->size[list->axis[i]] = list->size[i];
        axes->stride[list->axis[i]] = stride;
    }
    if (axes->stride[RF_AXIS_PART] && (info->is_complex || axes->size[RF_AXIS_PART] != 2))
        return rf_fail(err, "the axis 'complex' must hold two real numbers");
    if (axes->size[RF_AXIS_RX] > RF_MAX_ANTENNAS || axes->size[RF_AXIS_TX] > RF_MAX_ANTENNAS)
        return rf_fail(err, "that makes %zu receive and %zu transmit antennas, and the limit is %d",
                       axes->size[RF_AXIS_RX], axes->size[RF_AXIS_TX], RF_MAX_ANTENNAS);
    if (axes->size[RF_AXIS_SUBCARRIER] > RF_MAX_SUBCARRIERS)
        return rf_fail(err, "that makes %zu subcarriers, and the limit is %d",
                       axes->size[RF_AXIS_SUBCARRIER], RF_MAX_SUBCARRIERS);
    return RF_OK;
}

static void describe(const rf_array_info *info, char *text, size_t size)
{
    size_t length =
        (size_t)snprintf(text, size, "%s%.80s%s is ", *info->variable ? "'" : "the array",
                         info->variable, *info->variable ? "'" : "");
    for (size_t i = 0; i < info->rank; i++)
        length +=
            (size_t)snprintf(text + length, size - length, "%s%zu", i ? "x" : "", info->shape[i]);
    if (!info->rank)
        snprintf(text + length, size - length, "one number");
}

rf_status rf_axes_resolve(const char *text, const rf_array_info *info, const char *name,
                          rf_axes *axes, rf_error *err)
{
    char array[320];
    describe(info, array, sizeof array);
    const rf_axes_guess guess = text ? (rf_axes_guess){.axes = text} : rf_guess_axes(info);
    if (!guess.axes)
        return rf_fail(err, "%s: %s, which leaves its axes in doubt; %s", name, array,
                       guess.choices);
    axis_list list;
    RF_TRY(parse(guess.axes, &list, err));
    if (!match(&list, info))
        return rf_fail(err,
                       "%s: %s, which --axes %s does not fit; give one name for each axis, or "
                       "split the last one with sizes, as in time,rx=2,tx=2",
                       name, array, guess.axes);
    if (lay_out(&list, info, axes, err) != RF_OK)
        return rf_blame(err, "%s: %s, read as --axes %s", name, array, guess.axes);
    if (guess.unusual)
        rf_warn(err, "%s: %s, and is read as --axes %s", name, array, guess.axes);
    return RF_OK;
}

void rf_axes_gather(const rf_axes *axes, const double complex *first, size_t subcarrier,
                    double complex *h)
{
    const uint64_t part = axes->stride[RF_AXIS_PART];
    first += subcarrier * axes->stride[RF_AXIS_SUBCARRIER];
    for (size_t r = 0; r < axes->size[RF_AXIS_RX]; r++)
        for (size_t t = 0; t < axes->size[RF_AXIS_TX]; t++) {
            const double complex *z =
                first + r * axes->stride[RF_AXIS_RX] + t * axes->stride[RF_AXIS_TX];
            *h++ = part ? creal(z[0]) + I * creal(z[part]) : z[0];
        }
}
