/* Captures of Nexmon CSI on Broadcom chips. Each UDP datagram reports one link of one frame. */
#include "common/memory.h"
#include "traces/formats/format.h"
#include "traces/formats/logs/csi_log.h"
#include "traces/formats/logs/nexmon/band.h"
#include "traces/formats/logs/nexmon/capture.h"
#include "traces/grid.h"

enum { CORES = 4, STREAMS = 4, VALUE_BYTES = 4, SPACING_HZ = 312500 };
enum { UBILOCATE_EXTRA_BYTES = 128 };

/* Offsets from the UDP header. */
enum {
    UDP_LENGTH = 4,
    SENDER = 12,
    SEQUENCE = 18,
    LINK = 20,
    CHANSPEC = 22,
    CHIP = 24,
    VALUES = 26
};

/* Chips without an exponent store two 16-bit integers. */
static const struct chip {
    const char *name;
    uint16_t codes[2];
    unsigned mantissa_bits, exponent_bits;
} chips[] = {
    {"bcm4366c0", {0x006a, 0xe834}, 12, 6}, /* the only one that UbiLocate's firmware runs on */
    {"bcm4358", {0xdead, 0x0003}, 9, 5},
    {"bcm43455c0", {0x0065, 0xa6dc}, 0, 0},
    {"bcm4339", {0x0001, 0x0001}, 0, 0},
};

static void convert(const rf_csi_shape *shape, const uint32_t *words, size_t count,
                    float complex *h)
{
    const struct chip *chip = &chips[shape->coding];
    if (chip->exponent_bits)
        rf_words_as_floats(words, count, chip->mantissa_bits, chip->exponent_bits, h);
    else
        rf_words_as_integers(words, count, 16, 0, 16, h);
}

/* The values are in the order of an FFT, and positions in rising frequency. */
static void unpack(const rf_csi_choice *choice, const uint8_t *values, size_t size,
                   float complex *h)
{
    (void)size;
    const rf_csi_shape *shape = &choice->group->shape;
    rf_csi_gather(choice, values, shape->tones / 2);
    convert(shape, choice->words, choice->count * shape->nr * shape->nt, h);
}

/* What the datagrams of one frame agree in. */
typedef struct {
    uint64_t sender;
    uint32_t chanspec;
    uint16_t sequence, chip;
} frame_key;

typedef struct {
    rf_csi_log *log;
    frame_key key;
    unsigned links;            /* bit core * STREAMS + stream for each that has come */
    uint64_t time_ns, last_ns; /* of its first and its latest datagram */
    uint64_t usual_gap_ns;     /* between those of one frame; 0 until known */
    bool suspect, same_key;    /* as the frame before */
    bool legacy;               /* the last frame that left no doubt */
    uint32_t words[CORES * STREAMS * RF_NEXMON_MOST_BINS]; /* [link][bin] */
} assembly;

/* 0 for a width that is not 20, 40 or 80 MHz. */
static size_t bins_of(uint32_t chanspec)
{
    const unsigned width = (chanspec >> 11 & 7) - 2;
    return width < 3 ? (size_t)RF_NEXMON_CHANNEL_BINS << width : 0;
}

static uint64_t carrier_of(uint32_t chanspec)
{
    const uint64_t channel = chanspec & 0xff, band = chanspec >> 14;
    if (band == 0)
        return (channel == 14 ? 2484 : 2407 + 5 * channel) * 1000000;
    return band == 3 ? (5000 + 5 * channel) * 1000000 : 0;
}

/* Moves the links together. False unless each core that has any has the same streams. */
static bool gather_links(assembly *a, rf_csi_shape *shape)
{
    const size_t bins = shape->tones;
    size_t count = 0;
    for (unsigned link = 0; a->links >> link; link++)
        if (a->links >> link & 1) {
            shape->antennas |= (uint8_t)(1U << link / STREAMS);
            shape->streams |= (uint8_t)(1U << link % STREAMS);
            if (count != link)
                memcpy(a->words + count * bins, a->words + link * bins, VALUE_BYTES * bins);
            count++;
        }
    shape->nr = (uint8_t)__builtin_popcount(shape->antennas);
    shape->nt = (uint8_t)__builtin_popcount(shape->streams);
    return count == (size_t)shape->nr * shape->nt;
}

static void find_frame(assembly *a, rf_csi_packet *packet)
{
    rf_csi_shape *shape = &packet->shape;
    float complex h[CORES * RF_NEXMON_MOST_BINS];
    const size_t bins = shape->tones, half = bins / 2;
    for (size_t r = 0; r < shape->nr; r++) {
        const uint32_t *first_stream = a->words + r * shape->nt * bins;
        convert(shape, first_stream + half, half, h + r * bins);
        convert(shape, first_stream, half, h + r * bins + half);
    }
    packet->variant = rf_nexmon_find_frame(h, shape);
    if (packet->variant != RF_NEXMON_UNSURE)
        a->legacy = packet->variant == RF_NEXMON_LEGACY;
    /* A legacy frame has one stream, so its further columns are not those of the channel. */
    if (a->legacy && shape->nt > 1)
        shape->phy = RF_CSI_LEGACY;
}

static rf_status end_frame(assembly *a, rf_error *err)
{
    if (!a->links)
        return RF_OK;
    rf_csi_packet packet = {
        .shape = {.sender = a->key.sender,
                  .carrier_hz = carrier_of(a->key.chanspec),
                  .spacing_hz = SPACING_HZ,
                  .tones = (uint16_t)bins_of(a->key.chanspec),
                  .coding = a->key.chip},
        .clocks[RF_CSI_HOST_CLOCK] = a->time_ns,
        .values = (const uint8_t *)a->words,
        .suspect = a->suspect,
    };
    const bool whole = gather_links(a, &packet.shape);
    a->links = 0;
    if (!whole) {
        a->log->packets++;
        a->log->incomplete++;
        return RF_OK;
    }
    packet.size = (size_t)VALUE_BYTES * packet.shape.tones * packet.shape.nr * packet.shape.nt;
    find_frame(a, &packet);
    return rf_csi_add(a->log, &packet, err);
}

/* The sequence number may be the same throughout. Then a frame also ends with a link that should
 * have come first, or after a pause; otherwise lost datagrams would mix the frames. */
static bool starts_frame(const assembly *a, const frame_key *key, unsigned link,
                         const rf_captured *packet)
{
    enum { PAUSE_NS = 2000000 };
    if (memcmp(key, &a->key, sizeof *key) != 0 || a->links >> link & 1)
        return true;
    const bool paused = a->usual_gap_ns &&
                        packet->time_ns - a->last_ns > PAUSE_NS + 10 * a->usual_gap_ns &&
                        packet->time_ns > a->last_ns;
    return (!key->sequence || a->same_key) &&
           (!(a->links & ((1U << link) - 1)) || paused || packet->record.after_damage);
}

/* A capture on several interfaces sees a datagram once on each, within microseconds. */
static bool is_repeat(const assembly *a, const frame_key *key, unsigned link, const uint8_t *values,
                      uint64_t time_ns)
{
    enum { SOON_NS = 200000 };
    const size_t bins = bins_of(key->chanspec);
    return a->links >> link & 1 && !memcmp(key, &a->key, sizeof *key) &&
           time_ns - a->last_ns < SOON_NS &&
           !memcmp(a->words + link * bins, values, VALUE_BYTES * bins);
}

static rf_status add_link(assembly *a, const frame_key *key, unsigned link, const uint8_t *values,
                          const rf_captured *packet, rf_error *err)
{
    const size_t bytes = VALUE_BYTES * bins_of(key->chanspec);
    if (rf_record_spoilt(&packet->record, values + bytes)) {
        rf_records_reject(&a->log->records, packet->record.size);
        return RF_OK;
    }
    if (is_repeat(a, key, link, values, packet->time_ns)) {
        a->log->repeated++;
        return RF_OK;
    }
    if (starts_frame(a, key, link, packet)) {
        RF_TRY(end_frame(a, err));
        a->same_key = !memcmp(key, &a->key, sizeof *key);
        a->key = *key;
        a->time_ns = packet->time_ns;
        a->suspect = false;
    } else if (packet->time_ns >= a->last_ns) {
        a->usual_gap_ns = (a->usual_gap_ns ? a->usual_gap_ns * 7 + packet->time_ns - a->last_ns
                                           : 8 * (packet->time_ns - a->last_ns)) /
                              8 +
                          1;
    }
    a->last_ns = packet->time_ns;
    a->links |= 1U << link;
    a->suspect |= packet->record.before_damage;
    memcpy(a->words + link * bins_of(key->chanspec), values, bytes);
    return RF_OK;
}

static bool find_chip(uint64_t code, uint16_t *chip)
{
    for (*chip = 0; *chip < RF_LENGTH(chips); ++*chip)
        if (chips[*chip].codes[0] == code || chips[*chip].codes[1] == code)
            return true;
    return false;
}

static rf_status take_report(assembly *a, const uint8_t *udp, size_t stored,
                             const rf_captured *packet, rf_error *err)
{
    const size_t length = rf_get_be(udp + UDP_LENGTH, 2);
    if (stored < length && packet->sent_bytes > packet->record.size)
        return rf_csi_add_unreadable(a->log,
                                     "was cut to %zu bytes by the capture; run tcpdump with -s 0",
                                     packet->record.size);
    if (stored < length || length < VALUES)
        return rf_csi_add_unreadable(a->log, "has a wrong length");
    frame_key key = {.sender = rf_get_be(udp + SENDER, 6),
                     .chanspec = (uint32_t)rf_get_le(udp + CHANSPEC, 2),
                     .sequence = (uint16_t)rf_get_le(udp + SEQUENCE, 2)};
    const size_t bins = bins_of(key.chanspec), needed = VALUES + VALUE_BYTES * bins;
    const bool ubilocate = length == needed + UBILOCATE_EXTRA_BYTES;
    if (!bins || (!ubilocate && length - needed >= UBILOCATE_EXTRA_BYTES))
        return rf_csi_add_unreadable(a->log,
                                     "has %zu bytes and the chanspec 0x%04x, which do not make "
                                     "a report of 20, 40 or 80 MHz",
                                     length, key.chanspec);
    if (!ubilocate && !find_chip(rf_get_le(udp + CHIP, 2), &key.chip))
        return rf_csi_add_unreadable(a->log,
                                     "is from the unknown chip 0x%04x; export them to a .mat "
                                     "or .npy file with that firmware's own reader",
                                     (unsigned)rf_get_le(udp + CHIP, 2));
    /* Chips differ in which of the two bytes they use. */
    const unsigned field = udp[LINK] | udp[LINK + 1];
    const unsigned core = ubilocate ? field >> 2 & 3 : field & 7;
    const unsigned stream = ubilocate ? field & 3 : field >> 3 & 7;
    if (core >= CORES || stream >= STREAMS)
        return rf_csi_add_unreadable(a->log, "names core %u and stream %u, which no chip has", core,
                                     stream);
    return add_link(a, &key, core * STREAMS + stream, udp + VALUES, packet, err);
}

static rf_status take(void *state, const rf_captured *packet, rf_error *err)
{
    assembly *a = state;
    const rf_log_record *r = &packet->record;
    const size_t udp = rf_capture_find_report(r->bytes, r->size);
    if (udp)
        return take_report(a, r->bytes + udp, r->size - udp, packet, err);
    if (r->size >= 12 && !memcmp(r->bytes + 6, RF_NEXMON_ADDRESS, 6))
        return rf_csi_add_unreadable(a->log, "comes from Nexmon, but has no report's header");
    a->log->other_traffic++;
    return RF_OK;
}

static rf_status take_all(rf_csi_log *log, rf_error *err)
{
    assembly a = {.log = log};
    RF_TRY(rf_capture_read(&log->records, take, &a, err));
    return end_frame(&a, err);
}

static json_t *members(unsigned mask)
{
    json_t *list = json_array();
    for (int i = 0; mask >> i; i++)
        if (mask >> i & 1)
            json_array_append_new(list, json_integer(i));
    return list;
}

static void lay_out(rf_csi_choice *choice, rf_error *err)
{
    (void)err;
    const rf_csi_shape *shape = &choice->group->shape;
    rf_grid_record(choice->source, shape->tones, (double)shape->tones * SPACING_HZ);
    json_object_set_new(choice->source, "device", json_string(chips[shape->coding].name));
    json_object_set_new(choice->source, "cores", members(shape->antennas));
    json_object_set_new(choice->source, "streams", members(shape->streams));
    rf_nexmon_find_tones(choice);
}

static const rf_csi_format format = {
    .name = "nexmon",
    .title = "a Nexmon capture",
    .framings = rf_capture_framings,
    .framing_count = RF_CAPTURE_FRAMINGS,
    .has_senders = true,
    .take_all = take_all,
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

const rf_trace_format rf_nexmon_format = {follows, read_log, true};
