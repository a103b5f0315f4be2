#include "replay/pairings.h"

#include <string.h>

#include "common/io/json.h"
#include "common/memory.h"

/* An earlier pair's book for this scheme, if it serves for nt antennas; 0 accepts any. */
static rf_codebook *open_book(const rf_pairings *all, const rf_pairing *pair, const char *text,
                              size_t nt, rf_error *err)
{
    for (const rf_pairing *other = all->pairs; other < pair; other++)
        if (other->scheme_number == pair->scheme_number && (!nt || other->book->nt == nt))
            return other->book;
    return rf_codebook_open(text, nt, err);
}

static rf_channel *open_channel(const rf_pairings *all, const rf_pairing *pair, const char *text,
                                size_t nt, const rf_trace_options *options, rf_error *err)
{
    const bool follows_scheme = rf_channel_needs_nt(text);
    for (const rf_pairing *other = all->pairs; other < pair; other++)
        if (other->channel_number == pair->channel_number &&
            (!follows_scheme || other->channel->nt == nt))
            return other->channel;
    return rf_channel_open(text, follows_scheme ? nt : 0, options, err);
}

static rf_status check_shapes(const rf_pairing *pair, rf_error *err)
{
    const rf_codebook *book = pair->book;
    const rf_channel *channel = pair->channel;
    if (book->nt == channel->nt)
        return RF_OK;
    const char *name = strcmp(channel->name, "-") == 0 ? "standard input" : channel->name;
    rf_set_error(err, book->scheme && channel->model ? RF_USAGE : RF_FAILED,
                 "%s: has %zu transmit antennas, but %s needs %zu; %s", name, channel->nt,
                 book->name, book->nt,
                 channel->trace && channel->nt > book->nt ? "pick as many with --tx"
                                                          : "make the two agree");
    return err->status;
}

static rf_status open_pair(const rf_pairings *all, rf_pairing *pair, const char *scheme,
                           const char *channel, const rf_trace_options *options, rf_error *err)
{
    /* If both leave nt open, the scheme keeps the one that an earlier channel gave it. */
    const bool book_first = !rf_codebook_needs_nt(scheme) || rf_channel_needs_nt(channel);
    if (book_first && !(pair->book = open_book(all, pair, scheme, 0, err)))
        return err->status;
    pair->channel = open_channel(all, pair, channel, pair->book ? pair->book->nt : 0, options, err);
    if (!pair->channel)
        return err->status;
    if (!pair->book && !(pair->book = open_book(all, pair, scheme, pair->channel->nt, err)))
        return err->status;
    return check_shapes(pair, err);
}

static rf_status refuse_repeats(const rf_texts *texts, rf_error *err)
{
    for (size_t i = 1; i < texts->count; i++)
        if (rf_texts_hold(&(rf_texts){texts->values, i}, texts->values[i]))
            return rf_misuse(err, "%s is named twice; name it once", texts->values[i]);
    return RF_OK;
}

static bool is_first_with_its_book(const rf_pairings *pairings, size_t index)
{
    for (size_t earlier = 0; earlier < index; earlier++)
        if (pairings->pairs[earlier].book == pairings->pairs[index].book)
            return false;
    return true;
}

static rf_status turn_antennas(const rf_pairings *pairings, const rf_list *degrees, rf_error *err)
{
    for (size_t i = 0; i < pairings->count; i++) {
        rf_codebook *book = pairings->pairs[i].book;
        if (degrees->count != book->nt)
            return rf_misuse(err,
                             "--tx-phase has %zu values; give one for each of the %zu "
                             "antennas of %s",
                             degrees->count, book->nt, book->name);
        for (size_t t = 0; t < book->nt && is_first_with_its_book(pairings, i); t++) {
            const double complex turn = cexp(I * M_PI / 180 * degrees->values[t]);
            for (size_t label = 0; label < book->count; label++)
                book->words[label * book->nt + t] *= turn;
        }
    }
    return RF_OK;
}

rf_status rf_pairings_open(const rf_curve_request *request, rf_pairings *pairings, rf_error *err)
{
    const rf_texts standard_input = {(const char *[]){"-"}, 1}, *schemes = &request->schemes;
    const rf_texts *channels = request->channels.count ? &request->channels : &standard_input;
    const size_t count = schemes->count * channels->count;
    *pairings = (rf_pairings){0};
    if (count > RF_MAX_PAIRINGS)
        return rf_misuse(err,
                         "%zu schemes over %zu channels are more than %d curves; split the run",
                         schemes->count, channels->count, RF_MAX_PAIRINGS);
    RF_TRY(refuse_repeats(schemes, err));
    RF_TRY(refuse_repeats(channels, err));
    if (!(pairings->pairs = rf_alloc(count, sizeof *pairings->pairs, err)))
        return RF_FAILED;
    unsigned used = 0;
    rf_trace_options shared = request->trace;
    shared.used = &used;
    for (size_t c = 0; c < channels->count; c++) {
        for (size_t s = 0; s < schemes->count; s++) {
            rf_pairing *pair = &pairings->pairs[pairings->count++];
            *pair = (rf_pairing){.scheme_number = s, .channel_number = c};
            RF_TRY(
                open_pair(pairings, pair, schemes->values[s], channels->values[c], &shared, err));
        }
    }
    RF_TRY(rf_trace_options_check(&shared, used, err));
    return request->tx_phase.count ? turn_antennas(pairings, &request->tx_phase, err) : RF_OK;
}

void rf_pairings_free(rf_pairings *pairings)
{
    for (size_t i = pairings->count; i-- > 0;) {
        rf_pairing *pair = &pairings->pairs[i];
        for (const rf_pairing *other = pairings->pairs; other < pair; other++) {
            pair->book = other->book == pair->book ? NULL : pair->book;
            pair->channel = other->channel == pair->channel ? NULL : pair->channel;
        }
        rf_codebook_free(pair->book);
        rf_channel_free(pair->channel);
    }
    free(pairings->pairs);
    *pairings = (rf_pairings){0};
}

void rf_pairings_provenance(const rf_pairings *pairings, const char *command, json_t *document)
{
    for (size_t i = 0; i < pairings->count; i++)
        rf_json_inherit_commands(document, pairings->pairs[i].channel->meta);
    rf_json_add_command(document, command);
}

void rf_pairings_warn_of_sizes(const rf_pairings *pairings, const char *consequence, rf_error *err)
{
    for (size_t i = 0; i < pairings->count; i++) {
        const rf_codebook *book = pairings->pairs[i].book;
        if (!rf_is_power_of_two(book->count) && is_first_with_its_book(pairings, i))
            rf_warn(err, "%s has %zu codewords, which is no power of two, so %s", book->name,
                    book->count, consequence);
    }
}

void rf_describe_replay(json_t *document, const rf_trace_options *trace, rf_cpu cpu)
{
    char name[32];
    json_object_set_new(document, "normalize",
                        json_string(rf_choice_name(RF_NORMALIZATIONS, trace->normalize, name)));
    json_object_set_new(document, "kernels",
                        json_string(rf_choice_name(RF_CPU_NAMES, (int)cpu, name)));
}
