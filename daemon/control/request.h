/* Answers one request of the control protocol. The caller owns the grammar and the reply. */
#pragma once

#include "daemon/command/command.h"
#include "daemon/show/reply.h"

/* Those of no configuration mode. They are all that request_answer() needs of its grammar. */
void request_add_shell_commands(struct grammar *grammar);
/* Every command of the shell. */
void request_add_commands(struct grammar *grammar);
/* `text` is a line without its end. False if it is no request at all; the reply then says so. */
bool request_answer(const struct grammar *grammar, const char *text, size_t size, struct reply *reply);
