#include "analysis/report/html.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/io/input.h"
#include "common/io/text.h"

static const char style[] =
    "body{font:15px/1.5 system-ui,sans-serif;color:#1c2128;background:#fff;max-width:54rem;"
    "margin:2rem auto;padding:0 1rem;overflow-wrap:break-word}\n"
    "h1{font-size:1.5rem;margin-bottom:.2rem}\n"
    "h2{font-size:1.15rem;margin-top:2.2rem;border-bottom:1px solid #d5dae0}\n"
    "code,pre{font:.88em ui-monospace,monospace}\n"
    "pre{background:#f4f6f8;padding:.6rem;margin:.3rem 0;white-space:pre-wrap}\n"
    "table{border-collapse:collapse;margin:.8rem 0;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:.15rem .7rem;border-bottom:1px solid #e4e8ec;text-align:right}\n"
    ".scroll td{white-space:nowrap}\n"
    "#ladder{font-size:.9em;white-space:nowrap}#ladder tr>:nth-child(2n+3){padding-left:0}\n"
    "th{font-weight:600;vertical-align:bottom}\n"
    "tr>:first-child{text-align:left;padding-left:0}\n"
    ".side{display:flex;flex-wrap:wrap;gap:0 2.5rem;align-items:flex-start}\n"
    ".scroll{overflow-x:auto}\n"
    ".figures{display:flex;flex-wrap:wrap;justify-content:center;align-items:flex-start}\n"
    "img{max-width:100%;zoom:1.24}\n"
    ".answer,.caution{padding:.5rem 1rem;margin:1rem 0;border-left:4px solid}\n"
    ".answer{background:#eef6fb;border-color:#0072b2}\n"
    ".caution{background:#fdf6e7;border-color:#e69f00}\n"
    ".answer p,.answer ul,.caution p{margin:.4rem 0}\n"
    ".note,summary,small{color:#57606a}\n"
    "summary{cursor:pointer;font-size:.9rem}\n"
    "@media print{h2{break-after:avoid}img,table{break-inside:avoid}img{zoom:1}}\n";

void rf_html_begin(rf_output *out, const char *subject)
{
    rf_output_print(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                         "<meta name=\"viewport\" content=\"width=device-width\">\n<title>");
    rf_html_text(out, subject);
    rf_output_print(
        out, ": measured against modelled</title>\n<style>\n%s</style>\n</head>\n<body>\n", style);
}

void rf_html_end(rf_output *out)
{
    rf_output_print(out, "</body>\n</html>\n");
}

void rf_html_text(rf_output *out, const char *text)
{
    static const char special[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    while (*text) {
        const size_t length = rf_utf8_length(text);
        const char *found = strchr(special, *text);
        const bool is_control = (unsigned char)*text < ' ' && *text != '\n' && *text != '\t';
        if (found || length == 0 || is_control)
            rf_output_print(out, "%s", found ? entities[found - special] : "\uFFFD");
        else
            rf_output_print(out, "%.*s", (int)length, text);
        text += length ? length : 1;
    }
}

void rf_html_code(rf_output *out, const char *text)
{
    rf_output_print(out, "<code>");
    rf_html_text(out, text);
    rf_output_print(out, "</code>");
}

void rf_html_number(rf_output *out, const char *format, double value)
{
    char text[400] = "&ndash;";
    if (isfinite(value))
        snprintf(text, sizeof text, format, value);
    rf_output_print(out, "<td>%s</td>", text);
}

static rf_status write_base64(rf_output *out, rf_input *in, rf_error *err)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t got = 3; got == 3;) {
        uint8_t bytes[3] = {0};
        RF_TRY(rf_input_read(in, bytes, sizeof bytes, &got, err));
        const uint32_t bits = (uint32_t)bytes[0] << 16 | (uint32_t)bytes[1] << 8 | bytes[2];
        char group[4] = {'=', '=', '=', '='};
        for (size_t i = 0; i <= got; i++)
            group[i] = digits[bits >> (18 - 6 * i) & 63];
        RF_TRY(rf_output_write(out, group, got ? sizeof group : 0, err));
    }
    return RF_OK;
}

rf_status rf_html_figure(rf_output *out, const char *path, const char *description, rf_error *err)
{
    rf_input *in = rf_input_open(path, err);
    if (!in)
        return err->status;
    rf_output_print(out, "<img alt=\"");
    rf_html_text(out, description);
    rf_output_print(out, "\" src=\"data:image/svg+xml;base64,");
    const rf_status status = write_base64(out, in, err);
    rf_output_print(out, "\">\n");
    rf_input_close(in);
    return status;
}

void rf_html_commands(rf_output *out, const char *heading, const char *first,
                      const json_t *commands)
{
    if (json_array_size(commands) == 0)
        return;
    rf_output_print(out, "<details><summary>%s</summary>%s", heading, first);
    for (size_t i = 0; i < json_array_size(commands); i++) {
        const char *command = json_string_value(json_array_get(commands, i));
        rf_html_text(out, command ? command : "");
        rf_output_print(out, "\n");
    }
    rf_output_print(out, "</pre></details>\n");
}
