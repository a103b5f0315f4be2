#include "analysis/fit/model/verdict.h"

#include <math.h>
#include <stdio.h>

#include "common/io/json.h"

/* A model that is this near the trace, in dB, explains it. */
#define NEAR_DB 1.0

enum { LIST_BYTES = RF_MAX_YARDSTICKS * 80 };

static void set_db(json_t *row, const char *key, double value)
{
    rf_json_set_real(row, key, round(100 * value) / 100);
}

static json_t *gaps_as_json(const rf_model_verdict *v)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < v->halves->yardsticks->count; i++) {
        json_t *row = json_pack("{s:s}", "scheme", v->halves->yardsticks->books[i]->name);
        set_db(row, "gap_db",
               v->halves->split ? v->first_model.snr_db[i] - v->halves->needs[1].snr_db[i] : NAN);
        set_db(row, "replayed_gap_db",
               v->halves->split ? v->halves->needs[0].snr_db[i] - v->halves->needs[1].snr_db[i]
                                : NAN);
        set_db(row, "fitted_gap_db", v->model.snr_db[i] - v->trace.snr_db[i]);
        set_db(row, "trace_snr_db", v->trace.snr_db[i]);
        json_array_append_new(rows, row);
    }
    return rows;
}

static const char *list_gaps(const rf_yardsticks *yardsticks, const rf_needs *model,
                             const rf_needs *trace, char text[static LIST_BYTES])
{
    for (size_t i = 0, length = 0; i < yardsticks->count; i++) {
        const double gap = model->snr_db[i] - trace->snr_db[i];
        char size[32];
        snprintf(size, sizeof size, "%+.1f dB", round(10 * gap) / 10 + 0.0); /* never -0.0 */
        length += (size_t)snprintf(text + length, LIST_BYTES - length, "%s%s %s", i ? ", " : "",
                                   yardsticks->books[i]->name,
                                   isfinite(gap) ? size
                                   : isnan(gap)  ? "has an error floor in both"
                                   : gap > 0     ? "has an error floor in the first alone"
                                                 : "has an error floor in the second alone");
    }
    return text;
}

/* A short trace of the model itself would miss it too, so a gap within the trace's own interval may
 * be twice as large. */
static bool is_far_off(const rf_model_verdict *v, size_t i)
{
    const double snr_db = v->model.snr_db[i];
    const bool by_chance =
        v->trace.of_trace[i].low <= snr_db && snr_db <= v->trace.of_trace[i].high;
    return fabs(snr_db - v->trace.snr_db[i]) > (by_chance ? 2 * NEAR_DB : NEAR_DB);
}

static void warn_of_misfit(const rf_model_verdict *v, const char *name, json_t *document,
                           rf_error *err)
{
    bool far_off = false;
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < v->halves->yardsticks->count; i++) {
        far_off |= is_far_off(v, i);
        least = fmin(least, v->model.snr_db[i] - v->trace.snr_db[i]);
        most = fmax(most, v->model.snr_db[i] - v->trace.snr_db[i]);
    }
    if (!far_off)
        return;
    char gaps[LIST_BYTES];
    json_t *notice = json_sprintf(
        "%s describes this trace poorly: its SNR for a BER of %g is off the trace's (%s)%s; %s",
        v->asked.kronecker  ? "a Kronecker model"
        : v->components > 1 ? "the mixture"
                            : "one Gaussian model",
        RF_YARDSTICK_BER, list_gaps(v->halves->yardsticks, &v->model, &v->trace, gaps),
        most - least > NEAR_DB ? ", so it can reverse the order of two schemes" : "",
        v->asked.components ? "a mixture from `refade fit --components auto` may come nearer"
                            : "replay the trace itself");
    rf_warn(err, "%s: %s", name, json_string_value(notice));
    json_array_append_new(json_object_get(document, "notices"), notice);
}

void rf_model_verdict_tell(const rf_model_verdict *v, const char *name, json_t *document,
                           rf_error *err)
{
    rf_json_set_count(document, "component_count", v->components);
    json_object_set_new(document, "held_out", gaps_as_json(v));
    char gaps[LIST_BYTES];
    rf_say(err,
           "%s: %zu component%s. The SNR for a BER of %g under the model, less that over the "
           "trace: %s",
           name, v->components, v->components > 1 ? "s" : "", RF_YARDSTICK_BER,
           list_gaps(v->halves->yardsticks, &v->model, &v->trace, gaps));
    if (v->halves->split) {
        rf_say(err, "%s: held out, under a model of the first half less that over the second: %s",
               name, list_gaps(v->halves->yardsticks, &v->first_model, &v->halves->needs[1], gaps));
        rf_say(err, "%s: for comparison, over the first half less that over the second: %s", name,
               list_gaps(v->halves->yardsticks, &v->halves->needs[0], &v->halves->needs[1], gaps));
    } else {
        rf_note(err, "%s: has too few instants to hold any out", name);
    }
    if (v->noise > 0)
        rf_note(err,
                "%s: the gaps are those of the model with the trace's estimation noise still in; "
                "it is written without, unless --keep-noise is given",
                name);
    warn_of_misfit(v, name, document, err);
}
