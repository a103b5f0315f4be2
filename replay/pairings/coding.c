#include "replay/pairings/coding.h"

#include "replay/codebooks/adopt.h"
#include "replay/codes/table.h"

static rf_status keep_whole_bits(rf_codebook *book, rf_error *err)
{
    const size_t whole = (size_t)1 << rf_codebook_whole_bits(book);
    if (whole == book->count)
        return RF_OK;
    rf_warn(err,
            "%s: has %zu codewords, and a code fills whole bits, so the first %zu are sent, at a "
            "mean energy of 1%s",
            book->name, book->count, whole,
            book->scheme ? "; the key bits= keeps those of least energy instead" : "");
    book->count = whole;
    return rf_codebook_scale(book, err);
}

static rf_status choose_packets(const rf_curve_request *request, rf_pairing *pair, rf_error *err)
{
    const bool possible = rf_channel_has_subcarriers(pair->whole);
    pair->in_packets =
        rf_has_ldpc(pair->book) && possible && request->frame_channel != RF_FRAME_INDEPENDENT;
    if (request->frame_channel != RF_FRAME_IN_PACKET || pair->in_packets)
        return RF_OK;
    if (possible)
        return rf_misuse(err, "--frame-channel packet needs an LDPC code; leave it out");
    return rf_misuse(
        err, "%s: has no subcarriers for --frame-channel packet; %s", pair->whole->name,
        pair->whole->model ? "draw a trace with `refade model --fft N --rate HZ`"
                           : "give a wideband trace, or keep a frame on one snapshot with --hold");
}

static rf_status encode_pair(const rf_curve_request *request, rf_code *code, rf_pairing *pair,
                             rf_error *err)
{
    if (pair->book->coded != code) {
        RF_TRY(keep_whole_bits(pair->book, err));
        RF_TRY(rf_code_attach(code, pair->book, err));
    }
    return choose_packets(request, pair, err);
}

/* Such curves may lie many decibels apart over the same fading. */
static void warn_of_unlike_frames(const rf_pairings *pairings, rf_error *err)
{
    const rf_pairing *kinds[2] = {NULL, NULL};
    for (const rf_pairing *p = pairings->pairs; p < pairings->pairs + pairings->count; p++)
        kinds[p->in_packets] = p;
    if (kinds[0] && kinds[1])
        rf_warn(err,
                "a frame stays within one packet of %s, but meets independent snapshots of %s; "
                "--frame-channel independent compares like with like",
                kinds[1]->whole->name, kinds[0]->whole->name);
}

rf_status rf_pairings_encode(const rf_curve_request *request, rf_pairings *pairings, rf_error *err)
{
    if (!request->code)
        return RF_OK;
    rf_code *code = rf_code_open(request->code, err);
    rf_status status = code ? RF_OK : err->status;
    for (size_t i = 0; status == RF_OK && i < pairings->count; i++)
        status = encode_pair(request, code, &pairings->pairs[i], err);
    rf_code_release(code);
    if (status == RF_OK)
        warn_of_unlike_frames(pairings, err);
    return status;
}
