/* Keeps passwords out of what is said about a line. The line may be mistyped, or meant for another router, so
 * this goes by its words and not by the grammar, and would rather hide too much. */
#include <stdio.h>

#include "daemon/command/command.h"

#define MOST_EDITS 2

static bool abbreviates(const char *word, const char *keyword)
{
    return strncasecmp(word, keyword, strlen(word)) == 0;
}

static bool stands_for(const char *word, const char *keyword, bool in_place)
{
    return (in_place && abbreviates(word, keyword)) || command_edits_between(word, keyword) <= MOST_EDITS;
}

/* Whether a line that begins with `key` is all that opens a key chain or a key. */
static bool opens_keys(const struct command_line *line, size_t position)
{
    const char *next = position + 1 < line->count ? line->words[position + 1] : "";

    return strcmp(line->words[position], "key") == 0 &&
           (strcmp(next, "chain") == 0 || (line->count == position + 2 && !next[strspn(next, "0123456789")]));
}

static bool leads_to_ospf_key(const struct command_line *line, size_t position, const char *before,
                              bool first)
{
    const char *word = line->words[position];
    bool after_ospf = position && stands_for(before, "ospf", true);

    return stands_for(word, "authentication-key", after_ospf && strlen(word) > 1) ||
           stands_for(word, "authentication", false) || stands_for(word, "message-digest-key", after_ospf) ||
           stands_for(word, "message-digest", false) ||
           (stands_for(word, "key-string", first) && !opens_keys(line, position));
}

/* If a password may follow this word, or be stuck to it: where the harmless part ends. Otherwise NULL. */
static const char *end_of_lead(const struct command_line *line, size_t position)
{
    static const char *const marks[] = {"passw", "pasw", "pwd", "secret", "-key", "key-", "md5", "hmac"};
    const char *word = line->words[position], *before = position ? line->words[position - 1] : "no";
    const char *found = strcasestr(word, "password"), *end = word + strlen(word);
    bool first = abbreviates(before, "no") && strcmp(word, "do") != 0;

    if (found)
        return found + strlen("password");
    if (stands_for(word, "area-password", first) || stands_for(word, "domain-password", first) ||
        stands_for(word, "password", abbreviates(before, "isis")))
        return end;
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if ((found = strcasestr(word, marks[i])))
            return found + strlen(marks[i]);
    if (leads_to_ospf_key(line, position, before, first))
        return end;
    /* At the start of a line it is the shell's verb. */
    return position && strcmp(before, "do") != 0 && strcasecmp(word, "clear") == 0 ? end : NULL;
}

const char *command_secret_start(const struct command_line *line)
{
    for (size_t i = 0; i < line->count; i++) {
        const char *end = end_of_lead(line, i);

        if (end)
            return *end ? end : i + 1 < line->count ? line->words[i + 1] : NULL;
    }
    return NULL;
}

struct command_text command_without_secrets(const char *text, size_t size)
{
    struct command_line line;
    struct command_text shown;
    const char *secret = command_split(&line, text, size) ? command_secret_start(&line) : line.text;

    snprintf(shown.s, sizeof shown.s, "%.*s%s", (int)(secret ? (size_t)(secret - line.text) : size), text,
             secret ? "..." : "");
    return shown;
}
