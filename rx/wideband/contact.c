#include "rx/wideband/contact.h"

#include "rx/wideband/chirp.h"

/* Where only the start of a reference is sent, the rest hides it. So ever shorter heads are tried,
 * each a quarter of the one before. */
enum { HEADS = 3, SHORTEST_HEAD = 64, MARGIN = 2, NEAR = 16 };

typedef struct {
    rf_contact *contact;
    rf_frame_survey *survey;
    rf_samples *samples;
    rf_matcher matchers[HEADS];
    size_t heads;
    rf_matcher bent; /* one of those, with each antenna on its carrier */
} search;

static void add_sighting(rf_frame_survey *survey, const rf_scan_hit *match)
{
    survey->frames[survey->count++] =
        (rf_sighting){.position = (double)match->position, .cfo = match->cfo};
}

static rf_status try_offsets(rf_frame_survey *survey, const rf_scan_hit *match, double *held_out,
                             rf_error *err)
{
    const size_t taps = RF_MAX(RF_MIN(rf_most_taps(&survey->sent, 0), (size_t)RF_FEW_TAPS), 1);
    rf_sighting frame = {.position = (double)match->position, .cfo = match->cfo};
    RF_TRY(rf_survey_use_centred(survey, taps, err));
    rf_survey_settle(survey, &frame);
    *held_out = frame.fit.held_out;
    return RF_OK;
}

/* Separate radios may be further apart than a fit can follow. But one antenna's waveform may also
 * be another's at an offset, as on interleaved combs, so carriers apart must fit better than one.
 */
static rf_status find_carriers(search *s, rf_matcher *matcher, const rf_scan_hit *all,
                               rf_error *err)
{
    const size_t nt = matcher->sent.reference->nt;
    rf_offsets found = {0};
    bool any = false;
    for (size_t t = 0; nt > 1 && t < nt; t++) {
        rf_scan_hit own;
        rf_matcher_pick(matcher, t);
        RF_TRY(rf_scan(matcher, s->samples, (rf_span){all->position - NEAR, all->position + NEAR},
                       NEAR, &own, err));
        const bool apart = own.found && fabs(own.cfo - all->cfo) * (double)matcher->fft.size > 1.5;
        found.carriers[t] = apart ? own.cfo - all->cfo : 0;
        any = any || apart;
    }
    rf_matcher_pick(matcher, nt);
    if (!any)
        return RF_OK;
    double with_one, with_each;
    RF_TRY(try_offsets(s->survey, all, &with_one, err));
    s->survey->offsets = found;
    RF_TRY(try_offsets(s->survey, all, &with_each, err));
    s->survey->offsets = with_each < with_one ? found : (rf_offsets){0};
    return RF_OK;
}

/* The best match of any part of the loop. `begin` gets where that part begins. */
static rf_status match_parts(search *s, size_t head, size_t *begin, rf_scan_hit *best,
                             rf_error *err)
{
    const rf_sent *whole = &s->contact->whole;
    const int64_t end = s->samples->end;
    *best = (rf_scan_hit){0};
    /* A few parts that the recording holds whole are enough to choose from. */
    for (size_t at = 0; at < whole->length; at += RF_MAX(head, (size_t)end / 8)) {
        const rf_sent part = {whole->reference, whole->begin + at, head};
        rf_scan_hit match;
        RF_TRY(rf_matcher_set(s->matchers, &part, NULL, head, s->samples->channels,
                              s->contact->settings, err));
        RF_TRY(rf_scan(s->matchers, s->samples, (rf_span){MARGIN, end}, (size_t)end, &match, err));
        if (match.found && match.strength > best->strength &&
            match.position + (int64_t)(head / 2) + MARGIN < end) {
            *best = match;
            *begin = at;
        }
    }
    return RF_OK;
}

/* A recording that is too short to be sure of a whole frame is one stretch of the loop. */
static rf_status try_piece(search *s, rf_error *err)
{
    rf_contact *c = s->contact;
    const rf_padding padding = rf_sent_padding(&c->whole);
    const int64_t period = (int64_t)c->whole.length;
    const int64_t lit = (int64_t)padding.lit;
    RF_TRY(rf_samples_need(s->samples, period + lit, err));
    const int64_t end = s->samples->end;
    if (s->samples->first || s->samples->flow == RF_AT_GAP || end >= period + lit ||
        end < 2 * (int64_t)SHORTEST_HEAD || c->settings->mode == RF_SYNC_BURSTS)
        return RF_OK;
    const size_t head = (size_t)RF_MIN(RF_MIN(end / 2 - MARGIN, period), (int64_t)RF_LONGEST_HEAD);
    size_t begin = 0;
    rf_scan_hit match;
    RF_TRY(match_parts(s, head, &begin, &match, err));
    const int64_t onset = match.position - (int64_t)begin + (int64_t)padding.before;
    if (!match.found || (onset % period + period) % period + lit <= end)
        return RF_OK;
    const size_t room = (size_t)(end - match.position - MARGIN);
    rf_frame_survey *survey = s->survey;
    survey->sent = (rf_sent){c->whole.reference, c->whole.begin + begin, RF_MIN(head, room)};
    add_sighting(survey, &match);
    RF_TRY(rf_matcher_set(s->matchers, &survey->sent, NULL, head, s->samples->channels, c->settings,
                          err));
    RF_TRY(find_carriers(s, s->matchers, &match, err));
    RF_TRY(
        rf_survey_extent(survey, (size_t)match.position - MARGIN, room - survey->sent.length, err));
    c->piece = survey->count > 0;
    return RF_OK;
}

static rf_status set_matchers(search *s, rf_error *err)
{
    const rf_contact *c = s->contact;
    size_t head = RF_LONGEST_HEAD;
    do {
        RF_TRY(rf_matcher_set(&s->matchers[s->heads], &c->whole, NULL, head, s->samples->channels,
                              c->settings, err));
        head = s->matchers[s->heads++].head / 4;
    } while (s->heads < HEADS && head >= SHORTEST_HEAD && !c->whole.reference->frame);
    return RF_OK;
}

/* Sets `which` to the head that matches best in the next period, or to s->heads. */
static rf_status first_match(search *s, size_t *which, rf_scan_hit *match, rf_error *err)
{
    const rf_contact *c = s->contact;
    const size_t guard = rf_guard(&c->whole);
    rf_span span = {c->from, c->from + (int64_t)c->whole.length};
    for (*which = 0; *which < s->heads; ++*which) {
        RF_TRY(rf_scan(&s->matchers[*which], s->samples, span, guard, match, err));
        if (match->found)
            break;
    }
    for (size_t longer = 0; match->found && longer < *which; longer++) {
        rf_scan_hit better;
        span.end = match->position + (int64_t)c->whole.length;
        RF_TRY(rf_scan(&s->matchers[longer], s->samples, span, guard, &better, err));
        *match = better.found ? better : *match;
        *which = better.found ? longer : *which;
    }
    /* A shorter head is stronger only if over half of the longer one is not sent. */
    for (size_t shorter = *which + 1; match->found && shorter < s->heads; shorter++) {
        rf_scan_hit better;
        span = (rf_span){match->position - NEAR, match->position + NEAR};
        RF_TRY(rf_scan(&s->matchers[shorter], s->samples, span, NEAR, &better, err));
        if (better.strength > match->strength) {
            *match = better;
            *which = shorter;
        }
    }
    return RF_OK;
}

/* Frames that the recording cuts short would pass for a reference that is too long. */
static rf_status gather(search *s, rf_matcher *matcher, rf_scan_hit match, rf_scan_hit *best,
                        rf_error *err)
{
    const rf_contact *c = s->contact;
    rf_frame_survey *survey = s->survey;
    const size_t guard = rf_guard(&c->whole), after = rf_sent_padding(&c->whole).after;
    const int64_t last = match.position + c->horizon;
    survey->count = 0;
    while (match.found && match.position < last && survey->count < RF_SURVEY_FRAMES) {
        const int64_t end = match.position + (int64_t)(c->whole.length - after);
        RF_TRY(rf_samples_need(s->samples, end + (int64_t)(after + RF_LONGEST_HEAD), err));
        if (end > s->samples->end && survey->count)
            break;
        add_sighting(survey, &match);
        *best = match.strength > best->strength ? match : *best;
        const rf_span rest = {match.position + (int64_t)guard, last};
        RF_TRY(rf_scan(matcher, s->samples, rest, guard, &match, err));
    }
    return RF_OK;
}

static rf_status gather_again(search *s, rf_matcher *matcher, rf_scan_hit *best, rf_error *err)
{
    const size_t guard = rf_guard(&s->contact->whole);
    const rf_span span = {s->contact->from, best->position + (int64_t)guard};
    RF_TRY(rf_scan(matcher, s->samples, span, guard, best, err));
    return gather(s, matcher, *best, best, err);
}

/* Where the carriers differ, each match had that of its strongest antenna, so all are made again.
 */
static rf_status take_frames(search *s, rf_matcher *matcher, rf_scan_hit match, rf_error *err)
{
    rf_contact *c = s->contact;
    rf_frame_survey *survey = s->survey;
    const size_t head = matcher->head;
    rf_scan_hit best = match;
    bool apart = false;
    RF_TRY(gather(s, matcher, match, &best, err));
    survey->sent = (rf_sent){c->whole.reference, c->whole.begin, matcher->skip + head};
    if (c->ambiguity.carrier > 0) {
        RF_TRY(rf_choose_carrier(c, survey, matcher, &best, &c->guessed, err));
        c->carriers = (rf_carriers){
            best.cfo, fmax(c->ambiguity.carrier / 2 - 1 / (double)matcher->fft.size, 0)};
        rf_matcher_tune(matcher, c->carriers);
        RF_TRY(gather_again(s, matcher, &best, err));
    }
    RF_TRY(find_carriers(s, matcher, &best, err));
    for (size_t t = 0; t < c->whole.reference->nt; t++)
        apart = apart || survey->offsets.carriers[t] != 0;
    if (apart) {
        RF_TRY(rf_matcher_set(&s->bent, &c->whole, &survey->offsets, head, s->samples->channels,
                              c->settings, err));
        rf_matcher_tune(&s->bent, c->carriers);
        RF_TRY(gather_again(s, &s->bent, &best, err));
    }
    return rf_survey_extent(survey, 0, c->whole.length - survey->sent.length, err);
}

static rf_status run(search *s, rf_error *err)
{
    rf_contact *c = s->contact;
    c->carriers = (rf_carriers){0, c->settings->max_cfo};
    RF_TRY(try_piece(s, err));
    if (!c->piece)
        RF_TRY(set_matchers(s, err));
    while (!s->survey->count && (s->samples->flow == RF_FLOWING || c->from < s->samples->end)) {
        size_t which;
        rf_scan_hit match = {0};
        s->survey->offsets = (rf_offsets){0};
        rf_samples_release(s->samples, c->from - c->horizon);
        RF_TRY(first_match(s, &which, &match, err));
        if (match.found)
            RF_TRY(take_frames(s, &s->matchers[which], match, err));
        c->from += s->survey->count ? 0 : (int64_t)c->whole.length;
    }
    return RF_OK;
}

static rf_status survey_channel(const rf_contact *c, rf_frame_survey *survey, rf_error *err)
{
    const char *name = c->whole.reference->name;
    const bool whole =
        survey->sent.begin == c->whole.begin && survey->sent.length == c->whole.length;
    if (whole || rf_band_find(&survey->band, &survey->sent, c->grid, err) == RF_OK)
        return rf_survey_channel(survey, err);
    if (c->whole.reference->frame && !c->piece)
        return rf_fail(err,
                       "only %zu of the frame's %zu samples are found; check the frame settings",
                       survey->sent.length, c->whole.length);

    return rf_blame(err, "the part of %s that is found%s, %zu of its %zu samples", name,
                    survey->count == 1 ? " in the only frame, which may be broken" : "",
                    survey->sent.length, c->whole.length);
}

rf_status rf_make_contact(rf_contact *c, rf_frame_survey *survey, rf_error *err)
{
    search s = {.contact = c, .survey = survey, .samples = survey->samples};
    const rf_status status = run(&s, err);
    for (size_t n = 0; n < HEADS; n++)
        rf_matcher_close(&s.matchers[n]);
    rf_matcher_close(&s.bent);
    return status == RF_OK && survey->count ? survey_channel(c, survey, err) : status;
}
