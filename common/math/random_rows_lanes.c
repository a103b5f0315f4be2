/* rf_random_normal_rows, in vectors. */
#include "common/math/random_lanes.h"

void RF_KERNEL(rf_normal_rows)(uint64_t seed, rf_purpose purpose, uint64_t first, size_t positions,
                               size_t count, float complex *out)
{
    for (size_t row = 0; row < positions; row += RF_LANES) {
        const rf_vposition position = rf_vpositions(first + row, rf_viota());
        const size_t rows = positions - row < RF_LANES ? positions - row : RF_LANES;
        rf_vc values[2];
        for (size_t i = 0; i < count; i++) {
            if (i % 2 == 0) {
                rf_store_bits(seed, purpose, position, i / 2, 1, values);
                rf_normals_from_bits(values, 2);
            }
            const rf_vc value = values[i % 2];
            for (size_t lane = 0; lane < rows; lane++) {
                float *parts = (float *)&out[(row + lane) * count + i];
                parts[0] = value.re[lane];
                parts[1] = value.im[lane];
            }
        }
    }
}
