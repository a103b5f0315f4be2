/* What a recording looks like, whatever was meant to be in it. */
#pragma once

#include "rx/diagnosis/excerpt.h"

typedef struct {
    double insane;   /* share of the samples that are not finite, or absurd */
    double power;    /* of the others, without DC */
    double kurtosis; /* of the channel that is least like Gaussian noise, which has 2 */
    double colour;   /* correlation of neighbouring samples */
    double period;   /* with which the envelope repeats; 0 if it does not */
    double doubt;    /* by how much that may be off */
    bool pauses;     /* the level falls far below its mean for a while */
} rf_portrait;

/* Periods are looked for from `shortest` on. The envelope changes within `aside` samples. */
rf_portrait rf_portrait_draw(const rf_excerpt *excerpt, size_t shortest, size_t aside);
bool rf_looks_like_noise(const rf_portrait *p, const rf_excerpt *excerpt);

/* Each writes the cause and its remedy if it holds. */
bool rf_blame_silence(const rf_portrait *p, char *text, size_t size);
bool rf_blame_insanity(const rf_portrait *p, bool headerless, char *text, size_t size);
