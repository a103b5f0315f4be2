/* Logs of FeitCSI: the header of an Intel AX200 or AX210's firmware, and then the values. */
#include "common/memory.h"
#include "traces/formats/format.h"
#include "traces/formats/logs/cards.h"

/* Offsets in a record. */
enum {
    VALUE_BYTES = 0,
    STAMP = 12,
    NR = 46,
    NT = 47,
    TONES = 52,
    SENDER = 68,
    RATE = 92,
    VALUES = 272
};

static rf_record_trust look(const uint8_t *bytes, size_t available, bool big_endian, size_t *size)
{
    enum { FEWEST_TONES = 26, MOST_CHAINS = 4 };
    (void)big_endian;
    if (available < TONES + 4 || bytes[NR] - 1U >= MOST_CHAINS || bytes[NT] - 1U >= MOST_CHAINS)
        return RF_RECORD_NONE;
    const size_t tones = rf_get_le(bytes + TONES, 4), values = rf_get_le(bytes + VALUE_BYTES, 4);
    *size = VALUES + values;
    return tones >= FEWEST_TONES && tones <= RF_CSI_MAX_TONES &&
                   values == 4 * tones * bytes[NR] * bytes[NT]
               ? RF_RECORD_CERTAIN
               : RF_RECORD_NONE;
}

/* Later versions of the tool add the date. Its size tells its unit, since it lies after 2001. */
static uint64_t stamp_ns(uint64_t stamp)
{
    const uint64_t year_2001 = 1000000000;
    if (stamp < year_2001)
        return 0;
    while (stamp < 10000000 * year_2001)
        stamp *= 1000;
    return stamp;
}

static rf_status take(rf_csi_log *log, const rf_log_record *record, rf_error *err)
{
    const uint8_t *bytes = record->bytes;
    const unsigned phy = bytes[RATE + 1] & 7, width = bytes[RATE + 1] >> 3 & 7;
    rf_csi_packet packet = {
        .shape = {.sender = rf_get_be(bytes + SENDER, 6),
                  .spacing_hz = phy >= RF_CSI_HE ? 78125 : 312500,
                  .tones = (uint16_t)rf_get_le(bytes + TONES, 4),
                  .megahertz = (uint16_t)(20 << width),
                  .phy = (uint16_t)phy,
                  .nr = bytes[NR],
                  .nt = bytes[NT]},
        .clocks = {[RF_CSI_FIRMWARE_CLOCK] = rf_get_le(bytes + RF_INTEL_AX_CLOCK, 4),
                   [RF_CSI_HOST_CLOCK] = stamp_ns(rf_get_le(bytes + STAMP, 8))},
        .values = bytes + VALUES,
        .size = record->size - VALUES,
    };
    return rf_csi_add_record(log, record, &packet, err);
}

static void unpack(const rf_csi_choice *choice, const uint8_t *values, size_t size,
                   float complex *h)
{
    (void)size;
    rf_intel_ax_unpack(choice, values, true, h);
}

static const rf_csi_format format = {
    .name = "feitcsi",
    .title = "a FeitCSI log",
    .framings = &(const rf_framing){.look = look},
    .framing_count = 1,
    .has_senders = true,
    .zero_is_no_time = true,
    .take = take,
    .unpack = unpack,
    .lay_out = rf_intel_ax_lay_out,
};

static bool follows(rf_input *in)
{
    return rf_csi_follows(&format, in);
}

static rf_status read_log(rf_input *in, rf_intake *intake, rf_error *err)
{
    return rf_csi_read(&format, in, intake, false, err);
}

const rf_trace_format rf_feitcsi_format = {follows, read_log, true};
