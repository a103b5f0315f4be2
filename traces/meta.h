/* The meta of a trace that may be made from several. */
#pragma once

#include <jansson.h>

/* parts is an array of metas, each with its own "sources". A key on which all parts agree stays
 * at the top. Any other moves into the sources that it describes, which are changed in place. */
json_t *rf_meta_join(const json_t *parts);

/* The largest of the numbers that rx recorded under that key, for the trace or for any of its
 * sources; NaN if there is none. */
double rf_worst_reception(const json_t *meta, const char *key);
