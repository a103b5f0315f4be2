#include "rx/calibration.h"

#include <math.h>

#include "common/io/json.h"
#include "common/math/linalg.h"
#include "common/memory.h"

#define WEAKEST_LINK 0.01 /* in power, of the strongest */
#define MOST_VARIATION 0.1
#define DEGREES (180 / M_PI)

void rf_calibration_add(rf_calibration *c, const float complex *h, double noise)
{
    const size_t links = c->nr * c->nt;
    for (size_t m = 0; m < links; m++)
        for (size_t n = 0; n < links; n++)
            c->moments[m * links + n] += (double complex)h[m] * conjf(h[n]);
    c->noise += isnan(noise) ? 0 : noise;
    c->count++;
}

static rf_status check_links(const rf_calibration *c, const char *name, rf_error *err)
{
    size_t weakest = 0, strongest = 0;
    for (size_t n = 0; n < c->nr * c->nt; n++) {
        weakest = cabsf(c->response[n]) < cabsf(c->response[weakest]) ? n : weakest;
        strongest = cabsf(c->response[n]) > cabsf(c->response[strongest]) ? n : strongest;
    }
    const double power = rf_norm2(c->response[weakest]);
    const double error = c->noise / ((double)c->count * (double)c->count);
    if (!(power > WEAKEST_LINK * rf_norm2(c->response[strongest])))
        return rf_fail(
            err,
            "%s: link h%zu%zu is over 20 dB weaker than h%zu%zu, so the chains cannot be "
            "told apart; join all transmit ports to all receive ports, through a "
            "combiner and a splitter",
            name, weakest / c->nt + 1, weakest % c->nt + 1, strongest / c->nt + 1,
            strongest % c->nt + 1);
    if (error > 1e-3 * power)
        rf_warn(err, "%s: noise leaves the calibration uncertain by %.1f degrees; record longer",
                name, DEGREES * sqrt(error / power / 2));
    return RF_OK;
}

/* Chains alone give a product of a column and a row. */
static void check_rank(const rf_calibration *c, const char *name, rf_error *err)
{
    double worst = 0;
    for (size_t j = 1; j < c->nr; j++)
        for (size_t t = 1; t < c->nt; t++) {
            const double complex product = (double complex)c->response[j * c->nt] * c->response[t];
            worst = fmax(worst, cabs(c->response[j * c->nt + t] * (c->response[0] / product) - 1));
        }
    if (worst > 0.2)
        rf_warn(err,
                "%s: a link differs by %.0f%% from the product of its two chains, so the "
                "cabled paths are not alike; that difference is taken out of H too",
                name, 100 * worst);
}

/* Each snapshot has a phase of its own, so the response is the moments' principal vector. */
rf_status rf_calibration_solve(rf_calibration *c, const char *name, rf_error *err)
{
    const size_t links = c->nr * c->nt, last = links - 1;
    double values[RF_RX_MAX_LINKS], rest = 0;
    double complex *vectors = rf_alloc(links * links, sizeof *vectors, err);
    const rf_status status =
        vectors ? rf_hermitian_eigen(links, c->moments, values, vectors, err) : RF_FAILED;
    if (status == RF_OK) {
        const double size = sqrt(fmax(values[last] - c->noise, 0) / (double)c->count);
        const double complex turn = size * cexp(-I * carg(vectors[last]));
        for (size_t n = 0; n < links; n++)
            c->response[n] = (float complex)(vectors[n * links + last] * turn);
    }
    free(vectors);
    RF_TRY(status);
    for (size_t n = 0; n < last; n++)
        rest += values[n] - c->noise;
    if (rest > MOST_VARIATION * values[last])
        return rf_fail(err,
                       "%s: its channel changes from frame to frame, as no cable does; "
                       "--calibrate needs a cabled capture",
                       name);
    RF_TRY(check_links(c, name, err));
    check_rank(c, name, err);
    return RF_OK;
}

void rf_calibration_apply(const rf_calibration *c, float complex *h, float *noise)
{
    const size_t links = c->nr * c->nt;
    double scale = 0;
    for (size_t n = 0; n < links; n++) {
        h[n] = (float complex)((double complex)h[n] / c->response[n]);
        scale += 1 / rf_norm2(c->response[n]);
    }
    *noise *= (float)(scale / (double)links);
}

json_t *rf_calibration_to_json(const rf_calibration *c, const char *name)
{
    json_t *gains = json_array(), *phases = json_array();
    for (size_t j = 0; j < c->nr; j++) {
        json_t *gain = json_array(), *phase = json_array();
        for (size_t t = 0; t < c->nt; t++) {
            const double complex response = c->response[j * c->nt + t];
            json_array_append_new(gain, rf_json_real(10 * log10(rf_norm2(response))));
            json_array_append_new(phase, rf_json_real(DEGREES * carg(response)));
        }
        json_array_append_new(gains, gain);
        json_array_append_new(phases, phase);
    }
    return json_pack("{so sI so so}", "source", rf_json_text(name), "frames", (json_int_t)c->count,
                     "gain_db", gains, "phase_deg", phases);
}
