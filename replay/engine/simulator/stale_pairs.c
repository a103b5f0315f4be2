#include "replay/engine/simulator/stale_pairs.h"

#include <inttypes.h>
#include <libdeflate.h>
#include <math.h>
#include <string.h>

#include "common/io/json.h"
#include "common/math/linalg.h"
#include "traces/store.h"

/* Pairs each snapshot of one instant with that of the same subcarrier at an earlier one. */
static rf_status pair_instants(rf_fading *fading, size_t now, size_t earlier, rf_error *err)
{
    const rf_trace *trace = fading->channel->trace;
    const size_t end = rf_trace_instant_end(trace, now);
    const size_t count = rf_trace_instant_end(trace, earlier) - earlier;
    for (size_t next = 0; now < end; now++) {
        const int32_t subcarrier = rf_trace_tag(trace, now).subcarrier;
        for (size_t tried = 0; tried < count; tried++) {
            const rf_stale_pair pair = {(uint32_t)now, (uint32_t)(earlier + next++ % count)};
            if (rf_trace_tag(trace, pair.earlier).subcarrier != subcarrier)
                continue;
            RF_TRY(rf_spool_append(fading->stale_pairs, &pair, sizeof pair, err));
            fading->stale_print = libdeflate_crc32(fading->stale_print, &pair, sizeof pair);
            rf_add_choice(fading, now);
            break;
        }
    }
    return RF_OK;
}

/* Radios that are not locked to each other give each packet a phase of its own. And each
 * receive chain of an Intel 5300 turns by a random multiple of 90 degrees with every packet.
 * That leaves a known channel's error rates alone, but makes a still channel look hopelessly stale.
 * Independent Rayleigh draws never lose as much of their difference to the antennas' phases. */
static void warn_of_phase_jumps(const rf_fading *fading, rf_error *err)
{
    enum { MOST_LOOKS = 4096 };
    const rf_trace *trace = fading->channel->trace;
    const uint64_t looks = RF_MIN(fading->choices, (uint64_t)MOST_LOOKS);
    float complex scratch[2][RF_MAX_LINKS];
    double energy = 0, shared_as_is = 0, shared = 0, shared_by_rows = 0;
    for (uint64_t look = 0; look < looks; look++) {
        rf_stale_pair room;
        const rf_stale_pair *pair = rf_spool_view(
            fading->stale_pairs, look * fading->choices / looks * sizeof room, sizeof room, &room);
        const float complex *now = rf_trace_matrix(trace, pair->now, scratch[0]);
        const float complex *earlier = rf_trace_matrix(trace, pair->earlier, scratch[1]);
        double complex whole = 0;
        for (size_t r = 0; r < trace->nr; r++) {
            double complex row = 0;
            for (size_t link = r * trace->nt; link < (r + 1) * trace->nt; link++) {
                row += (double complex)now[link] * conj(earlier[link]);
                energy += rf_norm2(now[link]) + rf_norm2(earlier[link]);
            }
            whole += row;
            shared_by_rows += 2 * cabs(row);
            shared_as_is += 2 * creal(row);
            if ((r + 1) % fading->channel->nr == 0) { /* slots on subcarriers are stacked */
                shared += 2 * cabs(whole);
                whole = 0;
            }
        }
    }
    const double change = energy - shared, change_by_rows = energy - shared_by_rows;
    const double change_as_is = energy - shared_as_is;
    const bool stale = fading->knowledge.kind == RF_KNOWN_STALE;
    const bool differential = fading->knowledge.kind == RF_KNOWN_BY_LAST_BLOCK;
    if (!stale && change_as_is > 1e-3 * energy && change_as_is > 5 * change_by_rows)
        rf_warn(err,
                "%s: %.0f%% of the change between its snapshots is a turn of the phase at the "
                "receive antennas; if the radios give each packet its own phase, as in Wi-Fi, the "
                "rates measure that and not the channel; %s",
                fading->channel->name, 100 * (1 - change_by_rows / change_as_is),
                differential ? "--hold 2 keeps a differential link within one snapshot"
                             : "--estimate stale puts the common phase right");
    else if (differential && change_as_is > energy / 2)
        rf_warn(err,
                "%s: its consecutive snapshots have little in common, so a differential link fails "
                "across them; --hold 2 keeps it within one snapshot",
                fading->channel->name);
    if (stale && change > 1e-3 * energy && change > 5 * change_by_rows)
        rf_warn(err,
                "%s: %.0f%% of the stale estimate's error is the phases of single receive "
                "antennas; if the radio's chains jump, as an Intel 5300's do, the rates measure "
                "that and not the channel; pick one antenna with --rx",
                fading->channel->name, 100 * (1 - change_by_rows / change));
}

/* What rx counted in a source. A trace of several recordings may state it once for all. */
static double counted_by_rx(const rf_trace *trace, size_t source, const char *key)
{
    const json_t *own = json_object_get(rf_trace_source(trace, source), "reception");
    return rf_json_number_or(own ? own : json_object_get(trace->meta, "reception"), key, 0);
}

/* Where an unknown number of samples was lost, rx numbers on as if it were the fewest. The place
 * shows in the times, since the frames then leave their grid. */
typedef struct {
    bool watched;
    double period; /* of the last step; NaN at first */
} frame_grid;

static frame_grid grid_of(const rf_fading *fading, const rf_snapshot_tag *first, rf_error *err)
{
    const rf_trace *trace = fading->channel->trace;
    const char *sync = rf_json_text_at(json_object_get(trace->meta, "receiver"), "sync");
    const double drops = counted_by_rx(trace, first->source, "drops");
    if (drops > 0 && isnan(first->time))
        rf_warn(err,
                "%s: has %.0f unmarked drops and no times to find them by, so the estimates after "
                "each are older than asked; give refade rx the --rate",
                fading->channel->name, drops);
    const bool bursts = sync && strcmp(sync, "bursts") == 0;
    return (frame_grid){!bursts && drops + counted_by_rx(trace, first->source, "gaps") > 0, NAN};
}

static bool leaves_grid(frame_grid *grid, const rf_snapshot_tag *last, const rf_snapshot_tag *tag)
{
    static const double JITTER = 1e-3; /* of a period, which is about a sample */
    const double frames = (double)(tag->instant - last->instant), expected = grid->period;
    grid->period = (tag->time - last->time) / frames;
    return grid->watched && frames * fabs(grid->period - expected) > JITTER * expected;
}

/* Instants are counted by their numbers, since lost and cut ones leave holes. A count that starts
 * again is another recording, like another source. *early gets the snapshots that come too soon in
 * theirs to have a partner. */
static rf_status pair_by_numbers(rf_fading *fading, const rf_trace *trace, size_t *early,
                                 rf_error *err)
{
    const uint64_t delay = rf_knowledge_delay(fading->knowledge);
    rf_snapshot_tag first = {0}, last = {0};
    frame_grid grid = {0};
    for (size_t now = 0, earlier = 0, end; now < trace->count; now = end) {
        const rf_snapshot_tag tag = rf_trace_tag(trace, now);
        end = rf_trace_instant_end(trace, now);
        if (now == 0 || tag.source != last.source || tag.instant < last.instant) {
            earlier = now;
            first = tag;
            grid = grid_of(fading, &tag, err);
        } else if (leaves_grid(&grid, &last, &tag)) {
            earlier = now;
        }
        last = tag;
        *early += tag.instant - first.instant < delay ? end - now : 0;
        while (tag.instant - rf_trace_tag(trace, earlier).instant > delay)
            earlier = rf_trace_instant_end(trace, earlier);
        if (tag.instant - rf_trace_tag(trace, earlier).instant == delay)
            RF_TRY(pair_instants(fading, now, earlier, err));
    }
    return RF_OK;
}

rf_status rf_stale_pairs_find(rf_fading *fading, const rf_trace *trace, rf_error *err)
{
    const char *name = fading->channel->name;
    const uint64_t delay = rf_knowledge_delay(fading->knowledge);
    size_t early = 0;
    if (!(fading->stale_pairs = rf_spool_create(err)))
        return RF_FAILED;
    RF_TRY(pair_by_numbers(fading, trace, &early, err));
    const size_t unpaired = trace->count - early - fading->choices;
    const bool differential = fading->knowledge.kind == RF_KNOWN_BY_LAST_BLOCK;
    char estimate[RF_KNOWLEDGE_NAME_BYTES];
    rf_knowledge_name(fading->knowledge, estimate);
    if (fading->choices == 0 && differential)
        return rf_fail(err,
                       "%s: has no two consecutive instants for a differential link; keep that "
                       "within one snapshot with --hold 2",
                       name);
    if (fading->choices == 0)
        return rf_fail(err, "%s: no snapshot has one %" PRIu64 " instants before it; %s", name,
                       delay,
                       unpaired ? "lost and cut instants count too, so give --estimate a "
                                  "multiple of the step between those that are left"
                                : "choose a shorter delay in --estimate");
    if (unpaired)
        rf_note(err,
                "%s: %zu of %zu snapshots are not replayed, since the earlier one that %s needs "
                "was lost or cut",
                name, unpaired, trace->count, differential ? "a differential link" : estimate);
    RF_TRY(rf_spool_seal(fading->stale_pairs, err));
    warn_of_phase_jumps(fading, err);
    return RF_OK;
}
