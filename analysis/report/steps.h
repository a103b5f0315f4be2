/* The tools that a report runs, and the same commands as it prints them.
 *
 * Their files are scratch files. A printed command differs from the one that ran only in naming
 * those as files of the folder RF_SHOWN_FOLDER. */
#pragma once

#include <jansson.h>

#include "common/error.h"

#define RF_SHOWN_FOLDER "report-files"

enum { RF_MAX_STEP_FILES = 96 };

typedef struct {
    char *path;     /* of the scratch file */
    char shown[64]; /* its name in printed commands */
} rf_step_file;

/* Where the warnings of a command go. */
typedef enum { RF_TO_PAGE_AND_USER, RF_TO_PAGE, RF_TO_NOBODY } rf_audience;

typedef struct {
    const char *folder;     /* of the tools */
    const char *trace_name; /* what messages call the first file, which is the trace */
    rf_error *err;
    rf_status status; /* of the first failure; after one, no call does anything */
    rf_step_file files[RF_MAX_STEP_FILES];
    size_t file_count;
    json_t *words;        /* of the command under way */
    json_t *commands;     /* printed forms, since rf_steps_take_commands */
    json_t *warnings;     /* for the page, each once */
    json_t *urgent;       /* those of them that are for the user as well */
    json_t *notes;        /* for the page, each once */
    rf_audience audience; /* of the command under way; running it restores the first */
} rf_steps;

void rf_steps_start(rf_steps *steps, const char *trace_name, rf_error *err);
/* Removes the files. */
void rf_steps_finish(rf_steps *steps);

/* The path of a new empty file, valid until the end. name has an extension. */
const char *rf_steps_file(rf_steps *steps, const char *name);

/* Add to the command under way, whose first word names the tool. */
#define rf_steps_say(steps, ...) rf_steps_words(steps, (const char *const[]){__VA_ARGS__, NULL})
void rf_steps_words(rf_steps *steps, const char *const *words);
void rf_steps_format(rf_steps *steps, const char *format, ...) RF_PRINTF(2);

/* Runs the command with -o and a new file of that name, and returns the file's path. */
const char *rf_steps_run(rf_steps *steps, const char *name);
/* The document in a file that a step wrote; NULL after a failure. */
json_t *rf_steps_read(rf_steps *steps, const char *path);
/* The commands run since the last call, as an array for the caller to release. */
json_t *rf_steps_take_commands(rf_steps *steps);
