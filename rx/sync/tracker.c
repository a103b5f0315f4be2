#include "rx/sync/tracker.h"

#include "common/math/linalg.h"
#include "common/memory.h"
#include "rx/flat/refine.h"
#include "rx/screen/screen.h"
#include "rx/statistics.h"
#include "rx/sync/lobes.h"

enum {
    HISTORY_BYTES = 8 << 20,
    LEAST_HISTORY = 3, /* frames */
    MOST_HISTORY = 2048,
    WARM_UP = 8,     /* frames from which clock and carrier are learnt before any is given out */
    COAST = 3,       /* unconfirmed frames in a row after which the search starts */
    SURE_PULSES = 8, /* a train this long marks a frame's place beyond doubt */
};

/* Distortion and an IQ image are looked for in all the first frames, and then in few until found.
 */
enum { EAGER_FRAMES = 256, PROBE_EVERY = 32 };

static size_t warm_up(const rf_tracker *tracker)
{
    return RF_MIN(tracker->history - 1, (size_t)WARM_UP);
}

rf_status rf_tracker_open(rf_tracker *tracker, const rf_pattern *pattern,
                          const rf_rx_settings *settings, rf_event_source source,
                          const rf_iq_info *info, rf_snapshot_sink sink, rf_error *err)
{
    const size_t nr = info->channels;
    const size_t fitting = settings->history
                               ? settings->history
                               : HISTORY_BYTES / (pattern->period * nr * sizeof(float complex));
    const rf_rx_kernels *kernels = RF_KERNEL_FOR(rf_cpu_chosen(), &rf_rx_kernels);
    *tracker = (rf_tracker){
        .pattern = pattern,
        .quietest = INFINITY,
        .history = RF_MIN(RF_MAX(fitting, (size_t)LEAST_HISTORY), (size_t)MOST_HISTORY),
        .slack = 2 + (int64_t)(pattern->frame ? pattern->frame->taps : 16 * pattern->symbol),
        .threshold = rf_noise_limit((double)(nr * pattern->nt), RF_ONE_IN_1E6)};
    tracker->presence = rf_presence_start(nr * pattern->nt, rf_queue_entrance(&tracker->queue));
    RF_TRY(rf_queue_open(&tracker->queue, pattern, nr, settings->pilots_only, sink, err));
    RF_TRY(rf_fitter_open(&tracker->fitter, pattern, kernels, nr, err));
    RF_TRY(rf_precedent_open(&tracker->precedent, &tracker->fitter, err));
    RF_TRY(rf_search_open(&tracker->search, &tracker->fitter, settings, tracker->history, err));
    const size_t frames = tracker->history + warm_up(tracker) + COAST + 4;
    const size_t reach = frames * (pattern->period + 1) +
                         (size_t)(2 * rf_search_reach(&tracker->search) + 4 * tracker->slack);
    return rf_samples_open(&tracker->samples, kernels, source, info, reach, err);
}

void rf_tracker_close(rf_tracker *tracker)
{
    rf_samples_close(&tracker->samples);
    rf_search_close(&tracker->search);
    rf_precedent_close(&tracker->precedent);
    rf_fitter_close(&tracker->fitter);
    rf_queue_close(&tracker->queue);
    rf_presence_close(&tracker->presence);
}

/* How far outside its window a frame's examination may look. */
static int64_t margin(const rf_tracker *tracker)
{
    return tracker->slack + (int64_t)rf_refine_reach(tracker->pattern) + tracker->search.before;
}

/* The first place where another frame could start: a drop may have left little of this one. */
static int64_t just_after(const rf_tracker *tracker, double start)
{
    const double period = (double)tracker->pattern->period;
    return (int64_t)(start + fmin(period / 16 + 2 * rf_refine_reach(tracker->pattern), period / 2));
}

/* Frames that start closer together than this overlap. */
static double least_spacing(const rf_tracker *tracker)
{
    return (double)((int64_t)tracker->pattern->window - tracker->slack);
}

static void raise_floor(rf_tracker *tracker, int64_t floor)
{
    tracker->floor = floor;
    /* The frame just before the floor is kept, since what is found next may be its side lobe. */
    rf_samples_release(&tracker->samples, floor - just_after(tracker, 1) - margin(tracker));
}

static bool is_echoing(const rf_tracker *tracker, const rf_fit *fit)
{
    const rf_echoes echoes = rf_find_echoes(&tracker->fitter, fit);
    const double residual = (double)(tracker->pattern->window * tracker->fitter.nr);
    return 4 * (echoes.total - echoes.terms) > residual;
}

/* After a drop, the old grid may lie on a side lobe of the frames, frame after frame. Their power
 * has then moved from the fit to the residual, where a fade would have taken it away. */
static bool has_slipped(const rf_tracker *tracker, const rf_lock *lock, const rf_fit *fit)
{
    return fit->noise > 1.5 * lock->noise && 8 * fit->signal < fmin(lock->signal, fit->noise) &&
           !is_echoing(tracker, fit);
}

static bool is_there(const rf_tracker *tracker, const rf_lock *lock, const rf_fit *fit)
{
    if (fit->unusable || fit->statistic <= tracker->threshold || has_slipped(tracker, lock, fit))
        return false;
    const bool usual_noise = fit->noise <= 1.15 * lock->noise &&
                             fit->statistic * fit->misfit_terms > tracker->threshold * fit->misfit;
    return usual_noise || fit->signal > fit->noise ||
           rf_stands_out(&tracker->fitter, fit, RF_ONE_IN_1E6);
}

/* Fits the frame that the lock expects, and learns from it. RF_END if the samples end before it
 * does, or begin after it. */
static rf_status visit(rf_tracker *tracker, rf_lock *lock, rf_sounding *sounding, rf_error *err)
{
    rf_samples *samples = &tracker->samples;
    const rf_span window = rf_fit_window(tracker->pattern, lock->sync.start);
    if (window.begin < tracker->floor)
        return RF_END;
    RF_TRY(rf_samples_need(samples, window.end + margin(tracker), err));
    if (window.end > samples->end + tracker->slack)
        return RF_END;

    rf_fit *fit = &sounding->fit;
    *sounding = (rf_sounding){0};
    rf_fit_frame(&tracker->fitter, samples, lock->sync, fit);
    if (fit->unusable) {
        sounding->status = RF_FRAME_NOT_FINITE;
        return window.begin < samples->first || window.end > samples->end ? RF_END : RF_OK;
    }
    if (rf_samples_underflow(samples, window)) {
        sounding->status = RF_FRAME_UNDERFLOW;
        return RF_OK;
    }
    if (fit->statistic > tracker->threshold && rf_fit_is_off(tracker->pattern, fit, 4))
        rf_refine(&tracker->fitter, samples, 0, fit);
    if (fit->unusable)
        sounding->status = RF_FRAME_NOT_FINITE;
    if (!is_there(tracker, lock, fit))
        return RF_OK;
    sounding->displaced =
        rf_lock_excludes(lock, fit->at.start + fit->step.start, fit->variance.start);
    sounding->confirmed = !sounding->displaced;
    if (sounding->confirmed)
        rf_lock_update(lock, fit);
    return RF_OK;
}

/* Visits up to `frames` frames without giving them out, and gives up after `patience` in vain.
 * Leaves `lock` at the last one visited, and `confirmed` at the last one confirmed. */
static rf_status scout(rf_tracker *tracker, double direction, size_t frames, size_t patience,
                       rf_lock *lock, rf_lock *confirmed, rf_error *err)
{
    for (size_t n = 0, misses = 0; n < frames && misses < patience; n++) {
        rf_lock next = *lock;
        rf_sounding sounding;
        rf_lock_advance(&next, direction);
        const rf_status status = visit(tracker, &next, &sounding, err);
        if (status != RF_OK)
            return status == RF_END ? RF_OK : status;
        *lock = next;
        misses = sounding.confirmed ? 0 : misses + 1;
        if (sounding.confirmed)
            *confirmed = next;
    }
    return RF_OK;
}

/* Whether the samples of the span hold little more than noise. */
static bool is_silent(const rf_tracker *tracker, rf_span span, double noise, double signal)
{
    const rf_samples *samples = &tracker->samples;
    const size_t count = (size_t)(span.end - span.begin);
    double power = 0;
    for (size_t j = 0; j < samples->channels; j++) {
        const rf_planes x = rf_planes_at(samples->planes[j], span.begin - samples->base);
        const float complex mean = samples->kernels->extremes(x, count).sum / (float)count;
        for (size_t i = 0; i < count; i++)
            power += rf_norm2(rf_planes_get(x, i) - mean) / (double)count;
    }
    return power <= noise * (1 + 4 / sqrt((double)count)) + 0.1 * signal;
}

static rf_break reason_for_break(const rf_tracker *tracker, const rf_lock *next, double signal)
{
    const rf_span before = rf_fit_window(tracker->pattern, tracker->last.sync.start);
    const rf_span after = rf_fit_window(tracker->pattern, next->sync.start);
    const rf_span between = {RF_MAX(before.end, tracker->floor), after.begin};
    const int64_t spare = (int64_t)(tracker->pattern->period - tracker->pattern->window);
    const int64_t length = after.begin - before.end - spare;
    if (rf_samples_underflow(&tracker->samples, (rf_span){before.begin, after.end}))
        return RF_BREAK_EDGE;
    if (length >= 16 && is_silent(tracker, between, fmax(tracker->last.noise, next->noise),
                                  fmin(tracker->last_signal, signal)))
        return RF_BREAK_SILENCE;
    /* A drop leaves less than the start of one frame and the end of another. */
    if (length > 2 * (int64_t)tracker->pattern->period)
        return RF_BREAK_INTERLUDE;
    return length > tracker->slack ? RF_BREAK_TORN : RF_BREAK_DROP;
}

/* A longer or shorter frame may begin just as this one does, and is then found again and again. */
static void watch_spacing(rf_tracker *tracker, double spacing, bool filled)
{
    if (tracker->in_step > 0)
        return;
    const bool same = fabs(spacing - tracker->spacing) < 1.5;
    if (!same && tracker->spacings >= 2)
        return;
    tracker->spacings = same ? tracker->spacings + 1 : 1;
    tracker->spacing = spacing;
    tracker->wrong_period = filled && tracker->spacings == 2;
}

/* Ends the old grid, unless `next`, the first confirmed frame of the new one, lies on it. */
static rf_status join(rf_tracker *tracker, const rf_lock *next, double signal, rf_error *err)
{
    if (!tracker->in_lock)
        return RF_OK;
    const double spacing = next->sync.start - tracker->last.sync.start;
    rf_lock expected = tracker->last;
    rf_lock_advance(&expected, round(spacing / (expected.period * (1 + expected.sync.clock))));
    if (!rf_lock_excludes(&expected, next->sync.start, next->start_variance)) {
        rf_presence_retract(&tracker->presence);
        return RF_OK;
    }
    const rf_break reason = reason_for_break(tracker, next, signal);
    const bool drop = reason == RF_BREAK_DROP || reason == RF_BREAK_TORN;
    /* The old grid has coasted into the new one's frames, whose side lobes look like a fade. */
    if (!drop)
        rf_presence_cut(&tracker->presence, next->sync.start - least_spacing(tracker));
    tracker->drops += drop;
    tracker->interludes += reason == RF_BREAK_INTERLUDE;
    tracker->in_lock = false;
    watch_spacing(tracker, spacing, drop || reason == RF_BREAK_INTERLUDE);
    return rf_presence_break(&tracker->presence, reason, err);
}

static void examine_further(rf_tracker *tracker, rf_sounding *sounding)
{
    if (sounding->status != RF_FRAME_KEPT)
        return;
    if (rf_pattern_has_pulses(tracker->pattern))
        sounding->peaks = rf_peaks_pass(&tracker->search.peaks, &tracker->samples, &sounding->fit);
    const rf_fit *fit = &sounding->fit;
    /* The quietest level is forgotten slowly, since frames are judged against it for long. */
    tracker->quietest = fmin(fit->noise, tracker->quietest * (1 + 0.1 / RF_BURST_REACH));
    const double quiet = tracker->confirmed < RF_BURST_REACH ? 0 : tracker->quietest;
    if (rf_is_loud(fit->noise, quiet, fit->signal))
        sounding->echoing = is_echoing(tracker, fit);
    if (!sounding->confirmed)
        return;
    rf_queue *queue = &tracker->queue;
    const bool eager = tracker->confirmed < EAGER_FRAMES;
    const uint64_t turn = tracker->confirmed % PROBE_EVERY;
    if (eager || turn < 2 || rf_recurrence_is_sure(&queue->recurrence))
        sounding->recurrence = rf_recurrence_measure(&tracker->precedent, &tracker->fitter, fit);
    else
        tracker->precedent.delay = NAN;
    if (eager || turn == 1 || queue->image.any)
        rf_image_measure(&queue->image, &tracker->fitter, sounding);
    /* The search for echoes is slow, so it samples ever fewer of the frames. */
    const uint64_t every = RF_MIN(1 + tracker->confirmed / 16, 512);
    if (tracker->confirmed % every == 0)
        sounding->echoes = rf_find_echoes(&tracker->fitter, &sounding->fit);
}

/* Gives out the frames from the lock's on, until the grid is lost beyond position `until`. */
static rf_status follow(rf_tracker *tracker, rf_lock lock, double until, rf_error *err)
{
    const double half = (double)tracker->pattern->period / 2;
    for (size_t misses = 1; misses < COAST || lock.sync.start < until + half;) {
        rf_sounding sounding;
        const rf_status status = visit(tracker, &lock, &sounding, err);
        if (status != RF_OK && (status != RF_END || lock.sync.start > until + half))
            return status == RF_END ? RF_OK : status;
        /* Going back may end inside the old grid's last frame, whose side lobes are no fade. */
        const bool shadowed = tracker->confirmed > 0 &&
                              lock.sync.start < tracker->last.sync.start + least_spacing(tracker);
        if (status == RF_OK && (sounding.confirmed || !shadowed)) {
            examine_further(tracker, &sounding);
            RF_TRY(rf_presence_add(&tracker->presence, &sounding, err));
        }
        if (status == RF_OK && sounding.confirmed) {
            tracker->confirmed++;
            tracker->signal += sounding.fit.signal;
            tracker->noise += sounding.fit.noise;
            tracker->nonstationary +=
                rf_is_nonstationary(tracker->pattern, tracker->fitter.nr, &sounding.fit);
            if (tracker->confirmed <= RF_FIRST_FRAMES)
                rf_count_wrong_pilots(&tracker->fitter, &sounding.fit, tracker->wrong_pilots);
            tracker->in_step += misses == 0;
            tracker->in_lock = true;
            tracker->last = lock;
            tracker->last_signal = sounding.fit.signal;
            raise_floor(tracker, just_after(tracker, lock.sync.start));
            misses = 0;
        } else {
            misses++;
        }
        rf_lock_advance(&lock, 1);
    }
    return RF_OK;
}

static rf_status track(rf_tracker *tracker, const rf_fit *found, rf_error *err)
{
    rf_lock lock = rf_lock_on(found, tracker->pattern->period);
    lock.jitter = tracker->last.jitter;
    rf_lock settled = lock;
    RF_TRY(scout(tracker, 1, warm_up(tracker), COAST, &lock, &settled, err));
    rf_lock earliest = lock = settled;
    RF_TRY(scout(tracker, -1, SIZE_MAX, SIZE_MAX, &lock, &earliest, err));
    RF_TRY(join(tracker, &earliest, found->signal, err));
    return tracker->wrong_period ? RF_OK : follow(tracker, lock, settled.sync.start, err);
}

/* A match may be a side lobe, and so may a place where noise passed for a few pulses. */
static rf_status take_up(rf_tracker *tracker, rf_finder finder, rf_fit found, rf_error *err)
{
    if (finder == RF_BY_CORRELATION || tracker->pattern->frame->pulses < SURE_PULSES) {
        rf_search *search = &tracker->search;
        const size_t frames = RF_MIN(warm_up(tracker) + 1, (size_t)RF_LOBE_FRAMES);
        RF_TRY(rf_samples_need(&tracker->samples, rf_lobes_end(search, &found, frames), err));
        if (!rf_find_main_lobe(search, &tracker->samples, tracker->floor, frames, &found))
            return RF_OK;
    }
    return track(tracker, &found, err);
}

/* Lets go of the samples that are too old to go back to. */
static rf_status forget_before(rf_tracker *tracker, int64_t cursor, rf_error *err)
{
    const int64_t floor = cursor - (int64_t)(tracker->history * tracker->pattern->period);
    if (floor <= tracker->floor)
        return RF_OK;
    raise_floor(tracker, floor);
    if (!tracker->in_lock)
        return RF_OK;
    tracker->in_lock = false;
    RF_TRY(rf_presence_break(&tracker->presence, RF_BREAK_SILENCE, err));
    return rf_queue_flush(&tracker->queue, err);
}

static rf_status run_to_gap(rf_tracker *tracker, rf_error *err)
{
    rf_samples *samples = &tracker->samples;
    const int64_t period = (int64_t)tracker->pattern->period;
    int64_t cursor = tracker->floor = samples->first - tracker->slack / 2 - 1;
    while (!tracker->wrong_period) {
        RF_TRY(forget_before(tracker, cursor, err));
        RF_TRY(rf_samples_need(samples, cursor + rf_search_reach(&tracker->search), err));
        if (cursor + (int64_t)tracker->pattern->window > samples->end + tracker->slack)
            break;
        rf_fit found;
        const rf_finder finder =
            rf_search_period(&tracker->search, samples, cursor, tracker->last.sync.clock, &found);
        if (finder != RF_NOT_FOUND) {
            RF_TRY(take_up(tracker, finder, found, err));
            const int64_t beyond = just_after(tracker, found.at.start);
            cursor = RF_MAX(RF_MAX(beyond, cursor + 1), tracker->floor);
        } else {
            cursor += period;
        }
    }
    tracker->in_lock = false;
    tracker->longest = RF_MAX(tracker->longest, samples->end - samples->first);
    return rf_presence_break(&tracker->presence, RF_BREAK_EDGE, err);
}

rf_status rf_tracker_run(rf_tracker *tracker, rf_error *err)
{
    rf_samples *samples = &tracker->samples;
    RF_TRY(run_to_gap(tracker, err));
    while (!tracker->wrong_period && samples->flow == RF_AT_GAP) {
        tracker->gaps++;
        rf_samples_pass_gap(samples);
        RF_TRY(run_to_gap(tracker, err));
    }
    return tracker->wrong_period ? RF_OK : rf_queue_flush(&tracker->queue, err);
}
