/* The command grammar: one table of syntax strings drives the configuration file, the shell's abbreviations,
 * `?` and completion. A grammar borrows its table, and a command_line owns nothing.
 *
 *   keyword      itself, or any abbreviation that leaves one command
 *   keyword!     only itself, so that it takes no abbreviation from another
 *   (1-65535)    a decimal number in that range
 *   A.B.C.D      an IPv4 address; A.B.C.D/M, a prefix
 *   X:X::X:X     an IPv6 address; X:X::X:X/M, a prefix
 *   NAME         any word; IFNAME, one that completes to interface names; TEXT..., the rest of the line
 *   <a|b c>      one of the alternatives
 *   [a|b c]      one of them, or none
 *   {a|b c}      any of them, in any order, each at most once
 *   (1-9)...     one or more such numbers: each a setting of its own, or after `;` together one value
 *   token$label  the name by which the handler finds the word; a keyword's is itself by default
 *   a b ; c d    in a configuration, `a b` names the setting and `c d` is its value. Without `;` it is all
 * name. `no`, and what is in [ ], names nothing. A later line with the same name replaces an earlier one
 *   a b ;        a setting without a value, whose negation leaves alone those whose names begin with its own
 */
#pragma once

#include "proto/base/addr.h"
#include "proto/base/vec.h"

#define COMMAND_MAX_LINE 4096
#define COMMAND_MAX_WORDS 40

struct command_mode {
    const char *name; /* the command that enters it */
    const struct command_mode *parent;
    const char *prompt; /* what stands in brackets after the host name, if anything */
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
    TOKEN_ADDRESS6,
    TOKEN_PREFIX6,
    TOKEN_WORD,
    TOKEN_REST,
};

struct token {
    enum token_kind kind;
    char *text, *label, *help;
    uint32_t low, high;
    bool whole;   /* it is neither abbreviated nor completed */
    bool repeats; /* to the end of the line */
    bool names;   /* it is part of the name of a setting */
    size_t place; /* among all tokens of the grammar */
};

/* One way to spell a command, with every choice made. */
struct command_form {
    const struct command *command;
    const struct token **tokens;
    size_t count;
    size_t row;   /* rises from command to command */
    bool negated; /* made by grammar_add_negations() */
};

/* Forms of one command that follow each other and begin alike, so that a line is tried against all at once.
 */
struct form_run {
    size_t first, end; /* among the grammar's forms */
    size_t shared;     /* tokens */
};

struct grammar {
    VEC(struct token *) tokens;
    VEC(struct command_form) forms;
    VEC(struct form_run) runs;
};

/* Aborts on a row whose syntax or help is malformed. */
void grammar_add(struct grammar *grammar, const struct command *table, size_t count);
/* Gives each command so far that has a handler, and no `no` of its own, the forms `no NAME [VALUE]`. */
void grammar_add_negations(struct grammar *grammar);
void grammar_free(struct grammar *grammar);
/* The mode that a form's command enters, or NULL. */
const struct command_mode *grammar_mode_entered(const struct grammar *grammar,
                                                const struct command_form *form);
/* NULL past the end of the form. */
const struct token *command_token_at(const struct command_form *form, size_t position);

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

/* For a line that is COMMAND_UNKNOWN: the keyword nearest to its first bad word, in this mode or those around
 * it; or NULL. */
const char *command_suggest(const struct grammar *grammar, const struct command_mode *mode,
                            const struct command_line *line);

/* Letters to add, drop, change or swap, whatever the word's case. SIZE_MAX for a very long one. */
size_t command_edits_between(const char *word, const char *keyword);

/* Passwords */

struct command_text {
    char s[COMMAND_MAX_LINE + sizeof "..."];
};

/* From where in its `text` a line may hold a password, or NULL. */
const char *command_secret_start(const struct command_line *line);
/* A line for an error or the log, with "..." from there on. */
struct command_text command_without_secrets(const char *text, size_t size);

/* For handlers */

/* The word with this label, a keyword spelled out; NULL if the line has none. */
const char *command_word(const struct command_line *line, const char *label);
/* A number, or an address as a number. */
uint32_t command_number(const struct command_line *line, const char *label, uint32_t absent);
/* A prefix without its host bits, or an address as a host prefix. False if the line has none. */
bool command_prefix(const struct command_line *line, const char *label, struct prefix *prefix);
