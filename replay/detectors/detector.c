#include "replay/detectors/detector.h"

#include <stdio.h>
#include <string.h>

#include "common/math/random.h"
#include "common/spec.h"

extern const rf_detector_kind rf_zf, rf_mmse, rf_mmse_sic, rf_k_best, rf_mrc;

static const rf_detector_kind ml = {.name = "ml", .needs = RF_ANY_WORDS};

static const rf_detector_kind *const kinds[] = {&ml,          &rf_zf,     &rf_mmse,
                                                &rf_mmse_sic, &rf_k_best, &rf_mrc};

static rf_status parse(const char *text, rf_detector *d, rf_error *err)
{
    rf_spec spec;
    RF_TRY(rf_spec_parse(text, &spec, err));
    for (size_t i = 0; i < RF_LENGTH(kinds); i++)
        if (strcmp(spec.name, kinds[i]->name) == 0)
            d->kind = kinds[i];
    if (!d->kind || spec.count != d->kind->has_survivors ||
        (spec.count && !rf_spec_text(&spec, "k")))
        return rf_misuse(err, "--detector: '%.100s' is unknown; give " RF_DETECTOR_HELP, text);
    RF_TRY(rf_spec_size(&spec, "k", 1, RF_MAX_SURVIVORS, &d->survivors, err));
    snprintf(d->name, sizeof d->name, d->survivors ? "%s:k=%zu" : "%s", d->kind->name,
             d->survivors);
    return RF_OK;
}

const rf_detector_kind *rf_detector_kind_of(const char *text, rf_error *err)
{
    rf_detector parsed = {0};
    return parse(text, &parsed, err) == RF_OK ? parsed.kind : NULL;
}

rf_status rf_detector_name(const char *text, char name[static RF_DETECTOR_NAME_BYTES],
                           rf_error *err)
{
    rf_detector parsed = {0};
    RF_TRY(parse(text, &parsed, err));
    memcpy(name, parsed.name, sizeof parsed.name);
    return RF_OK;
}

/* NULL if it suits. */
static const char *objection(const rf_detector_kind *kind, const rf_detector *d)
{
    if (kind->needs == RF_STREAMS && !d->alphabets.streams)
        return "needs words of one slot in which every antenna sends a symbol of its own";
    if (kind->needs == RF_ONE_ANTENNA && !d->alphabets.one_antenna)
        return "needs words of one slot that each use one antenna";
    if (kind->needs == RF_ONE_ANTENNA && d->nr == 1 && d->nt > 1)
        return "cannot tell the antennas apart with one receive antenna";
    if (kind->needs_tall && d->nr < d->nt)
        return "needs as many receive antennas as there are streams";
    return NULL;
}

static rf_status refuse(const rf_detector *d, const rf_codebook *book, rf_error *err)
{
    char suitable[128] = "";
    for (size_t i = 0, used = 0; i < RF_LENGTH(kinds); i++)
        if (!objection(kinds[i], d))
            used += (size_t)snprintf(suitable + used, sizeof suitable - used, "%s%s%s",
                                     used ? ", " : "", kinds[i]->name,
                                     kinds[i]->has_survivors ? ":k=K" : "");
    return rf_misuse(err, "%s: --detector %s %s; those that suit it here are: %s", book->name,
                     d->name, objection(d->kind, d), suitable);
}

/* Each value that is sent meets a column of H, and each word has a distance in each slot. */
static double products_of_full_search(const rf_codebook *book, size_t nr)
{
    size_t sent = 0;
    for (size_t i = 0; i < book->count * rf_word_length(book); i++)
        sent += book->words[i] != 0;
    return (double)(nr * (4 * sent + 2 * book->count * book->slots));
}

static double products_of_one_decision(const rf_detector *d)
{
    float complex h[RF_MAX_LINKS];
    rf_random_normals(RF_DEFAULT_SEED, RF_DRAW_CHANNEL, 0, d->nr * d->nt, h);
    rf_plain_trial trial = {d, h, (const double complex[RF_MAX_ANTENNAS]){1}, .n0 = 1};
    d->kind->decide(&trial);
    return (double)trial.products;
}

static rf_status equip(rf_detector *d, const rf_codebook *book, rf_cpu cpu, rf_error *err)
{
    if (!d->kind->decide) {
        d->operations = products_of_full_search(book, d->nr);
        return RF_OK;
    }
    RF_TRY(rf_alphabets_find(book, &d->alphabets, err));
    if (objection(d->kind, d))
        return refuse(d, book, err);
    d->kernel = d->kind->kernel_for(cpu);
    d->operations = products_of_one_decision(d);
    return RF_OK;
}

rf_detector *rf_detector_create(const char *text, const rf_codebook *book, size_t nr, rf_cpu cpu,
                                rf_error *err)
{
    rf_detector *d = rf_alloc(1, sizeof *d, err);
    if (!d)
        return NULL;
    d->nr = nr;
    d->nt = book->nt;
    if (parse(text, d, err) == RF_OK && equip(d, book, cpu, err) == RF_OK)
        return d;
    rf_detector_free(d);
    return NULL;
}

rf_status rf_detector_soften(rf_detector *d, const rf_codebook *book, rf_cpu cpu, rf_error *err)
{
    if (d->kernel && !d->kind->equalize)
        return rf_misuse(err, "--detector %s gives no soft bits; use ml, or for streams mmse or zf",
                         d->name);
    d->equalizer = d->kernel ? d->kind->equalizer_for(cpu) : NULL;
    return (d->soft = rf_soft_plan_create(book, d->kernel != NULL, err)) ? RF_OK : RF_FAILED;
}

void rf_detector_free(rf_detector *detector)
{
    if (!detector)
        return;
    rf_arena_free(&detector->alphabets.memory);
    rf_soft_plan_free(detector->soft);
    free(detector);
}
