/* The single failures against which a network is planned. */
#pragma once

#include "planner/coverage.h"

#include <json-c/json.h>

struct scenario {
    enum failure_kind kind;
    uint32_t what; /* a link, a router or LAN, or a shared risk group */
};

/* VEC_FREE() its array. */
struct scenarios {
    VEC(struct scenario) all;
};

/* Every link, then every router and LAN, then every shared risk group. */
struct scenarios scenarios_of(const struct network *network);
/* Makes `failures` this one alone. With a node, its links fail too. */
void scenario_apply(const struct scenario *scenario, const struct network *network,
                    struct failures *failures);

/* Counts parallel links from 1; 0 for a link that has no parallel. */
unsigned scenario_parallel_number(const struct network *network, uint32_t index);
/* Adds `a` and `b`, and that number as `parallel` unless it is 0. */
void scenario_report_link(json_object *object, const struct network *network, uint32_t link);
/* An object with `kind`, and the link's keys, `router`, `lan` or `srlg`. NULL, which is JSON's null, for
 * NULL. */
json_object *scenario_report(const struct scenario *scenario, const struct network *network);
/* Of such objects: "a - b", and "link a - b", "router r", "srlg 7" or "none". The caller frees the result. */
char *scenario_link_text(json_object *link);
char *scenario_text(json_object *scenario);
