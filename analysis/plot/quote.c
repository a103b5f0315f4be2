#include "analysis/plot/quote.h"

#include <ctype.h>
#include <string.h>

#include "common/io/text.h"

/* gnuplot substitutes `commands` and @macros before it reads escapes, and loses track of quotes
 * while it does. So whatever has a meaning there goes in as an octal escape. */
static bool needs_escape(unsigned char c, bool after_escape)
{
    /* An escape that starts with 0 would swallow the next digit. */
    return c < ' ' || c == 0x7f || strchr("\"'`@\\#$;", c) || (after_escape && isdigit(c));
}

/* Some terminals read the first two as the number of a character, even in plain text. The third may
 * not stand in XML, and gnuplot lets it through. */
static bool starts_markup(const char *text)
{
    return strncmp(text, "&#", 2) == 0 || strncmp(text, "\\U+", 3) == 0 ||
           strncmp(text, "]]>", 3) == 0;
}

/* 0 for what is no character in UTF-8, or none in XML. */
static size_t character_length(const char *text)
{
    const bool banned =
        strncmp(text, "\xef\xbf\xbe", 3) == 0 || strncmp(text, "\xef\xbf\xbf", 3) == 0;
    return banned ? 0 : rf_utf8_length(text);
}

void rf_gnuplot_quote(rf_output *out, const char *text, rf_quoting quoting)
{
    const bool is_path = quoting == RF_QUOTE_PATH;
    rf_output_print(out, "\"%s", is_path && *text != '/' ? "./" : "");
    bool escaped = false;
    for (size_t length; *text; text += length) {
        const unsigned char c = (unsigned char)*text;
        length = character_length(text);
        const bool is_control = !is_path && (c < ' ' || c == 0x7f);
        escaped = !is_control && (length == 0 ? is_path : needs_escape(c, escaped));
        if (escaped)
            rf_output_print(out, "\\%03o", c);
        else if (length == 0 || is_control)
            rf_output_print(out, "%s", is_control ? " " : "\uFFFD");
        else
            rf_output_print(out, "%.*s%s", (int)length, text,
                            c == '%' && quoting == RF_QUOTE_TIC ? "%" : "");
        if (!is_path && starts_markup(text))
            rf_output_print(out, "\u200B");
        length += length == 0;
    }
    rf_output_print(out, "\"");
}

static bool continues_character(char c)
{
    return ((unsigned char)c & 0xc0) == 0x80;
}

size_t rf_label_width(const char *text)
{
    size_t width = 0;
    for (; *text; text++)
        width += !continues_character(*text);
    return width;
}

static char *skip_characters(char *text, size_t count)
{
    for (; count > 0; count--)
        while (continues_character(*++text))
            continue;
    return text;
}

void rf_label_shorten(char *text, size_t width)
{
    const size_t full = rf_label_width(text), head = (width - 3) / 2;
    if (full <= width)
        return;
    char *cut = skip_characters(text, head);
    const char *tail = skip_characters(cut, full - width + 3);
    memset(cut, '.', 3);
    memmove(cut + 3, tail, strlen(tail) + 1);
}
