/* What swervesh and swerved say to each other, over a Unix stream socket. A connection has a mode, as a
 * terminal has.
 *
 * A request is one line: a verb, a space, and a command line. Its reply is the command's output, a NUL byte,
 * and a trailer, which is a JSON object on one line:
 *
 *   "prompt"      for the next command
 *   "error"       why the request failed, if it did
 *   "warnings"    [text], about a request that may still have succeeded
 *   "paginate"    whether to page from now on, if the command has said
 *   "exit"        true if the command ends the session
 *   "candidates"  for CONTROL_COMPLETE: [{"word", "help", "literal": whether to type it as it is}] */
#pragma once

#define CONTROL_DEFAULT_DIRECTORY "/run/swerve"
#define CONTROL_DEFAULT_PATH CONTROL_DEFAULT_DIRECTORY "/swerved.sock"

#define CONTROL_RUN "run "
/* Asks what the last word could be; after a space, what the next could be. */
#define CONTROL_COMPLETE "complete "

/* In bytes, without the verb and the newline. */
#define CONTROL_MAX_COMMAND 1024
