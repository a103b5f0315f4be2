/* rf_random_normal_rows, in vectors. */
#include "common/math/random_lanes.h"
#include "common/memory.h"

void RF_KERNEL(rf_normal_rows)(uint64_t seed, rf_purpose purpose, uint64_t first, size_t positions,
                               size_t count, float complex *out)
{
    enum { AT_ONCE = 32 }; /* values */
    rf_vcounter counters[AT_ONCE / 2];
    for (size_t row = 0; row < positions; row += RF_LANES) {
        const rf_vposition position = rf_vpositions(first + row, rf_viota());
        const size_t rows = RF_MIN(positions - row, RF_LANES);
        for (size_t start = 0; start < count; start += AT_ONCE) {
            const size_t values = RF_MIN(count - start, AT_ONCE), words = (values + 1) / 2;
            rf_start_counters(seed, purpose, position, (uint32_t)(start / 2), words, counters);
            rf_finish_counters(seed, words, counters);
            rf_normals_from_counters(words, counters);
            for (size_t lane = 0; lane < rows; lane++) {
                float *parts = (float *)&out[(row + lane) * count + start];
                for (size_t i = 0; i < 2 * values; i++)
                    parts[i] = ((const float *)counters)[i * RF_LANES + lane];
            }
        }
    }
}
