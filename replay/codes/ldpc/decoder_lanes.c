/* decoder.c with one frame in each lane. Offset min-sum takes a whole batch at once, in bytes. The
 * other rules take it in four parts, in floats. */
#include "common/math/decay_lanes.h"
#include "common/math/simd_bytes.h"
#include "replay/codes/ldpc/decoder.h"

/* Either kind has its sign in the top bit of a lane. */
typedef union {
    rf_vb bytes;
    rf_vf floats;
} soft_values;

typedef struct {
    const uint32_t *bits;
    size_t count;
    soft_values *messages, *before, *after, *told;
} check_node;

/* One of the two is at most RF_STRONGEST_STEPS, so no sum here saturates. */
RF_INLINE rf_vb offset_minimum(rf_vb a, rf_vb b)
{
    const rf_vb lesser = rf_vbmin(a, b);
    const rf_vb by_gap = rf_vbexcess(rf_vbadd(lesser, rf_vbsplat(RF_OFFSET_REACH)), rf_vbmax(a, b));
    return rf_vbexcess(lesser, (rf_vb)((rf_vbu)rf_vbmin(by_gap, rf_vbadd(lesser, lesser)) >> 2));
}

RF_INLINE void update_in_bytes(check_node c, bool flooding)
{
    rf_vb least = rf_vbsplat(RF_STRONGEST_STEPS), others = least, signs = {0};
    for (size_t i = 0; i < c.count; i++) {
        const rf_vb told = rf_vbsubtract(c.before[c.bits[i]].bytes, c.messages[i].bytes);
        const rf_vb size = rf_vbabs(told);
        c.told[i].bytes = told;
        signs ^= told;
        others = offset_minimum(others, rf_vbmax(size, least));
        least = rf_vbmin(least, size);
    }
    const rf_vb usual = offset_minimum(others, least), change = usual ^ others;
    for (size_t i = 0; i < c.count; i++) {
        rf_vb *bit = &c.after[c.bits[i]].bytes;
        const rf_vb told = c.told[i].bytes, negative = (signs ^ told) < 0;
        const rf_vb rest = flooding ? rf_vbsubtract(*bit, c.messages[i].bytes) : told;
        const rf_vb size = usual ^ (change & (rf_vbabs(told) == least));
        const rf_vb message = rf_vbsubtract(size ^ negative, negative),
                    sum = rf_vbadd(rest, message);
        *bit = sum;
        /* The two largest sizes, 127 and 128, are the two that become negative. */
        c.messages[i].bytes = message & ((rf_vb)((rf_vbu)rf_vbabs(sum) + 1) >= 0);
    }
}

/* Sum-product works on the odds exp(-|L|) that a sign is wrong, which keep their precision. */
RF_INLINE rf_vf join(rf_check_rule rule, rf_vf a, rf_vf b)
{
    return rule == RF_MIN_SUM ? rf_vmin(a, b) : (a + b) / rf_vfma(a, b, rf_vsplat(1));
}

RF_INLINE void update_in_floats(check_node c, rf_check_rule rule)
{
    const uint32_t sign = 0x80000000u;
    soft_values *own = c.told + c.count, *earlier = own + c.count;
    const rf_vf nothing = rf_vsplat(rule == RF_MIN_SUM ? RF_STRONGEST_MINIMUM : 0);
    rf_vf others = nothing;
    rf_vu signs = {0};
    for (size_t i = 0; i < c.count; i++) {
        const rf_vf told = c.told[i].floats = c.before[c.bits[i]].floats - c.messages[i].floats;
        const rf_vf size = (rf_vf)((rf_vu)told & ~sign);
        signs ^= (rf_vu)told;
        own[i].floats = rule == RF_MIN_SUM ? size : rf_vdecay(size);
        earlier[i].floats = others;
        others = join(rule, others, own[i].floats);
    }
    others = nothing;
    for (size_t i = c.count; i-- > 0; others = join(rule, others, own[i].floats)) {
        rf_vf size = join(rule, others, earlier[i].floats);
        if (rule == RF_SUM_PRODUCT)
            size = rf_vminus_log(rf_vmax(size, rf_vsplat(expf(-RF_STRONGEST_MESSAGE))));
        const rf_vf message = (rf_vf)((rf_vu)size ^ ((signs ^ (rf_vu)c.told[i].floats) & sign));
        c.after[c.bits[i]].floats = c.after[c.bits[i]].floats - c.messages[i].floats + message;
        c.messages[i].floats = message;
    }
}

RF_INLINE uint64_t negative_lanes(rf_check_rule rule, rf_vb values)
{
    return rule == RF_OFFSET_MIN_SUM ? rf_vbsigns(values)
                                     : rf_vless(rf_vfloat((rf_vi)values), (rf_vf){0});
}

/* Looks no further once all the open frames have failed a check. */
RF_INLINE uint64_t satisfied(const rf_tanner_graph *g, rf_check_rule rule, const soft_values *llrs,
                             uint64_t open)
{
    for (size_t c = 0; c < g->checks && open; c++) {
        rf_vb signs = {0};
        for (uint32_t e = g->bits_of.starts[c]; e < g->bits_of.starts[c + 1]; e++)
            signs ^= llrs[g->bits_of.at[e]].bytes;
        open &= ~negative_lanes(rule, signs);
    }
    return open;
}

/* The room starts with the soft bits of the frames from `first` on. */
RF_INLINE void decode(const rf_ldpc_batch *batch, rf_check_rule rule, bool flooding, size_t first)
{
    const rf_tanner_graph *g = batch->graph;
    const uint32_t *starts = g->bits_of.starts, *bits = g->bits_of.at;
    const size_t checks = g->checks;
    soft_values *llrs = batch->room, *copy = llrs + g->bits, *messages = copy + g->bits,
                *told = messages + g->edges;
    memset(messages, 0, g->edges * sizeof *messages);
    uint64_t open = UINT64_MAX >> (64 - (rule == RF_OFFSET_MIN_SUM ? RF_BYTE_LANES : RF_LANES));
    for (size_t left = batch->decoder->iterations; open; left--) {
        soft_values *before = flooding ? memcpy(copy, llrs, g->bits * sizeof *llrs) : llrs;
        for (size_t c = 0; c < checks; c++) {
            const check_node node = {bits + starts[c],
                                     starts[c + 1] - starts[c],
                                     messages + starts[c],
                                     before,
                                     llrs,
                                     told};
            if (rule == RF_OFFSET_MIN_SUM)
                update_in_bytes(node, flooding);
            else
                update_in_floats(node, rule);
        }
        const uint64_t ending = left > 1 ? satisfied(g, rule, llrs, open) : open;
        for (size_t i = 0; ending && i < g->bits; i++)
            batch->decisions[i] |= (negative_lanes(rule, llrs[i].bytes) & ending) << first;
        open &= ~ending;
    }
}

RF_INLINE rf_vb quantize(const float *llrs)
{
    const float rounder = 0x1.8p23f; /* leaves a whole number in the low bits of a sum */
    rf_vi steps[4];
    RF_UNROLLED
    for (size_t i = 0; i < 4; i++) {
        const rf_vf scaled = rf_vload(llrs + i * RF_LANES) * (float)RF_LLR_STEPS;
        const rf_vf kept = rf_vmin(rf_vmax(scaled, rf_vsplat(INT8_MIN)), rf_vsplat(INT8_MAX));
        steps[i] = (rf_vi)(kept + rounder) - (rf_vi)rf_vsplat(rounder);
    }
    return rf_vbpack(steps);
}

void RF_KERNEL(rf_ldpc_decode)(const rf_ldpc_batch *batch)
{
    const size_t bits = batch->graph->bits;
    const bool flooding = batch->decoder->schedule == RF_FLOODING;
    memset(batch->decisions, 0, bits * sizeof *batch->decisions);
    if (batch->decoder->rule == RF_OFFSET_MIN_SUM) {
        for (size_t i = 0; i < bits; i++)
            ((rf_vb *)batch->room)[i] = quantize(batch->llrs + i * RF_BYTE_LANES);
        if (flooding)
            decode(batch, RF_OFFSET_MIN_SUM, true, 0);
        else
            decode(batch, RF_OFFSET_MIN_SUM, false, 0);
        return;
    }
    for (size_t first = 0; first < RF_BYTE_LANES; first += RF_LANES) {
        for (size_t i = 0; i < bits; i++) /* adding 0 leaves no -0 */
            ((rf_vf *)batch->room)[i] = rf_vload(batch->llrs + i * RF_BYTE_LANES + first) + 0.0f;
        if (batch->decoder->rule == RF_MIN_SUM)
            decode(batch, RF_MIN_SUM, flooding, first);
        else
            decode(batch, RF_SUM_PRODUCT, flooding, first);
    }
}
