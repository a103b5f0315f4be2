/* The kernel of entropy.h, in vectors.
 *
 * With e = H (sent - x), a word's likelihood over that of the word sent is exp(-t), where
 * t = |e|^2 / N0 + 2 Re(e^H n) / sqrt(N0). The word sent gives 1, and no t falls below minus the
 * square of one Gaussian value, so the sums neither vanish nor overflow. */
#include "common/limits.h"
#include "common/math/decay_lanes.h"
#include "common/memory.h"
#include "replay/engine/information/entropy.h"

enum { CHUNK_BITS = 6, CHUNK = 1 << CHUNK_BITS }; /* words that all SNRs take in turn */

/* A point's sums: of the likelihoods, of those times t, and of those with each value of each bit.
 */
enum { ALL, TILTED, BY_BIT };

typedef struct {
    rf_vf square, cross; /* |e|^2 and 2 Re(e^H n) */
} offset;

RF_INLINE rf_vc load(const float *array, size_t entry, size_t lane)
{
    const float *re = &array[2 * entry * RF_ENTROPY_BATCH + lane];
    return (rf_vc){rf_vload(re), rf_vload(re + RF_ENTROPY_BATCH)};
}

/* Hx is summed as that of the word sent is, so that the two cancel exactly. */
RF_INLINE offset add_slot(offset o, const rf_entropy_batch *b, size_t lane, size_t slot,
                          const rf_vc *arrived, const double complex *word)
{
    const size_t nt = b->book->nt, matrix = rf_slot_offset(b->book, b->nr, slot);
    size_t on[RF_MAX_ANTENNAS], count = 0;
    float complex x[RF_MAX_ANTENNAS];
    for (size_t t = 0; t < nt; t++)
        if (word[t] != 0) {
            x[count] = (float complex)word[t];
            on[count++] = matrix + t;
        }
    for (size_t r = 0; r < b->nr; r++) {
        rf_vc image = {{0}, {0}};
        for (size_t k = 0; k < count; k++)
            image = rf_vc_mac(image, load(b->h, r * nt + on[k], lane),
                              (rf_vc){rf_vsplat(crealf(x[k])), rf_vsplat(cimagf(x[k]))});
        const rf_vc e = {arrived[r].re - image.re, arrived[r].im - image.im};
        const rf_vc n = load(b->noise, slot * b->nr + r, lane);
        o.square = rf_vc_add_norm(o.square, e);
        o.cross = rf_vfma(e.im, n.im, rf_vfma(e.re, n.re, o.cross));
    }
    return o;
}

RF_INLINE offset offset_of(const rf_entropy_batch *b, size_t lane, const rf_vc *arrived,
                           const double complex *word)
{
    offset o = {{0}, {0}};
    for (size_t slot = 0; slot < b->book->slots; slot++)
        o = add_slot(o, b, lane, slot, arrived + slot * b->nr, word + slot * b->book->nt);
    o.cross += o.cross;
    return o;
}

/* Words whose labels differ in the lowest bit are added in pairs, those in pairs, and so on. */
RF_INLINE void add_chunk(const offset *offsets, size_t first, size_t count, size_t label_bits,
                         float amplitude, rf_vf *sums)
{
    rf_vf terms[CHUNK + 1], tilted = {0};
    terms[0] = tilted;
    for (size_t k = 0; k < count; k++) {
        const rf_vf t =
            rf_vmin(amplitude * rf_vfma(rf_vsplat(amplitude), offsets[k].square, offsets[k].cross),
                    rf_vsplat(RF_DECAY_END));
        terms[k] = rf_vdecay(t);
        tilted = rf_vfma(terms[k], t, tilted);
    }
    sums[TILTED] += tilted;
    for (size_t bit = 0; bit < RF_MIN(label_bits, CHUNK_BITS); bit++, count = (count + 1) / 2) {
        rf_vf zeros = {0}, ones = {0};
        terms[count] = zeros;
        for (size_t k = 0; k < count; k += 2) {
            zeros += terms[k];
            ones += terms[k + 1];
            terms[k / 2] = terms[k] + terms[k + 1];
        }
        sums[BY_BIT + 2 * bit] += zeros;
        sums[BY_BIT + 2 * bit + 1] += ones;
    }
    for (size_t bit = CHUNK_BITS; bit < label_bits; bit++)
        sums[BY_BIT + 2 * bit + (first >> bit & 1)] += terms[0];
    sums[ALL] += terms[0];
}

RF_INLINE void store_entropies(const rf_vf *sums, size_t label_bits, float *out)
{
    const rf_vf inverse = 1 / sums[ALL];
    rf_vf bits = {0};
    for (size_t k = 0; k < 2 * label_bits; k++) {
        const rf_vf chance = rf_vmax(sums[BY_BIT + k] * inverse, rf_vsplat(1e-30f));
        bits = rf_vfma(chance, rf_vminus_log(chance), bits);
    }
    rf_vstore(out, sums[TILTED] * inverse - rf_vminus_log(sums[ALL]));
    rf_vstore(out + RF_ENTROPY_BATCH, bits);
}

bool RF_KERNEL(rf_entropy)(const rf_entropy_batch *b, rf_unit *unit)
{
    const size_t nt = b->book->nt, per_point = BY_BIT + 2 * b->label_bits;
    const size_t received = b->book->slots * b->nr;
    rf_vf *sums = b->scratch;
    for (size_t lane = 0; lane < RF_ENTROPY_BATCH; lane += RF_LANES) {
        rf_vc arrived[RF_MAX_WORD_LENGTH];
        for (size_t i = 0; i < received; i++) {
            const size_t slot = i / b->nr,
                         row = rf_slot_offset(b->book, b->nr, slot) + i % b->nr * nt;
            arrived[i] = (rf_vc){{0}, {0}};
            for (size_t t = 0; t < nt; t++)
                arrived[i] = rf_vc_mac(arrived[i], load(b->h, row + t, lane),
                                       load(b->sent, slot * nt + t, lane));
        }
        memset(sums, 0, b->points * per_point * sizeof *sums);
        for (size_t first = 0; first < b->book->count; first += CHUNK) {
            const size_t count = RF_MIN(CHUNK, b->book->count - first);
            if (!rf_unit_goes_on(unit, count * (received + b->points)))
                return false;
            offset offsets[CHUNK];
            for (size_t k = 0; k < count; k++)
                offsets[k] = offset_of(b, lane, arrived, rf_word(b->book, first + k));
            for (size_t p = 0; p < b->points; p++)
                add_chunk(offsets, first, count, b->label_bits, b->amplitudes[p],
                          &sums[p * per_point]);
        }
        for (size_t p = 0; p < b->points; p++)
            store_entropies(&sums[p * per_point], b->label_bits,
                            &b->entropies[2 * p * RF_ENTROPY_BATCH + lane]);
    }
    return true;
}
