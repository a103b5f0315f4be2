/* Ctrl-C, and files that must not outlive the process.
 *
 * The first Ctrl-C ends a tool at once unless something listens. An open pipe listens, so that a
 * reader drains what the source still sends; a source listens, so that it can end its stream
 * properly. The second Ctrl-C, SIGTERM and SIGHUP always end the tool. */
#pragma once

#include <stdbool.h>

void rf_interrupt_install(void);
/* Calls nest. When the last listener leaves, an earlier Ctrl-C is forgotten. */
void rf_interrupt_listen(void);
void rf_interrupt_leave(void);
bool rf_interrupted(void);      /* libraries learn this from rf_progress */
bool rf_ever_interrupted(void); /* also if that was forgotten since */

/* The file is removed if a signal ends the process. The path must stay valid until withdrawn. */
void rf_remove_on_signal(const char *path);
void rf_keep_on_signal(const char *path);
