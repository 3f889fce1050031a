/* Gives up, for good, every capability that the daemon does not need. docs/install.md lists those it keeps.
 */
#pragma once

#include <stdbool.h>

#include "proto/base/log.h"

/* To be called before the first thread starts: capabilities belong to a thread, and new ones inherit them.
 * The two paths stay within reach. Warns of each capability that is needed and missing, and fails only if
 * the others cannot be given up. */
bool privileges_drop(const char *config_path, const char *socket_path, const struct logger *logger);
