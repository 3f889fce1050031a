/* The network at one time, and the graph of a router that has heard of different times from different nodes.
 */
#pragma once

#include "planner/walk.h"

/* It owns its arrays. */
struct condition {
    struct failures failures;
    uint32_t (*metrics)[2]; /* by link: out of `a`, and out of `b` */
    bool *overloaded;       /* by node */
};

/* It borrows the conditions. */
struct database {
    const struct condition **heard; /* by node: what its latest LSA describes */
    const struct condition *seen;   /* what the router knows of its own neighbours */
};

/* As the network describes itself, with nothing failed. */
struct condition condition_new(const struct network *network);
void condition_free(struct condition *condition);

bool condition_link_is_up(const struct condition *condition, const struct network *network, uint32_t link);
/* Whether a node that is alive in `after` has to originate an LSA. */
bool condition_changes_lsa(const struct condition *before, const struct condition *after,
                           const struct network *network, uint32_t node);

/* Finished, and numbered as by network_graph(). */
struct graph *database_graph(const struct database *database, const struct network *network, uint32_t root);
