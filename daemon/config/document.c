#include "daemon/config/document.h"

#include <stdio.h>

/* Writing to memory fails only where any allocation would. */
static FILE *open_text(char **text, size_t *size)
{
    FILE *stream = open_memstream(text, size);

    if (!stream)
        abort();
    return stream;
}

/* One spelling for each meaning. */
static void put_word(FILE *out, const struct token *token, const char *word)
{
    struct prefix prefix;

    if (token->kind == TOKEN_KEYWORD) {
        fputs(token->text, out);
    } else if (token->kind == TOKEN_RANGE) {
        fprintf(out, "%lu", strtoul(word, NULL, 10));
    } else if (token->kind == TOKEN_PREFIX && prefix_parse(word, &prefix)) {
        prefix = prefix_network(&prefix.addr, prefix.length);
        fputs(prefix_text(&prefix).s, out);
    } else if (strcmp(token->text, "ADDRESS") == 0 && addr_parse(word, &prefix.addr)) {
        fputs(addr_text(&prefix.addr).s, out);
    } else {
        fputs(word, out);
    }
}

static bool ends_in_list(const struct command_form *form)
{
    const struct token *last = form->tokens[form->count - 1];

    return last->repeats && last->names && last->kind != TOKEN_REST;
}

/* The line; or if it ends in a list, the line with only this item of it. Returns the number of words. */
static size_t pick_words(const struct command_line *line, size_t item, const char *words[COMMAND_MAX_WORDS])
{
    memcpy(words, line->words, line->count * sizeof *words);
    if (!ends_in_list(line->form))
        return line->count;
    words[line->form->count - 1] = line->words[line->form->count - 1 + item];
    return line->form->count;
}

static size_t item_count(const struct command_line *line)
{
    return ends_in_list(line->form) ? line->count - line->form->count + 1 : 1;
}

static char *text_of(const struct command_line *line, size_t item)
{
    const char *words[COMMAND_MAX_WORDS];
    size_t count = pick_words(line, item, words), size;
    char *text;
    FILE *out = open_text(&text, &size);

    for (size_t i = 0; i < count; i++) {
        fputs(i ? " " : "", out);
        put_word(out, command_token_at(line->form, i), words[i]);
    }
    fclose(out);
    return text;
}

/* In the order of the syntax, whichever order braces let the line take. Area 1 is area 0.0.0.1. */
static char *key_of(const struct command_line *line, size_t item)
{
    const char *words[COMMAND_MAX_WORDS];
    size_t count = pick_words(line, item, words), size;
    char *key;
    FILE *out = open_text(&key, &size);

    for (;;) {
        const struct token *first = NULL;
        size_t at = 0;

        for (size_t i = 0; i < count; i++) {
            const struct token *token = command_token_at(line->form, i);

            if (words[i] && token->names && (!first || token->place < first->place)) {
                first = token;
                at = i;
            }
        }
        if (!first)
            break;
        if (first->kind == TOKEN_RANGE && strcmp(first->label, "area-id") == 0)
            fputs(ipv4_text((uint32_t)strtoul(words[at], NULL, 10)).s, out);
        else
            put_word(out, first, words[at]);
        fputc(' ', out);
        words[at] = NULL;
    }
    if (strrchr(line->form->command->syntax, '\0')[-1] == ';')
        fputc(';', out);
    fclose(out);
    return key;
}

static void statement_free(struct statement *statement)
{
    document_clear(statement);
    VEC_EACH (line, &statement->contents)
        free(*line);
    VEC_FREE(&statement->contents);
    free(statement->text);
    free(statement->key);
    free(statement);
}

void document_clear(struct statement *block)
{
    VEC_EACH (child, &block->children)
        statement_free(*child);
    VEC_FREE(&block->children);
    table_clear(&block->by_key);
}

static void index_child(struct statement *block, struct statement *child)
{
    if (!block->by_key.key_size)
        block->by_key = TABLE_OF(struct statement, key_hash);
    child->key_hash = hash_bytes(child->key, strlen(child->key));
    table_remove(&block->by_key, child);
    table_insert(&block->by_key, child);
}

static void index_again(struct statement *block)
{
    table_clear(&block->by_key);
    VEC_EACH (child, &block->children)
        index_child(block, *child);
}

/* The index spares a new key the search. */
static struct statement *find(const struct statement *block, const char *key)
{
    if (!table_find(&block->by_key, &(uint64_t){hash_bytes(key, strlen(key))}))
        return NULL;
    VEC_EACH (child, &block->children)
        if (!(*child)->superseded && strcmp((*child)->key, key) == 0)
            return *child;
    return NULL;
}

struct statement *document_add(struct statement *block, const struct command_line *line,
                               const struct command_mode *opens, unsigned number)
{
    struct statement *added = NULL;

    for (size_t item = 0; item < item_count(line); item++) {
        char *key = key_of(line, item);
        struct statement *old = find(block, key);

        if ((old && opens) || block->children.count == DOCUMENT_MAX_CHILDREN) {
            free(key);
            return opens ? old : NULL;
        }
        if (old)
            old->superseded = true;
        added = NEW(struct statement);
        *added = (struct statement){line->form, opens, text_of(line, item), key, .line = number};
        VEC_PUSH(&block->children, added);
        index_child(block, added);
    }
    return added;
}

void document_reword(struct statement *block, struct statement *child, const struct command_line *line)
{
    free(child->text);
    free(child->key);
    child->form = line->form;
    child->text = text_of(line, 0);
    child->key = key_of(line, 0);
    index_again(block);
}

/* Removes the statements whose keys begin with this one, which it frees. */
static bool remove_by_key(struct statement *block, char *key)
{
    size_t before = block->children.count, kept = 0;

    VEC_EACH (child, &block->children)
        if (strncmp((*child)->key, key, strlen(key)) == 0)
            statement_free(*child);
        else
            block->children.items[kept++] = *child;
    block->children.count = kept;
    if (kept < before)
        index_again(block);
    free(key);
    return kept < before;
}

bool document_remove(struct statement *block, const struct command_line *line)
{
    bool removed = false;

    for (size_t item = 0; item < item_count(line); item++)
        removed |= remove_by_key(block, key_of(line, item));
    return removed;
}

/* What is foreign */

/* We cannot tell its name from its value, so every word counts. None of our own keys starts with `!`. */
static char *foreign_key(const struct command_line *line, size_t first)
{
    char *key;
    size_t size;
    FILE *out = open_text(&key, &size);

    fputc('!', out);
    for (size_t i = first; i < line->count; i++)
        fprintf(out, "%s ", line->words[i]);
    fclose(out);
    return key;
}

struct statement *document_keep(struct statement *block, const struct command_line *line, const char *text,
                                size_t size, bool skipped, unsigned number)
{
    char *key = foreign_key(line, 0);
    struct statement *kept = skipped ? NULL : find(block, key);

    if (kept || block->children.count == DOCUMENT_MAX_CHILDREN) {
        free(key);
        if (kept)
            kept->line = number;
        return kept;
    }
    kept = NEW(struct statement);
    *kept = (struct statement){.form = line->form,
                               .text = memcpy(xcalloc(size + 1, 1), text, size),
                               .key = key,
                               .line = number,
                               .foreign = true,
                               .skipped = skipped};
    VEC_PUSH(&block->children, kept);
    index_child(block, kept);
    return kept;
}

bool document_forget(struct statement *block, const struct command_line *line)
{
    return remove_by_key(block, foreign_key(line, 1));
}

/* Printing */

struct entry {
    const struct statement *statement;
    size_t index;
};

static bool is_block(const struct statement *statement)
{
    return statement->opens || statement->skipped;
}

static int compare_entries(const void *left, const void *right)
{
    const struct entry *a = left, *b = right;
    const struct command_form *x = a->statement->form, *y = b->statement->form;

    if (is_block(a->statement) != is_block(b->statement))
        return is_block(a->statement) ? 1 : -1;
    if (a->statement->foreign != b->statement->foreign)
        return a->statement->foreign ? 1 : -1;
    if (a->statement->foreign)
        return COMPARE(a->index, b->index);
    return x->command == y->command ? COMPARE(a->index, b->index) : COMPARE(x->row, y->row);
}

static void print_children(FILE *out, const struct statement *block, int depth)
{
    VEC(struct entry) entries = {0};

    VEC_EACH (child, &block->children)
        if (!(*child)->superseded)
            VEC_PUSH(&entries, (struct entry){*child, child - block->children.items});
    VEC_SORT(&entries, compare_entries);
    VEC_EACH (entry, &entries) {
        const struct statement *child = entry->statement;

        if (is_block(child) && entry != entries.items)
            fprintf(out, "%*s!\n", depth, "");
        fprintf(out, "%*s%s\n", depth, "", child->text);
        if (is_block(child)) {
            print_children(out, child, depth + 1);
            VEC_EACH (line, &child->contents)
                fprintf(out, "%*s%s\n", depth, "", *line);
            fprintf(out, "%*sexit\n", depth, "");
        }
    }
    VEC_FREE(&entries);
}

char *document_print(const struct statement *document)
{
    char *text;
    size_t size;
    FILE *out = open_text(&text, &size);

    print_children(out, document, 0);
    fputs("!\nend\n", out);
    fclose(out);
    return text;
}
