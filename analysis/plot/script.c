#include "analysis/plot/script.h"

#include <math.h>
#include <stdio.h>

#include "analysis/child.h"
#include "analysis/plot/axes.h"
#include "analysis/plot/layers.h"
#include "analysis/plot/quote.h"
#include "common/io/spool.h"
#include "common/memory.h"

/* Lengths on the page are in characters across and in lines up, as on a terminal. These are the
 * inches that they come to in an 8-point font. */
#define CHARACTER 0.06
#define LINE 0.15

enum {
    SAMPLE_WIDTH = 7,
    COLUMN_GAP = 2,
    WIDEST_CATEGORY = 26,
    MOST_ENTRIES = 2 * RF_MAX_SERIES + RF_EXTRAS
};

typedef struct {
    rf_pen pen;
    rf_legend legend;
    double width, height, title_height, key_height, panel_width, panel_height;
    size_t columns, rows, key_rows;
    double key_lefts[MOST_ENTRIES];
    bool extras[RF_EXTRAS];
} page;

/* Fills the columns from the top, and returns the width of them all. */
static double arrange_key(page *p, const size_t *widths, size_t entries)
{
    double left = 0, widest = 0;
    for (size_t i = 0; i < entries; i++) {
        if (i % p->key_rows == 0) {
            left += widest + SAMPLE_WIDTH + (i > 0 && !p->pen.text ? COLUMN_GAP : 0);
            widest = 0;
        }
        p->key_lefts[i] = left;
        /* Letters are wider than the mean of a font's characters. */
        widest = fmax(widest, (double)widths[i] * (p->pen.text ? 1 : 1.06));
    }
    return left + widest;
}

/* gnuplot's own layout drops the entries for which it sees no room. */
static void plan_key(page *p)
{
    size_t widths[MOST_ENTRIES], entries = 0;
    for (; entries < p->legend.entry_count; entries++) {
        char *title = p->legend.entries[entries].title;
        rf_label_shorten(title, (size_t)(0.94 * (p->width - SAMPLE_WIDTH)));
        widths[entries] = rf_label_width(title);
    }
    for (rf_extra extra = 0; extra < RF_EXTRAS; extra++) {
        for (size_t i = 0; i < p->pen.figure->series_count; i++)
            p->extras[extra] |= rf_series_shows(&p->pen, i, extra);
        if (p->extras[extra])
            widths[entries++] = rf_label_width(rf_extra_titles[extra]);
    }
    double width = INFINITY;
    while (p->key_rows < entries && width > p->width) {
        p->key_rows++;
        width = arrange_key(p, widths, entries);
    }
    for (size_t i = 0; i < entries; i++)
        p->key_lefts[i] += fmax(floor((p->width - width) / 2), 0);
    p->key_height = entries ? (double)p->key_rows + 0.3 : 0;
}

static double natural_panel_height(const page *p)
{
    const rf_panel *first = &p->pen.figure->panels[0];
    const double lines_per_character = p->pen.text ? 0.5 : CHARACTER / LINE;
    const double width = p->panel_width * lines_per_character;
    if (first->categories)
        return 5 + (1 + 0.3 * fmin((double)p->pen.figure->series_count, 6)) *
                       (double)json_array_size(first->categories);
    if (first->square)
        return width + 0.5;
    return fmin(width * (p->rows > 1 ? 0.5 : 0.74), p->pen.text ? 22 : 24);
}

static void plan_page(page *p, const rf_canvas *canvas)
{
    const size_t panels = p->pen.figure->panel_count;
    const bool square = p->pen.figure->panels[0].square;
    p->width = p->pen.text ? canvas->width : canvas->width / CHARACTER;
    const size_t room = RF_MAX((size_t)(p->width / (square ? 28 : 55)), 1);
    p->rows = (panels + room - 1) / room;
    p->columns = (panels + p->rows - 1) / p->rows;
    p->panel_width = p->width / (double)p->columns;
    if (canvas->title)
        rf_set_label(p->legend.shared, canvas->title);
    rf_label_shorten(p->legend.shared, (size_t)p->width);
    p->title_height = *p->legend.shared ? 1 : 0;
    plan_key(p);
    const double frame = p->title_height + p->key_height;
    p->height = canvas->height > 0 ? canvas->height / (p->pen.text ? 1 : LINE)
                                   : ceil(frame + (double)p->rows * natural_panel_height(p));
    p->panel_height = fmax(p->height - frame, p->height / 2) / (double)p->rows;
}

static void write_terminal(const page *p, rf_picture_format format)
{
    rf_output *out = p->pen.out;
    const double width = p->width * CHARACTER, height = p->height * LINE;
    if (format == RF_PICTURE_TEXT)
        rf_output_print(out, "set terminal dumb nofeed noenhanced size %.0f,%.0f\n", p->width,
                        p->height);
    else if (format == RF_PICTURE_PDF)
        rf_output_print(out,
                        "set terminal pdfcairo enhanced size %.3fin,%.3fin font 'Helvetica,8' "
                        "fontscale 0.75 linewidth 1.5\nmarker = 0.42\n",
                        width, height);
    else if (format == RF_PICTURE_SVG)
        rf_output_print(out,
                        "set terminal svg enhanced size %.0f,%.0f font 'Helvetica,10.7' "
                        "linewidth 1.1 background 'white'\nmarker = 0.6\n",
                        96 * width, 96 * height);
    else
        rf_output_print(out,
                        "set terminal pngcairo enhanced size %.0f,%.0f font 'Helvetica,8' "
                        "fontscale 3.125 linewidth 3.2 dashlength 1.3\nmarker = 1.8\n",
                        300 * width, 300 * height);
}

static void write_setting(rf_output *out, const char *setting, const char *text, const char *rest)
{
    rf_output_print(out, "set %s ", setting);
    rf_gnuplot_quote(out, text, RF_QUOTE_LABEL);
    rf_output_print(out, " noenhanced%s\n", rest);
}

/* Returns the widest label's width. */
static size_t write_categories(rf_output *out, const json_t *categories)
{
    size_t widest = 0;
    rf_output_print(out, "set ytics noenhanced (");
    for (size_t i = 0; i < json_array_size(categories); i++) {
        char label[RF_LABEL_BYTES];
        rf_set_label(label, json_string_value(json_array_get(categories, i)));
        rf_label_shorten(label, WIDEST_CATEGORY);
        widest = RF_MAX(widest, rf_label_width(label));
        rf_output_print(out, "%s", i ? ", " : "");
        rf_gnuplot_quote(out, label, RF_QUOTE_TIC);
        rf_output_print(out, " %zu", i);
    }
    rf_output_print(out, ")\n");
    return widest;
}

static void find_axes(const page *p, size_t index, rf_plot_axis *x, rf_plot_axis *y)
{
    const bool has_rows = p->pen.figure->panels[index].categories;
    const double room[] = {p->panel_width - (has_rows ? 20 : 6), p->panel_height - 3};
    rf_panel_axes(p->pen.figure, index, room, x, y);
}

/* The same for all panels, so that they line up. */
static double left_margin(const page *p)
{
    size_t widest = 4;
    for (size_t i = 0; i < p->pen.figure->panel_count; i++) {
        rf_plot_axis x, y;
        find_axes(p, i, &x, &y);
        if (!p->pen.figure->panels[i].log_y)
            widest = RF_MAX(widest, rf_widest_tic(&y));
    }
    return (double)widest + 3.5;
}

/* Long names of rows leave a narrow plot, and a label centred under it would run off the page. */
static void write_x_label(const page *p, const char *label, double margin)
{
    /* gnuplot's character, the unit of margins and offsets, is a digit, wider than the mean. */
    const double digit = p->pen.text ? 1 : 1.2;
    const double room = (p->panel_width / digit - margin + 2) / 2;
    char offset[48];
    snprintf(offset, sizeof offset, " offset %.1f,%g",
             fmin(room - (double)rf_label_width(label) / digit / 2 - 1, 0), p->pen.text ? 0 : 0.6);
    write_setting(p->pen.out, "xlabel", label, offset);
}

static void write_axes(const page *p, size_t index)
{
    rf_output *out = p->pen.out;
    const bool text = p->pen.text;
    const rf_panel *panel = &p->pen.figure->panels[index];
    rf_plot_axis x, y;
    find_axes(p, index, &x, &y);
    write_setting(out, "title", panel->title, text ? "" : " offset 0,-0.8");
    /* A terminal cannot turn text, so there the name of the y axis stands above it. */
    write_setting(out, text ? "label 2" : "ylabel", panel->y_label,
                  text ? " at graph 0,1 offset 0,1" : " offset (GPVAL_VERSION < 5.4 ? 0 : 1),0");
    const char *decades = text ? "1e%T" : "10^{%T}";
    rf_output_print(out, "%sset logscale y\nset format y '%s'\n", panel->log_y ? "" : "un",
                    panel->log_y ? decades : RF_TIC_FORMAT);
    rf_output_print(out, "bottom = %.9g; top = %.9g\n", y.low, y.high);
    rf_output_print(out, "set xrange [%.9g:%.9g]; set yrange [bottom:top]\n", x.low, x.high);
    if (panel->log_x && x.low > 0)
        rf_output_print(out, "set logscale x; set format x '%s'\n", decades);
    rf_output_print(out, "set xtics %.9g\n", x.step);
    double margin = left_margin(p);
    if (panel->categories)
        margin = 2 + (double)write_categories(out, panel->categories);
    else
        rf_output_print(out, "set ytics %.9g\n", y.step);
    write_x_label(p, panel->x_label, margin);
    rf_output_print(out, "set lmargin %g; set rmargin %d; set bmargin %g; set tmargin %g\n", margin,
                    rf_is_map(p->pen.figure) ? 7 : 2, text ? 4 : 2.6,
                    text            ? 1
                    : *panel->title ? 1.3
                                    : 0.6);
}

static void write_panel(page *p, size_t index)
{
    rf_output *out = p->pen.out;
    const rf_figure *figure = p->pen.figure;
    const double width = p->panel_width, height = p->panel_height;
    const size_t row = index / p->columns, column = index % p->columns;
    rf_output_print(out, "\nset origin %.4f,%.4f; set size %s%.4f,%.4f\n",
                    (double)column * width / p->width,
                    fmax(1 - (p->title_height + (double)(row + 1) * height) / p->height, 0),
                    figure->panels[index].square && !p->pen.text ? "square " : "", width / p->width,
                    height / p->height);
    write_axes(p, index);
    p->pen.listed = false;
    for (size_t i = 0; i < figure->series_count; i++)
        if (figure->series[i].panel == index)
            rf_write_band(&p->pen, i);
    for (size_t i = 0; i < figure->series_count; i++)
        if (figure->series[i].panel == index)
            rf_write_layers(&p->pen, i);
    rf_output_print(out, "%s\nunset label 1\n", p->pen.listed ? "" : "plot NaN notitle");
}

static const double *key_place(const page *p, size_t entry, double place[2])
{
    place[0] = p->key_lefts[entry] / p->width;
    place[1] = (p->key_height - 0.5 - (double)(entry % p->key_rows)) / p->height;
    return place;
}

/* One key serves all panels, from an empty plot of its own. */
static void write_key(page *p)
{
    rf_output *out = p->pen.out;
    rf_output_print(out,
                    "\nunset title; unset xlabel; unset ylabel; unset label; unset tics\n"
                    "unset border; unset grid; unset logscale; set margins 0,0,0,0\n"
                    "set origin 0,0; set size noratio 1,1; set xrange [0:1]; set yrange [0:1]\n"
                    "set key Left reverse samplen 2.5 noenhanced\n"
                    "plot NaN notitle"); /* gnuplot 5.4 fails on key entries alone */
    p->pen.listed = true;
    double place[2];
    size_t entry = 0;
    for (; entry < p->legend.entry_count; entry++)
        rf_write_key_entry(&p->pen, &p->legend.entries[entry], key_place(p, entry, place));
    for (rf_extra extra = 0; extra < RF_EXTRAS; extra++)
        if (p->extras[extra])
            rf_write_extra_entry(&p->pen, extra, key_place(p, entry++, place));
    rf_output_print(out, "\n");
}

/* One scale for all maps, in colours that keep their order in grey (viridis). */
static void write_colour_scale(rf_output *out, const rf_figure *figure)
{
    enum { DEEPEST_DB = 40 };
    double least = INFINITY, most = -INFINITY;
    for (const rf_plot_series *map = figure->series; map < figure->series + figure->series_count;
         map++)
        for (size_t i = 0; i < map->rows * map->columns; i++) {
            least = fmin(least, map->cells[i]);
            most = fmax(most, map->cells[i]);
        }
    const double top = floor(most) + 1, depth = fmin(top - floor(least), DEEPEST_DB);
    rf_output_print(out,
                    "set palette defined (0 '#440154', 1 '#3B528B', 2 '#21918C', 3 '#5EC962', "
                    "4 '#FDE725')\nunset grid\nset tics out\n"
                    "set cbrange [%g:%g]; set cbtics %d scale 0 offset -0.6,0\n",
                    top - depth, top,
                    depth > 30   ? 10
                    : depth > 10 ? 5
                    : depth > 4  ? 2
                                 : 1);
}

static void write_page(page *p, const rf_canvas *canvas, const char *picture)
{
    rf_output *out = p->pen.out;
    rf_output_print(out,
                    "# Made by refade plot. Edit it, and run: gnuplot FILE\nset encoding utf8\n");
    write_terminal(p, canvas->format);
    if (picture) {
        rf_output_print(out, "set output ");
        rf_gnuplot_quote(out, picture, RF_QUOTE_PATH);
        rf_output_print(out, "\n");
    }
    for (size_t i = 0; i < p->pen.figure->series_count; i++)
        rf_write_data(&p->pen, i);
    rf_output_print(out,
                    "\ninside(v) = v < bottom ? bottom : v > top ? top : v\n"
                    "unset key\nset format x '%s'\nset tics nomirror scale %s\n",
                    RF_TIC_FORMAT, p->pen.text ? "0" : "0.6,0.3");
    if (!p->pen.text)
        rf_output_print(out,
                        "set border lw 0.6\nset grid lt 1 lw 0.4 lc rgb '#D8D8D8'\n"
                        "set errorbars 0.5\nset xtics offset 0,0.25\nset ytics offset 0.4,0\n");
    if (rf_is_map(p->pen.figure))
        write_colour_scale(out, p->pen.figure);
    rf_output_print(out, "set multiplot\n");
    write_setting(out, "label 1", p->legend.shared,
                  p->pen.text ? " at screen 0.5,1 center"
                              : " at screen 0.5,1 center offset 0,-0.8");
    for (size_t panel = 0; panel < p->pen.figure->panel_count; panel++)
        write_panel(p, panel);
    if (p->key_rows > 0)
        write_key(p);
    rf_output_print(out, "unset multiplot\n");
}

rf_status rf_write_script(const rf_figure *figure, const rf_canvas *canvas, const char *picture,
                          rf_output *out, rf_error *err)
{
    page *p = rf_alloc(1, sizeof *p, err);
    if (!p)
        return err->status;
    p->pen = (rf_pen){out, figure, &p->legend, canvas->format == RF_PICTURE_TEXT, false};
    rf_legend_make(figure, !p->pen.text, &p->legend);
    plan_page(p, canvas);
    write_page(p, canvas, picture);
    free(p);
    return RF_OK;
}

static rf_status run_gnuplot(const char *script, rf_output *out, rf_error *err)
{
    /* The user's own start-up file is left unread, so that a figure is the same for everyone. */
    const char *const argv[] = {"gnuplot", "--default-settings", script, NULL};
    rf_child_result result;
    rf_status status = rf_child_run(argv, (rf_child_streams){.output = out}, &result, err);
    if (status != RF_OK)
        rf_blame(err, "figures need gnuplot (on Debian and Ubuntu: apt install gnuplot-nox)");
    else if (result.status != 0)
        status = rf_fail(err, "gnuplot failed: %s; --script keeps what it was given",
                         rf_child_last_words(&result));
    free(result.messages);
    return status;
}

rf_status rf_render(const rf_figure *figure, const rf_canvas *canvas, rf_output *out, rf_error *err)
{
    char *script = rf_scratch_create(".gp", err);
    rf_output *file = script ? rf_output_open(script, RF_OUTPUT_TEXT, err) : NULL;
    rf_status status = file ? rf_write_script(figure, canvas, NULL, file, err) : err->status;
    status = rf_output_close(file, status, err);
    if (status == RF_OK)
        status = run_gnuplot(script, out, err);
    if (status == RF_OK && canvas->format == RF_PICTURE_TEXT)
        rf_output_print(out, "\n"); /* gnuplot leaves the last line open */
    rf_scratch_remove(script);
    return status;
}
