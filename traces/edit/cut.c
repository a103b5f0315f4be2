#include "traces/edit/cut.h"

#include <string.h>

#include "common/memory.h"

/* Cuts text at the first mark, and returns what followed it, or NULL. */
static char *split(char *text, char mark)
{
    char *at = strchr(text, mark);
    if (at)
        *at++ = 0;
    return at;
}

static rf_status parse_part(char *text, rf_ranges *ranges, rf_error *err)
{
    if (ranges->count == RF_MAX_RANGES)
        return rf_misuse(err, "at most %d ranges can be given", RF_MAX_RANGES);
    char *step_text = split(text, ':');
    char *last_text = step_text ? split(step_text, ':') : split(text, '-');
    if (step_text && !last_text)
        return rf_misuse(err, "write a range as first-last or first:step:last");
    uint64_t first, step = 1;
    RF_TRY(rf_parse_count(text, 0, UINT64_MAX, &first, err));
    uint64_t last = last_text ? UINT64_MAX : first;
    if (step_text)
        RF_TRY(rf_parse_count(step_text, 1, UINT64_MAX, &step, err));
    if (last_text && *last_text)
        RF_TRY(rf_parse_count(last_text, 0, UINT64_MAX, &last, err));
    if (last < first)
        return rf_misuse(err, "a range must not end before it starts");
    ranges->parts[ranges->count].first = first;
    ranges->parts[ranges->count].step = step;
    ranges->parts[ranges->count++].last = last;
    return RF_OK;
}

rf_status rf_ranges_parse(const char *text, rf_ranges *ranges, rf_error *err)
{
    ranges->count = 0;
    if (!text)
        return RF_OK;
    char *copy = rf_format(err, "%s", text);
    rf_status status = copy ? RF_OK : RF_FAILED;
    for (char *part = copy, *rest; part && status == RF_OK; part = rest) {
        rest = split(part, ',');
        status = parse_part(part, ranges, err);
    }
    free(copy);
    return status;
}

bool rf_ranges_hold(const rf_ranges *ranges, uint64_t position)
{
    for (size_t i = 0; i < ranges->count; i++)
        if (position >= ranges->parts[i].first && position <= ranges->parts[i].last &&
            (position - ranges->parts[i].first) % ranges->parts[i].step == 0)
            return true;
    return ranges->count == 0;
}

bool rf_cut_keeps(const rf_trace_cut *cut, const rf_snapshot_tag *tag)
{
    /* So that a time on a boundary falls on the same side whichever way it was rounded. */
    const double time = tag->time * (1 + 1e-12);
    if (rf_cut_needs_times(cut) &&
        !(time >= cut->start && (cut->duration == 0 || time < cut->start + cut->duration)))
        return false;
    return rf_ranges_hold(&cut->instants, tag->instant);
}
