/* The tools that a report runs, and the same commands as it prints them.
 *
 * Their files are scratch files. A printed command differs from the one that ran only in naming
 * those as files of the folder RF_SHOWN_FOLDER. */
#pragma once

#include <jansson.h>

#include "analysis/child.h"

#define RF_SHOWN_FOLDER "report-files"

enum { RF_MAX_STEP_FILES = 96, RF_OBSTACLE_BYTES = 400 };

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
    bool refused;     /* that failure is a tool's own refusal */
    rf_step_file files[RF_MAX_STEP_FILES];
    size_t file_count;
    char *piped;          /* a scratch file with all that came through the user's pipe */
    const char *feed;     /* the pipe that the command under way reads, or NULL */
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

/* Add to the command under way, whose first word names the tool. */
#define rf_steps_say(steps, ...) rf_steps_words(steps, (const char *const[]){__VA_ARGS__, NULL})
void rf_steps_words(rf_steps *steps, const char *const *words);
void rf_steps_format(rf_steps *steps, const char *format, ...) RF_PRINTF(2);
/* Gives it the stream at path as its standard input. Each later command gets the same bytes. */
void rf_steps_feed(rf_steps *steps, const char *path);

/* Runs the command with -o and a new file of that name, which has an extension. Returns the file's
 * path, which is valid until the end. */
const char *rf_steps_run(rf_steps *steps, const char *name);
/* The same for a command that the page can do without. If the tool refuses, the command is not
 * printed, the result is NULL, and obstacle gets the tool's words. */
const char *rf_steps_attempt(rf_steps *steps, const char *name,
                             char obstacle[static RF_OBSTACLE_BYTES]);
/* Empties a large file that no later command reads. */
void rf_steps_discard(rf_steps *steps, const char *path);
/* The document in a file that a step wrote; NULL after a failure. */
json_t *rf_steps_read(rf_steps *steps, const char *path);
/* The commands run since the last call, as an array for the caller to release. */
json_t *rf_steps_take_commands(rf_steps *steps);
/* What follows the trace's name, if the message starts with that. */
const char *rf_steps_without_trace(const rf_steps *steps, const char *message);
