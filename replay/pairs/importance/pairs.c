#include "replay/pairs/importance/pairs.h"

#include <math.h>

#include "common/math/random.h"
#include "common/threads.h"

enum {
    MAX_CODEWORDS = 65536,
    MAX_CODEWORDS_FULL = 4096, /* under a full covariance, where each pair costs a factorisation */
    MAX_TRACE_PAIRS_LOG2 = 37, /* snapshots times pairs */
    /* More tiles take more memory, and larger ones slow each draw. */
    USUAL_TILES = 1 << 18,
    SMALLEST_TILE = 64,
    SMALLEST_TRACE_TILE = 384,
    TILES_PER_JOB = 64,
    /* Ladders stand at fixed places, the first from 0 to 36 dB. */
    FIRST_FOOT_LOG2 = -2,
    LADDER_OCTAVES = RF_LADDER_RUNGS - 1,
};

static const double rounding_margin = 1.002;

static rf_status check_size(const rf_codebook *book, const rf_channel *channel, rf_error *err)
{
    const bool full = channel->model && rf_model_component(channel->model, 0)->root;
    const size_t limit = full ? MAX_CODEWORDS_FULL : MAX_CODEWORDS;
    if (book->count > limit)
        return rf_fail(err,
                       "%s: %zu codewords are too many for the pair table of importance sampling, "
                       "which takes %zu%s; use --method mc",
                       book->name, book->count, limit, full ? " over a fitted model" : "");
    const size_t pairs = book->count * (book->count - 1) / 2;
    const size_t snapshots = (size_t)(((uint64_t)1 << MAX_TRACE_PAIRS_LOG2) / pairs);
    if (channel->trace && channel->trace->count > snapshots)
        return rf_fail(err,
                       "%s: with the %zu codewords of %s, the pair table of importance sampling "
                       "takes %zu snapshots, not %zu; cut the trace or use --method mc",
                       channel->name, book->count, book->name, snapshots, channel->trace->count);
    return RF_OK;
}

/* The first position that a row's values stand for: the start of a block. */
static size_t row_start(const rf_pair_table *table, size_t row)
{
    return (row * table->words.turns + 1) / RF_POINT_STEP * RF_POINT_STEP;
}

static size_t row_length(const rf_pair_table *table, size_t row)
{
    return table->words.points.length - row_start(table, row);
}

/* Also gives the most values that a tile holds. */
static rf_status cut_tiles(rf_pair_table *table, size_t *largest, rf_error *err)
{
    const size_t rows = (table->words.count - 2) / table->words.turns + 1;
    size_t per_snapshot = 0;
    for (size_t row = 0; row < rows; row++)
        per_snapshot += row_length(table, row);
    const size_t smallest = table->channel->trace ? SMALLEST_TRACE_TILE : SMALLEST_TILE;
    const size_t wanted = RF_MAX(smallest, table->snapshots * per_snapshot / USUAL_TILES);
    if (!RF_TAKE(&table->memory, table->first_rows, rows + 1, err))
        return RF_FAILED;

    const size_t parts = RF_MAX(1, per_snapshot / wanted);
    *largest = 0;
    for (size_t row = 0, done = 0, size = 0; row < rows; row++) {
        size += row_length(table, row);
        if ((done + size) * parts < (table->parts + 1) * per_snapshot)
            continue;
        table->first_rows[++table->parts] = row + 1;
        *largest = RF_MAX(*largest, size);
        done += size;
        size = 0;
    }
    /* A draw images every snapshot of its tile, so spans stay as short as memory allows. */
    table->span = (table->snapshots + USUAL_TILES - 1) / USUAL_TILES;
    table->tiles = (table->snapshots + table->span - 1) / table->span * table->parts;
    *largest *= table->span;
    return RF_OK;
}

static rf_status create_workspace(rf_pair_table *table, size_t values, rf_pair_workspace *space,
                                  rf_error *err)
{
    const size_t n = table->book->slots * table->channel->nr, length = rf_word_length(table->book);
    space->imaged = SIZE_MAX;
    RF_TAKE(&table->memory, space->h, n * table->book->nt, err);
    RF_TAKE(&table->memory, space->whole, n * length, err);
    RF_TAKE(&table->memory, space->stored, n * table->book->nt, err);
    RF_TAKE(&table->memory, space->values, values + RF_VALUE_STEP, err);
    RF_TAKE(&table->memory, space->terms, values + RF_VALUE_STEP, err);
    RF_TAKE(&table->memory, space->scratch, rf_exponents_scratch(table->book, table->channel->nr),
            err);

    return rf_word_vectors_create(&table->words, n, &space->images, &table->memory, err);
}

rf_status rf_pair_table_create(const rf_codebook *book, const rf_channel *channel, rf_cpu cpu,
                               size_t threads, rf_pair_table *table, rf_error *err)
{
    *table = (rf_pair_table){
        .kernels = RF_KERNEL_FOR(cpu, &rf_importance),
        .book = book,
        .channel = channel,
        .snapshots = channel->trace ? channel->trace->count : rf_model_components(channel->model),
    };
    RF_TRY(check_size(book, channel, err));
    RF_TRY(rf_word_layout_create(book, true, &table->words, &table->memory, err));
    for (size_t k = 0; channel->model && k < table->snapshots; k++)
        if (rf_model_vectors_create(table->kernels, book, &table->words,
                                    rf_model_component(channel->model, k), &table->affinities[k],
                                    &table->models[k], &table->memory, err) != RF_OK)
            return rf_blame(err, "%s", channel->name);
    size_t largest;
    RF_TRY(cut_tiles(table, &largest, err));

    RF_TAKE(&table->memory, table->least, table->tiles, err);
    RF_TAKE(&table->memory, table->ladders, table->tiles * RF_LADDER_RUNGS, err);
    RF_TAKE(&table->memory, table->cumulative, table->tiles, err);
    RF_TAKE(&table->memory, table->workspaces, rf_thread_count(threads), err);
    RF_TRY(table->memory.status);
    while (table->workers < rf_thread_count(threads))
        RF_TRY(create_workspace(table, RF_MAX(largest, table->words.points.length),
                                &table->workspaces[table->workers++], err));
    return RF_OK;
}

void rf_pair_table_free(rf_pair_table *table)
{
    for (size_t k = 0; k < RF_MAX_COMPONENTS; k++)
        rf_affinity_free(&table->affinities[k]);
    rf_arena_free(&table->memory);
}

void rf_pair_images(const rf_pair_table *table, rf_pair_workspace *space)
{
    const rf_codebook *book = table->book;
    if (book->slots > 1)
        rf_word_matrix(book, table->channel->nr, rf_word_matrices(book), space->h, space->whole);
    table->kernels->transform(book->slots > 1 ? space->whole : space->h, &table->words.points,
                              &space->images);
}

static void image_snapshot(const rf_pair_table *table, rf_pair_workspace *space, size_t snapshot)
{
    if (space->imaged == snapshot)
        return;
    const rf_trace *trace = table->channel->trace;
    const float complex *h = rf_trace_matrix(trace, snapshot, space->stored);
    for (size_t l = 0; l < trace->nr * trace->nt; l++)
        space->h[l] = h[l];
    rf_pair_images(table, space);
    space->imaged = snapshot;
}

/* Places that stand for no later word get infinity. */
static void fill_row(const rf_pair_table *table, rf_pair_workspace *space, size_t snapshot,
                     size_t row, double *out)
{
    const size_t i = row * table->words.turns, from = row_start(table, row);
    const rf_word_vectors *images = &space->images;
    if (table->channel->trace) {
        table->kernels->distances(images, rf_word_vector(images, i), RF_POINT_STEP, from, out);
    } else {
        table->kernels->exponents(&table->models[snapshot], table->lambda, i, from, out,
                                  space->scratch);
        /* Snapshots are equally likely, and components are not. */
        const double odds = table->affinities[snapshot].weight * (double)table->snapshots;
        const double rarity = odds == 1 ? 0 : -log(odds);
        for (size_t j = from; rarity != 0 && j < table->words.count; j++)
            out[j - from] += rarity;
    }
    for (size_t j = from; j <= i; j++)
        out[j - from] = INFINITY;
    for (size_t j = table->words.count; j < images->length; j++)
        out[j - from] = INFINITY;
}

/* What a value is multiplied by to give an exponent. */
static double scale_of(const rf_pair_table *table)
{
    return table->channel->trace ? table->lambda : 1;
}

static rf_exponentials fill_tile(const rf_pair_table *table, rf_pair_workspace *space, size_t tile)
{
    const size_t first = tile / table->parts * table->span, part = tile % table->parts;
    size_t count = 0;
    for (size_t s = first; s < RF_MIN(first + table->span, table->snapshots); s++) {
        if (table->channel->trace)
            image_snapshot(table, space, s);
        for (size_t row = table->first_rows[part]; row < table->first_rows[part + 1]; row++) {
            fill_row(table, space, s, row, &space->values[count]);
            count += row_length(table, row);
        }
    }
    return rf_exponentials_of(table->kernels, space->values, count, scale_of(table));
}

/* The pair behind a value of fill_tile. */
static rf_drawn_pair locate(const rf_pair_table *table, size_t tile, size_t index)
{
    const size_t part = tile % table->parts;
    for (size_t s = tile / table->parts * table->span;; s++)
        for (size_t row = table->first_rows[part]; row < table->first_rows[part + 1]; row++) {
            if (index < row_length(table, row))
                return (rf_drawn_pair){s, row * table->words.turns, row_start(table, row) + index};
            index -= row_length(table, row);
        }
}

typedef struct {
    const rf_pair_table *table;
    const rf_error *err;
} survey;

static void survey_tiles(void *context, size_t job, size_t worker)
{
    const rf_pair_table *table = ((const survey *)context)->table;
    const rf_error *err = ((const survey *)context)->err;
    if (job % 16 == 15)
        rf_progress(err, "weighing the pairs of codewords, %zu%%",
                    100 * job * TILES_PER_JOB / table->tiles);
    const size_t end = RF_MIN((job + 1) * TILES_PER_JOB, table->tiles);
    for (size_t tile = job * TILES_PER_JOB; tile < end && !rf_cancelled(err); tile++) {
        rf_exponentials terms = fill_tile(table, &table->workspaces[worker], tile);
        float *ladder = &table->ladders[tile * RF_LADDER_RUNGS];
        table->least[tile] = terms.least;
        if (table->channel->trace) {
            terms.scale = table->ladder_foot;
            table->kernels->ladder(&terms, NULL, ladder);
        } else {
            ladder[0] = (float)table->kernels->total(&terms);
        }
    }
}

/* A trace is surveyed once for a whole ladder of SNRs, 3 dB apart. The logarithm of a tile's total
 * is convex in lambda, so the chord between two rungs bounds it. */
bool rf_pair_table_tune(rf_pair_table *table, double lambda, const rf_error *err)
{
    const bool trace = table->channel->trace;
    const int octave = ilogb(lambda), climb = (octave - FIRST_FOOT_LOG2) % LADDER_OCTAVES;
    const int rung = !trace ? 0 : climb < 0 ? climb + LADDER_OCTAVES : climb;
    const double foot = ldexp(1, octave - rung), between = ldexp(lambda, -octave) - 1;
    const bool surveyed = trace && foot == table->ladder_foot;
    table->lambda = lambda;
    table->ladder_foot = foot;
    if (!surveyed)
        rf_parallel_for(table->workers, (table->tiles + TILES_PER_JOB - 1) / TILES_PER_JOB,
                        survey_tiles, &(survey){table, err});
    if (rf_cancelled(err)) {
        table->ladder_foot = 0;
        return false;
    }

    double least = INFINITY, sum = 0;
    for (size_t tile = 0; tile < table->tiles; tile++)
        least = RF_MIN(least, table->least[tile]);
    for (size_t tile = 0; tile < table->tiles; tile++) {
        const float *rungs = &table->ladders[tile * RF_LADDER_RUNGS + (size_t)rung];
        const double fall = trace ? between * log((double)rungs[1] / rungs[0]) : 0;
        sum +=
            rounding_margin * rungs[0] * exp(fall - scale_of(table) * (table->least[tile] - least));
        table->cumulative[tile] = sum;
    }
    table->floor = least;
    const double per_word = 2.0 * (double)table->words.turns / (double)table->words.count;
    table->ceiling = exp(log(sum * per_word / (double)table->snapshots) - scale_of(table) * least);
    return true;
}

static size_t find_tile(const rf_pair_table *table, double place)
{
    size_t low = 0;
    for (size_t left = table->tiles; left > 1; left -= left / 2)
        low += table->cumulative[low + left / 2 - 1] <= place ? left / 2 : 0;
    return low;
}

bool rf_pair_draw(const rf_pair_table *table, rf_pair_workspace *space, uint64_t seed,
                  uint64_t trial, rf_drawn_pair *pair)
{
    uint32_t bits[4];
    rf_random_bits(seed, RF_DRAW_PAIR, trial, 0, bits);
    const double uniform = ((double)bits[0] * 0x1p21 + (double)(bits[1] >> 11)) * 0x1p-53;
    const double place = uniform * table->cumulative[table->tiles - 1];
    const size_t tile = find_tile(table, place);
    const rf_exponentials terms = fill_tile(table, space, tile);
    const double within = place - (tile ? table->cumulative[tile - 1] : 0);
    const size_t index = table->kernels->pick(
        &terms, within * exp(terms.scale * (terms.least - table->floor)), space->terms);
    if (index == terms.count)
        return false;

    /* A listed pair stands for its turned copies in both directions. Within one orbit the reverse
     * of a pair is listed as well, so half of those draws are void. */
    const rf_drawn_pair listed = locate(table, tile, index);
    const size_t turns = table->words.turns, turn = bits[2] % turns;
    const bool reverse = bits[3] & 1;
    if (reverse && listed.rival < listed.sent + turns)
        return false;
    const size_t first = listed.sent + turn;
    const size_t second = listed.rival / turns * turns + (listed.rival + turn) % turns;
    *pair = (rf_drawn_pair){listed.snapshot, reverse ? second : first, reverse ? first : second};
    if (table->channel->trace)
        image_snapshot(table, space, pair->snapshot);
    return true;
}
