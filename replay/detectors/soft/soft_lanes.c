/* The kernels of soft.h. A soft bit is a small difference of large metrics, so these are doubles,
 * and a vector of trials is taken in two halves. */
#include "common/math/simd_moves.h"
#include "replay/detectors/soft/soft.h"

enum { HALF = RF_LANES / 2 };

typedef double doubles __attribute__((vector_size(8 * HALF)));
typedef float half_floats __attribute__((vector_size(4 * HALF)));

typedef struct {
    doubles re, im;
} complex_doubles;

typedef struct {
    const rf_soft_plan *plan;
    size_t length;
    complex_doubles *gram; /* [length][length], on and below the diagonal */
    complex_doubles *z;
    doubles *metrics;
} soft_state;

RF_INLINE doubles widen(const rf_vf *v, size_t half)
{
#if RF_LANES > 4
    return RF_X86(cvtps_pd)(((const half_floats *)v)[half]);
#else
    return __builtin_convertvector(((const half_floats *)v)[half], doubles);
#endif
}

RF_INLINE complex_doubles widen_complex(const rf_vc *v, size_t half)
{
    return (complex_doubles){widen(&v->re, half), widen(&v->im, half)};
}

/* n0 is 0 for max-log. */
RF_INLINE doubles join(doubles a, doubles b, double n0)
{
#ifdef RF_X86
    if (n0 == 0)
        return RF_X86(min_pd)(a, b);
#endif
    for (int lane = 0; lane < HALF; lane++)
        a[lane] = n0 == 0 ? RF_MIN(a[lane], b[lane]) : rf_join_metrics(a[lane], b[lane], n0);
    return a;
}

/* sum + conj(a) * b */
RF_INLINE complex_doubles add_product(complex_doubles sum, complex_doubles a, complex_doubles b)
{
    return (complex_doubles){sum.re + (a.re * b.re + a.im * b.im),
                             sum.im + (a.re * b.im - a.im * b.re)};
}

/* G = H^H H and z = H^H y. */
RF_INLINE void correlate(const soft_state *s, size_t nr, const rf_vc *h, size_t half,
                         const complex_doubles *y)
{
    const rf_codebook *book = s->plan->book;
    const size_t nt = book->nt;
    for (size_t slot = 0, t = 0; slot < book->slots; slot++, y += nr) {
        const rf_vc *matrix = h + rf_slot_offset(book, nr, slot);
        for (size_t a = 0; a < nt; a++, t++) {
            complex_doubles column[RF_MAX_ANTENNAS], z = {{0}, {0}};
            doubles power = {0};
            for (size_t r = 0; r < nr; r++) {
                column[r] = widen_complex(&matrix[r * nt + a], half);
                power += column[r].re * column[r].re + column[r].im * column[r].im;
                z = add_product(z, column[r], y[r]);
            }
            s->z[t] = z;
            s->gram[t * s->length + t].re = power;
            for (uint64_t left = s->plan->partners[t] >> slot * nt; left; left &= left - 1) {
                const size_t b = (size_t)__builtin_ctzll(left);
                complex_doubles sum = {{0}, {0}};
                for (size_t r = 0; r < nr; r++)
                    sum = add_product(sum, column[r], widen_complex(&matrix[r * nt + b], half));
                s->gram[t * s->length + slot * nt + b] = sum;
            }
        }
    }
}

/* Twice what z holds for a step's position, once the earlier values of its word are taken off. */
RF_INLINE complex_doubles pull_on(const soft_state *s, const rf_soft_step *step,
                                  const rf_soft_step *const *earlier)
{
    const complex_doubles *row = s->gram + step->position * s->length;
    const uint64_t partners = s->plan->partners[step->position];
    complex_doubles z = s->z[step->position];
    for (size_t d = step->depth; d-- > 0 && partners >> earlier[d]->position & 1;) {
        const complex_doubles g = row[earlier[d]->position];
        z.re -= g.re * earlier[d]->re - g.im * earlier[d]->im;
        z.im -= g.re * earlier[d]->im + g.im * earlier[d]->re;
    }
    return (complex_doubles){z.re + z.re, z.im + z.im};
}

RF_INLINE void measure_words(const soft_state *s, const rf_soft_step *step, const rf_soft_step *end)
{
    const rf_soft_step *path[RF_MAX_WORD_LENGTH];
    complex_doubles pulls[RF_MAX_WORD_LENGTH];
    doubles sums[RF_MAX_WORD_LENGTH + 1];
    sums[0] = (doubles){0};
    while (step < end) {
        const size_t depth = step->depth;
        if (!step->repeats)
            pulls[depth] = pull_on(s, step, path);
        const complex_doubles pull = pulls[depth];
        const doubles before = sums[depth], power = s->gram[step->position * (s->length + 1)].re;
        doubles sum;
        do
            s->metrics[step->word] = sum =
                (before + power * step->energy) - (pull.re * step->re + pull.im * step->im);
        while (++step < end && step->depth == depth && step->repeats);
        path[depth] = step - 1;
        sums[depth + 1] = sum;
    }
}

/* Each round reads off the lowest bit and then joins it out, so all bits together cost three joins
 * for each word. */
RF_INLINE void read_off_bits(doubles *metrics, const rf_soft_group *group, double n0, doubles *bits)
{
    for (size_t b = 0; b < group->width; b++) {
        doubles zero = metrics[0], one = metrics[1];
        metrics[0] = join(zero, one, n0);
        for (size_t i = 1; i < (size_t)1 << (group->width - 1 - b); i++) {
            const doubles even = metrics[2 * i], odd = metrics[2 * i + 1];
            zero = join(zero, even, n0);
            one = join(one, odd, n0);
            metrics[i] = join(even, odd, n0);
        }
        bits[group->bits[b]] = one - zero;
    }
}

/* y is that half of the trials', unrounded. The first half must come first. */
RF_INLINE void soften_half(const rf_vector_trials *trials, size_t half, const complex_doubles *y,
                           double exact_n0, doubles *bits)
{
    const rf_detector *d = trials->detector;
    const rf_soft_plan *plan = d->soft;
    soft_state s = {plan, rf_word_length(plan->book),
                    .z = (complex_doubles *)trials->room + rf_detector_room(d)};
    s.gram = s.z + s.length;
    s.metrics = (doubles *)(s.gram + s.length * s.length);
    const rf_vc *streams = (const rf_vc *)trials->room + rf_equalizer_result(d);
    if (!d->equalizer)
        correlate(&s, d->nr, trials->h, half, y);
    else if (half == 0)
        d->equalizer(trials);
    for (size_t t = 0; d->equalizer && t < d->nt; t++) {
        s.z[t] = widen_complex(&streams[t], half);
        s.gram[t * s.length + t].re = widen(&streams[d->nt + t].re, half);
    }
    const rf_soft_step *steps = plan->steps;
    for (const rf_soft_group *g = plan->groups; g < plan->groups + plan->group_count; g++) {
        s.metrics[g->silent] = (doubles){0};
        measure_words(&s, steps, steps + g->step_count);
        read_off_bits(s.metrics, g, exact_n0, bits);
        steps += g->step_count;
    }
}

void RF_KERNEL(rf_soften_vector)(const rf_vector_trials *trials, void *bits)
{
    const rf_detector *d = trials->detector;
    for (size_t half = 0; half < 2; half++) {
        complex_doubles y[RF_MAX_WORD_LENGTH];
        doubles wide[RF_MOST_LABEL_BITS];
        for (size_t r = 0; r < d->soft->book->slots * d->nr; r++)
            y[r] = widen_complex((const rf_vc *)trials->y + r, half);
        soften_half(trials, half, y, 0, wide);
        for (size_t b = 0; b < d->soft->bits; b++)
            ((half_floats *)bits)[2 * b + half] = __builtin_convertvector(wide[b], half_floats);
    }
}

/* Lanes past the job's end repeat its last trial. */
static void soften_from(const rf_softening *job, size_t start, size_t links, rf_vc *h)
{
    const rf_detector *d = job->detector;
    const size_t received = d->soft->book->slots * d->nr, bits = d->soft->bits;
    const float *channels[RF_LANES];
    complex_doubles y[2][RF_MAX_WORD_LENGTH];
    rf_vc rounded[RF_MAX_WORD_LENGTH];
    for (size_t lane = 0; lane < RF_LANES; lane++) {
        const size_t trial = RF_MIN(start + lane, job->count - 1);
        channels[lane] = (const float *)job->h[trial];
        for (size_t r = 0; r < received; r++) {
            const double complex value = job->y[trial * received + r];
            rounded[r].re[lane] = (float)(y[lane / HALF][r].re[lane % HALF] = creal(value));
            rounded[r].im[lane] = (float)(y[lane / HALF][r].im[lane % HALF] = cimag(value));
        }
    }
    rf_vload_rows(channels, links, h);
    const rf_vector_trials trials = {d, h, rounded, (float)job->n0, .room = h + links};
    for (size_t half = 0; half < 2; half++, start += HALF) {
        doubles wide[RF_MOST_LABEL_BITS];
        if (job->kind == RF_LLR_EXACT)
            soften_half(&trials, half, y[half], job->n0, wide);
        else
            soften_half(&trials, half, y[half], 0, wide);
        for (size_t lane = 0; lane < HALF && start + lane < job->count; lane++)
            for (size_t b = 0; b < bits; b++)
                job->llrs[(start + lane) * bits + b] = wide[b][lane] / job->n0;
    }
}

rf_status RF_KERNEL(rf_soften)(const rf_softening *job, rf_error *err)
{
    const rf_detector *d = job->detector;
    const size_t links = rf_word_matrices(d->soft->book) * d->nr * d->nt;
    rf_vc *vectors = rf_alloc(links + rf_soft_room(d), sizeof *vectors, err);
    if (!vectors)
        return RF_FAILED;
    for (size_t start = 0; start < job->count; start += RF_LANES)
        soften_from(job, start, links, vectors);
    free(vectors);
    return RF_OK;
}
