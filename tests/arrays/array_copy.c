/* Reads any array, describes it, and writes it again. */
#include <stdio.h>

#include "common/arrays/array.h"
#include "common/cli/tool.h"
#include "common/memory.h"

typedef struct {
    const char *variable, *output;
    bool in_order;
} settings;

static rf_status copy_rows(rf_array *array, rf_array_writer *writer, rf_error *err)
{
    const rf_array_info *info = rf_array_about(array);
    const size_t rows = info->rank ? info->shape[0] : 1;
    const size_t length = rows ? (size_t)info->count / rows : 0;
    double complex *row = rf_alloc(length, sizeof *row, err);
    rf_status status = row ? RF_OK : RF_FAILED;
    for (size_t i = 0; i < rows && status == RF_OK; i++)
        if ((status = rf_array_read(array, i * length, length, row, err)) == RF_OK)
            status = rf_array_append(writer, row, 1, err);
    free(row);
    return status;
}

static rf_status copy(rf_array *array, const settings *s, rf_error *err)
{
    const rf_array_info *info = rf_array_about(array);
    rf_array_layout layout = {.element = RF_COMPLEX128, .rank = info->rank, .variable = "h"};
    fprintf(stderr, "read '%s' %s", info->variable, info->is_complex ? "complex" : "real");
    for (size_t axis = 0; axis < info->rank; axis++) {
        layout.shape[axis] = info->shape[axis];
        fprintf(stderr, "%c%zu", axis ? 'x' : ' ', info->shape[axis]);
    }
    fputc('\n', stderr);
    if (s->in_order)
        rf_array_promise_order(array);
    rf_array_format_of(s->output, &layout.format);
    rf_array_writer *writer = rf_array_create(s->output, &layout, err);
    return writer ? rf_array_finish(writer, copy_rows(array, writer, err), err) : err->status;
}

int main(int argc, char **argv)
{
    static const rf_usage usage = {"array_copy", "[FILE]", RF_ONE_INPUT, "copy an array", "", ""};
    settings s = {0};
    const rf_option options[] = {
        RF_TEXT("var", "NAME", &s.variable, "the variable to read"),
        RF_FLAG("in-order", &s.in_order, "promise to read in order"),
        RF_OUTPUT_OPTION(&s.output, "a .npy, .mat or .csv file"),
        RF_OPTIONS_END,
    };
    rf_tool tool;
    rf_tool_start(&tool, &usage, options, argc, argv);
    rf_input *in = rf_input_open(tool.operands.values[0], &tool.err);
    rf_array *array = in ? rf_array_open(in, s.variable, &tool.err) : NULL;
    const rf_status status = array ? copy(array, &s, &tool.err) : tool.err.status;
    rf_array_close(array);
    rf_input_close(in);
    return rf_tool_finish(&tool, status);
}
