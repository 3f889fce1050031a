#include "daemon/verify/findings.h"

#include <stdarg.h>
#include <stdio.h>

void findings_add(struct findings *findings, enum drift kind, const char *subject, const char *format, ...)
{
    va_list arguments;

    findings->differences[kind]++;
    if (findings->listed == MAX_FINDINGS)
        return;

    struct finding *finding = &findings->list[findings->listed++];

    finding->kind = kind;
    snprintf(finding->subject, sizeof finding->subject, "%s", subject);
    va_start(arguments, format);
    vsnprintf(finding->problem, sizeof finding->problem, format, arguments);
    va_end(arguments);
}

void findings_merge(struct findings *into, const struct findings *more)
{
    for (size_t kind = 0; kind < DRIFT_KINDS; kind++) {
        into->compared[kind] += more->compared[kind];
        into->differences[kind] += more->differences[kind];
    }
    for (size_t i = 0; i < more->listed && into->listed < MAX_FINDINGS; i++)
        into->list[into->listed++] = more->list[i];
}

size_t findings_total(const struct findings *findings)
{
    size_t total = 0;

    for (size_t kind = 0; kind < DRIFT_KINDS; kind++)
        total += findings->differences[kind];
    return total;
}

const char *drift_name(enum drift kind)
{
    static const char *const names[DRIFT_KINDS] = {
        [DRIFT_ROUTES] = "routes",           [DRIFT_NEXTHOPS] = "nexthops", [DRIFT_OTHER_ROUTES] = "mirror",
        [DRIFT_ATTACHMENTS] = "attachments", [DRIFT_MAPS] = "maps",
    };

    return names[kind];
}
