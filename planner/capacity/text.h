/* The result of `swerve-plan capacity`, for people. */
#pragma once

#include "planner/report.h"

/* Those that Swerve offers, and then those of MPLS-TE. */
#define ROUTED_METHODS 2
#define METHODS 6

struct method_name {
    const char *key, *title;
};

extern const struct method_name method_names[METHODS];

void capacity_as_text(json_object *result);
