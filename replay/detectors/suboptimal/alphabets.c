#include "replay/detectors/suboptimal/alphabets.h"

#include <math.h>

#include "common/math/linalg.h"
#include "replay/codebooks/activity.h"
#include "replay/codebooks/keyed_sums.h"
#include "replay/codes/code.h"

static rf_status keep_points(const rf_keyed_sums *seen, rf_alphabet *a, rf_arena *memory,
                             rf_error *err)
{
    a->count = seen->count;
    RF_TAKE(memory, a->points, a->count, err);
    RF_TAKE(memory, a->values, a->count, err);
    RF_TRY(memory->status);
    for (size_t i = 0; i < a->count; i++) {
        const double *point = rf_keyed_sums_row(seen, i);
        a->points[i] = CMPLX(point[0], point[1]);
        a->values[i][0] = (float)point[0];
        a->values[i][1] = (float)point[1];
        a->energy += rf_norm2(a->points[i]) / (double)a->count;
    }
    return RF_OK;
}

/* Also adds that antenna's part to each word's number. */
static rf_status list_points(const rf_codebook *book, size_t antenna, rf_alphabets *all,
                             uint32_t *numbers, rf_error *err)
{
    rf_alphabet *a = &all->of[antenna];
    rf_keyed_sums seen = {.key_width = 2, .sum_width = 1};
    rf_status status = RF_OK;
    for (size_t label = 0; label < book->count && status == RF_OK; label++) {
        const double complex *point = rf_word(book, label) + antenna;
        if (all->one_antenna && *point == 0)
            continue;
        double *place = rf_keyed_sums_find(&seen, (const double *)point, err); /* from 1 */
        if (!place) {
            status = RF_FAILED;
            break;
        }
        *place = *place > 0 ? *place : (double)seen.count;
        const uint32_t index = (uint32_t)*place - 1;
        numbers[label] += all->one_antenna ? a->offset + index : a->step * index;
    }
    if (status == RF_OK)
        status = keep_points(&seen, a, &all->memory, err);
    rf_keyed_sums_free(&seen);
    return status;
}

static rf_status number_words(const rf_codebook *book, const uint32_t *numbers, rf_alphabets *all,
                              rf_error *err)
{
    const size_t width = 2 * book->nt;
    RF_TAKE(&all->memory, all->labels, book->count, err);
    RF_TAKE(&all->memory, all->rows, book->count * width, err);
    RF_TRY(all->memory.status);
    for (uint32_t label = 0; label < book->count; label++) {
        all->labels[numbers[label]] = label;
        for (size_t i = 0; i < width; i++)
            all->rows[numbers[label] * width + i] =
                (float)((const double *)rf_word(book, label))[i];
    }
    return RF_OK;
}

rf_status rf_alphabets_find(const rf_codebook *book, rf_alphabets *all, rf_error *err)
{
    *all = (rf_alphabets){0};
    if (book->slots > 1 || (book->coded && !rf_has_ldpc(book)) ||
        book->signalling == RF_DIFFERENTIAL)
        return RF_OK;
    const rf_activity activity = rf_codebook_activity(book);
    all->one_antenna = activity.fewest == 1 && activity.most == 1;
    uint32_t *numbers;
    if (!RF_TAKE(&all->memory, numbers, book->count, err))
        return RF_FAILED;
    size_t choices = 1, points = 0;
    for (size_t t = 0; t < book->nt; t++) {
        rf_alphabet *a = &all->of[t];
        a->step = (uint32_t)choices;
        a->offset = (uint32_t)points;
        RF_TRY(list_points(book, t, all, numbers, err));
        points += a->count;
        choices *= a->count;
        if (!all->one_antenna && (a->count < 2 || choices > book->count))
            return RF_OK;
    }
    /* The words all differ, so as many as there are choices are all of them. */
    all->streams = choices == book->count && (book->nt == 1 || !all->one_antenna);
    return all->streams || all->one_antenna ? number_words(book, numbers, all, err) : RF_OK;
}

uint32_t rf_slice(const rf_alphabet *alphabet, double complex value, uint64_t *products)
{
    double least = INFINITY;
    uint32_t nearest = 0;
    for (uint32_t i = 0; i < alphabet->count; i++) {
        const double distance = rf_norm2(value - alphabet->points[i]);
        nearest = distance < least ? i : nearest;
        least = fmin(distance, least);
    }
    *products += 2 * alphabet->count;
    return nearest;
}
