#include "rx/wideband/survey/report.h"

#include "common/math/linalg.h"
#include "rx/statistics.h"
#include "rx/wideband/fit/floor.h"

#define FAINTEST_IMAGE 1e-4 /* weaker ones move no result */

/* Energies over all frames, each frame's in units of its noise. */
typedef struct {
    double signal, noise;
    double unexplained; /* the noise beyond the noise floor, where that is known */
    double antennas[RF_RX_MAX_WIDE_ANTENNAS], channels[RF_RX_MAX_WIDE_ANTENNAS];
    double images[2]; /* of the transmitter and of the receiver */
} energies;

/* The conjugate of an image is the waveform again. The receiver's also turns the other way. */
static void add_channel(rf_tap_fitter *f, size_t j, double weight, float complex *scratch,
                        energies *sums)
{
    rf_equations *e = &f->equations;
    float complex *other = scratch + e->rows;
    for (size_t t = 0; t < e->nt; t++) {
        rf_convolve_antenna(&e->convolver, f->taps + j * e->columns, t, scratch, other);
        sums->antennas[t] += weight * rf_energyf(scratch, e->rows);
    }
    sums->channels[j] += weight * rf_energyf(f->wave + j * e->rows, e->rows);
    for (size_t side = 0; side < 2; side++) {
        for (size_t i = 0; i < e->rows; i++)
            scratch[i] =
                conjf(f->residual[j * e->rows + i]) * (side ? f->carrier[i] * f->carrier[i] : 1);
        rf_equations_project(e, scratch, f->correlation, other);
        sums->images[side] += weight * rf_energyf(other, e->columns);
    }
}

static rf_status measure(rf_frame_survey *s, energies *sums, rf_error *err)
{
    rf_tap_fitter *f = &s->fitter;
    const double values = (double)(f->equations.rows * f->nr);
    float complex *scratch = rf_alloc(2 * f->equations.rows, sizeof *scratch, err);
    for (size_t n = 0; scratch && n < s->count; n++) {
        const rf_tap_fit *fit = &s->frames[n].fit;
        rf_survey_settle(s, &s->frames[n]);
        const double weight = 1 / (fit->noise * rf_residual_colour(f, fit));
        sums->signal += weight * values * fit->signal;
        sums->noise += weight * values * fit->noise;
        sums->unexplained +=
            weight * values * fmax(fit->noise - rf_noise_floor(f, s->samples, fit), 0);
        for (size_t j = 0; j < f->nr; j++)
            add_channel(f, j, weight, scratch, sums);
    }
    free(scratch);
    return scratch ? RF_OK : RF_FAILED;
}

static void say_extent(const rf_frame_survey *s, const rf_contact *c, const char *name,
                       rf_error *err)
{
    const size_t period = c->whole.length,
                 skipped = (s->sent.begin + period - c->whole.begin) % period;
    const char *reference = c->whole.reference->name;
    const char *doubt =
        s->count == 1 ? ". There is only one frame, so it may be broken instead" : "";
    if (c->piece)
        rf_note(err, "%s: holds no whole period of %s; H comes from the %zu samples that match it",
                name, reference, s->sent.length);
    else if (skipped)
        rf_warn(
            err,
            "%s: only samples %zu to %zu of the %zu in %s are found in it; H comes from those%s",
            name, skipped, skipped + s->sent.length - 1, period, reference, doubt);
    else if (s->sent.length < period)
        rf_warn(
            err,
            "%s: only the first %zu of the %zu samples in %s are found in it; H comes from those%s",
            name, s->sent.length, period, reference, doubt);
}

static void say_doubts(const rf_frame_survey *s, const rf_contact *c, const char *name,
                       rf_error *err)
{
    const char *reference = c->whole.reference->name;
    const bool bursts = c->settings->mode == RF_SYNC_BURSTS;
    if (c->guessed || (bursts && c->ambiguity.carrier > 0))
        rf_warn(err,
                "%s: %s is a chirp, in which a carrier offset passes for a delay; %.2g cycles per "
                "sample is assumed, and any other shifts H in frequency, and can turn or exchange "
                "its columns. If the radios are within %.2g, give that as --max-cfo",
                name, reference, s->frames[0].cfo, c->ambiguity.carrier / 4);
    if (c->ambiguity.delay && !bursts)
        rf_warn(
            err,
            "%s: %s looks the same about %zu samples later, apart from the order or phase of its "
            "antennas, so the columns of H may be exchanged or turned; send a pause after each "
            "frame",
            name, reference, c->ambiguity.delay);
    if (fabs(s->clock) >= RF_RX_MAX_CLOCK)
        rf_warn(err,
                "%s: the sample clock is off by more than the %.0f ppm that are followed, so H is "
                "worse than its stated noise; check that %s has the recording's sample rate",
                name, 1e6 * RF_RX_MAX_CLOCK, reference);
}

rf_status rf_survey_report(rf_frame_survey *s, const rf_contact *contact, const char *name,
                           rf_outcome *outcome, rf_error *err)
{
    const rf_equations *e = &s->fitter.equations;
    const char *reference = contact->whole.reference->name;
    energies sums = {0};
    RF_TRY(measure(s, &sums, err));
    const double terms = e->freedom * (double)(s->count * s->fitter.nr),
                 each = terms / (double)e->nt;
    sums.unexplained = fmax(sums.unexplained, s->repeated * sums.noise);
    const bool foreign = sums.unexplained > RF_FOREIGN * sums.signal;
    /* A foreign waveform resembles the reference by the same chance in every frame and channel. */
    const double chances = foreign ? e->freedom / (double)e->nt : each;
    const double limit = each * rf_noise_limit(chances, RF_ONE_IN_1E4) / chances;
    /* An antenna is plainly missing only beside strong ones, and if it is not beyond the taps. */
    const bool plain = sums.signal > 10 * terms && !s->cramped;
    for (size_t t = 0; t < e->nt; t++) {
        if (sums.antennas[t] > 1.5 * limit || !plain)
            continue;
        if (foreign)
            return rf_refuse_recording(outcome, err,
                                       "transmit antenna %zu sends something other than what %s "
                                       "has for it; check its waveform",
                                       t + 1, reference);
        rf_warn(err,
                "%s: transmit antenna %zu is not heard, so its column of H is noise; check that it "
                "was on, and that %s has what it sent",
                name, t + 1, reference);
    }
    const double alone = terms / (double)s->fitter.nr;
    for (size_t j = 0; j < s->fitter.nr; j++)
        if (sums.channels[j] < 1.5 * rf_noise_limit(alone, RF_ONE_IN_1E4) && plain)
            rf_warn(err,
                    "%s: receive channel %zu hears nothing of %s, so its row of H is noise; check "
                    "its antenna, or leave it out with `refade iq --rx`",
                    name, j + 1, reference);
    say_extent(s, contact, name, err);
    say_doubts(s, contact, name, err);
    const double image = fmax(sums.images[0], sums.images[1]);
    if (image > 2 * rf_noise_limit(terms, RF_ONE_IN_1E6) &&
        image - terms > FAINTEST_IMAGE * sums.signal)
        rf_warn(err, "%s: an IQ image lies at %.0f dB; it counts as distortion, and stays out of H",
                name, 10 * log10((image - terms) / sums.signal));
    else if (foreign && !s->cramped)
        rf_warn(err,
                "%s: the frames leave %.1f dB unexplained that is no steady noise: interference, "
                "an antenna that %s lacks, or a channel that changes within a frame",
                name, 10 * log10(sums.unexplained / sums.signal), reference);
    return RF_OK;
}
