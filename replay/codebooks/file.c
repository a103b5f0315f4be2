#include "replay/codebooks/file.h"

#include "common/memory.h"
#include "replay/codebooks/adopt.h"

typedef struct {
    size_t count, slots, nt;
} shape;

static shape shape_of(const rf_array_info *info)
{
    /* MATLAB has no plain vectors, and one row can only be the points of one antenna. */
    const size_t count = info->rank == 2 && info->shape[0] == 1 ? info->shape[1] : info->shape[0];
    const size_t slots = info->rank == 3 ? info->shape[1] : 1;
    return (shape){count, slots, info->count / count / slots};
}

/* Codewords mostly outnumber slots and antennas, and MATLAB's habit is to put them last. */
static bool codewords_seem_misplaced(shape s)
{
    return s.count < RF_MAX(s.slots, s.nt);
}

#define MISPLACED_BLOCKS                                                                           \
    "%s: is read as %zu codewords of %zu slots on %zu antennas%s; if its codewords are not its "   \
    "first axis, permute it to [codeword, slot, tx]"

static bool is_symmetric(const rf_codebook *book)
{
    const size_t n = book->nt;
    for (size_t label = 0; label < book->count; label++)
        for (size_t i = 0; i < n * n; i++)
            if (rf_word(book, label)[i] != rf_word(book, label)[i % n * n + i / n])
                return false;
    return true;
}

void rf_codebook_tell_doubts(const rf_codebook *book, size_t count, rf_error *err)
{
    const shape s = {count, book->slots, book->nt};
    if (codewords_seem_misplaced(s) && s.slots == 1)
        rf_warn(err,
                "%s: is read as %zu codewords for %zu antennas; if its codewords are its columns, "
                "transpose it",
                book->name, s.count, s.nt);
    else if (codewords_seem_misplaced(s))
        rf_warn(err, MISPLACED_BLOCKS, book->name, s.count, s.slots, s.nt, "");
    else if (s.slots == s.nt && !is_symmetric(book))
        rf_note(err,
                "%s: its square codewords are read as [slot, tx]; if their rows are antennas, as "
                "in many papers, swap the last two axes",
                book->name);
}

static rf_codebook *read_words(const char *name, rf_array *array, shape s, rf_error *err)
{
    const size_t values = s.count * s.slots * s.nt;
    if (rf_codebook_check_size(name, s.count, s.slots, s.nt, err) != RF_OK) {
        if (s.slots > 1 && codewords_seem_misplaced(s))
            rf_set_error(err, RF_FAILED, MISPLACED_BLOCKS, name, s.count, s.slots, s.nt,
                         ", which is beyond the limits");
        return NULL;
    }
    double complex *words = rf_alloc(values, sizeof *words, err);
    if (!words || rf_array_read(array, 0, values, words, err) != RF_OK) {
        free(words);
        return NULL;
    }
    return rf_codebook_adopt(name, s.count, s.slots, s.nt, words, err);
}

static rf_codebook *read_array(const char *name, rf_array *array, rf_error *err)
{
    const rf_array_info *info = rf_array_about(array);
    if (info->rank < 1 || info->rank > 3 || info->count == 0) {
        rf_set_error(err, RF_FAILED,
                     "%s: has %zu axes and %llu values, but a codebook is [codeword, tx] or "
                     "[codeword, slot, tx]",
                     name, info->rank, (unsigned long long)info->count);
        return NULL;
    }
    return read_words(name, array, shape_of(info), err);
}

rf_codebook *rf_codebook_read(const char *path, const char *variable, const char *option,
                              rf_error *err)
{
    rf_input *in = rf_input_open(path, err);
    rf_array *array = in ? rf_array_open_by(in, variable, option, err) : NULL;
    rf_codebook *book = array ? read_array(path, array, err) : NULL;
    rf_array_close(array);
    rf_input_close(in);
    return book;
}

rf_status rf_codebook_save(const rf_codebook *book, const char *path, rf_array_format format,
                           rf_error *err)
{
    const bool blocks = book->slots > 1;
    RF_TRY(rf_codebook_require_memoryless(book, err));
    if (blocks && format == RF_ARRAY_CSV)
        return rf_misuse(err, "%s: CSV cannot hold [codeword, slot, tx]; save it as .npy or .mat",
                         path);
    if (book->signalling == RF_DIFFERENTIAL)
        rf_note(err,
                "%s holds the codewords alone; send them differentially as differential:file=%s",
                path, path);
    if (book->signalling == RF_PRECODED)
        rf_note(err, "%s holds the codewords alone, and so is sent without a precoder", path);
    if (book->layout != RF_SLOTS_IN_TIME)
        rf_note(err, "%s holds the codewords alone; put its slots on subcarriers with --slots",
                path);
    const rf_array_layout layout = {
        .format = format,
        .element = RF_COMPLEX128,
        .rank = blocks ? 3 : 2,
        .shape = {book->count, blocks ? book->slots : book->nt, book->nt},
        .variable = "x"};
    rf_array_writer *writer = rf_array_create(path, &layout, err);
    if (!writer)
        return err->status;
    return rf_array_finish(writer, rf_array_append(writer, book->words, book->count, err), err);
}
