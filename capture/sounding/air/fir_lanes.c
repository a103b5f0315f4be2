/* rf_fir_plain, in vectors. Every output takes the same steps, wherever a block begins. */
#include "capture/sounding/air/fir.h"
#include "common/math/simd.h"
#include "common/memory.h"

enum { OUTPUTS = RF_BATCH * RF_LANES };

RF_INLINE void add_link(const float complex *taps, size_t length, const float *re, const float *im,
                        rf_vc sums[RF_BATCH])
{
    for (size_t l = 0; l < length; l++, re--, im--) {
        const rf_vc tap = {rf_vsplat(crealf(taps[l])), rf_vsplat(cimagf(taps[l]))};
        RF_UNROLLED
        for (size_t v = 0; v < RF_BATCH; v++)
            sums[v] = rf_vc_mac(sums[v], tap,
                                (rf_vc){rf_vload(re + v * RF_LANES), rf_vload(im + v * RF_LANES)});
    }
}

void RF_KERNEL(rf_fir)(const rf_fir *f, size_t count, float complex *y)
{
    for (size_t first = 0; first < count; first += OUTPUTS)
        for (size_t r = 0; r < f->nr; r++) {
            rf_vc sums[RF_BATCH] = {0};
            for (size_t t = 0; t < f->nt; t++) {
                const float *re = f->x + 2 * t * f->stride + first;
                add_link(f->taps + (r * f->nt + t) * f->length, f->length, re, re + f->stride,
                         sums);
            }
            float re[OUTPUTS], im[OUTPUTS];
            RF_UNROLLED
            for (size_t v = 0; v < RF_BATCH; v++) {
                rf_vstore(re + v * RF_LANES, sums[v].re);
                rf_vstore(im + v * RF_LANES, sums[v].im);
            }
            for (size_t i = 0; i < RF_MIN(count - first, OUTPUTS); i++) {
                float *out = (float *)&y[(first + i) * f->nr + r];
                out[0] = re[i];
                out[1] = im[i];
            }
        }
}
