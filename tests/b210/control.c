/* Control packets. Each writes one register, and is answered with the one that READ_BACK selects.
 */
#include "tests/b210/board.h"

enum { RADIO_1 = 0x10, RADIO_2 = 0x20, CORE = 0x40 }; /* streams; a further one is the GPSDO's */
enum { SPI_CONTROL = 9, SPI_DATA = 10, SYNC = 48, SYNC_TIME = 4, SPI_AD9361 = 1 };

static uint32_t core[256], spi_answer;

static uint64_t write_core(uint8_t address, uint32_t value)
{
    static const uint64_t version = 0xACE0BA5E00100000, two_radios = 0x0000028300000001, locked = 3;
    core[address] = value;
    if (address == SPI_DATA && (core[SPI_CONTROL] & 0xffffff) == SPI_AD9361)
        spi_answer = chip_exchange(value >> 8);
    if (address == SYNC && value & SYNC_TIME)
        board.now = time_of(board.registers[0][TIME], board.registers[0][TIME + 1]);
    return (uint64_t[]){version, spi_answer, two_radios, locked}[core[READ_BACK] & 3];
}

static uint64_t write_radio(int port, uint8_t address, uint32_t value)
{
    enum { OF_TEST, OF_TIME, OF_LAST_PULSE, OF_CODEC };
    uint32_t *r = board.registers[port];
    r[address] = value;
    board.transmits[port] |= address == TX_FORMAT;
    if (address == RX_STREAM)
        receiver_reset(port);
    if (address == RX_COMMAND + 2)
        receiver_command(port, r[RX_COMMAND], time_of(r[RX_COMMAND + 1], value));
    if (address == READ_BACK && value == OF_TIME)
        read_clock();
    switch (r[READ_BACK]) {
    case OF_TEST:
        return r[TEST];
    case OF_TIME:
        return (uint64_t)board.now;
    case OF_CODEC: /* the driver tests the chip's data port in a loop */
        return (uint64_t)r[CODEC_IDLE] << 32 | r[CODEC_IDLE];
    default:
        return 0;
    }
}

void take_control(const uint32_t *words)
{
    const uint32_t stream = words[1], *write = words + (words[0] & HAS_TIME ? 4 : 2);
    if (stream != RADIO_1 && stream != RADIO_2 && stream != CORE)
        return;
    const uint64_t answer = stream == CORE
                                ? write_core((uint8_t)write[0], write[1])
                                : write_radio(stream == RADIO_2, (uint8_t)write[0], write[1]);
    add_to(&board.answers, context_packet(stream << 16, words[0] >> 16, (uint32_t)(answer >> 32),
                                          (uint32_t)answer));
}
