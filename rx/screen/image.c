#include "rx/screen/image.h"

#include "common/math/linalg.h"
#include "rx/statistics.h"

enum { JUDGED_EVERY = 8, LEAST_FRAMES = 32 };

/* The conjugate's carrier turns the other way, so at a large offset it matches no column. Nor does
 * it match complex pilots. */
static void set_overlap(rf_image *image, const rf_pattern *pattern, double cfo)
{
    if (image->has_overlap && cfo == image->cfo)
        return;
    image->has_overlap = true;
    image->cfo = cfo;
    const double half_turn = 2 * M_PI * cfo * (double)pattern->block;
    const double within = half_turn == 0 ? 1 : sin(half_turn) / half_turn;
    for (size_t k = 0, p = 0; k < pattern->columns; k++) {
        double complex sum = 0;
        double energy = 0;
        for (; p < pattern->piece_count && pattern->pieces[p].column == k; p++) {
            const rf_piece *piece = &pattern->pieces[p];
            sum += piece->energy * cexpf(I * (float)(-4 * M_PI * cfo * piece->time));
            energy += piece->energy;
        }
        const bool real = pattern->column[k].real && energy > 0;
        image->overlap[k] = real ? (float complex)(within * sum / energy) : 0;
    }
}

/* The sum of a * b. Exchanging I and Q gives i times the conjugate. */
static float complex plain_dot(const rf_fitter *fitter, rf_planes a, rf_planes b, size_t n)
{
    return I * fitter->kernels->dot((rf_planes){a.im, a.re}, b, n);
}

/* The residual is matched with its own conjugate, where each pair counts twice, and with what the
 * columns did not absorb of the signal's. */
void rf_image_measure(rf_image *image, const rf_fitter *fitter, rf_sounding *sounding)
{
    const rf_pattern *pattern = fitter->pattern;
    const rf_fit *fit = &sounding->fit;
    sounding->has_image = !fit->clipped && fit->missing == 0;
    set_overlap(image, pattern, fit->at.cfo);
    for (size_t j = 0; sounding->has_image && j < fitter->nr; j++) {
        const rf_planes x = fitter->residual[j];
        double complex match = plain_dot(fitter, x, x, pattern->window) / 2;
        double energy = fit->channel[j].noise * (double)pattern->window;
        for (size_t k = 0; k < pattern->columns; k++) {
            const rf_column *column = &pattern->column[k];
            const float complex gain = fit->channel[j].gain[k];
            /* While little is left, that looks just like an error in the carrier offset. */
            const double left = 1 - rf_norm2(image->overlap[k]);
            if (left < 0.01)
                continue;
            match +=
                gain * plain_dot(fitter, fitter->wave[k], rf_planes_at(x, (ptrdiff_t)column->begin),
                                 column->end - column->begin);
            energy += rf_norm2(gain) * column->energy * left;
        }
        sounding->image[j] = energy > 0 ? (float complex)(match / energy) : 0;
    }
}

static double complex estimate(const rf_image *image, size_t j)
{
    return image->share[j] / image->frames;
}

static double variance(const rf_image *image, size_t j)
{
    const double n = image->frames;
    return (image->scatter[j] / n - rf_norm2(estimate(image, j))) / (n - 1);
}

/* Whether the share stands out from chance, and explains a tenth of how the gains vary. */
static bool is_credible(const rf_image *image, size_t nt, size_t j)
{
    const double complex share = estimate(image, j);
    if (!(rf_norm2(share) > variance(image, j) * rf_noise_limit(1, RF_ONE_IN_1E6)))
        return false;
    /* An echo of real pilots mimics twice the share only if it has that much of the residual. */
    const rf_recurrence *rest = &image->recurrence;
    if (rest->repeated > 2 * cabs(share) * rest->fresh + 3 * sqrt(rest->variance))
        return false;
    const double n = image->frames;
    double spread = 0, explained = 0;
    for (size_t t = 0; t < nt; t++) {
        const rf_ripple *r = &image->ripple[j][t];
        /* The image multiplies the power by 1 + 2 Re(share * pull). */
        const double power = r->power / n, mean = 2 * power * creal(share * r->pull) / n;
        const double square =
            2 * power * power *
            (rf_norm2(share) * r->pull_norm + creal(share * share * r->pull_square));
        const double covariance = 2 * power * creal(share * r->product) / n - mean * power;
        spread += r->power_square / n - power * power;
        explained += 2 * covariance - (square / n - mean * mean);
    }
    return 10 * explained > spread;
}

void rf_image_add(rf_image *image, const rf_pattern *pattern, size_t nr,
                  const rf_sounding *sounding)
{
    if (!sounding->has_image)
        return;
    set_overlap(image, pattern, sounding->fit.at.cfo);
    image->frames++;
    rf_recurrence_add(&image->recurrence, 1, &sounding->recurrence);
    const bool judged = image->frames >= LEAST_FRAMES && fmod(image->frames, JUDGED_EVERY) == 0;
    for (size_t j = 0; j < nr; j++) {
        image->share[j] += sounding->image[j];
        image->scatter[j] += rf_norm2(sounding->image[j]);
        for (size_t t = 0; t < pattern->nt; t++) {
            const double complex gain = sounding->fit.channel[j].gain[t];
            const double power = rf_norm2(gain);
            const double complex pull =
                power > 0 ? image->overlap[t] * conj(gain * gain) / power : 0;
            rf_ripple *r = &image->ripple[j][t];
            r->power += power;
            r->power_square += power * power;
            r->pull += pull;
            r->pull_norm += rf_norm2(pull);
            r->pull_square += pull * pull;
            r->product += power * pull;
        }
        image->believed[j] |= judged && is_credible(image, pattern->nt, j);
        image->any |= image->believed[j];
    }
}

double complex rf_image_share(const rf_image *image, size_t j)
{
    return image->believed[j] ? estimate(image, j) : 0;
}

double rf_image_remove(rf_image *image, const rf_pattern *pattern, size_t nr, rf_fit *fit)
{
    if (!image->any)
        return 0;
    set_overlap(image, pattern, fit->at.cfo);
    double error = 0;
    for (size_t j = 0; j < nr; j++)
        for (size_t k = 0; image->believed[j] && k < pattern->columns; k++) {
            float complex *gain = &fit->channel[j].gain[k];
            const double complex leak = estimate(image, j) * image->overlap[k];
            *gain = (float complex)((*gain - leak * conjf(*gain)) / (1 - rf_norm2(leak)));
            if (k < pattern->nt)
                error += variance(image, j) * rf_norm2(image->overlap[k] * *gain);
        }
    return error / (double)(nr * pattern->nt);
}
