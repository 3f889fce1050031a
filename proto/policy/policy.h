/* A router's prefix lists, access lists and route maps, by name. It owns them. */
#pragma once

#include "proto/base/table.h"
#include "proto/policy/route_map.h"

struct policy {
    struct table filters; /* struct filter, by name */
    struct table maps;    /* struct route_map, by name */
};

struct policy *policy_new(void);
/* Each finds or adds. A name is shorter than POLICY_NAME_SIZE. */
struct filter *policy_add_filter(struct policy *policy, enum filter_kind kind, enum family family,
                                 const char *name);
struct route_map *policy_add_map(struct policy *policy, const char *name);
/* After the last change, and before the first question. */
void policy_finish(struct policy *policy);
void policy_free(struct policy *policy);

/* Both NULL if there is none; filter_permits() and route_map_permits() then permit nothing. */
const struct filter *policy_filter(const struct policy *policy, enum filter_kind kind, enum family family,
                                   const char *name);
const struct route_map *policy_map(const struct policy *policy, const char *name);
