/* The show commands. Each handler takes a struct reply, reads the daemon's state, and changes none of it. */
#pragma once

#include "daemon/command/command.h"
#include "daemon/show/reply.h"
#include "proto/rib/rib.h"

extern const struct command_mode show_mode;

void show_add_commands(struct grammar *grammar);

command_fn show_ospf, show_ospf_interface, show_ospf_neighbor, show_ospf_database, show_ospf_lsas,
    show_ospf_route, show_ip_route, show_ip_route_summary, show_fast_reroute, show_fast_reroute_summary,
    show_fast_reroute_events, show_fast_reroute_topologies, show_topology, show_bfd, show_bfd_peers,
    show_congestion, show_dataplane, show_dataplane_verify;
command_fn show_isis_database, show_isis_hostname, show_isis_interface, show_isis_neighbor, show_isis_route,
    show_isis_summary;
command_fn show_nexthops, show_graceful_restart, show_ospf_helper, show_ospf_border_routers;

/* A new string: the configured name, or else the system's. */
struct json_object *show_hostname(const struct daemon *daemon);

/* For the handlers */

/* In OSPF a router's id, or a LAN's as `lan-` and its Designated Router's address. In IS-IS a system id,
 * followed for a LAN by the pseudonode's number. */
struct addr_text show_node_id(const struct rib_scope *scope, graph_id node);
/* The same, but with an IS-IS router's hostname if it is known and fits. Two routers may have the same. */
struct addr_text show_node_name(const struct rib_scope *scope, graph_id node);
void put_interface_name(struct json_object *parent, const char *key, const struct daemon *daemon,
                        int ifindex);
/* How each IGP's restart went, if there was one. */
void put_igp_restarts(struct json_object *value, const struct daemon *daemon);
/* A line for each member that is not 0, under the heading if there is any. */
void nonzero_text(struct printbuf *out, struct json_object *counters, const char *heading, int indent);
/* Whether it is one of several areas. */
bool show_has_areas(const struct rib_scope *scope);
/* The RIB's route for exactly this prefix, if it leads anywhere. */
const struct rib_route *show_find_route(const struct daemon *daemon, const struct prefix *prefix);
