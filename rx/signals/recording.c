#include "rx/signals/recording.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "capture/sounding/frame.h"
#include "rx/diagnosis/portrait.h"

static const rf_signal *const signals[] = {&rf_lte_signal, &rf_wifi_signal, &rf_wifi_ht_signal};

const rf_signal *rf_signal_named(const char *text)
{
    for (size_t i = 0; i < RF_LENGTH(signals); i++)
        if (strcasecmp(text, signals[i]->name) == 0)
            return signals[i];
    return NULL;
}

rf_status rf_signal_check_rate(const rf_signal *signal, const char *name, double *rate,
                               rf_error *err)
{
    if (isnan(*rate) && !isnan(*rate = signal->usual_rate))
        rf_note(err, "%s: states no sample rate, so it is taken as %g MS/s", name, *rate / 1e6);
    if (isnan(*rate))
        return rf_misuse(err, "%s: states no sample rate, which --reference %s needs; give --rate",
                         name, signal->name);
    const double highest = fmin(RF_MAX_FFT * signal->spacing_hz, 250e6);
    if (*rate < signal->lowest_rate || *rate > highest)
        return rf_fail(
            err,
            "%s: has %g MS/s, and --reference %s takes %g to %g; check --rate, or record "
            "at such a rate",
            name, *rate / 1e6, signal->name, signal->lowest_rate / 1e6, highest / 1e6);
    return RF_OK;
}

static void diagnose(const rf_reception *rx, rf_excerpt *excerpt, bool headerless)
{
    char *text = rx->outcome->diagnosis;
    const size_t size = sizeof rx->outcome->diagnosis;
    rf_excerpt_finish(excerpt);
    const rf_portrait p = rf_portrait_draw(excerpt, RF_RX_MIN_PERIOD, 4);
    if (rf_blame_silence(&p, text, size) || rf_blame_insanity(&p, headerless, text, size))
        return;
    const bool noise = rf_looks_like_noise(&p, excerpt) && p.colour < 0.05;
    snprintf(text, size,
             "%s, within %.0f kHz of its carrier. It %s at %.0f dB of full scale; check %s",
             rx->signal->hint, rf_carrier_reach(rx) * rx->rate / 1e3,
             noise ? "looks like white noise" : "holds noise or another signal",
             10 * log10(p.power / (double)excerpt->channels),
             noise        ? "the frequency, the antenna and the gain, and that the rate is right"
             : headerless ? "the frequency and --rate, --format and --iq-channels, or try --swap-iq"
                          : "the frequency and the sample rate, or try --swap-iq or --max-cfo");
}

rf_status rf_signal_receive(rf_iq_reader *reader, rf_reception rx, rf_error *err)
{
    const rf_iq_info *info = rf_iq_about(reader);
    const bool headerless = strcmp(rf_iq_format_name(reader), "raw") == 0;
    rf_excerpt excerpt = {0};
    *rx.outcome = (rf_outcome){0};
    rx.excerpt = &excerpt;
    rf_progress(err, "looking for %ss in %s", rx.signal->frame, rx.name);
    rf_status status = rf_excerpt_open(&excerpt, rf_events_of(reader), info, err);
    if (status == RF_OK)
        status = rf_samples_open(&rx.samples, RF_KERNEL_FOR(rf_cpu_chosen(), &rf_rx_kernels),
                                 rf_excerpt_outlet(&excerpt), info,
                                 (size_t)(rx.signal->seconds * rx.rate), err);
    if (status == RF_OK)
        status = rx.signal->listen(&rx, err);
    if (status == RF_OK && rx.outcome->tally.frames[RF_FRAME_KEPT]) {
        rx.outcome->diagnosis[0] = '\0';
        rf_frame_tally_warn(&rx.outcome->tally, rx.name, err);
        rf_frame_tally_warn_of_clipping(&rx.outcome->tally, rx.name, err);
    } else if (status == RF_OK && !rx.outcome->diagnosis[0]) {
        diagnose(&rx, &excerpt, headerless);
    }
    rx.outcome->flow = rx.samples.flow;
    rf_samples_close(&rx.samples);
    rf_excerpt_close(&excerpt);
    return status;
}
