#include "common/io/foreign/signatures.h"

#include <stdlib.h>
#include <string.h>

#include "common/io/json.h"
#include "common/io/text.h"

/* A log of the serial line has the chip's boot messages before its first row. */
enum { LOOK_AHEAD = 1 << 15 };

bool rf_blue_follows(rf_input *in)
{
    return rf_signature_at(in, 0, "BLUE") &&
           (rf_signature_at(in, 4, "EEEI") || rf_signature_at(in, 4, "IEEE"));
}

static bool is_esp32(const char *text)
{
    for (const char *at = text; (at = strstr(at, "CSI_DATA,")); at++)
        if (memchr(at, '[', strcspn(at, "\r\n")))
            return true;
    return false;
}

/* NULL if it is neither. */
static const char *name_channels(rf_input *in)
{
    char *text = rf_text_head(in, LOOK_AHEAD);
    const char *name = NULL;
    if (text && rf_json_follows(in))
        name = strstr(text, "\"PAA_TX\"") && strstr(text, "\"Delay\"") ? "NIST Q-D rays" : NULL;
    else if (text && is_esp32(text))
        name = "ESP32 CSI rows";
    free(text);
    return name;
}

bool rf_foreign_channels_follow(rf_input *in)
{
    return name_channels(in) != NULL;
}

rf_status rf_refuse_by_signature(rf_input *in, rf_error *err)
{
    if (rf_blue_follows(in))
        return rf_fail(err,
                       "%s: is a MIDAS Blue file, which holds samples; `refade info` names the "
                       "options that read them, and `refade rx` makes a trace from them",
                       rf_input_name(in));
    const char *name = name_channels(in);
    if (name)
        return rf_fail(err,
                       "%s: holds %s, which refade does not read; the script under \"%s\" in the "
                       "manual's files/channel-tables.md converts them for `refade trace`",
                       rf_input_name(in), name, name);
    return RF_OK;
}
