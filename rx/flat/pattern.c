#include "rx/flat/pattern.h"

#include <math.h>

#include "common/math/fft.h"
#include "common/math/linalg.h"

enum {
    ALIGNMENT = 16,        /* samples in the widest vector */
    TABLE_BYTES = 16 << 20 /* long frames get fewer phases, to stay near this */
};

/* A column's waveform as one period of a loop: window sample i is values[(i + shift) % length]. */
typedef struct {
    const float complex *values;
    size_t stride, length;
    ptrdiff_t shift;
} column_source;

static size_t wrap(ptrdiff_t index, size_t length)
{
    const ptrdiff_t rest = index % (ptrdiff_t)RF_MAX(length, 1);
    return (size_t)(rest < 0 ? rest + (ptrdiff_t)length : rest);
}

static size_t round_up(size_t n)
{
    return (n + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static void set_support(rf_pattern *pattern, size_t k, ptrdiff_t begin, ptrdiff_t end)
{
    pattern->column[k].begin = (size_t)RF_MAX(begin - 1, 0) / ALIGNMENT * ALIGNMENT;
    pattern->column[k].end = RF_MIN(round_up((size_t)RF_MAX(end + 1, 0)), pattern->window);
}

/* Linear interpolation between 32 phases is exact to about -80 dB. */
static void choose_tables(rf_pattern *pattern)
{
    pattern->margin = round_up(3 + (size_t)(RF_RX_MAX_CLOCK * (double)pattern->window / 2));
    size_t samples = 0, shortest = pattern->window;
    for (size_t k = 0; k < pattern->columns; k++) {
        const size_t length = pattern->column[k].end - pattern->column[k].begin;
        samples += length;
        if (k < pattern->nt)
            shortest = RF_MIN(shortest, length);
    }
    pattern->phases = 32;
    while (pattern->phases > 8 && pattern->phases * samples * sizeof(float complex) > TABLE_BYTES)
        pattern->phases /= 2;
    pattern->block = shortest >= 384 ? 64 : shortest >= 192 ? 32 : 16;
}

static double angular_frequency(size_t bin, size_t size)
{
    const double turns = (double)bin / (double)size;
    return 2 * M_PI * (2 * bin > size ? turns - 1 : turns);
}

static double spectral_spread(const float complex *spectrum, size_t size)
{
    double total = 0, first = 0, second = 0;
    for (size_t bin = 0; bin < size; bin++) {
        const double power = rf_norm2(spectrum[bin]), omega = angular_frequency(bin, size);
        total += power;
        first += power * omega;
        second += power * omega * omega;
    }
    return fmax(second / total - first * first / (total * total), 1e-6);
}

/* Each row is the one before, advanced in the frequency domain. */
static void fill_rows(rf_pattern *pattern, size_t k, const column_source *source, rf_fftf *t,
                      float complex *advance)
{
    rf_column *column = &pattern->column[k];
    column->real = true;
    for (size_t i = 0; i < t->size; i++) {
        t->time[i] = source->values[i * source->stride] / (float)t->size;
        column->real &= cimagf(t->time[i]) == 0;
        advance[i] =
            (float complex)cexp(I * angular_frequency(i, t->size) / (double)pattern->phases);
    }
    fftwf_execute(t->forward);
    column->sharpness = spectral_spread(t->frequency, t->size);
    const ptrdiff_t first = (ptrdiff_t)column->begin - (ptrdiff_t)pattern->margin + source->shift;
    for (size_t q = 0; q <= pattern->phases; q++) {
        fftwf_execute(t->backward);
        for (size_t i = 0; i < column->end - column->begin + 2 * pattern->margin; i++) {
            const float complex value = t->time[wrap(first + (ptrdiff_t)i, t->size)];
            rf_planes_set(column->rows[q], i, column->real ? crealf(value) : value);
        }
        for (size_t bin = 0; bin < t->size; bin++)
            t->frequency[bin] *= advance[bin];
    }
}

static rf_status tabulate(rf_pattern *pattern, size_t k, const column_source *source, rf_error *err)
{
    rf_column *column = &pattern->column[k];
    if (!RF_TAKE(&pattern->memory, column->rows, pattern->phases + 1, err))
        return RF_FAILED;
    RF_TRY(rf_planes_alloc(column->rows, pattern->phases + 1,
                           column->end - column->begin + 2 * pattern->margin, &pattern->memory,
                           err));
    rf_fftf transform;
    float complex *advance = NULL;
    if (rf_fftf_open(&transform, source->length, err) == RF_OK)
        advance = rf_alloc(source->length, sizeof *advance, err);
    const rf_status status = advance ? RF_OK : RF_FAILED;
    if (advance)
        fill_rows(pattern, k, source, &transform, advance);
    free(advance);
    rf_fftf_close(&transform);
    return status;
}

static double complex overlap(const rf_pattern *pattern, size_t k, size_t l, size_t begin,
                              size_t end)
{
    double complex sum = 0;
    for (size_t i = begin; i < end; i++)
        sum += conj(rf_planes_get(rf_pattern_row(pattern, k, 0, (ptrdiff_t)i), 0)) *
               rf_planes_get(rf_pattern_row(pattern, l, 0, (ptrdiff_t)i), 0);
    return sum;
}

static void cut_into_pieces(rf_pattern *pattern, size_t k)
{
    rf_column *column = &pattern->column[k];
    const double middle = (double)(pattern->window - 1) / 2;
    double moment = 0;
    for (size_t i = column->begin; i < column->end; i++) {
        const double energy = creal(overlap(pattern, k, k, i, i + 1));
        column->energy += energy;
        moment += energy * ((double)i - middle);
    }
    column->centroid = moment / column->energy;
    const double usual = column->energy / (double)(column->end - column->begin);
    const double least = 0.1 * usual * (double)pattern->block;
    double before = 0;
    for (size_t begin = column->begin, end; begin < column->end; begin = end) {
        end = RF_MIN((begin / pattern->block + 1) * pattern->block, column->end);
        const double energy = creal(overlap(pattern, k, k, begin, end));
        before += energy;
        const double after = column->energy - before;
        const rf_piece piece = {k, (float)energy, (float)((double)(begin + end - 1) / 2 - middle),
                                after > least ? (float)(1 / before + 1 / after) : 0};
        column->pieces[begin / pattern->block] =
            energy > least ? pattern->piece_count : RF_NO_PIECE;
        if (energy > least)
            pattern->pieces[pattern->piece_count++] = piece;
    }
}

static rf_status invert(size_t n, const double complex *matrix, double complex *inverse,
                        rf_error *err)
{
    double complex identity[RF_RX_MAX_COLUMNS * RF_RX_MAX_COLUMNS] = {0};
    for (size_t k = 0; k < n; k++)
        identity[k * n + k] = 1;
    return rf_least_squares(n, n, n, matrix, identity, inverse, err);
}

static rf_status check_independence(size_t n, const double complex *gram, rf_error *err)
{
    double complex unit[RF_RX_MAX_COLUMNS * RF_RX_MAX_COLUMNS];
    double values[RF_RX_MAX_COLUMNS];
    for (size_t k = 0; k < n; k++)
        for (size_t l = 0; l < n; l++)
            unit[k * n + l] = gram[k * n + l] / sqrt(creal(gram[k * n + k] * gram[l * n + l]));
    RF_TRY(rf_hermitian_eigen(n, unit, values, NULL, err));
    if (values[0] < 1e-3)
        return rf_fail(err, "the transmit antennas' waveforms are linearly dependent, so their "
                            "channels cannot be told apart");
    return RF_OK;
}

/* Constrained least squares: the free gains, corrected by their share in the disagreement
 * d = (gain of the pulses) - (sum of the gains of the antennas that send them). */
static void tie_pulses(rf_pattern *pattern)
{
    const size_t nt = pattern->nt;
    double weight[RF_RX_MAX_COLUMNS];
    double complex share[RF_RX_MAX_COLUMNS] = {0};
    for (size_t k = 0; k <= nt; k++)
        weight[k] = k == nt ? 1 : -(double)(pattern->frame->pulse_antennas >> k & 1);
    for (size_t k = 0; k <= nt; k++) {
        for (size_t l = 0; l <= nt; l++)
            share[k] += pattern->inverse[k][l] * weight[l];
        pattern->disagreement_variance += weight[k] * creal(share[k]);
    }
    for (size_t t = 0; t < nt; t++) {
        for (size_t k = 0; k <= nt; k++)
            pattern->tie[t][k] =
                (float complex)((k == t) - share[t] * weight[k] / pattern->disagreement_variance);
        pattern->tied_variance -= rf_norm2(share[t]) / pattern->disagreement_variance / (double)nt;
    }
}

static rf_status factor(rf_pattern *pattern, rf_error *err)
{
    const size_t n = pattern->columns;
    double complex gram[RF_RX_MAX_COLUMNS * RF_RX_MAX_COLUMNS];
    double complex inverse[RF_RX_MAX_COLUMNS * RF_RX_MAX_COLUMNS];
    const rf_column *column = pattern->column;
    for (size_t k = 0; k < n; k++)
        for (size_t l = 0; l < n; l++)
            gram[k * n + l] = overlap(pattern, k, l, RF_MAX(column[k].begin, column[l].begin),
                                      RF_MIN(column[k].end, column[l].end));
    RF_TRY(check_independence(n, gram, err));
    RF_TRY(invert(n, gram, inverse, err));
    for (size_t k = 0; k < n; k++)
        for (size_t l = 0; l < n; l++) {
            pattern->gram[k][l] = (float complex)gram[k * n + l];
            pattern->inverse[k][l] = (float complex)inverse[k * n + l];
        }
    for (size_t t = 0; t < pattern->nt; t++)
        pattern->pilots_variance += creal(inverse[t * n + t]) / (double)pattern->nt;
    pattern->tied_variance = pattern->pilots_variance;
    if (rf_pattern_has_pulses(pattern))
        tie_pulses(pattern);
    return RF_OK;
}

static rf_status complete(rf_pattern *pattern, rf_error *err)
{
    const size_t blocks = pattern->window / pattern->block + 1;
    if (!RF_TAKE(&pattern->memory, pattern->pieces, pattern->columns * blocks, err))
        return RF_FAILED;
    for (size_t k = 0; k < pattern->columns; k++) {
        if (!RF_TAKE(&pattern->memory, pattern->column[k].pieces, blocks, err))
            return RF_FAILED;
        cut_into_pieces(pattern, k);
        if (!(pattern->column[k].energy > 0))
            return rf_fail(err,
                           "transmit antenna %zu sends nothing, so its channel cannot be "
                           "estimated",
                           k + 1);
    }
    return factor(pattern, err);
}

static rf_pattern *allocate(size_t nt, size_t period, rf_error *err)
{
    if (nt > RF_RX_MAX_ANTENNAS) {
        rf_set_error(err, RF_FAILED, "the frame has %zu transmit antennas; rx takes at most %d", nt,
                     RF_RX_MAX_ANTENNAS);
        return NULL;
    }
    if (period < RF_RX_MIN_PERIOD || period > RF_RX_MAX_PERIOD) {
        rf_set_error(err, RF_FAILED, "the frame has %zu samples; rx takes %d to %d", period,
                     RF_RX_MIN_PERIOD, RF_RX_MAX_PERIOD);
        return NULL;
    }
    rf_pattern *pattern = rf_alloc(1, sizeof *pattern, err);
    if (pattern)
        *pattern = (rf_pattern){.nt = nt, .columns = nt, .period = period};
    return pattern;
}

static rf_pattern *deliver(rf_pattern *pattern, rf_status status)
{
    if (status == RF_OK)
        return pattern;
    rf_pattern_free(pattern);
    return NULL;
}

/* `count` symbols, `spacing` apart, from symbol `first` on. */
typedef struct {
    size_t first, count, spacing;
    const float complex *values; /* NULL for pulses */
} symbol_run;

static symbol_run symbols_of(const rf_frame *frame, size_t k)
{
    if (k == frame->nt)
        return (symbol_run){frame->lead, frame->pulses, frame->pulse_spacing, NULL};
    return (symbol_run){frame->pilots_start + k * frame->pilot_length, frame->pilot_length, 1,
                        frame->pilots + k * frame->pilot_length};
}

static size_t run_samples(const rf_frame *frame, const symbol_run *run)
{
    return (run->count - 1) * run->spacing * frame->sps + frame->taps;
}

/* The window is the frame's own signal. Zeros at its ends are left out, so they may stand for a
 * payload; where the filter's tails reach into the neighbours, it is one period. */
static void place_window(rf_pattern *pattern, const rf_frame *frame)
{
    const size_t first = (frame->pulses ? frame->lead : frame->pilots_start) * frame->sps;
    const size_t span = (frame->length - frame->tail - 1) * frame->sps + frame->taps - first;
    pattern->window = RF_MIN(round_up(span), frame->period);
    pattern->offset = first + (span > frame->period ? (span - frame->period) / 2 : 0);
}

static rf_status tabulate_symbols(rf_pattern *pattern, size_t k, rf_error *err)
{
    const rf_frame *frame = pattern->frame;
    const symbol_run run = symbols_of(frame, k);
    const size_t length = rf_fft_fast_size(run_samples(frame, &run) + 2 * pattern->margin + 128);
    float complex *values = rf_alloc(length, sizeof *values, err);
    if (!values)
        return RF_FAILED;
    for (size_t s = 0; s < run.count; s++) {
        const float complex symbol = run.values ? run.values[s] : (float)frame->pulse_level;
        for (size_t i = 0; i < frame->taps; i++)
            values[s * run.spacing * frame->sps + i] += symbol * frame->filter[i];
    }
    const column_source source = {values, 1, length,
                                  (ptrdiff_t)pattern->offset - (ptrdiff_t)(run.first * frame->sps)};
    const rf_status status = tabulate(pattern, k, &source, err);
    free(values);
    return status;
}

static rf_status build_from_frame(rf_pattern *pattern, const rf_frame *frame, rf_error *err)
{
    pattern->frame = frame;
    pattern->columns += frame->pulses > 0 && frame->pulse_level != 0;
    pattern->symbol = frame->sps;
    pattern->symbol_energy = frame->pilot_level * frame->pilot_level;
    place_window(pattern, frame);
    for (size_t k = 0; k < pattern->columns; k++) {
        const symbol_run run = symbols_of(frame, k);
        const ptrdiff_t begin = (ptrdiff_t)(run.first * frame->sps) - (ptrdiff_t)pattern->offset;
        set_support(pattern, k, begin, begin + (ptrdiff_t)run_samples(frame, &run));
    }
    choose_tables(pattern);
    for (size_t k = 0; k < pattern->columns; k++)
        RF_TRY(tabulate_symbols(pattern, k, err));
    return complete(pattern, err);
}

rf_pattern *rf_pattern_from_frame(const rf_frame *frame, rf_error *err)
{
    rf_pattern *pattern = allocate(frame->nt, frame->period, err);
    return pattern ? deliver(pattern, build_from_frame(pattern, frame, err)) : NULL;
}

static void find_support(rf_pattern *pattern, size_t k, const column_source *source)
{
    double peak = 0;
    for (size_t i = 0; i < source->length; i++)
        peak = fmax(peak, rf_norm2(source->values[i * source->stride]));
    ptrdiff_t begin = (ptrdiff_t)source->length, end = 0;
    for (ptrdiff_t i = 0; i < (ptrdiff_t)source->length; i++) {
        const size_t at = wrap(i + source->shift, source->length);
        if (rf_norm2(source->values[at * source->stride]) >= 1e-9 * peak) {
            begin = RF_MIN(begin, i);
            end = i + 1;
        }
    }
    set_support(pattern, k, begin - 3, end + 3);
}

static rf_status build_from_loop(rf_pattern *pattern, const float complex *loop, size_t offset,
                                 rf_error *err)
{
    const size_t nt = pattern->nt;
    pattern->offset = offset;
    pattern->window = pattern->period;
    column_source sources[RF_RX_MAX_ANTENNAS];
    size_t end = 0;
    for (size_t t = 0; t < nt; t++) {
        sources[t] = (column_source){loop + t, nt, pattern->period, (ptrdiff_t)offset};
        find_support(pattern, t, &sources[t]);
        end = RF_MAX(end, pattern->column[t].end);
    }
    pattern->window = RF_MAX(end, (size_t)RF_RX_MIN_PERIOD);
    choose_tables(pattern);
    for (size_t t = 0; t < nt; t++)
        RF_TRY(tabulate(pattern, t, &sources[t], err));
    RF_TRY(complete(pattern, err));

    /* A flat spectrum of one cycle per `symbol` samples has this mean square frequency. */
    const double symbol = M_PI / sqrt(3 * pattern->column[0].sharpness);
    pattern->symbol = (size_t)fmin(fmax(round(symbol), 1), RF_MAX_SPS);
    for (size_t t = 0; t < nt; t++) {
        const rf_column *column = &pattern->column[t];
        pattern->symbol_energy +=
            column->energy * (double)pattern->symbol / (double)(nt * (column->end - column->begin));
    }
    return RF_OK;
}

rf_pattern *rf_pattern_from_loop(const float complex *loop, size_t period, size_t nt, size_t offset,
                                 rf_error *err)
{
    rf_pattern *pattern = allocate(nt, period, err);
    return pattern ? deliver(pattern, build_from_loop(pattern, loop, offset, err)) : NULL;
}

void rf_pattern_free(rf_pattern *pattern)
{
    if (!pattern)
        return;
    rf_arena_free(&pattern->memory);
    free(pattern->coupling);
    free(pattern);
}
