#include "planner/rate.h"

#include "proto/base/util.h"

#include <stdio.h>

struct rate_text rate_text(double rate)
{
    static const char *const scales[] = {"", "k", "M", "G", "T"};
    struct rate_text result;
    size_t scale = 0;

    for (; rate >= 999.95 && scale + 1 < COUNT_OF(scales); scale++)
        rate /= 1000;
    snprintf(result.text, sizeof result.text, "%.4g%s", rate, scales[scale]);
    return result;
}
