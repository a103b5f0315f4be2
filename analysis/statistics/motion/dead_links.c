#include "analysis/statistics/motion/dead_links.h"

#include <math.h>
#include <stdio.h>

#include "analysis/fit/envelope/laws.h"
#include "traces/screen/antennas.h"

/* Noise has Rayleigh's envelope. A weak link that is steadier than this K is a path. */
static const double STEADY_K = 2;

void rf_dead_links_find(const rf_trace *trace, const rf_envelope_moments *moments, double noise,
                        rf_dead_links *dead)
{
    double energy[RF_MAX_LINKS];
    for (size_t link = 0; link < moments->links; link++)
        energy[link] = rf_link_total(moments, link).squares;
    const double count = (double)trace->count;
    const rf_link_sums sums = {trace->nr, trace->nt, count, isnan(noise) ? 0 : noise * count,
                               energy};
    const rf_antenna_sets antennas = rf_dead_antennas(&sums);
    dead->count = 0;
    for (size_t link = 0; link < moments->links; link++) {
        const rf_sums total = rf_link_total(moments, link);
        const bool steady = rf_sums_variance(&total) < rf_rice_variance(STEADY_K);
        dead->is_dead[link] =
            energy[link] == 0 || (rf_link_is_faint(&sums, link) && !steady) ||
            (antennas.rx >> link / trace->nt | antennas.tx >> link % trace->nt) & 1;
        dead->count += dead->is_dead[link];
    }
}

bool rf_find_live_pair(size_t nr, size_t nt, const rf_dead_links *dead, size_t links[2])
{
    bool found = false;
    for (size_t link = 0, last = SIZE_MAX; link < nr * nt; link++) {
        if (dead->is_dead[link])
            continue;
        const bool same_row = last / nt == link / nt;
        if (same_row || (last != SIZE_MAX && !found)) {
            links[0] = last, links[1] = link;
            found = true;
        }
        if (same_row)
            break;
        last = link;
    }
    return found;
}

json_t *rf_dead_links_names(const rf_dead_links *dead, const rf_trace *trace)
{
    json_t *names = json_array();
    char name[RF_LINK_NAME_BYTES];
    for (size_t link = 0; link < trace->nr * trace->nt; link++)
        if (dead->is_dead[link])
            json_array_append_new(names, json_string(rf_link_name(trace->nt, link, name)));
    return names;
}

json_t *rf_dead_links_phrase(const rf_dead_links *dead, const rf_trace *trace)
{
    enum { LISTED = 8 };
    char list[(LISTED + 1) * RF_LINK_NAME_BYTES];
    json_t *names = rf_dead_links_names(dead, trace);
    size_t length = 0;
    for (size_t i = 0; i < RF_MIN(dead->count, (size_t)LISTED); i++) {
        const char *joint = i + 1 < dead->count ? ", " : " and ";
        length += (size_t)snprintf(list + length, sizeof list - length, "%s%s", i ? joint : "",
                                   json_string_value(json_array_get(names, i)));
    }
    if (dead->count > LISTED)
        snprintf(list + length, sizeof list - length, " and %zu more", dead->count - LISTED);
    json_decref(names);
    return json_sprintf("%s %s dead (zero, or too faint to tell from noise)", list,
                        dead->count > 1 ? "are" : "is");
}
