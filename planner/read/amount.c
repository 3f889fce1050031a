#include "planner/read/amount.h"

#include "planner/read/values.h"

#define DIGITS "0123456789"
#define MAX_LENGTH 127

/* The plain space, and the no-break, narrow no-break and thin ones. */
static const char *const spaces[] = {" ", "\u00a0", "\u202f", "\u2009", NULL};
static const char *const apostrophes[] = {"'", "\u2019", NULL};
static const char *const minuses[] = {"-", "\u2212", "(", NULL}; /* accountants write (5) */
/* In this case only, since a capital B means bytes. */
static const char *const units[] = {"bit/s", "Bit/s", "bps", "b/s", "bit", NULL};

/* The length of the one with which the text starts, or 0. */
static size_t length_of_any(const char *text, const char *const *starts)
{
    for (; *starts; starts++)
        if (strncmp(text, *starts, strlen(*starts)) == 0)
            return strlen(*starts);
    return 0;
}

static size_t separator_length(const char *text, char decimal_mark)
{
    if (*text == (decimal_mark == '.' ? ',' : '.'))
        return 1;
    return length_of_any(text, spaces) + length_of_any(text, apostrophes);
}

/* Copies the digits before the decimal mark, and returns what follows them. NULL if they are grouped wrongly:
 * the last group has three digits, and those before it three or, in India, two. */
static const char *take_whole_part(const char *text, char decimal_mark, char **out)
{
    size_t digits = strspn(text, DIGITS), groups = 1;
    bool may_group = digits >= 1 && digits <= 3 && *text != '0';

    for (;; groups++) {
        *out = mempcpy(*out, text, digits);
        text += digits;

        size_t separator = separator_length(text, decimal_mark);
        size_t next = separator ? strspn(text + separator, DIGITS) : 0;

        if (!next)
            return groups == 1 || digits == 3 ? text : NULL;
        if (!may_group || (next != 3 && (next != 2 || *text != ',')))
            return NULL;
        text += separator;
        digits = next;
    }
}

bool parse_amount(const char *text, char decimal_mark, double *number)
{
    char plain[MAX_LENGTH + 1], *out = plain;
    const char *start = text + (*text == '+');

    if (strlen(text) > MAX_LENGTH || !(text = take_whole_part(start, decimal_mark, &out)))
        return false;

    bool grouped = text - start != out - plain;
    if (*text == decimal_mark) {
        *out++ = '.';
        text++;
    }

    size_t tail = strspn(text, DIGITS "eE+-");
    /* Nobody groups the digits before an exponent, so 1,500E+09 has a decimal comma. */
    if (grouped && tail > strspn(text, DIGITS))
        return false;
    out = mempcpy(out, text, tail);
    text += tail;
    text += length_of_any(text, spaces);
    if (*text && strchr("kKmMgGtT", *text))
        *out++ = *text++;
    *out = '\0';
    return !text[length_of_any(text, units)] && parse_scaled(plain, number) && *number <= MAX_AMOUNT &&
           (*number == 0 || *number >= MIN_AMOUNT);
}

const char *amount_advice(const char *text)
{
    size_t sign = length_of_any(text, minuses);
    double number;

    if (sign && strspn(text + sign, DIGITS ".,"))
        return "it cannot be negative";
    if (parse_scaled(text, &number))
        return "write 0, or a number within the limits of 1e-30 and 1e30";
    return "write a number such as 2500 or 2.5G";
}
