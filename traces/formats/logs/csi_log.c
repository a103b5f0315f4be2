#include "traces/formats/logs/csi_log.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/io/json.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/edit/delays.h"
#include "traces/formats/logs/tones.h"
#include "traces/subcarriers.h"

/* What stands before each packet's values in the spool. One without a group ends it. */
typedef struct {
    const rf_csi_group *group;
    uint64_t instant, clocks[RF_CSI_CLOCKS];
    uint32_t size, suspect;
} entry;

bool rf_csi_follows(const rf_csi_format *format, rf_input *in)
{
    return rf_framing_find(format->framings, format->framing_count, in) != NULL;
}

static void watch_clocks(rf_csi_log *log, rf_csi_group *group, const uint64_t *clocks, bool first)
{
    for (rf_csi_clock c = 0; c < RF_CSI_CLOCKS; c++) {
        group->ticks[c] += clocks[c] && clocks[c] != group->reading[c];
        if (!first && !log->ticking[c])
            log->ticking[c] = rf_csi_step(c, log->reading[c], clocks[c]) > 0;
        group->reading[c] = log->reading[c] = clocks[c];
    }
}

rf_status rf_csi_add(rf_csi_log *log, const rf_csi_packet *packet, rf_error *err)
{
    const bool first = !log->groups.count;
    rf_csi_group *group = rf_csi_group_of(&log->groups, &packet->shape, err);
    if (!group)
        return RF_FAILED;
    group->packets++;
    group->variants[packet->variant]++;
    watch_clocks(log, group, packet->clocks, first);
    log->largest = RF_MAX(log->largest, packet->size);
    entry e = {group, log->packets++, {0}, (uint32_t)packet->size, packet->suspect};
    memcpy(e.clocks, packet->clocks, sizeof e.clocks);
    if (log->packets % 4096 == 0)
        rf_progress(err, "%" PRIu64 " packets read", log->packets);
    RF_TRY(rf_spool_append(log->spool, &e, sizeof e, err));
    return rf_spool_append(log->spool, packet->values, packet->size, err);
}

rf_status rf_csi_add_record(rf_csi_log *log, const rf_log_record *record, rf_csi_packet *packet,
                            rf_error *err)
{
    packet->suspect = record->before_damage;
    if (!rf_record_spoilt(record, packet->values + packet->size))
        return rf_csi_add(log, packet, err);
    rf_records_reject(&log->records, record->size);
    return RF_OK;
}

rf_status rf_csi_add_empty(rf_csi_log *log)
{
    log->packets++;
    log->empty++;
    return RF_OK;
}

rf_status rf_csi_add_unreadable(rf_csi_log *log, const char *format, ...)
{
    log->packets++;
    if (log->unreadable++)
        return RF_OK;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(log->why_unreadable, sizeof log->why_unreadable, format, arguments);
    va_end(arguments);
    return RF_OK;
}

static rf_status take_each(rf_csi_log *log, rf_error *err)
{
    rf_log_record record;
    rf_status status;
    while ((status = rf_records_next(&log->records, &record, err)) == RF_OK)
        RF_TRY(log->format->take(log, &record, err));
    return status == RF_END ? RF_OK : status;
}

static rf_status refuse_empty(const rf_csi_log *log, rf_error *err)
{
    if (log->unreadable)
        return rf_fail(err,
                       "%s: is %s, but none of its %" PRIu64 " packets can be read; the first %s",
                       log->name, log->format->title, log->packets, log->why_unreadable);
    if (log->empty)
        return rf_fail(err, "%s: none of its %" PRIu64 " packets has a channel matrix", log->name,
                       log->packets);
    if (log->other_traffic && !log->packets)
        return rf_fail(err,
                       "%s: is a packet capture, but none of its %" PRIu64 " packets is a Nexmon "
                       "report; capture UDP port 5500 while Nexmon's CSI firmware runs",
                       log->name, log->other_traffic);
    return rf_fail(err, "%s: starts as %s, but %s before its first whole packet; record it again",
                   log->name, log->format->title,
                   log->records.damaged_bytes ? "is damaged and ends" : "ends");
}

static rf_status spool_packets(rf_csi_log *log, rf_input *in, rf_error *err)
{
    const rf_csi_format *format = log->format;
    uint64_t skipped;
    log->records.in = in;
    log->records.framing = rf_framing_find(format->framings, format->framing_count, in);
    RF_TRY(rf_input_skip(in, log->records.framing->marker_bytes, &skipped, err));
    RF_TRY(format->take_all ? format->take_all(log, err) : take_each(log, err));
    if (!log->groups.count)
        return refuse_empty(log, err);
    RF_TRY(rf_spool_append(log->spool, &(entry){0}, sizeof(entry), err));
    return rf_spool_seal(log->spool, err);
}

/* The second pass. */
typedef struct {
    rf_csi_choice choice;
    uint8_t *scratch;
    float complex *h;
    double most_energy, sharpest_bend; /* among the first packets that are not suspect */
    uint64_t spoilt;
    rf_csi_timer timer;
} delivery;

static entry entry_at(const rf_csi_log *log, uint64_t at)
{
    entry e, scratch;
    memcpy(&e, rf_spool_view(log->spool, at, sizeof e, &scratch), sizeof e);
    return e;
}

static void unpack(delivery *d, uint64_t at, const entry *e)
{
    const rf_csi_log *log = d->choice.log;
    d->choice.values =
        rf_spool_view(log->spool, at + sizeof *e, e->size + RF_RECORD_SLACK, d->scratch);
    log->format->unpack(&d->choice, d->choice.values, e->size, d->h);
}

static void take_sample(delivery *d)
{
    rf_csi_choice *c = &d->choice;
    const rf_csi_shape *shape = &c->group->shape;
    for (c->count = 0; c->count < shape->tones; c->count++)
        c->positions[c->count] = (int32_t)c->count;
    const uint64_t wanted = RF_MIN(c->group->packets, RF_CSI_SAMPLE);
    for (uint64_t at = 0; c->sampled < wanted;) {
        const entry e = entry_at(c->log, at);
        if (e.group == c->group) {
            unpack(d, at, &e);
            for (size_t k = 0; k < c->count; k++)
                c->sample[c->sampled * c->count + k] = d->h[k * shape->nr * shape->nt];
            c->sampled++;
        }
        at += sizeof e + e.size;
    }
}

void rf_csi_gather(const rf_csi_choice *choice, const uint8_t *values, size_t flip)
{
    const rf_csi_shape *shape = &choice->group->shape;
    const size_t links = (size_t)shape->nr * shape->nt, count = choice->count;
    for (size_t link = 0; link < links; link++, values += sizeof(uint32_t) * shape->tones) {
        uint32_t *word = choice->words + link;
        for (size_t k = 0; k < count; k++, word += links)
            memcpy(word, values + sizeof *word * ((size_t)choice->positions[k] ^ flip),
                   sizeof *word);
    }
}

void rf_csi_number(rf_csi_choice *choice, const int16_t *numbers)
{
    json_t *list = json_array();
    for (size_t k = 0; k < choice->group->shape.tones; k++)
        json_array_append_new(list, json_integer(numbers[k] + choice->group->shape.offset));
    json_object_set_new(choice->source, RF_NUMBERS_KEY, list);
}

static json_t *describe(const rf_csi_log *log, const rf_csi_group *group)
{
    const rf_csi_shape *shape = &group->shape;
    char scale[32], letters[9], sender[18];
    json_t *source = json_pack(
        "{s:s, s:s, s:s, s:s*, s:s*, s:s*, s:I, s:I, s:I, s:f}", "format", log->format->name,
        "csi_scale", rf_choice_name(RF_CSI_SCALES, (int)log->scale, scale), "csi_mapping",
        log->undo_mapping ? "intel" : "none", "rx_antennas",
        shape->antennas && !shape->streams ? rf_csi_antenna_letters(shape->antennas, letters)
                                           : NULL,
        "sender", log->groups.has_senders ? rf_csi_sender_text(shape->sender, sender) : NULL, "phy",
        rf_csi_phy_name(shape->phy), "bandwidth_hz", (json_int_t)shape->megahertz * 1000000,
        "packets", (json_int_t)log->packets, "packets_left_out",
        (json_int_t)(log->packets - group->packets), RF_SPACING_KEY,
        shape->spacing_hz ? shape->spacing_hz : RF_WIFI_SPACING_HZ);
    if (shape->carrier_hz)
        rf_json_set_real(source, "frequency_hz", (double)shape->carrier_hz);
    return source;
}

static void leave_out_tones(rf_csi_choice *c, rf_error *err)
{
    const size_t stored = c->count;
    rf_subcarrier_set unused = {0};
    c->count = 0;
    for (size_t k = 0; k < stored; k++)
        if (c->left_out[k])
            rf_subcarriers_add(&unused, k);
        else
            c->positions[c->count++] = (int32_t)k;
    if (c->count == stored)
        return;
    char positions[400];
    rf_subcarriers_describe(&unused, positions, sizeof positions);
    rf_intake_tell(c->log->intake, c->log->name,
                   (rf_finding){"unused_subcarriers", false, stored - c->count, "subcarriers"}, err,
                   "left out %zu of %zu subcarriers, which hold no channel (%s): %s",
                   stored - c->count, stored, c->why_left_out, positions);
}

static void learn_extremes(delivery *d)
{
    const rf_csi_choice *c = &d->choice;
    const size_t links = (size_t)c->group->shape.nr * c->group->shape.nt;
    entry e;
    for (uint64_t at = 0, seen = 0; seen < c->sampled; at += sizeof e + e.size) {
        e = entry_at(c->log, at);
        seen += e.group == c->group;
        if (e.group != c->group || e.suspect)
            continue;
        unpack(d, at, &e);
        d->most_energy = fmax(d->most_energy, rf_energyf(d->h, c->count * links));
        d->sharpest_bend = fmax(d->sharpest_bend, rf_tone_sharpest_bend(d->h, c->count, links));
    }
}

/* Foreign bytes, read as values, are far louder or rougher than the channel in sound packets. */
static bool is_spoilt(const delivery *d)
{
    const rf_csi_choice *c = &d->choice;
    const size_t links = (size_t)c->group->shape.nr * c->group->shape.nt;
    const double noise_free = 0.1; /* a bend that rounding alone may cause */
    return d->most_energy > 0 &&
           (!(rf_energyf(d->h, c->count * links) <= 10 * d->most_energy) ||
            rf_tone_sharpest_bend(d->h, c->count, links) > 2 * d->sharpest_bend + noise_free);
}

/* Some cards leave a clock at 0 in certain kinds of frame. */
static rf_csi_clock best_clock(const rf_csi_group *group)
{
    rf_csi_clock best = 0;
    for (rf_csi_clock c = 0; c < RF_CSI_CLOCKS; c++)
        best = group->ticks[c] > group->ticks[best] ? c : best;
    return best;
}

static rf_status deliver_packets(delivery *d, rf_error *err)
{
    const rf_csi_choice *c = &d->choice;
    const rf_csi_log *log = c->log;
    const rf_csi_clock clock = d->timer.clock = best_clock(c->group);
    const bool timed = log->ticking[clock] || log->packets == 1; /* some drivers log a constant */
    entry e = entry_at(log, 0), next;
    for (uint64_t at = 0; e.group; at += sizeof e + e.size, e = next) {
        next = entry_at(log, at + sizeof e + e.size);
        if (e.clocks[clock] || !log->format->zero_is_no_time || (at == 0 && e.group == c->group))
            rf_csi_follow(&d->timer, e.clocks[clock],
                          (next.clocks[clock] ? next : e).clocks[clock]);
        if (e.group != c->group)
            continue;
        unpack(d, at, &e);
        if (e.suspect && is_spoilt(d)) {
            d->spoilt++;
            continue;
        }
        const rf_snapshot_tag tag = {.time = timed ? (double)d->timer.elapsed_ns / 1e9 : NAN,
                                     .instant = e.instant,
                                     .noise = NAN};
        RF_TRY(rf_intake_instant(log->intake, d->h, c->positions, c->count, tag, err));
    }
    return RF_OK;
}

static void tell_losses(const rf_csi_log *log, const delivery *d, rf_error *err)
{
    const rf_records *r = &log->records;
    rf_intake *intake = log->intake;
    if (r->cut_bytes)
        rf_intake_tell(intake, log->name, (rf_finding){"cut", true, r->cut_bytes, "bytes"}, err,
                       "ends %" PRIu64 " bytes into a record; the whole records were kept",
                       r->cut_bytes);
    if (r->damaged_bytes)
        rf_intake_tell(intake, log->name, (rf_finding){"damage", true, r->damaged_bytes, "bytes"},
                       err,
                       "is damaged; left out %" PRIu64
                       " bytes that are no whole packets, the first at byte %" PRIu64,
                       r->damaged_bytes, r->first_damage);
    if (d->spoilt)
        rf_intake_tell(intake, log->name, (rf_finding){"damage", true, d->spoilt, "packets"}, err,
                       "left out %" PRIu64 " packets whose values the damage reaches", d->spoilt);
    if (log->unreadable)
        rf_intake_tell(
            intake, log->name, (rf_finding){"unreadable", true, log->unreadable, "packets"}, err,
            "left out %" PRIu64 " packets that are damaged or of an unknown kind; the first %s",
            log->unreadable, log->why_unreadable);
    if (d->timer.faults)
        rf_intake_tell(intake, log->name, (rf_finding){.kind = "clock", .warning = true}, err,
                       "its clock steps back %" PRIu64 " times; time is held still there",
                       d->timer.faults);
    if (log->empty)
        rf_intake_tell(intake, log->name, (rf_finding){"empty", false, log->empty, "packets"}, err,
                       "left out %" PRIu64 " packets without a usable matrix", log->empty);
    if (log->other_traffic)
        rf_intake_tell(intake, log->name,
                       (rf_finding){"other_traffic", false, log->other_traffic, "records"}, err,
                       "passed over %" PRIu64 " records of other traffic", log->other_traffic);
    if (log->repeated)
        rf_intake_tell(intake, log->name, (rf_finding){"repeated", false, log->repeated, "records"},
                       err, "passed over %" PRIu64 " records that were captured twice",
                       log->repeated);
}

static rf_status deliver(delivery *d, rf_error *err)
{
    rf_csi_choice *c = &d->choice;
    const rf_csi_log *log = c->log;
    RF_TRY(rf_intake_part(log->intake, log->name, c->group->shape.nr, c->group->shape.nt, err));
    rf_csi_tell_others(&log->groups, c->group, log->incomplete, log->intake, log->name, err);
    take_sample(d);
    log->format->lay_out(c, err);
    leave_out_tones(c, err);
    learn_extremes(d);
    RF_TRY(rf_intake_source(log->intake, json_incref(c->source), err));
    RF_TRY(deliver_packets(d, err));
    rf_json_set_count(c->source, "packets_left_out", log->packets - c->group->packets + d->spoilt);
    tell_losses(log, d, err);
    return RF_OK;
}

static rf_status deliver_group(rf_csi_log *log, rf_error *err)
{
    const rf_csi_group *group =
        rf_csi_choose(&log->groups, rf_intake_options(log->intake), log->name, err);
    if (!group)
        return err->status;
    const size_t tones = group->shape.tones;
    const size_t values = tones * group->shape.nr * group->shape.nt + RF_WORD_LANES;
    delivery d = {.choice = {.log = log, .group = group, .source = describe(log, group)}};
    rf_arena arena = {0};
    RF_TAKE(&arena, d.scratch, log->largest + RF_RECORD_SLACK, err);
    RF_TAKE(&arena, d.h, values, err);
    RF_TAKE(&arena, d.choice.words, values, err);
    RF_TAKE(&arena, d.choice.sample, tones * RF_CSI_SAMPLE, err);
    const rf_status status = arena.status == RF_OK ? deliver(&d, err) : arena.status;
    json_decref(d.choice.source);
    rf_arena_free(&arena);
    return status;
}

static rf_status choose_scale(rf_csi_log *log, rf_error *err)
{
    const char *text = rf_intake_options(log->intake)->csi_scale;
    const rf_csi_format *format = log->format;
    int index = (int)format->usual_scale;
    if (text && rf_parse_choice(text, RF_CSI_SCALES, &index, err) != RF_OK)
        return rf_blame(err, "--csi-scale");
    log->scale = (rf_csi_scale)index;
    if (log->scale <= format->last_scale)
        return RF_OK;
    if (format->last_scale == RF_CSI_RSSI)
        return rf_fail(err, "%s: %s records no noise level; use --csi-scale raw or rssi", log->name,
                       format->title);
    return rf_fail(err,
                   "%s: no rule is known that turns the values of %s into %s; use --csi-scale raw",
                   log->name, format->title, log->scale == RF_CSI_RSSI ? "power" : "SNR");
}

rf_status rf_csi_read(const rf_csi_format *format, rf_input *in, rf_intake *intake,
                      bool undo_mapping, rf_error *err)
{
    rf_csi_log log = {.format = format,
                      .name = rf_input_name(in),
                      .intake = intake,
                      .undo_mapping = undo_mapping,
                      .groups.has_senders = format->has_senders};
    rf_intake_use(intake, RF_USED_CSI_SCALE | RF_USED_CSI_SHAPE |
                              (format->has_senders ? RF_USED_SENDER : 0));
    RF_TRY(choose_scale(&log, err));
    if (!(log.spool = rf_spool_create(err)))
        return RF_FAILED;
    rf_status status = spool_packets(&log, in, err);
    rf_records_free(&log.records);
    if (status == RF_OK)
        status = deliver_group(&log, err);
    rf_csi_groups_free(&log.groups);
    rf_spool_free(log.spool);
    return status;
}
