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
/* The same, for a client that gives up on silence. While the command makes progress but prints nothing, a
 * CONTROL_PULSE is put into its output a few times a second. No output has that byte otherwise. */
#define CONTROL_FOLLOW "follow "
#define CONTROL_PULSE '\026'
/* Asks what the last word could be; after a space, what the next could be. */
#define CONTROL_COMPLETE "complete "

/* The error for an unknown verb, as CONTROL_FOLLOW is to older daemons. The connection is then closed. */
#define CONTROL_MALFORMED "Malformed request: this socket is for swervesh"

/* In bytes, without the verb and the newline. */
#define CONTROL_MAX_COMMAND 1024
