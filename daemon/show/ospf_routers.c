/* show ip ospf border-routers: the routing table's entries for routers, RFC 2328 11. */
#include <arpa/inet.h>

#include "daemon/show/ospf.h"

/* The way to a router through one area. */
struct entry {
    const struct ospf_area *area;
    uint32_t router_id;
    distance cost;
    bool border, boundary, inter_area;
};

static distance cost_by(const struct rib *rib, const struct rib_boundary *way)
{
    return rib_distance(&rib->scopes[way->scope], way->node) + way->cost;
}

static struct entry entry_in(const struct ospf_area *area, uint32_t router_id)
{
    const struct rib *rib = area->scope->rib;
    graph_id node = OSPF_ROUTER_NODE(router_id);
    struct entry entry = {area, router_id, rib_distance(area->scope, node),
                          .border = rib_is_border(area->scope, node)};

    VEC_EACH (router, &area->ospf->routes.boundary_routers)
        entry.boundary |= router->area == area && router->router_id == router_id;
    if (entry.cost < UNREACHABLE && (entry.border || entry.boundary))
        return entry;
    entry = (struct entry){area, router_id, UNREACHABLE, .boundary = true, .inter_area = true};
    RIB_EACH_BOUNDARY (way, rib, node)
        if (way->scope == rib_scope_index(area->scope))
            entry.cost = MIN(entry.cost, cost_by(rib, way));
    return entry;
}

static bool starts_with_hop(const struct rib_scope *scope, graph_id node, size_t hop)
{
    return bit_is_set(spf_bits(&scope->tree, graph_find(scope->graph, node)), hop);
}

static bool uses_hop(const struct entry *entry, size_t hop)
{
    const struct rib_scope *scope = entry->area->scope;

    if (!entry->inter_area)
        return starts_with_hop(scope, OSPF_ROUTER_NODE(entry->router_id), hop);
    RIB_EACH_BOUNDARY (way, scope->rib, OSPF_ROUTER_NODE(entry->router_id))
        if (way->scope == rib_scope_index(scope) && cost_by(scope->rib, way) == entry->cost &&
            starts_with_hop(scope, way->node, hop))
            return true;
    return false;
}

static void put_entry(struct json_object *value, const struct daemon *daemon, const struct entry *entry)
{
    const struct graph *graph = entry->area->scope->graph;

    put_string(value, "routeType", "R ");
    put_number(value, "cost", entry->cost);
    put_ipv4(value, "area", entry->area->id);
    put_flag(value, "ia", entry->inter_area);
    put_string(value, "routerType", entry->border ? "abr" : "asbr");
    put_flag(value, "abr", entry->border);
    put_flag(value, "asbr", entry->boundary);

    struct json_object *hops = put_array(value, "nexthops");
    VEC_EACH (hop, &graph->hops)
        if (uses_hop(entry, hop - graph->hops.items))
            put_ospf_hop(hops, daemon, &hop->gateway, hop->ifindex);
}

void put_ospf_router(struct json_object *parent, const struct daemon *daemon, uint32_t router_id)
{
    struct json_object *first = NULL;

    OSPF_EACH_AREA (area, daemon->ospf) {
        struct entry entry = entry_in(area, router_id);

        if (entry.cost >= UNREACHABLE || router_id == daemon->ospf->router_id)
            continue;
        if (first && !member(first, "otherAreas"))
            put_array(first, "otherAreas");
        if (first)
            put_entry(put_object(member(first, "otherAreas"), NULL), daemon, &entry);
        else
            put_entry(first = put_object(parent, ipv4_text(router_id).s), daemon, &entry);
    }
}

void add_ospf_routers(struct json_object *rows, const struct daemon *daemon, uint32_t section)
{
    union row_key key = {.words = {htonl(section)}};

    VEC_EACH (way, &daemon->rib->boundaries) {
        key.words[1] = htonl((uint32_t)way->router);
        lazy_add(rows, key);
    }
    OSPF_EACH_AREA (area, daemon->ospf) {
        const struct graph *graph = area->scope->graph;

        for (size_t i = 0; graph && i < graph->nodes.count; i++) {
            key.words[1] = htonl((uint32_t)graph->nodes.items[i].id);
            if (graph->nodes.items[i].border)
                lazy_add(rows, key);
        }
    }
}

static void entry_text(struct printbuf *out, struct json_object *entry)
{
    render(out, entry, "{ia?}IA ");
    render(out, entry, "[{cost}] area: {area}");
    render(out, entry, "{abr?}, ABR");
    render(out, entry, "{asbr?}, ASBR");
    printbuf_strappend(out, "\n");
    render_each(out, member(entry, "nexthops"), "                           via {ip}, {via}\n");
}

void ospf_router_text(struct printbuf *out, const char *name, struct json_object *row)
{
    struct json_object *other;

    printbuf_strappend(out, "R    ");
    render_text(out, name, -22);
    entry_text(out, row);
    for (size_t i = 0; (other = element(member(row, "otherAreas"), i)); i++) {
        render_text(out, "", 27);
        entry_text(out, other);
    }
}

static void router_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    if (daemon->ospf)
        put_ospf_router(parent, daemon, ntohl(key->words[1]));
}

static void routers_text(struct reply *reply, struct json_object *value)
{
    printbuf_strappend(reply->text, "Codes: R - router, IA - in another area\n\n");
    reply_rows(reply, member(value, "routers"), ospf_router_text);
}

void show_ospf_border_routers(void *context, const struct command_line *line)
{
    struct reply *reply = context;

    (void)line;
    if (!show_ospf_instance(reply))
        return;

    struct json_object *value = json_object_new_object();

    add_ospf_routers(put(value, "routers", lazy_new(json_type_object, router_row)), reply->daemon, 0);
    reply_show(reply, value, routers_text);
}
