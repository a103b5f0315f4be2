/* From the transmitters' converters to the receivers', at the sample rate and in steps of sc16. */
#include <math.h>

#include "tests/b210/board.h"

enum { DELAY = 37, HISTORY = 64, REACH = 8 }; /* samples */

static const double complex cables[PORTS][PORTS] = {{0.3, 0}, {0, 0.3}};
static const double complex room[PORTS][PORTS] = {{0.50 + 0.10 * I, -0.20 + 0.30 * I},
                                                  {0.10 - 0.25 * I, -0.15 - 0.45 * I}};

static double complex history[HISTORY][PORTS];
static unsigned latest;
static double cycles = 0.11; /* between the two oscillators */

double mixer_cycles(int port, direction way)
{
    const int32_t word = (int32_t)board.registers[port][way == TX ? TX_MIXER : RX_MIXER];
    return ldexp(word, -32) * (double)ticks_per_sample();
}

void air_step(const double complex sent[PORTS])
{
    const double offset = (chip_oscillator_hz(TX) - chip_oscillator_hz(RX)) / chip_clock_hz();
    const double complex turn = cexp(2 * M_PI * I * cycles);
    cycles += offset * (double)ticks_per_sample();
    latest++;
    for (int port = 0; port < PORTS; port++) {
        const double complex *h = board.script.cables ? cables[port] : room[port];
        history[latest % HISTORY][port] = turn * (h[0] * sent[0] + h[1] * sent[1]);
    }
}

/* A fraction of a sample by a sinc under a Hann window. */
static double complex delayed(int port, double fraction)
{
    if (fraction == 0)
        return history[(latest - DELAY) % HISTORY][port];
    double complex sum = 0;
    for (int tap = 1 - REACH; tap <= REACH; tap++) {
        const double x = M_PI * (tap - fraction);
        sum +=
            history[(latest - DELAY - tap) % HISTORY][port] * sin(x) / x * (1 + cos(x / REACH)) / 2;
    }
    return sum;
}

/* Uniform, and 20 steps strong. */
static double noise(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return ldexp((double)(int64_t)state, -63) * 20 * sqrt(3);
}

/* An oscillator that is far off the carrier puts the image outside the band. */
double complex air_heard(int port)
{
    const double complex y = delayed(port, port ? board.script.skew : 0);
    const double image = fabs(mixer_cycles(port, RX)) < 0.5 ? board.script.image : 0;
    return y + image * conj(y) + CMPLX(noise(), noise());
}
