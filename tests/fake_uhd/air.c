/* What the receiver hears: the transmitter through a fixed channel, with a delay, a common phase,
 * noise, clipping and a 12-bit converter. The gains count only if the script gives a loss. */
#include <math.h>
#include <unistd.h>

#include "tests/fake_uhd/fake.h"

enum { DELAY = 37, ECHO_DELAY = 3, CONVERTER_STEP = 16, TRACKING_SAMPLES = 5000 };

#define CABLE 0.3F

/* Round figures for a weak board, not measurements. */
#define FULL_OUTPUT_DBM 10.0 /* full scale at the highest transmit gain */
#define FULL_INPUT_DBM 5.0   /* full scale at a receive gain of 0 */
#define NOISE_DBM_PER_HZ (-174.0 + 8)
#define CONVERTER_NOISE_STEPS 0.7

/* [receive port][transmit port] */
static const float complex usual_channel[LANES][LANES] = {
    {0.50F + 0.10F * I, -0.20F + 0.30F * I},
    {0.10F - 0.25F * I, -0.15F - 0.45F * I},
};

static uint64_t mix(uint64_t x)
{
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

/* Four uniform bytes, summed and scaled to unit variance. */
static float nearly_normal(uint32_t bits)
{
    const uint32_t sum = (bits & 255) + (bits >> 8 & 255) + (bits >> 16 & 255) + (bits >> 24);
    return ((float)sum - 510) / 147.8F;
}

static float complex path(size_t rx_port, size_t tx_port)
{
    if (!scripted("cable"))
        return usual_channel[rx_port][tx_port];
    return rx_port == tx_port && (double)rx_port < scripted_value("cable", 0) ? CABLE
                                                                              : CABLE / 1000;
}

static float budget(size_t rx_lane, size_t tx_lane)
{
    if (!scripted("loss"))
        return 1;
    const double dbm = FULL_OUTPUT_DBM - 89.75 + radio.tx.gain[tx_lane] - scripted_value("loss", 0);
    return (float)pow(10, (dbm + radio.rx.gain[rx_lane] - FULL_INPUT_DBM) / 20) / CABLE;
}

/* The root mean square of I and of Q, with full scale 1. */
static float noise_level(size_t lane)
{
    const double step = CONVERTER_STEP / 32767.0;
    if (!scripted("loss"))
        return (float)scripted_value("noise", 2) * CONVERTER_STEP / 32767;
    const double density = pow(10, (NOISE_DBM_PER_HZ + radio.rx.gain[lane] - FULL_INPUT_DBM) / 10);
    return (float)hypot(sqrt(density * radio.rx.rate / 2), CONVERTER_NOISE_STEPS * step);
}

static float complex sent_at(size_t lane, int64_t index)
{
    index -= lane ? (int64_t)radio.slip : 0;
    return index < 0 ? 0 : radio.air[lane][index % HISTORY];
}

/* Without the rounding of sc12, the digital mixer and filters fill the low bits. */
static int16_t convert(float value, uint64_t bits, bool odd)
{
    float steps = value * (32767.0F / CONVERTER_STEP);
    const float top = odd && radio.rx.rounds_to_12 ? 1023 : 2047; /* a fault of the FPGA */
    steps = steps > 2047 ? top : steps < -2047 ? -2047 : steps;
    const int whole = (int)(steps + copysignf(0.5F, steps)) * CONVERTER_STEP;
    return (int16_t)(radio.rx.rounds_to_12 ? whole : whole + (int)(bits % 3) - 1);
}

/* I counts the samples since the timed start, and Q holds the rest of that count and the port. */
static void write_pattern(size_t port, int64_t index, size_t count, int16_t *values)
{
    for (size_t n = 0; n < count; n++, index++) {
        values[2 * n] = (int16_t)(index % 10000);
        values[2 * n + 1] = (int16_t)(index / 10000 % 10000 * 2 + (int64_t)port);
    }
}

void listen_to_air(size_t lane, int64_t tick, size_t count, int16_t *values)
{
    const int64_t step = decimation(&radio.rx), first = (tick + step / 2) / step;
    const size_t port = radio.rx.first_port + lane;
    if (scripted("pattern")) {
        write_pattern(port, first - radio.origin / step, count, values);
        return;
    }
    const double degrees = scripted_value("phase", (double)(mix((uint64_t)getpid()) % 360));
    const double offset = scripted_value("offset", 0);
    const float noise = noise_level(lane);
    const int64_t delay = DELAY + (lane ? (int64_t)scripted_value("skew", 0) : 0);
    const float echo = (float)scripted_value("echo", 0);
    const double complex turn = cexp(2 * M_PI * I * offset);
    double complex common = pow(10, scripted_value("gain", 0) / 20) *
                            cexp(2 * M_PI * I * (degrees / 360 + offset * (double)first));
    /* IQ tracking takes a real waveform on the oscillator for an image, and keeps correcting it. */
    const bool hunts = radio.tracks_iq && radio.rx.frequency[lane] == radio.rx.rf_frequency;
    float complex h[LANES] = {0};
    for (size_t t = 0; t < radio.tx.streamed; t++) /* a lane that was not tuned hears nothing */
        if (fabs(radio.tx.frequency[t] - radio.rx.frequency[lane]) < 1e-3)
            h[t] = path(port, radio.tx.first_port + t) * budget(lane, t);
    for (size_t n = 0; n < count; n++, common *= turn) {
        const int64_t index = first + (int64_t)n - delay;
        float complex y = 0;
        for (size_t t = 0; t < radio.tx.streamed; t++)
            y += h[t] * (sent_at(t, index) + (echo ? echo * sent_at(t, index - ECHO_DELAY) : 0));
        y *= (float complex)common;
        if (hunts && index / TRACKING_SAMPLES % 2)
            y += 0.25F * conjf(y);
        const uint64_t bits = mix((uint64_t)(first + (int64_t)n) * LANES + port);
        values[2 * n] = convert(crealf(y) + noise * nearly_normal((uint32_t)bits), bits, n % 2);
        values[2 * n + 1] =
            convert(cimagf(y) + noise * nearly_normal((uint32_t)(bits >> 32)), bits >> 2, n % 2);
    }
}
