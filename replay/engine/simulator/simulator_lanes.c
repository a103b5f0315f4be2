/* The kernels of simulator.h.
 *
 * Under ML with the channel known, each word's decision region is convex and holds Hx, so a trial
 * that is right at one SNR is right at all higher ones. Only the wrong trials then go on, packed
 * together. Any other link runs every SNR in full. */
#include "replay/engine/simulator/ldpc_lanes.h"
#include "replay/engine/simulator/trellis_lanes.h"

typedef struct {
    uint32_t words, bits;
} block_errors;

/* Vectors of trials whose noise and labels are drawn together, which is far quicker. */
enum { AHEAD = 4 };

struct rf_simulator {
    trials fresh, retried;
    rf_vcounter data; /* the last that was drawn, which may serve further symbols */
    rf_vu labels[AHEAD];
    rf_vcounter *noise; /* [AHEAD][noise_words] */
    size_t noise_words;
    int sharing; /* a block's symbols lie on 2^sharing lanes, where a unit has too few blocks */
    const rf_link *link;
    link_source source;
    rf_vector_trials suboptimal; /* its detector is NULL under ML */
    pool wrong;
    rf_unit *unit;
    uint64_t vector_work;
    const rf_level *levels; /* those of the unit that are at hand */
    size_t level_count;
    uint32_t blocks;      /* in a unit */
    uint32_t used;        /* of those, in the unit at hand */
    block_errors *errors; /* [level][block]; NULL where each symbol is a block */
    trellis_room trellis; /* of these two, the link is NULL unless it has such a code */
    ldpc_room ldpc;
    rf_arena memory;
};

static void simulator_free(rf_simulator *s)
{
    if (!s)
        return;
    detector_free(s->fresh.detector);
    detector_free(s->retried.detector);
    rf_arena_free(&s->memory);
    free(s);
}

static rf_status simulator_equip(rf_simulator *s, size_t most_levels, rf_error *err)
{
    const rf_link *link = s->link;
    const rf_codebook *book = link->index->book;
    const size_t nr = link->fading->channel->nr;
    const bool estimated = link->fading->knowledge.kind != RF_KNOWN_EXACTLY;
    RF_TRY(link_source_create(&s->source, link, &s->memory, err));
    RF_TRY(trials_create(&s->fresh, link->index, nr, estimated, link->strategy, &s->memory, err));
    s->noise_words = (s->fresh.detector->received + 1) / 2;
    RF_TAKE(&s->memory, s->noise, AHEAD * s->noise_words, err);
    if (rf_has_ldpc(book))
        return ldpc_room_create(&s->ldpc, &s->source, &s->fresh, &s->memory, err);
    if (book->coded)
        s->trellis = (trellis_room){
            link, &s->source, &s->fresh,
            rf_arena_take(&s->memory, RF_CODED_USES * book->count, sizeof(double), err)};
    else if (link->hold > 1 && !link->in_passes)
        RF_TAKE(&s->memory, s->errors, most_levels * s->blocks, err);
    if (link->detector && link->detector->kernel)
        s->suboptimal =
            (rf_vector_trials){link->detector, s->fresh.known_h, s->fresh.y,
                               .room = rf_arena_take(&s->memory, rf_detector_room(link->detector),
                                                     sizeof(rf_vc), err)};
    const bool stays_right =
        !book->coded && !estimated && !s->suboptimal.detector && link->evm == 0;
    if (most_levels == 1 || !stays_right)
        return s->memory.status;
    RF_TAKE(&s->memory, s->wrong.rows, POOL_FLOATS(s->fresh.detector), err);
    RF_TRY(trials_create(&s->retried, link->index, nr, false, link->strategy, &s->memory, err));
    return s->memory.status;
}

static rf_simulator *simulator_create(const rf_link *link, size_t most_levels, rf_error *err)
{
    rf_simulator *s = rf_alloc(1, sizeof *s, err);
    if (!s)
        return NULL;
    s->link = link;
    s->vector_work =
        link->index->book->count * link->index->book->slots * link->fading->channel->nr;
    s->blocks = (uint32_t)rf_unit_blocks(link->hold);
    s->sharing = s->blocks < RF_LANES ? __builtin_ctz(RF_LANES / s->blocks) : 0;
    if (simulator_equip(s, most_levels, err) == RF_OK)
        return s;
    simulator_free(s);
    return NULL;
}

static void count_error(rf_simulator *s, size_t level, const trials *t, unsigned lane,
                        uint32_t decision)
{
    rf_tally *tally = s->levels[level].tally;
    const uint32_t bits = (uint32_t)__builtin_popcount(decision ^ t->sent.label[lane]);
    block_errors before = {0, 0};
    if (s->errors) {
        block_errors *blocks = s->errors + level * s->blocks;
        if (tally->word_errors == 0)
            memset(blocks, 0, s->blocks * sizeof *blocks);
        before = blocks[t->block[lane]];
        blocks[t->block[lane]] = (block_errors){before.words + 1, before.bits + bits};
    }
    rf_moments_raise(&tally->words, before.words, 1);
    rf_moments_raise(&tally->bits, before.bits, bits);
    tally->failed_blocks += before.words == 0;
    tally->word_errors++;
    tally->bit_errors += bits;
    tally->antennas += s->link->index->support_of[decision] != t->sent.support[lane];
    rf_place_errors(s->link->fading, tally, t->snapshot[lane], bits);
}

static rf_vu decide_suboptimally(rf_vector_trials *job, trials *t, double sigma)
{
    rf_vu decisions;
    send_words(t, sigma);
    job->n0 = (float)(sigma * sigma);
    job->labels = (uint32_t *)&decisions;
    job->detector->kernel(job);
    job->labels = NULL;
    job->same_channel = true;
    return decisions;
}

static void run_trials(rf_simulator *s, size_t level, trials *t, unsigned lanes)
{
    if (!rf_unit_goes_on(s->unit, s->vector_work))
        return;
    const double sigma = s->levels[level].sigma;
    const rf_vu decisions = s->suboptimal.detector ? decide_suboptimally(&s->suboptimal, t, sigma)
                                                   : send_and_decide(t, sigma, lanes);
    const unsigned wrong = lanes & ~rf_vequal(decisions, t->sent.label);
    RF_FOR_LANES (lane, wrong)
        count_error(s, level, t, lane, decisions[lane]);
    if (wrong && level + 1 < s->level_count)
        pool_put(&s->wrong, t, wrong);
}

/* Takes the pool up the levels until it is empty. Those still wrong are put back in place, never
 * ahead of where the pool is being read. */
static void retry_wrong(rf_simulator *s)
{
    for (size_t level = 1; s->wrong.count > 0; level++) {
        const size_t count = s->wrong.count;
        s->wrong.count = 0;
        for (size_t first = 0; first < count; first += RF_LANES) {
            pool_get(&s->wrong, first, &s->retried);
            set_channel(s->retried.detector, s->retried.h, false);
            run_trials(s, level, &s->retried, rf_first_lanes(count - first));
        }
    }
}

/* One draw serves four symbols of a block, with 32 bits each. */
RF_INLINE rf_vu label_from(const rf_vu bits[4], rf_vu symbol, uint32_t words)
{
    const unsigned even = rf_vequal(symbol & 1, (rf_vu){0}),
                   low = rf_vequal(symbol & 2, (rf_vu){0});
    const rf_vu own = (rf_vu)rf_vblend(low, rf_vblend(even, (rf_vf)bits[0], (rf_vf)bits[1]),
                                       rf_vblend(even, (rf_vf)bits[2], (rf_vf)bits[3]));
    return rf_vmultiply(own, words).high;
}

/* A vector of trials within a unit: the first of its blocks, and the first of their symbols. */
typedef struct {
    uint32_t block, step;
} place;

RF_INLINE place next_place(const rf_simulator *s, place at)
{
    const uint32_t step = at.step + (1u << s->sharing);
    return step < s->link->hold ? (place){at.block, step} : (place){at.block + RF_LANES, 0};
}

RF_INLINE rf_vu blocks_at(const rf_simulator *s, place at)
{
    return at.block + (rf_viota() >> s->sharing);
}

RF_INLINE rf_vu symbols_at(const rf_simulator *s, place at)
{
    return at.step + (rf_viota() & ((1u << s->sharing) - 1));
}

RF_INLINE rf_vposition position_of(const rf_simulator *s, rf_vu block, rf_vu symbol)
{
    return rf_vpositions(s->unit->number * s->blocks * s->link->hold,
                         block * (uint32_t)s->link->hold + symbol);
}

static void draw_ahead(rf_simulator *s, place first)
{
    const rf_link *link = s->link;
    rf_vcounter data[AHEAD], *next = data;
    place at = first;
    for (size_t i = 0; i < AHEAD; i++, at = next_place(s, at)) {
        const rf_vu block = blocks_at(s, at), symbol = symbols_at(s, at);
        rf_start_counters(link->seed, RF_DRAW_NOISE, position_of(s, block, symbol), 0,
                          s->noise_words, s->noise + i * s->noise_words);
        if (at.step % 4 == 0)
            rf_start_counters(link->seed, RF_DRAW_DATA, position_of(s, block, symbol & ~3u), 0, 1,
                              next++);
    }
    rf_finish_counters(link->seed, (size_t)(next - data), data);
    next = data;
    at = first;
    for (size_t i = 0; i < AHEAD; i++, at = next_place(s, at)) {
        if (at.step % 4 == 0)
            s->data = *next++;
        s->labels[i] =
            label_from(s->data.bits, symbols_at(s, at), (uint32_t)link->index->book->count);
        prefetch_words(link->index, s->labels[i]);
    }
    rf_finish_counters(link->seed, AHEAD * s->noise_words, s->noise);
    rf_normals_from_counters(AHEAD * s->noise_words, s->noise);
}

/* The trials have their labels and their noise. */
RF_INLINE void run_place(rf_simulator *s, place at)
{
    const rf_link *link = s->link;
    const uint32_t hold = (uint32_t)link->hold;
    const rf_vu symbol = symbols_at(s, at);
    trials *t = &s->fresh;
    if (at.step == 0) {
        t->block = blocks_at(s, at);
        draw_link(&s->source, s->unit->number * s->blocks, t->block, s->levels[0].sigma, t);
        s->suboptimal.same_channel = false;
        if (!s->suboptimal.detector)
            set_channel(t->detector, t->known_h, hold > 1u << s->sharing);
    }
    if (link->evm > 0)
        add_distortion(&s->source, position_of(s, t->block, symbol), s->levels[0].sigma, t);
    s->unit->symbols = at.block * hold + at.step;
    run_trials(s, 0, t,
               rf_vless(rf_vfloat((rf_vi)((symbol - hold) & (t->block - s->used))), (rf_vf){0}));
    if (s->wrong.count >= POOL_TRIALS)
        retry_wrong(s);
}

static void run_sweep(rf_simulator *s, const rf_level *levels, size_t count)
{
    s->levels = levels;
    s->level_count = count;
    const uint64_t pass = s->source.source.pass_blocks;
    s->used = pass ? (uint32_t)RF_MIN(s->blocks,
                                      s->link->fading->choices - s->unit->number * s->blocks % pass)
                   : s->blocks;
    for (size_t level = 0; level < count; level++) {
        rf_tally *tally = levels[level].tally;
        tally->symbols = (double)(s->used * s->link->hold);
        tally->blocks = pass ? tally->symbols : s->blocks;
    }
    for (place at = {0, 0}; at.block < s->used && !s->unit->abandoned;) {
        draw_ahead(s, at);
        for (size_t i = 0; i < AHEAD && at.block < s->used; i++, at = next_place(s, at)) {
            s->fresh.sent.label = s->labels[i];
            s->fresh.noise = (rf_vc *)(s->noise + i * s->noise_words);
            run_place(s, at);
        }
    }
    if (s->wrong.rows)
        retry_wrong(s);
}

static void simulator_run(rf_simulator *s, rf_unit *unit)
{
    const rf_level *levels = unit->levels;
    const size_t count = unit->count;
    s->unit = unit;
    start_unit(&s->source, unit->number);
    if (s->ldpc.link)
        draw_frames(&s->ldpc, unit->number);
    for (size_t level = 0; level < count; level++)
        rf_tally_clear(levels[level].tally);
    if (s->wrong.rows) {
        run_sweep(s, levels, count);
        return;
    }
    for (size_t level = 0; level < count; level++) {
        if (s->ldpc.link)
            run_ldpc_unit(&s->ldpc, unit, levels + level);
        else if (s->trellis.link)
            run_trellis_unit(&s->trellis, unit, levels + level);
        else
            run_sweep(s, levels + level, 1);
    }
}

const rf_simulator_kernels RF_KERNEL(rf_simulator) = {simulator_create, simulator_run,
                                                      simulator_free};
