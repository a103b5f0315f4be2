#include "analysis/report/coded.h"

#include "analysis/report/tables.h"
#include "common/io/json.h"

/* Where the bitwise mutual information first reaches the bits that the coded scheme carries. */
static double snr_for_rate(const json_t *mi, const rf_standing *coded)
{
    double last_snr = NAN, last_bits = NAN;
    const json_t *row;
    size_t index;
    json_array_foreach (json_object_get(mi, "rows"), index, row) {
        if (!rf_cell_is(row, "scheme", coded->scheme))
            continue;
        const double snr = rf_json_number_or(row, "snr_db", NAN),
                     bits = rf_json_number_or(row, "mi_bitwise", NAN);
        if (bits >= coded->bits)
            return last_snr + (snr - last_snr) * (coded->bits - last_bits) / (bits - last_bits);
        last_snr = snr;
        last_bits = bits;
    }
    return NAN;
}

static rf_standings predict(const rf_findings *f, const rf_standings *coded)
{
    rf_standings predicted = {.count = coded->count};
    for (size_t i = 0; i < coded->count; i++)
        predicted.of[i] = (rf_standing){coded->of[i].scheme, coded->of[i].bits,
                                        .snr_db = snr_for_rate(f->information, &coded->of[i])};
    rf_standings_rank(&predicted);
    return predicted;
}

void rf_write_coding_table(rf_output *out, const rf_findings *f)
{
    const char *trace = f->channels[RF_MEASURED];
    rf_standings columns[3] = {rf_standings_read(f, f->coded, trace)};
    size_t count = 1;
    rf_output_print(out, "<div class=\"scroll\"><table id=\"coding\">\n<tr><th>Scheme</th>"
                         "<th>Without the code</th><th>With it</th>");
    if (f->coded_apart) {
        columns[count++] = rf_standings_read(f, f->coded_apart, trace);
        rf_output_print(out, "<th>With it, over independent snapshots</th>");
    }
    columns[count++] = predict(f, columns);
    rf_output_print(out, "<th>Limit by bitwise mutual information</th>");
    rf_finish_comparison(out, f, columns, count);
}
