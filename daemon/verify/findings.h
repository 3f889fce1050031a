/* The differences that a comparison with the kernel has found: all are counted, and the first are listed. */
#pragma once

#include "proto/base/util.h"

#define MAX_FINDINGS 50

enum drift {
    DRIFT_ROUTES,
    DRIFT_NEXTHOPS,
    DRIFT_OTHER_ROUTES, /* our mirror of them */
    DRIFT_ATTACHMENTS,
    DRIFT_MAPS,
    DRIFT_KINDS,
};

struct findings {
    size_t compared[DRIFT_KINDS], differences[DRIFT_KINDS];
    size_t listed;
    struct finding {
        enum drift kind;
        char subject[96], problem[160];
    } list[MAX_FINDINGS];
};

void findings_add(struct findings *findings, enum drift kind, const char *subject, const char *format, ...)
    PRINTF_LIKE(4);
void findings_merge(struct findings *into, const struct findings *more);
size_t findings_total(const struct findings *findings);
/* One word, for JSON and metrics. */
const char *drift_name(enum drift kind);
