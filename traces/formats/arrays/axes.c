#include "traces/formats/axes.h"

#include <string.h>
#include <strings.h>

#include "common/memory.h"
#include "common/numbers.h"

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

/* Some names mean an axis only here, since a table's column of that name means something else. */
static rf_axis axis_called(const char *word)
{
    const bool is_symbol = !strcasecmp(word, "symbol");
    if (is_symbol || !strcasecmp(word, "batch"))
        return (rf_axis){.kind = RF_AXIS_TIME, .is_symbol = is_symbol};
    return (rf_axis){.kind = strcasecmp(word, "path") ? rf_axis_named(word) : RF_AXIS_PATH};
}

/* A size that is not given stays 0. */
static rf_status parse_item(char *item, rf_axes *axes, rf_error *err)
{
    char *equals = strchr(item, '=');
    uint64_t size = 0;
    if (equals) {
        *equals = 0;
        RF_TRY(rf_parse_count(equals + 1, 1, UINT32_MAX, &size, err));
    }
    rf_axis axis = axis_called(item);
    if (axis.kind == RF_AXES)
        return rf_misuse(err, "'%s' is not one of time, subcarrier, rx, tx, path and complex",
                         item);
    if (axis.kind != RF_AXIS_TIME && axes->has[axis.kind])
        return rf_misuse(err, "'%s' names an axis a second time, which only 'time' may", item);
    if (axes->count == RF_MAX_AXES)
        return rf_misuse(err, "names more than %d axes", RF_MAX_AXES);
    axis.size = axis.kind == RF_AXIS_PART && !size ? 2 : (size_t)size;
    axes->has[axis.kind] = true;
    axes->list[axes->count++] = axis;
    return RF_OK;
}

static rf_status parse(const char *text, rf_axes *axes, rf_error *err)
{
    char *copy = rf_format(err, "%s", text), *rest;
    rf_status status = copy ? RF_OK : RF_FAILED;
    *axes = (rf_axes){0};
    for (char *item = copy ? strtok_r(copy, ", ", &rest) : NULL; item && status == RF_OK;
         item = strtok_r(NULL, ", ", &rest))
        status = parse_item(item, axes, err);
    free(copy);
    return status == RF_OK ? RF_OK : rf_blame(err, "--axes");
}

/* The names from `first` on share the array's last axis. One of them may lack its size. */
static bool split_last(rf_axes *axes, size_t first, size_t length)
{
    size_t *open = NULL;
    for (size_t i = first; i < axes->count; i++) {
        size_t *size = &axes->list[i].size;
        if (*size ? length % *size != 0 : open != NULL)
            return false;
        if (*size)
            length /= *size;
        else
            open = size;
    }
    if (open)
        *open = length;
    return open || length == 1;
}

static size_t count_long_axes(const rf_array_info *info)
{
    size_t count = 0;
    for (size_t i = 0; i < info->rank; i++)
        count += info->shape[i] != 1;
    return count;
}

/* Axes of length 1 need no name. */
static void add_unnamed(rf_axes *axes, const rf_array_info *info)
{
    for (size_t i = info->rank; i--;)
        axes->list[i] =
            info->shape[i] == 1 ? (rf_axis){.kind = RF_AXIS_TIME} : axes->list[--axes->count];
    axes->count = info->rank;
}

/* Gives every name its size. MATLAB drops axes of length 1 at the end. */
static bool match(rf_axes *axes, const rf_array_info *info, bool sized)
{
    const size_t rank = info->rank;
    if (rank > axes->count && count_long_axes(info) != axes->count)
        return false;
    if (rank > axes->count)
        add_unnamed(axes, info);
    const bool splits = sized && rank > 0 && rank < axes->count;
    if (rank < axes->count && !splits && info->format != RF_ARRAY_MAT)
        return false;
    for (size_t i = 0; i < (splits ? rank - 1 : axes->count); i++) {
        const size_t size = i < rank ? info->shape[i] : 1;
        if (axes->list[i].size && axes->list[i].size != size)
            return false;
        axes->list[i].size = size;
    }
    return !splits || split_last(axes, rank - 1, info->shape[rank - 1]);
}

void rf_axes_measure(rf_axes *axes)
{
    for (size_t kind = 0; kind < RF_AXIS_KINDS; kind++)
        axes->size[kind] = 1;
    uint64_t stride = 1;
    for (size_t i = axes->count; i--; stride *= axes->list[i].size) {
        axes->list[i].stride = stride;
        axes->size[axes->list[i].kind] *= axes->list[i].size;
    }
}

rf_status rf_axes_lay(const char *text, const rf_array_info *info, rf_axes *axes, rf_error *err)
{
    RF_TRY(parse(text, axes, err));
    if (!match(axes, info, strchr(text, '=') != NULL))
        return rf_fail(err,
                       "--axes %s does not fit; give one name for each axis, or for each that is "
                       "longer than 1, or split the last one with sizes, as in time,rx=2,tx=2",
                       text);
    rf_axes_measure(axes);
    if (axes->has[RF_AXIS_PART] && (info->is_complex || axes->size[RF_AXIS_PART] != 2))
        return rf_fail(err, "--axes %s does not fit: the axis 'complex' must hold two real numbers",
                       text);
    return RF_OK;
}

void rf_axes_advance(const rf_axes *axes, size_t place[static RF_MAX_AXES])
{
    for (int symbols = 1; symbols >= 0; symbols--)
        for (size_t i = axes->count; i--;) {
            const rf_axis *axis = &axes->list[i];
            if (axis->kind != RF_AXIS_TIME || axis->is_symbol != symbols)
                continue;
            if (++place[i] < axis->size)
                return;
            place[i] = 0;
        }
}
