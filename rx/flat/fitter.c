/* The fitter of fit.h: the waves at one timing and carrier, and one channel's gains. */
#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "rx/flat/coupling.h"
#include "rx/flat/fit.h"

/* The delay moves so little in this many samples that one pair of rows serves them all. */
enum { STRETCH = 640 };

static rf_status open_strip(rf_fitter *fitter, size_t k, rf_error *err)
{
    const rf_column *column = &fitter->pattern->column[k];
    const size_t block = fitter->pattern->block, first = column->begin / block;
    const size_t begin = first * block, end = (column->end + block - 1) / block * block;
    rf_planes pair[2];
    RF_TRY(rf_planes_alloc(pair, 2, end - begin, &fitter->memory, err));
    fitter->waves.strip[k] = (rf_strip){begin, end, pair[0], pair[1], column->pieces + first};
    fitter->wave[k] = rf_planes_at(pair[0], (ptrdiff_t)(column->begin - begin));
    fitter->slope[k] = rf_planes_at(pair[1], (ptrdiff_t)(column->begin - begin));
    return RF_OK;
}

rf_status rf_fitter_open(rf_fitter *fitter, const rf_pattern *pattern, const rf_rx_kernels *kernels,
                         size_t nr, rf_error *err)
{
    const size_t window = pattern->window;
    *fitter = (rf_fitter){.pattern = pattern,
                          .kernels = kernels,
                          .nr = nr,
                          .carrier_cfo = NAN,
                          .blocks = RF_MAX(window / pattern->block, 1)};
    RF_TRY(rf_planes_alloc(&fitter->carrier, 1, window, &fitter->memory, err));
    RF_TRY(rf_planes_alloc(&fitter->scratch, 1, window, &fitter->memory, err));
    RF_TRY(rf_planes_alloc(fitter->residual, nr, window, &fitter->memory, err));
    fitter->waves = (rf_waves){window, pattern->block, fitter->blocks, pattern->columns, {{0}}};
    for (size_t k = 0; k < pattern->columns; k++)
        RF_TRY(open_strip(fitter, k, err));
    RF_TAKE(&fitter->memory, fitter->block_power, (nr + 1) * fitter->blocks, err);
    RF_TAKE(&fitter->memory, fitter->projections, nr * pattern->piece_count, err);
    RF_TAKE(&fitter->memory, fitter->faults, window, err);
    return fitter->memory.status;
}

void rf_fitter_close(rf_fitter *fitter)
{
    rf_arena_free(&fitter->memory);
}

rf_span rf_fit_window(const rf_pattern *pattern, double start)
{
    const int64_t begin = (int64_t)floor(start + 0.5);
    return (rf_span){begin, begin + (int64_t)pattern->window};
}

/* Each doubling multiplies all that is there by one factor, so rounding errors do not pile up. */
static void make_carrier(rf_fitter *fitter, double cfo)
{
    const size_t window = fitter->pattern->window;
    fitter->carrier_cfo = cfo;
    double complex turn = cexp(2 * M_PI * I * cfo);
    double complex value = cexp(-M_PI * I * cfo * (double)(window - 1)), leap = 1;
    size_t done = 0;
    for (; done < RF_RX_MIN_PERIOD && done < window; done++, leap *= turn)
        rf_planes_set(fitter->carrier, done, (float complex)(value * leap));
    for (; done < window; done *= 2, leap *= leap)
        fitter->kernels->scale(rf_planes_at(fitter->carrier, (ptrdiff_t)done), fitter->carrier,
                               (float complex)leap, RF_MIN(done, window - done));
}

static void make_wave(rf_fitter *fitter, size_t k, double delay, double clock)
{
    const rf_pattern *pattern = fitter->pattern;
    const rf_column *column = &pattern->column[k];
    const double phases = (double)pattern->phases, centre = (double)(pattern->window - 1) / 2;
    rf_totals totals = {0};
    for (size_t begin = column->begin; begin < column->end; begin += STRETCH) {
        const size_t n = RF_MIN((size_t)STRETCH, column->end - begin);
        const double half = (double)(n - 1) / 2;
        const double advance = -delay - clock * ((double)begin + half - centre);
        const double whole = floor(advance), phase = (advance - whole) * phases;
        const size_t q = RF_MIN((size_t)phase, pattern->phases - 1);
        const size_t coming = clock > 0 ? RF_MAX(q, 1) - 1 : RF_MIN(q + 2, pattern->phases);
        const ptrdiff_t from = (ptrdiff_t)begin + (ptrdiff_t)whole;
        const rf_blend blend = {rf_pattern_row(pattern, k, q, from),
                                rf_pattern_row(pattern, k, q + 1, from),
                                (float)(phase - (double)q + clock * phases * half),
                                (float)(-clock * phases),
                                column->real,
                                rf_pattern_row(pattern, k, coming, from).re};
        const ptrdiff_t to = (ptrdiff_t)(begin - column->begin);
        const rf_totals part = fitter->kernels->shape(
            rf_planes_at(fitter->wave[k], to), rf_planes_at(fitter->slope[k], to), &blend,
            rf_planes_at(fitter->carrier, (ptrdiff_t)begin), n);
        totals.sum += part.sum;
        totals.energy += part.energy;
    }
    fitter->wave_sum[k] = totals.sum;
    fitter->trim[k] = (float)column->energy / totals.energy;
}

static void apply_inverse(const rf_fitter *fitter, const float complex *dots, float complex *gains)
{
    const rf_pattern *pattern = fitter->pattern;
    for (size_t k = 0; k < pattern->columns; k++) {
        float complex sum = 0;
        for (size_t l = 0; l < pattern->columns; l++)
            sum += pattern->inverse[k][l] * dots[l];
        gains[k] = sum * fitter->trim[k];
    }
}

/* Only DC's overlap with the columns depends on the carrier, so the rest of the normal equations
 * was inverted once, and DC joins through its Schur complement. */
void rf_fitter_prepare(rf_fitter *fitter, rf_fit *fit)
{
    const rf_pattern *pattern = fitter->pattern;
    const double delay = fit->at.start - (double)rf_fit_window(pattern, fit->at.start).begin;
    float complex dots[RF_RX_MAX_COLUMNS] = {0};
    if (fit->at.cfo != fitter->carrier_cfo)
        make_carrier(fitter, fit->at.cfo);
    for (size_t k = 0; k < pattern->columns; k++) {
        make_wave(fitter, k, delay, fit->at.clock);
        dots[k] = conjf(fitter->wave_sum[k]);
    }
    apply_inverse(fitter, dots, fitter->dc_share);
    float rest = (float)pattern->window;
    for (size_t k = 0; k < pattern->columns; k++)
        rest -= crealf(fitter->wave_sum[k] * fitter->dc_share[k]);
    fitter->dc_weight = rest > 0.02f * (float)pattern->window ? 1 / rest : 0;
    for (size_t k = 0; k < pattern->columns; k++)
        fit->leak[k] = fitter->dc_share[k] * sqrtf(fitter->dc_weight);
}

/* Turns the blocks' energies into powers, and returns their sum. */
static float measure_blocks(const rf_waves *waves, float *power)
{
    const size_t last = waves->blocks - 1;
    const float per_sample = 1 / (float)waves->block;
    float total = power[last];
    for (size_t b = 0; b < last; b++) {
        total += power[b];
        power[b] *= per_sample;
    }
    power[last] /= (float)(waves->window - last * waves->block);
    return total;
}

float rf_fit_channel(rf_fitter *fitter, size_t j, rf_planes x, rf_extremes *extremes,
                     rf_channel_fit *channel)
{
    const rf_pattern *pattern = fitter->pattern;
    float complex dots[RF_RX_MAX_COLUMNS] = {0};
    *extremes = fitter->kernels->match(dots, &fitter->waves, x, 0);
    apply_inverse(fitter, dots, channel->gain);
    float complex sum = extremes->sum;
    for (size_t k = 0; k < pattern->columns; k++)
        sum -= fitter->wave_sum[k] * channel->gain[k];
    channel->dc = sum * fitter->dc_weight;
    for (size_t k = 0; k < pattern->columns; k++)
        channel->gain[k] -= fitter->dc_share[k] * channel->dc;

    const rf_leftover left = {fitter->residual[j], fitter->block_power + j * fitter->blocks,
                              fitter->projections + j * pattern->piece_count};
    memset(left.energies, 0, fitter->blocks * sizeof *left.energies);
    memset(left.projections, 0, pattern->piece_count * sizeof *left.projections);
    fitter->kernels->subtract(&left, &fitter->waves, x, channel->dc, channel->gain, 0);
    return measure_blocks(&fitter->waves, left.energies) /
           (float)(pattern->window - pattern->columns - 1);
}

float rf_fit_signal(const rf_pattern *pattern, const rf_channel_fit *channel)
{
    if (pattern->coupling)
        return (float)(rf_column_form(pattern->columns, *pattern->gram, channel->gain) /
                       (double)pattern->window);
    float energy = 0;
    for (size_t k = 0; k < pattern->columns; k++)
        energy += rf_norm2f(channel->gain[k]) * (float)pattern->column[k].energy;
    return energy / (float)pattern->window;
}

float rf_calm_power(const float *power, size_t count)
{
    double total = 0, low = 0;
    size_t above = 0;
    for (size_t b = 0; b < count; b++)
        total += power[b];
    const double mean = total / (double)count;
    /* The mean of those below the mean, without a branch that noise would decide. */
    for (size_t b = 0; b < count; b++) {
        low += RF_MIN((double)power[b], mean);
        above += power[b] > mean;
    }
    return (float)(fmax(low - (double)above * mean, 0) / (double)RF_MAX(count - above, 1));
}
