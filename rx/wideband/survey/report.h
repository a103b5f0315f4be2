/* What the user should know of a recording's first frames. */
#pragma once

#include "rx/tally.h"
#include "rx/wideband/contact.h"

/* Says which part of the reference is used, and warns of an IQ image. Fails if an antenna sends
 * something other than its reference. */
rf_status rf_survey_report(rf_frame_survey *s, const rf_contact *contact, const char *name,
                           rf_outcome *outcome, rf_error *err);
