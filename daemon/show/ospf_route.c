/* show ip ospf route: networks, ranges, routers and externals. */
#include <arpa/inet.h>

#include "daemon/show/ospf.h"
#include "proto/rib/resolve.h"

/* In the order in which they are shown. */
enum section {
    SECTION_NETWORK,
    SECTION_ROUTER,
    SECTION_EXTERNAL,
};

static uint32_t rank_of(const struct rib_route *route)
{
    return route->base_rank + route->destination->rank;
}

static enum section section_of(const struct rib_route *route)
{
    return rank_of(route) < OSPF_RANK_EXTERNAL_1 ? SECTION_NETWORK : SECTION_EXTERNAL;
}

uint64_t show_ospf_metric(const struct rib_route *route)
{
    return rank_of(route) >= OSPF_RANK_EXTERNAL_2 ? rank_of(route) - OSPF_RANK_EXTERNAL_2
                                                  : route->base_cost + route->destination->cost;
}

void put_ospf_hop(struct json_object *hops, const struct daemon *daemon, const struct addr *gateway,
                  int ifindex)
{
    struct json_object *hop = put_object(hops, NULL);

    put_string(hop, "ip", addr_text(gateway).s);
    put_interface_name(hop, "via", daemon, ifindex);
}

static void put_attachments(struct json_object *hops, const struct ospf *ospf, const struct prefix *prefix)
{
    for (size_t i = 0; i < ospf->interfaces.count; i++) {
        const struct ospf_interface *interface = ospf->interfaces.items[i];

        for (size_t j = 0; interface->settings.up && j < interface->settings.address_count; j++) {
            struct prefix subnet = ospf_interface_stub(interface, j);

            if (prefix_equal(&subnet, prefix)) {
                struct json_object *hop = put_object(hops, NULL);

                put_string(hop, "ip", " "); /* as in FRR */
                put_string(hop, "directlyAttachedTo", interface->settings.name);
                break;
            }
        }
    }
}

static uint32_t external_tag(const struct ospf *ospf, const struct rib_route *route)
{
    struct ospf_prefix prefix = {addr_to_ipv4(&route->prefix.addr), route->prefix.length};
    struct ospf_external_lsa external;

    for (const struct ospf_lsa *lsa = table_find(&ospf->routes.externals, &prefix); lsa;
         lsa = ospf_index_next(ospf, lsa))
        if (OSPF_ROUTER_NODE(lsa->header.key.router) == route->destination->advertiser &&
            ospf_external_lsa_decode(ospf_lsa_body(lsa), &external))
            return external.tag;
    return 0;
}

static void put_network(struct json_object *parent, const struct daemon *daemon,
                        const struct rib_route *route)
{
    const struct rib_destination *destination = route->destination;
    bool internal = section_of(route) == SECTION_NETWORK, type2 = rank_of(route) >= OSPF_RANK_EXTERNAL_2;

    /* An external that we advertise ourselves gives us no route. */
    if (!internal && destination->state == RIB_LOCAL)
        return;

    struct json_object *value = put_object(parent, prefix_text(&route->prefix).s);
    put_string(value, "routeType",
               rank_of(route) == OSPF_RANK_INTRA_AREA ? "N"
               : internal                             ? "N IA"
               : type2                                ? "N E2"
                                                      : "N E1");
    put_flag(value, "nssa", destination->kind == RIB_AREA_EXTERNAL);
    put_number(value, "cost", route->base_cost + destination->cost);
    if (type2)
        put_number(value, "type2cost", show_ospf_metric(route));
    if (internal)
        put_ipv4(value, "area", destination->scope->area.id);
    else
        put_number(value, "tag", external_tag(daemon->ospf, route));

    struct json_object *hops = put_array(value, "nexthops");
    if (destination->state == RIB_LOCAL)
        put_attachments(hops, daemon->ospf, &route->prefix);
    for (const struct path *path = destination->paths; path < destination->paths + destination->path_count;
         path++)
        put_ospf_hop(hops, daemon, &path->primary.gateway, path->primary.ifindex);
}

static bool discards(const struct ospf_active_range *range)
{
    return range->active && !range->range.hidden;
}

/* RFC 2328 11.1 */
static void put_discard(struct json_object *parent, const struct ospf *ospf, const struct prefix *prefix)
{
    OSPF_EACH_AREA (area, ospf) {
        VEC_EACH (each, &area->ranges) {
            if (!discards(each) || !prefix_equal(&each->range.prefix, prefix))
                continue;

            struct json_object *value = put_object(parent, prefix_text(prefix).s);
            put_string(value, "routeType", "D IA");
            put_ipv4(value, "area", area->id);
            return;
        }
    }
}

/* The key is the section, the address and the prefix length. */
static void route_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    struct prefix prefix = prefix_from_ipv4(ntohl(key->words[1]), ntohl(key->words[2]));
    struct rib_view view;
    const struct rib_route *route =
        rib_view_route(&daemon->rib->scopes[SCOPE_OSPF], rib_find(daemon->rib, &prefix), &view);
    enum section section = ntohl(key->words[0]);

    if (!daemon->ospf)
        return;
    if (section == SECTION_ROUTER)
        put_ospf_router(parent, daemon, ntohl(key->words[1]));
    else if (route && section_of(route) == section)
        put_network(parent, daemon, route);
    else if (!route && section == SECTION_NETWORK)
        put_discard(parent, daemon->ospf, &prefix);
}

static void route_row_text(struct printbuf *out, const char *name, struct json_object *row)
{
    if (member(row, "routerType")) {
        ospf_router_text(out, name, row);
        return;
    }
    render(out, row, !member(row, "nssa") ? "{routeType:-5}" : member(row, "type2cost") ? "N N2 " : "N N1 ");
    render_text(out, name, -22);
    if (!member(row, "cost"))
        printbuf_strappend(out, "Discard entry,");
    render(out, row, member(row, "type2cost") ? "[{cost}/{type2cost}]" : "[{cost}]");
    render(out, row, member(row, "area") ? " area: {area}" : " tag: {tag}");
    printbuf_strappend(out, "\n");
    render_each(out, member(row, "nexthops"),
                "                           via {ip}, {via}\n"
                "                           directly attached to {directlyAttachedTo}\n");
}

static void routes_text(struct reply *reply, struct json_object *value)
{
    printbuf_strappend(reply->text,
                       "Codes: N - network, R - router, D - range, IA - in another area,\n"
                       "       E1 and E2 - external of type 1 and 2, N1 and N2 - the same of an NSSA\n\n");
    reply_rows(reply, value, route_row_text);
}

static void add_row(struct json_object *rows, enum section section, uint32_t address, unsigned length)
{
    lazy_add(rows, (union row_key){.words = {htonl(section), htonl(address), htonl(length)}});
}

static void add_route(struct json_object *rows, const union row_key *filter, const void *item)
{
    const struct rib_route *route = item;
    struct rib_view view;

    (void)filter;
    if (route->destination &&
        (route = rib_view_route(&route->destination->scope->rib->scopes[SCOPE_OSPF], route, &view)))
        add_row(rows, section_of(route), addr_to_ipv4(&route->prefix.addr), route->prefix.length);
}

static bool gather_routes(struct daemon *daemon, const union row_key *filter, size_t *position,
                          struct json_object *rows)
{
    return lazy_add_slice(rows, &daemon->rib->routes, filter, position, add_route);
}

void show_ospf_route(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct ospf *ospf = show_ospf_instance(reply);

    (void)line;
    if (!ospf)
        return;

    struct json_object *rows = lazy_new(json_type_object, route_row);
    lazy_gather(rows, gather_routes, (union row_key){0});
    add_ospf_routers(rows, reply->daemon, SECTION_ROUTER);
    OSPF_EACH_AREA (area, ospf)
        VEC_EACH (each, &area->ranges)
            add_row(rows, SECTION_NETWORK, addr_to_ipv4(&each->range.prefix.addr), each->range.prefix.length);
    reply_show(reply, rows, routes_text);
}
