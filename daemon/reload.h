/* Changing the running configuration: from its file, by a line from the shell, and back again if a change is
 * not confirmed. Whoever asks for a change gives the logger that hears what was wrong with it. */
#pragma once

#include "daemon/daemon.h"

struct reload *reload_new(struct daemon *daemon);
void reload_free(struct reload *reload);

/* Parses the whole file, and applies what differs. A broken one changes nothing, and gives false. With a
 * `probation`, the present configuration returns after that time unless reload_confirm() is called. */
bool reload_file(struct reload *reload, usec probation, const struct logger *logger);
/* False if nothing waited for it. */
bool reload_confirm(struct reload *reload);
bool reload_line(struct reload *reload, struct config_place *place, const char *line, size_t size,
                 const struct logger *logger);
