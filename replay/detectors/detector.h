/* The detectors that --detector names. A new one is an rf_detector_kind and a row in detector.c. */
#pragma once

#include "common/cpu.h"
#include "replay/detectors/soft/plan.h"
#include "replay/detectors/suboptimal/alphabets.h"

#define RF_DETECTOR_HELP "ml, zf, mmse, mmse-sic, k-best:k=K or mrc"

typedef struct rf_detector rf_detector;

/* One received vector. */
typedef struct {
    const rf_detector *detector;
    const float complex *h; /* [nr][nt] */
    const double complex *y;
    double n0;
    uint64_t products; /* a detector adds its real multiplications and divisions */
} rf_plain_trial;

/* One in each lane of the kernel's vectors. */
typedef struct {
    const rf_detector *detector;
    const void *h, *y; /* rf_vc [nr][nt] and [nr] */
    float n0;
    bool same_channel; /* and noise power as in the last call, whose work is still in the room */
    void *room;
    uint32_t *labels; /* the result */
} rf_vector_trials;

typedef void rf_detector_kernel(const rf_vector_trials *trials);

typedef struct {
    const char *name;
    rf_word_structure needs;
    bool needs_n0, needs_tall; /* the noise power; as many receive antennas as streams */
    bool has_survivors;        /* the key k */
    /* In double precision, and defines the kernel. Both are NULL for ML, which has its own search.
     */
    uint32_t (*decide)(rf_plain_trial *trial);
    rf_detector_kernel *(*kernel_for)(rf_cpu cpu);
    /* For soft bits, or NULL. It gives each stream t a metric of its own,
     * gains[t] |x|^2 - 2 Re(conj(x) matched[t]). The kernel leaves those at rf_equalizer_result. */
    void (*equalize)(rf_plain_trial *trial, double *gains, double complex *matched);
    rf_detector_kernel *(*equalizer_for)(rf_cpu cpu);
} rf_detector_kind;

enum { RF_MAX_SURVIVORS = 1024, RF_DETECTOR_NAME_BYTES = 32 };

struct rf_detector {
    const rf_detector_kind *kind;
    char name[RF_DETECTOR_NAME_BYTES];
    size_t nr, nt, survivors;
    rf_alphabets alphabets;
    rf_detector_kernel *kernel; /* NULL for ML */
    double operations;          /* the products of one decision on a new channel */
    rf_soft_plan *soft;         /* after rf_detector_soften */
    rf_detector_kernel *equalizer;
};

/* Both check the text alone. The first is NULL on failure, and the second gives its usual spelling.
 */
const rf_detector_kind *rf_detector_kind_of(const char *text, rf_error *err);
rf_status rf_detector_name(const char *text, char name[static RF_DETECTOR_NAME_BYTES],
                           rf_error *err);
/* Refuses one that does not suit the codebook or nr, and names those that do. The kernel serves
 * the vectors of that cpu. */
rf_detector *rf_detector_create(const char *text, const rf_codebook *book, size_t nr, rf_cpu cpu,
                                rf_error *err);
/* Prepares it for soft bits of its book, or refuses one that gives none. */
rf_status rf_detector_soften(rf_detector *detector, const rf_codebook *book, rf_cpu cpu,
                             rf_error *err);
void rf_detector_free(rf_detector *detector); /* NULL is allowed */

/* Where in the room an equalizer leaves matched[nt], and then gains[nt] as real parts. */
static inline size_t rf_equalizer_result(const rf_detector *d)
{
    return d->nt * (d->nr + 2 * d->nt);
}

/* The complex vectors that any kernel's room must hold. */
static inline size_t rf_detector_room(const rf_detector *d)
{
    return rf_equalizer_result(d) + d->nt * (d->nt + 1) + 2 * d->survivors;
}
