#include "analysis/report/verdict.h"

#include <math.h>
#include <string.h>

#include "analysis/fit/results.h"
#include "analysis/report/cautions.h"
#include "analysis/report/hinges.h"
#include "analysis/report/html.h"
#include "analysis/report/ladder.h"
#include "analysis/report/standings.h"
#include "common/io/json.h"

static double number(const json_t *document, const char *key)
{
    return rf_json_number_or(document, key, NAN);
}

static void write_k(rf_output *out, const char *before, double k)
{
    rf_output_print(out, k < 100 ? "%s%.3g" : k < RF_MAX_K ? "%s%.0f" : "%sinfinity", before, k);
}

/* One K is given only where one law describes all links. */
static void describe_envelope(rf_output *out, const json_t *fit)
{
    const char *best = rf_json_text_at(fit, "best");
    if (json_is_true(json_object_get(fit, "links_disagree"))) {
        write_k(out,
                "No one law and no one K describe it, since its links disagree: their Rician K "
                "runs from ",
                number(fit, "k_least_link"));
        write_k(out, " to ", number(fit, "k_most_link"));
    } else if (number(fit, "gain_steps_share") > 0.5) {
        rf_output_print(
            out,
            "No law and no K describe it, since most of what looks like fading is the radio's");
    } else if (number(fit, "k") >= RF_MAX_K) {
        rf_output_print(out, "It shows no fading that could be told from noise");
    } else if (!best || strcmp(best, "none") == 0) {
        rf_output_print(
            out, "None of Rayleigh, Rice and Nakagami fits its envelope, so no K describes it");
    } else {
        rf_output_print(out,
                        "Of Rayleigh, Rice and Nakagami, %c%s is the simplest law that its "
                        "envelope does not refute. ",
                        *best - 'a' + 'A', best + 1);
        write_k(out, "Its Rician K is ", number(fit, "k"));
        write_k(out, " (95%: ", number(fit, "k_low"));
        write_k(out, " to ", number(fit, "k_high"));
        rf_output_print(out, ")");
    }
    rf_output_print(out, ".");
    if (number(fit, "gain_steps_share") > RF_TELLING_STEP_SHARE)
        rf_output_print(out,
                        " Steps of the radio's gain, %.1f dB rms, make %.0f%% of the envelope's "
                        "variance, and count as fading in the error rates and the models.",
                        number(fit, "gain_steps_db"), 100 * number(fit, "gain_steps_share"));
}

static void name_dead_links(rf_output *out, const json_t *dead)
{
    const size_t count = json_array_size(dead);
    for (size_t i = 0; i < count; i++) {
        rf_output_print(out, "%s", i == 0 ? " <b>" : i + 1 < count ? ", " : " and ");
        rf_html_text(out, json_string_value(json_array_get(dead, i)));
    }
    if (count)
        rf_output_print(out,
                        " %s dead,</b> and left out of K and the laws, but not of the error rates.",
                        count == 1 ? "is" : "are");
}

static void describe_channel(rf_output *out, const rf_findings *f)
{
    rf_output_print(out, "<p><b>The channel.</b> ");
    if (f->fit) {
        describe_envelope(out, f->fit);
    } else {
        rf_output_print(out, "It could not be fitted: ");
        rf_html_text(out, f->obstacles[RF_ONE_GAUSSIAN]);
        rf_output_print(out, ".");
    }
    name_dead_links(out, json_object_get(f->fit, "dead_links"));
    rf_output_print(out, "</p>\n");
}

static void describe_lead(rf_output *out, const rf_findings *f, const rf_standings *measured)
{
    const rf_standing *first = rf_placed(measured, 0), *second = rf_placed(measured, 1);
    const rf_interval lead = rf_gap_interval(measured, measured->order[1], measured->order[0]);
    rf_output_print(out, ", %.1f dB ahead of ", second->snr_db - first->snr_db);
    rf_html_code(out, second->scheme);
    if (!isnan(lead.high - lead.low))
        rf_output_print(out, " (95%%: %.2f to %.2f dB)", lead.low, lead.high);
    bool sure = true;
    for (size_t place = 1; place < measured->count; place++)
        sure &= rf_surely_leads(measured, measured->order[0], measured->order[place]);
    const bool noisy = fabs(first->noise_shift_db - second->noise_shift_db) > lead.low;
    if (!sure)
        rf_output_print(out, ". That it leads is not certain");
    else if (noisy)
        rf_output_print(out, ". The trace's own noise may account for that lead");
    else if (!first->allows_for_trace || rf_is_too_still(f))
        rf_output_print(out, ". That lead holds for these snapshots alone");
    else
        rf_output_print(out, ". That lead is certain");
}

/* A scheme without a crossing may well be the best. */
static bool name_slipped(rf_output *out, const rf_findings *f, const rf_standings *measured)
{
    bool any = false;
    for (const rf_standing *s = measured->of; s < measured->of + measured->count; s++) {
        if (!rf_slips_through(s))
            continue;
        rf_html_code(out, s->scheme);
        rf_output_print(
            out, " is below a BER of %g by %.4g dB, but the sweep does not show where it crosses. ",
            f->settings->target, s->bracket.high);
        any = true;
    }
    return any;
}

static void describe_winner(rf_output *out, const rf_findings *f, const rf_standings *measured,
                            const char *heading)
{
    const rf_standing *first = rf_placed(measured, 0);
    rf_output_print(out, "<p><b>%s.</b> ", heading);
    const bool slipped = name_slipped(out, f, measured);
    if (!first->rank) {
        if (!slipped)
            rf_output_print(out,
                            "None falls to a BER of %g within the sweep of SNR, so there is no "
                            "ranking. Heed any fault below, or choose another --target or --snr.",
                            f->settings->target);
        rf_output_print(out, "</p>\n");
        return;
    }
    rf_output_print(out, "%s", slipped ? "Of the others, " : "");
    rf_html_code(out, first->scheme);
    rf_output_print(out, " reaches a BER of %g at %.1f dB", f->settings->target, first->snr_db);
    if (measured->count > 1 && rf_placed(measured, 1)->rank)
        describe_lead(out, f, measured);
    rf_output_print(out, ".</p>\n");
}

static void describe_phases(rf_output *out, const rf_findings *f, const rf_standings *measured)
{
    double moved = NAN;
    size_t upsets = 0, index;
    bool partial = false;
    const json_t *document;
    json_array_foreach (f->turned, index, document) {
        const rf_standings turned = rf_standings_read(f, document, measured->channel);
        for (size_t i = 0; i < turned.count; i++) {
            moved = fmax(moved, fabs(turned.of[i].snr_db - measured->of[i].snr_db));
            partial |= isinf(rf_distance(&turned.of[i], &measured->of[i]));
        }
        upsets += rf_surely_leads(&turned, turned.order[0], measured->order[0]);
    }
    if (isnan(moved))
        return;
    rf_output_print(out,
                    "<p><b>Transmit phase.</b> An offset between the transmit antennas moves "
                    "a scheme by up to %.1f dB%s",
                    moved, partial ? ", or to or from beyond the sweep" : "");
    if (upsets > 0)
        rf_output_print(out, ", and another scheme surely leads at %zu of the %zu offsets tried",
                        upsets, json_array_size(f->turned));
    else if (measured->count > 1)
        rf_output_print(out, ", and no offset that was tried puts another scheme surely ahead");
    rf_output_print(out, ".</p>\n");
}

void rf_write_answers(rf_output *out, const rf_findings *findings)
{
    const rf_standings measured = rf_standings_on(findings, RF_MEASURED);
    rf_output_print(out, "<div class=\"answer\">\n");
    describe_channel(out, findings);
    describe_winner(out, findings, &measured, "The schemes");
    if (findings->coded) {
        const rf_standings coded = rf_standings_read(findings, findings->coded, measured.channel);
        describe_winner(out, findings, &coded, "With the code");
    }
    rf_describe_hinges(out, findings);
    rf_describe_ladder(out, findings);
    describe_phases(out, findings, &measured);
    rf_output_print(out, "</div>\n");
}
