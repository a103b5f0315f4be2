/* The kernels of soft.h. A soft bit is a small difference of large metrics, so these are doubles.
 */
#include "common/math/simd_doubles.h"
#include "common/math/simd_moves.h"
#include "replay/detectors/soft/soft.h"

typedef struct {
    rf_vdd re, im;
} complex_doubles;

typedef struct {
    const rf_soft_plan *plan;
    size_t length;
    complex_doubles *gram; /* [length][length], on and below the diagonal */
    complex_doubles *z;
    rf_vdd *metrics;
} soft_state;

RF_INLINE complex_doubles widen(const rf_vc *v)
{
    return (complex_doubles){rf_vdd_widen(&v->re), rf_vdd_widen(&v->im)};
}

/* sum + conj(a) * b */
RF_INLINE complex_doubles add_product(complex_doubles sum, complex_doubles a, complex_doubles b)
{
    return (complex_doubles){rf_vdd_fma(a.im, b.im, rf_vdd_fma(a.re, b.re, sum.re)),
                             rf_vdd_fnma(a.im, b.re, rf_vdd_fma(a.re, b.im, sum.im))};
}

/* G = H^H H and z = H^H y. */
RF_INLINE void correlate(const soft_state *s, size_t nr, const rf_vc *h, const complex_doubles *y)
{
    const rf_codebook *book = s->plan->book;
    const size_t nt = book->nt, slots = book->slots, slot_step = rf_slot_offset(book, nr, 1);
    const rf_vdd zero = rf_vdd_splat(0);
    for (size_t slot = 0, t = 0; slot < slots; slot++, y += nr, h += slot_step) {
        for (size_t a = 0; a < nt; a++, t++) {
            complex_doubles z = {zero, zero};
            rf_vdd power = zero;
            for (size_t r = 0; r < nr; r++) {
                const complex_doubles gain = widen(&h[r * nt + a]);
                power = rf_vdd_fma(gain.im, gain.im, rf_vdd_fma(gain.re, gain.re, power));
                z = add_product(z, gain, y[r]);
            }
            s->z[t] = z;
            s->gram[t * s->length + t].re = power;
            for (uint64_t left = s->plan->partners[t] >> slot * nt; left; left &= left - 1) {
                const size_t b = (size_t)__builtin_ctzll(left);
                complex_doubles sum = {zero, zero};
                for (size_t r = 0; r < nr; r++)
                    sum = add_product(sum, widen(&h[r * nt + a]), widen(&h[r * nt + b]));
                s->gram[t * s->length + slot * nt + b] = sum;
            }
        }
    }
}

static void equalize(const soft_state *s, const rf_vector_trials *trials)
{
    const rf_detector *d = trials->detector;
    const rf_vc *streams = (const rf_vc *)trials->room + rf_equalizer_result(d);
    d->equalizer(trials);
    for (size_t t = 0; t < d->nt; t++) {
        s->z[t] = widen(&streams[t]);
        s->gram[t * s->length + t].re = rf_vdd_widen(&streams[d->nt + t].re);
    }
}

/* What z holds for a step's position, once the earlier values of its word are taken off. */
RF_INLINE complex_doubles left_for(const soft_state *s, const rf_soft_step *step,
                                   const rf_soft_step *const *earlier)
{
    const complex_doubles *row = s->gram + step->position * s->length;
    const uint64_t partners = s->plan->partners[step->position];
    complex_doubles z = s->z[step->position];
    for (size_t d = step->depth; d-- > 0 && partners >> earlier[d]->position & 1;)
        z = add_product(
            z, (complex_doubles){rf_vdd_splat(-earlier[d]->re), rf_vdd_splat(earlier[d]->im)},
            row[earlier[d]->position]);
    return z;
}

/* Half of each word's metric, which saves a doubling. */
RF_INLINE void measure_words(const soft_state *s, const rf_soft_step *step, const rf_soft_step *end)
{
    const rf_soft_step *path[RF_MAX_WORD_LENGTH];
    complex_doubles lefts[RF_MAX_WORD_LENGTH];
    rf_vdd sums[RF_MAX_WORD_LENGTH + 1];
    sums[0] = rf_vdd_splat(0);
    while (step < end) {
        const size_t depth = step->depth;
        const complex_doubles z = step->repeats ? lefts[depth] : left_for(s, step, path);
        const rf_vdd before = sums[depth], power = s->gram[step->position * (s->length + 1)].re;
        rf_vdd sum;
        do {
            sum = rf_vdd_fma(power, rf_vdd_splat(step->half_energy), before);
            sum = rf_vdd_fnma(z.im, rf_vdd_splat(step->im),
                              rf_vdd_fnma(z.re, rf_vdd_splat(step->re), sum));
            s->metrics[step->word] = sum;
        } while (++step < end && step->depth == depth && step->repeats);
        if (step < end && step->depth > depth) {
            path[depth] = step - 1;
            lefts[depth] = z;
            sums[depth + 1] = sum;
        }
    }
}

/* n0 is 0 for max-log. */
RF_INLINE rf_vdd join(rf_vdd a, rf_vdd b, double n0)
{
    if (n0 == 0)
        return rf_vdd_min(a, b);
    for (size_t lane = 0; lane < RF_LANES; lane++)
        RF_VDD_LANE(a, lane) = rf_join_metrics(RF_VDD_LANE(a, lane), RF_VDD_LANE(b, lane), n0 / 2);
    return a;
}

/* Each round reads off the lowest bit and then joins it out, so all bits together cost three joins
 * for each word. */
RF_INLINE void read_off_bits(rf_vdd *metrics, const rf_soft_group *group, double n0, rf_vdd *bits)
{
    const rf_vdd two = rf_vdd_splat(2);
    for (size_t b = 0, pairs = (size_t)1 << group->width; (pairs /= 2) > 0; b++) {
        rf_vdd zero = metrics[0], one = metrics[1];
        metrics[0] = join(zero, one, n0);
        for (size_t i = 1; i < pairs; i++) {
            const rf_vdd even = metrics[2 * i], odd = metrics[2 * i + 1];
            zero = join(zero, even, n0);
            one = join(one, odd, n0);
            metrics[i] = join(even, odd, n0);
        }
        bits[group->bits[b]] = rf_vdd_fnma(two, zero, rf_vdd_fma(two, one, rf_vdd_splat(0)));
    }
}

/* Gives N0 times each soft bit. y is the trials', unrounded. */
RF_INLINE void soften(const rf_vector_trials *trials, const complex_doubles *y, double exact_n0,
                      rf_vdd *bits)
{
    const rf_detector *d = trials->detector;
    const rf_soft_plan *plan = d->soft;
    soft_state s = {plan, rf_word_length(plan->book),
                    .z = (complex_doubles *)((rf_vc *)trials->room + rf_detector_room(d))};
    s.gram = s.z + s.length;
    s.metrics = (rf_vdd *)(s.gram + s.length * s.length);
    if (d->equalizer)
        equalize(&s, trials);
    else
        correlate(&s, d->nr, trials->h, y);
    const rf_soft_step *steps = plan->steps;
    for (const rf_soft_group *g = plan->groups; g < plan->groups + plan->group_count; g++) {
        s.metrics[g->silent] = rf_vdd_splat(0);
        measure_words(&s, steps, steps + g->step_count);
        read_off_bits(s.metrics, g, exact_n0, bits);
        steps += g->step_count;
    }
}

void RF_KERNEL(rf_soften_vector)(const rf_vector_trials *trials, void *bits)
{
    const rf_detector *d = trials->detector;
    const size_t received = d->soft->book->slots * d->nr, count = d->soft->bits;
    complex_doubles y[RF_MAX_WORD_LENGTH];
    rf_vdd wide[RF_MOST_LABEL_BITS];
    for (size_t r = 0; r < received; r++)
        y[r] = widen((const rf_vc *)trials->y + r);
    soften(trials, y, 0, wide);
    for (size_t b = 0; b < count; b++)
        rf_vdd_narrow(wide[b], (rf_vf *)bits + b);
}

/* Lanes past the job's end repeat its last trial. */
static void soften_from(const rf_softening *job, size_t start, size_t links, rf_vc *h)
{
    const rf_detector *d = job->detector;
    const size_t received = d->soft->book->slots * d->nr, bits = d->soft->bits;
    const float *channels[RF_LANES];
    complex_doubles y[RF_MAX_WORD_LENGTH];
    rf_vc rounded[RF_MAX_WORD_LENGTH];
    for (size_t lane = 0; lane < RF_LANES; lane++) {
        const size_t trial = RF_MIN(start + lane, job->count - 1);
        channels[lane] = (const float *)job->h[trial];
        for (size_t r = 0; r < received; r++) {
            const double complex value = job->y[trial * received + r];
            rounded[r].re[lane] = (float)(RF_VDD_LANE(y[r].re, lane) = creal(value));
            rounded[r].im[lane] = (float)(RF_VDD_LANE(y[r].im, lane) = cimag(value));
        }
    }
    rf_vload_rows(channels, links, h);
    const rf_vector_trials trials = {d, h, rounded, (float)job->n0, .room = h + links};
    rf_vdd wide[RF_MOST_LABEL_BITS];
    if (job->kind == RF_LLR_EXACT)
        soften(&trials, y, job->n0, wide);
    else
        soften(&trials, y, 0, wide);
    for (size_t lane = 0; lane < RF_LANES && start + lane < job->count; lane++)
        for (size_t b = 0; b < bits; b++)
            job->llrs[(start + lane) * bits + b] = RF_VDD_LANE(wide[b], lane) / job->n0;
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
