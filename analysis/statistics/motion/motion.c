#include "analysis/statistics/motion/motion.h"

#include <math.h>

#include "analysis/statistics/autocorrelation.h"
#include "analysis/statistics/motion/chain_gains.h"
#include "traces/store.h"

/* The variance of a link's envelope over its mean square, and the part of it that lies between
 * the subcarriers' means. */
typedef struct {
    double whole, fixed;
} variance_parts;

static variance_parts link_variance(const rf_envelope_moments *pattern, size_t link)
{
    const rf_sums total = rf_link_total(pattern, link);
    if (total.squares == 0)
        return (variance_parts){0, 0};
    double between = 0;
    for (size_t row = 0; row < pattern->rows; row++) {
        const rf_sums *sums = &pattern->totals[row * pattern->links + link];
        between += sums->count * pow(rf_sums_mean(sums) - rf_sums_mean(&total), 2);
    }
    return (variance_parts){rf_sums_variance(&total), between / total.squares};
}

static variance_parts live_variance(const rf_motion *motion)
{
    variance_parts sum = {0, 0};
    for (size_t link = 0; link < motion->pattern.links; link++)
        if (!motion->dead.is_dead[link]) {
            const variance_parts parts = link_variance(&motion->pattern, link);
            sum.whole += parts.whole;
            sum.fixed += parts.fixed;
        }
    return sum;
}

static double fixed_share(variance_parts parts)
{
    return parts.whole > 0 ? fmin(parts.fixed / parts.whole, 1) : 0;
}

static rf_status take_out(const rf_layout *layout, const rf_chain_gains *gains, rf_motion *motion,
                          rf_error *err)
{
    const rf_trace *trace = motion->trace;
    rf_progress(err, "taking out what is not the channel's");
    rf_trace *copy = rf_trace_start(trace->nr, trace->nt, trace->meta, err);
    if (!copy)
        return RF_FAILED;
    const rf_status status =
        rf_chain_gains_remove(trace, gains, motion->dead.is_dead, copy, &motion->steps_db, err);
    if (!(motion->trace = motion->copy = rf_trace_seal(copy, status, err)))
        return RF_FAILED;
    rf_arena_free(&motion->pattern.memory);
    return rf_envelope_pattern_find(motion->trace, layout, &motion->pattern, err);
}

rf_status rf_motion_find(const rf_trace *trace, const rf_layout *layout, rf_motion *motion,
                         rf_error *err)
{
    *motion = (rf_motion){.trace = trace};
    RF_TRY(rf_envelope_pattern_find(trace, layout, &motion->pattern, err));
    rf_dead_links_find(trace, &motion->pattern, layout->noise, &motion->dead);
    for (size_t link = 0; link < motion->pattern.links; link++)
        motion->link_fixed[link] = fixed_share(link_variance(&motion->pattern, link));
    const variance_parts given = live_variance(motion);
    const rf_chain_gains gains = rf_chain_gains_find(trace, layout, &motion->pattern);
    if (gains.rows || (motion->dead.count > 0 && motion->dead.count < motion->pattern.links))
        RF_TRY(take_out(layout, &gains, motion, err));
    const variance_parts left = live_variance(motion);
    motion->fixed = fixed_share(left);
    motion->step_share = gains.rows ? 1 - left.whole / given.whole : 0;
    return RF_OK;
}

void rf_motion_free(rf_motion *motion)
{
    rf_trace_free(motion->copy);
    rf_arena_free(&motion->pattern.memory);
}

void rf_motion_tell(const rf_motion *motion, const char *name, const char *results, rf_error *err)
{
    if (motion->dead.count > 0) {
        json_t *phrase = rf_dead_links_phrase(&motion->dead, motion->trace);
        rf_note(err, "%s: %s, and left out of %s", name, json_string_value(phrase), results);
        json_decref(phrase);
    }
    if (motion->steps_db > 0)
        rf_note(err, "%s: steps of the radio's gain, %.2g dB rms, are left out of %s", name,
                motion->steps_db, results);
}

/* Any two instants correlate by the fixed share, however much noise differs between them. It enters
 * squared, as it does the error of a variance, so the share of 1 / n that chance leaves among n
 * instants costs next to nothing. */
double rf_independent_instants(double changing, double fixed)
{
    return 1 / (fixed * fixed + (1 - fixed * fixed) / changing);
}

rf_status rf_motion_independence(const rf_motion *motion, const rf_layout *layout,
                                 const rf_blocks *blocks, rf_independence *independent,
                                 rf_error *err)
{
    independent->instants = rf_independent_instants(blocks->independent, motion->fixed);
    return rf_independent_subcarriers(motion->trace, layout, &independent->subcarriers, err);
}
