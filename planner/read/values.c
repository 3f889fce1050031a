#include "planner/read/values.h"

#include <ctype.h>
#include <iconv.h>
#include <locale.h>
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

char *likeness_of(const char *name)
{
    size_t left = strlen(name), room = 4 * left;
    char *likeness = xcalloc(room + 1, 1), *in = (char *)name, *out = likeness;
    /* The C library transliterates by the rules of a locale, and writes `?` where it has none. */
    locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL), before = uselocale(unicode);
    iconv_t converter = iconv_open("ASCII//TRANSLIT", "UTF-8");

    if (converter != (iconv_t)-1) {
        iconv(converter, &in, &left, &out, &room);
        iconv_close(converter);
    }
    uselocale(before);
    if (unicode)
        freelocale(unicode);
    if (left || strchr(likeness, '?')) {
        free(likeness);
        return NULL;
    }
    if (out > likeness && out[-1] == '.')
        out[-1] = '\0';
    for (char *at = likeness; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return likeness;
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
