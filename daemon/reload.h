/* Changing the running configuration: from its file, by a line from the shell, and back again if a change is
 * not confirmed. Each change parses the whole configuration, which a thread does, one change at a time. */
#pragma once

#include "daemon/daemon.h"

struct reload *reload_new(struct daemon *daemon);
void reload_free(struct reload *reload);

/* Whether a change is under way. That of a configuration of usual size ends within the call that begins it.
 */
bool reload_is_busy(const struct reload *reload);
/* Holds the event loop until that change has ended, or for so long. */
void reload_hurry(struct reload *reload, usec patience);
/* As reload_file(), for nobody in particular, once no other change is under way. */
void reload_soon(struct reload *reload);

/* These three are for a time when it is not busy. The `asker` hears what there is to say of the change. It is
 * borrowed, as is the `place`, until the change ends or reload_forget() is called. */

/* Parses the whole file, and applies what differs. A broken one changes nothing. With a `probation`, the
 * present configuration returns after that time unless reload_confirm() is called. */
void reload_file(struct reload *reload, usec probation, const struct logger *asker);
void reload_line(struct reload *reload, struct config_place *place, const char *line, size_t size,
                 const struct logger *asker);
/* False if nothing waited for it. */
bool reload_confirm(struct reload *reload);

/* A change that was asked for takes place all the same. */
void reload_forget(struct reload *reload, const struct logger *asker);
