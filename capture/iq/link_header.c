#include "capture/iq/link_header.h"

#include <math.h>

#include "common/io/json.h"
#include "common/math/random.h"

void rf_symbols_header_set(json_t *meta, const rf_symbols_header *h)
{
    json_t *json = json_pack("{so sI si}", "scheme", rf_json_text(h->scheme), "codewords",
                             (json_int_t)h->codewords, "bits", (int)h->bits);
    if (h->slots > 1)
        rf_json_set_count(json, "slots", h->slots);
    if (h->slot_layout)
        json_object_set_new(json, "slot_layout", json_string(h->slot_layout));
    if (h->differential)
        json_object_set_new(json, "differential", json_true());
    json_object_set_new(meta, "symbols", json);
}

rf_symbols_header rf_symbols_header_of(const json_t *meta)
{
    const json_t *json = json_object_get(meta, "symbols");
    return (rf_symbols_header){
        json != NULL,
        rf_json_text_at(json, "scheme"),
        rf_json_number_or(json, "codewords", NAN),
        (unsigned)json_integer_value(json_object_get(json, "bits")),
        (size_t)fmin(fmax(rf_json_number_or(json, "slots", 1), 1), RF_MAX_ANTENNAS),
        rf_json_text_at(json, "slot_layout"),
        json_is_true(json_object_get(json, "differential"))};
}

void rf_air_header_set(json_t *meta, const rf_air_header *h)
{
    json_t *json = json_pack("{sosIsfsIsIss}", "channel", rf_json_text(h->channel), "nt",
                             (json_int_t)h->nt, "gain_db", h->gain_db, "seed", (json_int_t)h->seed,
                             "hold", (json_int_t)h->hold, "normalize", h->normalize);
    if (h->snapshots)
        rf_json_set_count(json, "snapshots", h->snapshots);
    if (!isnan(h->snr_db)) {
        json_object_set_new(json, "snr_db", json_real(h->snr_db));
        rf_json_set_real(json, "n0", h->n0);
    }
    json_object_set_new(meta, "air", json);
}

rf_air_header rf_air_header_of(const json_t *meta)
{
    const json_t *json = json_object_get(meta, "air"), *seed = json_object_get(json, "seed");
    const double nt = rf_json_number_or(json, "nt", 0);
    return (rf_air_header){
        .present = json != NULL,
        .channel = rf_json_text_at(json, "channel"),
        .normalize = rf_json_text_at(json, "normalize"),
        .nt = nt >= 1 && nt <= RF_MAX_ANTENNAS ? (size_t)nt : 0,
        .seed = json_is_integer(seed) ? (uint64_t)json_integer_value(seed) : RF_DEFAULT_SEED,
        .hold = (uint64_t)fmin(fmax(rf_json_number_or(json, "hold", 1), 1), 1e18),
        .snapshots = (uint64_t)fmin(fmax(rf_json_number_or(json, "snapshots", 0), 0), 1e18),
        .gain_db = rf_json_number_or(json, "gain_db", 0),
        .snr_db = rf_json_number_or(json, "snr_db", NAN),
        .n0 = rf_json_number_or(json, "n0", NAN)};
}
