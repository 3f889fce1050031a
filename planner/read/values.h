/* Names and numbers as people and spreadsheets write them. */
#pragma once

#include "proto/base/util.h"

/* Cuts white space, no-break spaces too, off both ends. The result is within `text`. */
char *trim(char *text);

/* Equal for names that differ only in case, accents, the width of letters or a final full stop. NULL for a
 * name that has no such form in ASCII. The caller frees it. */
char *likeness_of(const char *name);

/* Also takes 10.0 and 10,00, but not 10.000, which may be ten thousand. */
bool parse_whole(const char *text, uint32_t *number);
/* A decimal number that is finite and not negative, with an optional exponent. */
bool parse_real(const char *text, double *number);
/* The same, and then k, M, G or T. */
bool parse_scaled(const char *text, double *number);
