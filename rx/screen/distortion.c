#include "rx/screen/distortion.h"

#include <string.h>

#include "common/math/linalg.h"
#include "rx/statistics.h"

rf_status rf_precedent_open(rf_precedent *precedent, const rf_fitter *fitter, rf_error *err)
{
    precedent->delay = NAN;
    precedent->projections =
        rf_alloc(fitter->nr * fitter->pattern->piece_count, sizeof *precedent->projections, err);
    return precedent->projections ? RF_OK : RF_FAILED;
}

void rf_precedent_close(rf_precedent *precedent)
{
    free(precedent->projections);
}

/* With a and b for the two frames' projections and g and h for their gains, noise alone fills
 * h a - g b. The sum at right angles to that holds as much noise, and all that is repeated. */
static void compare_channel(const rf_precedent *precedent, const rf_fitter *fitter,
                            const rf_fit *fit, size_t j, rf_recurrence *found)
{
    const rf_pattern *pattern = fitter->pattern;
    const size_t count = pattern->piece_count;
    for (size_t k = 0, p = 0; k < pattern->columns; k++) {
        const double complex g = precedent->channel[j].gain[k], h = fit->channel[j].gain[k];
        const double scale = 1 / (rf_norm2(g) + rf_norm2(h) + 1e-200);
        for (; p < count && pattern->pieces[p].column == k; p++) {
            const double complex a = precedent->projections[j * count + p];
            const double complex b = fitter->projections[j * count + p].on_wave;
            const double weight = 1 / pattern->pieces[p].energy;
            const double fresh = weight * scale * rf_norm2(h * a - g * b);
            const double both = weight * (rf_norm2(a) + rf_norm2(b));
            found->fresh += fresh;
            found->repeated += both - 2 * fresh;
            found->variance += 2 * fresh * (both - fresh);
        }
    }
}

rf_recurrence rf_recurrence_measure(rf_precedent *precedent, const rf_fitter *fitter,
                                    const rf_fit *fit)
{
    const rf_pattern *pattern = fitter->pattern;
    const double delay =
        fit->clipped ? NAN : fit->at.start - (double)rf_fit_window(pattern, fit->at.start).begin;
    rf_recurrence found = {0};
    /* Where the window has moved by a sample, the pieces hold other parts of the frame. */
    if (fabs(delay - precedent->delay) < 0.5) {
        found.terms = fit->misfit_terms;
        for (size_t j = 0; j < fitter->nr; j++)
            compare_channel(precedent, fitter, fit, j, &found);
    }
    precedent->delay = delay;
    memcpy(precedent->channel, fit->channel, fitter->nr * sizeof *fit->channel);
    for (size_t n = 0; n < fitter->nr * pattern->piece_count; n++)
        precedent->projections[n] = fitter->projections[n].on_wave;
    return found;
}

void rf_recurrence_add(rf_recurrence *sum, double memory, const rf_recurrence *part)
{
    sum->terms = memory * sum->terms + part->terms;
    sum->fresh = memory * sum->fresh + part->fresh;
    sum->repeated = memory * sum->repeated + part->repeated;
    sum->variance = memory * memory * sum->variance + part->variance;
}

bool rf_recurrence_is_sure(const rf_recurrence *sum)
{
    return sum->repeated > RF_ONE_IN_1E9 * sqrt(sum->variance) && sum->fresh > 0;
}
