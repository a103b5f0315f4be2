/* Logs of PicoScenes. A frame is a list of named segments, and then the 802.11 frames received. */
#include <inttypes.h>

#include "common/memory.h"
#include "traces/formats/format.h"
#include "traces/formats/logs/cards.h"

enum { QCA9300 = 0x9300, INTEL5300 = 0x5300, AX200 = 0x2000, AX210 = 0x2100, USRP = 0x1234 };

#define SIGNATURE "\x15\x03\x15\x20"

/* Offsets in a frame. */
enum { MAGIC = 4, VERSION = 8, SEGMENT_COUNT = 10, SEGMENTS = 11 };

/* Bytes to be read in order. Once they have run out, all that is asked for is empty or 0. */
typedef struct {
    const uint8_t *at;
    size_t left;
    bool overrun;
} cursor;

static cursor take_bytes(cursor *c, size_t size)
{
    if (c->overrun || size > c->left) {
        c->overrun = true;
        return (cursor){c->at, 0, true};
    }
    c->at += size;
    c->left -= size;
    return (cursor){c->at - size, size, false};
}

static uint64_t take_number(cursor *c, size_t size)
{
    const cursor field = take_bytes(c, size);
    return rf_get_le(field.at, field.left);
}

static uint64_t number_at(cursor c, size_t offset, size_t size)
{
    take_bytes(&c, offset);
    return take_number(&c, size);
}

static rf_record_trust look(const uint8_t *bytes, size_t available, bool big_endian, size_t *size)
{
    (void)big_endian;
    /* The 802.11 frames that PicoScenes sends hold the signature too, before a date as version. */
    if (available < SEGMENTS || memcmp(bytes + MAGIC, SIGNATURE, 4) != 0 || !bytes[VERSION] ||
        bytes[VERSION + 1])
        return RF_RECORD_NONE;
    *size = 4 + rf_get_le(bytes, 4);
    return *size > SEGMENTS && *size <= RF_LONGEST_RECORD ? RF_RECORD_CERTAIN : RF_RECORD_NONE;
}

typedef struct {
    unsigned version;
    cursor body;
} segment;

typedef struct {
    segment basic, firmware, csi;
    cursor received; /* the first 802.11 frame */
} frame;

/* A name may or may not end in a zero byte. */
static bool is_named(cursor name, const char *text)
{
    const size_t length = strlen(text);
    return (name.left == length || (name.left == length + 1 && !name.at[length])) &&
           !memcmp(name.at, text, length);
}

static bool split(const rf_log_record *record, frame *f)
{
    cursor c = {record->bytes + SEGMENTS, record->size - SEGMENTS, false};
    const bool counted = record->bytes[VERSION] > 1;
    const uint64_t received = counted ? take_number(&c, 2) : 1;
    for (int i = 0; i < record->bytes[SEGMENT_COUNT]; i++) {
        segment s = {.body = take_bytes(&c, take_number(&c, 4))};
        const cursor name = take_bytes(&s.body, take_number(&s.body, 1));
        s.version = (unsigned)take_number(&s.body, 2);
        if (s.body.overrun)
            return false;
        if (is_named(name, "CSI"))
            f->csi = s;
        else if (is_named(name, "RxSBasic"))
            f->basic = s;
        else if (is_named(name, "MVMExtra"))
            f->firmware = s;
    }
    if (received)
        f->received = counted ? take_bytes(&c, take_number(&c, 4)) : c;
    return !c.overrun;
}

static uint64_t sender_of(cursor received)
{
    enum { SENDER = 10, WRAPPER = 0x74, CTS = 0xc4, ACK = 0xd4 };
    if (received.left < SENDER + 6 || received.at[0] == WRAPPER || received.at[0] == CTS ||
        received.at[0] == ACK)
        return RF_CSI_NOBODY;
    return rf_get_be(received.at + SENDER, 6);
}

static void read_clocks(const frame *f, rf_csi_packet *packet)
{
    uint64_t *clocks = packet->clocks;
    if (f->basic.version >= 4)
        clocks[RF_CSI_HOST_CLOCK] = number_at(f->basic.body, 10, 8);
    const uint64_t device_time = number_at(f->basic.body, 2, 8);
    if (device_time)
        clocks[packet->shape.coding == USRP ? RF_CSI_HOST_CLOCK : RF_CSI_CARD_CLOCK] = device_time;
    clocks[RF_CSI_FIRMWARE_CLOCK] = number_at(f->firmware.body, 2 + RF_INTEL_AX_CLOCK, 4);
}

/* Reads the body of the CSI segment, and returns its values. */
static cursor read_shape(segment csi, rf_csi_shape *shape, uint8_t *selection)
{
    cursor *c = &csi.body;
    shape->coding = (uint16_t)take_number(c, 2);
    take_bytes(c, csi.version >= 4 ? 1 : 0); /* the firmware */
    shape->phy = (uint8_t)(RF_CSI_LEGACY + take_number(c, 1));
    shape->megahertz = (uint16_t)take_number(c, 2);
    shape->carrier_hz = take_number(c, 8);
    take_bytes(c, csi.version >= 5 ? 17 : 8); /* a second carrier, a flag, and the sample rate */
    shape->spacing_hz = (uint32_t)take_number(c, 4);
    shape->tones = (uint16_t)take_number(c, 2);
    shape->nt = (uint8_t)take_number(c, 1);
    shape->nr = (uint8_t)take_number(c, 1);
    take_bytes(c, 1); /* extra sounding streams, which show in the size of the values */
    shape->estimates = csi.version >= 3 ? (uint16_t)take_number(c, 2) : 1;
    shape->estimates = RF_MAX(shape->estimates, 1);
    *selection = (uint8_t)take_number(c, 1);
    shape->offset = (int16_t)take_number(c, csi.version >= 2 ? 2 : 0);
    return take_bytes(c, take_number(c, 4));
}

/* A USRP's values: the number of each tone, and then an array that describes itself. */
typedef struct {
    uint64_t sizes[4]; /* tone, stream, receive chain, estimate; the first changes fastest */
    size_t part_bytes;
    const uint8_t *parts;
} usrp_array;

static bool read_usrp_array(cursor c, size_t tones, usrp_array *a)
{
    *a = (usrp_array){.sizes = {1, 1, 1, 1}};
    take_bytes(&c, 2 * tones);
    const cursor mark = take_bytes(&c, 4);
    const uint64_t axes = take_number(&c, 1);
    if (c.overrun || memcmp(mark.at, "BBv", 3) != 0 || axes > RF_LENGTH(a->sizes))
        return false;
    uint64_t count = 2;
    for (size_t i = 0; i < axes; i++) {
        a->sizes[i] = take_number(&c, mark.at[3] == '1' ? 4 : 8);
        if (a->sizes[i] - 1 >= RF_CSI_MAX_TONES)
            return false;
        count *= a->sizes[i];
    }
    const cursor type = take_bytes(&c, 4);
    if (c.overrun || type.at[0] != 'C' || type.at[3] != 'C' ||
        (type.at[1] != 'D' && type.at[1] != 'F'))
        return false;
    a->part_bytes = type.at[1] == 'D' ? sizeof(double) : sizeof(float);
    a->parts = c.at;
    return a->sizes[0] == tones && c.left == count * a->part_bytes;
}

static int16_t usrp_number(const uint8_t *values, size_t position)
{
    return (int16_t)rf_get_le(values + 2 * position, 2);
}

static bool fit_usrp(rf_csi_shape *shape, cursor values)
{
    usrp_array a;
    if (!read_usrp_array(values, shape->tones, &a) || a.sizes[1] > RF_CSI_MAX_CHAINS ||
        a.sizes[2] > RF_CSI_MAX_CHAINS)
        return false;
    shape->nt = (uint8_t)a.sizes[1];
    shape->nr = (uint8_t)a.sizes[2];
    shape->estimates = (uint16_t)a.sizes[3];
    for (size_t k = 0; k < shape->tones; k++)
        shape->numbering = shape->numbering * 16777619U + (uint16_t)usrp_number(values.at, k);
    /* Numbers that do not lie about 0 have had the offset added. */
    if (usrp_number(values.at, 0) != -usrp_number(values.at, shape->tones - 1U))
        shape->offset = 0;
    return true;
}

/* Takes the number of columns from the size of the values, which must then fit the shape. */
static bool fit(rf_csi_shape *shape, cursor values)
{
    if (values.overrun || shape->nr - 1U >= RF_CSI_MAX_CHAINS ||
        shape->tones - 1U >= RF_CSI_MAX_TONES)
        return false;
    if (shape->coding == USRP)
        return fit_usrp(shape, values);
    const size_t column = (size_t)shape->tones * shape->nr;
    if (shape->coding == AX200 || shape->coding == AX210)
        return shape->nt - 1U < RF_CSI_MAX_CHAINS &&
               values.left == 4 * column * shape->nt * shape->estimates;
    if (shape->coding == QCA9300) {
        shape->nt = (uint8_t)(8 * values.left / (20 * column));
        return rf_atheros_fits(shape, values.left);
    }
    shape->nt = (uint8_t)(values.left / (2 * column));
    return shape->tones == RF_INTEL5300_TONES && shape->nr <= RF_CSI_CHAINS &&
           shape->nt - 1U < RF_CSI_CHAINS &&
           values.left == rf_intel5300_bytes((size_t)shape->nr * shape->nt);
}

/* Its values are kept behind their selection byte. The card changes antennas from packet to packet,
 * which PicoScenes takes for one channel, so they part the groups only if the user asks. */
static rf_status add_intel5300(rf_csi_log *log, rf_csi_packet *packet, uint8_t selection,
                               rf_error *err)
{
    uint8_t values[1 + 60 * RF_CSI_CHAINS * RF_CSI_CHAINS + 12] = {selection};
    if (!(packet->variant = rf_intel5300_antennas(selection, packet->shape.nr)))
        return rf_csi_add_empty(log);
    if (rf_csi_antennas_asked(rf_intake_options(log->intake)))
        packet->shape.antennas = (uint8_t)packet->variant;
    memcpy(values + 1, packet->values, packet->size++);
    packet->values = values;
    return rf_csi_add(log, packet, err);
}

static rf_status take(rf_csi_log *log, const rf_log_record *record, rf_error *err)
{
    frame f = {0};
    /* The sender comes last, so a run of lost bytes must leave it alone. */
    if (!split(record, &f) ||
        (f.received.left &&
         rf_record_spoilt(record, f.received.at + RF_MIN(f.received.left, 16)))) {
        rf_records_reject(&log->records, record->size);
        return RF_OK;
    }
    if (!f.csi.body.left)
        return rf_csi_add_empty(log);
    rf_csi_packet packet = {.shape.sender = sender_of(f.received),
                            .suspect = record->before_damage};
    uint8_t selection;
    const cursor values = read_shape(f.csi, &packet.shape, &selection);
    const unsigned device = packet.shape.coding;
    if (device != AX200 && device != AX210 && device != QCA9300 && device != INTEL5300 &&
        device != USRP)
        return rf_csi_add_unreadable(log,
                                     "is from the unknown device 0x%04x; export them to a "
                                     ".mat or .npy file with PicoScenes' own toolbox",
                                     device);
    if (f.csi.version > (device == USRP ? 6U : 7U))
        return rf_csi_add_unreadable(log,
                                     "has a CSI segment of the unknown version %u; export "
                                     "them to a .mat or .npy file with PicoScenes' own toolbox",
                                     f.csi.version);
    if (!values.left && !values.overrun)
        return rf_csi_add_empty(log);
    if (!fit(&packet.shape, values))
        return rf_csi_add_unreadable(log, "has values that do not fit its shape");
    read_clocks(&f, &packet);
    packet.values = values.at;
    packet.size = values.left;
    return device == INTEL5300 ? add_intel5300(log, &packet, selection, err)
                               : rf_csi_add_record(log, record, &packet, err);
}

static void unpack_usrp(const rf_csi_shape *shape, cursor values, float complex *h)
{
    usrp_array a;
    if (!read_usrp_array(values, shape->tones, &a))
        return;
    const size_t links = (size_t)shape->nr * shape->nt;
    for (size_t link = 0; link < links; link++)
        for (size_t k = 0; k < shape->tones; k++, a.parts += 2 * a.part_bytes) {
            double complex wide;
            if (a.part_bytes == sizeof(float)) {
                memcpy(&h[k * links + link], a.parts, sizeof *h);
            } else {
                memcpy(&wide, a.parts, sizeof wide);
                h[k * links + link] = (float complex)wide;
            }
        }
}

static void unpack(const rf_csi_choice *choice, const uint8_t *values, size_t size,
                   float complex *h)
{
    const rf_csi_shape *shape = &choice->group->shape;
    if (shape->coding == USRP)
        unpack_usrp(shape, (cursor){values, size, false}, h);
    else if (shape->coding == QCA9300)
        rf_atheros_unpack(choice, values, h);
    else if (shape->coding == INTEL5300)
        rf_intel5300_unpack(choice, values[0], values + 1, h);
    else
        rf_intel_ax_unpack(choice, values, false, h);
}

static void tell_antennas(const rf_csi_choice *choice, rf_error *err)
{
    const rf_csi_group *group = choice->group;
    unsigned usual = 0;
    for (unsigned antennas = 1; antennas < RF_CSI_VARIANTS; antennas++)
        usual = group->variants[antennas] > group->variants[usual] ? antennas : usual;
    char letters[9];
    rf_csi_antenna_letters(usual, letters);
    if (group->variants[usual] == group->packets)
        json_object_set_new(choice->source, "rx_antennas", json_string(letters));
    else
        rf_intake_tell(choice->log->intake, choice->log->name, (rf_finding){.kind = "antennas"},
                       err,
                       "%" PRIu64 " of the %" PRIu64 " kept packets came through other antennas "
                       "than %s; --csi-shape %dx%d:%s leaves them out",
                       group->packets - group->variants[usual], group->packets, letters,
                       group->shape.nr, group->shape.nt, letters);
}

static void lay_out(rf_csi_choice *choice, rf_error *err)
{
    const rf_csi_shape *shape = &choice->group->shape;
    const char *device = "usrp";
    if (shape->coding == USRP) {
        int16_t numbers[RF_CSI_MAX_TONES];
        memcpy(numbers, choice->values, shape->tones * sizeof *numbers);
        rf_csi_number(choice, numbers);
    } else if (shape->coding == QCA9300) {
        device = "qca9300";
        rf_atheros_lay_out(choice, err);
    } else if (shape->coding == INTEL5300) {
        device = "intel5300";
        rf_intel5300_lay_out(choice, err);
        tell_antennas(choice, err);
    } else {
        device = shape->coding == AX200 ? "ax200" : "ax210";
        rf_intel_ax_lay_out(choice, err);
    }
    json_object_set_new(choice->source, "device", json_string(device));
    if (shape->estimates > 1)
        rf_intake_tell(choice->log->intake, choice->log->name,
                       (rf_finding){"estimates", false,
                                    choice->group->packets * (shape->estimates - 1U), "estimates"},
                       err, "each packet holds %d estimates; kept the first", shape->estimates);
}

static const rf_csi_format format = {
    .name = "picoscenes",
    .title = "a PicoScenes log",
    .framings = &(const rf_framing){.look = look, .clue = SIGNATURE},
    .framing_count = 1,
    .has_senders = true,
    .zero_is_no_time = true,
    .take = take,
    .unpack = unpack,
    .lay_out = lay_out,
};

static bool follows(rf_input *in)
{
    return rf_csi_follows(&format, in);
}

static rf_status read_log(rf_input *in, rf_intake *intake, rf_error *err)
{
    return rf_csi_read(&format, in, intake, false, err);
}

const rf_trace_format rf_picoscenes_format = {follows, read_log, true};
