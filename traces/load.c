/* Reading a whole trace, from any format. */
#include "common/io/paths.h"
#include "traces/edit/normalize.h"
#include "traces/formats/format.h"
#include "traces/formats/touchstone/series.h"
#include "traces/screen/nulls.h"
#include "traces/screen/screen.h"

/* Takes over the trace, which may be NULL. */
static rf_trace *prepare(rf_trace *trace, const rf_trace_options *options, rf_error *err)
{
    if (trace && rf_trace_screen(&trace, options, true, err) == RF_OK &&
        (options->keep_nulls || rf_nulls_refuse(trace, err) == RF_OK) &&
        rf_trace_normalize(&trace, (rf_normalization)options->normalize, err) == RF_OK)
        return trace;
    rf_trace_free(trace);
    return NULL;
}

rf_trace *rf_trace_read(rf_input *in, const rf_trace_options *options, rf_error *err)
{
    rf_intake *intake = rf_intake_create(options, err);
    if (!intake)
        return NULL;
    const rf_status status = rf_trace_format_read(in, intake, err);
    return prepare(rf_intake_finish(intake, status, err), options, err);
}

/* A sweep is one instant, so sweeps that follow each other are one recording. */
static rf_status read_path(const char *path, rf_sweep_series *sweeps, rf_intake *intake,
                           rf_error *err)
{
    if (rf_path_is_folder(path)) {
        rf_sweep_series_end(sweeps);
        return rf_sweep_folder_read(path, intake, err);
    }
    rf_input *in = rf_input_open(path, err);
    if (in && !rf_input_is_pipe(in))
        rf_progress(err, "reading %s", rf_input_name(in));
    rf_status status = in ? rf_trace_look_ahead(in, err) : err->status;
    if (status == RF_OK && rf_touchstone_follows(in)) {
        status = rf_sweep_series_read(sweeps, in, intake, err);
    } else if (status == RF_OK) {
        rf_sweep_series_end(sweeps);
        status = rf_trace_format_read(in, intake, err);
    }
    rf_input_close(in);
    return status;
}

rf_trace *rf_trace_gather(const char *const *paths, size_t count, const rf_trace_options *options,
                          rf_error *err)
{
    rf_intake *intake = rf_intake_create(options, err);
    if (!intake)
        return NULL;
    rf_sweep_series sweeps = {0};
    rf_status status = RF_OK;
    for (size_t i = 0; i < count && status == RF_OK; i++)
        status = read_path(paths[i], &sweeps, intake, err);
    rf_sweep_series_end(&sweeps);
    return rf_intake_finish(intake, status, err);
}

rf_trace *rf_trace_load(const char *const *paths, size_t count, const rf_trace_options *options,
                        rf_error *err)
{
    return prepare(rf_trace_gather(paths, count, options, err), options, err);
}
