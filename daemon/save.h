/* Saves a configuration so that a crash leaves the old file or the new one, and keeps the old one as
 * PATH.sav. The disk may take long, so a thread does it. */
#pragma once

#include "proto/base/util.h"

#define SAVE_BACKUP_SUFFIX ".sav"

/* Copies both. A `secret` text takes from the file the rights of those who are neither its owner nor its
 * group. */
struct save *save_start(const char *path, const char *text, bool secret);
bool save_is_done(const struct save *save);
/* Once it is done: what went wrong, or NULL. It is lent. */
const char *save_failure(const struct save *save);
/* Waits for the thread. */
void save_free(struct save *save);
