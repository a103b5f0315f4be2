#include "replay/codes/ldpc/graph.h"

static void gather(rf_adjacency lists, size_t owners, const rf_tanner_edge *edges, size_t count,
                   bool by_check)
{
    for (const rf_tanner_edge *e = edges; e < edges + count; e++)
        lists.starts[by_check ? e->check : e->bit]++;
    for (size_t i = 0; i < owners; i++)
        lists.starts[i + 1] += lists.starts[i];
    for (const rf_tanner_edge *e = edges + count; e > edges; e--)
        lists.at[--lists.starts[by_check ? e[-1].check : e[-1].bit]] =
            by_check ? e[-1].bit : e[-1].check;
}

rf_tanner_graph *rf_tanner_graph_create(size_t bits, size_t checks, const rf_tanner_edge *edges,
                                        size_t count, rf_error *err)
{
    rf_tanner_graph *g = rf_alloc(1, sizeof *g, err);
    if (!g)
        return NULL;
    *g = (rf_tanner_graph){bits, checks, count, .sent = bits};
    RF_TAKE(&g->memory, g->bits_of.starts, checks + 1, err);
    RF_TAKE(&g->memory, g->bits_of.at, count, err);
    RF_TAKE(&g->memory, g->checks_of.starts, bits + 1, err);
    RF_TAKE(&g->memory, g->checks_of.at, count, err);
    if (g->memory.status != RF_OK) {
        rf_tanner_graph_free(g);
        return NULL;
    }
    gather(g->bits_of, checks, edges, count, true);
    gather(g->checks_of, bits, edges, count, false);
    for (size_t c = 0; c < checks; c++)
        g->widest = RF_MAX(g->widest, g->bits_of.starts[c + 1] - g->bits_of.starts[c]);
    return g;
}

void rf_tanner_graph_free(rf_tanner_graph *graph)
{
    if (graph)
        rf_arena_free(&graph->memory);
    free(graph);
}

/* A bit counts as known once it has a step, which may be before its checks are told. */
static void find_last_bit(rf_peeling *p, uint32_t check)
{
    const rf_adjacency bits = p->graph->bits_of;
    for (uint32_t e = bits.starts[check]; e < bits.starts[check + 1]; e++) {
        if (!p->known[bits.at[e]])
            p->steps[p->step_count++] = (rf_tanner_edge){check, bits.at[e]};
        p->known[bits.at[e]] = true;
    }
}

static void tell_checks(rf_peeling *p, uint32_t bit)
{
    const rf_adjacency checks = p->graph->checks_of;
    for (uint32_t e = checks.starts[bit]; e < checks.starts[bit + 1]; e++)
        if (--p->unknown[checks.at[e]] == 1)
            find_last_bit(p, checks.at[e]);
}

static void follow_from(rf_peeling *p, size_t step)
{
    for (; step < p->step_count; step++)
        tell_checks(p, p->steps[step].bit);
}

rf_status rf_peeling_start(rf_peeling *p, const rf_tanner_graph *graph, rf_arena *memory,
                           rf_error *err)
{
    *p = (rf_peeling){.graph = graph};
    RF_TAKE(memory, p->known, graph->bits, err);
    RF_TAKE(memory, p->unknown, graph->checks, err);
    RF_TAKE(memory, p->steps, graph->checks, err);
    RF_TRY(memory->status);
    for (uint32_t c = 0; c < graph->checks; c++)
        if ((p->unknown[c] = graph->bits_of.starts[c + 1] - graph->bits_of.starts[c]) == 1)
            find_last_bit(p, c);
    follow_from(p, 0);
    return RF_OK;
}

bool rf_peeling_give(rf_peeling *p, uint32_t bit)
{
    if (p->known[bit])
        return false;
    const size_t before = p->step_count;
    p->known[bit] = true;
    tell_checks(p, bit);
    follow_from(p, before);
    return true;
}
