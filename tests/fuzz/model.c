/* Model strings and model files, and the ranges of --instants and --snapshots. */
#include <math.h>

#include "common/io/json.h"
#include "common/math/linalg.h"
#include "tests/fuzz/support/fuzz.h"
#include "traces/edit/cut.h"
#include "traces/models/family.h"
#include "traces/models/model_edit.h"
#include "traces/models/model_file.h"
#include "traces/store.h"
#include "traces/wideband/multipath.h"

static rf_model *parse(const char *text, size_t size, rf_error *err)
{
    if (text[0] != '{')
        return rf_model_parse(text, 2, err);
    json_t *document = rf_json_parse("fuzzed", text, size, err);
    rf_model *model = document ? rf_model_from_json(document, "fuzzed", err) : NULL;
    json_decref(document);
    return model;
}

static void check_paths(rf_model *model)
{
    rf_error err = {0};
    const rf_channel channel = {.name = "fuzzed", .nr = model->nr, .nt = model->nt, .model = model};
    rf_multipath *multipath = rf_multipath_create(&channel, 20e6, 1, &err);
    if (!multipath) {
        require_message(&err, "fuzzed");
        return;
    }
    rf_multipath_next(multipath);
    const rf_paths *paths = rf_multipath_paths(multipath);
    require(isfinite(rf_energyf(paths->gains, paths->count * paths->links)));
    for (size_t i = 0; i < paths->count; i++)
        require(isfinite(paths->delays[i]));
    rf_multipath_free(multipath);
}

static bool names_profile_file(const char *text)
{
    const char *key = strstr(text, ":profile=");
    return key && strncmp(key, ":profile=tdl-", 13) != 0;
}

static void check_model(rf_model *model)
{
    static float complex h[RF_MAX_LINKS];
    rf_error err = {0};
    if (rf_model_apply_options(model, "fuzzed", &(rf_trace_options){0}, &err) != RF_OK)
        return;
    const size_t links = model->nr * model->nt;
    double power = 0;
    for (size_t link = 0; link < links && links <= 64; link++)
        power += rf_model_link_power(model, link) / (double)links;
    require(links > 64 || fabs(power - 1) < 1e-3);
    rf_model_draw(model, 1, 0, h);
    require(isfinite(rf_energyf(h, links)));
    if (links <= 4)
        check_paths(model);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    require(text);
    rf_error err = {0};
    static rf_ranges ranges;
    if (rf_ranges_parse(text, &ranges, &err) == RF_OK)
        require(rf_ranges_hold(&ranges, ranges.parts[0].first));
    /* Those keys would open any file that the fuzzer names. */
    if (!strcasestr(text, "-matrix") && !names_profile_file(text)) {
        rf_model *model = parse(text, strlen(text), &err);
        if (model)
            check_model(model);
        else
            require_message(&err, "");
        rf_model_free(model);
    }
    free(text);
    return 0;
}
