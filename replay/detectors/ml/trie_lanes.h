/* The search of one support's trie, for all the trials that need it at once.
 *
 * A vector measures the children of one node. Those within the radius are packed together, from
 * whichever trial, and opened a vector at a time. That is breadth first within a vector, so there
 * are few branches to mispredict, and depth first beyond, so the radius shrinks as words are
 * found and the room stays small. */
#pragma once

#include "replay/detectors/ml/bound_lanes.h"

static void open_nodes(detector *d, const rf_support *support, size_t level, size_t count);

static void score_words(detector *d, rf_vu trial, rf_vu place, rf_vf metric, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const uint32_t lane = trial[i];
        if (d->settling) {
            judge_exactly(d, d->index->labels[place[i]]);
            continue;
        }
        const float best = d->best[lane], worse = RF_MAX(best, metric[i]);
        d->second[lane] = RF_MIN(d->second[lane], worse);
        d->place[lane] = metric[i] < best ? place[i] : d->place[lane];
        d->best[lane] = RF_MIN(best, metric[i]);
    }
}

/* Takes the first `count` waiting children of a level down to the next. */
static void descend(detector *d, const rf_support *support, size_t level, rf_vu first_child,
                    size_t count)
{
    const frontier *from = &d->frontiers[level];
    const factor f = factor_of(d, support, support->width);
    const rf_vu origin = (rf_vu)rf_vload((const float *)from->origin);
    const rf_vc value = {rf_vload(from->re), rf_vload(from->im)};
    const rf_vu trial = (rf_vu)rf_vpermute((rf_vf)from->trial, origin);
    const rf_vu node = (rf_vu)rf_vpermute((rf_vf)first_child, origin) + origin / RF_LANES;
    const rf_vc centre = rf_vc_permute(from->centres[level], origin);
    const rf_vc error = {value.re - centre.re, value.im - centre.im};
    const rf_vf distance =
        rf_vfma(rf_vpermute(f.d[level], trial), rf_vc_add_norm((rf_vf){0}, error),
                rf_vpermute(from->distance, origin));
    if (level == 0) {
        score_words(d, trial, node, distance + rf_vpermute(d->floor, trial), count);
        return;
    }
    frontier *to = &d->frontiers[level - 1];
    to->trial = trial;
    to->node = node;
    to->distance = distance;
    for (size_t i = 0; i < level; i++)
        to->centres[i] = rf_vc_mac(rf_vc_permute(from->centres[i], origin),
                                   rf_vc_permute(column_of(f, level)[i], trial), negated(value));
    open_nodes(d, support, level - 1, count);
}

/* How far, squared, each open node's children may lie from its centre. */
RF_INLINE rf_vf allowance(const detector *d, const rf_support *support, size_t level)
{
    const frontier *at = &d->frontiers[level];
    const rf_vf inverse = factor_of(d, support, support->width).inverse[level];
    return (rf_vpermute(metric_limit(d) - d->floor, at->trial) - at->distance) *
           rf_vpermute(inverse, at->trial);
}

static void open_nodes(detector *d, const rf_support *support, size_t level, size_t count)
{
    frontier *at = &d->frontiers[level];
    const rf_trie_node *nodes = d->index->nodes;
    const float *all_re = d->index->re, *all_im = d->index->im;
    const rf_vc *centre = &at->centres[level];
    float allowed[RF_LANES], first_child[RF_LANES] = {0};
    rf_vstore(allowed, allowance(d, support, level));
    size_t waiting = 0, work = 4;
    for (uint32_t parent = 0; parent < count; parent++) {
        const rf_trie_node node = nodes[at->node[parent]];
        memcpy(&first_child[parent], &node.first, sizeof node.first);
        for (uint32_t child = 0; child < node.count; child += RF_LANES, work++) {
            const rf_vf re = rf_vload(all_re + node.values + child);
            const rf_vf im = rf_vload(all_im + node.values + child);
            const rf_vc error = {re - centre->re[parent], im - centre->im[parent]};
            const unsigned near =
                rf_vless(rf_vc_add_norm((rf_vf){0}, error), rf_vsplat(allowed[parent])) &
                rf_first_lanes(node.count - child);
            const rf_vu packing = rf_vpacking(near);
            rf_vstore(at->re + waiting, rf_vpermute(re, packing));
            rf_vstore(at->im + waiting, rf_vpermute(im, packing));
            rf_vstore((float *)at->origin + waiting,
                      (rf_vf)(packing * RF_LANES + (child * RF_LANES + parent)));
            waiting += rf_count_lanes(near);
            if (waiting < RF_LANES)
                continue;
            descend(d, support, level, (rf_vu)rf_vload(first_child), RF_LANES);
            waiting -= RF_LANES;
            memcpy(at->re, at->re + RF_LANES, sizeof(rf_vf));
            memcpy(at->im, at->im + RF_LANES, sizeof(rf_vf));
            memcpy(at->origin, at->origin + RF_LANES, sizeof(rf_vf));
            rf_vstore(allowed, allowance(d, support, level));
        }
    }
    d->work += work;
    if (waiting > 0)
        descend(d, support, level, (rf_vu)rf_vload(first_child), waiting);
}

/* Scores, in these lanes, every word of the support that is within the limit. */
static void search_trie(detector *d, const rf_support *support, unsigned lanes)
{
    frontier *top = &d->frontiers[support->width - 1];
    top->trial = rf_vpacking(lanes);
    top->node = rf_vsplat_u(support->root);
    top->distance = (rf_vf){0};
    for (size_t i = 0; i < support->width; i++)
        top->centres[i] = rf_vc_permute(d->centres[i], top->trial);
    open_nodes(d, support, support->width - 1, rf_count_lanes(lanes));
}

static uint32_t nearest_child(const rf_index *index, rf_trie_node node, float re, float im)
{
    rf_vf least = rf_vsplat(INFINITY);
    rf_vu where = {0};
    for (uint32_t child = 0; child < node.count; child += RF_LANES) {
        const rf_vc error = {rf_vload(index->re + node.values + child) - re,
                             rf_vload(index->im + node.values + child) - im};
        const rf_vf distance =
            rf_vblend(rf_first_lanes(node.count - child), rf_vc_add_norm((rf_vf){0}, error), least);
        where = rf_vif_less(distance, least, rf_viota() + child, where);
        least = rf_vmin(distance, least);
    }
    rf_vf overall = least;
    RF_UNROLLED
    for (uint32_t half = RF_LANES / 2; half > 0; half /= 2)
        overall = rf_vmin(overall, rf_vpermute(overall, rf_viota() ^ half));
    const unsigned lanes = rf_vequal((rf_vu)overall, (rf_vu)least);
    return lanes ? where[__builtin_ctz(lanes)] : 0;
}

/* A good word of the support for each of these lanes: the nearest child at every level. Uses up
 * the centres. */
static inline void dive(detector *d, const rf_support *support, unsigned lanes, uint32_t *labels)
{
    const rf_index *index = d->index;
    const factor f = factor_of(d, support, support->width);
    /* Arrays, since changing one lane of a vector would make each trial wait for the last. */
    uint32_t at[RF_LANES];
    float re[RF_LANES] = {0}, im[RF_LANES] = {0};
    for (size_t lane = 0; lane < RF_LANES; lane++)
        at[lane] = support->root;
    for (size_t level = support->width; level-- > 0;) {
        const rf_vc *centre = &d->centres[level];
        RF_FOR_LANES (lane, lanes) {
            const rf_trie_node node = index->nodes[at[lane]];
            const uint32_t child = nearest_child(index, node, centre->re[lane], centre->im[lane]);
            re[lane] = index->re[node.values + child];
            im[lane] = index->im[node.values + child];
            at[lane] = node.first + child;
        }
        for (size_t i = 0; i < level; i++)
            d->centres[i] = rf_vc_mac(d->centres[i], column_of(f, level)[i],
                                      (rf_vc){-rf_vload(re), -rf_vload(im)});
    }
    RF_FOR_LANES (lane, lanes)
        labels[lane] = index->labels[at[lane]];
}
