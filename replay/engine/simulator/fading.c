#include "replay/engine/simulator/fading.h"

#include <math.h>

#include "common/limits.h"
#include "common/math/linalg.h"
#include "replay/engine/simulator/stale_pairs.h"
#include "traces/blocks.h"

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
    const uint64_t delay = rf_knowledge_delay(fading->knowledge);
    char name[RF_KNOWLEDGE_NAME_BYTES];
    if (delay && !rf_changes_gradually(fading->channel))
        return rf_misuse(err,
                         "%s: --estimate %s needs a channel that changes gradually; "
                         "use a trace, or a Rayleigh or Rician model with doppler=",
                         fading->channel->name, rf_knowledge_name(fading->knowledge, name));
    if (delay)
        fading->correlation = (float)j0(2 * M_PI * model->doppler * (double)delay);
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
    if (rf_knowledge_delay(fading->knowledge))
        return rf_stale_pairs_find(fading, trace, err);
    for (size_t snapshot = 0; snapshot < trace->count; snapshot++)
        rf_add_choice(fading, snapshot);
    return RF_OK;
}

rf_status rf_fading_prepare(const rf_channel *channel, rf_knowledge knowledge, rf_fading *fading,
                            rf_error *err)
{
    *fading = (rf_fading){.channel = channel, .knowledge = knowledge};
    return channel->trace ? prepare_trace(fading, channel->trace, err)
                          : prepare_model(fading, channel->model, err);
}

static rf_snapshot_tag tag_of(const rf_fading *fading, uint64_t choice)
{
    rf_stale_pair pair = {.now = (uint32_t)choice};
    if (fading->stale_pairs)
        pair = *(const rf_stale_pair *)rf_spool_view(fading->stale_pairs, choice * sizeof pair,
                                                     sizeof pair, &pair);
    return rf_trace_tag(fading->channel->trace, pair.now);
}

/* How many choices on one side, of the `room` there, share the instant. Strides double while they
 * stay inside it, and then halve. */
static uint32_t reach_of(const rf_fading *fading, uint32_t choice, bool later, uint64_t room)
{
    const rf_snapshot_tag own = tag_of(fading, choice);
    uint64_t reach = 0;
    bool growing = true;
    for (uint64_t stride = 1; stride > 0; stride = growing ? 2 * stride : stride / 2) {
        const uint64_t tried = reach + stride;
        const rf_snapshot_tag tag =
            tried > room ? own : tag_of(fading, later ? choice + tried : choice - tried);
        const bool inside = tried <= room && rf_same_instant(&own, &tag);
        reach = inside ? tried : reach;
        growing &= inside;
    }
    return (uint32_t)reach;
}

rf_packet rf_packet_around(const rf_fading *fading, uint32_t choice)
{
    const uint32_t before = reach_of(fading, choice, false, choice);
    return (rf_packet){choice - before,
                       before + 1 + reach_of(fading, choice, true, fading->choices - 1 - choice)};
}

void rf_fading_free(rf_fading *fading)
{
    rf_spool_free(fading->stale_pairs);
    rf_arena_free(&fading->memory);
}
