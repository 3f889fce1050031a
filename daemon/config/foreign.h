/* FRR's and Quagga's commands that we lack. They have a grammar of their own, which is asked only about a
 * line that ours does not take, so they claim no abbreviation and appear in no help. What is skipped stays in
 * the document as it was written: saving the configuration loses none of it. */
#pragma once

#include "daemon/config/document.h"
#include "daemon/config/parser.h"

#define FOREIGN_LEVELS 3

enum foreign_verdict {
    FOREIGN_IGNORED, /* kept, with a warning */
    FOREIGN_SKIPPED, /* the same, with the block that it opens */
    FOREIGN_REFUSED, /* to run without it would be less secure, or break what the neighbours expect */
    FOREIGN_PASTED,  /* it came along from a terminal session, and configures nothing */
};

/* Enough of a block's contents to tell where it ends in a file without `exit` or indentation. The strings are
 * the beginnings of lines, divided by `|`, in which `*` is any word. */
struct foreign_contents {
    const char *lines;
    const char *blocks[FOREIGN_LEVELS]; /* within it, from the outside inwards */
    const struct command_mode *like;    /* it takes this mode's commands */
    bool harmless_if_empty;
};

struct foreign_command {
    struct command command; /* without a handler or help */
    enum foreign_verdict verdict;
    const char *reason;
    const struct foreign_contents *contents; /* of FOREIGN_SKIPPED */
};

extern const struct foreign_command foreign_commands[];
extern const size_t foreign_command_count;

/* A line of the configuration: as written but for the blanks around it, and split. */
struct foreign_line {
    const char *text;
    size_t size, indent;
    struct command_line *words;
};

struct foreign_reader {
    struct config_parser *parser;
    bool typed; /* the lines come from the shell */

    struct statement *skipped;         /* the block that is being skipped, or NULL */
    const struct command_mode *around; /* the mode that it stands in */
    size_t indent;                     /* of its first line */
    bool indented;                     /* a line within it stood further right than that */
    unsigned level;                    /* how many blocks are open within it */
};

/* Deals with the line if it is such a command in `block`. */
bool foreign_take(struct foreign_reader *reader, struct statement *block, const struct foreign_line *line);
/* Deals with the line if it is part of a block that is being skipped. Otherwise that block has ended. */
bool foreign_skip(struct foreign_reader *reader, const struct foreign_line *line);
/* Warns of what stands directly in `block`: once for each skipped block, and once for each kind of line. */
void foreign_warn(struct config_parser *parser, const struct statement *block);
