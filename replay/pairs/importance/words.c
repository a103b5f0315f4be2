#include "replay/pairs/importance/words.h"

#include <math.h>

#include "common/math/linalg.h"

/* Below this size symmetry saves less than the pairs within an orbit waste. */
enum { FEWEST_TO_TURN = 32, MOST_TURNS = 8 };

/* Words that differ by rounding alone count as the same. */
static const double same_word = 1e-14;

typedef struct {
    double key;
    uint32_t label;
} entry;

/* A projection that no regular constellation is aligned with, of length below 1. */
static double key_of(const double complex *word, size_t nt, double complex turn)
{
    double key = 0;
    for (size_t t = 0; t < nt; t++)
        key += (creal(word[t] * turn) * 0.7548776662 + cimag(word[t] * turn) * 0.5698402910) /
               ((double)t + M_SQRT2);
    return key;
}

static int by_key(const void *left, const void *right)
{
    const entry *a = left, *b = right;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->label > b->label) - (a->label < b->label);
}

/* The label of the turned word, or the codebook's size if it has none. */
static size_t find_turned(const rf_codebook *book, const entry *sorted, size_t label,
                          double complex turn)
{
    const double complex *word = rf_word(book, label);
    const double key = key_of(word, rf_word_length(book), turn);
    size_t low = 0;
    for (size_t high = book->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (sorted[middle].key < key - 2 * same_word)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < book->count && sorted[low].key <= key + 2 * same_word; low++) {
        double distance = 0;
        for (size_t t = 0; t < rf_word_length(book); t++)
            distance += rf_norm2(rf_word(book, sorted[low].label)[t] - word[t] * turn);
        if (distance <= same_word * same_word)
            return sorted[low].label;
    }
    return book->count;
}

/* Fills labels orbit by orbit, if every orbit has `turns` members. */
static bool order_by_orbit(const rf_codebook *book, const entry *sorted, size_t turns, bool *placed,
                           uint32_t *labels)
{
    for (size_t label = 0; label < book->count; label++)
        placed[label] = false;
    size_t position = 0;
    for (size_t first = 0; first < book->count; first++) {
        if (placed[first])
            continue;
        for (size_t k = 0; k < turns; k++) {
            const double complex turn = cexp(2 * M_PI * I * (double)k / (double)turns);
            const size_t label = k ? find_turned(book, sorted, first, turn) : first;
            if (label == book->count || placed[label])
                return false;
            placed[label] = true;
            labels[position++] = (uint32_t)label;
        }
    }
    return true;
}

static rf_status find_order(const rf_codebook *book, rf_word_layout *layout, rf_error *err)
{
    entry *sorted = rf_alloc(book->count, sizeof *sorted, err);
    bool *placed = rf_alloc(book->count, sizeof *placed, err);
    const rf_status status = sorted && placed ? RF_OK : RF_FAILED;
    if (status == RF_OK) {
        for (uint32_t label = 0; label < book->count; label++)
            sorted[label] = (entry){key_of(rf_word(book, label), rf_word_length(book), 1), label};
        qsort(sorted, book->count, sizeof *sorted, by_key);
        layout->turns = book->count < FEWEST_TO_TURN ? 1 : MOST_TURNS;
        while (!order_by_orbit(book, sorted, layout->turns, placed, layout->labels))
            layout->turns /= 2;
    }
    free(sorted);
    free(placed);
    return status;
}

rf_status rf_word_vectors_create(const rf_word_layout *layout, size_t dimensions,
                                 rf_word_vectors *points, rf_arena *memory, rf_error *err)
{
    const size_t blocks = (layout->count + RF_POINT_STEP - 1) / RF_POINT_STEP;
    *points = (rf_word_vectors){.dimensions = dimensions, .length = blocks * RF_POINT_STEP};
    RF_TAKE(memory, points->values, 2 * dimensions * points->length, err);
    return memory->status;
}

rf_status rf_word_layout_create(const rf_codebook *book, bool by_orbit, rf_word_layout *layout,
                                rf_arena *memory, rf_error *err)
{
    *layout = (rf_word_layout){.count = book->count, .turns = 1};
    rf_word_vectors *points = &layout->points;
    RF_TRY(rf_word_vectors_create(layout, rf_word_length(book), points, memory, err));
    RF_TAKE(memory, points->supports, points->length / RF_POINT_STEP, err);
    RF_TAKE(memory, layout->labels, book->count, err);
    RF_TAKE(memory, layout->antennas, book->count, err);
    RF_TRY(memory->status);
    for (uint32_t label = 0; label < book->count; label++)
        layout->labels[label] = label;
    if (by_orbit)
        RF_TRY(find_order(book, layout, err));

    for (size_t position = 0; position < book->count; position++) {
        for (size_t t = 0; t < rf_word_length(book); t++) {
            const double complex x = rf_word(book, layout->labels[position])[t];
            rf_word_vector(points, position)[2 * t * RF_POINT_STEP] = creal(x);
            rf_word_vector(points, position)[(2 * t + 1) * RF_POINT_STEP] = cimag(x);
        }
        layout->antennas[position] = rf_codebook_support(book, layout->labels[position]);
        points->supports[position / RF_POINT_STEP] |= layout->antennas[position];
    }
    return RF_OK;
}

rf_status rf_model_vectors_create(const rf_importance_kernels *kernels, const rf_codebook *book,
                                  const rf_word_layout *layout, const rf_model *model,
                                  rf_affinity_model *g, rf_model_vectors *vectors, rf_arena *memory,
                                  rf_error *err)
{
    RF_TRY(rf_affinity_prepare(model, g, err));
    g->span = rf_word_span(book);
    *vectors = (rf_model_vectors){.affinity = g, .words = &layout->points};
    const struct {
        const double complex *matrix;
        size_t rows;
        rf_word_vectors *images;
    } passes[] = {{g->tx_root, g->nt, &vectors->shaped},
                  {g->centred ? NULL : g->mean, g->nr, &vectors->means}};
    for (size_t i = 0; i < RF_LENGTH(passes); i++) {
        if (!passes[i].matrix)
            continue;
        double complex whole[RF_MAX_LINKS];
        RF_TRY(rf_word_vectors_create(layout, book->slots * passes[i].rows, passes[i].images,
                                      memory, err));
        rf_word_matrix(book, passes[i].rows, 1, passes[i].matrix, whole);
        kernels->transform(whole, &layout->points, passes[i].images);
    }
    return RF_OK;
}
