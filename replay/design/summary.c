#include "replay/design/summary.h"

#include <math.h>
#include <stdio.h>

#include "common/io/json.h"

static double finite_or_blank(double value)
{
    return isfinite(value) ? value : NAN;
}

static void write_row(const rf_design_request *request, const rf_design_entry *entry,
                      const char *name, rf_table *table)
{
    char role[32], antennas[3 * RF_MAX_ANTENNAS + 1] = "";
    for (size_t t = 0, used = 0; t < entry->nt; t++)
        used += (size_t)snprintf(antennas + used, sizeof antennas - used, t ? ",%zu" : "%zu",
                                 entry->antennas[t] + 1);
    rf_table_text(table, name);
    rf_table_text(table, rf_choice_name(RF_DESIGN_ROLES, (int)entry->role, role));
    rf_table_text(table, antennas);
    rf_table_count(table, request->bits);
    rf_table_count(table, entry->active);
    rf_table_real(table, entry->peak);
    rf_table_real(table, finite_or_blank(entry->train_db));
    rf_table_real(table, finite_or_blank(entry->held_out_db));
    rf_table_real(table, finite_or_blank(entry->gain_db));
    rf_table_real(table, entry->simulated_db);
}

void rf_design_write_summary(const rf_design_request *request, const rf_design *design,
                             const char *file, const char *command, rf_table *table)
{
    const rf_design_entry *designed = &design->entries[0], *best = rf_design_best_built_in(design);
    char level[32];
    json_t *document = rf_table_document(table);
    json_object_update_new(
        document,
        json_pack(
            "{s:o, s:s, s:I, s:I, s:o, s:f, s:f, s:f, s:o, s:I, s:I, s:I, s:o, s:o, s:o, s:s}",
            "channel", rf_json_text(request->channel->name), "search",
            rf_choice_name(RF_DESIGN_LEVELS, (int)request->level, level), "bits",
            (json_int_t)request->bits, "active", (json_int_t)request->active, "peak",
            rf_json_real(request->peak), "target", request->target, "effort", request->effort,
            "train", request->train, "seed", rf_json_seed(request->seed), "train_snapshots",
            (json_int_t)design->train_snapshots, "held_out_snapshots",
            (json_int_t)design->held_out_snapshots, "starts", (json_int_t)design->starts, "start",
            rf_json_text(designed->book->name), "best_built_in",
            rf_json_text(best ? best->book->name : NULL), "gain_db",
            rf_json_real(designed->gain_db), "conventions",
            "SNR = 1/N0 at a mean codeword energy of 1, where the exact union bound on the "
            "BER meets the target; a codeword's label is its row"));
    rf_json_inherit_commands(document, request->channel->meta);
    rf_json_add_command(document, command);
    for (size_t k = 0; k < design->count; k++)
        write_row(request, &design->entries[k], k ? design->entries[k].book->name : file, table);
}
