#include "daemon/show/render.h"

#include <stdarg.h>
#include <stdio.h>

/* The size of the well-formed UTF-8 character at `text` (RFC 3629 4); 0 if there is none, or a C1 control. */
static size_t character_size(const unsigned char *text)
{
    static const uint32_t least[] = {[2] = 0xa0, [3] = 0x800, [4] = 0x10000};

    if (text[0] < 0x7f)
        return 1;
    if (text[0] < 0xc0 || text[0] > 0xf4)
        return 0;

    size_t size = text[0] < 0xe0 ? 2 : text[0] < 0xf0 ? 3 : 4;
    uint32_t code = text[0] & 0x7f >> size;
    for (size_t i = 1; i < size; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3f);
    }
    return code >= least[size] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? size : 0;
}

/* Also escapes the bytes below `lowest`. The caller frees the result. */
static char *escape(const char *text, unsigned char lowest)
{
    char *escaped = xcalloc(4 * strlen(text) + 1, 1), *end = escaped;

    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        size_t size = *at < lowest ? 0 : character_size(at);

        if (size)
            end = mempcpy(end, at, size);
        else
            end += snprintf(end, sizeof "\\xff", "\\x%02x", *at);
        at += MAX(size, 1);
    }
    return escaped;
}

struct json_object *new_string(const char *text)
{
    char *escaped = escape(text, 0);
    struct json_object *value = json_object_new_string(escaped);

    free(escaped);
    return value;
}

struct json_object *put(struct json_object *parent, const char *key, struct json_object *value)
{
    if (key) {
        char *escaped = escape(key, 0);

        json_object_object_add(parent, escaped, value);
        free(escaped);
    } else {
        json_object_array_add(parent, value);
    }
    return value;
}

struct json_object *put_object(struct json_object *parent, const char *key)
{
    return put(parent, key, json_object_new_object());
}

struct json_object *put_array(struct json_object *parent, const char *key)
{
    return put(parent, key, json_object_new_array());
}

void put_string(struct json_object *parent, const char *key, const char *text)
{
    put(parent, key, new_string(text));
}

void put_printf(struct json_object *parent, const char *key, const char *format, ...)
{
    char text[512];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    put_string(parent, key, text);
}

void put_number(struct json_object *parent, const char *key, uint64_t number)
{
    put(parent, key, json_object_new_uint64(number));
}

void put_bool(struct json_object *parent, const char *key, bool truth)
{
    put(parent, key, json_object_new_boolean(truth));
}

void put_flag(struct json_object *parent, const char *key, bool truth)
{
    if (truth)
        put_bool(parent, key, true);
}

void put_ipv4(struct json_object *parent, const char *key, uint32_t address)
{
    put_string(parent, key, ipv4_text(address).s);
}

/* The path ends at the first character that cannot be part of one. */
struct json_object *member(struct json_object *value, const char *path)
{
    for (size_t size; value && (size = strcspn(path, ".:?}")); path += size + (path[size] == '.')) {
        char key[64] = "";

        memcpy(key, path, MIN(size, sizeof key - 1));
        value = json_object_object_get(value, key);
    }
    return value;
}

int64_t member_number(struct json_object *value, const char *path)
{
    return json_object_get_int64(member(value, path));
}

bool member_is(struct json_object *value, const char *path, const char *text)
{
    struct json_object *found = member(value, path);

    return found && strcmp(json_object_get_string(found), text) == 0;
}

struct json_object *element(struct json_object *array, size_t index)
{
    return array ? json_object_array_get_idx(array, index) : NULL;
}

void render_text(struct printbuf *out, const char *text, int width)
{
    char *escaped = escape(text, ' ');
    int size = (int)strlen(escaped), padding = abs(width);

    for (const char *at = escaped; *at; at++)
        padding -= (*at & 0xc0) != 0x80;
    for (; width > 0 && padding > 0; padding--)
        printbuf_memappend(out, " ", 1);
    printbuf_memappend(out, escaped, size);
    for (; padding > 0; padding--)
        printbuf_memappend(out, " ", 1);
    free(escaped);
}

static bool has_fields(struct json_object *value, const char *line, const char *end)
{
    for (const char *at = line; at < end; at++)
        if (*at == '{' && !member(value, at + 1))
            return false;
    return true;
}

static void render_line(struct printbuf *out, struct json_object *value, const char *at, const char *end)
{
    for (const char *field; (field = memchr(at, '{', (size_t)(end - at))); at = strchr(field, '}') + 1) {
        const char *option = field + strcspn(field, ":?}");

        printbuf_memappend(out, at, (int)(field - at));
        if (*option != '?')
            render_text(out, json_object_get_string(member(value, field + 1)),
                        *option == ':' ? (int)strtol(option + 1, NULL, 10) : 0);
    }
    printbuf_memappend(out, at, (int)(end - at));
}

void render(struct printbuf *out, struct json_object *value, const char *template)
{
    for (const char *line = template, *end; *line; line = end) {
        end = strchrnul(line, '\n');
        end += *end == '\n';
        if (has_fields(value, line, end))
            render_line(out, value, line, end);
    }
}

void render_each(struct printbuf *out, struct json_object *values, const char *template)
{
    if (json_object_is_type(values, json_type_object)) {
        json_object_object_foreach (values, name, value) {
            (void)name;
            render(out, value, template);
        }
    } else {
        for (size_t i = 0; element(values, i); i++)
            render(out, element(values, i), template);
    }
}
