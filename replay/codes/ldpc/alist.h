/* MacKay's alist format for a sparse matrix of parity checks. */
#pragma once

#include "common/io/input.h"
#include "replay/codes/ldpc/graph.h"

/* Whether the file's columns are the checks. Unless that is stated, there must be fewer rows. */
typedef enum { RF_BITS_FIRST, RF_CHECKS_FIRST, RF_ORDER_UNSTATED } rf_alist_order;

rf_tanner_graph *rf_alist_read(rf_input *in, rf_alist_order order, rf_error *err);
