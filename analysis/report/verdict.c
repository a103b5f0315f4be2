#include "analysis/report/verdict.h"

#include <math.h>
#include <string.h>

#include "analysis/fit/envelope/laws.h"
#include "analysis/info/info.h"
#include "analysis/report/html.h"
#include "analysis/report/standings.h"
#include "common/io/json.h"

/* With fewer independent snapshots, the deep fades that decide an error rate go unseen. */
#define FEWEST_INDEPENDENT 100
/* Above this K over time, less than 3% of a link's power ever changes. */
#define STILL_K 35
/* A model that is this near the trace, in dB, explains it. */
#define NEAR_DB 1.0

static double number(const json_t *document, const char *key)
{
    return rf_json_number_or(document, key, NAN);
}

static bool is_short(const rf_findings *f)
{
    return number(f->stats, "independent_snapshots") < FEWEST_INDEPENDENT;
}

/* A single instant has no K over time. */
static bool is_still(const rf_findings *f)
{
    return number(f->fit, "k_time") > STILL_K || number(f->stats, "instants") < 2;
}

static void describe_channel(rf_output *out, const rf_findings *f)
{
    const double k = number(f->fit, "k"), high = number(f->fit, "k_high");
    const char *best = rf_json_text_at(f->fit, "best");
    rf_output_print(out, "<p><b>The channel.</b> ");
    if (k >= RF_MAX_K) {
        rf_output_print(out, "It shows no fading that could be told from noise.</p>\n");
        return;
    }
    rf_output_print(out, "Its Rician K is %.3g (95%%: %.3g ", k, number(f->fit, "k_low"));
    if (high < RF_MAX_K)
        rf_output_print(out, "to %.3g). ", high);
    else
        rf_output_print(out, "or more). ");
    if (!best || strcmp(best, "none") == 0)
        rf_output_print(out, "None of Rayleigh, Rice and Nakagami fits its envelope.</p>\n");
    else
        rf_output_print(out, "Of Rayleigh, Rice and Nakagami, %c%s fits its envelope best.</p>\n",
                        *best - 'a' + 'A', best + 1);
}

/* The largest gap in dB between two channels, over the schemes; NaN if none is known. */
static double largest_gap(const rf_standings *a, const rf_standings *b)
{
    double largest = NAN;
    for (size_t i = 0; i < a->count; i++)
        largest = fmax(largest, fabs(a->of[i].snr_db - b->of[i].snr_db));
    return largest;
}

static bool has_stragglers(const rf_standings *a, const rf_standings *b)
{
    for (size_t i = 0; i < a->count; i++)
        if (!a->of[i].rank != !b->of[i].rank)
            return true;
    return false;
}

static void describe_models(rf_output *out, const rf_findings *f, const rf_standings *measured)
{
    const rf_standings fitted = rf_standings_read(f, f->ber, RF_FITTED);
    const rf_standings iid = rf_standings_read(f, f->ber, RF_IID);
    const double gap = largest_gap(measured, &fitted), iid_gap = largest_gap(measured, &iid);
    if (isnan(gap))
        return;
    const bool partial = has_stragglers(measured, &fitted);
    rf_output_print(out,
                    "<p><b>The model.</b> The fitted model %s the measured error rates: it is "
                    "off by up to %.1f dB%s",
                    gap <= NEAR_DB && !partial ? "explains" : "does not explain", gap,
                    partial ? " where both reach the target" : "");
    if (!isnan(iid_gap))
        rf_output_print(out, ", and i.i.d. Rayleigh by up to %.1f dB", iid_gap);
    rf_output_print(out, ".</p>\n");
}

static void describe_winner(rf_output *out, const rf_findings *f, const rf_standings *measured)
{
    const rf_standing *first = rf_placed(measured, 0);
    rf_output_print(out, "<p><b>The schemes.</b> ");
    if (!first->rank) {
        rf_output_print(out,
                        "None crosses a BER of %g within the sweep of SNR, so there is no "
                        "ranking; choose another --target or --snr.</p>\n",
                        f->settings->target);
        return;
    }
    rf_html_code(out, first->scheme);
    rf_output_print(out, " reaches a BER of %g at %.1f dB", f->settings->target, first->snr_db);
    const rf_standing *second = measured->count > 1 ? rf_placed(measured, 1) : NULL;
    if (second && second->rank) {
        rf_output_print(out, ", %.1f dB ahead of ", second->snr_db - first->snr_db);
        rf_html_code(out, second->scheme);
        if (!(first->high < second->low))
            rf_output_print(out, "; their 95%% intervals overlap, so that lead is not certain");
        else if (!first->allows_for_trace)
            rf_output_print(out, "; that lead holds for these snapshots alone");
    }
    rf_output_print(out, ".</p>\n");
}

static void describe_phases(rf_output *out, const rf_findings *f, const rf_standings *measured)
{
    double moved = NAN;
    size_t upsets = 0, index;
    bool partial = false;
    const json_t *document;
    json_array_foreach (f->turned, index, document) {
        const rf_standings turned = rf_standings_read(f, document, RF_MEASURED);
        moved = fmax(moved, largest_gap(measured, &turned));
        partial |= has_stragglers(measured, &turned);
        upsets += turned.order[0] != measured->order[0] && rf_placed(&turned, 0)->rank;
    }
    if (isnan(moved))
        return;
    rf_output_print(out,
                    "<p><b>Transmit phase.</b> An offset between the transmit antennas moves "
                    "a scheme by up to %.1f dB%s",
                    moved, partial ? ", or to or from beyond the sweep" : "");
    if (upsets > 0)
        rf_output_print(out, ", and another scheme leads at %zu of the %zu offsets tried", upsets,
                        json_array_size(f->turned));
    else if (measured->count > 1)
        rf_output_print(out, ", and the same scheme leads at every offset tried");
    rf_output_print(out, ".</p>\n");
}

void rf_write_answers(rf_output *out, const rf_findings *findings)
{
    const rf_standings measured = rf_standings_read(findings, findings->ber, RF_MEASURED);
    rf_output_print(out, "<div class=\"answer\">\n");
    describe_channel(out, findings);
    describe_models(out, findings, &measured);
    describe_winner(out, findings, &measured);
    describe_phases(out, findings, &measured);
    rf_output_print(out, "</div>\n");
}

/* A fact that holds for the whole trace or for any of its sources. */
static bool is_marked(const json_t *meta, const char *key)
{
    const json_t *sources = json_object_get(meta, "sources"), *mark = json_object_get(meta, key);
    for (size_t i = 0; !mark && i < json_array_size(sources); i++)
        mark = json_object_get(json_array_get(sources, i), key);
    return mark && !json_is_false(mark);
}

static void caution(rf_output *out, const char *text)
{
    rf_output_print(out, "<div class=\"caution\"><p>%s</p></div>\n", text);
}

static bool is_dominated(const rf_findings *f)
{
    const rf_standings measured = rf_standings_read(f, f->ber, RF_MEASURED);
    for (size_t i = 0; i < measured.count; i++)
        if (measured.of[i].dominated)
            return true;
    return false;
}

static void caution_about_ranking(rf_output *out, const rf_findings *f)
{
    const rf_standings measured = rf_standings_read(f, f->ber, RF_MEASURED);
    bool unequal = false, unranked = false;
    for (size_t i = 0; i < measured.count; i++) {
        unequal |= measured.of[i].bits != measured.of[0].bits;
        unranked |= !measured.of[i].rank && rf_placed(&measured, 0)->rank;
    }
    if (is_dominated(f))
        caution(out,
                "<b>A handful of snapshots or one fade decide the error rate</b> at the target, "
                "for the schemes marked &#9675; below. Another trace of the same room may differ "
                "much.");
    if (rf_placed(&measured, 0)->rank && !rf_placed(&measured, 0)->allows_for_trace)
        caution(out, "<b>The intervals of the SNR allow for the simulation alone.</b> The trace "
                     "changes too little to show how far another one would differ.");
    if (unequal)
        caution(out, "<b>The schemes carry different numbers of bits,</b> so the ranking by SNR "
                     "favours the slower ones.");
    if (unranked)
        caution(out, "<b>Some schemes are not ranked:</b> their BER stays above the target, or "
                     "below it, over the whole sweep. See the curves.");
}

void rf_write_cautions(rf_output *out, const rf_findings *f)
{
    const double independent = round(number(f->stats, "independent_snapshots"));
    if (f->steps.err->lost)
        caution(out,
                "<b>The trace was cut short or damaged.</b> This page rests on what was intact.");
    if (is_short(f))
        rf_output_print(out,
                        "<div class=\"caution\"><p><b>The trace is too short to support a "
                        "conclusion.</b> It holds about %.0f independent snapshot%s, and may have "
                        "missed the rare fades that decide an error rate. Record for longer, and "
                        "move the antennas.</p></div>\n",
                        independent, independent == 1 ? "" : "s");
    if (is_still(f))
        caution(out, "<b>The trace is too still to support a conclusion about the room.</b> The "
                     "links hardly change over time, so the results, and their intervals, describe "
                     "this one position of the antennas.");
    const double echo_db = rf_worst_reception(f->meta, "echo_db");
    if (!isnan(echo_db))
        rf_output_print(out,
                        "<div class=\"caution\"><p><b>The channel is not flat.</b> Echoes lie at "
                        "%.1f dB, and this trace holds only the main path. <code>refade rx --fft "
                        "64</code> measures the recording on subcarriers.</p></div>\n",
                        echo_db);
    caution_about_ranking(out, f);
    if (is_marked(f->meta, "synthetic"))
        caution(out, "<b>The trace is synthetic,</b> not a measurement.");
    if (is_marked(f->meta, "virtual_array"))
        caution(out, "<b>The array is virtual:</b> its antennas were measured one after another.");
}

void rf_warn_of_findings(const rf_findings *f, rf_error *err)
{
    for (size_t i = 0; i < json_array_size(f->steps.urgent); i++)
        rf_warn(err, "%s", json_string_value(json_array_get(f->steps.urgent, i)));
    if (is_dominated(f))
        rf_warn(err,
                "%s: a handful of snapshots or one fade decide the error rate at the target; a "
                "longer trace may give another ranking",
                f->steps.trace_name);
}
