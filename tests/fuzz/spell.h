/* Seeds from the command table, so that each new command is fuzzed too. */
#pragma once

#include "daemon/command/command.h"
#include "tests/fuzz/fuzz.h"

/* Sows a text for each command: the lines that open its block, and its first and last form. Each line starts
 * with `verb`. `opening` comes before those that are for the configuration. */
void spell_commands(const struct grammar *grammar, const char *opening, const char *verb, seed_fn *sow);
