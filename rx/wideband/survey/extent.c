#include "common/math/linalg.h"
#include "rx/wideband/fit/shape.h"
#include "rx/wideband/survey/survey.h"

enum { WITNESSES = 3, MOST_ROUNDS = 32 };

/* Samples to add before the start and after the end, or to take away if negative. */
typedef struct {
    ptrdiff_t before, after;
} change;

static double mean_residual(const rf_tap_fitter *f, ptrdiff_t begin, ptrdiff_t end)
{
    double sum = 0;
    for (size_t j = 0; begin < end && j < f->nr; j++)
        sum += rf_energyf(f->residual + j * f->equations.rows + begin, (size_t)(end - begin));
    return begin < end ? sum / (double)(end - begin) : 0;
}

/* The zeros at a reference's ends are not sent either if something else arrives in their place. */
static change find_filled(const rf_frame_survey *s)
{
    const rf_padding padding = rf_sent_padding(&s->sent);
    const ptrdiff_t rows = (ptrdiff_t)s->fitter.equations.rows, taps = (ptrdiff_t)s->taps;
    const ptrdiff_t before = (ptrdiff_t)padding.before, after = (ptrdiff_t)padding.after;
    const ptrdiff_t begin = RF_MAX(before - taps, 0), end = rows - RF_MAX(after - taps, 0);
    const double limit = 10 * mean_residual(&s->fitter, begin, end);
    return (change){mean_residual(&s->fitter, 0, begin) > limit ? -before : 0,
                    mean_residual(&s->fitter, end, rows) > limit ? -after : 0};
}

/* One frame that stops short is damaged. If the cleanest few all do, the rest is not sent; the very
 * cleanest may be the one packet whose payload the reference has. A part is sent if it arrives with
 * at least half the amplitude of the others. */
static change find_cut(rf_frame_survey *s)
{
    const ptrdiff_t length = (ptrdiff_t)s->sent.length;
    /* The taps follow a few foreign samples, so a step shows late. */
    const ptrdiff_t margin = (ptrdiff_t)s->taps;
    change cut = {-length, -length};
    const size_t first = s->count > WITNESSES;
    for (size_t n = first; n < RF_MIN(s->count, first + WITNESSES); n++) {
        rf_survey_settle(s, &s->frames[n]);
        const rf_gain_step step = rf_find_gain_step(&s->fitter, &s->frames[n].fit, 0.5);
        const ptrdiff_t row = (ptrdiff_t)step.row;
        const bool rises = step.found && !step.falls, falls = step.found && step.falls;
        const change filled = find_filled(s);
        cut.before = RF_MAX(cut.before, rises ? -row - (ptrdiff_t)s->taps + 1 : filled.before);
        cut.after = RF_MAX(cut.after, falls ? RF_MAX(row - margin, 1) - length : filled.after);
    }
    return cut;
}

static void apply(rf_frame_survey *s, change by)
{
    const ptrdiff_t period = (ptrdiff_t)s->sent.reference->period;
    s->sent.begin =
        (size_t)(((ptrdiff_t)s->sent.begin - by.before) % period + period) % (size_t)period;
    s->sent.length = (size_t)((ptrdiff_t)s->sent.length + by.before + by.after);
    for (size_t n = 0; n < s->count; n++)
        s->frames[n].position -= (double)by.before * (1 + s->offsets.clock);
}

/* Doubling the length keeps the carriers and the clock within reach of the next fit. */
rf_status rf_survey_extent(rf_frame_survey *s, size_t before, size_t after, rf_error *err)
{
    for (int round = 0; round < MOST_ROUNDS; round++) {
        const size_t taps = RF_MIN(rf_most_taps(&s->sent, 0), (size_t)RF_FEW_TAPS);
        bool changed;
        if (!taps)
            break;
        RF_TRY(rf_survey_use_centred(s, taps, err));
        RF_TRY(rf_survey_offsets(s, &changed, err));
        if (!s->count)
            break;
        change by = find_cut(s);
        before = by.before ? 0 : before;
        after = by.after ? 0 : after;
        if (!by.before && !by.after) {
            by = (change){(ptrdiff_t)RF_MIN(before, s->sent.length),
                          (ptrdiff_t)RF_MIN(after, s->sent.length)};
            before -= (size_t)by.before;
            after -= (size_t)by.after;
        }
        if (!by.before && !by.after)
            break;
        apply(s, by);
    }
    return RF_OK;
}
