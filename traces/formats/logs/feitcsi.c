#include "traces/formats/format.h"

static bool follows(rf_input *in)
{
    (void)in;
    return false;
}

const rf_trace_format rf_feitcsi_format = {follows, NULL, true};
