/* Channel models. With the links in the order of H[rx][tx], a Gaussian model is
 * h = mean + root w for w ~ CN(0, I). A mixture takes each snapshot from one of several such. */
#pragma once

#include <complex.h>
#include <stdint.h>

#include "traces/wideband/profile.h"

typedef struct rf_model {
    size_t nr, nt;
    bool gaussian;        /* if false, it is a mixture or a Nakagami model */
    double complex *mean; /* [nr * nt] */
    /* The root, in the cheapest form that holds it. If root is NULL the scattered part is
     * spread * rx_root W tx_root, where a NULL factor is the identity. */
    double spread;
    double complex *rx_root;      /* [nr][nr] */
    double complex *tx_root;      /* [nt][nt] */
    double complex *root;         /* [nr * nt][nr * nt] */
    double nakagami_m;            /* of a Nakagami model: independent links of uniform phase */
    double doppler;               /* cycles per snapshot; NaN for independent snapshots */
    rf_delay_profile profile;     /* all else describes any one subcarrier */
    size_t mixed;                 /* how many components a mixture has; 0 for any other model */
    struct rf_model **components; /* Gaussian, each with a full root */
    double weight;                /* a component's chance; 1 for a whole model */
} rf_model;

/* Any model as a list of components: one that is no mixture is its own. */
static inline size_t rf_model_components(const rf_model *model)
{
    return model->mixed ? model->mixed : 1;
}

static inline const rf_model *rf_model_component(const rf_model *model, size_t index)
{
    return model->mixed ? model->components[index] : model;
}

static inline bool rf_model_is_nakagami(const rf_model *model)
{
    return model->nakagami_m > 0;
}

/* The most links of a model that is given by its whole covariance. */
enum { RF_MAX_COVARIANCE_LINKS = 1024 };

/* A Gaussian model with zero mean and independent links of unit variance, for the caller to
 * change. */
rf_model *rf_model_create(size_t nr, size_t nt, rf_error *err);
/* mean is [nr * nt]. covariance is [nr * nt][nr * nt], E[(h - mean)(h - mean)^H], Hermitian and
 * not negative. Both are copied, and nothing is normalised. */
rf_model *rf_model_from_moments(size_t nr, size_t nt, const double complex *mean,
                                const double complex *covariance, rf_error *err);

enum { RF_MAX_COMPONENTS = 32 };
/* Past 64 links a mixture has fewer, so that its file and its tables grow no further. */
size_t rf_most_components(size_t links);
/* The caller fills in the components, which it then owns, with weights that add up to 1. */
rf_model *rf_mixture_create(size_t nr, size_t nt, size_t count, rf_error *err);
/* Fills thresholds[mixed - 1]. A snapshot's component is the number of them that its first 31 bits
 * of RF_DRAW_COMPONENT reach. */
void rf_mixture_thresholds(const rf_model *mixture, int32_t *thresholds);

/* The covariance, as above, of any model but a mixture. Free the result. */
double complex *rf_model_covariance(const rf_model *model, rf_error *err);
/* The mean |h|^2 of one link. */
double rf_model_link_power(const rf_model *model, size_t link);
double rf_model_mean_power(const rf_model *model); /* over all links */
bool rf_model_has_mean(const rf_model *model);

/* The root in full, [nr * nt][nr * nt], whichever form it is held in. Free the result. */
double complex *rf_model_full_root(const rf_model *model, rf_error *err);

/* Independent snapshot number `position`, ignoring Doppler. For a Gaussian model, w is
 * rf_random_normals(seed, RF_DRAW_CHANNEL, position, nr * nt). Thread-safe. */
void rf_model_draw(const rf_model *model, uint64_t seed, uint64_t position, float complex *h);

/* h = mean + root w for a Gaussian model. h and w must not overlap. */
void rf_model_colour(const rf_model *model, const float complex *w, float complex *h);
/* One path of it: h = amplitude root w, plus the mean if it has the line of sight. */
void rf_model_colour_path(const rf_model *model, bool line_of_sight, double amplitude,
                          const float complex *w, float complex *h);

void rf_model_free(rf_model *model); /* NULL is allowed */
