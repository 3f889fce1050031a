/* show ip route and show ipv6 route: our routes through neighbours, among the other routes of the kernel's
 * main table. */
#include <ctype.h>
#include <linux/rtnetlink.h>

#include "daemon/daemon.h"
#include "daemon/fib/fib.h"
#include "daemon/kernel/routes.h"
#include "daemon/show/ospf.h"
#include "daemon/system/statics.h"
#include "daemon/system/system.h"

static const char *const source_names[SOURCE_COUNT] = {
    [SOURCE_CONNECTED] = "connected",
    [SOURCE_STATIC] = "static",
    [SOURCE_KERNEL] = "kernel",
};

/* Another routing daemon's route counts as the kernel's. */
static enum route_source source_of(const struct kernel_route *route)
{
    return kernel_route_source(route) == SOURCE_COUNT ? SOURCE_KERNEL : kernel_route_source(route);
}

static const struct rib_route *remote_route(const struct daemon *daemon, const struct prefix *prefix)
{
    const struct rib_route *route = show_find_route(daemon, prefix);

    return route && route->destination->state == RIB_REMOTE ? route : NULL;
}

static struct json_object *put_route(struct json_object *list, const struct prefix *prefix,
                                     const char *protocol, bool selected)
{
    struct json_object *value = put_object(list, NULL);

    put_string(value, "prefix", prefix_text(prefix).s);
    put_number(value, "prefixLen", prefix->length);
    put_string(value, "protocol", protocol);
    put_flag(value, "selected", selected);
    return value;
}

static struct json_object *put_hop(struct json_object *hops, const struct daemon *daemon,
                                   const struct addr *gateway, int ifindex)
{
    struct json_object *hop = put_object(hops, NULL);

    if (gateway->family != FAMILY_NONE) {
        put_string(hop, "ip", addr_text(gateway).s);
        put_string(hop, "afi", gateway->family == FAMILY_IPV4 ? "ipv4" : "ipv6");
    }
    if (ifindex) {
        put_flag(hop, "directlyConnected", gateway->family == FAMILY_NONE);
        put_number(hop, "interfaceIndex", ifindex);
        put_interface_name(hop, "interfaceName", daemon, ifindex);
    }
    return hop;
}

/* An equal-cost backup is among the next hops already, and several paths may share an alternate. */
static bool has_own_backup(const struct path *paths, size_t index)
{
    for (size_t i = 0; i < index; i++)
        if (paths[i].backup.kind == REPAIR_BY_LFA &&
            next_hop_equal(&paths[i].backup.via, &paths[index].backup.via))
            return false;
    return paths[index].backup.kind == REPAIR_BY_LFA;
}

static void put_own_route(struct json_object *list, const struct daemon *daemon,
                          const struct rib_route *route, bool selected)
{
    const struct rib_destination *destination = route->destination;
    const struct path *paths = destination->paths;
    bool installed = route->installed == destination;
    bool ospf = destination->scope->protocol == RTPROT_OSPF;
    struct json_object *value = put_route(list, &route->prefix, ospf ? "ospf" : "isis", selected);

    put_number(value, "distance", rib_administrative_distance(destination));
    put_number(value, "metric", ospf ? show_ospf_metric(route) : route->base_cost + destination->cost);
    put_bool(value, "installed", installed);
    put_number(value, "nexthopGroupId", fib_group_id(daemon->fib, destination));

    struct json_object *hops = put_array(value, "nexthops"), *backups = put_array(value, "backupNexthops");
    for (size_t i = 0; i < destination->path_count; i++) {
        struct json_object *hop = put_hop(hops, daemon, &paths[i].primary.gateway, paths[i].primary.ifindex);

        put_flag(hop, "fib", installed);
        put_flag(hop, "active", true);
        if (has_own_backup(paths, i))
            put_hop(backups, daemon, &paths[i].backup.via.gateway, paths[i].backup.via.ifindex);
    }
}

static void put_kernel_route(struct json_object *list, const struct daemon *daemon,
                             const struct prefix *prefix, const struct kernel_route *route, bool selected)
{
    struct json_object *value = put_route(list, prefix, source_names[source_of(route)], selected);
    bool unicast = route->type == RTN_UNICAST;

    put_number(value, "distance", 0);
    put_number(value, "metric", route->metric);
    put_bool(value, "installed", true);
    if (route->nexthop_id)
        put_number(value, "nexthopGroupId", route->nexthop_id);

    struct json_object *hop = put_hop(put_array(value, "nexthops"), daemon, &route->gateway, route->ifindex);
    put_flag(hop, "fib", true);
    put_flag(hop, "active", !route->link_down);
    put_flag(hop, "linkDown", route->link_down);
    put_flag(hop, "unreachable", !unicast && !route->ifindex);
    put_flag(hop, "blackhole", route->type == RTN_BLACKHOLE);
    put_array(value, "backupNexthops");
}

static void put_way(struct json_object *hops, const struct daemon *daemon, const struct plain_route *way,
                    bool installed, bool resolver)
{
    for (size_t i = 0; i < MAX(way->hop_count, 1); i++) {
        const struct plain_hop *via = way->hop_count ? &way->hops[i] : &(struct plain_hop){0};
        struct json_object *hop = put_hop(hops, daemon, &via->gateway, via->ifindex);

        put_flag(hop, "fib", installed);
        put_flag(hop, "active", true);
        put_flag(hop, "resolver", resolver);
        put_flag(hop, "onLink", via->onlink);
        put_flag(hop, "unreachable", way->type != RTN_UNICAST);
        put_flag(hop, "blackhole", way->type == RTN_BLACKHOLE);
        put_flag(hop, "reject", way->type == RTN_UNREACHABLE);
    }
}

/* As in FRR, a gateway that is not on a link is followed by the next hops that it resolves to. */
static void put_static_hop(struct json_object *hops, const struct daemon *daemon,
                           const struct config_static *line, const struct plain_route *installed)
{
    struct plain_route way;
    bool active = statics_resolve(daemon, line, &way);
    bool recursive = active && line->gateway.family &&
                     !(way.hop_count && addr_equal(&way.hops[0].gateway, &line->gateway));

    if (!active || recursive) {
        struct json_object *hop = put_hop(hops, daemon, &line->gateway, 0);

        if (line->interface[0])
            put_string(hop, "interfaceName", line->interface);
        put_flag(hop, "directlyConnected", !line->gateway.family);
        put_flag(hop, "active", active);
        put_flag(hop, "recursive", recursive);
    }
    if (active)
        put_way(hops, daemon, &way, installed && installed->type == way.type, recursive);
}

/* One route for each distance: the one that is in the kernel, or else all the others. */
static void put_static_routes(struct json_object *list, const struct daemon *daemon,
                              struct config_statics lines, bool in_kernel, bool selected)
{
    struct plain_route route;
    const struct config_static *chosen = lines.count ? statics_choose(daemon, lines, &route) : NULL;
    struct json_object *value = NULL;

    if (chosen && !system_has_installed(daemon->system, &route))
        chosen = NULL;
    for (size_t i = 0; i < lines.count; i++) {
        const struct config_static *line = &lines.items[i];

        if (in_kernel != (chosen && line->distance == chosen->distance))
            continue;
        if (!value || line->distance != line[-1].distance) {
            uint32_t tag = in_kernel ? chosen->tag : line->tag;

            value = put_route(list, &line->prefix, "static", selected);
            put_number(value, "distance", line->distance);
            put_number(value, "metric", 0);
            put_bool(value, "installed", in_kernel);
            if (tag)
                put_number(value, "tag", tag);
            put_array(value, "nexthops");
            put_array(value, "backupNexthops");
        }
        put_static_hop(member(value, "nexthops"), daemon, line, in_kernel ? &route : NULL);
    }
}

/* The mirror has a route for each next hop of IPv6, and ours are shown from the configuration. */
static void put_kernel_routes(struct json_object *list, const struct daemon *daemon,
                              const struct prefix *prefix, bool selected, bool only_static)
{
    struct config_statics lines = config_statics_of(&daemon->config->system, RT_TABLE_MAIN, prefix);
    bool ours_shown = false;

    for (const struct kernel_route *route = kernel_routes_find(daemon->kernel_routes, prefix); route;
         route = route->next, selected = false) {
        bool ours = route->protocol == PROTOCOL_OWN_STATIC && lines.count;

        if (ours && !ours_shown)
            put_static_routes(list, daemon, lines, true, selected);
        else if (!ours && (!only_static || source_of(route) == SOURCE_STATIC))
            put_kernel_route(list, daemon, prefix, route, selected);
        ours_shown |= ours;
    }
    if (!ours_shown)
        put_static_routes(list, daemon, lines, true, false);
    put_static_routes(list, daemon, lines, false, false);
}

static bool has_static_route(const struct daemon *daemon, const struct prefix *prefix)
{
    for (const struct kernel_route *route = kernel_routes_find(daemon->kernel_routes, prefix); route;
         route = route->next)
        if (source_of(route) == SOURCE_STATIC)
            return true;
    return config_statics_of(&daemon->config->system, RT_TABLE_MAIN, prefix).count;
}

/* Lists the routes as the kernel prefers them: by their metrics there. `only` is an IGP's protocol,
 * RTPROT_STATIC or 0. */
static void put_prefix(struct json_object *parent, const struct daemon *daemon, const struct prefix *prefix,
                       uint8_t only)
{
    const struct rib_route *ours = remote_route(daemon, prefix);
    const struct kernel_route *first = kernel_routes_find(daemon->kernel_routes, prefix);
    bool ours_leads = ours && ours->installed && (!first || first->metric > fib_metric(daemon->fib));

    bool igp_only = only && only != RTPROT_STATIC;

    if (only && ours && ours->destination->scope->protocol != only)
        ours = NULL;
    if (!ours && (igp_only || !((first && !only) || has_static_route(daemon, prefix))))
        return;

    struct json_object *list = put_array(parent, prefix_text(prefix).s);
    if (ours && ours_leads)
        put_own_route(list, daemon, ours, true);
    if (!igp_only)
        put_kernel_routes(list, daemon, prefix, !ours_leads, only == RTPROT_STATIC);
    if (ours && !ours_leads)
        put_own_route(list, daemon, ours, false);
}

static void any_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    put_prefix(parent, daemon, &key->prefix, 0);
}

static void ospf_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    put_prefix(parent, daemon, &key->prefix, RTPROT_OSPF);
}

static void isis_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    put_prefix(parent, daemon, &key->prefix, RTPROT_ISIS);
}

static void static_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    put_prefix(parent, daemon, &key->prefix, RTPROT_STATIC);
}

static void hop_text(struct printbuf *out, struct json_object *hop, bool backup)
{
    render(out, hop, "via {ip}");
    render(out, hop, "is directly connected{directlyConnected?}");
    render(out, hop, "unreachable{unreachable?}");
    render(out, hop, " (blackhole){blackhole?}");
    render(out, hop, " (ICMP unreachable){reject?}");
    render(out, hop, ", {interfaceName}");
    render(out, hop, " onlink{onLink?}");
    render(out, hop, " (recursive){recursive?}");
    render(out, hop, " linkdown{linkDown?}");
    if (!backup && !member(hop, "active") && !member(hop, "linkDown"))
        printbuf_strappend(out, " inactive");
    printbuf_strappend(out, "\n");
}

static void route_text(struct printbuf *out, struct json_object *route)
{
    const char *protocol = json_object_get_string(member(route, "protocol"));
    int start = printbuf_length(out);
    struct json_object *hop;

    sprintbuf(out, "%c%c%c ", toupper((unsigned char)protocol[0]), member(route, "selected") ? '>' : ' ',
              member_is(route, "installed", "true") ? '*' : ' ');
    render(out, route,
           member_is(route, "protocol", "connected") ? "{prefix} " : "{prefix} [{distance}/{metric}] ");

    int indent = printbuf_length(out) - start;
    for (size_t i = 0; (hop = element(member(route, "nexthops"), i)); i++) {
        if (i > 0)
            render_text(out, member(hop, "fib") ? "  *" : "", -indent);
        hop_text(out, hop, false);
    }
    for (size_t i = 0; (hop = element(member(route, "backupNexthops"), i)); i++) {
        render_text(out, "  b", -indent);
        hop_text(out, hop, true);
    }
}

static void row_text(struct printbuf *out, const char *name, struct json_object *list)
{
    (void)name;
    for (size_t i = 0; element(list, i); i++)
        route_text(out, element(list, i));
}

static void table_text(struct reply *reply, struct json_object *value)
{
    printbuf_strappend(reply->text,
                       "Codes: K - kernel route, C - connected, S - static, O - OSPF, I - IS-IS,\n"
                       "       > - selected route, * - FIB route, b - backup\n\n");
    reply_rows(reply, value, row_text);
}

static void lookup_text(struct reply *reply, struct json_object *value)
{
    struct json_object *route, *hop;

    if (!json_object_object_length(value))
        printbuf_strappend(reply->text, "% Network not in table\n");
    json_object_object_foreach (value, prefix, list) {
        for (size_t i = 0; (route = element(list, i)); i++) {
            sprintbuf(reply->text, "Routing entry for %s\n", prefix);
            render(reply->text, route, "  Known via \"{protocol}\", distance {distance}, metric {metric}");
            render(reply->text, route, ", tag {tag}");
            render(reply->text, route, member(route, "selected") ? ", best\n" : "\n");
            for (size_t j = 0; (hop = element(member(route, "nexthops"), j)); j++) {
                render(reply->text, hop, member(hop, "fib") ? "  * " : "    ");
                hop_text(reply->text, hop, false);
            }
            render_each(reply->text, member(route, "backupNexthops"), "  b via {ip}, {interfaceName}\n");
            printbuf_strappend(reply->text, "\n");
        }
    }
}

static void look_up(struct reply *reply, const struct prefix *wanted, bool exact)
{
    struct json_object *value = json_object_new_object();

    for (int length = wanted->length; length >= (exact ? wanted->length : 0); length--) {
        struct prefix prefix = prefix_network(&wanted->addr, length);

        if (!json_object_object_length(value))
            put_prefix(value, reply->daemon, &prefix, 0);
    }
    reply_show(reply, value, lookup_text);
}

/* Our routes and the kernel's both begin with their prefix. */
_Static_assert(offsetof(struct rib_route, prefix) == 0 && offsetof(struct kernel_prefix, prefix) == 0,
               "an entry is its prefix");

static bool gather_ours(struct daemon *daemon, const union row_key *filter, size_t *position,
                        struct json_object *rows)
{
    return lazy_add_slice(rows, &daemon->rib->routes, filter, position, lazy_add_if_of_family);
}

static bool gather_foreign(struct daemon *daemon, const union row_key *filter, size_t *position,
                           struct json_object *rows)
{
    return lazy_add_slice(rows, &daemon->kernel_routes->prefixes, filter, position, lazy_add_if_of_family);
}

static bool gather_static(struct daemon *daemon, const union row_key *filter, size_t *position,
                          struct json_object *rows)
{
    const struct config_system *config = &daemon->config->system;

    for (size_t end = MIN(*position + LAZY_GATHER_SLICE, config->statics.count); *position < end; ++*position)
        lazy_add_if_of_family(rows, filter, &config->statics.items[*position].prefix);
    return *position < config->statics.count;
}

static enum family family_of(const struct command_line *line)
{
    return command_word(line, "ipv6") ? FAMILY_IPV6 : FAMILY_IPV4;
}

void show_ip_route(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    row_fn *row = command_word(line, "ospf")     ? ospf_row
                  : command_word(line, "isis")   ? isis_row
                  : command_word(line, "static") ? static_row
                                                 : any_row;
    const union row_key filter = {.prefix.addr.family = family_of(line)};
    struct prefix wanted;

    if (command_prefix(line, "to", &wanted)) {
        look_up(reply, &wanted, strchr(command_word(line, "to"), '/') != NULL);
        return;
    }

    struct json_object *rows = lazy_new(json_type_object, row);
    lazy_gather(rows, gather_ours, filter);
    if (row == any_row || row == static_row) {
        lazy_gather(rows, gather_foreign, filter);
        lazy_gather(rows, gather_static, filter);
    }
    reply_show(reply, rows, table_text);
}

static void put_source(struct json_object *summary, const char *name, uint64_t known, uint64_t installed)
{
    if (!known && !installed)
        return;

    struct json_object *value = put_object(member(summary, "routes"), NULL);
    put_string(value, "type", name);
    put_number(value, "rib", known);
    put_number(value, "fib", installed);
    put_number(summary, "routesTotal", member_number(summary, "routesTotal") + known);
    put_number(summary, "routesTotalFib", member_number(summary, "routesTotalFib") + installed);
}

static void summary_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value, "Route Source         Routes               FIB\n");
    render_each(reply->text, member(value, "routes"), "{type:-20} {rib:-20} {fib}\n");
    render(reply->text, value, "------\nTotals               {routesTotal:-20} {routesTotalFib}\n");
}

void show_ip_route_summary(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct json_object *value = json_object_new_object();
    const size_t *counts = reply->daemon->kernel_routes->counts[family_of(line)];
    struct fib_count ospf = fib_count_routes(reply->daemon->fib, RTPROT_OSPF, family_of(line));
    struct fib_count isis = fib_count_routes(reply->daemon->fib, RTPROT_ISIS, family_of(line));

    put_array(value, "routes");
    put_number(value, "routesTotal", 0);
    put_number(value, "routesTotalFib", 0);
    for (enum route_source source = 0; source < SOURCE_COUNT; source++) {
        size_t count = counts[source] + (source == SOURCE_KERNEL ? counts[SOURCE_COUNT] : 0);

        put_source(value, source_names[source], count, count);
    }
    put_source(value, "ospf", ospf.known, ospf.installed);
    put_source(value, "isis", isis.known, isis.installed);
    reply_show(reply, value, summary_text);
}
