/* A configuration as its commands: a tree of blocks and lines, each spelled out. The command table says which
 * words name a setting and which are its value, so replacing, negating and printing need no code for any one
 * command. A statement owns its children, and borrows from the grammar. */
#pragma once

#include "daemon/command/command.h"
#include "proto/base/table.h"

#define DOCUMENT_MAX_CHILDREN 8192

struct statement {
    const struct command_form *form;  /* NULL for the whole document */
    const struct command_mode *opens; /* the mode inside it, if it is a block */
    char *text;
    char *key; /* the words that name the setting, each followed by a space */
    uint64_t key_hash;
    unsigned line;
    bool superseded; /* by a later one with its key; it is still checked, but not printed */
    VEC(struct statement *) children;
    struct table by_key;  /* for each `key_hash`, the newest child that has it */
    bool foreign;         /* it is none of our commands, and its text is the user's own */
    bool skipped;         /* it is that, and opens a block */
    VEC(char *) contents; /* that block's lines, with their indentation */
};

/* Adds a matched line to a block, or finds the block that it opens again. A command that ends in a list gives
 * a statement for each item. NULL if the block is full. */
struct statement *document_add(struct statement *block, const struct command_line *line,
                               const struct command_mode *opens, unsigned number);
/* Gives a block's child the words of another line. It keeps its place and its own children. */
void document_reword(struct statement *block, struct statement *child, const struct command_line *line);
/* Removes what a negated line names, and all that refines it. False if there was nothing. */
bool document_remove(struct statement *block, const struct command_line *line);
/* Adds a foreign line, unless it is there, or one that opens a skipped block. NULL if `block` is full. */
struct statement *document_keep(struct statement *block, const struct command_line *line, const char *text,
                                size_t size, bool skipped, unsigned number);
/* Removes what is foreign and begins with the words after the line's `no`. False if there was nothing. */
bool document_forget(struct statement *block, const struct command_line *line);
/* In the order of the command table, then what is foreign, and in FRR's layout. The caller frees it. */
char *document_print(const struct statement *document);
/* Frees what is inside. */
void document_clear(struct statement *block);
