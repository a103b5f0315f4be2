#include "traces/formats/logs/csi_log.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/bytes.h"
#include "common/memory.h"
#include "traces/edit/delays.h"

enum { LENGTH_BYTES = 2, MAX_GROUPS = 128 };

typedef struct {
    rf_csi_shape shape;
    uint64_t packets;
} group;

/* What stands before each packet's matrices in the spool. */
typedef struct {
    uint64_t instant;
    int64_t elapsed_us;
    size_t group;
} stored_packet;

typedef struct {
    const rf_csi_card *card;
    const rf_csi_settings *settings;
    const char *name;
    rf_spool *spool;
    group groups[MAX_GROUPS]; /* more than the cards can produce */
    size_t group_count;
    uint64_t packets, empty, damaged_bytes, backward_steps;
    uint64_t loose_bytes; /* passed over since the last good record */
    uint64_t clock_us;
    int64_t elapsed_us;
    rf_csi_packet packet;
} log_reader;

static size_t record_size(const uint8_t *bytes, bool big_endian)
{
    return (size_t)(big_endian ? rf_get_be(bytes, LENGTH_BYTES) : rf_get_le(bytes, LENGTH_BYTES));
}

/* A log has no signature, so the first records must hold together. */
static bool framing_fits(const rf_csi_card *card, const rf_csi_framing *framing,
                         const uint8_t *bytes, size_t size)
{
    enum { CONVINCING = 2 };
    size_t packets = 0, empty = 0;
    for (size_t at = framing->marker_bytes; at + LENGTH_BYTES <= size && packets < CONVINCING;) {
        const size_t length = record_size(bytes + at, framing->big_endian);
        at += LENGTH_BYTES + length;
        if (at > size)
            break;
        const rf_csi_record kind =
            card->parse(bytes + at - length, length, framing->big_endian, NULL, NULL);
        if (kind == RF_CSI_MALFORMED)
            break;
        packets += kind == RF_CSI_PACKET;
        empty += kind == RF_CSI_EMPTY;
    }
    return packets > 0 || empty >= CONVINCING;
}

static const rf_csi_framing *find_framing(const rf_csi_card *card, rf_input *in)
{
    const uint8_t *bytes;
    size_t size;
    rf_error ignored = {0};
    if (rf_input_peek(in, RF_PEEK_BYTES, &bytes, &size, &ignored) != RF_OK)
        return NULL;
    for (size_t i = 0; i < card->framing_count; i++)
        if (framing_fits(card, &card->framings[i], bytes, size))
            return &card->framings[i];
    return NULL;
}

bool rf_csi_follows(const rf_csi_card *card, rf_input *in)
{
    return find_framing(card, in) != NULL;
}

rf_status rf_csi_choose_scale(rf_intake *intake, rf_csi_scale *scale, rf_error *err)
{
    const char *text = rf_intake_options(intake)->csi_scale;
    int index = (int)*scale;
    if (text && rf_parse_choice(text, RF_CSI_SCALES, &index, err) != RF_OK)
        return rf_blame(err, "--csi-scale");
    *scale = (rf_csi_scale)index;
    return RF_OK;
}

static size_t matrix_bytes(const rf_csi_shape *shape)
{
    return (size_t)shape->subcarriers * shape->nr * shape->nt * sizeof(float complex);
}

/* The clocks wrap at 32 bits, every 72 minutes. A step back that would be a pause of over an hour
 * is taken as a reset instead, across which time stands still. */
static void follow_clock(log_reader *r)
{
    const uint32_t hour_us = 3600000000U;
    const uint32_t step = (uint32_t)(r->packet.clock_us - r->clock_us);
    if (r->group_count && step > hour_us)
        r->backward_steps++;
    else if (r->group_count)
        r->elapsed_us += step;
    r->clock_us = r->packet.clock_us;
}

static rf_status store_packet(log_reader *r, rf_error *err)
{
    const rf_csi_shape *shape = &r->packet.shape;
    follow_clock(r);
    size_t g = 0;
    while (g < r->group_count && memcmp(&r->groups[g].shape, shape, sizeof *shape) != 0)
        g++;
    r->group_count = RF_MAX(r->group_count, g + 1);
    r->groups[g].shape = *shape;
    r->groups[g].packets++;
    const stored_packet head = {r->packets, r->elapsed_us, g};
    RF_TRY(rf_spool_append(r->spool, &head, sizeof head, err));
    return rf_spool_append(r->spool, r->packet.h, matrix_bytes(shape), err);
}

/* RF_END at the end of the file. */
static rf_status read_record(log_reader *r, bool big_endian, rf_input *in, rf_error *err)
{
    const uint8_t *bytes;
    size_t got;
    RF_TRY(rf_input_peek(in, LENGTH_BYTES, &bytes, &got, err));
    const size_t size = got == LENGTH_BYTES ? record_size(bytes, big_endian) : 0;
    RF_TRY(rf_input_peek(in, LENGTH_BYTES + size, &bytes, &got, err));
    if (!got)
        return RF_END;
    const rf_csi_record kind =
        got == LENGTH_BYTES + size
            ? r->card->parse(bytes + LENGTH_BYTES, size, big_endian, r->settings, &r->packet)
            : RF_CSI_MALFORMED;
    uint64_t skipped;
    /* After damage no length can be trusted, until a whole packet holds together again. */
    if (kind == RF_CSI_MALFORMED || (r->loose_bytes && kind != RF_CSI_PACKET)) {
        r->loose_bytes++;
        return rf_input_skip(in, 1, &skipped, err);
    }
    r->damaged_bytes += r->loose_bytes;
    r->loose_bytes = 0;
    if (kind == RF_CSI_PACKET)
        RF_TRY(store_packet(r, err));
    if (kind == RF_CSI_EMPTY)
        r->empty++;
    if (kind != RF_CSI_OTHER)
        r->packets++;
    return rf_input_skip(in, got, &skipped, err);
}

static rf_status spool_packets(log_reader *r, rf_input *in, rf_error *err)
{
    const rf_csi_framing *framing = find_framing(r->card, in);
    uint64_t skipped;
    rf_status status = rf_input_skip(in, framing->marker_bytes, &skipped, err);
    while (status == RF_OK)
        status = read_record(r, framing->big_endian, in, err);
    if (status != RF_END)
        return status;
    if (!r->group_count)
        return rf_fail(err, "%s: none of its %" PRIu64 " packets has a channel matrix", r->name,
                       r->packets);
    if (r->loose_bytes)
        rf_warn(err, "%s: ends %" PRIu64 " bytes into a record; the whole records were kept",
                r->name, r->loose_bytes);
    if (r->empty)
        rf_warn(err, "%s: left out %" PRIu64 " packets without a usable matrix", r->name, r->empty);
    if (r->damaged_bytes)
        rf_warn(err, "%s: is damaged; left out %" PRIu64 " bytes that are no whole packets",
                r->name, r->damaged_bytes);
    if (r->backward_steps)
        rf_warn(err, "%s: its clock steps back %" PRIu64 " times; time is held still there",
                r->name, r->backward_steps);
    return rf_spool_seal(r->spool, err);
}

static void antenna_letters(const rf_csi_shape *shape, char letters[static RF_CSI_CHAINS + 1])
{
    for (int i = 0; i < RF_CSI_CHAINS; i++)
        if (shape->antennas >> i & 1)
            *letters++ = (char)('A' + i);
    *letters = 0;
}

/* Appends "10 of 3x2 (20 MHz, antennas ABC)". */
static void describe_group(const group *g, char *text, size_t size)
{
    char letters[RF_CSI_CHAINS + 1];
    antenna_letters(&g->shape, letters);
    const bool named = letters[0] && g->shape.nr < RF_CSI_CHAINS;
    const size_t length = strlen(text);
    snprintf(text + length, size - length, "%s%" PRIu64 " of %dx%d (%d MHz%s%s)",
             length ? ", " : "", g->packets, g->shape.nr, g->shape.nt, g->shape.megahertz,
             named ? ", antennas " : "", named ? letters : "");
}

static bool is_preferred(const group *a, const group *b)
{
    if (a->packets != b->packets)
        return a->packets > b->packets;
    return matrix_bytes(&a->shape) > matrix_bytes(&b->shape);
}

static rf_status choose_group(const log_reader *r, const char *wanted, size_t *chosen,
                              rf_error *err)
{
    const group *best = NULL;
    for (const group *g = r->groups; g < r->groups + r->group_count; g++) {
        char shape[16];
        snprintf(shape, sizeof shape, "%dx%d", g->shape.nr, g->shape.nt);
        if ((!wanted || !strcmp(wanted, shape)) && (!best || is_preferred(g, best)))
            best = g;
    }
    char kept[64] = "", others[600] = "";
    for (const group *g = r->groups; g < r->groups + r->group_count; g++)
        describe_group(g, g == best ? kept : others, g == best ? sizeof kept : sizeof others);
    if (!best)
        return rf_fail(err, "%s: has no packets for --csi-shape %s; it has %s", r->name, wanted,
                       others);
    if (others[0])
        rf_warn(err, "%s: packets differ in shape; kept %s and left out %s%s", r->name, kept,
                others, wanted ? "" : "; --csi-shape chooses another");
    *chosen = (size_t)(best - r->groups);
    return RF_OK;
}

static json_t *describe_source(const log_reader *r, const group *g)
{
    char scale[32], letters[RF_CSI_CHAINS + 1];
    json_t *numbers = json_array();
    for (int k = 0; k < g->shape.subcarriers; k++)
        json_array_append_new(numbers, json_integer(r->card->subcarrier_number(&g->shape, k)));
    antenna_letters(&g->shape, letters);
    return json_pack("{s:s, s:s, s:s, s:s*, s:i, s:I, s:I, s:f, s:o}", "format", r->card->name,
                     "csi_scale", rf_choice_name(RF_CSI_SCALES, (int)r->settings->scale, scale),
                     "csi_mapping", r->settings->undo_mapping ? "intel" : "none", "rx_antennas",
                     letters[0] ? letters : NULL, "bandwidth_hz", g->shape.megahertz * 1000000,
                     "packets", (json_int_t)r->packets, "packets_left_out",
                     (json_int_t)(r->packets - g->packets), RF_SPACING_KEY, RF_WIFI_SPACING_HZ,
                     RF_NUMBERS_KEY, numbers);
}

static rf_status deliver(log_reader *r, size_t chosen, rf_intake *intake, rf_error *err)
{
    const rf_csi_shape *shape = &r->groups[chosen].shape;
    const size_t links = (size_t)shape->nr * shape->nt;
    /* Some drivers log a constant. */
    const bool timed = r->elapsed_us > 0 || r->packets == 1;
    RF_TRY(rf_intake_part(intake, r->name, shape->nr, shape->nt, err));
    RF_TRY(rf_intake_source(intake, describe_source(r, &r->groups[chosen]), err));
    for (uint64_t at = 0; at < rf_spool_size(r->spool);) {
        stored_packet head;
        head = *(const stored_packet *)rf_spool_view(r->spool, at, sizeof head, &head);
        const size_t size = matrix_bytes(&r->groups[head.group].shape);
        at += sizeof head + size;
        if (head.group != chosen)
            continue;
        const float complex *h = rf_spool_view(r->spool, at - size, size, r->packet.h);
        rf_snapshot_tag tag = {.time = timed ? (double)head.elapsed_us / 1e6 : NAN,
                               .instant = head.instant,
                               .noise = NAN};
        for (; tag.subcarrier < shape->subcarriers; tag.subcarrier++, h += links)
            RF_TRY(rf_intake_snapshot(intake, h, tag, err));
    }
    return RF_OK;
}

rf_status rf_csi_read(const rf_csi_card *card, const rf_csi_settings *settings, rf_input *in,
                      rf_intake *intake, rf_error *err)
{
    log_reader r = {.card = card, .settings = settings, .name = rf_input_name(in)};
    if (!(r.spool = rf_spool_create(err)))
        return RF_FAILED;
    rf_intake_use(intake, RF_USED_CSI_SCALE | RF_USED_CSI_SHAPE);
    size_t chosen = 0;
    rf_status status = spool_packets(&r, in, err);
    if (status == RF_OK)
        status = choose_group(&r, rf_intake_options(intake)->csi_shape, &chosen, err);
    if (status == RF_OK)
        status = deliver(&r, chosen, intake, err);
    rf_spool_free(r.spool);
    return status;
}
