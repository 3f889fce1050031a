/* A network as a file lists it: nodes by the file's own ids, and everything with its line. Finishing checks
 * it, names the nodes, and puts it into order. A draft owns its nodes and links, and borrows the rest. */
#pragma once

#include "planner/network.h"
#include "planner/read/source.h"
#include "proto/base/table.h"

/* The model holds a route for each pair of routers, which takes about 1 GB at this size. */
#define MAX_NODES 2048
#define MAX_LINKS 16384
#define MAX_NAME 255
#define MAX_METRIC 0xffffff /* IS-IS's; OSPF's is lower */

struct draft_node {
    char id[MAX_NAME + 1];
    unsigned line;
    bool declared;   /* not only named by a link */
    graph_id igp_id; /* the daemon's id for it; 0 if the file does not tell */
    struct network_node node;
    uint32_t index;
};

struct draft_link {
    struct draft_node *ends[2];
    unsigned line;
    bool directed;          /* it joins an opposite one, if there is one, to make a single link */
    uint32_t order;         /* among parallel links, as the IGP names them; 0 if the file does not tell */
    unsigned capacity_rank; /* of the attribute that gave it */
    struct network_link link;
};

struct draft {
    const struct source *source;
    const char *metric_attribute;
    const char *area; /* the OSPF area that was asked for, or NULL */
    uint32_t max_metric;
    bool runs_isis;
    struct table by_id;
    VEC(struct draft_node *) nodes;
    VEC(struct draft_link) links;
};

struct draft draft_new(const struct source *source, const char *metric_attribute);

/* NULL unless it has been declared. */
struct draft_node *draft_find(const struct draft *draft, const char *id);
/* Without a label, the node is named by its id. */
struct network_node *draft_add_node(struct draft *draft, unsigned line, const char *id, const char *label);
/* With metric 1, and lent until the next is added. Its ends may be declared later. */
struct draft_link *draft_add_link(struct draft *draft, unsigned line, const char *a, const char *b);
void draft_add_group(const struct draft *draft, struct draft_link *link, uint32_t group);

/* Takes what it needs from an edge attribute of GML or GraphML. Returns whether that was the metric. */
bool draft_take_attribute(const struct draft *draft, struct draft_link *link, unsigned line, const char *name,
                          const char *value);
void draft_require_metric(const struct draft *draft, const struct draft_link *link, bool found);

/* A link has one capacity for both directions. 0 is one that is not known. */
static inline double lower_capacity(double a, double b)
{
    return a > 0 && b > 0 ? MIN(a, b) : MAX(a, b);
}

/* Frees the draft. */
struct network draft_finish(struct draft *draft);
