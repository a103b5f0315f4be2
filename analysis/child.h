/* Other programs run as children, never through a shell. */
#pragma once

#include "common/io/input.h"
#include "common/io/output.h"

/* Any of them may be NULL. We do the writing, since a child may not notice that its own failed. */
typedef struct {
    rf_input *input;   /* its standard input, in place of ours */
    rf_output *copy;   /* of all that it was given from there */
    rf_output *output; /* its standard output, which otherwise goes nowhere */
} rf_child_streams;

typedef struct {
    int status;     /* the exit status, or 128 plus the signal */
    char *messages; /* its standard error; free it */
} rf_child_result;

/* argv[0] is looked up in PATH unless it holds a slash. Fails only if the child could not be run,
 * or the input not be read. The outputs tell of their own failures when they are closed. */
rf_status rf_child_run(const char *const *argv, rf_child_streams streams, rf_child_result *result,
                       rf_error *err);

/* The last line of the messages that is not empty; this cuts them after it. */
const char *rf_child_last_words(rf_child_result *result);
