#include "replay/engine/receivers.h"

#include <string.h>

#include "common/memory.h"
#include "replay/engine/simulator/fading.h"
#include "traces/meta.h"

enum { MOST = 64 }; /* estimates, and detectors */

typedef struct {
    size_t estimates, detectors;
    rf_knowledge knowledge[MOST];
    char names[MOST][RF_DETECTOR_NAME_BYTES];
    double evm_db;
} choices;

static rf_status parse_evm(const char *text, double *evm_db, rf_error *err)
{
    *evm_db = NAN;
    if (!text || strcmp(text, "trace") == 0)
        return RF_OK;
    if (rf_parse_real(text, -200, 200, evm_db, err) != RF_OK)
        return rf_misuse(
            err, "--evm: '%.100s' is unknown; give a level in dB, such as -30, or trace", text);
    if (*evm_db > 0)
        rf_note(err, "--evm %g is taken as %g dB below the signal", *evm_db, *evm_db);
    *evm_db = 0 - fabs(*evm_db);
    return RF_OK;
}

static rf_status parse(const rf_receiver_options *o, choices *c, rf_error *err)
{
    *c = (choices){RF_MAX(o->estimates.count, 1), RF_MAX(o->detectors.count, 1), .names = {"ml"}};
    if (c->estimates > MOST || c->detectors > MOST)
        return rf_misuse(err, "more than %d estimates or detectors; split the run", MOST);
    for (size_t i = 0; i < o->estimates.count; i++) {
        RF_TRY(rf_knowledge_parse(o->estimates.values[i], &c->knowledge[i], err));
        for (size_t j = 0; j < i; j++)
            if (c->knowledge[j].kind == c->knowledge[i].kind &&
                c->knowledge[j].amount == c->knowledge[i].amount)
                return rf_misuse(err, "--estimate %s is named twice; name it once",
                                 o->estimates.values[i]);
    }
    for (size_t i = 0; i < o->detectors.count; i++) {
        RF_TRY(rf_detector_name(o->detectors.values[i], c->names[i], err));
        for (size_t j = 0; j < i; j++)
            if (strcmp(c->names[j], c->names[i]) == 0)
                return rf_misuse(err, "--detector %s is named twice; name it once", c->names[i]);
    }
    return parse_evm(o->evm, &c->evm_db, err);
}

rf_status rf_receiver_options_check(const rf_receiver_options *options, bool *imperfect,
                                    bool *suboptimal, rf_error *err)
{
    choices c;
    RF_TRY(parse(options, &c, err));
    *imperfect = options->evm || c.estimates > 1 || c.knowledge[0].kind != RF_KNOWN_EXACTLY;
    *suboptimal = c.detectors > 1 || strcmp(c.names[0], "ml") != 0;
    return RF_OK;
}

static rf_status find_evm(const rf_channel *channel, double *evm_db, rf_error *err)
{
    *evm_db = rf_worst_reception(channel->meta, "distortion_db");
    if (*evm_db <= 0)
        return RF_OK;
    return rf_fail(err,
                   "%s: states no distortion, which only `refade rx` records, where it stands out "
                   "from the noise; give --evm a level in dB",
                   channel->name);
}

/* It decides each block against the one before. That met the snapshot before, unless the channel is
 * held or a packet's, or is a model whose snapshots have nothing to do with each other. */
static rf_knowledge differential_knowledge(const rf_pairing *pair, uint64_t hold)
{
    return (rf_knowledge){RF_KNOWN_BY_LAST_BLOCK,
                          hold == 1 && !pair->in_packets && rf_changes_gradually(pair->channel)};
}

rf_status rf_receivers_list(const rf_receiver_options *options, uint64_t hold,
                            const rf_pairings *pairings, rf_receivers *receivers, rf_error *err)
{
    choices c;
    RF_TRY(parse(options, &c, err));
    receivers->first = c.knowledge[0];
    receivers->at =
        rf_alloc(pairings->count * c.estimates * c.detectors, sizeof *receivers->at, err);
    if (!receivers->at)
        return RF_FAILED;
    for (const rf_pairing *pair = pairings->pairs; pair < pairings->pairs + pairings->count;
         pair++) {
        const bool differential = pair->book->signalling == RF_DIFFERENTIAL;
        double evm_db = c.evm_db;
        if (options->evm && isnan(evm_db))
            RF_TRY(find_evm(pair->channel, &evm_db, err));
        for (size_t i = 0; i < (differential ? 1 : c.estimates) * c.detectors; i++) {
            rf_receiver *r = &receivers->at[receivers->count++];
            *r = (rf_receiver){pair,
                               differential ? differential_knowledge(pair, hold)
                                            : c.knowledge[i / c.detectors],
                               .evm_db = evm_db};
            memcpy(r->detector, c.names[i % c.detectors], sizeof r->detector);
        }
    }
    return RF_OK;
}
