#include "analysis/plot/layers.h"

#include <math.h>

#include "analysis/plot/axes.h"
#include "analysis/plot/quote.h"
#include "common/memory.h"

const char *const rf_extra_titles[RF_EXTRAS] = {"95% for the finite trace",
                                                "few snapshots dominate", "no errors: upper limit"};

/* Okabe and Ito's colours, for colour-blind readers, in an order whose neighbours differ in grey.
 * There are fewer shapes than colours, so that pairs of them are slow to repeat. */
static const char *const colours[] = {"#0072B2", "#E69F00", "#000000", "#009E73",
                                      "#D55E00", "#56B4E9", "#CC79A7", "#777777"};
static const int filled_shapes[] = {7, 5, 9, 13, 15}; /* one less is the same shape, open */
#define NEUTRAL "#555555"

/* Even dashes are kept for bounds, where there are curves. */
enum { DASH_KINDS = 5 };
static const char *const curve_dashes[DASH_KINDS] = {"solid", "(2,3)", "(12,3,2,3)",
                                                     "(12,3,2,3,2,3)", "(2,7)"};
static const char *const bound_dashes[DASH_KINDS] = {"(7,5)", "(15,6)", "(4,8)", "(7,3,7,10)",
                                                     "(24,6)"};
static const char *const plain_dashes[DASH_KINDS] = {"solid", "(9,4)", "(2,4)", "(12,4,2,4)",
                                                     "(12,3,2,3,2,3)"};
#define FLAG_MARK "points pt 6 ps 2.1*marker lw 0.8 lc rgb '#B00020'"

static bool has(const rf_plot_point *p, rf_extra extra, bool log_y)
{
    if (extra == RF_EXTRA_BAND)
        return p->y > 0 && isfinite(p->band_low) && isfinite(p->band_high);
    return extra == RF_EXTRA_FLAG ? p->flagged && p->y > 0 : log_y && rf_is_upper_limit(p);
}

bool rf_series_shows(const rf_pen *pen, size_t index, rf_extra extra)
{
    const rf_plot_series *series = &pen->figure->series[index];
    if (pen->text && extra == RF_EXTRA_BAND)
        return false;
    for (size_t i = 0; i < series->count; i++)
        if (has(&series->points[i], extra, pen->figure->panels[series->panel].log_y))
            return true;
    return false;
}

static bool has_intervals(const rf_plot_series *series)
{
    for (size_t i = 0; i < series->count; i++)
        if (isfinite(series->points[i].low) && isfinite(series->points[i].high))
            return true;
    return false;
}

static void write_numbers(rf_output *out, const double *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (isfinite(numbers[i]))
            rf_output_print(out, "%.9g", numbers[i]);
        else
            rf_output_print(out, "NaN");
        rf_output_print(out, i + 1 < count ? " " : "\n");
    }
}

static void write_cells(rf_output *out, size_t index, const rf_plot_series *map)
{
    rf_output_print(out, "$series%zu << END\n", index + 1);
    for (size_t i = 0; i < map->rows * map->columns; i++)
        rf_output_print(out, "%.2f%c", map->cells[i], (i + 1) % map->columns ? ' ' : '\n');
    rf_output_print(out, "END\n");
}

void rf_write_data(const rf_pen *pen, size_t index)
{
    const rf_plot_series *series = &pen->figure->series[index];
    if (series->style == RF_STYLE_MAP) {
        write_cells(pen->out, index, series);
        return;
    }
    const bool full = series->style == RF_STYLE_CURVE || series->style == RF_STYLE_LEVELS;
    const bool bins = series->style == RF_STYLE_BINS;
    rf_output_print(pen->out, "$series%zu << END\n# x y%s\n", index + 1,
                    full ? " low high trace_low trace_high dominated" : "");
    for (size_t i = 0; i < series->count; i++) {
        const rf_plot_point *p = &series->points[i];
        const double row[] = {p->x, p->y, p->low, p->high, p->band_low, p->band_high, p->flagged};
        write_numbers(pen->out, row, full ? RF_LENGTH(row) : 2);
        if (bins)
            write_numbers(pen->out, (double[]){p->x_end, p->y}, 2);
    }
    rf_output_print(pen->out, "END\n");
}

static void begin_item(rf_pen *pen)
{
    rf_output_print(pen->out, pen->listed ? ", \\\n     " : "plot ");
    pen->listed = true;
}

static void begin_layer(rf_pen *pen, size_t index, const char *columns)
{
    begin_item(pen);
    rf_output_print(pen->out, "$series%zu using %s notitle with ", index + 1, columns);
}

static void write_colour(const rf_pen *pen, size_t index)
{
    rf_output_print(pen->out, " lc rgb '%s'",
                    colours[pen->legend->looks[index].colour % RF_LENGTH(colours)]);
}

/* On a terminal a letter stands for each series. */
static void write_letter(rf_output *out, const char *layer, rf_style style, rf_look look)
{
    const int letter = style == RF_STYLE_DASHED ? 'a' : 'A';
    rf_output_print(out, "%s pt '%c'", layer, letter + (int)((look.colour + look.line * 8) % 26));
}

static void write_style(const rf_pen *pen, rf_style style, rf_look look, bool neutral)
{
    rf_output *out = pen->out;
    if (pen->text) {
        write_letter(out, style < RF_STYLE_MARKS ? "linespoints lt 0" : "points", style, look);
        return;
    }
    const int shape = filled_shapes[look.colour % RF_LENGTH(filled_shapes)] - (int)(look.line % 2);
    if (style == RF_STYLE_CURVE)
        rf_output_print(out, "linespoints dt %s pt %d ps marker",
                        curve_dashes[look.line % DASH_KINDS], shape);
    else if (style == RF_STYLE_DASHED)
        rf_output_print(out, "lines dt %s", bound_dashes[look.line % DASH_KINDS]);
    else if (style == RF_STYLE_SIGNAL) /* a few markers tell the colours apart in grey */
        rf_output_print(out, "linespoints lw 0.7 dt %s pt %d ps 1.2*marker pointnumber 9",
                        plain_dashes[(look.line + look.colour / RF_LENGTH(colours)) % DASH_KINDS],
                        shape);
    else if (style < RF_STYLE_MARKS) /* dashes with no other job tell the colours apart in grey */
        rf_output_print(
            out, "lines lw 1.3 dt %s",
            plain_dashes[(pen->legend->line_count > 1 ? look.line : look.colour) % DASH_KINDS]);
    else
        rf_output_print(out, "points pt %d ps %smarker", shape,
                        style == RF_STYLE_DOTS ? "0.4*" : "");
    rf_output_print(out, " lc rgb '%s'",
                    neutral ? NEUTRAL : colours[look.colour % RF_LENGTH(colours)]);
}

void rf_write_band(rf_pen *pen, size_t index)
{
    if (pen->figure->series[index].style == RF_STYLE_BINS && !pen->text) {
        begin_layer(pen, index, "1:2");
        rf_output_print(pen->out, "filledcurves y=0 fs transparent solid 0.15 noborder");
        write_colour(pen, index);
    }
    if (rf_series_shows(pen, index, RF_EXTRA_BAND)) {
        begin_layer(pen, index, "($2 > 0 ? $1 : NaN):(inside($5)):(inside($6))");
        rf_output_print(pen->out, "filledcurves fs transparent solid 0.18 noborder");
        write_colour(pen, index);
    }
}

static void write_intervals(rf_pen *pen, size_t index, bool log_y)
{
    const bool across = pen->figure->series[index].style == RF_STYLE_LEVELS;
    begin_layer(pen, index, log_y ? "1:($2 > 0 ? $2 : NaN):(inside($3)):(inside($4))" : "1:2:3:4");
    rf_output_print(pen->out, "%serrorbars pt -1 lw 0.7", across ? "x" : "y");
    write_colour(pen, index);
}

static void write_map(rf_pen *pen, size_t index, const rf_plot_series *map)
{
    const rf_plot_point *from = &map->points[0], *to = &map->points[1];
    begin_item(pen);
    rf_output_print(pen->out,
                    "$series%zu matrix using (%.15g + ($1 + 0.5) * %.15g):(%.15g + ($2 + 0.5) * "
                    "%.15g):3 notitle with image",
                    index + 1, from->x, (to->x - from->x) / (double)map->columns, from->y,
                    (to->y - from->y) / (double)map->rows);
}

void rf_write_layers(rf_pen *pen, size_t index)
{
    const rf_plot_series *series = &pen->figure->series[index];
    if (series->style == RF_STYLE_MAP) {
        write_map(pen, index, series);
        return;
    }
    const bool log_y = pen->figure->panels[series->panel].log_y;
    if (has_intervals(series) && !pen->text)
        write_intervals(pen, index, log_y);
    begin_layer(pen, index, log_y ? "1:($2 > 0 ? $2 : NaN)" : "1:2");
    write_style(pen, series->style, pen->legend->looks[index], false);
    if (rf_series_shows(pen, index, RF_EXTRA_LIMIT)) {
        begin_layer(pen, index, "1:($2 == 0 ? $4 : NaN)");
        rf_output_print(pen->out, pen->text ? "points pt 'v'" : "points pt 10 ps 1.2*marker");
        write_colour(pen, index);
    }
    if (rf_series_shows(pen, index, RF_EXTRA_FLAG)) {
        begin_layer(pen, index, "1:($7 > 0 && $2 > 0 ? $2 : NaN)");
        rf_output_print(pen->out, pen->text ? "points pt '!'" : FLAG_MARK);
    }
}

static void begin_entry(rf_pen *pen, const char *title, const double place[2])
{
    begin_item(pen);
    rf_output_print(pen->out, "keyentry title ");
    rf_gnuplot_quote(pen->out, title, RF_QUOTE_LABEL);
    rf_output_print(pen->out, " at screen %.4f,%.4f noenhanced with ", place[0], place[1]);
}

void rf_write_key_entry(rf_pen *pen, const rf_key_entry *entry, const double place[2])
{
    begin_entry(pen, entry->title, place);
    if (pen->text)
        write_letter(pen->out, "points", entry->style, entry->look);
    else
        write_style(pen, entry->style, entry->look, entry->neutral);
}

void rf_write_extra_entry(rf_pen *pen, rf_extra extra, const double place[2])
{
    static const char *const styles[RF_EXTRAS][2] = {
        {"boxes fs solid 0.25 noborder lc rgb '" NEUTRAL "'", ""},
        {FLAG_MARK, "points pt '!'"},
        {"points pt 10 ps 1.2*marker lc rgb '" NEUTRAL "'", "points pt 'v'"}};
    begin_entry(pen, rf_extra_titles[extra], place);
    rf_output_print(pen->out, "%s", styles[extra][pen->text]);
}
