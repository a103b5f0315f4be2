#include "replay/design/starts.h"

#include <math.h>

#include "common/memory.h"
#include "replay/design/moves/moves.h"
#include "replay/schemes/scheme.h"

enum {
    MOST_UNCUT = 16, /* past this many antennas, schemes are not cut down to the rate */
    SHORT_LIST = 16, /* starts that get a closer look */
};

/* A first look at all starts, then a closer one. */
static const struct {
    size_t snapshots, words;
} looks[] = {{128, 64}, {1024, 128}};

typedef struct {
    rf_start *starts;
    size_t look;
    double guess; /* at a sharpness */
} screening;

static rf_status add(rf_starts *starts, rf_start start, rf_error *err)
{
    if (rf_reserve(&starts->items, &starts->capacity, starts->count + 1, sizeof start, err)) {
        free(start.text);
        return RF_FAILED;
    }
    start.number = starts->count;
    start.sharpness = INFINITY;
    starts->items[starts->count++] = start;
    return RF_OK;
}

static rf_status add_built_in(void *starts, const char *text, rf_error *err)
{
    char *copy = rf_format(err, "%s", text);
    return copy ? add(starts, (rf_start){.text = copy}, err) : RF_FAILED;
}

static rf_status list(const rf_design_request *request, rf_starts *starts, rf_error *err)
{
    for (size_t k = 0; k < request->given_count; k++)
        RF_TRY(add(starts, (rf_start){.given = request->given[k]}, err));
    for (size_t nt = 1; nt <= request->channel->nt; nt++)
        RF_TRY(rf_schemes_of_rate(nt, (unsigned)request->bits, nt <= MOST_UNCUT, add_built_in,
                                  starts, err));
    return RF_OK;
}

const char *rf_start_name(const rf_start *start)
{
    return start->given ? start->given->name : start->text;
}

rf_status rf_start_place(const rf_start *start, rf_candidate *candidate, rf_error *err)
{
    rf_codebook *built = start->given ? NULL : rf_scheme_build(start->text, 0, err);
    if (!start->given && !built)
        return RF_FAILED;
    rf_candidate_place(candidate, built ? built : start->given, start->antennas);
    candidate->sharpness = start->sharpness;
    candidate->origin = rf_start_name(start);
    rf_codebook_free(built);
    return RF_OK;
}

static void screen_book(rf_workspace *space, const rf_codebook *book, double guess, rf_start *start)
{
    const rf_design_request *request = space->request;
    rf_candidate *best = &space->spare;
    start->family = book->scheme;
    start->nt = book->nt;
    for (size_t t = 0; t < book->nt; t++)
        start->antennas[t] = t;
    rf_candidate_place(best, book, start->antennas);
    const size_t active = rf_candidate_active(best);
    start->fits = rf_within_limits(request, active, rf_candidate_peak(best));
    if (active > request->active && !start->given)
        return;
    best->sharpness = fmin(start->sharpness, guess);
    /* Relabelling leaves a user's codebook on its own antennas. */
    if (start->given && request->level == RF_DESIGN_LABELS && book->nt == best->nt)
        rf_candidate_rate(space, best);
    else
        rf_choose_antennas(space, book, best, start->antennas);
    start->sharpness = best->sharpness;
}

static void screen(rf_workspace *space, void *context, size_t index)
{
    const screening *s = context;
    rf_start *start = &s->starts[index];
    space->row_step = rf_row_step(space, looks[s->look].words);
    rf_error err = {0};
    rf_codebook *built = start->given ? NULL : rf_scheme_build(start->text, 0, &err);
    if (built || start->given)
        screen_book(space, built ? built : start->given, s->guess, start);
    else /* A string can be spelt that gives one word twice. Anything else is a failure. */
        start->failed = err.status != RF_USAGE;
    rf_codebook_free(built);
}

static void rate_random(rf_workspace *space, void *probe, size_t index)
{
    (void)index;
    space->row_step = rf_row_step(space, looks[1].words);
    rf_scatter_points(space, probe);
    rf_candidate_rate(space, probe);
}

static int by_merit(const void *left, const void *right)
{
    const rf_start *a = left, *b = right;
    return a->sharpness != b->sharpness ? (a->sharpness > b->sharpness ? 1 : -1)
                                        : (a->number > b->number) - (a->number < b->number);
}

rf_status rf_starts_sort(rf_start *starts, size_t count, rf_error *err)
{
    for (size_t k = 0; k < count; k++)
        if (starts[k].failed)
            return rf_fail(err, "%s: out of memory", starts[k].text);
    qsort(starts, count, sizeof *starts, by_merit);
    return RF_OK;
}

/* The probe's random words favour no antenna, so their errors show which snapshots are hard for
 * any scheme. */
static rf_status screen_all(rf_designer *designer, double work, rf_candidate *probe,
                            rf_starts *starts, rf_error *err)
{
    rf_designer_run(designer, &designer->train.cost, 1, 0, rate_random, probe);

    for (size_t look = 0; look < RF_LENGTH(looks) && starts->count; look++) {
        const size_t count = look ? RF_MIN(starts->count, SHORT_LIST) : starts->count;
        RF_TRY(rf_designer_focus(designer, probe, 1, looks[look].snapshots, err));
        rf_designer_run(designer, &designer->focus, count, work / (double)count, screen,
                        &(screening){starts->items, look, probe->sharpness});
        RF_TRY(rf_starts_sort(starts->items, count, err));
        while (starts->count && isinf(starts->items[starts->count - 1].sharpness))
            free(starts->items[--starts->count].text);
    }
    starts->best_sharpness =
        fmin(probe->sharpness, starts->count ? starts->items[0].sharpness : INFINITY);
    return RF_OK;
}

rf_status rf_starts_screen(rf_designer *designer, double work, rf_starts *starts, rf_error *err)
{
    const rf_design_request *request = designer->request;
    *starts = (rf_starts){0};
    RF_TRY(list(request, starts, err));
    rf_candidate probe;
    rf_arena memory = {0};
    rf_status status =
        rf_candidate_create((size_t)1 << request->bits, request->channel->nt, &probe, &memory, err);
    if (status == RF_OK)
        status = screen_all(designer, work, &probe, starts, err);
    rf_arena_free(&memory);
    return status;
}

void rf_starts_free(rf_starts *starts)
{
    for (size_t k = 0; k < starts->count; k++)
        free(starts->items[k].text);
    free(starts->items);
}
