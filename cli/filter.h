/* `| include`, `| exclude` and `| begin` after a show command. A filter starts as all zeroes. */
#pragma once

#include <json.h>
#include <regex.h>

#include "proto/base/util.h"

enum filter_kind {
    FILTER_NONE,
    FILTER_BEGIN,
    FILTER_EXCLUDE,
    FILTER_INCLUDE,
};

struct filter {
    enum filter_kind kind;
    regex_t pattern;
    bool begun;
};

/* Whether the command is a `show` or a `do show`. */
bool filter_applies(const char *command);
/* The `|` that starts the command's filter, or NULL. */
const char *filter_find(const char *command);
/* Whether the command ends within a pattern, where `?` is an ordinary character. */
bool filter_has_pattern(const char *command);
/* What can follow `text`, which starts after the `|`, as the candidates of daemon/control/protocol.h. */
struct json_object *filter_complete(const char *text);
/* Adds `|` to a command's candidates, if they let it end. */
void filter_offer(struct json_object *candidates);

/* `text` starts after the `|`. False after printing what is wrong. */
bool filter_parse(struct filter *filter, const char *text);
/* `line` is without its end. */
bool filter_passes(struct filter *filter, const char *line);
void filter_free(struct filter *filter);
