/* The radio chip. It remembers its registers, and finds every calibration done and every loop
 * locked. Its clock and its oscillators are what the driver's words make them, steps and all. */
#include "tests/b210/board.h"

enum {
    TX_CHAINS = 0x002,
    RX_CHAINS = 0x003, /* and their filters' decimation */
    VCO_DIVIDERS = 0x005,
    CLOCK_DIVIDER = 0x00a,
    STATE_WANTED = 0x014,
    CLOCK_FRACTION = 0x041,
    CLOCK_INTEGER = 0x044,
    RX_SYNTHESISER = 0x231,
    TX_SYNTHESISER = 0x271,
};

static uint8_t registers[1024];

static uint32_t read_register(unsigned address)
{
    enum { SLEEP = 0, ALERT = 5, FULL_DUPLEX = 10 };
    switch (address) {
    case 0x016: /* calibrations under way */
        return 0;
    case 0x017:
        return registers[STATE_WANTED] & 0x20 ? FULL_DUPLEX
               : registers[STATE_WANTED] & 1  ? ALERT
                                              : SLEEP;
    case 0x037: /* the product */
        return 8;
    case 0x05e: /* the clock's lock, and the two charge pumps' calibrations */
    case 0x244:
    case 0x284:
        return 0x80;
    case 0x00c: /* the temperature is ready, and the two oscillators are locked */
    case 0x247:
    case 0x287:
        return 2;
    case 0x1e6: /* what tuning the analog filter gave, by which the driver divides */
        return 1;
    case 0x1eb:
        return 0x20;
    case 0x1ec:
        return 0x40;
    default:
        return registers[address];
    }
}

uint32_t chip_exchange(uint32_t word)
{
    const unsigned address = word >> 8 & 0x3ff;
    if (word >> 23 & 1)
        registers[address] = (uint8_t)word;
    return read_register(address);
}

double chip_clock_hz(void)
{
    const uint8_t *fraction = registers + CLOCK_FRACTION, filters = registers[RX_CHAINS];
    const double vco = 40e6 * (registers[CLOCK_INTEGER] +
                               (fraction[0] << 16 | fraction[1] << 8 | fraction[2]) / 2088960.0);
    const int halvings = (registers[CLOCK_DIVIDER] & 7) + (filters >> 3 & 1) + (filters >> 2 & 1) +
                         (filters & 3) - 1;
    return vco / ((int[]){1, 2, 3, 1}[filters >> 4 & 3] << halvings);
}

double chip_oscillator_hz(direction way)
{
    const uint8_t *word = registers + (way == TX ? TX_SYNTHESISER : RX_SYNTHESISER);
    const double vco =
        80e6 * ((word[0] | word[1] << 8) + (word[2] | word[3] << 8 | word[4] << 16) / 8388593.0);
    return vco / (2 << (registers[VCO_DIVIDERS] >> (way == TX ? 4 : 0) & 15));
}

int chip_chains(direction way)
{
    return __builtin_popcount(registers[way == TX ? TX_CHAINS : RX_CHAINS] >> 6);
}
