/* For one row h of H and its error e, with alpha = lambda (1 - lambda N0) and B = alpha D + lambda
 * X, the mean over the noise is exp(-alpha |D (h + e)|^2 - 2 lambda Re (D (h + e))^H X e). Under
 * it, e is Gaussian with the precision L = I / error + alpha D^H D + lambda (D^H X + X^H D) and the
 * mean -L^-1 B^H D h. What remains of h is the quadratic form alpha I - B L^-1 B^H in D h. */
#include "replay/pairs/sampler/tilt.h"

#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"

/* The slots that one H serves, on the antennas that either word uses there. */
typedef struct {
    size_t span, width, on[RF_MAX_ANTENNAS];
    double alpha;
    double complex d[RF_MAX_WORD_LENGTH], x[RF_MAX_WORD_LENGTH]; /* [span][width] */
    double complex gains[RF_MAX_WORD_LENGTH]; /* [span][width]: C^-1 B^H, by columns */
    double complex factor[RF_MAX_LINKS];      /* C, with C C^H = L */
} part;

/* Of X^H X, from above: by its trace or by Gershgorin's circles, of which one is mostly exact. */
static double largest_eigenvalue(const double complex *x, size_t span, size_t nt)
{
    double widest = 0;
    for (size_t a = 0; a < nt && span > 1; a++) {
        double sum = 0;
        for (size_t b = 0; b < nt; b++) {
            double complex entry = 0;
            for (size_t s = 0; s < span; s++)
                entry += conj(x[s * nt + a]) * x[s * nt + b];
            sum += cabs(entry);
        }
        widest = fmax(widest, sum);
    }
    return fmin(rf_energy(x, span * nt), span > 1 ? widest : INFINITY);
}

/* Chernoff's choice for noise as strong as n - E X can be, which also keeps every L positive. */
double rf_tilt_lambda(const rf_noise_levels *levels, size_t sent)
{
    const rf_codebook *book = levels->book;
    const size_t span = rf_word_span(book);
    double energy = 0;
    for (size_t m = 0; m < rf_word_matrices(book) && levels->error > 0; m++)
        energy =
            fmax(energy, largest_eigenvalue(rf_word(book, sent) + m * book->nt, span, book->nt));
    return 0.5 / (levels->n0 + levels->error * energy);
}

/* In place, on and below the diagonal. */
static void cholesky(double complex *a, size_t n)
{
    for (size_t r = 0; r < n; r++)
        for (size_t c = 0; c <= r; c++) {
            const double complex left = a[r * n + c] - rf_inner(c, a + c * n, a + r * n);
            a[r * n + c] = r == c ? sqrt(fmax(creal(left), 1e-300)) : left / creal(a[c * n + c]);
        }
}

static void gather(const rf_codebook *book, const double complex *sent, const double complex *rival,
                   part *p)
{
    p->span = rf_word_span(book);
    p->width = 0;
    for (size_t a = 0; a < book->nt; a++) {
        bool used = false;
        for (size_t i = a; i < p->span * book->nt; i += book->nt)
            used |= sent[i] != 0 || rival[i] != 0;
        p->on[p->width] = a;
        p->width += used;
    }
    for (size_t s = 0; s < p->span; s++)
        for (size_t k = 0; k < p->width; k++) {
            p->x[s * p->width + k] = sent[s * book->nt + p->on[k]];
            p->d[s * p->width + k] = rival[s * book->nt + p->on[k]] - p->x[s * p->width + k];
        }
}

static void weigh(const rf_noise_levels *levels, double lambda, size_t sent, size_t rival,
                  size_t matrix, part *p)
{
    const rf_codebook *book = levels->book;
    gather(book, rf_word(book, sent) + matrix * book->nt, rf_word(book, rival) + matrix * book->nt,
           p);
    const size_t n = p->width;
    p->alpha = lambda * (1 - lambda * levels->n0);
    for (size_t r = 0; r < n; r++)
        for (size_t c = 0; c <= r; c++) {
            double complex sum = r == c ? 1 / levels->error : 0;
            for (size_t i = 0; i < p->span * n; i += n)
                sum += conj(p->d[i + r]) * (p->alpha * p->d[i + c] + lambda * p->x[i + c]) +
                       lambda * conj(p->x[i + r]) * p->d[i + c];
            p->factor[r * n + c] = sum;
        }
    cholesky(p->factor, n);
    for (size_t i = 0; i < p->span * n; i += n)
        for (size_t r = 0; r < n; r++) {
            double complex sum = conj(p->alpha * p->d[i + r] + lambda * p->x[i + r]);
            for (size_t c = 0; c < r; c++)
                sum -= p->factor[r * n + c] * p->gains[i + c];
            p->gains[i + r] = sum / creal(p->factor[r * n + r]);
        }
}

/* Returns one row's offset, and uses up the factor. */
static double shorten(part *p, double error, size_t nt, double complex *difference)
{
    const size_t n = p->width, span = p->span;
    double determinant = 1;
    for (size_t r = 0; r < n; r++)
        determinant *= error * rf_norm2(p->factor[r * n + r]);
    double complex *form = p->factor;
    for (size_t r = 0; r < span; r++)
        for (size_t c = 0; c <= r; c++)
            form[r * span + c] =
                (r == c) * p->alpha - rf_inner(n, p->gains + r * n, p->gains + c * n);
    cholesky(form, span);
    for (size_t i = 0; i < span * nt; i++)
        difference[i] = 0;
    for (size_t s = 0; s < span; s++)
        for (size_t r = s; r < span; r++)
            for (size_t k = 0; k < n; k++)
                difference[s * nt + p->on[k]] += conj(form[r * span + s]) * p->d[r * n + k];
    return log(determinant);
}

double rf_tilt_difference(const rf_noise_levels *levels, double lambda, size_t sent, size_t rival,
                          double complex *difference)
{
    const rf_codebook *book = levels->book;
    if (levels->error == 0) {
        const double scale = sqrt(lambda / 2);
        for (size_t i = 0; i < rf_word_length(book); i++)
            difference[i] = scale * (rf_word(book, rival)[i] - rf_word(book, sent)[i]);
        return 0;
    }
    part p;
    double offset = 0;
    for (size_t m = 0; m < rf_word_matrices(book); m++) {
        weigh(levels, lambda, sent, rival, m, &p);
        offset += shorten(&p, levels->error, book->nt, difference + m * book->nt);
    }
    return offset * (double)levels->nr;
}

/* e = C^-H (normals - C^-1 B^H D h), on the antennas in use. */
static void estimate_row(const part *p, const double complex *h, const float complex *normals,
                         double complex *known)
{
    const size_t n = p->width;
    double complex e[RF_MAX_ANTENNAS];
    for (size_t k = 0; k < n; k++)
        e[k] = normals[p->on[k]];
    for (size_t i = 0; i < p->span * n; i += n) {
        double complex image = 0;
        for (size_t k = 0; k < n; k++)
            image += p->d[i + k] * h[p->on[k]];
        for (size_t k = 0; k < n; k++)
            e[k] -= p->gains[i + k] * image;
    }
    for (size_t r = n; r-- > 0;) {
        e[r] /= creal(p->factor[r * n + r]);
        for (size_t c = 0; c < r; c++)
            e[c] -= conj(p->factor[r * n + c]) * e[r];
        known[p->on[r]] = h[p->on[r]] + e[r];
    }
}

void rf_tilt_estimate(const rf_noise_levels *levels, double lambda, size_t sent, size_t rival,
                      const double complex *h, const float complex *normals, double complex *known)
{
    const size_t nt = levels->book->nt;
    const double deviation = sqrt(levels->error);
    part p;
    for (size_t m = 0; m < rf_word_matrices(levels->book); m++) {
        weigh(levels, lambda, sent, rival, m, &p);
        for (size_t r = 0; r < levels->nr; r++, h += nt, normals += nt, known += nt) {
            for (size_t t = 0; t < nt; t++)
                known[t] = h[t] + deviation * normals[t];
            estimate_row(&p, h, normals, known);
        }
    }
}
