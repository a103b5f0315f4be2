/* CSV with one snapshot on each row: its tag, then h11_re, h11_im, h12_re and so on. */
#include <math.h>

#include "common/io/output.h"
#include "common/memory.h"
#include "traces/formats/encoder.h"

typedef struct {
    rf_output *out;
    size_t links;
} encoder;

static void *create(const rf_trace_target *target, rf_error *err)
{
    encoder *e = rf_alloc(1, sizeof *e, err);
    if (!e || !(e->out = rf_output_open(target->path, RF_OUTPUT_TEXT, err))) {
        free(e);
        return NULL;
    }
    e->links = target->nr * target->nt;
    const char *between = target->nr > 9 || target->nt > 9 ? "_" : "";
    rf_output_print(e->out, "source,instant,time_s,subcarrier,noise");
    for (size_t r = 1; r <= target->nr; r++)
        for (size_t t = 1; t <= target->nt; t++)
            rf_output_print(e->out, ",h%zu%s%zu_re,h%zu%s%zu_im", r, between, t, r, between, t);
    rf_output_print(e->out, "\n");
    return e;
}

/* What is unknown is an empty cell. */
static void print_cell(rf_output *out, int digits, double value)
{
    if (isnan(value))
        rf_output_print(out, ",");
    else
        rf_output_print(out, ",%.*g", digits, value);
}

static rf_status append(void *state, const float complex *h, const rf_snapshot_tag *tag,
                        rf_error *err)
{
    const encoder *e = state;
    rf_output_print(e->out, "%u,%llu", (unsigned)tag->source, (unsigned long long)tag->instant);
    print_cell(e->out, 15, tag->time);
    print_cell(e->out, 15, tag->subcarrier < 0 ? NAN : (double)tag->subcarrier);
    print_cell(e->out, 9, tag->noise);
    for (size_t i = 0; i < e->links; i++)
        rf_output_print(e->out, ",%.9g,%.9g", crealf(h[i]), cimagf(h[i]));
    return rf_output_write(e->out, "\n", 1, err);
}

static rf_status finish(void *state, rf_status status, rf_error *err)
{
    encoder *e = state;
    status = rf_output_close(e->out, status, err);
    free(e);
    return status;
}

const rf_trace_encoder rf_csv_encoder = {create, NULL, append, finish};
