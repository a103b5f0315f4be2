/* Finds the codebook of least union-bound BER for a channel. docs/replay/design.md tells how. */
#pragma once

#include "common/cpu.h"
#include "replay/codebooks/codebook.h"
#include "traces/channel.h"

enum { RF_DESIGN_MAX_BITS = 12 };

typedef enum { RF_DESIGN_SUBSETS, RF_DESIGN_LABELS, RF_DESIGN_POINTS } rf_design_level;
#define RF_DESIGN_LEVELS "subsets|labels|points"

typedef struct {
    const rf_channel *channel;
    /* What to start from instead of the built-in schemes: memoryless, of 2^bits words, and on no
     * more antennas than the channel has. */
    rf_codebook *const *given;
    size_t given_count;
    rf_design_level level;
    size_t bits, active; /* active is at most the channel's nt */
    double peak;         /* the most energy of one word, over the mean; may be infinite */
    double target;       /* the BER at which codebooks are compared */
    double precision;    /* of the simulation that checks the result; 0 for none */
    double train;        /* the share of a trace to design on, from its start */
    double effort;       /* scales the work */
    uint64_t seed;
    size_t threads;
    rf_cpu cpu;
} rf_design_request;

typedef enum { RF_ROLE_DESIGNED, RF_ROLE_BUILT_IN, RF_ROLE_GIVEN } rf_design_role;
#define RF_DESIGN_ROLES "designed|built-in|given"

typedef struct {
    rf_design_role role;
    rf_codebook *book; /* on all the channel's antennas; designed words bear their start's name */
    size_t nt, antennas[RF_MAX_ANTENNAS]; /* where a rival's own columns went, counted from 0 */
    size_t active;
    double peak;
    /* Where the exact union bound meets the target; infinite if it never does. Without a held-out
     * part, held_out_db is NaN. */
    double train_db, held_out_db;
    double simulated_db; /* on the part that judges, for the design and its best rival; or NaN */
    bool dominated;      /* a handful of snapshots give most of the errors at one of those SNRs */
    double gain_db;      /* over the best built-in scheme, held out if possible; NaN if none fits */
} rf_design_entry;

/* The design, then the best built-in schemes in order, then what was given. */
typedef struct {
    rf_design_entry *entries;
    size_t count;
    size_t train_snapshots, held_out_snapshots; /* 0 for a Gaussian model */
    size_t starts;                              /* how many were tried */
} rf_design;

/* Depends on the seed, and not on the threads. Free the design also on failure. */
rf_status rf_design_find(const rf_design_request *request, rf_design *design, rf_error *err);
void rf_design_free(rf_design *design);

/* NULL if no built-in scheme keeps the limits. */
const rf_design_entry *rf_design_best_built_in(const rf_design *design);
