/* Logs of the Linux 802.11n CSI Tool for the Intel 5300. */
#include <math.h>

#include "common/bytes.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/formats/format.h"
#include "traces/formats/logs/csi_log.h"

enum { CSI_CODE = 0xbb, SUBCARRIERS = 30, RATE_40_MHZ = 0x800, UNKNOWN_NOISE = -127 };

/* Offsets in the body, which follows the code byte. */
enum {
    CLOCK = 0,
    NR = 8,
    NT = 9,
    RSSI = 10,
    NOISE = 13,
    AGC = 14,
    SELECTION = 15,
    MATRIX_BYTES = 16,
    RATE = 18,
    MATRIX = 20,
};

/* The card puts its strongest antenna first. Gives each chain its row in the order A, B, C, and
 * returns the antennas in use, or 0 if the selection makes no sense. */
static uint8_t sort_chains(const uint8_t *body, size_t row[static RF_CSI_CHAINS])
{
    unsigned antennas = 0;
    for (int chain = 0; chain < body[NR]; chain++)
        antennas |= 1U << (body[SELECTION] >> 2 * chain & 3);
    for (int chain = 0; chain < body[NR]; chain++) {
        const unsigned below = (1U << (body[SELECTION] >> 2 * chain & 3)) - 1;
        row[chain] = (size_t)__builtin_popcount(antennas & below);
    }
    const bool valid = antennas < 1 << RF_CSI_CHAINS && __builtin_popcount(antennas) == body[NR];
    return valid ? (uint8_t)antennas : 0;
}

static void unpack(const uint8_t *body, const size_t *row, float complex *h)
{
    const size_t nr = body[NR], nt = body[NT];
    size_t bit = 0;
    for (size_t k = 0; k < SUBCARRIERS; k++) {
        bit += 3;
        for (size_t chain = 0; chain < nr; chain++)
            for (size_t t = 0; t < nt; t++, bit += 16)
                h[(k * nr + row[chain]) * nt + t] = rf_csi_field(body + MATRIX, bit, 8) +
                                                    I * rf_csi_field(body + MATRIX, bit + 8, 8);
    }
}

/* From the values after the gain control to the root of milliwatts, or of the SNR. 0 if the
 * packet does not say. */
static double scale_factor(const uint8_t *body, const float complex *h, rf_csi_scale scale)
{
    static const double power_split_db[] = {0, 3.010299956639812, 4.5};
    const size_t links = (size_t)body[NR] * body[NT];
    const double raw_power = rf_energyf(h, SUBCARRIERS * links) / SUBCARRIERS;
    if (raw_power == 0 || scale == RF_CSI_RAW)
        return raw_power > 0;
    double milliwatts = 0;
    for (int antenna = 0; antenna < RF_CSI_CHAINS; antenna++)
        if (body[RSSI + antenna])
            milliwatts += pow(10, (body[RSSI + antenna] - 44 - body[AGC]) / 10.0);
    const double gain = milliwatts / raw_power;
    if (scale == RF_CSI_RSSI)
        return sqrt(gain);
    const int noise_dbm = body[NOISE] < 128 ? body[NOISE] : body[NOISE] - 256;
    const double thermal = pow(10, (noise_dbm == UNKNOWN_NOISE ? -92 : noise_dbm) / 10.0);
    const double quantisation = gain * (double)links;
    return sqrt(pow(10, power_split_db[body[NT] - 1] / 10) * gain / (thermal + quantisation));
}

/* The card reports H Q, where Q maps streams to antennas. An Intel sender's Q has entries of one
 * size, with these phases in degrees: [streams - 2][at 40 MHz][antenna][stream]. */
static const double MAPPING_PHASES[2][2][RF_CSI_CHAINS][RF_CSI_CHAINS] = {
    {{{0, 0}, {0, 180}}, {{0, 90}, {90, 0}}},
    {{{-22.5, -148.5, 13.5}, {103.5, 97.5, 19.5}, {-58.5, 55.5, 97.5}},
     {{-22.5, -58.5, 103.5}, {-166.5, -82.5, -160.5}, {31.5, -124.5, -82.5}}},
};

static void undo_mapping(rf_csi_packet *packet)
{
    const size_t nt = packet->shape.nt;
    double complex inverse[RF_CSI_CHAINS][RF_CSI_CHAINS];
    for (size_t antenna = 0; antenna < nt; antenna++)
        for (size_t s = 0; s < nt; s++) {
            const double degrees =
                MAPPING_PHASES[nt - 2][packet->shape.megahertz == 40][antenna][s];
            inverse[antenna][s] = cexp(-I * degrees * M_PI / 180) / sqrt((double)nt);
        }
    for (size_t row = 0; row < (size_t)SUBCARRIERS * packet->shape.nr; row++) {
        float complex *h = packet->h + row * nt;
        double complex sum[RF_CSI_CHAINS] = {0};
        for (size_t antenna = 0; antenna < nt; antenna++)
            for (size_t s = 0; s < nt; s++)
                sum[antenna] += h[s] * inverse[antenna][s];
        for (size_t antenna = 0; antenna < nt; antenna++)
            h[antenna] = (float complex)sum[antenna];
    }
}

static rf_csi_record read_packet(const uint8_t *body, const rf_csi_settings *settings,
                                 rf_csi_packet *packet)
{
    size_t row[RF_CSI_CHAINS] = {0};
    packet->clock_us = rf_get_le(body + CLOCK, 4);
    packet->shape = (rf_csi_shape){
        .nr = body[NR],
        .nt = body[NT],
        .subcarriers = SUBCARRIERS,
        .megahertz = rf_get_le(body + RATE, 2) & RATE_40_MHZ ? 40 : 20,
        .antennas = sort_chains(body, row),
    };
    if (!packet->shape.antennas)
        return RF_CSI_EMPTY;
    unpack(body, row, packet->h);
    const double factor = scale_factor(body, packet->h, settings->scale);
    if (factor == 0)
        return RF_CSI_EMPTY;
    if (settings->undo_mapping && body[NT] > 1)
        undo_mapping(packet);
    for (size_t i = 0; i < (size_t)SUBCARRIERS * body[NR] * body[NT]; i++)
        packet->h[i] = (float complex)(packet->h[i] * factor);
    return RF_CSI_PACKET;
}

static rf_csi_record parse(const uint8_t *record, size_t size, bool big_endian,
                           const rf_csi_settings *settings, rf_csi_packet *packet)
{
    enum { LONGEST_RECORD = 8192 }; /* a received frame, with room to spare */
    (void)big_endian;
    if (size == 0 || size > LONGEST_RECORD)
        return RF_CSI_MALFORMED;
    if (record[0] != CSI_CODE)
        return RF_CSI_OTHER;
    const uint8_t *body = record + 1;
    if (size < 1 + MATRIX || body[NR] < 1 || body[NR] > RF_CSI_CHAINS || body[NT] < 1 ||
        body[NT] > RF_CSI_CHAINS)
        return RF_CSI_MALFORMED;
    const size_t bytes = (size_t)60 * body[NR] * body[NT] + 12;
    if (rf_get_le(body + MATRIX_BYTES, 2) != bytes || size < 1 + MATRIX + bytes)
        return RF_CSI_MALFORMED;
    return settings ? read_packet(body, settings, packet) : RF_CSI_PACKET;
}

static int subcarrier_number(const rf_csi_shape *shape, int position)
{
    if (shape->megahertz == 40)
        return 4 * position - 58;
    if (position < 14)
        return 2 * position - 28;
    return RF_MIN(2 * position - 29, 28);
}

static const rf_csi_framing framing = {.big_endian = true};
static const rf_csi_card card = {"intel5300", &framing, 1, parse, subcarrier_number};

static bool follows(rf_input *in)
{
    return rf_csi_follows(&card, in);
}

static rf_status read_log(rf_input *in, rf_intake *intake, rf_error *err)
{
    const char *mapping = rf_intake_options(intake)->csi_mapping;
    int undo = 0;
    if (mapping && rf_parse_choice(mapping, RF_CSI_MAPPINGS, &undo, err) != RF_OK)
        return rf_blame(err, "--csi-mapping");
    rf_intake_use(intake, RF_USED_CSI_MAPPING);
    rf_csi_settings settings = {.scale = RF_CSI_RSSI, .undo_mapping = undo};
    RF_TRY(rf_csi_choose_scale(intake, &settings.scale, err));
    return rf_csi_read(&card, &settings, in, intake, err);
}

const rf_trace_format rf_intel5300_format = {follows, read_log, true};
