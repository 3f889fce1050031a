/* Saves a configuration so that a crash leaves the old file or the new one, and keeps the old one as
 * PATH.sav. The disk may take long, so a thread does it. */
#pragma once

#include <ev.h>

#include "daemon/transcript.h"

#define SAVE_BACKUP_SUFFIX ".sav"

/* Copies both. A `secret` text takes from the file the rights of those who are neither its owner nor its
 * group. */
struct save *save_start(struct ev_loop *loop, const char *path, const char *text, bool secret);
bool save_is_done(const struct save *save);
/* Once it is done: why the text would not load, and what else went wrong. Each is lent, or NULL. */
const struct transcript *save_refusal(const struct save *save);
const char *save_failure(const struct save *save);
/* Waits for the thread. */
void save_free(struct save *save);
