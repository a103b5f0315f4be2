#include "rx/wideband/chirp.h"

#include "rx/statistics.h"

/* The frame near `best` as it fits at one offset of the matcher's, if it matches about as well. */
static rf_status try_carrier(rf_frame_survey *s, rf_matcher *matcher, const rf_scan_hit *best,
                             double cfo, rf_sighting *frame, rf_error *err)
{
    const int64_t head = (int64_t)matcher->head;
    rf_span span = {.begin = RF_MAX(best->position - head / 2, s->samples->released)};
    span.end = span.begin + head;
    rf_scan_hit match = {0}, next;
    rf_matcher_tune(matcher, (rf_carriers){cfo, 0});
    do {
        RF_TRY(rf_scan(matcher, s->samples, span, 0, &next, err));
        match = next.strength > match.strength ? next : match;
        span.begin = next.position + 1;
    } while (next.found);
    *frame = (rf_sighting){.position = (double)match.position, .cfo = cfo};
    if (2 * match.strength < best->strength || !rf_survey_settle(s, frame))
        frame->fit.held_out = INFINITY;
    return RF_OK;
}

rf_status rf_choose_carrier(const rf_contact *c, rf_frame_survey *s, rf_matcher *matcher,
                            rf_scan_hit *best, bool *guessed, rf_error *err)
{
    const double size = (double)matcher->fft.size, alias = c->ambiguity.carrier;
    const size_t taps = RF_MIN(s->band.most_taps, (size_t)32);
    RF_TRY(rf_survey_use_centred(s, taps, err));
    const rf_equations *e = &s->fitter.equations;
    const double chance = 1 + RF_ONE_IN_1E4 * sqrt(2 / ((double)e->sending * e->occupancy));
    const rf_carriers range = matcher->carriers;
    rf_sighting chosen = {.position = (double)best->position,
                          .cfo = best->cfo,
                          .fit.held_out = INFINITY},
                other;
    for (long n = 0; n <= 2 * lround(c->settings->max_cfo * size); n++) {
        const long shift = n % 2 ? (n + 1) / 2 : -n / 2;
        RF_TRY(try_carrier(s, matcher, best, (double)shift / size, &other, err));
        if (chance * other.fit.held_out < chosen.fit.held_out) {
            chosen = other;
            *guessed = false;
        } else if (other.fit.held_out < chance * chosen.fit.held_out) {
            *guessed = *guessed || fabs(other.cfo - chosen.cfo) > alias / 2;
        }
    }
    rf_matcher_tune(matcher, range);
    best->position = llround(chosen.position);
    best->cfo = chosen.cfo;
    return RF_OK;
}
