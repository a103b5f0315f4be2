#include "traces/formats/touchstone/series.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/io/text.h"
#include "common/memory.h"
#include "traces/formats/format.h"
#include "traces/formats/touchstone/ports.h"
#include "traces/grid.h"
#include "traces/screen/nulls.h"
#include "traces/subcarriers.h"

enum { MOST_TEXT_BYTES = 256 << 20 };
/* Of a step: what printing the frequencies with few digits may leave. */
#define SLACK 0.05

static bool lies_on_grid(const rf_sweep *sweep, double step)
{
    for (size_t k = 0; k < sweep->points; k++)
        if (!(fabs(remainder(rf_sweep_hertz(sweep, k) - rf_sweep_hertz(sweep, 0), step)) <
              SLACK * step))
            return false;
    return true;
}

/* The widest step of which all distances between points are multiples, or NaN. */
static double find_step(const rf_sweep *sweep)
{
    enum { MOST_PARTS = 10 };
    const double span = rf_sweep_hertz(sweep, sweep->points - 1) - rf_sweep_hertz(sweep, 0);
    double least = span;
    for (size_t k = 1; k < sweep->points; k++)
        least = fmin(least, rf_sweep_hertz(sweep, k) - rf_sweep_hertz(sweep, k - 1));
    if (least > span / (double)sweep->points / 2 &&
        lies_on_grid(sweep, span / (double)(sweep->points - 1)))
        return span / (double)(sweep->points - 1);
    for (int parts = 1; parts <= MOST_PARTS; parts++) {
        const double steps = round(span * parts / least);
        if (steps <= RF_MAX_SUBCARRIERS && lies_on_grid(sweep, span / steps))
            return span / steps;
    }
    return NAN;
}

/* The middle point stands for the carrier. Points that lie on no grid are numbered in hertz. */
static json_t *describe(const rf_sweep *sweep, double step)
{
    const size_t middle = sweep->points / 2;
    const double centre = rf_sweep_hertz(sweep, middle);
    json_t *about = json_pack("{sss[]}", "format", "touchstone", RF_NULLS_KEY);
    rf_json_set_count(about, "ports", sweep->ports);
    rf_json_set_real(about, "reference_ohms", sweep->ohms);
    rf_json_set_real(about, "frequency_hz", centre);
    rf_json_set_real(about, "first_hz", rf_sweep_hertz(sweep, 0));
    rf_json_set_real(about, "last_hz", rf_sweep_hertz(sweep, sweep->points - 1));
    rf_json_set_count(about, RF_CARRIER_KEY, middle);
    if (sweep->points == 1)
        return about;
    rf_json_set_real(about, RF_SPACING_KEY, isnan(step) ? 1 : step);
    json_t *numbers = json_array();
    bool even = true;
    for (size_t k = 0; k < sweep->points; k++) {
        const double offset = rf_sweep_hertz(sweep, k) - centre;
        const double number = isnan(step) ? offset : round(offset / step);
        json_array_append_new(numbers, json_real(number));
        even &= number == (double)k - (double)middle;
    }
    if (!even)
        json_object_set(about, RF_NUMBERS_KEY, numbers);
    json_decref(numbers);
    return about;
}

/* Whether it can be a further instant of the source. One that was cut short has fewer points. */
static bool continues(const rf_sweep *first, const rf_sweep *sweep)
{
    if (sweep->ports != first->ports || sweep->points > first->points)
        return false;
    for (size_t k = 0; k < sweep->points; k++)
        if (fabs(rf_sweep_hertz(sweep, k) - rf_sweep_hertz(first, k)) >
            1e-9 * rf_sweep_hertz(first, k))
            return false;
    return true;
}

static rf_status start_source(rf_sweep_series *s, const rf_sweep *sweep, const char *file,
                              rf_intake *intake, rf_error *err)
{
    const char *name = s->folder && !s->first.points ? s->folder : file;
    const double step = find_step(sweep);
    RF_TRY(rf_ports_pick(rf_intake_options(intake), sweep->ports == 1 ? file : name, sweep->ports,
                         &s->rx, &s->tx, err));
    RF_TRY(rf_intake_picked_part(intake, name, s->rx.count, s->tx.count, err));
    RF_TRY(rf_intake_source(intake, describe(sweep, step), err));
    if (s->first.points)
        rf_intake_tell(intake, name, (rf_finding){.kind = "grid", .warning = true}, err,
                       "has other frequencies or ports than the sweep before it, so it starts a "
                       "new recording; to keep them apart, read them separately");
    if (!s->first.points || s->first.ports != sweep->ports)
        rf_ports_tell(intake, name, &s->rx, &s->tx, err);
    if (isnan(step) && sweep->points > 1)
        rf_intake_tell(intake, name, (rf_finding){.kind = "grid"}, err,
                       "its points lie on no even grid, which a delay profile needs");
    /* Release 1.0.0 took such a file for a table, and asked for this option. */
    if (rf_intake_options(intake)->axes)
        rf_note(err, "%s: is a Touchstone file, which needs no --axes", name);
    rf_intake_use(intake, RF_USED_AXES);
    s->instant = 0;
    return RF_OK;
}

static void tell_losses(const rf_sweep_series *s, const rf_sweep *sweep, const char *name,
                        rf_intake *intake, rf_error *err)
{
    const size_t lacking = s->instant ? s->first.points - sweep->points : 0;
    if (sweep->cut || lacking)
        rf_intake_tell(intake, name, (rf_finding){"damage", true, RF_MAX(lacking, 1), "points"},
                       err, "is cut short after %zu whole points, which were kept", sweep->points);
    /* The segments of a sweep share their ends, but a sweep over time has one frequency. */
    if (sweep->repeated)
        rf_intake_tell(
            intake, name,
            (rf_finding){"repeats", sweep->repeated >= sweep->points, sweep->repeated, "points"},
            err, "%zu points repeat the frequency before them, and were left out", sweep->repeated);
}

static rf_status deliver(rf_sweep_series *s, rf_sweep *sweep, const char *name, rf_intake *intake,
                         rf_error *err)
{
    const bool starts = !continues(&s->first, sweep);
    if (starts)
        RF_TRY(start_source(s, sweep, name, intake, err));
    tell_losses(s, sweep, name, intake, err);
    double complex h[RF_MAX_LINKS];
    for (size_t k = 0; k < sweep->points; k++) {
        for (size_t i = 0; i < s->rx.count * s->tx.count; i++)
            h[i] = rf_sweep_entry(sweep, k, s->rx.index[i / s->tx.count],
                                  s->tx.index[i % s->tx.count]);
        const rf_snapshot_tag tag = {
            .time = NAN, .instant = s->instant, .subcarrier = (int32_t)k, .noise = NAN};
        RF_TRY(rf_intake_doubles(intake, h, tag, err));
    }
    s->instant++;
    if (starts)
        RF_SWAP(rf_sweep, s->first, *sweep);
    return RF_OK;
}

/* Among the sweeps of a folder, one that cannot be read costs only its instant. */
static rf_status leave_out(rf_sweep_series *s, rf_intake *intake, rf_error *err)
{
    if (!s->folder)
        return err->status;
    rf_intake_tell(intake, s->folder, (rf_finding){"damage", true, 1, "sweeps"}, err,
                   "a sweep was left out: %s", err->text);
    s->instant++;
    return RF_OK;
}

static char *read_text(rf_input *in, rf_error *err)
{
    rf_input *decoded = rf_text_decode_borrowed(in, err);
    size_t size;
    char *text = decoded ? rf_input_read_all(decoded, MOST_TEXT_BYTES, &size, err) : NULL;
    rf_input_close(decoded);
    if (text && strlen(text) < size) {
        rf_set_error(err, RF_FAILED, "%s: holds zero bytes, so it is damaged; copy it again",
                     rf_input_name(in));
        free(text);
        return NULL;
    }
    return text;
}

static rf_status add_file(rf_sweep_series *s, rf_input *in, rf_intake *intake, rf_error *err)
{
    char *all = read_text(in, err);
    if (!all)
        return leave_out(s, intake, err);
    rf_sweep_text text = {rf_input_name(in), all, 0};
    rf_status status, parsed;
    do {
        rf_sweep sweep;
        parsed = rf_sweep_parse(&text, &sweep, err);
        status = parsed == RF_OK ? deliver(s, &sweep, text.name, intake, err)
                                 : leave_out(s, intake, err);
        free(sweep.numbers);
    } while (parsed == RF_OK && status == RF_OK && *text.at);
    free(all);
    return status;
}

/* The value of the number at *at, which it passes. "x-20" and "x_-20" are told from a date's
 * hyphens only by the second form, and "1.5" comes after "1.25". */
static double take_number(const char *name, const char **at)
{
    const char *start = *at;
    const bool negative =
        start > name && start[-1] == '-' && (start == name + 1 || strchr("_= (", start[-2]));
    double value = 0, unit = 1;
    for (; isdigit((uint8_t) * *at); ++*at)
        value = 10 * value + (**at - '0');
    if (**at == '.' && isdigit((uint8_t)(*at)[1]))
        for (++*at; isdigit((uint8_t) * *at); ++*at)
            value += (**at - '0') * (unit /= 10);
    return negative ? -value : value;
}

/* "meas.s2p" comes before "meas (2).s2p". */
static int rank_of(char c)
{
    return c == '.' ? 1 : tolower((uint8_t)c);
}

/* As strcasecmp, with numbers in the order of their values. */
static int compare_names(const char *a, const char *b)
{
    const char *x = a, *y = b;
    for (;;) {
        x += (*x == '-' || *x == '+') && isdigit((uint8_t)x[1]);
        y += (*y == '-' || *y == '+') && isdigit((uint8_t)y[1]);
        const bool numbers = isdigit((uint8_t)*x) && isdigit((uint8_t)*y);
        if (!numbers && !*x && !*y)
            return strcmp(a, b);
        const double p = numbers ? take_number(a, &x) : rank_of(*x++);
        const double q = numbers ? take_number(b, &y) : rank_of(*y++);
        if (p != q)
            return p < q ? -1 : 1;
    }
}

rf_status rf_sweep_series_read(rf_sweep_series *s, rf_input *in, rf_intake *intake, rf_error *err)
{
    const char *name = rf_input_name(in), *last = s->last_name;
    if (last && !s->told_order && strcmp(last, name) < 0 && compare_names(last, name) > 0) {
        rf_intake_tell(intake, name, (rf_finding){.kind = "order", .warning = true}, err,
                       "is given after %s, as a shell sorts names; for the order of their "
                       "numbers, give their folder instead",
                       last);
        s->told_order = true;
    }
    free(s->last_name);
    s->last_name = rf_format(err, "%s", name);
    return s->last_name ? add_file(s, in, intake, err) : RF_FAILED;
}

void rf_sweep_series_end(rf_sweep_series *series)
{
    free(series->first.numbers);
    free(series->last_name);
    *series = (rf_sweep_series){0};
}

/* Neither hidden, nor an editor's backup. */
static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && entry->d_name[strlen(entry->d_name) - 1] != '~';
}

static int compare_entries(const struct dirent **a, const struct dirent **b)
{
    return compare_names((*a)->d_name, (*b)->d_name);
}

static rf_status add_entry(rf_sweep_series *s, const char *leaf, size_t *others, rf_intake *intake,
                           rf_error *err)
{
    char *path = rf_format(err, "%s%s%s", s->folder, *rf_path_leaf(s->folder) ? "/" : "", leaf);
    if (!path)
        return RF_FAILED;
    const bool is_file = !rf_path_is_stream(path) && !rf_path_is_folder(path);
    const bool named = is_file && rf_touchstone_ports_named(leaf);
    rf_error quiet = {0};
    rf_status status = RF_OK;
    rf_input *in = is_file ? rf_input_open(path, named ? err : &quiet) : NULL;
    if (in && (named || rf_touchstone_follows(in))) {
        rf_progress(err, "reading %s", path);
        status = add_file(s, in, intake, err);
    } else if (named) {
        status = leave_out(s, intake, err);
    } else {
        ++*others;
    }
    rf_input_close(in);
    free(path);
    return status;
}

rf_status rf_sweep_folder_read(const char *path, rf_intake *intake, rf_error *err)
{
    enum { NAMED = 6 };
    struct dirent **entries;
    const int count = scandir(path, &entries, is_visible, compare_entries);
    if (count < 0)
        return rf_fail(err, "%s: %s", path, strerror(errno));
    rf_sweep_series series = {.folder = path};
    rf_status status = RF_OK;
    size_t others = 0;
    char order[600] = "";
    bool digital_rf = false;
    for (int i = 0; i < count; i++) {
        const char *leaf = entries[i]->d_name;
        const size_t before = series.instant, length = strlen(order);
        if (status == RF_OK)
            status = add_entry(&series, leaf, &others, intake, err);
        if (series.instant > before && before <= NAMED)
            snprintf(order + length, sizeof order - length, "%s%.80s", length ? ", " : "",
                     before < NAMED ? leaf : "...");
        digital_rf |= !strcmp(leaf, "drf_properties.h5");
        free(entries[i]);
    }
    free(entries);
    if (status == RF_OK && digital_rf)
        status = rf_fail(err,
                         "%s: is a Digital RF recording of IQ; give its files */rf@*.h5 to `refade "
                         "iq`, which tells the options that read them",
                         path);
    if (status == RF_OK && !series.first.points)
        status = rf_fail(err,
                         "%s: is a folder with no Touchstone sweep that can be read; name other "
                         "files one by one",
                         path);
    if (status == RF_OK && series.instant > 1)
        rf_intake_tell(intake, path, (rf_finding){.kind = "order"}, err,
                       "its sweeps are taken in the order %s", order);
    if (status == RF_OK && others)
        rf_intake_tell(intake, path, (rf_finding){"other_files", false, others, "files"}, err,
                       "passed over %zu of its %d entries, which are no Touchstone files", others,
                       count);
    rf_sweep_series_end(&series);
    return status;
}

static rf_status read_alone(rf_input *in, rf_intake *intake, rf_error *err)
{
    rf_sweep_series series = {0};
    const rf_status status = add_file(&series, in, intake, err);
    rf_sweep_series_end(&series);
    return status;
}

const rf_trace_format rf_touchstone_format = {rf_touchstone_follows, read_alone, true};
