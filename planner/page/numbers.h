/* A list of whole numbers as one JSON string, between spaces. A page holds up to millions of them: so they
 * take a tenth of the memory here, and the browser reads only those of the failure that it shows. */
#pragma once

#include "planner/report.h"
#include "proto/graph/graph.h"

#include <stdio.h>

/* All zeroes is an empty list. */
struct numbers {
    VEC(char) text;
};

static inline void numbers_add(struct numbers *numbers, long long number)
{
    char digits[24];

    snprintf(digits, sizeof digits, "%s%lld", numbers->text.count ? " " : "", number);
    for (const char *digit = digits; *digit; digit++)
        VEC_PUSH(&numbers->text, *digit);
}

/* Frees the list. */
static inline void numbers_report(json_object *parent, const char *key, struct numbers *numbers)
{
    VEC_PUSH(&numbers->text, '\0');
    report_text(parent, key, numbers->text.items);
    VEC_FREE(&numbers->text);
}
