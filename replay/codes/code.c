#include "replay/codes/code.h"

void rf_code_release(rf_code *code)
{
    if (!code || --code->users > 0)
        return;
    rf_ldpc_encoder_free(code->encoder);
    rf_tanner_graph_free(code->graph);
    free(code);
}
