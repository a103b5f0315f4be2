/* The twelve codes of IEEE 802.11n, whole: neither shortened nor punctured. */
#include <math.h>
#include <stdio.h>

#include "replay/codes/ldpc/kinds.h"
#include "replay/codes/ldpc/matrices.h"

static rf_tanner_graph *lift(const rf_wifi_matrix *m, rf_error *err)
{
    const uint32_t z = (uint32_t)m->n / RF_WIFI_COLUMNS, checks = (uint32_t)(m->n - m->k);
    rf_tanner_edge *edges = rf_alloc(checks * RF_WIFI_COLUMNS, sizeof *edges, err);
    if (!edges)
        return NULL;
    size_t count = 0;
    for (uint32_t check = 0; check < checks; check++) {
        const int8_t *shifts = m->shifts[check / z];
        for (uint32_t column = 0; column < RF_WIFI_COLUMNS; column++)
            if (shifts[column] >= 0)
                edges[count++] =
                    (rf_tanner_edge){check, column * z + (check + (uint8_t)shifts[column]) % z};
    }
    rf_tanner_graph *graph = rf_tanner_graph_create(m->n, checks, edges, count, err);
    free(edges);
    return graph;
}

static double distance(const rf_wifi_matrix *m, size_t n, size_t k)
{
    return fabs((double)m->n - (double)n) + fabs((double)m->k - (double)k);
}

static rf_status build(const rf_spec *spec, const char *path, rf_code *code, rf_error *err)
{
    (void)path;
    size_t n = 0, k = 0;
    RF_TRY(rf_ldpc_read_size(spec, &n, &k, err));
    const rf_wifi_matrix *all = rf_wifi_matrices, *nearest = all;
    for (const rf_wifi_matrix *m = all; m < all + RF_WIFI_CODES; m++)
        nearest = distance(m, n, k) < distance(nearest, n, k) ? m : nearest;
    if (distance(nearest, n, k) > 0) {
        const rf_wifi_matrix *rates = nearest - (nearest - all) % 4;
        return rf_misuse(err,
                         "%.200s: 802.11n has no such code; the nearest is wifi:n=%zu:k=%zu. At "
                         "that n, k is %zu, %zu, %zu or %zu, and n is 648, 1296 or 1944",
                         spec->text, nearest->n, nearest->k, rates[0].k, rates[1].k, rates[2].k,
                         rates[3].k);
    }
    snprintf(code->name, sizeof code->name, "wifi:n=%zu:k=%zu", n, k);
    return (code->graph = lift(nearest, err)) ? rf_ldpc_complete(spec, code, err) : RF_FAILED;
}

const rf_code_kind rf_wifi_code = {"wifi", "n|k|" RF_DECODER_KEYS, build, rf_ldpc_frame};
