#include "planner/report.h"

#include <stdarg.h>
#include <stdio.h>

static __attribute__((format(printf, 1, 0))) char *formatted(const char *format, va_list arguments)
{
    char *text;

    if (vasprintf(&text, format, arguments) < 0)
        abort();
    return text;
}

static void print_line(FILE *stream, char *line)
{
    for (const unsigned char *at = (const unsigned char *)line; *at; at++) {
        bool high_control = at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0;

        at += high_control;
        putc(high_control || *at < ' ' || *at == 0x7f ? '?' : *at, stream);
    }
    putc('\n', stream);
    free(line);
}

void say(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(stdout, formatted(format, arguments));
    va_end(arguments);
}

void complain(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(stderr, formatted(format, arguments));
    va_end(arguments);
}

void give_up(enum exit_code code, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(stderr, formatted(format, arguments));
    va_end(arguments);
    fflush(NULL);
    _Exit(code);
}

char *text_of(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *text = formatted(format, arguments);
    va_end(arguments);
    return text;
}

const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

json_object *report_add(json_object *parent, const char *key, json_object *value)
{
    if (key ? json_object_object_add(parent, key, value) : json_object_array_add(parent, value))
        abort();
    return value;
}

void report_text(json_object *parent, const char *key, const char *text)
{
    report_add(parent, key, json_object_new_string(text));
}

void report_count(json_object *parent, const char *key, uint64_t count)
{
    report_add(parent, key, json_object_new_uint64(count));
}

void report_real(json_object *parent, const char *key, bool known, double real)
{
    char *text = text_of("%.4f", real);

    report_add(parent, key, known ? json_object_new_double_s(real, text) : NULL);
    free(text);
}

void report_figure(json_object *parent, const char *key, double figure)
{
    char *text = text_of("%.10g", figure);

    report_add(parent, key, json_object_new_double_s(strtod(text, NULL), text));
    free(text);
}

json_object *reported(json_object *parent, const char *key)
{
    return json_object_object_get(parent, key);
}

double reported_figure(json_object *parent, const char *key)
{
    return json_object_get_double(reported(parent, key));
}

const char *reported_text(json_object *parent, const char *key)
{
    return json_object_get_string(reported(parent, key));
}

unsigned long long reported_count(json_object *parent, const char *key)
{
    return json_object_get_uint64(reported(parent, key));
}

void report_print(json_object *value, bool json, void (*as_text)(json_object *value))
{
    if (json)
        puts(json_object_to_json_string_ext(value, JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED |
                                                       JSON_C_TO_STRING_NOSLASHESCAPE));
    else
        as_text(value);
    json_object_put(value);
}
