#include "traces/formats/logs/nexmon/capture.h"

#include <pcap/pcap.h>
#include <stdio.h>
#include <string.h>

#include "common/memory.h"
#include "traces/formats/logs/csi_log.h"

enum { LONGEST_PACKET = 1 << 18, ETHERNET = 1, MOST_INTERFACES = 256 };
enum { FILE_HEADER = 24, RECORD_HEADER = 16 }; /* the sizes in pcap */
/* The blocks of pcapng, and offsets in them. */
enum { SECTION = 0x0a0d0d0a, INTERFACE = 1, SIMPLE_PACKET = 3, PACKET = 6, LAST_KNOWN = 10 };
enum {
    LENGTH = 4,
    BODY = 8,
    TIME = 12,
    SMALLEST_BLOCK = 12,
    INTERFACE_OPTIONS = 16,
    PACKET_DATA = 28
};

static const uint32_t MICROSECONDS = 0xa1b2c3d4, NANOSECONDS = 0xa1b23c4d,
                      BYTE_ORDER_MARK = 0x1a2b3c4d;

static uint32_t word(const uint8_t *bytes, bool big_endian)
{
    uint32_t value;
    memcpy(&value, bytes, sizeof value);
    return big_endian ? __builtin_bswap32(value) : value;
}

size_t rf_capture_find_report(const uint8_t *packet, size_t size)
{
    enum { IP_BYTES = 20, UDP_BYTES = 8, PROTOCOL = 9, UDP = 17, PORT = 5500 };
    /* Ethernet, Linux's two cooked headers, a VLAN tag, none, and loopback. */
    static const size_t link_bytes[] = {14, 16, 20, 18, 0, 4};
    for (size_t i = 0; i < RF_LENGTH(link_bytes); i++) {
        const size_t udp = link_bytes[i] + IP_BYTES;
        if (udp + UDP_BYTES + 2 <= size && packet[link_bytes[i] + PROTOCOL] == UDP &&
            rf_get_be(packet + udp + UDP_BYTES, 2) == 0x1111 &&
            (rf_get_be(packet + udp + 2, 2) == PORT || !memcmp(packet + 6, RF_NEXMON_ADDRESS, 6)))
            return udp;
    }
    return 0;
}

static rf_record_trust look_at_record(const uint8_t *bytes, size_t available, bool big_endian,
                                      size_t *size)
{
    const uint32_t stored = word(bytes + 8, big_endian), sent = word(bytes + 12, big_endian);
    if (!stored || stored > sent || sent > LONGEST_PACKET ||
        word(bytes + 4, big_endian) >= 1000000000)
        return RF_RECORD_NONE;
    *size = RECORD_HEADER + stored;
    const uint8_t *packet = bytes + RECORD_HEADER;
    const size_t udp = rf_capture_find_report(packet, RF_MIN(stored, available - RECORD_HEADER));
    enum { SPARE_BYTES = 16 };
    return udp && stored == sent && stored - udp - rf_get_be(packet + udp + 4, 2) <= SPARE_BYTES
               ? RF_RECORD_CERTAIN
               : RF_RECORD_LIKELY;
}

/* A block ends with its length again. */
static rf_record_trust look_at_block(const uint8_t *bytes, size_t available, bool big_endian,
                                     size_t *size)
{
    const uint32_t type = word(bytes, big_endian);
    const bool known = type == SECTION || type - 1 < LAST_KNOWN;
    *size = word(bytes + LENGTH, big_endian);
    const size_t smallest = type == PACKET      ? PACKET_DATA + 4
                            : type == INTERFACE ? INTERFACE_OPTIONS + 4
                                                : SMALLEST_BLOCK;
    if (*size % 4 || *size < smallest || *size > RF_LONGEST_RECORD / 4)
        return RF_RECORD_NONE;
    if (*size > available)
        return known ? RF_RECORD_LIKELY : RF_RECORD_POSSIBLE;
    if (word(bytes + *size - 4, big_endian) != *size)
        return RF_RECORD_NONE;
    /* Small numbers in other data often repeat, so a block is certain only by what it holds. */
    const bool certain =
        type == PACKET          ? rf_capture_find_report(bytes + PACKET_DATA, *size - PACKET_DATA)
        : type == SIMPLE_PACKET ? rf_capture_find_report(bytes + TIME, *size - TIME)
                                : type == SECTION;
    return certain ? RF_RECORD_CERTAIN : known ? RF_RECORD_LIKELY : RF_RECORD_POSSIBLE;
}

enum { BLOCKS = 0, RECORDS = 2 }; /* in rf_capture_framings, each before its big-endian twin */

/* The framing that follows if this is the header of a file. Files may have been joined by cat. */
static const rf_framing *announced(const uint8_t *bytes)
{
    if (bytes[0] != 0x0a && bytes[0] != 0xa1 && bytes[3] != 0xa1)
        return NULL;
    for (int big = 0; big < 2; big++) {
        const uint32_t first = word(bytes, big);
        if (first == SECTION && word(bytes + BODY, big) == BYTE_ORDER_MARK)
            return &rf_capture_framings[BLOCKS + big];
        if ((first == MICROSECONDS || first == NANOSECONDS) && rf_csi_get(bytes + 4, 2, big) == 2)
            return &rf_capture_framings[RECORDS + big];
    }
    return NULL;
}

static bool has_blocks(const rf_framing *framing)
{
    return framing < &rf_capture_framings[RECORDS];
}

static rf_record_trust look(bool blocks, const uint8_t *bytes, size_t available, bool big_endian,
                            size_t *size)
{
    if (available < (blocks ? SMALLEST_BLOCK : RECORD_HEADER))
        return RF_RECORD_NONE;
    const rf_framing *next = announced(bytes);
    if (!next)
        return (blocks ? look_at_block : look_at_record)(bytes, available, big_endian, size);
    if (has_blocks(next))
        return look_at_block(bytes, available, next->big_endian, size) ? RF_RECORD_CERTAIN
                                                                       : RF_RECORD_NONE;
    *size = FILE_HEADER;
    return RF_RECORD_CERTAIN;
}

static rf_record_trust look_pcapng(const uint8_t *bytes, size_t available, bool big_endian,
                                   size_t *size)
{
    return look(true, bytes, available, big_endian, size);
}

static rf_record_trust look_pcap(const uint8_t *bytes, size_t available, bool big_endian,
                                 size_t *size)
{
    return look(false, bytes, available, big_endian, size);
}

const rf_framing rf_capture_framings[RF_CAPTURE_FRAMINGS] = {
    {look_pcapng, false, 0, RF_NEXMON_ADDRESS},
    {look_pcapng, true, 0, RF_NEXMON_ADDRESS},
    {look_pcap, false, 0, RF_NEXMON_ADDRESS},
    {look_pcap, true, 0, RF_NEXMON_ADDRESS},
};

/* The stream that libpcap reads: one section of the file. Its headers are written anew, since those
 * of the file may be damaged, or list interfaces of several types, which libpcap refuses. */
typedef struct {
    rf_records *records;
    rf_error *err;
    rf_status status; /* RF_END once the records have run out */
    rf_log_record record;
    bool held;         /* the record has yet to be dealt with */
    bool after_damage; /* since the last packet */
    size_t interfaces;
    uint8_t own[32]; /* goes out first, and then `rest` */
    size_t own_size, own_sent;
    const uint8_t *rest;
    size_t rest_size;
} feed;

static void put(feed *f, size_t size, uint32_t value)
{
    if (f->records->framing->big_endian)
        value = __builtin_bswap32(value) >> (32 - 8 * size);
    rf_put_le(f->own + f->own_size, size, value);
    f->own_size += size;
}

static void put_interface(feed *f, size_t size)
{
    put(f, 4, INTERFACE);
    put(f, 4, (uint32_t)size);
    put(f, 2, ETHERNET);
    put(f, 2, 0);
    put(f, 4, LONGEST_PACKET);
    f->interfaces++;
}

/* For a packet whose interface was lost. A date that is absurd in microseconds is in nanoseconds.
 */
static void make_up_interface(feed *f)
{
    enum { SIZE = INTERFACE_OPTIONS + 12, RESOLUTION = 9, YEAR_3000 = 1 << 23 };
    const rf_log_record *r = &f->record;
    put_interface(f, SIZE);
    put(f, 2, RESOLUTION);
    put(f, 2, 1);
    put(f, 1,
        word(r->bytes, r->big_endian) == PACKET && word(r->bytes + TIME, r->big_endian) > YEAR_3000
            ? 9
            : 6);
    put(f, 3, 0);
    put(f, 4, SIZE);
}

static bool hold_record(feed *f)
{
    if (!f->held && f->status == RF_OK) {
        f->status = rf_records_next(f->records, &f->record, f->err);
        f->held = f->status == RF_OK;
        f->after_damage |= f->held && f->record.after_damage;
    }
    return f->held;
}

static void pass_on(feed *f, size_t from)
{
    f->rest = f->record.bytes + from;
    f->rest_size = f->record.size - from;
}

static void queue_block(feed *f)
{
    const rf_log_record *r = &f->record;
    const uint32_t type = word(r->bytes, r->big_endian);
    const uint32_t interface = type == PACKET ? word(r->bytes + BODY, r->big_endian) : 0;
    if (type == INTERFACE) {
        put_interface(f, r->size);
        pass_on(f, INTERFACE_OPTIONS);
    } else if (interface >= MOST_INTERFACES || !type ||
               (type != SIMPLE_PACKET && type != PACKET && r->size > PACKET_DATA &&
                rf_capture_find_report(r->bytes + PACKET_DATA, r->size - PACKET_DATA))) {
        rf_records_reject(f->records, r->size);
    } else if (type == PACKET || type == SIMPLE_PACKET) {
        if ((f->held = interface >= f->interfaces))
            make_up_interface(f);
        else
            pass_on(f, 0);
    }
}

/* Never gives more than one record, so that libpcap's packet is always that of f->record. */
static ssize_t read_feed(void *state, char *bytes, size_t size)
{
    feed *f = state;
    while (f->own_sent == f->own_size && !f->rest_size) {
        if (!hold_record(f) || announced(f->record.bytes))
            return 0;
        f->held = false;
        f->own_sent = f->own_size = 0;
        if (has_blocks(f->records->framing))
            queue_block(f);
        else
            pass_on(f, 0);
    }
    if (f->own_sent < f->own_size) {
        size = RF_MIN(size, f->own_size - f->own_sent);
        memcpy(bytes, f->own + f->own_sent, size);
        f->own_sent += size;
    } else {
        size = RF_MIN(size, f->rest_size);
        memcpy(bytes, f->rest, size);
        f->rest += size;
        f->rest_size -= size;
    }
    return (ssize_t)size;
}

/* At the record that is held, which is a file's header unless that was lost. */
static void start_section(feed *f)
{
    const rf_framing *framing = announced(f->record.bytes);
    if (framing)
        f->records->framing = framing;
    f->held = !framing;
    f->interfaces = f->own_size = f->own_sent = f->rest_size = 0;
    if (has_blocks(f->records->framing)) {
        enum { SIZE = 28 };
        put(f, 4, SECTION);
        put(f, 4, SIZE);
        put(f, 4, BYTE_ORDER_MARK);
        put(f, 2, 1); /* the version, 1.0 */
        put(f, 2, 0);
        put(f, 4, UINT32_MAX); /* no length is stated */
        put(f, 4, UINT32_MAX);
        put(f, 4, SIZE);
        return;
    }
    const bool big = f->records->framing->big_endian;
    put(f, 4,
        framing                                    ? word(f->record.bytes, big)
        : word(f->record.bytes + 4, big) < 1000000 ? MICROSECONDS
                                                   : NANOSECONDS);
    put(f, 2, PCAP_VERSION_MAJOR);
    put(f, 2, PCAP_VERSION_MINOR);
    put(f, 4, 0); /* two fields that are not used */
    put(f, 4, 0);
    put(f, 4, LONGEST_PACKET);
    put(f, 4, ETHERNET);
}

/* RF_END if libpcap refuses a record. */
static rf_status take_packets(feed *f, pcap_t *pcap, rf_capture_taker *take, void *state)
{
    struct pcap_pkthdr *header;
    const uint8_t *bytes;
    int result;
    while ((result = pcap_next_ex(pcap, &header, &bytes)) == 1) {
        rf_captured packet = {
            .record = f->record,
            .sent_bytes = header->len,
            .time_ns = (uint64_t)header->ts.tv_sec * 1000000000 + (uint64_t)header->ts.tv_usec,
        };
        packet.record.bytes = bytes;
        packet.record.size = header->caplen;
        packet.record.after_damage = f->after_damage;
        f->after_damage = false;
        RF_TRY(take(state, &packet, f->err));
    }
    return result == PCAP_ERROR_BREAK ? RF_OK : RF_END;
}

static rf_status read_section(feed *f, rf_capture_taker *take, void *state)
{
    char refusal[PCAP_ERRBUF_SIZE];
    start_section(f);
    FILE *file = fopencookie(f, "r", (cookie_io_functions_t){.read = read_feed});
    if (!file)
        return rf_fail(f->err, "out of memory");
    pcap_t *pcap =
        pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, refusal);
    const rf_status status = pcap            ? take_packets(f, pcap, take, state)
                             : f->interfaces ? RF_END
                                             : RF_OK;
    if (pcap)
        pcap_close(pcap);
    else
        fclose(file);
    if (status != RF_END)
        return status;
    if (f->status == RF_OK)
        rf_records_reject(f->records, f->record.size);
    f->held = false;
    f->after_damage = true;
    return RF_OK;
}

rf_status rf_capture_read(rf_records *records, rf_capture_taker *take, void *state, rf_error *err)
{
    feed f = {.records = records, .err = err};
    while (hold_record(&f))
        RF_TRY(read_section(&f, take, state));
    return f.status == RF_END ? RF_OK : f.status;
}
