#include "planner/read/values.h"

#include <ctype.h>
#include <math.h>

#define NO_BREAK_SPACE "\xc2\xa0"

char *trim(char *text)
{
    char *end = text + strlen(text);

    while (isspace((unsigned char)*text) || strncmp(text, NO_BREAK_SPACE, 2) == 0)
        text += isspace((unsigned char)*text) ? 1 : 2;
    while (end > text) {
        if (isspace((unsigned char)end[-1]))
            end--;
        else if (end - text >= 2 && strncmp(end - 2, NO_BREAK_SPACE, 2) == 0)
            end -= 2;
        else
            break;
    }
    *end = '\0';
    return text;
}

bool parse_whole(const char *text, uint32_t *number)
{
    char *end;

    text += *text == '+';
    if (!isdigit((unsigned char)*text))
        return false;

    unsigned long long value = strtoull(text, &end, 10);
    size_t zeroes = *end == '.' || *end == ',' ? strspn(end + 1, "0") : 0;

    *number = (uint32_t)value;
    return value <= UINT32_MAX && (!*end || (zeroes && zeroes != 3 && !end[1 + zeroes]));
}

/* Returns what follows the number, or NULL. */
static const char *take_real(const char *text, double *number)
{
    char *end;

    *number = strtod(text, &end);
    return end > text && end <= text + strspn(text, "0123456789.eE+-") && isfinite(*number) && *number >= 0
               ? end
               : NULL;
}

bool parse_real(const char *text, double *number)
{
    const char *rest = take_real(text, number);

    return rest && !*rest;
}

bool parse_scaled(const char *text, double *number)
{
    static const char prefixes[] = "KMGT";
    const char *rest = take_real(text, number);

    if (!rest || !*rest)
        return rest;
    rest += *rest == ' ';

    const char *prefix = *rest ? strchr(prefixes, toupper((unsigned char)*rest)) : NULL;
    if (!prefix || rest[1])
        return false;
    *number *= pow(1000, (double)(prefix - prefixes + 1));
    return isfinite(*number);
}
