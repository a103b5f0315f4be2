#include "replay/detectors/soft.h"

#include <math.h>

#include "common/memory.h"
#include "replay/detectors/ml/exact.h"

/* ln(e^a + e^b), or its larger term. Beyond a distance of 40 the two agree to double precision. */
static double join(double a, double b, rf_llr_kind kind)
{
    const double larger = RF_MAX(a, b), distance = fabs(a - b);
    return kind == RF_LLR_EXACT && distance < 40 ? larger + log1p(exp(-distance)) : larger;
}

/* Each round reads off the lowest bit and then sums it out, so all bits together cost about four
 * joins for each word. */
void rf_soft_bits(const rf_codebook *book, size_t nr, const float complex *h,
                  const double complex *y, double n0, rf_llr_kind kind, double *scratch,
                  double *llrs)
{
    for (size_t label = 0; label < book->count; label++)
        scratch[label] = -rf_exact_metric(book, nr, h, y, label) / n0;
    for (size_t bit = rf_codebook_whole_bits(book); bit-- > 0;) {
        double zero = -INFINITY, one = -INFINITY;
        for (size_t i = 0; i < (size_t)1 << bit; i++) {
            zero = join(zero, scratch[2 * i], kind);
            one = join(one, scratch[2 * i + 1], kind);
            scratch[i] = join(scratch[2 * i], scratch[2 * i + 1], kind);
        }
        llrs[bit] = zero - one;
    }
}
