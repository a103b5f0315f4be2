/* What every unit test includes: cmocka, and assertions that show their numbers. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "common/error.h"

#define assert_near(value, expected, tolerance)                                                    \
    do {                                                                                           \
        const double got_ = (value), want_ = (expected), within_ = (tolerance);                    \
        if (!(fabs(got_ - want_) <= within_))                                                      \
            fail_msg("%s is %.10g, not within %.3g of %.10g", #value, got_, within_, want_);       \
    } while (0)

#define assert_ok(status, err)                                                                     \
    do {                                                                                           \
        if ((status) != RF_OK)                                                                     \
            fail_msg("%s: %s", #status, (err)->text);                                              \
    } while (0)
