/* The models that a string can name. A new one is a file here and a row in families.c. */
#pragma once

#include "common/spec.h"
#include "traces/models/model.h"

typedef struct {
    const char *name, *summary;
    const char *keys;  /* as rf_spec_allow takes them */
    size_t default_nr; /* 0 if nr must be given */
    /* Turns the result of rf_model_create into this model, with a mean |h|^2 of 1. */
    rf_status (*shape)(const rf_spec *spec, rf_model *model, rf_error *err);
} rf_model_family;

extern const rf_model_family rf_awgn_family, rf_rayleigh_family, rf_rician_family,
    rf_nakagami_family;

/* The families in turn, then NULL. */
const rf_model_family *rf_model_family_at(size_t index);
/* The family that text starts with, up to its first colon, or NULL. */
const rf_model_family *rf_model_family_of(const char *text);
/* nt fills in for a string without one; 0 if there is none to offer. */
rf_model *rf_model_parse(const char *text, size_t nt, rf_error *err);

/* The correlation, Doppler and delays of the scattered part, which the Gaussian families share. */
#define RF_SCATTER_KEYS                                                                            \
    "doppler|corr|tx-corr|tx-spacing|tx-angle|tx-spread|tx-matrix|"                                \
    "rx-corr|rx-spacing|rx-angle|rx-spread|rx-matrix|" RF_PROFILE_KEYS
/* k is the Rician factor, or NaN for that of the delay profile. */
rf_status rf_shape_scatter(const rf_spec *spec, double k, rf_model *model, rf_error *err);

void rf_nakagami_draw(const rf_model *model, uint64_t seed, uint64_t position, float complex *h);
