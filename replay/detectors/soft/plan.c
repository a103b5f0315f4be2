#include "replay/detectors/soft/plan.h"

#include <math.h>

#include "common/math/linalg.h"
#include "common/math/random.h"

/* Every word's metric for one random G and z. What adds up there adds up for all. Returns the
 * largest. */
static double probe(const rf_soft_plan *plan, double *metrics)
{
    const rf_codebook *book = plan->book;
    const size_t length = rf_word_length(book), links = rf_word_matrices(book) * book->nt;
    float complex h[RF_MAX_WORD_LENGTH], y[RF_MAX_WORD_LENGTH];
    rf_random_normals(RF_DEFAULT_SEED, RF_DRAW_CHANNEL, 0, links, h);
    rf_random_normals(RF_DEFAULT_SEED, RF_DRAW_NOISE, 0, length, y);
    double largest = 0;
    for (size_t label = 0; label < book->count; label++) {
        for (size_t start = 0; start < length; start += plan->span) {
            double complex error = y[start];
            for (size_t t = start; t < start + plan->span; t++)
                error -= h[t % links] * rf_word(book, label)[t];
            metrics[label] += rf_norm2(error);
        }
        largest = fmax(largest, metrics[label]);
    }
    return largest;
}

static bool interact(const double *metrics, size_t count, size_t a, size_t b, double tolerance)
{
    for (size_t l = 0; l < count; l++)
        if (!(l & (a | b)) &&
            fabs(metrics[l | a | b] - metrics[l | a] - metrics[l | b] + metrics[l]) > tolerance)
            return true;
    return false;
}

/* masks[b] gets the group of bit b. */
static rf_status find_groups(const rf_soft_plan *plan, uint32_t *masks, rf_error *err)
{
    double *metrics = rf_alloc(plan->book->count, sizeof *metrics, err);
    if (!metrics)
        return RF_FAILED;
    const double tolerance = 1e-13 * probe(plan, metrics);
    for (size_t b = 0; b < plan->bits; b++) {
        masks[b] = 1u << b;
        for (size_t a = 0; a < b; a++)
            if (!(masks[b] >> a & 1) &&
                interact(metrics, plan->book->count, 1u << a, 1u << b, tolerance))
                masks[b] |= masks[a];
        for (size_t a = 0; a < b; a++)
            masks[a] = masks[b] >> a & 1 ? masks[b] : masks[a];
    }
    free(metrics);
    return RF_OK;
}

typedef struct {
    const double complex *values;
    uint32_t number; /* in its group */
} group_word;

static int by_values(const void *one, const void *other, void *length)
{
    const double *a = (const double *)((const group_word *)one)->values;
    const double *b = (const double *)((const group_word *)other)->values;
    for (size_t i = 0; i < 2 * *(const size_t *)length; i++)
        if (a[i] != b[i])
            return a[i] < b[i] ? -1 : 1;
    return 0;
}

/* The steps of the last word. */
typedef struct {
    size_t depth, steps[RF_MAX_WORD_LENGTH];
} step_path;

static void add_word(rf_soft_plan *plan, rf_soft_group *group, group_word word, step_path *path)
{
    uint8_t depth = 0;
    uint64_t block = 0; /* its positions so far in this block of G */
    for (size_t t = 0; t < rf_word_length(plan->book); t++) {
        const double complex x = word.values[t];
        block = t % plan->span ? block : 0;
        if (x == 0)
            continue;
        plan->partners[t] |= block;
        block |= (uint64_t)1 << t;
        const rf_soft_step *last = &plan->steps[path->steps[depth]];
        const bool repeats = depth < path->depth && last->position == t;
        if (!repeats || last->re != creal(x) || last->im != cimag(x)) {
            plan->steps[plan->step_count] =
                (rf_soft_step){creal(x),   cimag(x), rf_norm2(x) / 2, 1u << group->width,
                               (uint8_t)t, depth,    repeats};
            path->steps[depth] = plan->step_count++;
            path->depth = depth + 1u;
            group->step_count++;
        }
        depth++;
    }
    *(depth ? &plan->steps[path->steps[depth - 1]].word : &group->silent) = word.number;
}

/* Its words are those whose other bits are 0. */
static rf_status add_group(rf_soft_plan *plan, uint32_t mask, group_word *words, rf_error *err)
{
    rf_soft_group *group = &plan->groups[plan->group_count++];
    for (size_t b = 0; b < plan->bits; b++)
        if (mask >> b & 1)
            group->bits[group->width++] = (uint8_t)(plan->bits - 1 - b);
    plan->widest = RF_MAX(plan->widest, group->width);
    const uint32_t count = group->silent = 1u << group->width;
    for (uint32_t number = 0, label = 0; number < count; number++, label = (label - mask) & mask)
        words[number] = (group_word){rf_word(plan->book, label), number};
    size_t length = rf_word_length(plan->book);
    qsort_r(words, count, sizeof *words, by_values, &length);
    step_path path = {0};
    for (size_t i = 0; i < count; i++) {
        RF_TRY(rf_reserve(&plan->steps, &plan->step_capacity, plan->step_count + length,
                          sizeof *plan->steps, err));
        add_word(plan, group, words[i], &path);
    }
    return RF_OK;
}

rf_soft_plan *rf_soft_plan_create(const rf_codebook *book, bool equalized, rf_error *err)
{
    rf_soft_plan *plan = rf_alloc(1, sizeof *plan, err);
    if (!plan)
        return NULL;
    *plan = (rf_soft_plan){book, rf_codebook_whole_bits(book), .span = equalized ? 1 : book->nt};
    uint32_t masks[RF_MOST_LABEL_BITS] = {0};
    group_word *words = rf_alloc(book->count, sizeof *words, err);
    rf_status status = words ? find_groups(plan, masks, err) : RF_FAILED;
    for (size_t b = 0; status == RF_OK && b < plan->bits; b++)
        if (masks[b] >> b == 1)
            status = add_group(plan, masks[b], words, err);
    free(words);
    if (status == RF_OK)
        return plan;
    rf_soft_plan_free(plan);
    return NULL;
}

void rf_soft_plan_free(rf_soft_plan *plan)
{
    if (plan)
        free(plan->steps);
    free(plan);
}
