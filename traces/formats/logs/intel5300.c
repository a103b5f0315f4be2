/* Logs of the Linux 802.11n CSI Tool for the Intel 5300. */
#include <math.h>

#include "common/memory.h"
#include "traces/formats/format.h"
#include "traces/formats/logs/cards.h"

enum { CSI_CODE = 0xbb, FRAME_CODE = 0xc1, RATE_40_MHZ = 0x800, UNKNOWN_NOISE = -127 };
enum { TONES = RF_INTEL5300_TONES, GAP_BITS = 3, VALUE_BITS = 16 };

/* Offsets in a record, which starts with the length of the rest. */
enum { CODE = 2, BODY = 3 };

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

uint8_t rf_intel5300_antennas(uint8_t selection, size_t nr)
{
    unsigned antennas = 0;
    for (size_t chain = 0; chain < nr; chain++) {
        const unsigned antenna = selection >> 2 * chain & 3;
        if (antenna >= RF_CSI_CHAINS || antennas >> antenna & 1)
            return 0;
        antennas |= 1U << antenna;
    }
    return (uint8_t)antennas;
}

/* The card puts its strongest antenna first. */
static size_t row_of(uint8_t selection, size_t nr, size_t chain)
{
    size_t row = 0;
    for (size_t other = 0; other < nr; other++)
        row += (selection >> 2 * other & 3) < (selection >> 2 * chain & 3);
    return row;
}

static uint32_t value_at(const uint8_t *matrix, size_t links, size_t tone, size_t link)
{
    return rf_word_at(matrix,
                      tone * (GAP_BITS + links * VALUE_BITS) + GAP_BITS + link * VALUE_BITS);
}

void rf_intel5300_unpack(const rf_csi_choice *choice, uint8_t selection, const uint8_t *matrix,
                         float complex *h)
{
    const size_t nr = choice->group->shape.nr, nt = choice->group->shape.nt, links = nr * nt;
    for (size_t chain = 0; chain < nr; chain++) {
        uint32_t *row = choice->words + row_of(selection, nr, chain) * nt;
        for (size_t t = 0; t < nt; t++)
            for (size_t k = 0; k < TONES; k++)
                row[k * links + t] = value_at(matrix, links, k, chain * nt + t);
    }
    rf_words_as_integers(choice->words, TONES * links, 8, 0, 8, h);
}

void rf_intel5300_lay_out(rf_csi_choice *choice, rf_error *err)
{
    (void)err;
    int16_t numbers[TONES];
    for (int k = 0; k < TONES; k++)
        numbers[k] = (int16_t)(choice->group->shape.megahertz == 40 ? 4 * k - 58
                               : k < 14                             ? 2 * k - 28
                                                                    : RF_MIN(2 * k - 29, 28));
    rf_csi_number(choice, numbers);
}

/* From the values after the gain control to the root of milliwatts, or of the SNR. */
static double scale_factor(const uint8_t *body, const float complex *h, rf_csi_scale scale)
{
    static const double power_split_db[] = {0, 3.010299956639812, 4.5};
    const size_t links = (size_t)body[NR] * body[NT];
    const double raw_power = rf_whole_energy(h, TONES * links) / TONES;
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

static void undo_mapping(const rf_csi_shape *shape, float complex *matrices)
{
    const size_t nt = shape->nt;
    double complex inverse[RF_CSI_CHAINS][RF_CSI_CHAINS];
    for (size_t antenna = 0; antenna < nt; antenna++)
        for (size_t s = 0; s < nt; s++) {
            const double degrees = MAPPING_PHASES[nt - 2][shape->megahertz == 40][antenna][s];
            inverse[antenna][s] = cexp(-I * degrees * M_PI / 180) / sqrt((double)nt);
        }
    for (size_t row = 0; row < (size_t)TONES * shape->nr; row++) {
        float complex *h = matrices + row * nt;
        double complex sum[RF_CSI_CHAINS] = {0};
        for (size_t antenna = 0; antenna < nt; antenna++)
            for (size_t s = 0; s < nt; s++)
                sum[antenna] += h[s] * inverse[antenna][s];
        for (size_t antenna = 0; antenna < nt; antenna++)
            h[antenna] = (float complex)sum[antenna];
    }
}

static void unpack(const rf_csi_choice *choice, const uint8_t *body, size_t size, float complex *h)
{
    (void)size;
    const rf_csi_shape *shape = &choice->group->shape;
    const rf_csi_scale scale = choice->log->scale;
    rf_intel5300_unpack(choice, body[SELECTION], body + MATRIX, h);
    const double factor = scale == RF_CSI_RAW ? 1 : scale_factor(body, h, scale);
    if (choice->log->undo_mapping && shape->nt > 1)
        undo_mapping(shape, h);
    rf_scale_values(h, (size_t)TONES * shape->nr * shape->nt, factor);
}

static rf_record_trust look(const uint8_t *bytes, size_t available, bool big_endian, size_t *size)
{
    enum { LONGEST_RECORD = 8192 }; /* a received frame, with room to spare */
    (void)big_endian;
    if (available < BODY)
        return RF_RECORD_NONE;
    *size = CODE + rf_get_be(bytes, 2);
    if (*size < BODY || *size > CODE + LONGEST_RECORD)
        return RF_RECORD_NONE;
    if (bytes[CODE] != CSI_CODE)
        return bytes[CODE] == FRAME_CODE ? RF_RECORD_LIKELY : RF_RECORD_POSSIBLE;
    const uint8_t *body = bytes + BODY;
    if (available < BODY + MATRIX || body[NR] - 1U >= RF_CSI_CHAINS ||
        body[NT] - 1U >= RF_CSI_CHAINS)
        return RF_RECORD_NONE;
    const size_t matrix = rf_intel5300_bytes((size_t)body[NR] * body[NT]);
    return rf_get_le(body + MATRIX_BYTES, 2) == matrix && *size >= BODY + MATRIX + matrix
               ? RF_RECORD_CERTAIN
               : RF_RECORD_NONE;
}

static bool is_zero(const uint8_t *matrix, size_t links)
{
    for (size_t k = 0; k < TONES; k++)
        for (size_t link = 0; link < links; link++)
            if ((uint16_t)value_at(matrix, links, k, link))
                return false;
    return true;
}

static rf_status take(rf_csi_log *log, const rf_log_record *record, rf_error *err)
{
    const uint8_t *body = record->bytes + BODY;
    if (record->bytes[CODE] != CSI_CODE)
        return RF_OK;
    const size_t links = (size_t)body[NR] * body[NT];
    rf_csi_packet packet = {
        .shape = {.tones = TONES,
                  .megahertz = rf_get_le(body + RATE, 2) & RATE_40_MHZ ? 40 : 20,
                  .nr = body[NR],
                  .nt = body[NT],
                  .antennas = rf_intel5300_antennas(body[SELECTION], body[NR])},
        .clocks[RF_CSI_CARD_CLOCK] = rf_get_le(body + CLOCK, 4),
        .values = body,
        .size = MATRIX + rf_intel5300_bytes(links),
    };
    if (!packet.shape.antennas || is_zero(body + MATRIX, links) ||
        (log->scale != RF_CSI_RAW && !rf_get_le(body + RSSI, RF_CSI_CHAINS)))
        return rf_csi_add_empty(log);
    return rf_csi_add_record(log, record, &packet, err);
}

static const rf_csi_format format = {
    .name = "intel5300",
    .title = "an Intel 5300 log",
    .framings = &(const rf_framing){.look = look},
    .framing_count = 1,
    .usual_scale = RF_CSI_RSSI,
    .last_scale = RF_CSI_SNR,
    .take = take,
    .unpack = unpack,
    .lay_out = rf_intel5300_lay_out,
};

static bool follows(rf_input *in)
{
    return rf_csi_follows(&format, in);
}

static rf_status read_log(rf_input *in, rf_intake *intake, rf_error *err)
{
    const char *mapping = rf_intake_options(intake)->csi_mapping;
    int undo = 0;
    if (mapping && rf_parse_choice(mapping, RF_CSI_MAPPINGS, &undo, err) != RF_OK)
        return rf_blame(err, "--csi-mapping");
    rf_intake_use(intake, RF_USED_CSI_MAPPING);
    return rf_csi_read(&format, in, intake, undo, err);
}

const rf_trace_format rf_intel5300_format = {follows, read_log, true};
