/* Every string of a given rate. Candidates are spelt out key by key, and the schemes themselves
 * say which of them exist. */
#include <stdio.h>
#include <string.h>

#include "common/memory.h"
#include "replay/schemes/parts/constellation.h"
#include "replay/schemes/scheme.h"

enum { TEXT_BYTES = 160 };

typedef struct {
    const rf_scheme *scheme;
    size_t nt;
    unsigned bits;
    bool cut;
    rf_scheme_visitor *visit;
    void *context;
    rf_error *err;
    char text[TEXT_BYTES];
} walk;

/* Replaces what follows the first `length` characters, and returns the new length. */
#define EXTEND(w, length, ...)                                                                     \
    ((length) + (size_t)snprintf((w)->text + (length), TEXT_BYTES - (length), __VA_ARGS__))

static rf_status offer(walk *w, size_t length)
{
    const size_t wanted = (size_t)1 << w->bits;
    size_t count;
    rf_error impossible = {0};
    w->text[length] = '\0';
    if (rf_scheme_size(w->text, 0, &count, &impossible) != RF_OK || count < wanted ||
        count > (w->cut ? 4 : 1) * wanted)
        return RF_OK;
    if (count > wanted)
        snprintf(w->text + length, TEXT_BYTES - length, ":bits=%u", w->bits);
    return w->visit(w->context, w->text, w->err);
}

static rf_status each_variant(walk *w, size_t length)
{
    const char *variant = w->scheme->variants;
    if (!variant)
        return offer(w, length);
    for (;; variant++) {
        const size_t size = strcspn(variant, "|");
        RF_TRY(offer(w, size ? EXTEND(w, length, ":%.*s", (int)size, variant) : length));
        variant += size;
        if (!*variant)
            return RF_OK;
    }
}

static rf_status each_constellation(walk *w, size_t length)
{
    static const char *const fields[] = {"12:mod=gaussian", "16:mod=gaussian", "6:mod=eisenstein",
                                         "12:mod=eisenstein", "18:mod=eisenstein"};
    if (!strstr(w->scheme->example, ":m="))
        return each_variant(w, length);
    for (size_t m = 2; m <= RF_MAX_CONSTELLATION && m <= (size_t)4 << w->bits; m *= 2) {
        RF_TRY(each_variant(w, EXTEND(w, length, ":m=%zu", m)));
        RF_TRY(each_variant(w, EXTEND(w, length, ":m=%zu:mod=cross", m)));
        if (m > 4) /* smaller ones are QAM, turned */
            RF_TRY(each_variant(w, EXTEND(w, length, ":m=%zu:mod=psk", m)));
    }
    for (size_t i = 0; i < RF_LENGTH(fields); i++)
        RF_TRY(each_variant(w, EXTEND(w, length, ":m=%s", fields[i])));
    return RF_OK;
}

static rf_status each_active_count(walk *w, size_t length)
{
    if (!strstr(w->scheme->example, ":active="))
        return each_constellation(w, length);
    for (size_t active = 2; active <= w->nt; active++)
        RF_TRY(each_constellation(w, EXTEND(w, length, ":active=%zu", active)));
    return RF_OK;
}

rf_status rf_schemes_of_rate(size_t nt, unsigned bits, bool cut, rf_scheme_visitor *visit,
                             void *context, rf_error *err)
{
    walk w = {.nt = nt, .bits = bits, .cut = cut, .visit = visit, .context = context, .err = err};
    for (size_t i = 0; rf_schemes[i]; i++) {
        w.scheme = rf_schemes[i];
        if (!w.scheme->no_start)
            RF_TRY(each_active_count(&w, EXTEND(&w, 0, "%s:nt=%zu", w.scheme->name, nt)));
    }
    return RF_OK;
}
