#include "analysis/plot/charts/curves.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/memory.h"

enum { X, Y, X_END, LOW, HIGH, BAND_LOW, BAND_HIGH, FLAG, NUMBERS };

static rf_status find_columns(const rf_dataset *data, const rf_curves *curves,
                              const rf_data_column *columns[NUMBERS], rf_error *err)
{
    const char *const names[NUMBERS] = {curves->x,         curves->y,    curves->x_end,
                                        curves->low,       curves->high, curves->band_low,
                                        curves->band_high, curves->flag};
    for (size_t i = 0; i < NUMBERS; i++) {
        columns[i] = rf_dataset_column(data, names[i]);
        const bool is_category = i == Y && curves->style == RF_STYLE_LEVELS;
        if ((columns[i] || i <= Y) && !is_category)
            RF_TRY(rf_dataset_require(data, names[i], err));
    }
    return RF_OK;
}

/* The columns in which one scheme's curves over one channel may differ. */
static const char *const variants[] = {"detector",    "estimate", "select", "slot_layout",
                                       "tx_antennas", "evm_db",   "code",   "frame_channel"};

/* The last two, since a coded curve means nothing without them. */
enum { ALWAYS_NAMED = 3 << (RF_LENGTH(variants) - 2) };

/* NaN for an empty number, and a label's place among the labels. */
static bool same_cell(const rf_dataset *data, size_t a, size_t b, const rf_data_column *column)
{
    const double x = rf_dataset_number(data, a, column), y = rf_dataset_number(data, b, column);
    return x == y || (isnan(x) && isnan(y));
}

/* Bit i is set if variants[i] tells some curves apart. */
static unsigned find_variants(const rf_dataset *data, const rf_data_column *subject,
                              const rf_data_column *condition)
{
    size_t firsts[RF_MAX_SERIES], curves = 0;
    unsigned found = 0;
    for (size_t row = 0;
         row < data->rows && rf_dataset_column(data, "scheme") && curves < RF_MAX_SERIES; row++) {
        size_t k = 0;
        while (k < curves && !(same_cell(data, row, firsts[k], subject) &&
                               same_cell(data, row, firsts[k], condition)))
            k++;
        if (k == curves)
            firsts[curves++] = row;
        for (size_t i = 0; i < RF_LENGTH(variants); i++)
            found |=
                (unsigned)!same_cell(data, row, firsts[k], rf_dataset_column(data, variants[i]))
                << i;
    }
    return found;
}

static void name_variant(char name[static RF_LABEL_BYTES], const rf_dataset *data, size_t row,
                         unsigned found)
{
    *name = '\0';
    for (size_t i = 0; i < RF_LENGTH(variants); i++) {
        const rf_data_column *column = found >> i & 1 ? rf_dataset_column(data, variants[i]) : NULL;
        const char *label = rf_dataset_label(data, row, column), *joint = *name ? ", " : "";
        const size_t length = strlen(name);
        if (strcmp(label, "none") == 0)
            label = strcmp(variants[i], "select") == 0 ? "no selection" : "no estimate";
        if (*label)
            snprintf(name + length, RF_LABEL_BYTES - length, "%s%s%s", joint,
                     strcmp(variants[i], "tx_antennas") == 0 ? "tx " : "", label);
        else if (column && !column->is_label && !isnan(rf_dataset_number(data, row, column)))
            snprintf(name + length, RF_LABEL_BYTES - length, "%sEVM %.3g dB", joint,
                     rf_dataset_number(data, row, column));
    }
}

/* Perfect knowledge of the channel goes without saying. */
static void name_origin(char name[static RF_LABEL_BYTES], const char *file, const char *detail)
{
    rf_set_label(name, file);
    const size_t length = strlen(name);
    if (*detail && strcmp(detail, "perfect") != 0)
        snprintf(name + length, RF_LABEL_BYTES - length, " (%s)", detail);
}

rf_status rf_add_curves(rf_figure *figure, const rf_dataset *data, const rf_curves *curves,
                        rf_error *err)
{
    const rf_data_column *columns[NUMBERS], *subject = rf_dataset_column(data, curves->subject),
                                            *condition = rf_dataset_column(data, curves->condition);
    RF_TRY(find_columns(data, curves, columns, err));
    rf_plot_series like = {.panel = curves->panel, .style = curves->style, .note = curves->note};
    const unsigned found =
        find_variants(data, rf_dataset_column(data, "scheme"), rf_dataset_column(data, "channel"));
    const rf_data_column *origin = found ? NULL : rf_dataset_column(data, curves->origin);
    for (size_t row = 0; row < data->rows; row++) {
        double v[NUMBERS];
        for (size_t i = 0; i < NUMBERS; i++)
            v[i] = rf_dataset_number(data, row, columns[i]);
        if (curves->style == RF_STYLE_LEVELS)
            RF_TRY(rf_panel_category(&figure->panels[curves->panel],
                                     rf_dataset_label(data, row, columns[Y]), &v[Y], err));
        if (isnan(v[X]) || isnan(v[Y]))
            continue;
        rf_set_label(like.names[RF_SUBJECT], !subject && curves->subject_text
                                                 ? curves->subject_text
                                                 : rf_dataset_label(data, row, subject));
        rf_set_label(like.names[RF_CONDITION], !condition && curves->condition_text
                                                   ? curves->condition_text
                                                   : rf_dataset_label(data, row, condition));
        name_variant(like.names[RF_VARIANT], data, row, found | ALWAYS_NAMED);
        name_origin(like.names[RF_ORIGIN], data->name, rf_dataset_label(data, row, origin));
        rf_plot_series *series = rf_figure_series(figure, &like, err);
        if (!series)
            return rf_blame(err, "%s", data->name);
        const rf_plot_point point = {v[X],    v[Y],        v[X_END],     v[LOW],
                                     v[HIGH], v[BAND_LOW], v[BAND_HIGH], v[FLAG] > 0};
        RF_TRY(rf_series_add(series, point, err));
    }
    return RF_OK;
}
