/* Describes a trace, with its values as they were recorded. */
#include <math.h>

#include "analysis/info/info.h"
#include "common/memory.h"
#include "traces/meta.h"
#include "traces/screen/antennas.h"

typedef struct {
    uint64_t instants, subcarriers, with_noise;
    double duration, noise;
    double power[RF_MAX_LINKS];
} survey;

static void add_source(survey *s, const rf_trace *trace, size_t first, size_t end)
{
    double earliest = NAN, latest = NAN;
    for (size_t i = first, next; i < end; i = next) {
        const double time = rf_trace_tag(trace, i).time;
        next = rf_trace_instant_end(trace, i);
        earliest = fmin(earliest, time);
        latest = fmax(latest, time);
        s->instants++;
        s->subcarriers = RF_MAX(s->subcarriers, next - i);
    }
    s->duration += latest - earliest;
}

static json_t *link_powers(const survey *s, const rf_trace *trace)
{
    json_t *rows = json_array();
    for (size_t r = 0; r < trace->nr; r++) {
        json_t *row = json_array();
        for (size_t t = 0; t < trace->nt; t++)
            json_array_append_new(
                row, rf_json_real(10 * log10(s->power[r * trace->nt + t] / (double)trace->count)));
        json_array_append_new(rows, row);
    }
    return rows;
}

static void add_reception(const json_t *meta, json_t *document)
{
    const double distortion_db = rf_worst_reception(meta, "distortion_db");
    if (!isnan(distortion_db))
        rf_json_set_real(document, "distortion_db", distortion_db);
    if (!isnan(rf_worst_reception(meta, "echo_db")))
        json_object_set_new(document, "note",
                            json_string("the channel is not flat and H holds only its main path; "
                                        "`refade rx --fft 64` measures it on subcarriers"));
}

void rf_info_of_trace(const rf_trace *trace, json_t *document)
{
    survey *s = &(survey){0};
    for (size_t i = 0, end; i < trace->count; i = end) {
        end = rf_trace_source_end(trace, i);
        add_source(s, trace, i, end);
    }
    for (size_t i = 0, alike; i < trace->count; i += alike) {
        const float noise = rf_trace_tag(trace, i).noise;
        alike = i < trace->regular ? trace->width : 1;
        s->noise += isnan(noise) ? 0 : noise * (double)alike;
        s->with_noise += isnan(noise) ? 0 : alike;
    }
    float complex scratch[RF_MAX_LINKS];
    rf_link_sums sums = {.nr = trace->nr, .nt = trace->nt, .energy = s->power};
    for (size_t i = 0, count; i < trace->count; i += count) {
        const float complex *h = rf_trace_matrices(trace, i, trace->count, &count, scratch);
        rf_link_sums_add(&sums, h, count, NAN);
    }
    json_object_set_new(document, "content", json_string("trace"));
    rf_json_set_count(document, "nr", trace->nr);
    rf_json_set_count(document, "nt", trace->nt);
    rf_json_set_count(document, "snapshots", trace->count);
    rf_json_set_count(document, "instants", s->instants);
    rf_json_set_count(document, "subcarriers", s->subcarriers);
    rf_json_set_real(document, "duration_s", s->duration);
    rf_json_set_real(document, "mean_power", trace->gain);
    rf_json_set_real(document, "level_db", 10 * log10(trace->gain));
    rf_json_set_real(document, "estimation_noise_db",
                     10 * log10(s->noise / (double)s->with_noise / trace->gain));
    add_reception(trace->meta, document);
    json_object_set_new(document, "link_power_db", link_powers(s, trace));
    json_object_set(document, "sources", json_object_get(trace->meta, "sources"));
    rf_info_add_provenance(document, trace->meta);
}
