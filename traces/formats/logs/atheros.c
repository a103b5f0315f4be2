/* Logs of the Atheros CSI Tool, in the byte order of the machine that wrote them. */
#include <math.h>

#include "common/bytes.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/formats/format.h"
#include "traces/formats/logs/csi_log.h"

enum { NO_CHAIN = 128, FIELD_BITS = 10 };

/* Offsets in a record. */
enum {
    CLOCK = 0,
    MATRIX_BYTES = 8,
    SUBCARRIERS = 16,
    NR = 17,
    NT = 18,
    CHAIN_RSSI = 20,
    FRAME_BYTES = 23,
    MATRIX = 25,
};

static uint64_t get(const uint8_t *bytes, size_t size, bool big_endian)
{
    return big_endian ? rf_get_be(bytes, size) : rf_get_le(bytes, size);
}

/* The receive index changes fastest, and the imaginary part comes first. */
static void unpack(const uint8_t *record, float complex *h)
{
    const size_t nr = record[NR], nt = record[NT];
    size_t bit = 0;
    for (size_t k = 0; k < record[SUBCARRIERS]; k++)
        for (size_t t = 0; t < nt; t++)
            for (size_t r = 0; r < nr; r++, bit += 2 * (size_t)FIELD_BITS)
                h[(k * nr + r) * nt + t] =
                    rf_csi_field(record + MATRIX, bit + FIELD_BITS, FIELD_BITS) +
                    I * rf_csi_field(record + MATRIX, bit, FIELD_BITS);
}

/* Each chain has a gain control of its own. Gives each row the power that its RSSI states. */
static bool scale_rows(const uint8_t *record, float complex *h)
{
    const size_t nr = record[NR], nt = record[NT], subcarriers = record[SUBCARRIERS];
    for (size_t r = 0; r < nr; r++) {
        const int code = record[CHAIN_RSSI + r], rssi_db = code < NO_CHAIN ? code : code - 256;
        double energy = 0;
        for (size_t k = 0; k < subcarriers; k++)
            energy += rf_energyf(h + (k * nr + r) * nt, nt);
        if (code == NO_CHAIN || energy == 0)
            return false;
        const double factor = sqrt(pow(10, rssi_db / 10.0) * (double)subcarriers / energy);
        for (size_t k = 0; k < subcarriers; k++)
            for (float complex *z = h + (k * nr + r) * nt, *end = z + nt; z < end; z++)
                *z = (float complex)(*z * factor);
    }
    return true;
}

static rf_csi_record parse(const uint8_t *record, size_t size, bool big_endian,
                           const rf_csi_settings *settings, rf_csi_packet *packet)
{
    if (size < MATRIX)
        return RF_CSI_MALFORMED;
    const uint64_t bytes = get(record + MATRIX_BYTES, 2, big_endian);
    if (size != MATRIX + bytes + get(record + FRAME_BYTES, 2, big_endian))
        return RF_CSI_MALFORMED;
    if (bytes == 0)
        return RF_CSI_EMPTY;
    const uint8_t nr = record[NR], nt = record[NT], subcarriers = record[SUBCARRIERS];
    const size_t bits = (size_t)2 * FIELD_BITS * subcarriers * nr * nt;
    /* The card rounds the matrix up to a whole word. */
    if (nr < 1 || nr > RF_CSI_CHAINS || nt < 1 || nt > RF_CSI_CHAINS ||
        (subcarriers != 56 && subcarriers != 114) || 8 * bytes < bits || 8 * bytes >= bits + 32)
        return RF_CSI_EMPTY;
    if (!settings)
        return RF_CSI_PACKET;
    packet->clock_us = get(record + CLOCK, 8, big_endian);
    packet->shape = (rf_csi_shape){nr, nt, subcarriers, subcarriers == 56 ? 20 : 40, 0};
    unpack(record, packet->h);
    if (rf_energyf(packet->h, (size_t)subcarriers * nr * nt) == 0)
        return RF_CSI_EMPTY;
    return settings->scale == RF_CSI_RAW || scale_rows(record, packet->h) ? RF_CSI_PACKET
                                                                          : RF_CSI_EMPTY;
}

static int subcarrier_number(const rf_csi_shape *shape, int position)
{
    const int half = shape->subcarriers / 2, first = shape->megahertz == 40 ? 2 : 1;
    return position < half ? position - half + 1 - first : position - half + first;
}

/* One version of the logger starts the file with a byte that names the order. */
static const rf_csi_framing framings[] = {{0, false}, {0, true}, {1, false}, {1, true}};
static const rf_csi_card card = {"atheros", framings, RF_LENGTH(framings), parse,
                                 subcarrier_number};

static bool follows(rf_input *in)
{
    return rf_csi_follows(&card, in);
}

static rf_status read_log(rf_input *in, rf_intake *intake, rf_error *err)
{
    rf_csi_settings settings = {.scale = RF_CSI_RAW};
    RF_TRY(rf_csi_choose_scale(intake, &settings.scale, err));
    if (settings.scale == RF_CSI_SNR)
        return rf_fail(err,
                       "%s: an Atheros log records no noise level; use --csi-scale raw or rssi",
                       rf_input_name(in));
    RF_TRY(rf_csi_read(&card, &settings, in, intake, err));
    if (!rf_intake_options(intake)->csi_scale)
        rf_warn(err,
                "%s: values are raw, so each receive chain's own gain hides its true level; "
                "--csi-scale rssi restores it roughly",
                rf_input_name(in));
    return RF_OK;
}

const rf_trace_format rf_atheros_format = {follows, read_log, true};
