/* The output of one command. A show builds one JSON value, which is rendered as JSON or as text.
 *
 * An object or array in that value may be *lazy*: it holds only keys, and each row is built when the client
 * is ready for it. So a table of any size costs a few bytes a row and little time at once. The state changes
 * between slices, which is why a key is a value and never a pointer. A reply owns all that is given to it. */
#pragma once

#include "daemon/show/render.h"
#include "proto/base/table.h"
#include "proto/base/vec.h"

struct daemon;

/* Rows come in the order of these bytes, and equal keys make one row. Unused bytes are zero. */
union row_key {
    uint8_t bytes[20];
    struct prefix prefix;
    uint32_t words[5]; /* in network byte order */
};

/* Puts the row into `parent`, which stands for the lazy value; or nothing, if the row has gone meanwhile. */
typedef void row_fn(struct daemon *daemon, const union row_key *key, struct json_object *parent);
/* `name` is NULL in an array. */
typedef void row_text_fn(struct printbuf *out, const char *name, struct json_object *row);

/* Adds the keys for up to LAZY_GATHER_SLICE entries from `*position` on, which starts at 0. Returns whether
 * there may be more. `filter` is what lazy_gather() was given. */
typedef bool gather_fn(struct daemon *daemon, const union row_key *filter, size_t *position,
                       struct json_object *lazy);

#define LAZY_GATHER_SLICE 4096

struct json_object *lazy_new(enum json_type type, row_fn *build);
void lazy_add(struct json_object *lazy, union row_key key);
void lazy_add_prefix(struct json_object *lazy, const struct prefix *prefix);
/* For a table too large to go through at once: its keys are added in slices, before the first row. */
void lazy_gather(struct json_object *lazy, gather_fn *gather, union row_key filter);
/* The whole of a gather_fn whose entries are a table's items. `add` adds the keys of one. */
bool lazy_add_slice(struct json_object *lazy, const struct table *table, const union row_key *filter,
                    size_t *position,
                    void (*add)(struct json_object *lazy, const union row_key *filter, const void *item));
/* An `add` for items that begin with their prefix. `filter` is a prefix of the family that is wanted. */
void lazy_add_if_of_family(struct json_object *lazy, const union row_key *filter, const void *item);

/* Where the rows of a lazy value go in the text. */
struct splice {
    int offset;
    struct json_object *lazy;
    row_text_fn *text; /* NULL for JSON */
};

struct reply {
    struct daemon *daemon;
    struct json_object *trailer; /* see daemon/control/protocol.h */
    struct config_place *place;  /* the client's */
    bool json;
    /* If set, the reply is held back until this returns false. It may add to the reply then. */
    bool (*waits)(struct reply *reply);
    uint64_t ticket; /* for `waits` */
    void *held;      /* likewise; it goes to `release` when the reply is freed */
    void (*release)(void *held);
    /* It waits for work that every turn of the loop advances, and not for a thread or a neighbour, which may
     * be stuck while the loop runs. */
    bool advances;
    bool followed; /* the client wants to hear of progress */

    struct json_object *value;
    struct printbuf *text;
    VEC(struct splice) splices;
    int text_read;
    size_t splices_read;
};

typedef void reply_text_fn(struct reply *reply, struct json_object *value);

struct reply *reply_new(struct daemon *daemon);
void reply_free(struct reply *reply);

void reply_fail(struct reply *reply, const char *format, ...) PRINTF_LIKE(2);
/* Renders the value as JSON if that was asked for, and otherwise through `text`. */
void reply_show(struct reply *reply, struct json_object *value, reply_text_fn *text);
/* An empty object, or a line that says so. It is no failure. */
void reply_not_running(struct reply *reply, const char *protocol);
/* For a reply_text_fn: the rows of `lazy`, if it is not NULL, follow the text so far. */
void reply_rows(struct reply *reply, struct json_object *lazy, row_text_fn *text);

/* Appends the next slice, which may be empty. False once that was the last. */
bool reply_read(struct reply *reply, struct printbuf *out);
