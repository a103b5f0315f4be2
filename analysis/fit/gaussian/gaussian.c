#include "analysis/fit/gaussian/gaussian.h"

#include <gsl/gsl_errno.h>
#include <math.h>
#include <string.h>

#include "analysis/fit/envelope/laws.h"
#include "analysis/fit/gaussian/direction.h"
#include "analysis/fit/gaussian/hidden.h"
#include "analysis/fit/gaussian/misfit.h"
#include "analysis/fit/gaussian/outer.h"
#include "analysis/fit/gaussian/realign.h"
#include "common/math/linalg.h"
#include "common/memory.h"

/* The links in groups of equal size, each of which turns with a phase of its own. */
typedef struct {
    size_t count, size;
    rf_line_of_sight lines[RF_MAX_ANTENNAS];
    double complex filter[RF_MAX_FITTED_LINKS];
    size_t rank;
    double likelihood; /* as if the groups were independent */
} grouping;

static rf_status find_lines_of_sight(const rf_trace *trace, size_t count, grouping *g,
                                     rf_error *err)
{
    *g = (grouping){.count = count, .size = trace->nr * trace->nt / count};
    for (size_t i = 0, first = 0; i < count; i++, first += g->size) {
        RF_TRY(rf_line_of_sight_find(trace, first, g->size, g->filter + first, &g->lines[i], err));
        g->rank += g->lines[i].rank;
        g->likelihood += g->lines[i].likelihood;
    }
    return RF_OK;
}

/* Each group is turned back by the mean of its phase factor, which is shorter than 1 as far as the
 * phase is in doubt. Within a group the phase cancels, so there the lost power is put back. */
static void add_snapshot(const grouping *g, const float complex *matrix, rf_gaussian *fit)
{
    const size_t links = fit->links;
    double complex h[RF_MAX_FITTED_LINKS], unturned[RF_MAX_FITTED_LINKS];
    for (size_t link = 0; link < links; link++)
        h[link] = matrix[link];
    for (size_t i = 0, first = 0; i < g->count; i++, first += g->size) {
        const double complex unturn =
            rf_expected_unturn(g->lines[i].k, rf_inner(g->size, g->filter + first, h + first));
        for (size_t link = first; link < first + g->size; link++) {
            unturned[link] = h[link] * unturn;
            fit->mean[link] += unturned[link];
        }
        rf_outer_add(g->size, h + first, g->count > 1 ? 1 - rf_norm2(unturn) : 1,
                     fit->covariance + first * links + first, links);
    }
    if (g->count > 1)
        rf_outer_add(links, unturned, 1, fit->covariance, links);
}

/* No snapshot is turned back by more than its size, so the covariance cannot come out negative. */
static void find_moments(const rf_trace *trace, const grouping *g, rf_gaussian *fit)
{
    const size_t links = fit->links;
    float complex scratch[RF_MAX_FITTED_LINKS];
    for (size_t n = 0; n < trace->count; n++)
        add_snapshot(g, rf_trace_matrix(trace, n, scratch), fit);
    rf_outer_finish(links, trace->count, fit->covariance);
    for (size_t link = 0; link < links; link++)
        fit->mean[link] /= (double)trace->count;
    rf_outer_centre(links, fit->mean, fit->covariance);
}

/* A group's phase is free, and is set so that its first link has a real line of sight. */
static void settle_phases(const grouping *g, rf_gaussian *fit)
{
    const size_t links = fit->links;
    double complex turns[RF_MAX_FITTED_LINKS];
    for (size_t link = 0; link < links; link++)
        turns[link] = cexp(-I * carg(fit->mean[link - link % g->size]));
    for (size_t a = 0; a < links; a++) {
        fit->mean[a] = a % g->size ? fit->mean[a] * turns[a] : cabs(fit->mean[a]);
        for (size_t b = 0; b < links; b++)
            fit->covariance[a * links + b] *= turns[a] * conj(turns[b]);
    }
}

static rf_status allocate(rf_gaussian *fit, rf_error *err)
{
    fit->mean = rf_alloc(fit->links, sizeof *fit->mean, err);
    fit->covariance =
        fit->mean ? rf_alloc(fit->links * fit->links, sizeof *fit->covariance, err) : NULL;
    return fit->covariance ? RF_OK : RF_FAILED;
}

static rf_status fit_groups(const rf_trace *trace, const grouping *g, rf_gaussian *fit,
                            rf_error *err)
{
    find_moments(trace, g, fit);
    settle_phases(g, fit);
    return rf_error_ratio(trace, fit, &fit->error_ratio, err);
}

/* Starts from the rows' own moments, which `first` holds already if it was fitted by rows. */
static rf_status fit_jointly(const rf_trace *trace, const grouping *rows, const rf_gaussian *first,
                             rf_gaussian *fit, rf_error *err)
{
    RF_TRY(allocate(fit, err));
    if (first->rx_phases_jump) {
        memcpy(fit->mean, first->mean, fit->links * sizeof *fit->mean);
        memcpy(fit->covariance, first->covariance,
               fit->links * fit->links * sizeof *fit->covariance);
    } else {
        find_moments(trace, rows, fit);
        settle_phases(rows, fit);
    }
    RF_TRY(rf_realign_rows(trace, fit, err));
    settle_phases(rows, fit);
    return rf_error_ratio(trace, fit, &fit->error_ratio, err);
}

/* Rows that are turned back one by one keep only a part of their correlation. Turning them together
 * is right for a Gaussian channel, but for one far from it the likelier model can be the worse. So
 * it must have the trace's error rates, or come clearly nearer to them. */
static rf_status recover_correlation(const rf_trace *trace, const grouping *rows, rf_gaussian *fit,
                                     rf_error *err)
{
    rf_gaussian joint = {.links = fit->links, .rx_phases_jump = true};
    const rf_status status = fit_jointly(trace, rows, fit, &joint, err);
    if (status == RF_OK &&
        fabs(log(joint.error_ratio)) < fmax(0.2, fabs(log(fit->error_ratio)) - 0.1)) {
        const rf_gaussian former = *fit;
        *fit = joint;
        joint = former;
    }
    rf_gaussian_free(&joint);
    return status;
}

/* The receive chains of some radios, Intel's 5300 among them, jump in phase against each other.
 * That changes no error rate, but under one common phase it hides the line of sight and the
 * antennas' correlation, and either gives it away. With neither, the two accounts are the same but
 * for chance, so this one must win by a margin. */
static rf_status fit_allowing_jumps(const rf_trace *trace, const grouping *whole, rf_gaussian *fit,
                                    rf_error *err)
{
    grouping rows;
    RF_TRY(find_lines_of_sight(trace, trace->nr, &rows, err));
    const double margin = 0.02 + 2 * (double)whole->size / (double)rf_line_of_sight_picks(trace);
    fit->rx_phases_jump = rows.rank == whole->rank && rows.likelihood > whole->likelihood + margin;
    RF_TRY(fit_groups(trace, fit->rx_phases_jump ? &rows : whole, fit, err));
    if (!rf_can_realign(trace))
        return RF_OK;
    bool suspect = fit->rx_phases_jump;
    if (!suspect)
        RF_TRY(rf_find_hidden_correlation(trace, fit, &suspect, err));
    return suspect ? recover_correlation(trace, &rows, fit, err) : RF_OK;
}

rf_status rf_take_out_noise(double noise, size_t links, double complex *covariance, rf_error *err)
{
    double values[RF_MAX_FITTED_LINKS];
    double complex *vectors = rf_alloc(links * links, sizeof *vectors, err);
    const rf_status status =
        vectors ? rf_hermitian_eigen(links, covariance, values, vectors, err) : RF_FAILED;
    memset(covariance, 0, links * links * sizeof *covariance);
    for (size_t column = 0; status == RF_OK && column < links; column++) {
        double complex mode[RF_MAX_FITTED_LINKS];
        for (size_t link = 0; link < links; link++)
            mode[link] = vectors[link * links + column] * sqrt(fmax(values[column] - noise, 0));
        rf_outer_add(links, mode, 1, covariance, links);
    }
    rf_outer_finish(links, 1, covariance);
    free(vectors);
    return status;
}

rf_status rf_check_fitted_links(double nr, double nt, rf_error *err)
{
    if (nr * nt > RF_MAX_FITTED_LINKS)
        return rf_fail(
            err,
            "a fitted model holds at most %d links, not %gx%g; pick antennas with --rx and --tx",
            RF_MAX_FITTED_LINKS, nr, nt);
    return RF_OK;
}

rf_status rf_gaussian_fit(const rf_trace *trace, double noise, rf_gaussian *fit, rf_error *err)
{
    gsl_set_error_handler_off();
    const size_t links = trace->nr * trace->nt;
    *fit = (rf_gaussian){.links = links};
    RF_TRY(rf_check_fitted_links((double)trace->nr, (double)trace->nt, err));
    RF_TRY(allocate(fit, err));
    rf_progress(err, "fitting the line of sight and the covariance");
    grouping whole;
    RF_TRY(find_lines_of_sight(trace, 1, &whole, err));
    RF_TRY(trace->nr > 1 ? fit_allowing_jumps(trace, &whole, fit, err)
                         : fit_groups(trace, &whole, fit, err));
    return rf_take_out_noise(noise, links, fit->covariance, err);
}

void rf_gaussian_free(rf_gaussian *fit)
{
    free(fit->mean);
    free(fit->covariance);
    *fit = (rf_gaussian){0};
}

double rf_gaussian_k(const rf_gaussian *fit)
{
    double scattered = 0;
    for (size_t link = 0; link < fit->links; link++)
        scattered += creal(fit->covariance[link * fit->links + link]);
    return fmin(creal(rf_inner(fit->links, fit->mean, fit->mean)) / scattered, RF_MAX_K);
}

double rf_gaussian_correlation(const rf_gaussian *fit, size_t nt, bool transmit, size_t a, size_t b)
{
    const size_t links = fit->links;
    double complex cross = 0;
    double first = 0, second = 0;
    for (size_t other = 0; other < (transmit ? links / nt : nt); other++) {
        const size_t i = transmit ? other * nt + a : a * nt + other;
        const size_t j = transmit ? other * nt + b : b * nt + other;
        cross += fit->covariance[i * links + j];
        first += creal(fit->covariance[i * links + i]);
        second += creal(fit->covariance[j * links + j]);
    }
    return cabs(cross) / sqrt(first * second);
}
