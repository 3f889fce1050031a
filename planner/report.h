/* All that swerve-plan writes. A command builds one JSON value, and prints either that or text made from it.
 * Lines of text are printed with their control characters as `?`, so that no name can drive a terminal. */
#pragma once

#include "proto/base/util.h"

#include <json-c/json.h>

enum exit_code {
    EXIT_DONE = 0,
    EXIT_BAD_INPUT = 1,
    EXIT_BAD_USAGE = 2,
};

/* A line on standard output, and one on standard error. */
void say(const char *format, ...) PRINTF_LIKE(1);
void complain(const char *format, ...) PRINTF_LIKE(1);
/* Complains, and ends the program. Nothing is freed: a run has one input, and cannot go on without it. */
_Noreturn void give_up(enum exit_code code, const char *format, ...) PRINTF_LIKE(2);

/* The caller frees the result. */
char *text_of(const char *format, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull));
const char *plural(uint64_t count);

/* Adds a member to an object, or with a NULL key an element to an array. Takes over `value`, and returns it.
 */
json_object *report_add(json_object *parent, const char *key, json_object *value);
void report_text(json_object *parent, const char *key, const char *text);
void report_count(json_object *parent, const char *key, uint64_t count);
/* To four decimals; null unless it is `known`. */
void report_real(json_object *parent, const char *key, bool known, double real);

/* To ten significant digits, whatever its size. */
void report_figure(json_object *parent, const char *key, double figure);

json_object *reported(json_object *parent, const char *key);
double reported_figure(json_object *parent, const char *key);
const char *reported_text(json_object *parent, const char *key);
unsigned long long reported_count(json_object *parent, const char *key);

/* Prints the value, by `as_text` unless JSON is wanted, and frees it. */
void report_print(json_object *value, bool json, void (*as_text)(json_object *value));
