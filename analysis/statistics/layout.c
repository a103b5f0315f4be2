#include "analysis/statistics/layout.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/math/random.h"
#include "common/memory.h"

enum { SLOTS = RF_MAX_SUBCARRIER + 2 };

/* Turns the marks in ranks into ranks. */
static rf_status rank_subcarriers(rf_layout *layout, rf_error *err)
{
    size_t marked = 0;
    for (size_t slot = 0; slot < SLOTS; slot++)
        marked += layout->ranks[slot];
    layout->positions = rf_alloc(marked, sizeof *layout->positions, err);
    if (!layout->positions)
        return err->status;
    for (size_t slot = 0; slot < SLOTS; slot++) {
        if (!layout->ranks[slot])
            continue;
        layout->positions[layout->subcarriers] = (int32_t)slot - 1;
        layout->ranks[slot] = (uint32_t)layout->subcarriers++;
    }
    return RF_OK;
}

rf_status rf_layout_find(const rf_trace *trace, rf_layout *layout, rf_error *err)
{
    *layout = (rf_layout){.ranks = rf_alloc(SLOTS, sizeof *layout->ranks, err)};
    if (!layout->ranks)
        return err->status;
    double steps = 0, seconds = 0, noise = 0, with_noise = 0;
    rf_snapshot_tag last = {0};
    for (size_t i = 0; i < trace->count; i++) {
        const rf_snapshot_tag tag = rf_trace_tag(trace, i);
        if (tag.subcarrier > RF_MAX_SUBCARRIER)
            return rf_fail(err, "subcarrier %d is past the limit of %d; pick with --subcarriers",
                           tag.subcarrier, RF_MAX_SUBCARRIER);
        layout->ranks[tag.subcarrier < 0 ? 0 : tag.subcarrier + 1] = 1;
        layout->instants += i == 0 || !rf_same_instant(&tag, &last);
        if (i > 0 && tag.source == last.source && tag.instant > last.instant &&
            tag.time >= last.time) {
            steps += (double)(tag.instant - last.instant);
            seconds += tag.time - last.time;
        }
        if (isfinite(tag.noise) && tag.noise >= 0) {
            noise += tag.noise;
            with_noise++;
        }
        last = tag;
    }
    layout->duration = seconds > 0 ? seconds : NAN;
    layout->interval = seconds > 0 ? seconds / steps : NAN;
    layout->noise = with_noise > 0 ? noise / with_noise : NAN;
    return rank_subcarriers(layout, err);
}

void rf_layout_free(rf_layout *layout)
{
    free(layout->positions);
    free(layout->ranks);
    *layout = (rf_layout){0};
}

size_t rf_spread_pick(size_t count, size_t picks, size_t pick)
{
    if (picks == count)
        return pick;
    const size_t whole = count / picks, spare = count % picks;
    const size_t from = pick * whole + pick * spare / picks;
    const size_t to = (pick + 1) * whole + (pick + 1) * spare / picks;
    return from + rf_random_below(RF_DEFAULT_SEED, RF_DRAW_SNAPSHOT, pick, 0, to - from);
}

const char *rf_link_name(size_t nt, size_t link, char name[static RF_LINK_NAME_BYTES])
{
    const size_t rx = link / nt + 1, tx = link % nt + 1;
    snprintf(name, RF_LINK_NAME_BYTES, "h%zu%s%zu", rx, rx > 9 || tx > 9 ? "_" : "", tx);
    return name;
}

static bool find_link(const char *text, size_t length, const rf_trace *trace, size_t *link)
{
    for (*link = 0; *link < trace->nr * trace->nt; ++*link) {
        char name[RF_LINK_NAME_BYTES];
        rf_link_name(trace->nt, *link, name);
        if (strlen(name) == length && strncasecmp(name, text, length) == 0)
            return true;
    }
    return false;
}

rf_status rf_parse_links(const char *text, const rf_trace *trace, size_t count, size_t *links,
                         rf_error *err)
{
    const char *rest = text;
    for (size_t i = 0; i < count; i++) {
        const size_t length = strcspn(rest, ",");
        if ((rest[length] == ',') != (i + 1 < count))
            return rf_misuse(err, "'%s': name %s", text,
                             count == 1 ? "one link, such as h11" : "two links, such as h11,h12");
        char last[RF_LINK_NAME_BYTES];
        if (!find_link(rest, length, trace, &links[i]))
            return rf_misuse(err, "no link '%.*s' in a %zux%zu trace; its links are h11 to %s",
                             (int)length, rest, trace->nr, trace->nt,
                             rf_link_name(trace->nt, trace->nr * trace->nt - 1, last));
        rest += length + 1;
    }
    return RF_OK;
}

const char *rf_trace_label(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}
