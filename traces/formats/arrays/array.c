/* Channels from .npy, .npz, MAT and HDF5 files, and from tables of bare numbers. */
#include "traces/formats/array.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/arrays/names.h"
#include "common/io/json.h"
#include "common/memory.h"
#include "traces/formats/arrays/guess.h"
#include "traces/formats/arrays/labels.h"
#include "traces/formats/arrays/paths.h"
#include "traces/formats/format.h"
#include "traces/grid.h"
#include "traces/subcarriers.h"

enum { JUDGED_INSTANTS = 4096 }; /* enough to tell an order that is unlikely */

typedef struct {
    const char *name;
    rf_intake *intake;
    const rf_trace_options *options;
    rf_elements elements;
    rf_array *array; /* NULL for a table */
    bool padded;
    char what[400];      /* such as "'H' is 40x2x2" */
    const char *delays;  /* the variable that seems to hold those of its paths, or NULL */
    rf_axes_guess guess; /* with --axes, certain */
    rf_axes axes;
    rf_antennas rx, tx;
    rf_slicer slicer;
    rf_path_sum *sum;
    int32_t *positions; /* of the subcarriers */
    rf_smoothness smoothness;
} reading;

static rf_status settle_axes(reading *r, rf_error *err)
{
    const rf_array_info *info = r->elements.info;
    if (info->count == 0)
        return rf_fail(err, "%s: the array is empty, so it holds no snapshots", r->name);
    char shape[RF_SHAPE_TEXT_BYTES], choices[1100];
    snprintf(r->what, sizeof r->what, "%s%.160s%s is %s", *info->variable ? "'" : "the array",
             info->variable, *info->variable ? "'" : "",
             info->rank ? rf_shape_text(info->rank, info->shape, shape) : "one number");
    rf_array_info delays;
    r->delays = r->array && rf_find_delays(r->array, &delays) ? delays.variable : NULL;
    r->guess = r->options->axes ? (rf_axes_guess){.axes = r->options->axes, .is_certain = true}
                                : rf_guess_axes(info, r->delays ? &delays : NULL);
    if (r->options->path_delays && r->delays && !r->options->axes && r->guess.axes &&
        !strstr(r->guess.axes, "path"))
        r->guess.axes = NULL; /* the default cannot be meant */
    if (!r->guess.axes) {
        rf_offer_axes(info, r->guess.likelier, choices, sizeof choices);
        return rf_fail(err, "%s: %s, which leaves its axes in doubt; %s", r->name, r->what,
                       choices);
    }
    const rf_status status = rf_axes_lay(r->guess.axes, info, &r->axes, err);
    return status == RF_FAILED ? rf_blame(err, "%s: %s", r->name, r->what) : status;
}

/* The intake picks where it can, so that its screen sees every antenna. */
static rf_status start_part(reading *r, rf_error *err)
{
    const size_t nr = r->axes.size[RF_AXIS_RX], nt = r->axes.size[RF_AXIS_TX];
    const bool many = nr > RF_MAX_ANTENNAS || nt > RF_MAX_ANTENNAS ||
                      r->elements.info->count / r->axes.size[RF_AXIS_TIME] > RF_MAX_INSTANT_VALUES;
    char *context = rf_format(err, "%s: %s, read as --axes %s", r->name, r->what, r->guess.axes);
    rf_status status =
        context ? rf_pick_among(r->options, context, nr, nt, &r->rx, &r->tx, err) : RF_FAILED;
    if (status == RF_OK && !many)
        status = rf_pick_among(&(rf_trace_options){0}, context, nr, nt, &r->rx, &r->tx, err);
    if (status == RF_OK && r->axes.size[RF_AXIS_SUBCARRIER] > RF_MAX_SUBCARRIERS)
        status = rf_fail(err, "%s: that makes %zu subcarriers, and the limit is %d", context,
                         r->axes.size[RF_AXIS_SUBCARRIER], RF_MAX_SUBCARRIERS);
    if (status == RF_OK &&
        rf_slicer_start(&r->slicer, &r->elements, &r->axes, &r->rx, &r->tx, err) != RF_OK)
        status = rf_blame(err, "%s", context);
    free(context);
    RF_TRY(status);
    return (many ? rf_intake_picked_part : rf_intake_part)(r->intake, r->name, r->rx.count,
                                                           r->tx.count, err);
}

/* --path-delays may be meant for another input, unless this one has paths. */
static rf_status open_delays(reading *r, rf_error *err)
{
    if (!r->options->path_delays || !r->axes.has[RF_AXIS_PATH])
        return RF_OK;
    if (!r->array)
        return rf_misuse(err, "%s: a table has no variables for --path-delays", r->name);
    rf_intake_use(r->intake, RF_USED_PATH_DELAYS);
    r->sum =
        rf_path_sum_open(r->array, &r->axes, r->padded, r->options, r->name, &r->rx, &r->tx, err);
    return r->sum ? RF_OK : err->status;
}

static rf_status start_source(reading *r, rf_error *err)
{
    const rf_array_info *info = r->elements.info;
    const size_t count = r->axes.size[RF_AXIS_SUBCARRIER];
    if (!(r->positions = rf_alloc(count, sizeof *r->positions, err)) ||
        !(r->smoothness.before =
              rf_alloc(count * RF_SMOOTH_LINKS, sizeof *r->smoothness.before, err)))
        return RF_FAILED;
    for (size_t k = 0; k < count; k++)
        r->positions[k] = r->axes.has[RF_AXIS_SUBCARRIER] ? (int32_t)k : -1;
    json_t *about = json_pack("{s:s}", "format", rf_array_format_name(info->format));
    if (*info->variable)
        json_object_set_new(about, "variable", rf_json_text(info->variable));
    if (r->sum)
        rf_grid_record(about, r->options->fft, r->options->rate);
    if (r->axes.has[RF_AXIS_SUBCARRIER])
        rf_json_set_count(about, RF_CARRIER_KEY, count / 2);
    if (r->axes.has[RF_AXIS_SUBCARRIER] && r->array &&
        rf_labels_read(r->array, r->name, r->positions, count, about, err) != RF_OK) {
        json_decref(about);
        return RF_FAILED;
    }
    return rf_intake_source(r->intake, about, err);
}

/* Paths are summed as they are: at the carrier, or on the array's own subcarriers. */
static rf_status deliver_instant(reading *r, rf_snapshot_tag tag, rf_error *err)
{
    double complex h[RF_MAX_LINKS];
    for (size_t k = 0; k < r->axes.size[RF_AXIS_SUBCARRIER]; k++) {
        double complex *link = h;
        for (size_t rx = 0; rx < r->rx.count; rx++)
            for (size_t tx = 0; tx < r->tx.count; tx++, link++) {
                *link = rf_slicer_value(&r->slicer, k, rx, tx, 0);
                for (size_t path = 1; path < r->axes.size[RF_AXIS_PATH]; path++)
                    *link += rf_slicer_value(&r->slicer, k, rx, tx, path);
            }
        if (!r->guess.is_certain && r->axes.has[RF_AXIS_SUBCARRIER] &&
            tag.instant < JUDGED_INSTANTS)
            rf_smoothness_add(&r->smoothness, k, h, (size_t)(link - h));
        tag.subcarrier = r->positions[k];
        RF_TRY(rf_intake_doubles(r->intake, h, tag, err));
    }
    return RF_OK;
}

static void tell_order(reading *r, rf_error *err)
{
    rf_axes_guess *guess = &r->guess;
    if (guess->is_certain)
        return;
    if (r->axes.has[RF_AXIS_SUBCARRIER])
        rf_smoothness_judge(&r->smoothness, r->elements.info, guess);
    const rf_finding finding = {.kind = "axes", .warning = guess->likelier != NULL};
    if (guess->likelier)
        rf_intake_tell(r->intake, r->name, finding, err,
                       "%s, and is read as --axes %s, but %s: --axes %s is likelier; name the "
                       "right one where this file is read",
                       r->what, guess->axes, guess->why, guess->likelier);
    else
        rf_intake_tell(r->intake, r->name, finding, err, "%s, and is read as --axes %s", r->what,
                       guess->axes);
}

static void tell_findings(reading *r, rf_error *err)
{
    const rf_array_info *info = r->elements.info;
    const rf_array_remark *remark;
    for (size_t i = 0; r->array && (remark = rf_array_remark_at(r->array, i)); i++)
        rf_intake_tell(r->intake, r->name,
                       (rf_finding){remark->kind, remark->warning, remark->dropped,
                                    remark->dropped ? "arrays" : NULL},
                       err, "%s", remark->text);
    tell_order(r, err);
    if (!info->is_complex && !info->is_half && !r->axes.has[RF_AXIS_PART])
        rf_intake_tell(r->intake, r->name, (rf_finding){.kind = "real", .warning = true}, err,
                       "the values are real, so this channel has no phases");
    if (r->sum)
        rf_path_sum_tell(r->sum, r->name, r->intake, err);
    else if (r->axes.size[RF_AXIS_PATH] > 1 && !r->axes.has[RF_AXIS_SUBCARRIER] && r->delays)
        rf_intake_tell(r->intake, r->name, (rf_finding){.kind = "paths"}, err,
                       "its %zu paths are summed at the carrier; `refade trace` sums them on "
                       "subcarriers with options such as --path-delays %s --fft 64 --rate 20M",
                       r->axes.size[RF_AXIS_PATH],
                       r->delays + rf_name_place(r->delays, strlen(r->delays)));
}

static rf_status deliver_all(reading *r, rf_error *err)
{
    rf_intake_use(r->intake, RF_USED_AXES);
    RF_TRY(start_part(r, err));
    RF_TRY(open_delays(r, err));
    RF_TRY(start_source(r, err));
    size_t place[RF_MAX_AXES] = {0};
    rf_snapshot_tag tag = {.time = NAN, .noise = NAN};
    for (; tag.instant < r->axes.size[RF_AXIS_TIME]; tag.instant++) {
        RF_TRY(rf_slicer_seek(&r->slicer, place, err));
        RF_TRY(r->sum ? rf_path_sum_deliver(r->sum, &r->slicer, place, tag, r->intake, err)
                      : deliver_instant(r, tag, err));
        rf_axes_advance(&r->axes, place);
    }
    tell_findings(r, err);
    return RF_OK;
}

static uint64_t values_of_one_path(const reading *r)
{
    const rf_array_info *info = r->elements.info;
    return info->count / info->shape[0] / r->axes.size[RF_AXIS_PATH];
}

/* Cells that differ only in their number of paths are all wanted: a missing path adds nothing. */
static rf_status pad_paths(reading *r, rf_error *err)
{
    if (!r->elements.info->left_out || !r->axes.has[RF_AXIS_PATH])
        return RF_OK;
    reading other = *r;
    if (!(other.array = rf_array_open_beside(r->array, r->options->variable, "--var", true, err)))
        return err->status;
    other.elements = rf_elements_of(other.array);
    other.padded = true;
    if (settle_axes(&other, &(rf_error){0}) == RF_OK && other.axes.has[RF_AXIS_PATH] &&
        values_of_one_path(&other) == values_of_one_path(r))
        RF_SWAP(reading, *r, other);
    rf_array_close(other.array);
    return RF_OK;
}

/* Takes over the reading's array. */
static rf_status deliver(reading *r, rf_error *err)
{
    r->options = rf_intake_options(r->intake);
    rf_status status = settle_axes(r, err);
    if (status == RF_OK)
        status = pad_paths(r, err);
    if (status == RF_OK)
        status = deliver_all(r, err);
    rf_path_sum_close(r->sum);
    rf_slicer_stop(&r->slicer);
    rf_array_close(r->array);
    free(r->positions);
    free(r->smoothness.before);
    return status;
}

rf_status rf_elements_deliver(const rf_elements *elements, const char *name, rf_intake *intake,
                              rf_error *err)
{
    return deliver(&(reading){.name = name, .intake = intake, .elements = *elements}, err);
}

static rf_status read_array(rf_input *in, rf_intake *intake, rf_error *err)
{
    /* --var may be meant for another input, and a .npy has no variables. */
    const bool is_npy = rf_signature_at(in, 0, "\x93NUMPY");
    const char *variable = is_npy ? NULL : rf_intake_options(intake)->variable;
    reading r = {.name = rf_input_name(in), .intake = intake};
    if (!(r.array = rf_array_open_silently(in, variable, "--var", err)))
        return err->status;
    r.elements = rf_elements_of(r.array);
    if (!is_npy)
        rf_intake_use(intake, RF_USED_VARIABLE);
    return deliver(&r, err);
}

const rf_trace_format rf_array_trace_format = {rf_array_follows, read_array, false};
