/* Building JSON values, and rendering them as text. Names may hold any bytes: what would break UTF-8, or
 * steer a terminal, comes out as \xNN. A value that is put into another belongs to it. */
#pragma once

#include <json.h>
#include <printbuf.h>

#include "proto/base/addr.h"

struct json_object *new_string(const char *text);
/* With a NULL key, appends to an array. Returns `value`. */
struct json_object *put(struct json_object *parent, const char *key, struct json_object *value);
struct json_object *put_object(struct json_object *parent, const char *key);
struct json_object *put_array(struct json_object *parent, const char *key);
void put_string(struct json_object *parent, const char *key, const char *text);
void put_printf(struct json_object *parent, const char *key, const char *format, ...) PRINTF_LIKE(3);
void put_number(struct json_object *parent, const char *key, uint64_t number);
void put_bool(struct json_object *parent, const char *key, bool truth);
/* True, or else absent, as in FRR. */
void put_flag(struct json_object *parent, const char *key, bool truth);
void put_ipv4(struct json_object *parent, const char *key, uint32_t address);

/* The member at a dotted path, or NULL. */
struct json_object *member(struct json_object *value, const char *path);
int64_t member_number(struct json_object *value, const char *path);
bool member_is(struct json_object *value, const char *path, const char *text);

/* NULL past the end, and if `array` is NULL. */
struct json_object *element(struct json_object *array, size_t index);

/* Appends a template with its fields filled in from `value`:
 *
 *   {a.b}           a member; {} is `value` itself
 *   {a:8} {a:-8}    padded on the left, or on the right
 *   {a?}            nothing, but the member must exist
 *
 * A line is left out if a member that it names does not exist. */
void render(struct printbuf *out, struct json_object *value, const char *template);
/* The same for each element of an array, or each member of an object. Accepts NULL. */
void render_each(struct printbuf *out, struct json_object *values, const char *template);
/* Appends text, padded as by printf's `%*s`. */
void render_text(struct printbuf *out, const char *text, int width);
