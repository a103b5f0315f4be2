/* The snapshots do not depend on how the samples are cut into reads. */
#include <string.h>

#include "common/memory.h"
#include "rx/sync/tracker.h"
#include "tests/unit/support/check.h"

enum { NR = 2, NT = 2, FRAMES = 40, SILENT_FROM = 12, SILENT_TO = 19, TORN = 28, LOST = 363 };

typedef struct {
    const float complex *samples;
    size_t left, longest_read;
    unsigned short seed[3];
    size_t count;
    float complex h[FRAMES][NR * NT];
} run;

static rf_status read_some(void *state, rf_iq_event *event, rf_error *err)
{
    (void)err;
    run *r = state;
    const size_t wanted = 1 + (size_t)nrand48(r->seed) % r->longest_read;
    const size_t count = RF_MIN(wanted, r->left);
    *event = (rf_iq_event){.kind = RF_IQ_SAMPLES, .count = count, .samples = r->samples};
    r->samples += count * NR;
    r->left -= count;
    return count ? RF_OK : RF_END;
}

static rf_status keep(void *state, rf_snapshot *snapshot, rf_error *err)
{
    (void)err;
    run *r = state;
    assert_true(r->count < FRAMES);
    if (snapshot->status == RF_FRAME_KEPT)
        memcpy(r->h[r->count++], snapshot->h, sizeof r->h[0]);
    return RF_OK;
}

/* Frames through one channel, with noise, a silence and an unmarked drop. Returns the instants. */
static size_t transmit(const rf_frame *frame, const float complex *loop, float complex *samples)
{
    static const float h[NR][NT] = {{1, -0.5f}, {0.3f, 0.8f}};
    unsigned short seed[3] = {4, 5, 6};
    size_t count = 0;
    for (size_t i = 0; i < FRAMES * frame->period + frame->taps; i++) {
        const size_t number = (i < frame->taps ? 0 : i - frame->taps) / frame->period;
        const float complex *sent = loop + i % frame->period * NT;
        const float on = number < SILENT_FROM || number >= SILENT_TO;
        if (number == TORN && i % frame->period >= 600 && i % frame->period < 600 + LOST)
            continue;
        for (size_t j = 0; j < NR; j++)
            samples[count * NR + j] = on * (h[j][0] * sent[0] + h[j][1] * sent[1]) +
                                      0.1f * CMPLXF(erand48(seed) - 0.5, erand48(seed) - 0.5);
        count++;
    }
    return count;
}

static void any_read_size_gives_the_same_bits(void **state)
{
    (void)state;
    rf_error err = {0};
    rf_frame *frame = rf_frame_create(NULL, NULL, &err);
    rf_pattern *pattern = rf_pattern_from_frame(frame, &err);
    float complex *loop = rf_frame_waveform(frame, &err);
    float complex *samples = rf_alloc((FRAMES + 1) * frame->period * NR, sizeof *samples, &err);
    const size_t count = transmit(frame, loop, samples);
    const rf_rx_settings settings = RF_RX_DEFAULTS;
    const rf_iq_info info = rf_iq_plain_info(NR, RF_CF32);
    static const size_t longest_reads[] = {1 << 20, 1, 7, 1000, 5000};
    static run runs[RF_LENGTH(longest_reads)];
    for (size_t n = 0; n < RF_LENGTH(runs); n++) {
        runs[n] = (run){.samples = samples, .left = count, .longest_read = longest_reads[n]};
        runs[n].seed[2] = 77;
        rf_tracker tracker;
        assert_ok(rf_tracker_open(&tracker, pattern, &settings,
                                  (rf_event_source){read_some, &runs[n]}, &info,
                                  (rf_snapshot_sink){keep, &runs[n]}, &err),
                  &err);
        assert_ok(rf_tracker_run(&tracker, &err), &err);
        assert_int_equal(tracker.drops, 1);
        rf_tracker_close(&tracker);
        assert_int_equal(runs[n].count, FRAMES - (SILENT_TO - SILENT_FROM) - 1);
        assert_memory_equal(runs[n].h, runs[0].h, sizeof runs[0].h);
    }
    free(samples);
    free(loop);
    rf_pattern_free(pattern);
    rf_frame_free(frame);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_read_size_gives_the_same_bits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
