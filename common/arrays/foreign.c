#include "common/arrays/foreign.h"

#include <fnmatch.h>

static bool holds(const rf_array_form *forms, size_t count, const char *pattern)
{
    for (size_t i = 0; i < count; i++)
        if (fnmatch(pattern, forms[i].variable, 0) == 0)
            return true;
    return false;
}

bool rf_is_digital_rf(const rf_array_form *forms, size_t count)
{
    return holds(forms, count, RF_DIGITAL_RF_SAMPLES) && holds(forms, count, "rf_data_index");
}

/* Up to version 2, in version 3, and in version 4, whose variables have everyday names. */
static bool is_deepmimo(const char *file, const rf_array_form *forms, size_t count)
{
    return (count == 1 && holds(forms, count, "*_array_full") && !forms->type.is_complex) ||
           (holds(forms, count, "channels.*") && holds(forms, count, "rx_locs")) ||
           (count == 1 && !forms->type.is_complex &&
            fnmatch("*_t[0-9][0-9][0-9]_tx[0-9][0-9][0-9]_r[0-9][0-9][0-9].*", file, 0) == 0);
}

rf_status rf_refuse_foreign(const char *file, const char *option, const rf_array_form *forms,
                            size_t count, rf_error *err)
{
    if (rf_is_digital_rf(forms, count))
        return rf_fail(err,
                       "%s: is IQ from a Digital RF recording, whose rate, gaps and fill values "
                       "are not read; `refade iq`, `info` and `rx` take its samples as stored "
                       "with %s " RF_DIGITAL_RF_SAMPLES ", and its rate with --rate",
                       file, option);
    if (is_deepmimo(file, forms, count))
        return rf_fail(err,
                       "%s: is part of a DeepMIMO scenario, which lists rays and holds no "
                       "channel matrices; compute those with DeepMIMO's generator, save its "
                       "[user, rx, tx, subcarrier] array with numpy.save, and read that with "
                       "--axes time,rx,tx,subcarrier",
                       file);
    return RF_OK;
}
