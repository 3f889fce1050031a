/* The command grammar: one table of syntax strings drives the configuration file, the shell's abbreviations,
 * `?` and completion. A grammar borrows its table, and a command_line owns nothing.
 *
 *   keyword      itself, or any abbreviation that leaves one command
 *   (1-65535)    a decimal number in that range
 *   A.B.C.D      an IPv4 address; A.B.C.D/M, a prefix
 *   NAME         any word; IFNAME, one that completes to interface names; TEXT..., the rest of the line
 *   <a|b c>      one of the alternatives
 *   [a|b c]      one of them, or none
 *   {a|b c}      any of them, in any order, each at most once
 *   token$label  the name by which the handler finds the word; a keyword's is itself by default */
#pragma once

#include "proto/base/addr.h"
#include "proto/base/vec.h"

#define COMMAND_MAX_LINE 4096
#define COMMAND_MAX_WORDS 32

struct command_mode {
    const char *name; /* the command that enters it */
    const struct command_mode *parent;
};

struct command_line;
typedef void command_fn(void *context, const struct command_line *line);

struct command {
    const struct command_mode *mode;
    const char *syntax;
    command_fn *run;
    const char *help; /* a line for each token, in the order of the syntax */
};

enum token_kind {
    TOKEN_KEYWORD,
    TOKEN_RANGE,
    TOKEN_ADDRESS,
    TOKEN_PREFIX,
    TOKEN_WORD,
    TOKEN_REST,
};

struct token {
    enum token_kind kind;
    char *text, *label, *help;
    uint32_t low, high;
};

/* One way to spell a command, with every choice made. */
struct command_form {
    const struct command *command;
    const struct token *tokens[COMMAND_MAX_WORDS];
    size_t count;
};

struct grammar {
    VEC(struct token *) tokens;
    VEC(struct command_form) forms;
};

/* Aborts on a row whose syntax or help is malformed. */
void grammar_add(struct grammar *grammar, const struct command *table, size_t count);
void grammar_free(struct grammar *grammar);

/* Matching */

enum command_status {
    COMMAND_MATCHED,
    COMMAND_UNKNOWN,
    COMMAND_INCOMPLETE,
    COMMAND_AMBIGUOUS,
};

/* Its words point into itself, so it is not to be copied. */
struct command_line {
    char text[COMMAND_MAX_LINE + 1];
    const char *words[COMMAND_MAX_WORDS]; /* the last one holds all that remains */
    size_t count;
    const struct command_form *form; /* when matched */
    size_t accepted;                 /* otherwise: how many words some command starts with */
};

/* False if the text is longer than COMMAND_MAX_LINE. */
bool command_split(struct command_line *line, const char *text, size_t size);
bool command_is_comment(const char *word);
enum command_status command_match(const struct grammar *grammar, const struct command_mode *mode,
                                  struct command_line *line);

typedef VEC(const struct token *) token_list;

/* The tokens that can follow the first `count` words and start with `partial`, sorted and without repeats.
 * Returns whether those words are a whole command already. */
bool command_next_tokens(const struct grammar *grammar, const struct command_mode *mode,
                         const struct command_line *line, size_t count, const char *partial,
                         token_list *tokens);

/* For handlers */

/* The word with this label, a keyword spelled out; NULL if the line has none. */
const char *command_word(const struct command_line *line, const char *label);
/* A number, or an address as a number. */
uint32_t command_number(const struct command_line *line, const char *label, uint32_t absent);
/* A prefix without its host bits, or an address as a host prefix. False if the line has none. */
bool command_prefix(const struct command_line *line, const char *label, struct prefix *prefix);
