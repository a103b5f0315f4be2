#include <string.h>

#include "analysis/fit/model/model.h"
#include "common/cli/tool.h"
#include "common/io/json.h"
#include "traces/tools/shared/options.h"

typedef struct {
    rf_trace_options trace;
    rf_table_options output;
    bool per_link, distribution, keep_noise;
    const char *link;
    size_t bins;
    const char *components;
    rf_model_request model;
} settings;

static const rf_usage usage = {
    .name = "fit",
    .operands = "[TRACE...]",
    .rule = RF_INPUTS,
    .summary = "the Rician K of measured channels, and a model of one",
    .details =
        "Fits Rice's law to the envelopes by maximum likelihood, each link scaled by its own "
        "power, with Rayleigh's and Nakagami's beside it. Each trace gives one row. The 95% "
        "interval of K allows for correlated snapshots, and the estimation noise that a "
        "trace from `refade rx` states is taken out.\n"
        "-o FILE.json writes a model that --channel accepts: the line-of-sight matrix and "
        "the covariance of the links, fitted whatever each snapshot's common phase. A real room is "
        "seldom one Gaussian, and --components auto fits a mixture of them. Either way, fit states "
        "how many dB the model is off on time that it was not fitted to.",
    .examples = "refade fit lab.trace --per-link\n"
                "refade fit lab.trace --components auto -o model.json\n"
                "refade fit lab.trace --distribution | refade plot -o envelope.pdf",
};

static bool writes_model(const settings *s)
{
    return !s->distribution && rf_has_extension(s->output.path, ".json");
}

static rf_status choose_model(settings *s, rf_error *err)
{
    rf_model_kind *kind = &s->model.kind;
    if ((s->components || kind->kronecker) && !writes_model(s))
        return rf_misuse(err, "--%s shapes a model; name its file with -o model.json",
                         s->components ? "components" : "kronecker");
    if (s->components && kind->kronecker)
        return rf_misuse(err, "a Kronecker model is one Gaussian; leave out --components");
    uint64_t count = s->components ? 0 : 1;
    if (s->components && strcmp(s->components, "auto") != 0 &&
        rf_parse_count(s->components, 1, RF_MAX_COMPONENTS, &count, err) != RF_OK)
        return rf_misuse(err, "--components: give auto, or a number from 1 to %d",
                         RF_MAX_COMPONENTS);
    kind->components = count;
    return RF_OK;
}

static rf_status check(const settings *s, rf_tool *tool)
{
    rf_error *err = &tool->err;
    if (!s->distribution && (s->link || rf_tool_given(tool, "bins")))
        return rf_misuse(err, "--%s applies only to --distribution", s->link ? "link" : "bins");
    if (s->per_link && s->distribution)
        return rf_misuse(err, "--distribution takes one --link, not --per-link");
    if (writes_model(s) && tool->operands.count > 1)
        return rf_misuse(err, "a model is fitted to one trace: join them with `refade trace`, or "
                              "for the table use --json > FILE");
    return RF_OK;
}

static void describe(const rf_fitted *fitted, const rf_tool *tool, json_t *document)
{
    if (tool->operands.count == 1)
        rf_fitted_describe(fitted, document);
    rf_json_inherit_commands(document, fitted->trace->meta);
}

static rf_status save_model(const settings *s, const rf_fitted *fitted, rf_tool *tool)
{
    json_t *extra = json_object();
    describe(fitted, tool, extra);
    rf_json_add_command(extra, tool->command);
    const rf_status status =
        rf_fitted_save_model(fitted, &s->model, extra, s->output.path, &tool->err);
    json_decref(extra);
    const rf_k_factor *k = &fitted->fading.pooled.k;
    if (status == RF_OK)
        rf_say(&tool->err, "%s: K = %.4g (95%%: %.4g to %.4g)", fitted->name, k->value, k->low,
               k->high);
    return status;
}

/* table is NULL when the model is wanted. */
static rf_status write_fit(const settings *s, const rf_fitted *fitted, rf_table *table,
                           rf_tool *tool)
{
    json_t *notices = rf_fitted_notices(fitted), *notice;
    size_t index, link;
    json_array_foreach (notices, index, notice)
        rf_warn(&tool->err, "%s: %s", fitted->name, json_string_value(notice));
    json_decref(notices);
    if (!table)
        return save_model(s, fitted, tool);
    describe(fitted, tool, rf_table_document(table));
    if (!s->distribution) {
        rf_fitted_rows(fitted, s->per_link, table);
        return RF_OK;
    }
    if (s->link)
        RF_TRY(rf_parse_links(s->link, fitted->trace, 1, &link, &tool->err));
    return rf_fitted_distribution(fitted, s->link ? &link : NULL, s->bins, table, &tool->err);
}

static rf_status fit_traces(const settings *s, rf_table *table, rf_tool *tool)
{
    unsigned used = 0;
    rf_trace_options options = s->trace;
    options.used = tool->operands.count > 1 ? &used : NULL;
    for (size_t i = 0; i < tool->operands.count; i++) {
        const char *path = tool->operands.values[i];
        rf_trace *trace = rf_trace_load(&path, 1, &options, &tool->err);
        if (!trace)
            return tool->err.status;
        rf_fitted fitted = {0};
        rf_status status =
            !table && rf_model_request_check(&s->model, trace, &tool->err) != RF_OK
                ? rf_blame(&tool->err, "%s", rf_trace_label(path))
                : rf_fitted_make(rf_trace_label(path), trace, s->keep_noise, &fitted, &tool->err);
        if (status == RF_OK)
            status = write_fit(s, &fitted, table, tool);
        rf_fitted_free(&fitted);
        rf_trace_free(trace);
        RF_TRY(status);
    }
    return options.used ? rf_trace_options_check(&options, used, &tool->err) : RF_OK;
}

static rf_status run(settings *s, rf_tool *tool)
{
    RF_TRY(choose_model(s, &tool->err));
    RF_TRY(check(s, tool));
    if (writes_model(s))
        return fit_traces(s, NULL, tool);
    rf_table *table =
        s->distribution
            ? rf_table_open(&s->output, "distribution", RF_DISTRIBUTION_COLUMNS, &tool->err)
            : rf_table_open(&s->output, "fit", RF_FIT_COLUMNS, &tool->err);
    if (!table)
        return tool->err.status;
    const rf_status status = fit_traces(s, table, tool);
    rf_json_add_command(rf_table_document(table), tool->command);
    return rf_table_close(table, status, &tool->err);
}

int main(int argc, char **argv)
{
    settings s = {.bins = 60};
    const rf_option options[] = {
        RF_OUTPUT_OPTION(&s.output.path, "write the model here if named .json, or else the table"),
        RF_JSON_OPTION(&s.output.json),
        RF_FLAG("per-link", &s.per_link, "add a row for each link"),
        RF_FLAG("keep-noise", &s.keep_noise, "leave the trace's estimation noise in"),
        RF_FLAG("distribution", &s.distribution, "the measured and fitted PDF and CDF instead"),
        RF_TEXT("link", "NAME", &s.link, "the distribution of one link, such as h11 (all pooled)"),
        RF_SIZE("bins", "N", &s.bins, 1, 1e6, "rows of the distribution (60)"),
        RF_TEXT("components", "N|auto", &s.components,
                "make the model a mixture of up to 32 Gaussians (1)"),
        RF_FLAG("kronecker", &s.model.kind.kronecker,
                "or Rayleigh fading with a correlation for each end"),
        RF_THREADS_OPTION(&s.model.threads),
        RF_CHANNEL_OPTIONS(&s.trace),
        RF_OPTIONS_END,
    };
    rf_tool tool;
    rf_tool_start(&tool, &usage, options, argc, argv);
    return rf_tool_finish(&tool, run(&s, &tool));
}
