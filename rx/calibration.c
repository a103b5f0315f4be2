#include "rx/calibration.h"

#include <math.h>
#include <string.h>

#include "common/io/json.h"
#include "common/math/linalg.h"
#include "traces/grid.h"

#define WEAKEST_LINK 0.01 /* in power, of the strongest */
#define MOST_VARIATION 0.1
#define DEGREES (180 / M_PI)

rf_calibration *rf_calibration_create(const char *name, size_t nr, size_t nt, size_t size,
                                      rf_error *err)
{
    const size_t links = nr * nt;
    rf_calibration *c = rf_alloc(1, sizeof *c, err);
    if (!c)
        return NULL;
    *c = (rf_calibration){.name = name, .nr = nr, .nt = nt, .size = size};
    RF_TAKE(&c->memory, c->sums, (size ? size : links) * links, err);
    RF_TAKE(&c->memory, c->counts, size, err);
    RF_TAKE(&c->memory, c->response, RF_MAX(size, 1) * links, err);
    if (c->memory.status == RF_OK)
        return c;
    rf_calibration_free(c);
    return NULL;
}

void rf_calibration_free(rf_calibration *c)
{
    if (c)
        rf_arena_free(&c->memory);
    free(c);
}

static rf_status other_grid(const rf_calibration *c, rf_error *err)
{
    return rf_fail(
        err,
        "%s: is not on the subcarriers of the recording; make it with the same waveform and --fft",
        c->name);
}

/* The receiver puts a steady channel at the same delay in every frame, but at any phase. */
static void add_subcarriers(rf_calibration *c, const rf_estimate *frame)
{
    const size_t links = c->nr * c->nt, entries = frame->subcarriers * links;
    double complex product = 0;
    for (size_t n = 0; n < entries; n++)
        product +=
            c->sums[(size_t)frame->positions[n / links] * links + n % links] * conjf(frame->h[n]);
    const double complex turn = cexp(I * carg(product));
    for (size_t n = 0; n < entries; n++)
        c->sums[(size_t)frame->positions[n / links] * links + n % links] += turn * frame->h[n];
    for (size_t k = 0; k < frame->subcarriers; k++)
        c->counts[frame->positions[k]]++;
    c->energy += rf_energyf(frame->h, entries) / (double)entries;
}

static bool is_on_grid(const rf_calibration *c, const rf_estimate *frame)
{
    for (size_t k = 0; c->size && k < frame->subcarriers; k++)
        if (!frame->positions || (size_t)frame->positions[k] >= c->size)
            return false;
    return c->size || frame->subcarriers == 1;
}

rf_status rf_calibration_add(rf_calibration *c, const rf_estimate *frame, rf_error *err)
{
    const size_t links = c->nr * c->nt;
    if (!is_on_grid(c, frame))
        return other_grid(c, err);
    if (c->size)
        add_subcarriers(c, frame);
    for (size_t n = 0; !c->size && n < links * links; n++)
        c->sums[n] += (double complex)frame->h[n / links] * conjf(frame->h[n % links]);
    for (size_t k = 0; k < frame->subcarriers; k++)
        c->noise += isnan(frame->noise[k]) ? 0 : frame->noise[k] / (double)frame->subcarriers;
    c->count++;
    return RF_OK;
}

static rf_status add_instants(rf_calibration *c, const rf_trace *trace, rf_estimate frame,
                              int32_t *positions, rf_error *err)
{
    const size_t links = c->nr * c->nt;
    for (size_t n = 0; n < trace->count;) {
        const size_t end = c->size ? rf_trace_instant_end(trace, n) : n + 1;
        const json_t *source =
            json_array_get(json_object_get(trace->meta, "sources"), rf_trace_tag(trace, n).source);
        if (c->size && (rf_grid_of(source).size != c->size || end - n > c->size))
            return other_grid(c, err);
        for (frame.subcarriers = 0; n < end; n++) {
            const size_t k = frame.subcarriers++;
            memmove(frame.h + k * links, rf_trace_matrix(trace, n, frame.h + k * links),
                    links * sizeof *frame.h);
            positions[k] = rf_trace_tag(trace, n).subcarrier;
            frame.noise[k] = rf_trace_tag(trace, n).noise;
        }
        RF_TRY(rf_calibration_add(c, &frame, err));
    }
    return RF_OK;
}

rf_status rf_calibration_add_trace(rf_calibration *c, const rf_trace *trace, rf_error *err)
{
    if (trace->nr != c->nr || trace->nt != c->nt)
        return rf_fail(err,
                       "%s: is %zux%zu (receive x transmit), but the first recording is %zux%zu",
                       c->name, trace->nr, trace->nt, c->nr, c->nt);
    int32_t *positions;
    rf_estimate frame = {.h = c->response}; /* which is not yet in use */
    frame.positions = RF_TAKE(&c->memory, positions, c->size + 1, err);
    RF_TAKE(&c->memory, frame.noise, c->size + 1, err);
    RF_TRY(c->memory.status);
    return add_instants(c, trace, frame, positions, err);
}

static rf_status check_links(const rf_calibration *c, rf_error *err)
{
    size_t weakest = 0, strongest = 0;
    for (size_t n = 0; n < c->nr * c->nt; n++) {
        weakest = cabsf(c->summary[n]) < cabsf(c->summary[weakest]) ? n : weakest;
        strongest = cabsf(c->summary[n]) > cabsf(c->summary[strongest]) ? n : strongest;
    }
    const double power = rf_norm2(c->summary[weakest]);
    const double error = c->noise / ((double)c->count * (double)c->count);
    if (!(power > WEAKEST_LINK * rf_norm2(c->summary[strongest])))
        return rf_fail(
            err,
            "%s: link h%zu%zu is over 20 dB weaker than h%zu%zu, so the chains cannot be "
            "told apart; join all transmit ports to all receive ports, through a "
            "combiner and a splitter",
            c->name, weakest / c->nt + 1, weakest % c->nt + 1, strongest / c->nt + 1,
            strongest % c->nt + 1);
    if (error > 1e-3 * power)
        rf_warn(err, "%s: noise leaves the calibration uncertain by %.1f degrees; record longer",
                c->name, DEGREES * sqrt(error / power / 2));
    return RF_OK;
}

/* Chains alone give a product of a column and a row. */
static void check_rank(const rf_calibration *c, rf_error *err)
{
    double worst = 0;
    for (size_t j = 1; j < c->nr; j++)
        for (size_t t = 1; t < c->nt; t++) {
            const double complex product = (double complex)c->summary[j * c->nt] * c->summary[t];
            worst = fmax(worst, cabs(c->summary[j * c->nt + t] * (c->summary[0] / product) - 1));
        }
    if (worst > 0.2)
        rf_warn(err,
                "%s: a link differs by %.0f%% from the product of its two chains, so the "
                "cabled paths are not alike; that difference is taken out of H too",
                c->name, 100 * worst);
}

/* Each snapshot has a phase of its own, so the response is the moments' principal vector.
 * `variation` gets the energy that changes, over the energy that does not. */
static rf_status solve_flat(rf_calibration *c, double *variation, rf_error *err)
{
    const size_t links = c->nr * c->nt, last = links - 1;
    double values[RF_RX_MAX_LINKS];
    double complex *vectors;
    RF_TAKE(&c->memory, vectors, links * links, err);
    RF_TRY(c->memory.status);
    RF_TRY(rf_hermitian_eigen(links, c->sums, values, vectors, err));
    const double size = sqrt(fmax(values[last] - c->noise, 0) / (double)c->count);
    const double complex turn = size * cexp(-I * carg(vectors[last]));
    for (size_t n = 0; n < links; n++) {
        c->summary[n] = c->response[n] = (float complex)(vectors[n * links + last] * turn);
        *variation += n < last ? (values[n] - c->noise) / values[last] : 0;
    }
    return RF_OK;
}

static double solve_subcarriers(rf_calibration *c)
{
    const size_t links = c->nr * c->nt;
    double powers[RF_RX_MAX_LINKS] = {0}, lit = 0, steady = 0;
    size_t middle = 0;
    for (size_t p = 0; p < c->size; p++) {
        if (!c->counts[p])
            continue;
        middle = !lit++ || p <= c->size / 2 ? p : middle;
        for (size_t n = 0; n < links; n++) {
            c->response[p * links + n] =
                (float complex)(c->sums[p * links + n] / (double)c->counts[p]);
            powers[n] += rf_norm2(c->response[p * links + n]);
        }
    }
    const float complex *phases = c->response + middle * links;
    for (size_t n = 0; n < links; n++) {
        c->summary[n] =
            (float complex)(sqrt(powers[n] / lit) * cexp(I * carg(phases[n] * conjf(phases[0]))));
        steady += powers[n] / lit / (double)links;
    }
    return (c->energy - c->noise) / (double)c->count / steady - 1;
}

rf_status rf_calibration_solve(rf_calibration *c, rf_error *err)
{
    double variation = 0;
    if (c->size)
        variation = solve_subcarriers(c);
    else
        RF_TRY(solve_flat(c, &variation, err));
    if (variation > MOST_VARIATION)
        return rf_fail(err,
                       "%s: its channel changes from frame to frame, as no cable does; "
                       "--calibrate needs a cabled capture",
                       c->name);
    RF_TRY(check_links(c, err));
    check_rank(c, err);
    return RF_OK;
}

rf_status rf_calibration_apply(const rf_calibration *c, rf_estimate *frame, rf_error *err)
{
    const size_t links = c->nr * c->nt;
    if (!is_on_grid(c, frame))
        return other_grid(c, err);
    for (size_t k = 0; k < frame->subcarriers; k++) {
        const size_t p = c->size ? (size_t)frame->positions[k] : 0;
        const float complex *response = c->response + p * links;
        float complex *h = frame->h + k * links;
        if (c->size && !c->counts[p])
            return other_grid(c, err);
        double scale = 0;
        for (size_t n = 0; n < links; n++) {
            h[n] = (float complex)((double complex)h[n] / response[n]);
            scale += 1 / rf_norm2(response[n]);
        }
        frame->noise[k] *= (float)(scale / (double)links);
    }
    return RF_OK;
}

json_t *rf_calibration_to_json(const rf_calibration *c)
{
    json_t *gains = json_array(), *phases = json_array();
    for (size_t j = 0; j < c->nr; j++) {
        json_t *gain = json_array(), *phase = json_array();
        for (size_t t = 0; t < c->nt; t++) {
            const double complex response = c->summary[j * c->nt + t];
            json_array_append_new(gain, rf_json_real(10 * log10(rf_norm2(response))));
            json_array_append_new(phase, rf_json_real(DEGREES * carg(response)));
        }
        json_array_append_new(gains, gain);
        json_array_append_new(phases, phase);
    }
    return json_pack("{so sI so so}", "source", rf_json_text(c->name), "frames",
                     (json_int_t)c->count, "gain_db", gains, "phase_deg", phases);
}
