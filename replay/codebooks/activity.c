#include "replay/codebooks/activity.h"

#include "common/math/linalg.h"
#include "common/memory.h"

rf_activity rf_codebook_activity(const rf_codebook *book)
{
    rf_activity a = {.fewest = book->nt};
    size_t total = 0;
    for (const double complex *x = book->words;
         x < book->words + book->count * rf_word_length(book);) {
        size_t active = 0;
        double energy = 0;
        for (size_t t = 0; t < book->nt; t++, x++) {
            active += *x != 0;
            energy += rf_norm2(*x);
            a.peak_antenna = RF_MAX(a.peak_antenna, rf_norm2(*x));
        }
        total += active;
        a.fewest = RF_MIN(a.fewest, active);
        a.most = RF_MAX(a.most, active);
        a.singles += active == 1;
        a.several += active > 1;
        a.peak_word = RF_MAX(a.peak_word, energy);
    }
    a.mean = (double)total / (double)(book->count * book->slots);
    return a;
}
