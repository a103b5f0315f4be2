#include "replay/design/cost/cost.h"

#include <math.h>

#include "common/math/linalg.h"
#include "replay/design/cost/confusion.h"

static const double at_zero = 0.25, steepness = 1.17;

rf_status rf_cost_create(const rf_cost_model *model, rf_cost *cost, rf_arena *memory, rf_error *err)
{
    const size_t terms = model->nt * model->nt;
    *cost = (rf_cost){.model = model};
    RF_TAKE(memory, cost->features, terms, err);
    RF_TAKE(memory, cost->factors, terms, err);
    RF_TAKE(memory, cost->moments, terms * RF_CONFUSION_LANES, err);
    RF_TAKE(memory, cost->scratch, model->affinity ? rf_affinity_scratch(model->affinity) : 0, err);
    return memory->status;
}

double rf_cost_sharpness(const rf_cost_model *model, double snr_db)
{
    return steepness / 4 * pow(10, snr_db / 10) / model->scale;
}

double rf_cost_work(const rf_cost_model *model, size_t antennas, size_t snapshots)
{
    const double terms = (double)(antennas * antennas), nt = (double)model->nt;
    const rf_affinity_model *g = model->affinity;
    if (!g)
        return 50 + 6 * terms + (double)snapshots * (0.2 + 0.045 * terms);
    const double nr = (double)g->nr;
    if (g->covariance)
        return (double)model->components *
               (60 + 2 * nr * nr * (nt * ((double)antennas + 2) + 2 * nr));
    return 20 + 4 * nt + nr * (g->centred ? 2 : 4 + 3 * nt) + (g->tx_root ? 3 * nt * nt : 0);
}

static size_t list_terms(rf_cost *cost, double sharpness, const double complex *d,
                         const uint32_t *on, size_t count)
{
    const uint32_t nt = (uint32_t)cost->model->nt;
    size_t terms = 0;
    for (size_t a = 0; a < count; a++) {
        const uint32_t t = on[a];
        cost->features[terms] = t * nt + t;
        cost->factors[terms++] = (float)(sharpness * rf_norm2(d[t]));
        for (size_t b = a + 1; b < count; b++) {
            const uint32_t u = on[b];
            const double complex product = 2 * sharpness * d[t] * conj(d[u]);
            cost->features[terms] = t * nt + u;
            cost->factors[terms++] = (float)creal(product);
            cost->features[terms] = u * nt + t;
            cost->factors[terms++] = (float)cimag(product);
        }
    }
    return terms;
}

/* slope += scale * G d, for the G whose entries come in the order of list_terms. */
static void add_product(const float *g, double scale, const double complex *d, const uint32_t *on,
                        size_t count, double complex *slope)
{
    for (size_t a = 0; a < count; a++) {
        slope[on[a]] += scale * *g++ * d[on[a]];
        for (size_t b = a + 1; b < count; b++, g += 2) {
            const double complex entry = CMPLX(scale * g[0], scale * g[1]);
            slope[on[a]] += entry * d[on[b]];
            slope[on[b]] += conj(entry) * d[on[a]];
        }
    }
}

static double cost_under_model(rf_cost *cost, double sharpness, const double complex *d,
                               const uint32_t *on, size_t count, double complex *slope)
{
    const rf_cost_model *model = cost->model;
    double sum = 0;
    for (const rf_affinity_model *g = model->affinity; g < model->affinity + model->components;
         g++) {
        double complex part[RF_MAX_ANTENNAS];
        sum += at_zero * g->weight *
               rf_affinity(g, sharpness * model->scale, d, slope ? part : NULL, cost->scratch);
        for (size_t a = 0; a < count && slope; a++)
            slope[on[a]] += at_zero * g->weight * part[on[a]];
    }
    return sum;
}

double rf_cost_of_pair(rf_cost *cost, double sharpness, const double complex *d, uint64_t antennas,
                       double complex *slope)
{
    const rf_cost_model *model = cost->model;
    uint32_t on[RF_MAX_ANTENNAS];
    size_t count = 0;
    for (; antennas; antennas &= antennas - 1)
        on[count++] = (uint32_t)__builtin_ctzll(antennas);
    cost->work += rf_cost_work(model, count, model->sample ? model->sample->count : 0);

    for (size_t a = 0; a < count && slope; a++)
        slope[on[a]] = 0;
    if (!model->sample)
        return cost_under_model(cost, sharpness, d, on, count, slope);
    const rf_confusion pair = {
        .sample = model->sample,
        .terms = list_terms(cost, sharpness, d, on, count),
        .features = cost->features,
        .factors = cost->factors,
        .reach = model->reach,
        .moments = slope ? cost->moments : NULL,
        .tally = cost->tally,
    };
    const double sum = RF_KERNEL_FOR(model->cpu, rf_confusion)(&pair);
    if (slope && sum > 0)
        add_product(cost->moments, -at_zero * sharpness, d, on, count, slope);
    return at_zero * sum;
}
