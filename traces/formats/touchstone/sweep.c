#include "traces/formats/touchstone/sweep.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "common/arrays/csv/cell_number.h"
#include "common/io/paths.h"
#include "common/io/text.h"
#include "common/memory.h"
#include "traces/subcarriers.h"

enum { MOST_PORTS = 1024, NOISE_WIDTH = 5, WORD_BYTES = 64 };
#define BLANKS " \t\f\x1a"

/* A part of a line, without its comment. */
typedef struct {
    const char *at, *end;
} span;

typedef struct {
    uint64_t line;
    size_t first, count; /* of the numbers */
} data_line;

typedef struct {
    rf_sweep_text *text;
    rf_sweep *sweep;
    data_line *lines;
    size_t line_count, line_capacity, count, capacity;
    size_t promised; /* points */
    bool has_options, has_keywords, in_data, in_information;
} parser;

static bool starts_with(span s, const char *word)
{
    return (size_t)(s.end - s.at) >= strlen(word) && !strncasecmp(s.at, word, strlen(word));
}

/* Returns where the next line starts. Files joined by cat may each have a byte-order mark. */
static char *cut_line(char *text, span *line)
{
    text += strncmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    line->at = text + strspn(text, BLANKS);
    line->end = line->at + strcspn(line->at, "!\r\n");
    char *end = text + strcspn(text, "\r\n");
    return end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
}

static bool next_word(span *s, char word[static WORD_BYTES])
{
    s->at += RF_MIN(strspn(s->at, BLANKS), (size_t)(s->end - s->at));
    const size_t length = strcspn(s->at, BLANKS "!\r\n"), kept = RF_MIN(length, WORD_BYTES - 1);
    memcpy(word, s->at, kept);
    word[kept] = '\0';
    s->at += length;
    return length > 0;
}

static bool to_number(const char *word, double *value)
{
    rf_cell_number number;
    if (!rf_parse_cell_number(word, &number) || number.has_imaginary)
        return false;
    *value = creal(number.value);
    return true;
}

/* The words of the option line, in the order in which take_options needs them. */
enum { UNITS = 5, FORMS = UNITS + 3, OPTION_S = FORMS, OPTION_R = OPTION_S + 5, OPTIONS };
static const char *const options[OPTIONS] = {"Hz", "kHz", "MHz", "GHz", "THz", "DB", "MA",
                                             "RI", "S",   "Y",   "Z",   "G",   "H",  "R"};

static int option_named(const char *word)
{
    int option = 0;
    while (option < OPTIONS && strcasecmp(word, options[option]) != 0)
        option++;
    return option;
}

size_t rf_touchstone_ports_named(const char *name)
{
    const char *extension = rf_path_extension(name);
    if (strncasecmp(extension, ".s", 2) != 0 || !isdigit((uint8_t)extension[2]))
        return 0;
    char *end;
    const unsigned long ports = strtoul(extension + 2, &end, 10);
    return ports <= MOST_PORTS && (!strcasecmp(end, "p") || !strcasecmp(end, "p.gz")) ? ports : 0;
}

/* A table's header may be a comment too, such as "# Hz dB" or "# h r". */
static bool is_option_line(span line, bool after_comments)
{
    char word[WORD_BYTES];
    double ohms;
    size_t units = 0, forms = 0, others = 0, numbers = 0;
    for (line.at++; next_word(&line, word);) {
        const int option = option_named(word);
        if (option == OPTIONS && !to_number(word, &ohms))
            return false;
        ++*(option < UNITS     ? &units
            : option < FORMS   ? &forms
            : option < OPTIONS ? &others
                               : &numbers);
    }
    return after_comments || (units > 0) + (forms > 0) + (others > 0) + (numbers > 0) >= 3;
}

bool rf_touchstone_follows(rf_input *in)
{
    char *text = rf_text_head(in, RF_PEEK_BYTES), *next = text;
    if (!text)
        return false;
    span line = {0};
    bool comments = false;
    for (; *next && line.at == line.end; comments |= line.at == line.end && *line.at == '!')
        next = cut_line(next, &line);
    const bool follows =
        line.at != line.end &&
        (rf_touchstone_ports_named(rf_input_name(in)) || starts_with(line, "[Version]") ||
         (*line.at == '#' && is_option_line(line, comments)));
    free(text);
    return follows;
}

#define fail_at(p, line, err, format, ...)                                                         \
    rf_fail(err, "%s: line %" PRIu64 ": " format, (p)->text->name, line, __VA_ARGS__)

static rf_status take_options(parser *p, span line, rf_error *err)
{
    char word[WORD_BYTES];
    p->has_options = true;
    for (line.at++; next_word(&line, word);) {
        const int option = option_named(word);
        if (option < UNITS)
            p->sweep->unit_hz = pow(1000, option);
        else if (option < FORMS)
            p->sweep->form = (rf_sweep_form)(option - UNITS);
        else if (option == OPTIONS && !to_number(word, &p->sweep->ohms))
            return fail_at(p, p->text->line, err,
                           "'%s' is no Touchstone option; write the line as in '# GHz S MA R 50'",
                           word);
        else if (option > OPTION_S && option < OPTION_R)
            return rf_fail(err,
                           "%s: holds %s-parameters, and a channel is made of S-parameters; export "
                           "those instead",
                           p->text->name, options[option]);
    }
    return RF_OK;
}

static rf_status take_count(const parser *p, const char *word, size_t most, size_t *count,
                            rf_error *err)
{
    double value;
    if (!to_number(word, &value) || !(value >= 1 && value <= (double)most) || value != floor(value))
        return fail_at(p, p->text->line, err, "'%s' must be a whole number from 1 to %zu", word,
                       most);
    *count = (size_t)value;
    return RF_OK;
}

static rf_status take_keyword(parser *p, span line, rf_error *err)
{
    rf_sweep *sweep = p->sweep;
    const char *close = memchr(line.at, ']', (size_t)(line.end - line.at));
    char word[WORD_BYTES];
    next_word(&(span){close ? close + 1 : line.end, line.end}, word);
    p->has_keywords = true;
    p->in_data = starts_with(line, "[Network Data]");
    p->in_information = starts_with(line, "[Begin Information]");
    if (starts_with(line, "[Number of Ports]"))
        return take_count(p, word, MOST_PORTS, &sweep->ports, err);
    if (starts_with(line, "[Number of Frequencies]"))
        return take_count(p, word, RF_MAX_SUBCARRIERS, &p->promised, err);
    if (starts_with(line, "[Two-Port Data Order]"))
        sweep->by_columns = strcmp(word, "12_21") != 0;
    else if (starts_with(line, "[Matrix Format]"))
        sweep->triangle = !strcasecmp(word, "Lower")   ? RF_SWEEP_LOWER
                          : !strcasecmp(word, "Upper") ? RF_SWEEP_UPPER
                                                       : RF_SWEEP_FULL;
    else if (starts_with(line, "[Reference]"))
        sweep->ohms = NAN;
    else if (starts_with(line, "[Mixed-Mode Order]"))
        return rf_fail(err, "%s: holds mixed-mode parameters; export single-ended ones instead",
                       p->text->name);
    return RF_OK;
}

static rf_status take_numbers(parser *p, span line, rf_error *err)
{
    char word[WORD_BYTES];
    const size_t first = p->count;
    while (next_word(&line, word)) {
        RF_TRY(rf_reserve(&p->sweep->numbers, &p->capacity, p->count + 1, sizeof(double), err));
        if (to_number(word, &p->sweep->numbers[p->count]))
            p->count++;
        else if (!*line.at) /* the text ends within a number */
            p->sweep->cut = true;
        else
            return fail_at(p, p->text->line, err, "'%s' is not a number; mend or remove its point",
                           word);
    }
    RF_TRY(rf_reserve(&p->lines, &p->line_capacity, p->line_count + 1, sizeof *p->lines, err));
    if (p->count > first)
        p->lines[p->line_count++] = (data_line){p->text->line, first, p->count - first};
    return RF_OK;
}

/* Up to the end of the text, or the start of the next sweep. */
static rf_status take_lines(parser *p, rf_error *err)
{
    for (rf_sweep_text *text = p->text; *text->at;) {
        span line;
        char *next = cut_line(text->at, &line);
        if (p->count && (*line.at == '#' || starts_with(line, "[Version]")))
            break;
        text->at = next;
        text->line++;
        if (p->in_information)
            p->in_information = !starts_with(line, "[End Information]");
        else if (*line.at == '[')
            RF_TRY(take_keyword(p, line, err));
        else if (*line.at == '#')
            RF_TRY(p->has_options ? RF_OK : take_options(p, line, err));
        else if (p->in_data)
            RF_TRY(take_numbers(p, line, err));
    }
    return RF_OK;
}

/* A point is a frequency and pairs, so only its first line has an odd count of numbers. Files are
 * renamed, so the name counts only where that tells nothing. */
static rf_status count_ports(parser *p, rf_error *err)
{
    const size_t named = rf_touchstone_ports_named(p->text->name);
    size_t width = 0;
    for (size_t i = 0; i < p->line_count && !p->sweep->ports; i++) {
        width = p->lines[i].count + (p->lines[i].count % 2 ? 0 : width);
        const size_t ports = (size_t)sqrt((double)width / 2);
        const bool ends = i + 1 < p->line_count ? p->lines[i + 1].count % 2 : !named;
        if (ends && ports <= MOST_PORTS && 1 + 2 * ports * ports == width)
            p->sweep->ports = ports;
    }
    p->sweep->ports = p->sweep->ports ? p->sweep->ports : named;
    if (!p->sweep->ports)
        return fail_at(p, p->lines[p->line_count - 1].line, err,
                       "a point of %zu numbers is not a frequency and a pair for each two ports; "
                       "export all of the S matrix",
                       width);
    return RF_OK;
}

/* A two-port's noise figures follow its points, and start again at a lower frequency. */
static bool starts_noise(const parser *p, const data_line *line)
{
    const rf_sweep *sweep = p->sweep;
    return !p->has_keywords && sweep->ports == 2 && sweep->points && line->count == NOISE_WIDTH &&
           sweep->numbers[line->first] <= sweep->numbers[(sweep->points - 1) * sweep->width];
}

static rf_status keep_point(parser *p, const data_line *line, rf_error *err)
{
    rf_sweep *sweep = p->sweep;
    const double *point = sweep->numbers + line->first;
    double *kept = sweep->numbers + sweep->points * sweep->width;
    const double before = sweep->points ? *(kept - sweep->width) : -1;
    if (!(*point >= fmax(before, 0) && *point < 1e18))
        return fail_at(p, line->line, err, "the frequency %g %s", *point,
                       *point < before
                           ? "falls back; sort the points, or start each sweep with its # line"
                           : "is impossible; mend or remove its point");
    if (*point == before) {
        sweep->repeated++;
        return RF_OK;
    }
    if (sweep->points++ == RF_MAX_SUBCARRIERS)
        return rf_fail(err, "%s: has more than %d points, which is the limit; export fewer",
                       p->text->name, RF_MAX_SUBCARRIERS);
    memmove(kept, point, sweep->width * sizeof *kept);
    return RF_OK;
}

/* Each point starts a line, which is what shows a number too many or too few. */
static rf_status find_points(parser *p, rf_error *err)
{
    rf_sweep *sweep = p->sweep;
    const data_line *end = p->lines + p->line_count;
    for (const data_line *line = p->lines; line < end && !starts_noise(p, line);) {
        const data_line *first = line;
        size_t count = 0;
        while (line < end && count < sweep->width)
            count += line++->count;
        if (count > sweep->width)
            return fail_at(p, first->line, err,
                           "this point does not have the %zu numbers of a %zu-port; mend or "
                           "remove it",
                           sweep->width, sweep->ports);
        if (count < sweep->width)
            sweep->cut = true;
        else
            RF_TRY(keep_point(p, first, err));
    }
    sweep->cut |= sweep->points + sweep->repeated < p->promised;
    return RF_OK;
}

static rf_status parse(parser *p, rf_error *err)
{
    rf_sweep *sweep = p->sweep;
    RF_TRY(take_lines(p, err));
    if (p->count && !sweep->ports)
        RF_TRY(count_ports(p, err));
    const size_t n = sweep->ports;
    sweep->width = 1 + (sweep->triangle == RF_SWEEP_FULL ? 2 * n * n : n * (n + 1));
    sweep->by_columns &= n == 2;
    if (p->count)
        RF_TRY(find_points(p, err));
    if (!sweep->points)
        return rf_fail(err,
                       "%s: is a Touchstone file without one whole point; copy or export it again",
                       p->text->name);
    return RF_OK;
}

rf_status rf_sweep_parse(rf_sweep_text *text, rf_sweep *sweep, rf_error *err)
{
    *sweep = (rf_sweep){.ohms = 50, .unit_hz = 1e9, .form = RF_SWEEP_MA, .by_columns = true};
    parser p = {.text = text, .sweep = sweep, .in_data = true};
    const rf_status status = parse(&p, err);
    free(p.lines);
    return status;
}

double rf_sweep_hertz(const rf_sweep *sweep, size_t point)
{
    return sweep->numbers[point * sweep->width] * sweep->unit_hz;
}

static size_t pair_of(const rf_sweep *sweep, size_t to, size_t from)
{
    const size_t n = sweep->ports, low = RF_MIN(to, from), high = RF_MAX(to, from);
    if (sweep->triangle == RF_SWEEP_LOWER)
        return high * (high + 1) / 2 + low;
    if (sweep->triangle == RF_SWEEP_UPPER)
        return low * n - low * (low + 1) / 2 + high;
    return sweep->by_columns ? from * n + to : to * n + from;
}

double complex rf_sweep_entry(const rf_sweep *sweep, size_t point, size_t to, size_t from)
{
    const double *pair = sweep->numbers + point * sweep->width + 1 + 2 * pair_of(sweep, to, from);
    if (sweep->form == RF_SWEEP_RI)
        return CMPLX(pair[0], pair[1]);
    const double magnitude = sweep->form == RF_SWEEP_DB ? pow(10, pair[0] / 20) : pair[0];
    const double angle = pair[1] * (M_PI / 180);
    return CMPLX(magnitude * cos(angle), magnitude * sin(angle));
}
