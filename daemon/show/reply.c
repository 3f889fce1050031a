#include "daemon/show/reply.h"

#include <stdarg.h>
#include <stdio.h>

#define SLICE_ROWS 128
#define SLICE_BYTES 65536

struct source {
    gather_fn *gather;
    union row_key filter;
    size_t position;
};

/* The keys are a heap, which spreads the cost of sorting over the slices. */
struct rows {
    row_fn *build;
    VEC(union row_key) keys;
    VEC(struct source) sources; /* of keys still to come */
    size_t written;
    int offset; /* of the place between its brackets in the JSON text */
};

static void free_rows(struct json_object *lazy, void *userdata)
{
    struct rows *rows = userdata;

    (void)lazy;
    VEC_FREE(&rows->keys);
    VEC_FREE(&rows->sources);
    free(rows);
}

static int serialize_lazy(struct json_object *lazy, struct printbuf *out, int level, int flags)
{
    struct rows *rows = json_object_get_userdata(lazy);

    (void)level;
    (void)flags;
    rows->offset = printbuf_length(out) + 1;
    return printbuf_memappend(out, json_object_is_type(lazy, json_type_array) ? "[]" : "{}", 2);
}

struct json_object *lazy_new(enum json_type type, row_fn *build)
{
    struct json_object *lazy = type == json_type_array ? json_object_new_array() : json_object_new_object();
    struct rows *rows = NEW(struct rows);

    rows->build = build;
    json_object_set_serializer(lazy, serialize_lazy, rows, free_rows);
    return lazy;
}

static int compare_keys(const union row_key *a, const union row_key *b)
{
    return memcmp(a->bytes, b->bytes, sizeof a->bytes);
}

void lazy_add(struct json_object *lazy, union row_key key)
{
    struct rows *rows = json_object_get_userdata(lazy);
    size_t at = rows->keys.count;

    VEC_PUSH(&rows->keys, key);
    for (; at && compare_keys(&key, &rows->keys.items[(at - 1) / 2]) < 0; at = (at - 1) / 2)
        rows->keys.items[at] = rows->keys.items[(at - 1) / 2];
    rows->keys.items[at] = key;
}

void lazy_add_prefix(struct json_object *lazy, const struct prefix *prefix)
{
    union row_key key = {0};

    memcpy(key.bytes, prefix, sizeof *prefix);
    lazy_add(lazy, key);
}

void lazy_gather(struct json_object *lazy, gather_fn *gather, union row_key filter)
{
    struct rows *rows = json_object_get_userdata(lazy);

    VEC_PUSH(&rows->sources, (struct source){gather, filter, 0});
}

bool lazy_add_slice(struct json_object *lazy, const struct table *table, const union row_key *filter,
                    size_t *position,
                    void (*add)(struct json_object *lazy, const union row_key *filter, const void *item))
{
    size_t count = 0;

    for (const void *item; count < LAZY_GATHER_SLICE && (item = table_next(table, position)); count++)
        add(lazy, filter, item);
    return count == LAZY_GATHER_SLICE;
}

void lazy_add_if_of_family(struct json_object *lazy, const union row_key *filter, const void *item)
{
    const struct prefix *prefix = item;

    if (prefix->addr.family == filter->prefix.addr.family)
        lazy_add_prefix(lazy, prefix);
}

static void sift_down(struct rows *rows)
{
    union row_key *keys = rows->keys.items, moving = keys[0];
    size_t at = 0;

    for (size_t child; (child = 2 * at + 1) < rows->keys.count; at = child) {
        if (child + 1 < rows->keys.count && compare_keys(&keys[child + 1], &keys[child]) < 0)
            child++;
        if (compare_keys(&moving, &keys[child]) <= 0)
            break;
        keys[at] = keys[child];
    }
    keys[at] = moving;
}

static union row_key take_key(struct rows *rows)
{
    union row_key *keys = rows->keys.items, least = keys[0];

    while (rows->keys.count && compare_keys(&keys[0], &least) == 0) {
        keys[0] = keys[--rows->keys.count];
        sift_down(rows);
    }
    return least;
}

struct reply *reply_new(struct daemon *daemon)
{
    struct reply *reply = NEW(struct reply);

    reply->daemon = daemon;
    reply->trailer = json_object_new_object();
    reply->text = printbuf_new();
    return reply;
}

void reply_free(struct reply *reply)
{
    if (!reply)
        return;
    if (reply->release)
        reply->release(reply->held);
    json_object_put(reply->trailer);
    json_object_put(reply->value);
    printbuf_free(reply->text);
    VEC_FREE(&reply->splices);
    free(reply);
}

void reply_fail(struct reply *reply, const char *format, ...)
{
    struct printbuf *safe = printbuf_new();
    char text[1200];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    render_text(safe, text, 0);
    put_string(reply->trailer, "error", safe->buf);
    printbuf_free(safe);
}

static void append(struct printbuf *out, const char *text)
{
    printbuf_memappend(out, text, (int)strlen(text));
}

/* Finds the lazy values in the order in which they were serialized. */
static void splice_json(struct reply *reply, struct json_object *value)
{
    if (!json_object_is_type(value, json_type_object) && !json_object_is_type(value, json_type_array))
        return;

    const struct rows *rows = json_object_get_userdata(value);
    if (rows) {
        VEC_PUSH(&reply->splices, (struct splice){rows->offset, value, NULL});
    } else if (json_object_is_type(value, json_type_object)) {
        json_object_object_foreach (value, name, inner) {
            (void)name;
            splice_json(reply, inner);
        }
    } else {
        for (size_t i = 0; element(value, i); i++)
            splice_json(reply, element(value, i));
    }
}

void reply_show(struct reply *reply, struct json_object *value, reply_text_fn *text)
{
    reply->value = value;
    if (!reply->json) {
        text(reply, value);
        return;
    }
    append(reply->text,
           json_object_to_json_string_ext(value, JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_NOSLASHESCAPE));
    append(reply->text, "\n");
    splice_json(reply, value);
}

void reply_not_running(struct reply *reply, const char *protocol)
{
    if (reply->json)
        reply_show(reply, json_object_new_object(), NULL);
    else
        sprintbuf(reply->text, "%s is not running\n", protocol);
}

void reply_rows(struct reply *reply, struct json_object *lazy, row_text_fn *text)
{
    if (lazy)
        VEC_PUSH(&reply->splices, (struct splice){printbuf_length(reply->text), lazy, text});
}

/* In JSON, each row takes one line. */
static void write_row(const struct splice *splice, const char *name, struct json_object *row,
                      struct printbuf *out)
{
    struct rows *rows = json_object_get_userdata(splice->lazy);

    if (splice->text) {
        splice->text(out, name, row);
        return;
    }
    append(out, rows->written++ ? ",\n  " : "\n  ");
    if (name) {
        struct json_object *quoted = json_object_new_string(name);

        append(out, json_object_to_json_string_ext(quoted, JSON_C_TO_STRING_NOSLASHESCAPE));
        append(out, ":");
        json_object_put(quoted);
    }
    append(out, json_object_to_json_string_ext(row, JSON_C_TO_STRING_NOSLASHESCAPE));
}

static void write_next(struct daemon *daemon, const struct splice *splice, struct printbuf *out)
{
    struct rows *rows = json_object_get_userdata(splice->lazy);
    bool array = json_object_is_type(splice->lazy, json_type_array);
    struct json_object *parent = array ? json_object_new_array() : json_object_new_object();
    union row_key key = take_key(rows);

    rows->build(daemon, &key, parent);
    if (array) {
        for (size_t i = 0; element(parent, i); i++)
            write_row(splice, NULL, element(parent, i), out);
    } else {
        json_object_object_foreach (parent, name, row)
            write_row(splice, name, row, out);
    }
    json_object_put(parent);
}

/* False once the rows have run out. */
static bool read_rows(struct daemon *daemon, const struct splice *splice, struct printbuf *out)
{
    struct rows *rows = json_object_get_userdata(splice->lazy);

    if (rows->sources.count) {
        struct source *source = &rows->sources.items[rows->sources.count - 1];

        if (!source->gather(daemon, &source->filter, &source->position, splice->lazy))
            rows->sources.count--;
        return true;
    }
    for (int i = 0; i < SLICE_ROWS && rows->keys.count && printbuf_length(out) < SLICE_BYTES; i++)
        write_next(daemon, splice, out);
    if (!rows->keys.count && rows->written)
        append(out, "\n");
    return rows->keys.count > 0;
}

bool reply_read(struct reply *reply, struct printbuf *out)
{
    const struct splice *splice =
        reply->splices_read < reply->splices.count ? &reply->splices.items[reply->splices_read] : NULL;
    int end = splice ? splice->offset : printbuf_length(reply->text);

    printbuf_memappend(out, reply->text->buf + reply->text_read, end - reply->text_read);
    reply->text_read = end;
    if (splice && !read_rows(reply->daemon, splice, out))
        reply->splices_read++;
    return splice != NULL;
}
