/* Codewords are sorted into groups by the antennas that they use. Between two groups, a distance
 * depends only on the values on the shared antennas and on the energy elsewhere. Codewords that
 * agree in those form a class, and two classes settle all their pairs at once. */
#include "replay/pairs/bounds/all_pairs.h"

#include "common/limits.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "common/threads.h"

enum {
    TILE = 32, /* loops of this fixed length become vector code */
    SMALL_GROUP = 64,
    LARGE_GROUP = 4096,
    MAX_COORDINATES = 2 * RF_MAX_ANTENNAS,
};

/* What follows a class's coordinates. SIGNS + b sums +1 or -1 for bit b of its members' labels. */
enum { ENERGY, MEMBERS, SIGNS };

typedef struct {
    uint64_t support;
    uint32_t label;
} member;

typedef struct {
    uint64_t support; /* of all members together */
    const member *members;
    size_t count;
} group;

typedef struct {
    rf_keyed_sums classes[2];
    double *tiles; /* [tile][field][TILE] */
    size_t capacity;
    rf_error err;
} workspace;

typedef struct {
    const rf_codebook *book;
    rf_spectrum *spectrum;
    unsigned label_bits;
    member *members;
    group *groups;
    size_t group_count;
    workspace *workspaces;
} pair_work;

static int by_support(const void *first, const void *second)
{
    const member *a = first, *b = second;
    if (a->support != b->support)
        return a->support < b->support ? -1 : 1;
    return (a->label > b->label) - (a->label < b->label);
}

/* Rare supports share a group, and common ones are cut into several. */
static void form_groups(pair_work *work)
{
    for (uint32_t label = 0; label < work->book->count; label++)
        work->members[label] = (member){rf_codebook_support(work->book, label), label};
    qsort(work->members, work->book->count, sizeof *work->members, by_support);
    group *open = NULL;
    for (const member *m = work->members; m < work->members + work->book->count; m++) {
        if (!open || open->count == LARGE_GROUP ||
            (open->count >= SMALL_GROUP && m->support != m[-1].support)) {
            open = &work->groups[work->group_count++];
            open->members = m;
        }
        open->support |= m->support;
        open->count++;
    }
}

/* Copies the parts of a codeword on those antennas, `stride` apart. */
static void gather(const rf_codebook *book, uint32_t label, uint64_t antennas, double *to,
                   size_t stride)
{
    for (; antennas; antennas &= antennas - 1, to += 2 * stride) {
        const double complex value = rf_word(book, label)[__builtin_ctzll(antennas)];
        to[0] = creal(value);
        to[stride] = cimag(value);
    }
}

static double *clear_tiles(workspace *space, size_t count, size_t fields)
{
    const size_t size = (count + TILE - 1) / TILE * TILE * fields;
    if (rf_reserve(&space->tiles, &space->capacity, size, sizeof(double), &space->err) != RF_OK)
        return NULL;
    return memset(space->tiles, 0, size * sizeof(double));
}

static double *lane_of(double *tiles, size_t fields, size_t index)
{
    return tiles + index / TILE * TILE * fields + index % TILE;
}

static void add_squares(double *restrict sums, const double *restrict tile, const double *point,
                        size_t fields)
{
    for (size_t f = 0; f < fields; f++, tile += TILE) {
        const double value = point[f];
#pragma GCC unroll 16
        for (size_t j = 0; j < TILE; j++)
            sums[j] += (tile[j] - value) * (tile[j] - value);
    }
}

static void add_products(double *restrict sums, const double *restrict tile, const double *point,
                         size_t fields)
{
    for (size_t f = 0; f < fields; f++, tile += TILE) {
        const double value = point[f];
#pragma GCC unroll 16
        for (size_t j = 0; j < TILE; j++)
            sums[j] += tile[j] * value;
    }
}

static void add_one_by_one(const pair_work *work, const group *a, const group *b, size_t worker)
{
    rf_spectrum_part *part = work->spectrum->parts[worker];
    const uint64_t antennas = a->support | b->support;
    const size_t fields = 2 * (size_t)__builtin_popcountll(antennas);
    double *tiles = clear_tiles(&work->workspaces[worker], b->count, fields);
    double point[MAX_COORDINATES] = {0};
    if (!tiles)
        return;
    for (size_t j = 0; j < b->count; j++)
        gather(work->book, b->members[j].label, antennas, lane_of(tiles, fields, j), TILE);
    for (size_t i = 0; i < a->count; i++) {
        const uint32_t label = a->members[i].label;
        const size_t end = a == b ? i : b->count;
        gather(work->book, label, antennas, point, 1);
        for (size_t first = 0; first < end; first += TILE) {
            double distances[TILE] = {0};
            add_squares(distances, lane_of(tiles, fields, first), point, fields);
            for (size_t j = 0; j < RF_MIN((size_t)TILE, end - first); j++)
                rf_spectrum_add(part, distances[j], 1,
                                rf_differing_bits(label, b->members[first + j].label));
        }
    }
}

static rf_status form_classes(const pair_work *work, const group *g, uint64_t shared,
                              rf_keyed_sums *classes, rf_error *err)
{
    const size_t coordinates = 2 * (size_t)__builtin_popcountll(shared);
    rf_keyed_sums_clear(classes);
    classes->key_width = coordinates + MEMBERS;
    classes->sum_width = SIGNS - MEMBERS + work->label_bits;
    for (const member *m = g->members; m < g->members + g->count; m++) {
        const double complex *word = rf_word(work->book, m->label);
        double key[MAX_COORDINATES + MEMBERS], energy = 0;
        for (uint64_t own = m->support & ~shared; own; own &= own - 1)
            energy += rf_norm2(word[__builtin_ctzll(own)]);
        gather(work->book, m->label, shared, key, 1);
        key[coordinates + ENERGY] = energy;
        double *sums = rf_keyed_sums_find(classes, key, err);
        if (!sums)
            return RF_FAILED;
        *sums++ += 1;
        for (unsigned bit = 0; bit < work->label_bits; bit++)
            sums[bit] += 2 * (int)(m->label >> bit & 1) - 1;
    }
    return RF_OK;
}

/* Two labels' signs multiply to +1 in each bit where they agree, and to -1 where they differ. */
static void add_class_to_tile(rf_spectrum_part *part, const double *one, const double *tile,
                              size_t lanes, size_t coordinates, unsigned label_bits)
{
    double distances[TILE] = {0}, agreement[TILE] = {0};
    add_squares(distances, tile, one, coordinates);
    one += coordinates;
    tile += coordinates * TILE;
    add_products(agreement, tile + SIGNS * TILE, one + SIGNS, label_bits);
    for (size_t j = 0; j < lanes; j++) {
        const int64_t pairs = (int64_t)(one[MEMBERS] * tile[MEMBERS * TILE + j]);
        rf_spectrum_add(part, distances[j] + one[ENERGY] + tile[ENERGY * TILE + j], (uint64_t)pairs,
                        (uint64_t)(pairs * label_bits - (int64_t)agreement[j]) / 2);
    }
}

static void add_by_classes(const pair_work *work, const group *a, const group *b, size_t worker)
{
    workspace *space = &work->workspaces[worker];
    rf_keyed_sums *left = &space->classes[0], *right = &space->classes[1];
    if (form_classes(work, a, a->support & b->support, left, &space->err) != RF_OK ||
        form_classes(work, b, a->support & b->support, right, &space->err) != RF_OK)
        return;
    const size_t fields = right->key_width + right->sum_width;
    double *tiles = clear_tiles(space, right->count, fields);
    if (!tiles)
        return;
    for (size_t j = 0; j < right->count; j++)
        for (size_t f = 0; f < fields; f++)
            lane_of(tiles, fields, j)[f * TILE] = rf_keyed_sums_row(right, j)[f];
    for (size_t first = 0; first < right->count; first += TILE)
        for (size_t i = 0; i < left->count; i++)
            add_class_to_tile(work->spectrum->parts[worker], rf_keyed_sums_row(left, i),
                              lane_of(tiles, fields, first),
                              RF_MIN((size_t)TILE, right->count - first), left->key_width - MEMBERS,
                              work->label_bits);
}

static void add_two_groups(void *context, size_t index, size_t worker)
{
    const pair_work *work = context;
    const group *a = &work->groups[index / work->group_count];
    const group *b = &work->groups[index % work->group_count];
    if (a > b)
        return;
    if (a->support == b->support)
        add_one_by_one(work, a, b, worker);
    else
        add_by_classes(work, a, b, worker);
}

static rf_status add_all_groups(pair_work *work, rf_error *err)
{
    rf_status status = RF_OK;
    form_groups(work);
    rf_parallel_for(work->spectrum->workers, work->group_count * work->group_count, add_two_groups,
                    work);
    for (size_t worker = 0; worker < work->spectrum->workers; worker++) {
        workspace *space = &work->workspaces[worker];
        if (space->err.status != RF_OK)
            status = rf_fail(err, "%s", space->err.text);
        rf_keyed_sums_free(&space->classes[0]);
        rf_keyed_sums_free(&space->classes[1]);
        free(space->tiles);
    }
    return status;
}

rf_status rf_add_all_pairs(rf_spectrum *spectrum, const rf_codebook *book, rf_error *err)
{
    pair_work work = {book, spectrum, .label_bits = rf_codebook_whole_bits(book) + 1};
    rf_arena memory = {0};
    RF_TAKE(&memory, work.members, book->count, err);
    RF_TAKE(&memory, work.groups, book->count / SMALL_GROUP + 1, err);
    RF_TAKE(&memory, work.workspaces, spectrum->workers, err);
    const rf_status status = memory.status == RF_OK ? add_all_groups(&work, err) : RF_FAILED;
    rf_arena_free(&memory);
    return status;
}

rf_status rf_add_all_pairs_through(rf_spectrum *spectrum, const rf_codebook *book, size_t rows,
                                   const double complex *matrix, double scale, rf_error *err)
{
    const rf_codebook images = {.count = book->count,
                                .nt = rows,
                                .slots = 1,
                                .words = rf_words_through(book, rows, matrix, scale, err)};
    if (!images.words)
        return RF_FAILED;
    const rf_status status = rf_add_all_pairs(spectrum, &images, err);
    free(images.words);
    return status;
}
