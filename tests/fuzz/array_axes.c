/* The text of --axes over arrays of any shape, and the names of variables. The input is a byte of
 * flags, the lengths of the axes as digits, a space, and the text. */
#include <ctype.h>

#include "common/arrays/choice.h"
#include "common/memory.h"
#include "tests/fuzz/support/fuzz.h"
#include "traces/formats/arrays/paths.h"

enum { MOST_ELEMENTS = 1 << 12, MOST_NAMES = 8 };

/* Each element is its number, from 1. */
static rf_status count_up(void *info, uint64_t first, size_t count, double complex *values,
                          rf_error *err)
{
    (void)err;
    require(first + count <= ((const rf_array_info *)info)->count);
    for (size_t i = 0; i < count; i++)
        values[i] = (double)(first + i + 1);
    return RF_OK;
}

/* Whatever the order, every element is delivered once. */
static void check_sum(const rf_trace *trace, uint64_t count)
{
    static float complex scratch[RF_MAX_LINKS];
    double sum = 0;
    for (size_t i = 0; i < trace->count; i++) {
        const float complex *h = rf_trace_matrix(trace, i, scratch);
        for (size_t link = 0; link < trace->nr * trace->nt; link++)
            sum += (double)crealf(h[link]) + (double)cimagf(h[link]);
    }
    require(sum == (double)count * (double)(count + 1) / 2);
}

static void deliver(rf_array_info *info, const char *text)
{
    rf_error err = {0};
    const rf_trace_options options = {.axes = *text ? text : NULL};
    const rf_elements elements = {info, count_up, NULL, info};
    rf_intake *intake = rf_intake_create(&options, &err);
    require(intake);
    rf_trace *trace =
        rf_intake_finish(intake, rf_elements_deliver(&elements, "fuzzed", intake, &err), &err);
    if (trace)
        check_sum(trace, info->count);
    rf_trace_free(trace);

    rf_axes gains, delays;
    rf_array_info fewer = *info;
    fewer.rank /= 2;
    if (info->count && rf_axes_lay(text, info, &gains, &err) == RF_OK &&
        rf_delay_axes(&gains, &fewer, &delays))
        require(delays.size[RF_AXIS_PATH] == gains.size[RF_AXIS_PATH]);
}

static void choose_among(char *text)
{
    rf_array_form forms[MOST_NAMES] = {0};
    size_t count = 0;
    char *rest;
    for (const char *name = strtok_r(text, ",", &rest); name && count < MOST_NAMES;
         name = strtok_r(NULL, ",", &rest), count++) {
        forms[count] = (rf_array_form){.rank = 1, .shape = {2}};
        snprintf(forms[count].variable, sizeof forms->variable, "%s", name);
    }
    rf_error err = {0};
    rf_choose_variable("fuzzed", forms, count, NULL, "--var", &err);
    for (size_t i = 0; i < count; i++)
        require(!forms[i].half || forms[forms[i].partner].partner == i);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const size_t lengths[] = {0, 1, 2, 3, 4, 5, 12, 14, 30, 70};
    if (!size)
        return 0;
    rf_array_info info = {.format = data[0] & 1 ? RF_ARRAY_MAT : RF_ARRAY_NPY,
                          .is_complex = data[0] & 2,
                          .count = 1,
                          .variable = data[0] & 4 ? "pathGains" : ""};
    size_t at = 1;
    for (; at < size && isdigit(data[at]) && info.rank < RF_MAX_RANK; at++)
        info.count *= info.shape[info.rank++] = lengths[data[at] - '0'];
    at += at < size;
    char *text = strndup((const char *)data + at, size - at);
    require(text);
    if (info.count <= MOST_ELEMENTS)
        deliver(&info, text);
    choose_among(text);
    free(text);
    return 0;
}
