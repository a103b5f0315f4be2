#include "rx/wideband/chirp.h"

#include "rx/statistics.h"

/* The frame near `best` as it fits at one offset of the matcher's, if it matches about as well. */
static rf_status try_carrier(rf_frame_survey *s, rf_matcher *matcher, const rf_scan_hit *best,
                             double cfo, rf_sighting *frame, rf_error *err)
{
    const int64_t reach = (int64_t)matcher->head;
    rf_scan_hit match;
    rf_matcher_tune(matcher, (rf_carriers){cfo, 0});
    RF_TRY(rf_scan(matcher, s->samples, (rf_span){best->position - reach, best->position + reach},
                   2 * matcher->head, &match, err));
    *frame = (rf_sighting){.position = (double)match.position, .cfo = cfo};
    if (2 * match.strength < best->strength || !rf_survey_settle(s, frame))
        frame->fit.held_out = INFINITY;
    return RF_OK;
}

rf_status rf_choose_carrier(rf_contact *c, rf_frame_survey *s, rf_matcher *matcher,
                            const rf_scan_hit *best, rf_error *err)
{
    const double size = (double)matcher->fft.size, alias = c->ambiguity.carrier;
    const size_t taps = RF_MIN(s->band.most_taps, (size_t)32);
    RF_TRY(rf_survey_use(s, taps, (double)(taps - 1) / 2, err));
    const rf_equations *e = &s->fitter.equations;
    const double chance = 1 + RF_ONE_IN_1E4 * sqrt(2 / ((double)e->sending * e->occupancy));
    rf_sighting chosen = {.cfo = best->cfo, .fit.held_out = INFINITY}, other;
    for (long n = 0; n <= 2 * lround(c->settings->max_cfo * size); n++) {
        const long shift = n % 2 ? (n + 1) / 2 : -n / 2;
        RF_TRY(try_carrier(s, matcher, best, (double)shift / size, &other, err));
        if (chance * other.fit.held_out < chosen.fit.held_out) {
            chosen = other;
            c->guessed = false;
        } else if (other.fit.held_out < chance * chosen.fit.held_out) {
            c->guessed = c->guessed || fabs(other.cfo - chosen.cfo) > alias / 2;
        }
    }
    c->carriers = (rf_carriers){chosen.cfo, fmax(alias / 2 - 1 / size, 0)};
    rf_matcher_tune(matcher, c->carriers);
    return RF_OK;
}
