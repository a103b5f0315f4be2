#include "rx/screen/queue.h"

#include "common/math/linalg.h"
#include "common/memory.h"
#include "rx/screen/screen.h"

/* Frames that each stage looks ahead. */
enum { SCREEN_REACH = 8, PULSES_REACH = 32, NOISE_REACH = 16, RING = 128 };

/* Of what is summed over recent frames. */
#define MEMORY (1 - 1.0 / 256)

/* With more of an antenna's pilots at the rails, the samples hardly bound its gain from above. */
#define MOST_CLIPPED 0.95f

_Static_assert(SCREEN_REACH + RF_CARRIER_REACH + PULSES_REACH + NOISE_REACH < RING,
               "the ring holds all stages");
_Static_assert((int)RF_BURST_REACH == (int)RF_CARRIER_REACH, "one stage waits for both");

rf_status rf_queue_open(rf_queue *queue, const rf_pattern *pattern, size_t nr, bool pilots_only,
                        rf_snapshot_sink sink, rf_error *err)
{
    *queue = (rf_queue){.pattern = pattern, .nr = nr, .pilots_only = pilots_only, .sink = sink};
    queue->ring = rf_alloc(RING, sizeof *queue->ring, err);
    return queue->ring ? RF_OK : RF_FAILED;
}

void rf_queue_close(rf_queue *queue)
{
    free(queue->ring);
}

static rf_sounding *at(const rf_queue *queue, uint64_t index)
{
    return &queue->ring[index % RING];
}

/* Whether the frames on both sides of it are there, and sound. */
static bool is_inner(const rf_queue *queue, uint64_t index)
{
    return index + 1 < queue->added && at(queue, index)->follows && at(queue, index + 1)->follows &&
           at(queue, index - 1)->status == RF_FRAME_KEPT &&
           at(queue, index + 1)->status == RF_FRAME_KEPT;
}

static bool precedes_drop(const rf_queue *queue, uint64_t index)
{
    return index + 1 < queue->added && at(queue, index + 1)->after_drop;
}

static double suspicion(const rf_queue *queue, uint64_t index)
{
    const rf_sounding *sounding = at(queue, index);
    rf_situation situation = is_inner(queue, index) ? RF_AMONG_SOUND_FRAMES : RF_AT_AN_EDGE;
    if (sounding->after_drop || precedes_drop(queue, index))
        situation = RF_NEXT_TO_A_DROP;
    if (situation == RF_AMONG_SOUND_FRAMES &&
        rf_suspicion(queue->pattern, queue->nr, &sounding->fit, situation, NULL, 0) <= 1)
        return 0;
    const rf_fit *neighbours[2 * SCREEN_REACH];
    size_t count = 0;
    const uint64_t last = RF_MIN(index + SCREEN_REACH, queue->added - 1);
    for (uint64_t n = index - RF_MIN(index, (uint64_t)SCREEN_REACH); n <= last; n++)
        if (n != index && at(queue, n)->status == RF_FRAME_KEPT && is_inner(queue, n))
            neighbours[count++] = &at(queue, n)->fit;
    return rf_suspicion(queue->pattern, queue->nr, &sounding->fit, situation, neighbours, count);
}

static bool holds_step(const rf_queue *queue, uint64_t index)
{
    if (index < 2 || !is_inner(queue, index) || !is_inner(queue, index - 1) ||
        !is_inner(queue, index + 1))
        return false;
    const rf_fit *fits[5];
    for (size_t n = 0; n < RF_LENGTH(fits); n++)
        fits[n] = &at(queue, index + n - 2)->fit;
    return rf_holds_step(queue->pattern, queue->nr, fits);
}

/* Where nothing lies between the frames on the two sides of a drop, one of them holds it. */
static void screen(const rf_queue *queue, uint64_t index)
{
    rf_sounding *sounding = at(queue, index), *next = at(queue, index + 1);
    const double own = suspicion(queue, index);
    if (own > 1 || holds_step(queue, index)) {
        sounding->status = RF_FRAME_DAMAGED;
    } else if (precedes_drop(queue, index) && next->status == RF_FRAME_KEPT) {
        /* If a strong frame shows nothing, the drop lay in the zeros that lead the next one. */
        const bool clear = sounding->fit.signal > 4 * sounding->fit.noise && own < 0.9;
        (!clear && own > suspicion(queue, index + 1) ? sounding : next)->status = RF_FRAME_DAMAGED;
    }
}

static void screen_next(rf_queue *queue)
{
    const uint64_t index = queue->screened++;
    rf_sounding *sounding = at(queue, index);
    if (sounding->status == RF_FRAME_KEPT)
        screen(queue, index);
    if (sounding->status == RF_FRAME_DAMAGED &&
        (sounding->after_drop || precedes_drop(queue, index)))
        sounding->status = RF_FRAME_DROP;
    rf_carrier_add(&queue->carrier, sounding);
    rf_levels_add(&queue->levels, sounding);
    if (sounding->status == RF_FRAME_KEPT && !sounding->fit.clipped) {
        queue->misfit = MEMORY * queue->misfit + sounding->fit.misfit;
        queue->misfit_terms = MEMORY * queue->misfit_terms + sounding->fit.misfit_terms;
        rf_image_add(&queue->image, queue->pattern, queue->nr, sounding);
    }
}

/* The residual's power is known precisely, but only the noise in the signal's band matters. The
 * misfit measures that, and overrules the assumption of white noise where it clearly differs. */
static double colour(const rf_queue *queue)
{
    const double ratio = queue->misfit / queue->misfit_terms;
    return fabs(ratio - 1) > 0.03 + 4 / sqrt(queue->misfit_terms) ? ratio : 1;
}

static void correct_next(rf_queue *queue)
{
    const uint64_t index = queue->corrected++;
    rf_sounding *sounding = at(queue, index);
    const rf_sounding *before = at(queue, index - 1);
    if (!sounding->echoing && rf_is_in_burst(&queue->levels, index))
        sounding->status = RF_FRAME_DAMAGED;
    if (sounding->status != RF_FRAME_KEPT || before->status != RF_FRAME_KEPT || !before->confirmed)
        sounding->recurrence = (rf_recurrence){0};
    if (sounding->status != RF_FRAME_KEPT)
        return;
    if (sounding->recurrence.terms > 0)
        rf_recurrence_add(&queue->recurrence, MEMORY, &sounding->recurrence);
    const double allowed = fmax(colour(queue), 1);
    rf_carrier_correct(&queue->carrier, index, allowed, queue->pattern, queue->nr, sounding);
    sounding->pulses_used = !queue->pilots_only && rf_pulses_agree(&queue->pulses, queue->pattern,
                                                                   queue->nr, allowed, sounding);
}

static float complex gain_of(const rf_pattern *pattern, const rf_sounding *sounding,
                             const float complex *gains, size_t t)
{
    return sounding->pulses_used ? rf_tied_gain(pattern, gains, t) : gains[t];
}

/* The density of the noise alone, from the frames around one; NaN if none can be compared. */
static double fresh_noise(const rf_queue *queue, uint64_t index)
{
    rf_recurrence near = {0};
    const uint64_t last = RF_MIN(index + NOISE_REACH, queue->corrected - 1);
    for (uint64_t n = index - RF_MIN(index, (uint64_t)NOISE_REACH); n <= last; n++)
        rf_recurrence_add(&near, 1, &at(queue, n)->recurrence);
    return near.fresh > 0 ? near.fresh / near.terms : NAN;
}

/* What the residual repeats from frame to frame is no error of H, and so leaves its noise. */
static void set_distortion_apart(const rf_queue *queue, uint64_t index, rf_snapshot *snapshot)
{
    const rf_fit *fit = &snapshot->sounding->fit;
    snapshot->distortion = queue->recurrence.terms > 0 ? 0 : NAN;
    if (!rf_recurrence_is_sure(&queue->recurrence) || fit->clipped)
        return;
    const double n0 = fresh_noise(queue, index);
    if (n0 < snapshot->n0) {
        snapshot->noise *= n0 / snapshot->n0;
        snapshot->n0 = n0;
    }
    const double share = (fit->noise - (double)queue->nr * n0) / fit->signal - RF_FIT_FLOOR;
    snapshot->distortion = share < RF_FIT_FLOOR ? 0 : share;
}

static void estimate(const rf_queue *queue, rf_snapshot *snapshot)
{
    const rf_pattern *pattern = queue->pattern;
    const rf_sounding *sounding = snapshot->sounding;
    const rf_fit *fit = &sounding->fit;
    const size_t nt = pattern->nt;
    double variance = sounding->pulses_used ? pattern->tied_variance : pattern->pilots_variance;
    for (size_t t = 0; t < nt; t++) {
        variance += rf_norm2(gain_of(pattern, sounding, fit->leak, t)) / (double)nt;
        for (size_t j = 0; j < queue->nr; j++) {
            snapshot->h[j * nt + t] = gain_of(pattern, sounding, fit->channel[j].gain, t);
            snapshot->gain += rf_norm2(snapshot->h[j * nt + t]) / (double)(queue->nr * nt);
        }
    }
    snapshot->colour = colour(queue);
    snapshot->n0 = snapshot->colour * fit->noise / (double)queue->nr;
    snapshot->noise = snapshot->n0 * variance / (1 - fit->missing) +
                      rf_carrier_noise(pattern, queue->nr, snapshot->h, sounding->cfo_variance);
}

static rf_status deliver_next(rf_queue *queue, rf_error *err)
{
    const uint64_t index = queue->delivered++;
    rf_sounding *sounding = at(queue, index);
    rf_snapshot snapshot = {.sounding = sounding, .status = sounding->status, .distortion = NAN};
    sounding->pulses_used &= !queue->pulses.disagree;
    if (sounding->status == RF_FRAME_KEPT) {
        const double image_error =
            rf_image_remove(&queue->image, queue->pattern, queue->nr, &sounding->fit);
        estimate(queue, &snapshot);
        set_distortion_apart(queue, index, &snapshot);
        snapshot.noise += image_error;
    }
    return queue->sink.take(queue->sink.state, &snapshot, err);
}

static rf_status add(void *state, const rf_sounding *sounding, rf_error *err)
{
    rf_queue *queue = state;
    rf_sounding *newest = at(queue, queue->added++);
    *newest = *sounding;
    if (newest->status == RF_FRAME_KEPT &&
        (rf_is_torn(queue->pattern, &newest->fit) || newest->fit.missing > MOST_CLIPPED))
        newest->status = RF_FRAME_DAMAGED;
    if (queue->added - queue->screened > SCREEN_REACH)
        screen_next(queue);
    if (queue->screened - queue->corrected > RF_CARRIER_REACH)
        correct_next(queue);
    return queue->corrected - queue->delivered > PULSES_REACH ? deliver_next(queue, err) : RF_OK;
}

rf_sounding_sink rf_queue_entrance(rf_queue *queue)
{
    return (rf_sounding_sink){add, queue};
}

rf_status rf_queue_flush(rf_queue *queue, rf_error *err)
{
    while (queue->screened < queue->added)
        screen_next(queue);
    while (queue->corrected < queue->screened)
        correct_next(queue);
    while (queue->delivered < queue->corrected)
        RF_TRY(deliver_next(queue, err));
    return RF_OK;
}
