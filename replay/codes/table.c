#include "replay/codes/table.h"

#include <string.h>
#include <unistd.h>

extern const rf_code_kind rf_nr_code, rf_wifi_code, rf_tcsm_code, rf_alist_code;

static const rf_code_kind *const named[] = {&rf_nr_code, &rf_wifi_code, &rf_tcsm_code};

static const rf_code_kind *kind_named(const char *text)
{
    const size_t length = strcspn(text, ":");
    for (size_t i = 0; i < RF_LENGTH(named); i++)
        if (strlen(named[i]->name) == length && memcmp(named[i]->name, text, length) == 0)
            return named[i];
    return NULL;
}

rf_code *rf_code_of_spec(const rf_spec *spec, const char *path, rf_error *err)
{
    rf_code *code = rf_alloc(1, sizeof *code, err);
    if (!code)
        return NULL;
    code->kind = path ? &rf_alist_code : kind_named(spec->name);
    code->users = 1;
    if (code->kind->build(spec, path, code, err) == RF_OK)
        return code;
    rf_code_release(code);
    return NULL;
}

/* A path may hold colons too, so keys come off its end until it names a file. */
static void cut_keys(char *path)
{
    for (char *colon; access(path, F_OK) != 0 && (colon = strrchr(path, ':')); *colon = '\0')
        if (!strchr(colon, '=') || strchr(colon, '/'))
            return;
}

static rf_status parse(const char *text, char *path, rf_spec *spec, rf_error *err)
{
    if (!path) {
        RF_TRY(rf_spec_parse(text, spec, err));
        return rf_spec_allow(spec, kind_named(text)->keys, err);
    }
    cut_keys(path);
    if (access(path, F_OK) != 0 && !strpbrk(path, "./"))
        return rf_misuse(err, "--code: '%.100s' is unknown; give " RF_CODE_HELP, text);
    RF_TRY(rf_spec_parse(text + strlen(path), spec, err));
    spec->text = text;
    spec->name = rf_alist_code.name;
    return rf_spec_allow(spec, rf_alist_code.keys, err);
}

rf_code *rf_code_open(const char *text, rf_error *err)
{
    char *path = NULL;
    if (!kind_named(text) && !(path = rf_format(err, "%s", text)))
        return NULL;
    rf_spec spec;
    rf_code *code =
        parse(text, path, &spec, err) == RF_OK ? rf_code_of_spec(&spec, path, err) : NULL;
    free(path);
    return code;
}

rf_status rf_code_attach(rf_code *code, rf_codebook *book, rf_error *err)
{
    if (book->coded)
        return rf_misuse(err, "%s: has a code of its own; run it without --code", book->name);
    RF_TRY(code->kind->frame(code, book, err));
    book->coded = code;
    code->users++;
    return RF_OK;
}
