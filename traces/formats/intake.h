/* Where the readers of all formats deliver their snapshots. It applies the picks, drops what is
 * not finite, surveys the subcarriers, and joins the inputs into one trace. */
#pragma once

#include "traces/options.h"
#include "traces/screen/finding.h"

typedef struct rf_intake rf_intake;

/* The options must outlive it. */
rf_intake *rf_intake_create(const rf_trace_options *options, rf_error *err);
/* Frees the intake. With status RF_OK the result is the trace, not yet normalised. */
rf_trace *rf_intake_finish(rf_intake *intake, rf_status status, rf_error *err);

const rf_trace_options *rf_intake_options(const rf_intake *intake);
/* Records that options applied: RF_USED_ bits. */
void rf_intake_use(rf_intake *intake, unsigned used);

/* Starts a part: a file, or one of the streams concatenated in it. */
rf_status rf_intake_part(rf_intake *intake, const char *name, size_t nr, size_t nt, rf_error *err);
/* The same for a reader that has applied --rx and --tx itself. */
rf_status rf_intake_picked_part(rf_intake *intake, const char *name, size_t nr, size_t nt,
                                rf_error *err);
/* Adds keys to the part's meta. */
void rf_intake_facts(rf_intake *intake, json_t *facts);
/* Starts a source within the part. Takes over `about`, which may be NULL; its "name" defaults to
 * the part's. */
rf_status rf_intake_source(rf_intake *intake, json_t *about, rf_error *err);
/* The tag's source is ignored. */
rf_status rf_intake_snapshot(rf_intake *intake, const float complex *h, rf_snapshot_tag tag,
                             rf_error *err);
/* A whole packet at once, which is far faster: h is [count][nr][nt], at these ascending positions.
 * The tag's subcarrier is ignored. */
rf_status rf_intake_instant(rf_intake *intake, const float complex *h, const int32_t *positions,
                            size_t count, rf_snapshot_tag tag, rf_error *err);
/* Says "NAME: TEXT", and records the finding with the source that is open, or else the next.
 * A source stays open until the next part or source starts, so tell after starting your own. */
void rf_intake_tell(rf_intake *intake, const char *name, rf_finding finding, rf_error *err,
                    const char *format, ...) RF_PRINTF(5);
/* rf_intake_snapshot from double precision. Values that single precision cannot hold are refused.
 */
rf_status rf_intake_doubles(rf_intake *intake, const double complex *h, rf_snapshot_tag tag,
                            rf_error *err);
