#include "replay/engine/simulator/fading.h"

#include <inttypes.h>
#include <libdeflate.h>
#include <math.h>
#include <string.h>

#include "common/limits.h"
#include "common/math/linalg.h"
#include "traces/blocks.h"

rf_status rf_knowledge_parse(const char *text, rf_knowledge *knowledge, rf_error *err)
{
    *knowledge = (rf_knowledge){RF_KNOWN_EXACTLY, 0};
    if (strcmp(text, "perfect") == 0)
        return RF_OK;
    if (strncmp(text, "ls:", 3) == 0)
        knowledge->kind = RF_KNOWN_FROM_PILOTS;
    else if (strncmp(text, "stale:", 6) == 0)
        knowledge->kind = RF_KNOWN_LATE;
    else
        return rf_misuse(err, "--estimate: '%.100s' is unknown; give perfect, ls:PILOTS or stale:K",
                         text);
    if (rf_parse_count(strchr(text, ':') + 1, 1, 1000000000, &knowledge->amount, err) != RF_OK)
        return rf_blame(err, "--estimate");
    return RF_OK;
}

static float *to_floats(rf_fading *fading, const double complex *values, size_t count,
                        rf_error *err)
{
    float *floats = values ? rf_arena_take(&fading->memory, 2 * count, sizeof *floats, err) : NULL;
    for (size_t i = 0; floats && i < 2 * count; i++)
        floats[i] = (float)((const double *)values)[i];
    return floats;
}

static rf_status prepare_mixture(rf_fading *fading, const rf_model *model, rf_error *err)
{
    enum { WIDEST_VECTOR = 16 };
    const size_t links = model->nr * model->nt;
    fading->stride = (2 * links + WIDEST_VECTOR - 1) / WIDEST_VECTOR * WIDEST_VECTOR;
    if (!RF_TAKE(&fading->memory, fading->mixture, model->mixed * (1 + 2 * links) * fading->stride,
                 err))
        return RF_FAILED;
    float *row = fading->mixture;
    for (size_t k = 0; k < model->mixed; k++) {
        const rf_model *part = model->components[k];
        for (size_t r = 0; r <= 2 * links; r++, row += fading->stride) {
            for (size_t i = 0; i < links; i++) {
                const double complex z =
                    r == 0 ? part->mean[i] : part->root[i * links + (r - 1) / 2] * (r % 2 ? 1 : I);
                row[2 * i] = (float)creal(z);
                row[2 * i + 1] = (float)cimag(z);
            }
        }
    }
    return RF_OK;
}

static rf_status prepare_model(rf_fading *fading, const rf_model *model, rf_error *err)
{
    if (fading->knowledge.kind == RF_KNOWN_LATE) {
        if (!model->gaussian || isnan(model->doppler))
            return rf_misuse(err,
                             "%s: --estimate stale needs a channel that changes gradually; "
                             "use a trace, or a Rayleigh or Rician model with doppler=",
                             fading->channel->name);
        fading->correlation =
            (float)j0(2 * M_PI * model->doppler * (double)fading->knowledge.amount);
    }
    if (!model->gaussian)
        return model->mixed ? prepare_mixture(fading, model, err) : RF_OK;
    const size_t links = model->nr * model->nt;
    fading->spread = model->root ? 1 : (float)model->spread;
    fading->mean = to_floats(fading, rf_model_has_mean(model) ? model->mean : NULL, links, err);
    fading->root = to_floats(fading, model->root, links * links, err);
    if (!model->root) {
        fading->rx_root = to_floats(fading, model->rx_root, model->nr * model->nr, err);
        fading->tx_root = to_floats(fading, model->tx_root, model->nt * model->nt, err);
    }
    return fading->memory.status;
}

static void add_choice(rf_fading *fading, size_t snapshot)
{
    fading->block_sizes[rf_time_block_of(fading, snapshot)]++;
    fading->slice_sizes[rf_slice_of(fading, snapshot)]++;
    fading->choices++;
}

/* Pairs each snapshot of one instant with that of the same subcarrier at an earlier one. */
static rf_status pair_instants(rf_fading *fading, size_t now, size_t earlier, rf_error *err)
{
    const rf_trace *trace = fading->channel->trace;
    const size_t end = rf_trace_instant_end(trace, now);
    const size_t count = rf_trace_instant_end(trace, earlier) - earlier;
    for (size_t next = 0; now < end; now++) {
        const int32_t subcarrier = rf_trace_tag(trace, now).subcarrier;
        for (size_t tried = 0; tried < count; tried++) {
            const rf_stale_pair pair = {(uint32_t)now, (uint32_t)(earlier + next++ % count)};
            if (rf_trace_tag(trace, pair.earlier).subcarrier != subcarrier)
                continue;
            RF_TRY(rf_spool_append(fading->stale_pairs, &pair, sizeof pair, err));
            fading->stale_print = libdeflate_crc32(fading->stale_print, &pair, sizeof pair);
            add_choice(fading, now);
            break;
        }
    }
    return RF_OK;
}

/* Each receive chain of an Intel 5300 turns by a random multiple of 90 degrees with every packet.
 * That leaves a known channel's error rates alone, but makes a still channel look hopelessly stale.
 * Independent Rayleigh draws never lose as much of their difference to the antennas' phases. */
static void warn_of_phase_jumps(const rf_fading *fading, rf_error *err)
{
    enum { MOST_LOOKS = 4096 };
    const rf_trace *trace = fading->channel->trace;
    const uint64_t looks = RF_MIN(fading->choices, (uint64_t)MOST_LOOKS);
    float complex scratch[2][RF_MAX_LINKS];
    double energy = 0, shared = 0, shared_by_rows = 0;
    for (uint64_t look = 0; look < looks; look++) {
        rf_stale_pair room;
        const rf_stale_pair *pair = rf_spool_view(
            fading->stale_pairs, look * fading->choices / looks * sizeof room, sizeof room, &room);
        const float complex *now = rf_trace_matrix(trace, pair->now, scratch[0]);
        const float complex *earlier = rf_trace_matrix(trace, pair->earlier, scratch[1]);
        double complex whole = 0;
        for (size_t r = 0; r < trace->nr; r++) {
            double complex row = 0;
            for (size_t link = r * trace->nt; link < (r + 1) * trace->nt; link++) {
                row += (double complex)now[link] * conj(earlier[link]);
                energy += rf_norm2(now[link]) + rf_norm2(earlier[link]);
            }
            whole += row;
            shared_by_rows += 2 * cabs(row);
        }
        shared += 2 * cabs(whole);
    }
    const double change = energy - shared, change_by_rows = energy - shared_by_rows;
    if (change > 1e-3 * energy && change > 5 * change_by_rows)
        rf_warn(err,
                "%s: %.0f%% of the stale estimate's error is the phases of single receive "
                "antennas; if the radio's chains jump, as an Intel 5300's do, the rates measure "
                "that and not the channel; pick one antenna with --rx",
                fading->channel->name, 100 * (1 - change_by_rows / change));
}

/* Instants are counted by their numbers, since lost and cut ones leave holes. A count that starts
 * again is another recording, like another source. *early gets the snapshots that come too soon in
 * theirs to have a partner. */
static rf_status pair_by_numbers(rf_fading *fading, const rf_trace *trace, size_t *early,
                                 rf_error *err)
{
    const uint64_t delay = fading->knowledge.amount;
    rf_snapshot_tag last = {0};
    uint64_t first = 0;
    for (size_t now = 0, earlier = 0, end; now < trace->count; now = end) {
        const rf_snapshot_tag tag = rf_trace_tag(trace, now);
        end = rf_trace_instant_end(trace, now);
        if (now == 0 || tag.source != last.source || tag.instant < last.instant) {
            earlier = now;
            first = tag.instant;
        }
        last = tag;
        *early += tag.instant - first < delay ? end - now : 0;
        while (tag.instant - rf_trace_tag(trace, earlier).instant > delay)
            earlier = rf_trace_instant_end(trace, earlier);
        if (tag.instant - rf_trace_tag(trace, earlier).instant == delay)
            RF_TRY(pair_instants(fading, now, earlier, err));
    }
    return RF_OK;
}

static rf_status find_stale_pairs(rf_fading *fading, const rf_trace *trace, rf_error *err)
{
    const char *name = fading->channel->name;
    const uint64_t delay = fading->knowledge.amount;
    size_t early = 0;
    if (!(fading->stale_pairs = rf_spool_create(err)))
        return RF_FAILED;
    RF_TRY(pair_by_numbers(fading, trace, &early, err));
    const size_t unpaired = trace->count - early - fading->choices;
    if (fading->choices == 0)
        return rf_fail(err, "%s: no snapshot has one %" PRIu64 " instants before it; %s", name,
                       delay,
                       unpaired ? "lost and cut instants count too, so give --estimate stale a "
                                  "multiple of the step between those that are left"
                                : "choose a shorter delay in --estimate stale");
    if (unpaired)
        rf_note(err,
                "%s: %zu of %zu snapshots are not replayed, since the one %" PRIu64
                " instants before each was lost or cut",
                name, unpaired, trace->count, delay);
    RF_TRY(rf_spool_seal(fading->stale_pairs, err));
    warn_of_phase_jumps(fading, err);
    return RF_OK;
}

static rf_status prepare_trace(rf_fading *fading, const rf_trace *trace, rf_error *err)
{
    if (trace->count >= UINT32_MAX)
        return rf_fail(err, "%s: has more than the %u snapshots that can be replayed; cut it",
                       fading->channel->name, UINT32_MAX - 1);
    rf_blocks blocks;
    RF_TRY(rf_blocks_find(trace, RF_TIME_BLOCKS, &blocks, err));
    fading->time_blocks = blocks.count;
    fading->independent = blocks.independent;
    fading->slice_step = ((uint64_t)RF_SLICES << 48) / trace->count;
    for (size_t b = 0; b < RF_TIME_BLOCKS; b++)
        fading->block_starts[b] = b < blocks.count ? (uint32_t)blocks.starts[b] : UINT32_MAX;
    rf_blocks_free(&blocks);
    if (fading->knowledge.kind == RF_KNOWN_LATE)
        return find_stale_pairs(fading, trace, err);
    for (size_t snapshot = 0; snapshot < trace->count; snapshot++)
        add_choice(fading, snapshot);
    return RF_OK;
}

rf_status rf_fading_prepare(const rf_channel *channel, rf_knowledge knowledge, rf_fading *fading,
                            rf_error *err)
{
    *fading = (rf_fading){.channel = channel, .knowledge = knowledge};
    return channel->trace ? prepare_trace(fading, channel->trace, err)
                          : prepare_model(fading, channel->model, err);
}

void rf_fading_free(rf_fading *fading)
{
    rf_spool_free(fading->stale_pairs);
    rf_arena_free(&fading->memory);
}
