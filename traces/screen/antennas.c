#include "traces/screen/antennas.h"

#include <gsl/gsl_statistics_double.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/screen/finding.h"

enum { FEWEST_SNAPSHOTS = 16, COMPARED = 64, LIST_BYTES = 8 * RF_MAX_ANTENNAS };

static const double DEAD = 0.003; /* 25 dB below the strongest; live ones differ by up to 20 */

/* The rows of H, or its columns. */
typedef struct {
    const char *word, *option;
    size_t count, stride;       /* of its antennas */
    size_t across, link_stride; /* of the links of each */
    const rf_indices *picks;
} side;

static side side_of(bool receives, size_t nr, size_t nt, const rf_trace_options *picks)
{
    return receives ? (side){"receive", "rx", nr, nt, nt, 1, picks ? &picks->rx : NULL}
                    : (side){"transmit", "tx", nt, 1, nr, nt, picks ? &picks->tx : NULL};
}

void rf_link_sums_add(rf_link_sums *sums, const float complex *h, size_t count, double noise)
{
    const size_t links = sums->nr * sums->nt;
    const float *parts = (const float *)h;
    for (size_t link = 0; link < links; link++, parts += 2) {
        /* Two snapshots at a time keep four sums in flight. */
        double sum[4] = {0};
        for (size_t i = 0; i + 1 < count; i += 2) {
            const float *a = parts + 2 * i * links, *b = a + 2 * links;
            sum[0] += (double)a[0] * a[0], sum[1] += (double)a[1] * a[1];
            sum[2] += (double)b[0] * b[0], sum[3] += (double)b[1] * b[1];
        }
        sums->energy[link] += sum[0] + sum[1] + sum[2] + sum[3] +
                              (count % 2 ? rf_norm2(h[(count - 1) * links + link]) : 0);
    }
    sums->snapshots += (double)count;
    sums->noise += isnan(noise) ? 0 : noise * (double)count;
}

void rf_link_history_start(rf_link_history *history, size_t nr, size_t nt, double *energy)
{
    memset(energy, 0, (RF_HISTORY_PARTS + 1) * nr * nt * sizeof *energy);
    *history = (rf_link_history){.whole = {.nr = nr, .nt = nt, .energy = energy}};
    for (size_t p = 0; p < RF_HISTORY_PARTS; p++)
        history->parts[p] =
            (rf_link_sums){.nr = nr, .nt = nt, .energy = energy + (p + 1) * nr * nt};
}

void rf_link_history_finish(rf_link_history *history)
{
    rf_link_sums *whole = &history->whole;
    for (const rf_link_sums *part = history->parts; part < history->parts + RF_HISTORY_PARTS;
         part++) {
        whole->snapshots += part->snapshots;
        whole->noise += part->noise;
        for (size_t link = 0; link < whole->nr * whole->nt; link++)
            whole->energy[link] += part->energy[link];
    }
}

static bool is_faint(const rf_link_sums *sums, double energy, double strongest)
{
    /* Noise is most of what an antenna holds below twice its power. */
    const double floor = fmax(DEAD * strongest, strongest > 8 * sums->noise ? 2 * sums->noise : 0);
    return energy < floor && sums->snapshots >= FEWEST_SNAPSHOTS;
}

bool rf_link_is_faint(const rf_link_sums *sums, size_t link)
{
    const double *energy = sums->energy;
    const size_t tx = link % sums->nt;
    return is_faint(sums, energy[link], gsl_stats_max(energy + link - tx, 1, sums->nt)) &&
           is_faint(sums, energy[link], gsl_stats_max(energy + tx, sums->nt, sums->nr));
}

/* energy gets that of each antenna, for one link. */
static uint64_t find_dead(const rf_link_sums *sums, const side *s, double *energy)
{
    double strongest = 0;
    for (size_t a = 0; a < s->count; a++) {
        energy[a] = 0;
        for (size_t i = 0; i < s->across; i++)
            energy[a] += sums->energy[a * s->stride + i * s->link_stride] / (double)s->across;
        strongest = fmax(strongest, energy[a]);
    }
    uint64_t dead = 0;
    for (size_t a = 0; a < s->count && strongest > 0; a++)
        if (energy[a] == 0 || is_faint(sums, energy[a], strongest))
            dead |= UINT64_C(1) << a;
    return dead;
}

rf_antenna_sets rf_dead_antennas(const rf_link_sums *sums)
{
    double energy[RF_MAX_ANTENNAS];
    const side rx = side_of(true, sums->nr, sums->nt, NULL);
    const side tx = side_of(false, sums->nr, sums->nt, NULL);
    return (rf_antenna_sets){find_dead(sums, &rx, energy), find_dead(sums, &tx, energy)};
}

/* By their numbers in the file. */
static const char *list_antennas(const side *s, uint64_t set, char text[static LIST_BYTES])
{
    size_t length = 0;
    for (size_t a = 0; a < s->count && length < LIST_BYTES; a++)
        if (set >> a & 1)
            length += (size_t)snprintf(
                text + length, LIST_BYTES - length, "%s%zu", length ? "," : "",
                s->picks && s->picks->count == s->count ? s->picks->values[a] : a + 1);
    return text;
}

static void tell(const side *s, const char *kind, uint64_t set, const char *what, json_t *list)
{
    char named[LIST_BYTES], others[LIST_BYTES];
    const bool several = set & (set - 1);
    rf_findings_add(list, (rf_finding){.kind = kind, .warning = true},
                    "%s antenna%s %s %s %s; %s--%s %s%s keeps the others", s->word,
                    several ? "s" : "", list_antennas(s, set, named), several ? "are" : "is", what,
                    s->picks ? "" : "`refade trace ", s->option, list_antennas(s, ~set, others),
                    s->picks ? "" : "`");
}

void rf_tell_dead_antennas(const rf_link_sums *sums, const rf_trace_options *picks, json_t *list)
{
    for (int receives = 1; receives >= 0; receives--) {
        const side s = side_of(receives, sums->nr, sums->nt, picks);
        double energy[RF_MAX_ANTENNAS], best[2] = {0}; /* of the live and of the dead */
        const uint64_t dead = find_dead(sums, &s, energy);
        if (!dead)
            continue;
        for (size_t a = 0; a < s.count; a++)
            best[dead >> a & 1] = fmax(best[dead >> a & 1], energy[a]);
        char level[80] = "all zero", what[200];
        if (best[1] > 0)
            snprintf(level, sizeof level, "%.0f dB below the strongest%s",
                     10 * log10(best[0] / best[1]),
                     best[1] < 2 * sums->noise ? ", in the estimation noise" : "");
        snprintf(what, sizeof what, "dead (%s), so this %zux%zu channel acts as a smaller one",
                 level, sums->nr, sums->nt);
        tell(&s, "dead_antenna", dead, what, list);
    }
}

/* Over so short a time one link may be in a fade, so the antenna must lie ten times as deep. One
 * that is all zero there is told as padding. */
void rf_tell_failing_antennas(const rf_link_history *history, const rf_trace_options *picks,
                              json_t *list)
{
    for (int receives = 1; receives >= 0; receives--) {
        const side s = side_of(receives, history->whole.nr, history->whole.nt, picks);
        double energy[RF_MAX_ANTENNAS];
        const uint64_t always = find_dead(&history->whole, &s, energy);
        uint64_t failing = 0, first = UINT64_MAX, last = 0;
        for (size_t p = 0; p < RF_HISTORY_PARTS; p++) {
            const uint64_t dead = find_dead(&history->parts[p], &s, energy) & ~always;
            const double floor = DEAD / 10 * gsl_stats_max(energy, 1, s.count);
            for (size_t a = 0; a < s.count; a++)
                if (dead >> a & 1 && energy[a] > 0 && energy[a] < floor) {
                    failing |= UINT64_C(1) << a;
                    first = RF_MIN(first, history->first[p]);
                    last = history->last[p];
                }
        }
        char what[200];
        snprintf(what, sizeof what,
                 "dead for a time, at about instants %" PRIu64 "-%" PRIu64
                 ", which then give most of the errors",
                 first, last);
        if (failing && ~(failing | always) << (64 - s.count))
            tell(&s, "dead_antenna", failing, what, list);
    }
}

/* Whether an antenna's links keep their values. */
static bool is_still(const rf_trace *trace, size_t first, size_t end, const side *s, size_t a)
{
    float complex scratch[RF_MAX_LINKS], start[RF_MAX_ANTENNAS];
    for (size_t n = 0, count = RF_MIN(end - first, (size_t)COMPARED); n < count; n++) {
        const float complex *h =
            rf_trace_matrix(trace, first + n * (end - first) / count, scratch) + a * s->stride;
        for (size_t i = 0; i < s->across; i++) {
            if (n && h[i * s->link_stride] != start[i])
                return false;
            start[i] = h[i * s->link_stride];
        }
    }
    return true;
}

/* Those that are stuck at values other than zero, while others change. */
static void tell_stuck(const rf_trace *trace, size_t first, size_t end, const side *s, json_t *list)
{
    float complex scratch[RF_MAX_LINKS];
    const float complex *h = rf_trace_matrix(trace, first, scratch);
    uint64_t stuck = 0;
    bool changes = false;
    for (size_t a = 0; a < s->count; a++)
        if (!is_still(trace, first, end, s, a))
            changes = true;
        else if (h[a * s->stride] != 0)
            stuck |= UINT64_C(1) << a;
    if (stuck && changes)
        tell(s, "dead_antenna", stuck,
             "stuck at a constant, which counts as a link that never fades", list);
}

/* Whether antenna b is a times one factor, to single precision, in a channel that changes. Those
 * of a still channel may well be so. */
static bool is_copy(const rf_trace *trace, size_t first, size_t end, const side *s, size_t a,
                    size_t b)
{
    const double precision = 1e-11;
    float complex scratch[RF_MAX_LINKS];
    double complex product = 0;
    double energy_a = 0, energy_b = 0;
    for (size_t n = 0, count = RF_MIN(end - first, (size_t)COMPARED); n < count; n++) {
        const float complex *h = rf_trace_matrix(trace, first + n * (end - first) / count, scratch);
        for (size_t i = 0; i < s->across; i++) {
            const double complex x = h[a * s->stride + i * s->link_stride];
            const double complex y = h[b * s->stride + i * s->link_stride];
            product += conj(x) * y;
            energy_a += rf_norm2(x);
            energy_b += rf_norm2(y);
        }
        if (rf_norm2(product) < (1 - precision) * energy_a * energy_b)
            return false;
    }
    return energy_b > 0 && !is_still(trace, first, end, s, a);
}

void rf_tell_copied_antennas(const rf_trace *trace, size_t first, size_t end,
                             const rf_trace_options *picks, json_t *list)
{
    for (int receives = 1; receives >= 0 && end - first >= FEWEST_SNAPSHOTS; receives--) {
        const side s = side_of(receives, trace->nr, trace->nt, picks);
        tell_stuck(trace, first, end, &s, list);
        uint64_t copies = 0, originals = 0;
        for (size_t b = 1; b < s.count; b++)
            for (size_t a = 0; a < b && !(copies >> b & 1); a++)
                if (is_copy(trace, first, end, &s, a, b))
                    copies |= UINT64_C(1) << b, originals |= UINT64_C(1) << a;
        if (!copies)
            continue;
        char named[LIST_BYTES], what[LIST_BYTES + 100];
        snprintf(what, sizeof what, "copied from %s, so %s", list_antennas(&s, originals, named),
                 receives ? "the diversity that they seem to give is not there"
                          : "no receiver can tell them apart");
        tell(&s, "copied_antenna", copies, what, list);
    }
}
