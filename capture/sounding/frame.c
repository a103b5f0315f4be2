/* The frame's settings: from the defaults, JSON and options, and back to JSON. */
#include "capture/sounding/frame.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "capture/sounding/ofdm.h"
#include "capture/sounding/pilots.h"
#include "capture/sounding/waveform.h"
#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/memory.h"

/* The wideband frame has a version of its own, since a reader that skipped its keys would look for
 * the flat frame. */
enum { FLAT_VERSION = 1, OFDM_VERSION = 2, MAX_LENGTH = 1 << 22, KEY_BYTES = 32 };
enum { FLAT = 1, OFDM = 2, BOTH = FLAT | OFDM };

/* A setting that is one number. Its option has the key's name, with dashes for underscores. */
typedef struct {
    const char *key;
    size_t option, field;
    int waveforms;
    bool whole;
    double fallback, min, max;
} setting;

#define SETTING(name) #name, offsetof(rf_frame_options, name), offsetof(rf_frame, name)

static const setting numbers[] = {
    {SETTING(nt), BOTH, true, 2, 1, RF_MAX_ANTENNAS},
    {SETTING(fft), OFDM, true, 256, RF_MIN_FFT, RF_MAX_FFT},
    {SETTING(ofdm_symbols), OFDM, true, 4, 1, 4096},
    {SETTING(sps), FLAT, true, 2, 1, RF_MAX_SPS},
    {SETTING(rolloff), FLAT, false, 0.35, 0, 1},
    {SETTING(taps), FLAT, true, 33, 1, RF_MAX_TAPS},
    {SETTING(lead), BOTH, true, 18, 0, MAX_LENGTH},
    {SETTING(pulses), FLAT, true, 16, 0, 4096},
    {SETTING(pulse_spacing), FLAT, true, 10, 1, 4096},
    {SETTING(pulse_level), FLAT, false, 1, 1e-9, 1e9},
    {SETTING(pilot_length), FLAT, true, 256, 1, MAX_LENGTH},
    {SETTING(pilot_level), BOTH, false, 0.25, 1e-9, 1e9},
    {SETTING(tail), BOTH, true, 0, 0, MAX_LENGTH},
};

static const char not_in_ofdm[] = "belongs to the flat frame, not to --waveform ofdm";

static int waveform_of(const rf_frame *frame)
{
    return frame->fft ? OFDM : FLAT;
}

static void set_number(rf_frame *frame, const setting *s, double value)
{
    void *field = (char *)frame + s->field;
    if (s->whole)
        *(size_t *)field = (size_t)value;
    else
        *(double *)field = value;
}

static const rf_optional *override_of(const rf_frame_options *options, const setting *s)
{
    return (const void *)((const char *)options + s->option);
}

/* False, with the reason in err, for a value outside the range or the waveform. */
static bool take_number(rf_frame *frame, const setting *s, double value, rf_status refusal,
                        rf_error *err)
{
    if (!(s->waveforms & waveform_of(frame))) {
        rf_set_error(err, refusal, "%s", frame->fft ? not_in_ofdm : "needs --waveform ofdm");
        return false;
    }
    if (value >= s->min && value <= s->max && (!s->whole || value == floor(value))) {
        set_number(frame, s, value);
        return true;
    }
    rf_set_error(err, refusal, "must be a %snumber from %.10g to %.10g", s->whole ? "whole " : "",
                 s->min, s->max);
    return false;
}

/* Copies a key in lower case, with `separator` between its words. */
static const char *respell(const char *key, char separator, char name[static KEY_BYTES])
{
    size_t i = 0;
    for (; key[i] && i < KEY_BYTES - 1; i++)
        name[i] = (char)(key[i] == '-' || key[i] == '_' ? separator : tolower((uint8_t)key[i]));
    name[i] = 0;
    return name;
}

static rf_status read_pulse_antennas(rf_frame *frame, const json_t *json, rf_error *err)
{
    const size_t count = json_is_array(json) ? RF_MAX(json_array_size(json), 1) : 1;
    frame->pulse_antennas = 0;
    for (size_t i = 0; i < count; i++) {
        const double tx = json_number_value(json_is_array(json) ? json_array_get(json, i) : json);
        if (tx < 1 || tx > RF_MAX_ANTENNAS || tx != floor(tx))
            return rf_fail(err, "\"pulse_tx\" must list antennas counted from 1, such as [1, 2]");
        frame->pulse_antennas |= (uint64_t)1 << ((int)tx - 1);
    }
    return RF_OK;
}

/* A file of settings may name a file of pilots; a stream's header holds them itself. */
static rf_status read_pilots(rf_frame *frame, const json_t *json, const char *file, rf_error *err)
{
    if (!file || !json_is_string(json))
        return rf_pilots_from_json(frame, json, err);
    char *path = rf_path_beside(file, json_string_value(json), err);
    const rf_status status = path ? rf_pilots_load(frame, path, err) : RF_FAILED;
    free(path);
    return status;
}

/* The pilots' own shape and level stand; a setting that was stated with them must agree. */
static rf_status check_against_pilots(const rf_frame *frame, size_t nt, size_t length, bool level,
                                      rf_error *err)
{
    if ((nt && nt != frame->nt) || (length && length != frame->pilot_length))
        return rf_fail(err,
                       "the pilots have the shape [%zu, %zu], which sets the antennas and the "
                       "pilot length; leave those settings out",
                       frame->nt, frame->pilot_length);
    if (level)
        return rf_fail(err, "given pilots are sent as they are; leave the pilot level out");
    return RF_OK;
}

static rf_status read_key(rf_frame *frame, const char *key, const json_t *value, const char *file,
                          rf_error *err)
{
    for (size_t i = 0; i < RF_LENGTH(numbers); i++)
        if (!strcmp(key, numbers[i].key))
            return take_number(frame, &numbers[i],
                               json_is_number(value) ? json_number_value(value) : NAN, RF_FAILED,
                               err)
                       ? RF_OK
                       : rf_fail(err, "\"%s\" %s", key, err->text);
    if (frame->fft && (!strcmp(key, "pulse_tx") || !strcmp(key, "pilots")))
        return rf_fail(err, "\"%s\" %s", key, not_in_ofdm);
    if (!strcmp(key, "pulse_tx"))
        return read_pulse_antennas(frame, value, err);
    const bool known = !strcmp(key, "pilots") || !strcmp(key, "kind") || !strcmp(key, "version") ||
                       !strcmp(key, "refade") || !strcmp(key, "comment") ||
                       !strcmp(key, "waveform");
    if (known || !file)
        return RF_OK;
    return rf_fail(err, "\"%s\" is not a frame setting; `refade frame --json` shows them all", key);
}

/* settings has its keys respelled. */
static rf_status read_keys(rf_frame *frame, json_t *settings, const char *file, rf_error *err)
{
    const char *key;
    json_t *value;
    json_object_foreach (settings, key, value)
        RF_TRY(read_key(frame, key, value, file, err));
    const json_t *pilots = json_object_get(settings, "pilots");
    if (!pilots)
        return RF_OK;
    const size_t nt = json_object_get(settings, "nt") ? frame->nt : 0;
    const size_t length = json_object_get(settings, "pilot_length") ? frame->pilot_length : 0;
    RF_TRY(read_pilots(frame, pilots, file, err));
    return check_against_pilots(frame, nt, length, json_object_get(settings, "pilot_level"), err);
}

static rf_status read_settings(rf_frame *frame, const json_t *settings, const char *file,
                               rf_error *err)
{
    const char *name = file ? file : "the frame settings in the input's header";
    if (!json_is_object(settings))
        return rf_fail(err, "%s: not a JSON object", name);
    if (json_object_get(settings, "kind"))
        RF_TRY(rf_json_expect(settings, name, "frame", OFDM_VERSION, err));
    json_t *respelled = json_object(), *value;
    const char *key;
    char spelling[KEY_BYTES];
    json_object_foreach ((json_t *)settings, key, value)
        json_object_set_nocheck(respelled, respell(key, '_', spelling), value);
    const rf_status status = read_keys(frame, respelled, file, err);
    json_decref(respelled);
    return status == RF_OK ? RF_OK : rf_blame(err, "%s", name);
}

static rf_status apply_options(rf_frame *frame, const rf_frame_options *options, rf_error *err)
{
    if (frame->fft && (options->pilots || options->pulse_tx.count))
        return rf_misuse(err, "--%s: %s", options->pilots ? "pilots" : "pulse-tx", not_in_ofdm);
    if (options->pilots)
        RF_TRY(rf_pilots_load(frame, options->pilots, err));
    const rf_frame before = *frame;
    char name[KEY_BYTES];
    for (size_t i = 0; i < RF_LENGTH(numbers); i++) {
        const rf_optional *number = override_of(options, &numbers[i]);
        if (number->given && !take_number(frame, &numbers[i], number->value, RF_USAGE, err))
            return rf_blame(err, "--%s %g", respell(numbers[i].key, '-', name), number->value);
    }
    if (frame->custom_pilots && check_against_pilots(&before, frame->nt, frame->pilot_length,
                                                     options->pilot_level.given, err) != RF_OK)
        return err->status = RF_USAGE;
    if (options->pulse_tx.count)
        frame->pulse_antennas = 0;
    for (size_t i = 0; i < options->pulse_tx.count; i++) {
        if (options->pulse_tx.values[i] > frame->nt)
            return rf_misuse(err, "--pulse-tx: the frame has only %zu antennas", frame->nt);
        frame->pulse_antennas |= (uint64_t)1 << (options->pulse_tx.values[i] - 1);
    }
    return RF_OK;
}

static rf_status lay_out(rf_frame *frame, rf_error *err)
{
    frame->taps |= 1;
    frame->pilots_start = frame->lead + frame->pulses * frame->pulse_spacing;
    frame->length = frame->pilots_start + frame->tail +
                    (frame->fft ? rf_ofdm_samples(frame) : frame->nt * frame->pilot_length);
    frame->period = frame->length * frame->sps;
    if (frame->period > RF_MAX_FRAME_VALUES / frame->nt)
        return rf_fail(err,
                       "a frame of %zu samples on %zu antennas is past the limit of %d samples "
                       "in all; shorten it",
                       frame->period, frame->nt, RF_MAX_FRAME_VALUES);
    if (frame->pulse_antennas >> (frame->nt - 1) > 1)
        return rf_fail(err,
                       "the pulses come from an antenna beyond the frame's %zu; set --pulse-tx",
                       frame->nt);
    if (!frame->custom_pilots && !frame->fft)
        RF_TRY(rf_pilots_generate(frame, err));
    return rf_frame_shape(frame, err);
}

bool rf_frame_options_given(const rf_frame_options *options)
{
    for (size_t i = 0; i < RF_LENGTH(numbers); i++)
        if (override_of(options, &numbers[i])->given)
            return true;
    return options->file || options->waveform || options->pilots || options->pulse_tx.count;
}

static rf_status parse_waveform(const char *name, int *waveform, rf_error *err)
{
    *waveform = name && !strcmp(name, "ofdm") ? OFDM : FLAT;
    if (*waveform == FLAT && name && strcmp(name, "flat") != 0)
        return rf_misuse(err, "the waveform \"%.40s\" is unknown; it is flat or ofdm", name);
    return RF_OK;
}

/* What the wideband frame leaves unsaid follows from its grid and its antennas. */
static const size_t unsaid = SIZE_MAX;

static void set_defaults(rf_frame *frame, int waveform)
{
    for (size_t i = 0; i < RF_LENGTH(numbers); i++)
        if (numbers[i].waveforms & waveform)
            set_number(frame, &numbers[i], numbers[i].fallback);
    frame->pulse_antennas = 1;
    if (waveform == OFDM) {
        frame->sps = frame->taps = 1;
        frame->pilot_level = 0.5;
        frame->lead = frame->tail = frame->ofdm_symbols = unsaid;
    }
}

static rf_status complete_ofdm(rf_frame *frame, rf_error *err)
{
    if (frame->fft % 2)
        return rf_misuse(err, "--fft %zu: must be even", frame->fft);
    if (frame->lead == unsaid)
        frame->lead = frame->fft / 8;
    if (frame->tail == unsaid)
        frame->tail = frame->fft / 2;
    if (frame->ofdm_symbols == unsaid)
        frame->ofdm_symbols = RF_MAX(4, 2 * frame->nt);
    return RF_OK;
}

/* A header of another waveform than the options name has nothing to say. */
static rf_status build(rf_frame *frame, const rf_frame_options *options, const json_t *settings,
                       rf_error *err)
{
    int stored, waveform;
    RF_TRY(parse_waveform(rf_json_text_at(settings, "waveform"), &stored, err));
    waveform = stored;
    if (options->waveform)
        RF_TRY(parse_waveform(options->waveform, &waveform, err));
    set_defaults(frame, waveform);
    if (settings && (waveform == stored || options->file))
        RF_TRY(read_settings(frame, settings, options->file, err));
    RF_TRY(apply_options(frame, options, err));
    if (frame->fft)
        RF_TRY(complete_ofdm(frame, err));
    return lay_out(frame, err);
}

rf_frame *rf_frame_create(const rf_frame_options *options, const json_t *settings, rf_error *err)
{
    static const rf_frame_options none;
    options = options ? options : &none;
    json_t *loaded = options->file ? rf_json_load(options->file, err) : NULL;
    rf_frame *frame = loaded || !options->file ? rf_alloc(1, sizeof *frame, err) : NULL;
    const rf_status status =
        frame ? build(frame, options, loaded ? loaded : settings, err) : RF_FAILED;
    json_decref(loaded);
    if (status == RF_OK)
        return frame;
    rf_frame_free(frame);
    return NULL;
}

void rf_frame_free(rf_frame *frame)
{
    if (!frame)
        return;
    free(frame->pilots);
    free(frame->symbols);
    free(frame->filter);
    free(frame);
}

json_t *rf_frame_to_json(const rf_frame *frame)
{
    json_t *json = rf_json_document("frame", frame->fft ? OFDM_VERSION : FLAT_VERSION);
    if (frame->fft)
        json_object_set_new(json, "waveform", json_string("ofdm"));
    for (size_t i = 0; i < RF_LENGTH(numbers); i++) {
        if (!(numbers[i].waveforms & waveform_of(frame)))
            continue;
        const void *field = (const char *)frame + numbers[i].field;
        json_object_set_new(json, numbers[i].key,
                            numbers[i].whole ? json_integer((json_int_t) * (const size_t *)field)
                                             : json_real(*(const double *)field));
    }
    if (frame->fft)
        return json;
    json_t *antennas = json_array();
    for (size_t t = 0; t < frame->nt; t++)
        if (frame->pulse_antennas >> t & 1)
            json_array_append_new(antennas, json_integer((json_int_t)t + 1));
    json_object_set_new(json, "pulse_tx", antennas);
    if (frame->custom_pilots) {
        json_object_del(json, "pilot_level");
        json_object_set_new(json, "pilots", rf_pilots_to_json(frame));
    }
    return json;
}
