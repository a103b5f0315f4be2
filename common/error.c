#include "common/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* File names and file contents end up in messages, which must stay one harmless line. */
static void format_line(char *line, size_t size, const char *format, va_list arguments)
{
    vsnprintf(line, size, format, arguments);
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = *c == '\n' || *c == '\t' ? ' ' : '?';
}

#define FORMAT_LINE(line, format)                                                                  \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    format_line(line, sizeof(line), format, arguments);                                            \
    va_end(arguments)

void rf_set_error(rf_error *err, rf_status status, const char *format, ...)
{
    char line[sizeof err->text]; /* the arguments may point into err->text */
    FORMAT_LINE(line, format);
    memcpy(err->text, line, strlen(line) + 1);
    err->status = status;
}

rf_status rf_blame(rf_error *err, const char *format, ...)
{
    char context[sizeof err->text / 2];
    FORMAT_LINE(context, format);
    rf_set_error(err, err->status, "%s: %s", context, err->text);
    return err->status;
}

void rf_say(const rf_error *err, const char *format, ...)
{
    char line[2 * sizeof err->text];
    FORMAT_LINE(line, format);
    if (err->say)
        err->say(line);
}

bool rf_progress(const rf_error *err, const char *format, ...)
{
    char line[256];
    FORMAT_LINE(line, format);
    return !err->progress || err->progress(line);
}

void rf_warn(rf_error *err, const char *format, ...)
{
    char line[sizeof err->text];
    FORMAT_LINE(line, format);
    err->warnings++;
    rf_say(err, RF_WARNING_MARK "%s", line);
}

void rf_note(const rf_error *err, const char *format, ...)
{
    char line[sizeof err->text];
    FORMAT_LINE(line, format);
    rf_say(err, RF_NOTE_MARK "%s", line);
}
