#include "capture/iq/headerless/blue.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "capture/iq/formats/encoding.h"
#include "common/bytes.h"
#include "common/io/foreign/signatures.h"

enum { DETACHED_AT = 12, START_AT = 32, SIZE_AT = 40, FORMAT_AT = 52, STEP_AT = 264, HEAD = 512 };
#define IS_BLUE "%s: is a MIDAS Blue file, "

static double real_at(const uint8_t *head, size_t at)
{
    const uint64_t bits = head[4] == 'I' ? rf_get_be(head + at, 8) : rf_get_le(head + at, 8);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* As --format names it. False for real data, and for a type that has no such name. */
static bool name_type(const uint8_t *head, char *name, size_t size)
{
    static const char letters[] = {'B', 'I', 'L', 'F', 'D'};
    static const char *const types[] = {"sc8", "sc16", "sc32", "cf32", "cf64"};
    const char *letter = memchr(letters, head[FORMAT_AT + 1], sizeof letters);
    if (!letter || head[FORMAT_AT] != 'C')
        return false;
    snprintf(name, size, "%s%s", types[letter - letters],
             head[8] == 'I' && letter > letters ? "_be" : "");
    return true;
}

static bool is_type(const char *given, const char *type)
{
    rf_encoding a, b;
    return given && rf_encoding_parse(given, &a) && rf_encoding_parse(type, &b) &&
           rf_encoding_equal(a, b);
}

rf_status rf_blue_check(const rf_iq_source *source, uint64_t *bytes, rf_error *err)
{
    const char *name = rf_input_name(source->in);
    const uint8_t *head;
    size_t got;
    if (!rf_blue_follows(source->in))
        return RF_OK;
    RF_TRY(rf_input_peek(source->in, HEAD, &head, &got, err));
    const double start = got < HEAD ? NAN : real_at(head, START_AT);
    const double size = got < HEAD ? NAN : real_at(head, SIZE_AT);
    if (!(start >= 0 && start <= 0x1p53 && size >= 0 && size <= 0x1p53))
        return rf_fail(err, IS_BLUE "but its header is cut or damaged; copy it again", name);
    char type[16], rate[48] = "";
    if (!name_type(head, type, sizeof type))
        return rf_fail(err,
                       IS_BLUE "whose %.0f bytes from byte %.0f on are no IQ of 8 to 32 bits or "
                               "floating point; save them as a complex .npy",
                       name, size, start);
    const double step = real_at(head, STEP_AT);
    if (step >= 1e-12 && step <= 1)
        snprintf(rate, sizeof rate, " --rate %.12g", 1 / step);
    if (rf_get_le(head + DETACHED_AT, 4))
        return rf_fail(err,
                       IS_BLUE "whose samples are in a file of their own, usually NAME.det; read "
                               "that with --format %s --offset %.0f%s",
                       name, type, start, rate);
    if (source->options->offset != (uint64_t)start || !is_type(source->options->format, type))
        return rf_fail(err,
                       IS_BLUE "which is read as headerless IQ; give --format %s --offset %.0f%s",
                       name, type, start, rate);
    *bytes = (uint64_t)size;
    return RF_OK;
}
