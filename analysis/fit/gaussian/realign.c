#include "analysis/fit/gaussian/realign.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "analysis/fit/gaussian/outer.h"
#include "analysis/statistics/layout.h"
#include "common/math/linalg.h"
#include "common/math/random.h"
#include "common/memory.h"

enum {
    MOST_PICKS = 1 << 14,
    MOST_LINKS = 64, /* more would take minutes, and need more sweeps */
    /* With fewer snapshots than this for each link, turning the rows makes up a correlation. */
    PICKS_PER_LINK = 30,
    /* The long way to the maximum is made on a part of the sample. The rest then joins, and has
     * its phases drawn a few times before it counts. */
    FIRST_PICKS = 1 << 12,
    FIRST_SWEEPS = 80,
    JOINING_SWEEPS = 6,
    SWEEPS = FIRST_SWEEPS + JOINING_SWEEPS + 16,
    AVERAGED_SWEEPS = 8, /* the last ones */
    SHUFFLE = 26513,     /* a prime above MOST_PICKS, so that the first picks span the trace */
};

typedef struct {
    size_t nr, nt, links, picks;
    bool has_line_of_sight;
    double complex *x;         /* [picks][links], as turned so far */
    double complex *pull;      /* [picks][nt] */
    double complex *mean;      /* [links] */
    double complex *second;    /* [links][links]: the mean of x x^H, or the covariance */
    double complex *precision; /* [links][links]: the inverse of the covariance */
    double complex *vectors;   /* [links][links] */
} chain;

/* By the method of Best and Fisher. */
double complex rf_draw_turn(double complex field, uint64_t position)
{
    const double strength = sqrt(rf_norm2(field)), kappa = fmin(fmax(strength, 1e-6), 1e12);
    const double s = 0.5 / kappa, r = s + sqrt(1 + s * s);
    for (uint32_t attempt = 0;; attempt++) {
        uint32_t bits[4];
        rf_random_bits(RF_DEFAULT_SEED, RF_DRAW_PHASE, position, attempt, bits);
        const double z = cos(M_PI * 0x1p-32 * bits[0]), u = 0x1p-32 * (bits[1] + 0.5);
        const double cosine = (1 + r * z) / (r + z), c = kappa * (r - cosine);
        if (c * (2 - c) > u || log(c / u) + 1 >= c) {
            const double sine = sqrt(fmax(1 - cosine * cosine, 0));
            return CMPLX(cosine, bits[2] & 1 ? sine : -sine) *
                   (strength > 0 ? field / strength : 1);
        }
    }
}

static void turn(size_t size, double complex *x, double complex factor)
{
    for (size_t i = 0; i < size; i++)
        x[i] *= factor;
}

/* Each row starts with its first link real, so that the phases in the trace change no draw. */
static void take_sample(chain *c, const rf_trace *trace)
{
    float complex scratch[RF_MAX_FITTED_LINKS];
    for (size_t n = 0; n < c->picks; n++) {
        const float complex *h = rf_trace_matrix(
            trace, rf_spread_pick(trace->count, c->picks, n * SHUFFLE % c->picks), scratch);
        double complex *x = c->x + n * c->links;
        for (size_t link = 0; link < c->links; link++)
            x[link] = h[link];
        for (double complex *row = x; row < x + c->links; row += c->nt) {
            size_t first = 0;
            while (first + 1 < c->nt && row[first] == 0)
                first++;
            turn(c->nt, row, cexp(-I * carg(row[first])));
        }
    }
}

/* Directions in which the trace does not vary get a variance near its rounding. */
static rf_status invert_covariance(chain *c, rf_error *err)
{
    const size_t links = c->links;
    double values[RF_MAX_FITTED_LINKS];
    RF_TRY(rf_hermitian_eigen(links, c->second, values, c->vectors, err));
    const double least = 1e-10 * (values[links - 1] + creal(rf_inner(links, c->mean, c->mean)));
    for (size_t i = 0; i < links * links; i++)
        c->vectors[i] /= sqrt(fmax(values[i % links], least));
    const double complex one = 1, zero = 0;
    const int size = (int)links;
    cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasConjTrans, size, size, size, &one, c->vectors,
                size, c->vectors, size, &zero, c->precision, size);
    return RF_OK;
}

/* The log-density is -(x - mean)^H precision (x - mean). Of its terms, a row's phase changes those
 * that join the row to the mean, through `towards`, and to the other rows. */
static void turn_row(chain *c, size_t row, const double complex *towards, uint64_t position)
{
    const size_t first = row * c->nt;
    double complex *others = c->precision + first * c->links;
    for (size_t tx = 0; tx < c->nt; tx++)
        memset(others + tx * c->links + first, 0, c->nt * sizeof *others);
    for (size_t n = 0; n < c->picks; n++)
        memcpy(c->pull + n * c->nt, towards + first, c->nt * sizeof *towards);
    const double complex minus_one = -1, one = 1;
    cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)c->picks, (int)c->nt, (int)c->links,
                &minus_one, c->x, (int)c->links, others, (int)c->links, &one, c->pull, (int)c->nt);
    for (size_t n = 0; n < c->picks; n++) {
        double complex *x = c->x + n * c->links + first;
        turn(c->nt, x, rf_draw_turn(2 * rf_inner(c->nt, x, c->pull + n * c->nt), position + n));
    }
}

/* Correlated rows hold each other in place, so whole snapshots are turned as well. */
static void draw_phases(chain *c, size_t sweep)
{
    double complex towards[RF_MAX_FITTED_LINKS] = {0};
    for (size_t a = 0; a < c->links; a++)
        for (size_t b = 0; b < c->links; b++)
            towards[a] += c->precision[a * c->links + b] * c->mean[b];
    uint64_t position = sweep * (c->nr + 1) * MOST_PICKS;
    for (size_t row = 0; row < c->nr; row++, position += c->picks)
        turn_row(c, row, towards, position);
    for (size_t n = 0; n < c->picks && c->has_line_of_sight; n++) {
        double complex *x = c->x + n * c->links;
        turn(c->links, x, rf_draw_turn(2 * rf_inner(c->links, x, towards), position + n));
    }
}

static void estimate(chain *c)
{
    const size_t links = c->links;
    memset(c->mean, 0, links * sizeof *c->mean);
    for (size_t n = 0; n < c->picks && c->has_line_of_sight; n++)
        for (size_t link = 0; link < links; link++)
            c->mean[link] += c->x[n * links + link] / (double)c->picks;
    /* Read by columns, x is [links][picks]. The upper triangle by columns is the lower by rows of
     * the conjugate. */
    cblas_zherk(CblasColMajor, CblasUpper, CblasNoTrans, (int)links, (int)c->picks, 1, c->x,
                (int)links, 0, c->second, (int)links);
    for (size_t i = 0; i < links * links; i++)
        c->second[i] = conj(c->second[i]);
    rf_outer_finish(links, c->picks, c->second);
    rf_outer_centre(links, c->mean, c->second);
}

static rf_status run(chain *c, rf_gaussian *fit, rf_error *err)
{
    const size_t links = c->links, picks = c->picks;
    for (size_t link = 0; link < links; link++)
        c->has_line_of_sight |= fit->mean[link] != 0;
    memcpy(c->mean, fit->mean, links * sizeof *c->mean);
    memcpy(c->second, fit->covariance, links * links * sizeof *c->second);
    memset(fit->mean, 0, links * sizeof *fit->mean);
    memset(fit->covariance, 0, links * links * sizeof *fit->covariance);
    for (size_t sweep = 0; sweep < SWEEPS; sweep++) {
        c->picks = sweep < FIRST_SWEEPS ? RF_MIN(picks, (size_t)FIRST_PICKS) : picks;
        RF_TRY(invert_covariance(c, err));
        draw_phases(c, sweep);
        if (sweep < FIRST_SWEEPS || sweep >= FIRST_SWEEPS + JOINING_SWEEPS)
            estimate(c);
        if (sweep < SWEEPS - AVERAGED_SWEEPS)
            continue;
        for (size_t link = 0; link < links; link++)
            fit->mean[link] += c->mean[link] / AVERAGED_SWEEPS;
        for (size_t i = 0; i < links * links; i++)
            fit->covariance[i] += c->second[i] / AVERAGED_SWEEPS;
    }
    return RF_OK;
}

bool rf_can_realign(const rf_trace *trace)
{
    const size_t links = trace->nr * trace->nt;
    return links <= MOST_LINKS && trace->count >= PICKS_PER_LINK * links;
}

rf_status rf_realign_rows(const rf_trace *trace, rf_gaussian *fit, rf_error *err)
{
    const size_t links = fit->links;
    chain c = {.nr = trace->nr,
               .nt = trace->nt,
               .links = links,
               .picks = RF_MIN(rf_line_of_sight_picks(trace), (size_t)MOST_PICKS)};
    rf_arena memory = {0};
    RF_TAKE(&memory, c.x, c.picks * links, err);
    RF_TAKE(&memory, c.pull, c.picks * c.nt, err);
    RF_TAKE(&memory, c.mean, links, err);
    RF_TAKE(&memory, c.second, links * links, err);
    RF_TAKE(&memory, c.precision, links * links, err);
    RF_TAKE(&memory, c.vectors, links * links, err);
    if (memory.status == RF_OK)
        take_sample(&c, trace);
    const rf_status status = memory.status == RF_OK ? run(&c, fit, err) : RF_FAILED;
    rf_arena_free(&memory);
    return status;
}
