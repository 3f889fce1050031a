/* Loop-free alternates (RFC 5286), for prefixes with any number of advertisers (RFC 8518). `struct
 * alternates` keeps the neighbours' distances in one graph, which must outlive it. */
#pragma once

#include "proto/repair/repair.h"

struct alternates;

struct alternates *alternates_new(const struct graph *graph);
void alternates_free(struct alternates *alternates);

/* Fills in the repair of `path`, whose primary is the hop `primary` and whose traffic costs `cost`. */
void lfa_choose(struct alternates *alternates, const struct exits *exits, distance cost,
                const struct graph_hop *primary, struct path *path);
