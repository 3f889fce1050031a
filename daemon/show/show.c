/* The table of show commands, and what several of them share. */
#include "daemon/show/show.h"

#include <limits.h>
#include <linux/rtnetlink.h>
#include <stdio.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "daemon/kernel/links.h"
#include "proto/isis/instance.h"
#include "proto/ospf/ospf.h"

const struct command_mode show_mode = {.name = "show"};

/* A LAN has the pseudonode's number after its router's name. */
static struct addr_text isis_node_name(const char *system, graph_id node)
{
    struct addr_text name;

    snprintf(name.s, sizeof name.s, (uint8_t)node ? "%.48s.%02x" : "%.48s", system, (uint8_t)node);
    return name;
}

struct addr_text show_node_id(const struct rib_scope *scope, graph_id node)
{
    struct addr_text name;

    if (scope->protocol == RTPROT_ISIS)
        return isis_node_name(isis_system_text((node ^ ISIS_GRAPH_NODE(0)) >> 8).s, node);
    snprintf(name.s, sizeof name.s, "%s%.15s", node == OSPF_NETWORK_NODE((uint32_t)node) ? "lan-" : "",
             ipv4_text((uint32_t)node).s);
    return name;
}

struct addr_text show_node_name(const struct rib_scope *scope, graph_id node)
{
    const struct daemon *daemon = scope->rib->owner;

    if (scope->protocol != RTPROT_ISIS || !daemon->isis)
        return show_node_id(scope, node);

    struct isis_name name = isis_name_of(daemon->isis, (node ^ ISIS_GRAPH_NODE(0)) >> 8);
    return strlen(name.s) + sizeof ".00" <= sizeof(struct addr_text) ? isis_node_name(name.s, node)
                                                                     : show_node_id(scope, node);
}

bool show_has_areas(const struct rib_scope *scope)
{
    RIB_EACH_SCOPE (other, scope->rib)
        if (other != scope && other->graph && rib_peers(scope) & rib_scope_bit(other))
            return true;
    return false;
}

void put_interface_name(struct json_object *parent, const char *key, const struct daemon *daemon, int ifindex)
{
    put_string(parent, key, links_name(daemon->links, ifindex));
}

void nonzero_text(struct printbuf *out, struct json_object *counters, const char *heading, int indent)
{
    json_object_object_foreach (counters, name, count) {
        if (!json_object_get_int64(count))
            continue;
        sprintbuf(out, "%s%*s%s: %s\n", heading, indent, "", name, json_object_get_string(count));
        heading = "";
    }
}

struct json_object *show_hostname(const struct daemon *daemon)
{
    char system_name[HOST_NAME_MAX + 1] = "";

    if (!daemon->config->hostname[0] && gethostname(system_name, sizeof system_name) == 0)
        return new_string(system_name);
    return new_string(daemon->config->hostname);
}

const struct rib_route *show_find_route(const struct daemon *daemon, const struct prefix *prefix)
{
    const struct rib_route *route = rib_find(daemon->rib, prefix);

    return route && route->destination && route->destination->state != RIB_UNREACHABLE ? route : NULL;
}

static void version_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value, "Swerve {version} ({hostname})\n");
}

static void show_version(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct json_object *value = json_object_new_object();

    (void)line;
    put_string(value, "version", SWERVE_VERSION);
    put(value, "hostname", show_hostname(reply->daemon));
    reply_show(reply, value, version_text);
}

#define SHOW(syntax, handler, help)                                                                          \
    {                                                                                                        \
        &show_mode, "show " syntax " [json]", handler, "Show the router's state\n" help "\nAs JSON"          \
    }
#define IP "IPv4 state\n"
#define IPV6 "IPv6 state\n"
#define IP_OSPF IP "The OSPF instance"
#define ISIS "The IS-IS instance\n"
#define LOOKUP "A.B.C.D$to|A.B.C.D/M$to"
#define LOOKUP6 "X:X::X:X$to|X:X::X:X/M$to"
#define SCOPE "[ospf|area <A.B.C.D$area-id|(0-4294967295)$area-id>|level-1|level-2]"
#define SCOPE_HELP                                                                                           \
    "\nOf OSPF's lowest area\nOf one OSPF area\nArea id as an address\nArea id as a number\n"                \
    "Of IS-IS level 1\nOf IS-IS level 2"
#define LOOKUP_HELP "The longest match for an address\nExactly this prefix"

/* clang-format off */
static const struct command commands[] = {
    SHOW("bfd", show_bfd,
         "BFD's thread and dropped packets"),
    SHOW("bfd peers [brief|counters]", show_bfd_peers,
         "BFD's thread and dropped packets\nSessions\nA line for each\nPackets and state changes"),
    SHOW("congestion", show_congestion,
         "Congestion levels, queues, drops, and the timers in force"),
    SHOW("dataplane", show_dataplane,
         "Switchover mode and packet counters"),
    SHOW("dataplane verify", show_dataplane_verify,
         "Switchover mode and packet counters\nCompare the kernel and the maps with the RIB; fail on a difference"),
    SHOW("fast-reroute [" LOOKUP "|" LOOKUP6 "]", show_fast_reroute,
         "Primary and backup next hops\n" LOOKUP_HELP "\n" LOOKUP_HELP),
    SHOW("fast-reroute events", show_fast_reroute_events,
         "Primary and backup next hops\nThe last switchovers"),
    SHOW("fast-reroute summary", show_fast_reroute_summary,
         "Primary and backup next hops\nHow much is protected"),
    SHOW("fast-reroute topologies " SCOPE, show_fast_reroute_topologies,
         "Primary and backup next hops\nThe backup topologies, and what they leave out" SCOPE_HELP),
    SHOW("nexthops", show_nexthops, "The stable ids, through which other programs' routes follow an address"),
SHOW("graceful-restart", show_graceful_restart,
         "The restart that is prepared, and how the last one went"),
    SHOW("ip ospf",  show_ospf,
         IP_OSPF),
    SHOW("ip ospf border-routers", show_ospf_border_routers,
         IP_OSPF "\nThe ways to area border routers and AS boundary routers"),
    SHOW("ip ospf database", show_ospf_database,
         IP_OSPF "\nThe link-state database"),
    SHOW("ip ospf database <router|network|summary|asbr-summary|external|nssa-external|opaque-link|opaque-area|"
         "opaque-as> [A.B.C.D]", show_ospf_lsas,
         IP_OSPF "\nThe link-state database\nRouter-LSAs\nNetwork-LSAs\nSummary-LSAs for networks\n"
         "Summary-LSAs for AS boundary routers\nAS-external-LSAs\nNSSA-LSAs\nOpaque LSAs of link scope\n"
         "Opaque LSAs of area scope\nOpaque LSAs of AS scope\nLink State ID"),
    SHOW("ip ospf graceful-restart helper [detail]", show_ospf_helper,
         IP_OSPF "\nRestarts that lose no traffic\nThose of neighbors\nThe same"),
    SHOW("ip ospf interface [IFNAME]", show_ospf_interface,
         IP_OSPF "\nInterfaces\nOne interface"),
    SHOW("ip ospf neighbor [detail]", show_ospf_neighbor,
         IP_OSPF "\nNeighbors, and why others do not come up\nIn full"),
    SHOW("ip ospf route", show_ospf_route,
         IP_OSPF "\nOSPF's routing table"),
    SHOW("ip route [" LOOKUP "|static|ospf|isis]", show_ip_route,
         IP "Routes\n" LOOKUP_HELP "\nStatic ones only\nOSPF's only\nIS-IS's only"),
    SHOW("ip route summary", show_ip_route_summary,
         IP "Routes\nTotals by source"),
    SHOW("ipv6 route [" LOOKUP6 "|static|isis]", show_ip_route,
         IPV6 "Routes\n" LOOKUP_HELP "\nStatic ones only\nIS-IS's only"),
    SHOW("ipv6 route summary", show_ip_route_summary,
         IPV6 "Routes\nTotals by source"),
    SHOW("isis database [detail] [LSPID]", show_isis_database,
         ISIS "The link-state databases\nWith what each LSP says\nA hostname or system id, or an LSP's id, as in r1.00-00"),
    SHOW("isis hostname", show_isis_hostname,
         ISIS "The hostnames of system ids"),
    SHOW("isis interface [detail|IFNAME]", show_isis_interface,
         ISIS "Circuits, and why one forms no adjacency\nIn full\nOne interface"),
    SHOW("isis neighbor [detail|NAME]", show_isis_neighbor,
         ISIS "Adjacencies, and why others do not come up\nIn full\nOne hostname or system id"),
    SHOW("isis route [level-1|level-2]", show_isis_route,
         ISIS "Each level's routing table\nOnly level 1's\nOnly level 2's"),
    SHOW("isis summary", show_isis_summary,
         ISIS "Counters, drops, fragments and SPF runs"),
    SHOW("topology " SCOPE, show_topology,
         "The area's routers and links, as swerve-plan reads them" SCOPE_HELP),
    SHOW("version", show_version,
         "The daemon's version"),
};
/* clang-format on */

void show_add_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
