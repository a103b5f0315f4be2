/* From what the user typed to a codebook. */
#include <string.h>
#include <unistd.h>

#include "replay/codebooks/file.h"
#include "replay/schemes/scheme.h"

/* A mistyped scheme deserves the list of schemes, and a mistyped path the system's complaint. */
static bool names_a_file(const char *text)
{
    if (rf_scheme_find(text))
        return false;
    if (strcmp(text, "-") == 0 || access(text, F_OK) == 0)
        return true;
    const char mark = text[strcspn(text, "./:")];
    return mark == '.' || mark == '/';
}

bool rf_codebook_needs_nt(const char *text)
{
    const rf_scheme *scheme = rf_scheme_find(text);
    return scheme && rf_scheme_follows_channel(scheme, text) && !strstr(text, ":nt=") &&
           !strstr(text, ":nr=");
}

rf_codebook *rf_codebook_open(const char *text, size_t nt, rf_error *err)
{
    return rf_codebook_open_variable(text, nt, NULL, err);
}

rf_codebook *rf_codebook_open_variable(const char *text, size_t nt, const char *variable,
                                       rf_error *err)
{
    rf_codebook *book = names_a_file(text) ? rf_codebook_read(text, variable, "--var", err)
                                           : rf_scheme_build(text, nt, err);
    if (book && !book->scheme)
        rf_codebook_tell_doubts(book, book->count, err);
    return book;
}
