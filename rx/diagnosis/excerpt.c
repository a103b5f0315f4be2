#include "rx/diagnosis/excerpt.h"

#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"

enum { VALUES = 1 << 17 };

rf_status rf_excerpt_open(rf_excerpt *excerpt, rf_event_source source, const rf_iq_info *info,
                          rf_error *err)
{
    /* A multiple of 840 instants, so that a stretch starts at a whole instant whatever the true
     * number of channels is, up to 8, and with samples up to 8 times as wide. */
    const size_t unit = (size_t)840 * 8, capacity = VALUES / info->channels / unit * unit;
    *excerpt = (rf_excerpt){.source = source,
                            .type = info->type,
                            .channels = info->channels,
                            .capacity = capacity,
                            .watching = true};
    excerpt->best = rf_alloc(capacity * info->channels, sizeof *excerpt->best, err);
    excerpt->current = rf_alloc(capacity * info->channels, sizeof *excerpt->current, err);
    return excerpt->best && excerpt->current ? RF_OK : RF_FAILED;
}

void rf_excerpt_close(rf_excerpt *excerpt)
{
    free(excerpt->best);
    free(excerpt->current);
}

/* The amplitudes of the changes from instant to instant, which neither DC nor a spike sways much.
 */
static double score(const rf_excerpt *excerpt)
{
    const size_t channels = excerpt->channels, step = 7 * channels + 1;
    double sum = 0;
    for (size_t i = channels; i < excerpt->current_count * channels; i += step) {
        const double change = rf_norm2(excerpt->current[i] - excerpt->current[i - channels]);
        sum += isfinite(change) ? sqrt(change) : 0;
    }
    return sum;
}

void rf_excerpt_finish(rf_excerpt *excerpt)
{
    const double current_score = score(excerpt);
    if (!excerpt->best_count || current_score > 1.02 * excerpt->best_score) {
        float complex *spare = excerpt->best;
        excerpt->best = excerpt->current;
        excerpt->best_count = excerpt->current_count;
        excerpt->best_score = current_score;
        excerpt->current = spare;
    }
    excerpt->current_count = 0;
}

static void watch(rf_excerpt *excerpt, const rf_iq_event *event)
{
    const size_t channels = excerpt->channels, bytes = channels * rf_sample_bytes(excerpt->type);
    for (size_t done = 0; done < event->count;) {
        const size_t count =
            RF_MIN(event->count - done, excerpt->capacity - excerpt->current_count);
        rf_samples_to_cf32(excerpt->type, (const char *)event->samples + done * bytes,
                           count * channels, excerpt->current + excerpt->current_count * channels);
        done += count;
        excerpt->current_count += count;
        if (excerpt->current_count == excerpt->capacity)
            rf_excerpt_finish(excerpt);
    }
    excerpt->instants += event->count;
}

static rf_status next(void *state, rf_iq_event *event, rf_error *err)
{
    rf_excerpt *excerpt = state;
    RF_TRY(excerpt->source.next(excerpt->source.state, event, err));
    if (excerpt->watching && event->kind == RF_IQ_SAMPLES)
        watch(excerpt, event);
    return RF_OK;
}

rf_event_source rf_excerpt_outlet(rf_excerpt *excerpt)
{
    return (rf_event_source){next, excerpt};
}
