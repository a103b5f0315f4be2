/* The H trace: channel matrices H[rx][tx] in the order measured, each with its tag. */
#pragma once

#include <complex.h>
#include <jansson.h>
#include <stdint.h>

#include "common/io/input.h"
#include "common/io/spool.h"
#include "common/limits.h"
#include "common/numbers.h"

typedef struct {
    double time;        /* seconds from the start of its source; NaN if unknown */
    uint64_t instant;   /* number of its frame or packet in its source; subcarriers share it */
    int32_t subcarrier; /* position from 0 in the original file, or -1 for a flat channel */
    uint32_t source;    /* index into the array "sources" of the trace's meta */
    float noise;        /* variance of each entry's estimation error; NaN if unknown */
} rf_snapshot_tag;

typedef enum {
    RF_NORMALIZE_TRACE,
    RF_NORMALIZE_FILE,
    RF_NORMALIZE_LINK,
    RF_NORMALIZE_SNAPSHOT,
    RF_NORMALIZE_NONE,
    RF_NORMALIZE_STEPS,
} rf_normalization;

#define RF_NORMALIZATIONS "trace|file|link|snapshot|none|steps"

/* What to read and how. All zero is the default of every field. */
typedef struct {
    const char *variable, *axes;
    const char *path_delays; /* the variable; the paths are then summed on each subcarrier */
    size_t fft;              /* of a grid of this size, */
    double rate;             /* which spans this sample rate, */
    rf_list bins;            /* or on these of them, counted from the carrier in ascending order */
    rf_indices rx, tx;       /* counted from 1 */
    rf_indices subcarriers;  /* counted from 0 */
    int normalize;           /* an rf_normalization */
    bool keep_nulls;         /* accept null subcarriers, which are otherwise refused */
    const char *drop;        /* what the screen removes, as --drop names it */
    const char *csi_scale, *csi_shape, *csi_mapping, *sender;
    const struct rf_trace_cut *cut; /* traces/edit/cut.h; NULL keeps every snapshot */
    /* An option that means nothing for the input is refused. A tool that gives the same options
     * to several channels points this to a zero, and calls rf_trace_options_check after the last
     * one is open. */
    unsigned *used;
} rf_trace_options;

/* Refuses an option that was given but applied to none of the inputs. */
rf_status rf_trace_options_check(const rf_trace_options *options, unsigned used, rf_error *err);

#define RF_CSI_SCALES "raw|rssi|snr"
#define RF_CSI_MAPPINGS "none|intel"

/* A whole trace, which may be larger than memory. Read-only, so threads may share it. Each source
 * is one unbroken run of snapshots, never empty, and so is each instant. */
typedef struct {
    size_t nr, nt, count; /* count is at least 1, and every entry is finite */
    double gain;          /* mean |h|^2 before normalising */
    uint32_t checksum;    /* CRC-32 of the matrices as held */
    json_t *meta;         /* "sources", "commands", and what the makers recorded */
    rf_spool *matrices;   /* float complex [count][nr][nt], normalised, as is each tag's noise */
    /* The first `regular` snapshots are whole instants on the same `width` positions, and each
     * instant has one tag. Each later snapshot has its own. */
    rf_spool *tags;
    size_t regular, width;
    int32_t *positions;
} rf_trace;

/* Several paths are successive recordings; "-" is standard input. */
rf_trace *rf_trace_load(const char *const *paths, size_t count, const rf_trace_options *options,
                        rf_error *err);
/* The same as it was recorded: it is neither screened nor normalised. */
rf_trace *rf_trace_gather(const char *const *paths, size_t count, const rf_trace_options *options,
                          rf_error *err);
/* As rf_trace_load, from an input that is open already, and stays the caller's. */
rf_trace *rf_trace_read(rf_input *in, const rf_trace_options *options, rf_error *err);
/* Whether the input is a .trace stream or a CSI log. Arrays may hold anything, so they give false.
 * Consumes nothing. */
bool rf_trace_follows(rf_input *in);
/* Copies the matrices as they are, tagged as successive instants of one source. */
rf_trace *rf_trace_from_memory(size_t nr, size_t nt, size_t count, const float complex *matrices,
                               rf_error *err);
void rf_trace_free(rf_trace *trace); /* NULL is allowed */

/* energy[nr * nt] gets the sum of |h|^2 of each link. */
void rf_trace_link_energies(const rf_trace *trace, double *energy);
/* The file name of a source. */
const char *rf_trace_source_name(const rf_trace *trace, size_t source);
/* One past the last snapshot of the source, or of the instant, that snapshot `index` is in. */
size_t rf_trace_source_end(const rf_trace *trace, size_t index);
size_t rf_trace_instant_end(const rf_trace *trace, size_t index);

/* scratch has room for nr * nt entries; the result may or may not point to it. */
static inline const float complex *rf_trace_matrix(const rf_trace *trace, size_t index,
                                                   float complex *scratch)
{
    const size_t size = trace->nr * trace->nt * sizeof *scratch;
    return rf_spool_view(trace->matrices, (uint64_t)index * size, size, scratch);
}

/* As many matrices from `first` on, and before `end`, as scratch[RF_MAX_LINKS] would hold. */
const float complex *rf_trace_matrices(const rf_trace *trace, size_t first, size_t end,
                                       size_t *count, float complex *scratch);

static inline bool rf_same_instant(const rf_snapshot_tag *a, const rf_snapshot_tag *b)
{
    return a->instant == b->instant && a->source == b->source;
}

static inline rf_snapshot_tag rf_trace_tag(const rf_trace *trace, size_t index)
{
    const size_t shared = index < trace->regular ? index : trace->regular;
    const uint64_t stored = (shared ? shared / trace->width : 0) + index - shared;
    rf_snapshot_tag tag;
    tag =
        *(const rf_snapshot_tag *)rf_spool_view(trace->tags, stored * sizeof tag, sizeof tag, &tag);
    if (index < trace->regular)
        tag.subcarrier = trace->positions[index % trace->width];
    return tag;
}
