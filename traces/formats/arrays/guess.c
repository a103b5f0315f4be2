#include "traces/formats/arrays/guess.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/arrays/names.h"
#include "common/memory.h"
#include "traces/formats/arrays/paths.h"
#include "traces/subcarriers.h"

/* An axis of up to FEW is a likely row of antennas, and one beyond MANY an unlikely one. */
enum { FEW = 8, MANY = 16 };
/* Of LTE and 5G: the subcarriers of a resource block, and the symbols of a slot. */
enum { BLOCK = 12, SLOT = 14 };
enum { WIFI_TONES = 56 }; /* which pass for four slots */

#define WIDEBAND "time,subcarrier,rx,tx"
#define RESOURCE_GRID "subcarrier,time,rx,tx"

/* The defaults are as released: scripts rely on them. */
static const char *default_of_three(const rf_array_info *info)
{
    const size_t first = info->shape[0], middle = info->shape[1], last = info->shape[2];
    const size_t front = RF_MAX(first, middle), back = RF_MAX(middle, last);
    if (!info->from_cells && front <= RF_MAX_ANTENNAS && last > RF_MAX_ANTENNAS)
        return "rx,tx,time";
    if (!info->from_cells && info->format == RF_ARRAY_MAT) {
        if (front <= FEW && last > MANY && last >= 4 * front)
            return "rx,tx,time";
        if (first <= back && first * back > 1)
            return NULL;
    }
    return back > RF_MAX_ANTENNAS || (back > MANY && back > first) ? NULL : "time,rx,tx";
}

static const char *default_of_four(const rf_array_info *info)
{
    const size_t antennas = RF_MAX(info->shape[2], info->shape[3]);
    /* Numbered groups are as often runs of many instants as they are instants. */
    if ((!info->is_complex && info->shape[3] == 2) ||
        (info->from_cells && info->format == RF_ARRAY_HDF5))
        return NULL;
    /* MATLAB users put the antennas first, so there the short axes must clearly be the last. */
    const size_t bar =
        info->format == RF_ARRAY_MAT ? RF_MAX(info->shape[0], info->shape[1]) - 1 : RF_MAX_ANTENNAS;
    if (antennas > RF_MIN(bar, (size_t)RF_MAX_ANTENNAS) ||
        (antennas > FEW && antennas > info->shape[1]))
        return NULL;
    return WIDEBAND;
}

static const char *default_axes(const rf_array_info *info)
{
    if (info->rank <= 2 && info->count == 1)
        return "";
    if (info->rank == 2)
        return !info->from_cells && info->shape[0] == info->shape[1] && info->shape[0] <= MANY
                   ? "rx,tx"
                   : NULL;
    return info->rank == 3   ? default_of_three(info)
           : info->rank == 4 ? default_of_four(info)
                             : NULL;
}

static bool fits(const char *text, const rf_array_info *info, rf_axes *axes)
{
    rf_error ignored = {0};
    return rf_axes_lay(text, info, axes, &ignored) == RF_OK &&
           axes->size[RF_AXIS_SUBCARRIER] <= RF_MAX_SUBCARRIERS;
}

static size_t most_antennas(const rf_axes *axes)
{
    return RF_MAX(axes->size[RF_AXIS_RX], axes->size[RF_AXIS_TX]);
}

static bool is_called(const rf_array_info *info, const char *word)
{
    const char *name = info->variable;
    return strcasestr(name + rf_name_place(name, strcspn(name, ",")), word) != NULL;
}

/* The first order of a simulator that the array and its delays fit. Without that simulator's name
 * for the gains, the sizes must be plausible too. */
static const char *order_of_paths(const rf_array_info *info, const rf_array_info *delays)
{
    static const struct {
        const char *name, *axes;
    } orders[] = {
        {"pathGains", "time,path,tx,rx"}, /* MATLAB's fading channels */
        {"path_gains", "time,path,tx,rx"},
        {"coeff", "rx,tx,path,time"}, /* QuaDRiGa */
        {"", "time,path,tx,rx"},
        {"", "time,rx,tx,path"},
        {"", "rx,tx,path,time"},
        {"", "time,path,tx"},
        {"", "time,rx,time,tx,path,time"}, /* Sionna */
        {"", "time,time,rx,time,tx,path,time"},
    };
    for (size_t i = 0; i < RF_LENGTH(orders); i++) {
        const char *name = orders[i].name;
        rf_axes axes, unused;
        /* Without their axes of length 1, Sionna's arrays would fit the shorter orders too. */
        const bool too_short = info->rank >= 6 && !strstr(orders[i].axes, "rx,time,tx");
        if (too_short || !is_called(info, name) || !fits(orders[i].axes, info, &axes))
            continue;
        const bool plausible =
            axes.size[RF_AXIS_PATH] > 1 && (most_antennas(&axes) <= MANY || info->rank > 4);
        if (strstr(name, "path") ||
            (delays && (*name || plausible) && rf_delay_axes(&axes, delays, &unused)))
            return orders[i].axes;
    }
    return NULL;
}

/* quadriga-lib's own layout, for all the snapshots of a channel or for one. */
static const char *order_of_quadriga_lib(const rf_array_info *info)
{
    if (info->format != RF_ARRAY_HDF5 || !is_called(info, "coeff_re") ||
        !strstr(info->variable, "Snap_") || info->rank != 3u + info->from_cells)
        return NULL;
    return info->from_cells ? "time,path,tx,rx" : "path,tx,rx";
}

static bool outnumbers(size_t antennas, size_t others)
{
    return antennas > MANY && antennas > 4 * others;
}

static void weigh_sizes(const rf_array_info *info, rf_axes_guess *guess)
{
    const size_t first = info->shape[0], middle = info->shape[1], last = info->shape[2];
    const bool time_first = guess->axes[0] == 't';
    if (time_first && !info->from_cells && first % BLOCK == 0 && middle == SLOT) {
        guess->likelier = info->rank == 4 ? RESOURCE_GRID : "subcarrier,time,rx";
        guess->why = "it has the sizes of an LTE or 5G resource grid";
    } else if (info->rank == 3) {
        guess->why = "so many antennas on one side are unusual";
        if (!time_first)
            guess->likelier = outnumbers(first, middle)   ? "time,rx,subcarrier"
                              : outnumbers(middle, first) ? "rx,subcarrier,time"
                                                          : NULL;
        else if (outnumbers(middle, last))
            guess->likelier = "time,subcarrier,rx";
        else if (outnumbers(last, middle))
            guess->likelier = "time,rx,subcarrier";
        else if (!info->from_cells && last > FEW && RF_MAX(first, middle) <= FEW)
            guess->likelier = "rx,tx,time";
    }
}

rf_axes_guess rf_guess_axes(const rf_array_info *info, const rf_array_info *delays)
{
    if (info->is_ours && (info->rank == 3 || info->rank == 4))
        return (rf_axes_guess){.axes = info->rank == 3 ? "time,rx,tx" : WIDEBAND,
                               .is_certain = true};
    rf_axes_guess guess = {.axes = order_of_quadriga_lib(info), .is_certain = info->count == 1};
    if (guess.axes)
        return guess;
    guess.axes = default_axes(info);
    guess.likelier = order_of_paths(info, delays);
    guess.why = delays ? "the delays beside it suggest paths" : "its name suggests paths";
    if (guess.axes && !guess.likelier && info->rank >= 3)
        weigh_sizes(info, &guess);
    return guess;
}

/* Appends the orders that fit: those within the limit of antennas, or else those beyond it. */
static size_t list_orders(const rf_array_info *info, const char *likelier, bool beyond, char *text,
                          size_t size)
{
    static const struct {
        size_t rank; /* 1 for any vector */
        const char *axes;
    } orders[] = {
        {1, "time"},
        {1, "subcarrier"},
        {1, "rx"},
        {1, "tx"},
        {2, "time,subcarrier"},
        {2, "subcarrier,time"},
        {2, "rx,tx"},
        {2, "time,rx"},
        {2, "time,tx"},
        {2, "time,rx=2,tx=2"},
        {2, "time,rx=2,tx=2,complex"},
        {3, "time,rx,tx"},
        {3, "rx,tx,time"},
        {3, "time,subcarrier,rx"},
        {3, "time,rx,subcarrier"},
        {3, "time,subcarrier,complex"},
        {4, "time,rx,tx,complex"},
        {4, WIDEBAND},
        {4, "time,rx,tx,subcarrier"},
        {4, "rx,tx,subcarrier,time"},
        {4, RESOURCE_GRID},
        {4, "time,time,rx,tx"},
        {4, "time,path,tx,rx (MATLAB's path gains)"},
        {4, "rx,tx,path,time (QuaDRiGa's)"},
        {4, "time,tx,rx,subcarrier (the Intel CSI Tool's)"},
        {5, WIDEBAND ",complex"},
        {5, "time,time,subcarrier,rx,tx"},
        {5, "time,rx,tx,time,subcarrier"},
        {5, "subcarrier,symbol,rx,tx,time (MATLAB's slots)"},
        {7, "time,time,rx,time,tx,time,subcarrier (Sionna's OFDM channel)"},
        {7, "time,time,rx,time,tx,path,time (Sionna's paths)"},
    };
    const bool is_vector =
        info->rank <= 2 && (info->shape[0] == 1 || info->shape[0] == info->count);
    size_t length = 0;
    *text = '\0';
    for (size_t i = 0; i < RF_LENGTH(orders) && length < size; i++) {
        char names[64];
        rf_axes axes;
        snprintf(names, sizeof names, "%.*s", (int)strcspn(orders[i].axes, " "), orders[i].axes);
        if (orders[i].rank == (is_vector ? 1 : info->rank) && fits(names, info, &axes) &&
            (most_antennas(&axes) > RF_MAX_ANTENNAS) == beyond &&
            !(likelier && !strcmp(names, likelier)))
            length += (size_t)snprintf(text + length, size - length, "%s%s", length ? " or " : "",
                                       orders[i].axes);
    }
    return length;
}

void rf_offer_axes(const rf_array_info *info, const char *likelier, char *text, size_t size)
{
    char within[400], beyond[400];
    const bool plain = list_orders(info, likelier, false, within, sizeof within) > 0;
    const bool picked = list_orders(info, likelier, true, beyond, sizeof beyond) > 0;
    if (!plain && !likelier)
        snprintf(within, sizeof within,
                 "with a name for each axis, from time, subcarrier, rx, tx, path and complex");
    snprintf(text, size, "give --axes %s%s%s%s%s%s", likelier ? likelier : "",
             !likelier ? ""
             : plain   ? " (which sums its paths) or "
                       : " (which sums its paths)",
             within, picked ? "; or, picking some antennas with --rx and --tx, " : "", beyond,
             info->rank > 2 ? ""
                            : "; sizes such as rx=2 split the last axis; if it holds IQ samples, "
                              "`refade rx` makes a trace from them");
}

static void add_step(rf_smoothness *s, size_t axis, double complex from, double complex to)
{
    const double energy = creal(from * conj(from) + to * conj(to)) / 2;
    if (from != 0 && to != 0 && isfinite(energy)) {
        s->product[axis] += to * conj(from);
        s->energy[axis] += energy;
    }
}

void rf_smoothness_add(rf_smoothness *s, size_t subcarrier, const double complex *h, size_t links)
{
    double complex *before = s->before + subcarrier * RF_SMOOTH_LINKS;
    for (size_t link = 0; link < RF_MIN(links, RF_SMOOTH_LINKS); link++) {
        add_step(s, 0, before[link], h[link]);
        if (subcarrier)
            add_step(s, 1, (before - RF_SMOOTH_LINKS)[link], h[link]);
        before[link] = h[link];
    }
}

/* 0 if neighbours are equal, and about 1 if they are independent. NaN if there are none. */
static double roughness(const rf_smoothness *s, size_t axis)
{
    return 1 - creal(s->product[axis]) / s->energy[axis];
}

/* Delays are positive, so the phase falls with frequency, whereas Doppler shifts have either sign.
 * That fall makes half the change from one subcarrier to the next if the delay profile is
 * exponential, and a third is asked for. */
static bool is_like_frequency(const rf_smoothness *s, size_t axis)
{
    const double turn = carg(s->product[axis]), rough = roughness(s, axis);
    return rough < 0.5 && rough > 1e-6 && turn < 0 && turn * turn / 2 > rough / 3;
}

/* Within one fade, a phase that falls may be chance. */
static bool is_frequency(const rf_smoothness *s, size_t axis, size_t length)
{
    return is_like_frequency(s, axis) && (double)length * sqrt(2 * roughness(s, axis)) > 2 * M_PI;
}

void rf_smoothness_judge(const rf_smoothness *s, const rf_array_info *info, rf_axes_guess *guess)
{
    const size_t first = info->shape[0], second = info->shape[1];
    if (guess->likelier || info->from_cells || !(roughness(s, 1) < roughness(s, 0)))
        return;
    const bool whole_slots = first % BLOCK == 0 && second % SLOT == 0 && second != WIFI_TONES;
    if ((is_frequency(s, 0, first) && !is_frequency(s, 1, second)) ||
        (whole_slots && roughness(s, 0) < 0.5 && !is_like_frequency(s, 1))) {
        guess->likelier = RESOURCE_GRID;
        guess->why = "it changes along its first axis as a channel does with frequency, and less "
                     "along its second";
    }
}
