/* What all scheme strings share: the name, nt, the limits and bits=N. */
#include <math.h>
#include <stdio.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "replay/codebooks/adopt.h"
#include "replay/codebooks/file.h"
#include "replay/schemes/parts/draft.h"

typedef struct {
    const rf_scheme *scheme;
    rf_spec spec;
    size_t nt, slots;
    size_t whole, kept; /* codewords before and after bits=N */
} plan;

static rf_status refuse_name(const char *text, rf_error *err)
{
    char names[512];
    size_t used = 0;
    for (const rf_scheme *const *scheme = rf_schemes; *scheme && used < sizeof names; scheme++)
        used += (size_t)snprintf(names + used, sizeof names - used, "%s%s", used ? ", " : "",
                                 (*scheme)->name);
    return rf_misuse(err, "%.200s: unknown scheme, and no such file; the schemes are %s", text,
                     names);
}

static rf_status read_antennas(plan *p, rf_error *err)
{
    const rf_scheme *scheme = p->scheme;
    const bool precoded = scheme->signalling == RF_PRECODED;
    const char *key = precoded ? "nr" : "nt";
    if (!rf_scheme_follows_channel(scheme, p->spec.text))
        return RF_OK;
    if (!p->nt && !rf_spec_text(&p->spec, key))
        return rf_misuse(err, "%s: needs %s, the number of %s antennas, as in %s", p->spec.text,
                         key, precoded ? "receive" : "transmit", scheme->example);
    if (scheme->doubling)
        return rf_read_doubling(&p->spec, "nt", scheme->fewest_antennas, scheme->most_antennas, 2,
                                &p->nt, err);
    RF_TRY(
        rf_spec_size(&p->spec, key, scheme->fewest_antennas, scheme->most_antennas, &p->nt, err));
    if (p->nt < scheme->fewest_antennas || p->nt > scheme->most_antennas)
        return rf_misuse(err, "%s: nt must be from %zu to %zu, not %zu", p->spec.text,
                         scheme->fewest_antennas, scheme->most_antennas, p->nt);
    return RF_OK;
}

static rf_status count_words(plan *p, rf_error *err)
{
    rf_draft draft = {.nt = p->nt, .slots = 1};
    RF_TRY(p->scheme->construct(&p->spec, &draft, err));
    p->nt = draft.nt;
    p->slots = draft.slots;
    RF_TRY(rf_spec_size(&p->spec, "nt", 1, RF_MAX_ANTENNAS, &p->nt, err));
    if (p->nt != draft.nt)
        return rf_misuse(err, "%s: has %zu transmit antenna%s; leave out nt", p->spec.text,
                         draft.nt, draft.nt == 1 ? "" : "s");
    if (p->slots * p->nt > RF_MAX_WORD_LENGTH)
        return rf_misuse(err,
                         "%s: has %zu slots on %zu antennas, and their product is limited to %d",
                         p->spec.text, p->slots, p->nt, RF_MAX_WORD_LENGTH);
    if (!rf_draft_fits(&draft))
        return rf_misuse(err, "%s: passes the limit of %zu codewords on %zu %s; lower m or %s",
                         p->spec.text, rf_draft_limit(&draft), p->nt > 1 ? p->nt : p->slots,
                         p->nt > 1 ? "antennas" : "slots", p->nt > 1 ? "nt" : "k");
    if (draft.count < 2)
        return rf_misuse(err, "%s: has one codeword, which carries no bits; try %s", p->spec.text,
                         p->scheme->example);
    size_t bits = 0;
    RF_TRY(rf_spec_size(&p->spec, "bits", 1, rf_floor_log2(draft.count), &bits, err));
    p->whole = draft.count;
    p->kept = bits ? (size_t)1 << bits : draft.count;
    return RF_OK;
}

static rf_status make_plan(const char *text, size_t nt, plan *p, rf_error *err)
{
    p->scheme = rf_scheme_find(text);
    p->nt = nt;
    if (!p->scheme)
        return refuse_name(text, err);
    RF_TRY(rf_spec_parse(text, &p->spec, err));
    RF_TRY(rf_spec_allow(&p->spec, p->scheme->keys, err));
    RF_TRY(read_antennas(p, err));
    return count_words(p, err);
}

static int by_index(const void *a, const void *b)
{
    const size_t x = ((const rf_ranked *)a)->index, y = ((const rf_ranked *)b)->index;
    return (x > y) - (x < y);
}

/* The survivors keep their order. */
static rf_status keep_least_energy(rf_draft *draft, size_t kept, rf_error *err)
{
    const size_t length = draft->slots * draft->nt;
    rf_ranked *words = rf_alloc(draft->count, sizeof *words, err);
    if (!words)
        return RF_FAILED;
    for (size_t i = 0; i < draft->count; i++)
        words[i] = (rf_ranked){.energy = rf_energy(draft->words + i * length, length), .index = i};
    rf_rank(words, draft->count);
    qsort(words, kept, sizeof *words, by_index);
    for (size_t i = 0; i < kept; i++)
        for (size_t t = 0; t < length; t++)
            draft->words[i * length + t] = draft->words[words[i].index * length + t];
    draft->count = kept;
    free(words);
    return RF_OK;
}

static rf_status write_words(const plan *p, rf_draft *draft, rf_error *err)
{
    draft->words = rf_alloc(p->whole * p->slots * p->nt, sizeof *draft->words, err);
    if (!draft->words)
        return RF_FAILED;
    RF_TRY(p->scheme->construct(&p->spec, draft, err));
    return p->kept < p->whole ? keep_least_energy(draft, p->kept, err) : RF_OK;
}

/* Otherwise the running product of the codewords would grow or fade. */
static rf_status require_unitary(const rf_codebook *book, rf_error *err)
{
    static const double SINGLE_PRECISION = 1e-6; /* in which a file may hold them */
    const size_t n = book->nt;
    if (book->slots != n)
        return rf_fail(err,
                       "%s: its codewords have %zu slots on %zu antennas, but differential ones "
                       "must be square and unitary",
                       book->name, book->slots, n);
    for (size_t label = 0; label < book->count; label++) {
        const double complex *x = rf_word(book, label);
        double off = 0;
        for (size_t a = 0; a < n; a++)
            for (size_t b = 0; b < n; b++)
                off = fmax(off, cabs(rf_inner(n, x + a * n, x + b * n) - (a == b)));
        if (off <= SINGLE_PRECISION * (double)n)
            continue;
        const bool from_file = rf_scheme_reads_file(book->name);
        rf_set_error(err, from_file ? RF_FAILED : RF_USAGE,
                     "%s: codeword %zu (counted from 0) is not unitary, as a differential scheme "
                     "needs, by %.1g; %s",
                     book->name, label, off,
                     !from_file   ? "use mod=psk"
                     : off < 0.01 ? "if its values are rounded, give them to seven digits"
                                  : "give matrices with orthogonal rows, all of one energy");
        return err->status;
    }
    return RF_OK;
}

rf_codebook *rf_scheme_build(const char *text, size_t nt, rf_error *err)
{
    plan p = {0};
    if (make_plan(text, nt, &p, err) != RF_OK)
        return NULL;
    rf_draft draft = {.nt = p.nt, .slots = p.slots, .room = p.whole};
    if (write_words(&p, &draft, err) != RF_OK) {
        free(draft.words);
        return NULL;
    }
    rf_codebook *book =
        rf_codebook_adopt(text, draft.count, draft.slots, draft.nt, draft.words, err);
    if (!book)
        return NULL;
    book->scheme = p.scheme->name;
    book->signalling = p.scheme->signalling;
    book->layout = p.scheme->layout;
    if ((book->signalling == RF_DIFFERENTIAL && require_unitary(book, err) != RF_OK) ||
        (p.scheme->add_memory && p.scheme->add_memory(&p.spec, book, err) != RF_OK)) {
        rf_codebook_free(book);
        return NULL;
    }
    if (draft.read)
        rf_codebook_tell_doubts(book, draft.read, err);
    return book;
}

rf_status rf_scheme_size(const char *text, size_t nt, size_t *count, rf_error *err)
{
    plan p = {0};
    RF_TRY(make_plan(text, nt, &p, err));
    *count = p.kept;
    return RF_OK;
}
