#include "cli/filter.h"

#include <stdio.h>

#define BLANKS " \t"

static const struct {
    const char *word, *help;
} kinds[] = {
    [FILTER_BEGIN] = {"begin", "From the first line that matches"},
    [FILTER_EXCLUDE] = {"exclude", "The lines that do not match"},
    [FILTER_INCLUDE] = {"include", "The lines that match"},
};

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, BLANKS);
}

static const char *next_word(const char *word)
{
    return skip_blanks(word + strcspn(word, BLANKS));
}

static bool abbreviates(const char *word, const char *keyword)
{
    return *word && strncmp(word, keyword, strcspn(word, BLANKS)) == 0;
}

/* A `sh` with nothing after it may stand for `shutdown`. */
bool filter_applies(const char *command)
{
    const char *word = skip_blanks(command);

    if (strncmp(word, "do", 2) == 0 && abbreviates(word, "do"))
        word = next_word(word);
    return abbreviates(word, "show") && *next_word(word) && *next_word(word) != '|';
}

/* Within a word, it may be part of a name. */
const char *filter_find(const char *command)
{
    if (!filter_applies(command))
        return NULL;
    for (const char *word = skip_blanks(command); *word; word = next_word(word))
        if (*word == '|')
            return word;
    return NULL;
}

bool filter_has_pattern(const char *command)
{
    const char *bar = filter_find(command);

    return bar && *next_word(skip_blanks(bar + 1));
}

static void add_candidate(struct json_object *candidates, const char *word, const char *help, bool literal)
{
    struct json_object *candidate = json_object_new_object();

    json_object_object_add(candidate, "word", json_object_new_string(word));
    json_object_object_add(candidate, "help", json_object_new_string(help));
    json_object_object_add(candidate, "literal", json_object_new_boolean(literal));
    json_object_array_add(candidates, candidate);
}

struct json_object *filter_complete(const char *text)
{
    struct json_object *candidates = json_object_new_array();
    const char *word = skip_blanks(text);

    for (enum filter_kind kind = FILTER_BEGIN; kind < COUNT_OF(kinds); kind++) {
        if (*word && !abbreviates(word, kinds[kind].word))
            continue;
        if (word[strcspn(word, BLANKS)])
            add_candidate(candidates, "REGEX", "An extended regular expression, to the end of the line",
                          false);
        else
            add_candidate(candidates, kinds[kind].word, kinds[kind].help, true);
    }
    return candidates;
}

void filter_offer(struct json_object *candidates)
{
    for (size_t i = 0; i < json_object_array_length(candidates); i++) {
        struct json_object *word = json_object_object_get(json_object_array_get_idx(candidates, i), "word");

        if (word && strcmp(json_object_get_string(word), "<cr>") == 0) {
            add_candidate(candidates, "|", "Filter the output", false);
            return;
        }
    }
}

bool filter_parse(struct filter *filter, const char *text)
{
    const char *word = skip_blanks(text), *start = next_word(word);
    enum filter_kind kind = FILTER_BEGIN;
    size_t size = strlen(start);

    while (kind < COUNT_OF(kinds) && !abbreviates(word, kinds[kind].word))
        kind++;
    if (kind == COUNT_OF(kinds) || !size) {
        fprintf(stderr, "%% After `|` comes include, exclude or begin, and then a pattern\n");
        return false;
    }
    while (strchr(BLANKS, start[size - 1]))
        size--;

    char *pattern = xstrdup(start), reason[128];
    pattern[size] = '\0';

    int error = regcomp(&filter->pattern, pattern, REG_EXTENDED | REG_NOSUB);
    free(pattern);
    if (error) {
        regerror(error, &filter->pattern, reason, sizeof reason);
        fprintf(stderr, "%% Bad pattern: %s\n", reason);
        return false;
    }
    filter->kind = kind;
    return true;
}

bool filter_passes(struct filter *filter, const char *line)
{
    if (filter->begun)
        return true;

    bool matches = regexec(&filter->pattern, line, 0, NULL, 0) == 0;
    filter->begun = matches && filter->kind == FILTER_BEGIN;
    return matches != (filter->kind == FILTER_EXCLUDE);
}

void filter_free(struct filter *filter)
{
    if (filter->kind != FILTER_NONE)
        regfree(&filter->pattern);
    *filter = (struct filter){0};
}
