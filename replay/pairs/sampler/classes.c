/* A Hermitian form is known by its values at a few random vectors, since two different ones agree
 * there with probability 0. So a pair's key is a few numbers, whatever the size of a word. */
#include "replay/pairs/sampler/classes.h"

#include "common/math/linalg.h"
#include "common/math/random.h"
#include "replay/codebooks/keyed_sums.h"
#include "replay/pairs/bounds/pair_sums.h"

enum { PROBES = 2 };

/* [word][probe][slot]: each word as it arrives over that many random rows of H. */
static double complex *probe_words(const rf_codebook *book, rf_error *err)
{
    double complex *images = rf_alloc(book->count * PROBES * book->slots, sizeof *images, err);
    for (size_t probe = 0; images && probe < PROBES; probe++) {
        float complex row[RF_MAX_WORD_LENGTH];
        rf_random_normals(RF_DEFAULT_SEED, RF_DRAW_PAIR, probe, rf_word_length(book), row);
        for (size_t i = 0; i < book->count; i++)
            rf_word_image(book, 1, row, rf_word(book, i),
                          images + (i * PROBES + probe) * book->slots);
    }
    return images;
}

static void make_key(const double complex *sent, const double complex *rival, size_t slots,
                     double key[static 4 * PROBES])
{
    for (size_t probe = 0; probe < PROBES; probe++, sent += slots, rival += slots) {
        double distance = 0;
        for (size_t s = 0; s < slots; s++)
            distance += rf_norm2(rival[s] - sent[s]);
        const double complex product = rf_inner(slots, sent, rival);
        key[probe] = distance;
        key[PROBES + 3 * probe] = rf_energy(sent, slots);
        key[PROBES + 3 * probe + 1] = creal(product);
        key[PROBES + 3 * probe + 2] = cimag(product);
    }
}

static size_t rivals_of(const rf_codebook *book, bool ordered, size_t sent)
{
    return ordered ? book->count : sent;
}

/* Fills `numbers` with each pair's class, and leaves each class's size in the tally. */
static rf_status number_pairs(const rf_codebook *book, bool ordered, size_t most,
                              const double complex *images, rf_keyed_sums *tally, uint32_t *numbers,
                              rf_error *err)
{
    const size_t each = PROBES * book->slots;
    for (size_t i = 0; i < book->count && tally->count <= most; i++)
        for (size_t j = 0; j < rivals_of(book, ordered, i); j++) {
            if (j == i)
                continue;
            double key[4 * PROBES];
            make_key(images + i * each, images + j * each, book->slots, key);
            double *size = rf_keyed_sums_find(tally, key, err);
            if (!size)
                return RF_FAILED;
            ++*size;
            *numbers++ = (uint32_t)(size - tally->rows) / (uint32_t)(tally->key_width + 1);
        }
    return RF_OK;
}

static rf_status list_members(const rf_codebook *book, const rf_keyed_sums *tally,
                              const uint32_t *numbers, size_t pairs, rf_pair_classes *c,
                              rf_error *err)
{
    c->count = tally->count;
    RF_TAKE(&c->memory, c->starts, c->count + 2, err);
    RF_TAKE(&c->memory, c->members, pairs, err);
    RF_TAKE(&c->memory, c->bits, c->count, err);
    RF_TRY(c->memory.status);
    uint32_t *next = c->starts + 1; /* each of which ends as the start of the class after */
    for (size_t k = 0; k < c->count; k++)
        next[k + 1] = next[k] + (uint32_t)rf_keyed_sums_row(tally, k)[tally->key_width];
    for (size_t i = 0; i < book->count; i++)
        for (size_t j = 0; j < rivals_of(book, c->ordered, i); j++) {
            if (j == i)
                continue;
            const rf_class_member pair = {(uint16_t)i, (uint16_t)j};
            c->bits[*numbers] += rf_differing_bits(pair.sent, pair.rival) << !c->ordered;
            c->members[next[*numbers++]++] = pair;
        }
    return RF_OK;
}

rf_status rf_pair_classes_find(const rf_codebook *book, bool ordered, size_t most,
                               rf_pair_classes *classes, rf_error *err)
{
    *classes = (rf_pair_classes){.ordered = ordered};
    const size_t pairs = book->count * (book->count - 1) >> !ordered;
    rf_keyed_sums tally = {.key_width = ordered ? 4 * PROBES : PROBES, .sum_width = 1};
    double complex *images = probe_words(book, err);
    uint32_t *numbers = rf_alloc(pairs, sizeof *numbers, err);
    rf_status status = images && numbers
                           ? number_pairs(book, ordered, most, images, &tally, numbers, err)
                           : RF_FAILED;
    if (status == RF_OK && tally.count <= most)
        status = list_members(book, &tally, numbers, pairs, classes, err);
    rf_keyed_sums_free(&tally);
    free(numbers);
    free(images);
    return status;
}

rf_class_member rf_pair_class_draw(const rf_pair_classes *c, size_t number, uint64_t seed,
                                   uint64_t trial)
{
    enum { MOST_BITS = 12 };
    _Static_assert(RF_MAX_CLASSIFIED_WORDS == 1 << MOST_BITS, "in which two labels can differ");
    const uint64_t size = c->starts[number + 1] - c->starts[number];
    for (uint32_t word = 0;; word++) {
        uint32_t bits[4];
        rf_random_bits(seed, RF_DRAW_DATA, trial, word, bits);
        const rf_class_member m =
            c->members[c->starts[number] + rf_scale_below((uint64_t)bits[0] << 32 | bits[1], size)];
        if ((uint64_t)bits[2] * MOST_BITS >> 32 < rf_differing_bits(m.sent, m.rival))
            return c->ordered || bits[3] & 1 ? m : (rf_class_member){m.rival, m.sent};
    }
}
