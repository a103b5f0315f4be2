#include "traces/formats/format.h"

static bool follows(rf_input *in)
{
    (void)in;
    return false;
}

const rf_trace_format rf_picoscenes_format = {follows, NULL, true};
