#include "rx/sync/peaks.h"

#include <string.h>

/* Whole vectors at any width. */
static size_t padded(size_t n)
{
    return (n + 15) / 16 * 16;
}

rf_status rf_peaks_open(rf_peaks *peaks, const rf_pattern *pattern, const rf_rx_kernels *kernels,
                        double threshold, rf_error *err)
{
    const rf_frame *frame = pattern->frame;
    const size_t spacing = frame->pulse_spacing * frame->sps;
    *peaks = (rf_peaks){.pattern = pattern,
                        .kernels = kernels,
                        .threshold = (float)(threshold * threshold),
                        .spacing = spacing,
                        .length = frame->pulses * spacing,
                        .origin = ((ptrdiff_t)frame->lead - 1) * (ptrdiff_t)frame->sps - 1 -
                                  (ptrdiff_t)pattern->offset};
    for (size_t k = 0; k < frame->taps; k++)
        peaks->dc_gain += frame->filter[k];
    /* Pulses in successive symbols put the last one beyond `length`. */
    const size_t outputs = pattern->period + peaks->length + frame->sps + 2;
    RF_TAKE(&peaks->memory, peaks->power, padded(outputs), err);
    RF_TAKE(&peaks->memory, peaks->places, frame->pulses + 1, err);
    RF_TRY(peaks->memory.status);
    return rf_planes_alloc(&peaks->scratch, 1, rf_peaks_span(peaks), &peaks->memory, err);
}

void rf_peaks_close(rf_peaks *peaks)
{
    rf_arena_free(&peaks->memory);
}

size_t rf_peaks_span(const rf_peaks *peaks)
{
    return peaks->length + peaks->pattern->frame->taps - 1;
}

/* The first pulse is expected at power[sps + 1]. Between samples, two of them may pass the
 * threshold, so local maxima are counted. */
static bool rule_holds(const rf_peaks *peaks, const float *power)
{
    const size_t sps = peaks->pattern->symbol, slack = (sps + 1) / 2, half = peaks->length / 2;
    const rf_planes halves = {(float *)power, (float *)power + peaks->length - half};
    const float level = peaks->threshold * peaks->kernels->extremes(halves, half).highest;
    const size_t pulses = peaks->pattern->frame->pulses;
    if (peaks->kernels->crests(peaks->places, pulses + 1, power, level, 1, peaks->length) != pulses)
        return false;
    for (size_t p = 0, expected = sps + 1; p < pulses; p++, expected += peaks->spacing)
        if (peaks->places[p] + slack < expected || peaks->places[p] > expected + slack)
            return false;
    return true;
}

bool rf_peaks_pass(rf_peaks *peaks, const rf_samples *samples, const rf_fit *fit)
{
    const rf_pattern *pattern = peaks->pattern;
    const double start = fit->at.start + fit->at.clock * pattern->column[pattern->nt].centroid;
    const int64_t begin = rf_fit_window(pattern, start).begin + peaks->origin;
    memset(peaks->power, 0, peaks->length * sizeof *peaks->power);
    for (size_t j = 0; j < samples->channels; j++) {
        const rf_planes x =
            rf_samples_view(samples, j, begin, rf_peaks_span(peaks), 0, peaks->scratch);
        peaks->kernels->filter(peaks->power, x, pattern->frame->filter, pattern->frame->taps,
                               fit->channel[j].dc * peaks->dc_gain, peaks->length);
    }
    return rule_holds(peaks, peaks->power);
}

void rf_peaks_filter(rf_peaks *peaks, const rf_planes *x, size_t nr)
{
    const rf_frame *frame = peaks->pattern->frame;
    const size_t count = peaks->pattern->period + peaks->length;
    memset(peaks->power, 0, count * sizeof *peaks->power);
    for (size_t j = 0; j < nr; j++)
        peaks->kernels->filter(peaks->power, x[j], frame->filter, frame->taps, 0, count);
}

/* A quick refusal for nearly all positions: each later pulse must be about as high as the first. */
static bool could_hold(const rf_peaks *peaks, const float *first)
{
    if (!(first[0] > first[-1] && first[0] >= first[1]))
        return false;
    const float low = 0.7f * peaks->threshold * first[0];
    for (size_t p = 1; p < peaks->pattern->frame->pulses; p++) {
        const float *pulse = first + p * peaks->spacing;
        if (RF_MAX(pulse[0], RF_MAX(pulse[-1], pulse[1])) < low ||
            peaks->threshold * pulse[0] > first[0])
            return false;
    }
    return true;
}

size_t rf_peaks_next(const rf_peaks *peaks, size_t from)
{
    const size_t period = peaks->pattern->period;
    for (size_t start = from; start < period; start++)
        if (could_hold(peaks, peaks->power + start + peaks->pattern->symbol + 1) &&
            rule_holds(peaks, peaks->power + start))
            return start;
    return period;
}
