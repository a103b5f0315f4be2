/* One symbol times one of several matrices: space-time shift keying (Sugiura, Chen and Hanzo,
 * 2010), its differential form, and a user's matrices alone, sent differentially. */
#include <math.h>
#include <string.h>

#include "replay/codebooks/file.h"
#include "replay/schemes/parts/draft.h"

enum { MOST = 8 }; /* antennas of a square codeword */

static void add_dispersed(rf_draft *draft, const double complex *matrix, const rf_points *set)
{
    const size_t length = draft->slots * draft->nt;
    double complex *entry = rf_draft_take(draft, set->count);
    for (size_t k = 0; entry && k < set->count; k++)
        for (size_t i = 0; i < length; i++)
            *entry++ += set->at[k] * matrix[i];
}

/* The powers of the matrix with ones just above its diagonal and exp(2 pi i / m) in its bottom left
 * corner (Ishikawa et al.'s algebraic set). All their differences have full rank. */
static rf_status add_algebraic(const rf_spec *spec, rf_draft *draft, const rf_points *set,
                               rf_error *err)
{
    const size_t n = draft->slots = draft->nt;
    size_t count = n;
    RF_TRY(rf_spec_size(spec, "q", 1, n, &count, err));
    const double complex corner = cexp(2 * M_PI * I / (double)set->count);
    for (size_t power = 0; power < count; power++) {
        double complex matrix[MOST * MOST] = {0};
        for (size_t slot = 0; slot < n; slot++)
            matrix[slot * n + (slot + power) % n] = slot + power < n ? 1 : corner;
        add_dispersed(draft, matrix, set);
    }
    return RF_OK;
}

static rf_status add_from_file(const rf_spec *spec, rf_draft *draft, const rf_points *set,
                               rf_error *err)
{
    const char *path = rf_spec_text(spec, "file");
    if (!path || strcmp(path, "-") == 0)
        return rf_misuse(err, "%s: needs the name of a file [matrix, slot, tx], as in file=x.npy",
                         spec->text);
    rf_codebook *matrices = rf_codebook_read(path, rf_spec_text(spec, "var"), "the key var=", err);
    if (!matrices)
        return err->status;
    draft->read = matrices->count;
    size_t count = matrices->count;
    rf_status status = rf_spec_size(spec, "q", 1, count, &count, err);
    if (draft->words && (draft->nt != matrices->nt || draft->slots != matrices->slots ||
                         count * set->count != draft->room))
        status = rf_fail(err, "%s: changed while it was read; try again", path);
    draft->nt = matrices->nt;
    draft->slots = matrices->slots;
    for (size_t q = 0; status == RF_OK && q < count; q++)
        add_dispersed(draft, rf_word(matrices, q), set);
    rf_codebook_free(matrices);
    return status;
}

static rf_status construct_stsk(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    rf_points set;
    RF_TRY(rf_read_constellation_or(spec, RF_PSK, &set, err));
    return (rf_spec_text(spec, "file") ? add_from_file : add_algebraic)(spec, draft, &set, err);
}

static rf_status construct_given(const rf_spec *spec, rf_draft *draft, rf_error *err)
{
    static const rf_points one = {1, {1}};
    return add_from_file(spec, draft, &one, err);
}

const rf_scheme rf_stsk = {
    .name = "stsk",
    .keys = "nt|m|mod|q|file|var",
    .example = "stsk:nt=4:m=4",
    .summary = "one symbol times one of q dispersion matrices, which may be your own",
    .fewest_antennas = 2,
    .most_antennas = MOST,
    .no_start = true,
    .construct = construct_stsk,
};

const rf_scheme rf_diff_stsk = {
    .name = "diff-stsk",
    .keys = "nt|m|mod|q|file|var",
    .example = "diff-stsk:nt=2:m=2",
    .summary = "the same codewords as stsk, sent differentially",
    .fewest_antennas = 2,
    .most_antennas = MOST,
    .no_start = true,
    .signalling = RF_DIFFERENTIAL,
    .construct = construct_stsk,
};

const rf_scheme rf_differential = {
    .name = "differential",
    .keys = "nt|file|var",
    .example = "differential:file=unitary.npy",
    .summary = "your own unitary codewords, sent differentially",
    .no_start = true,
    .signalling = RF_DIFFERENTIAL,
    .construct = construct_given,
};
