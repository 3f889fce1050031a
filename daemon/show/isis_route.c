/* show isis route: what each level reaches by itself, whichever route wins in the end. */
#include "daemon/show/isis.h"
#include "proto/rib/resolve.h"

/* A row for each next hop, as in FRR. `path` is NULL for a prefix of our own. */
static void put_path(struct json_object *parent, const struct daemon *daemon, const struct rib_route *route,
                     const struct path *path)
{
    uint32_t rank = route->base_rank + route->destination->rank;
    struct json_object *value = put_object(parent, NULL);

    put_string(value, "prefix", prefix_text(&route->prefix).s);
    put_number(value, "metric", route->base_cost + route->destination->cost);
    if (path)
        put_interface_name(value, "interface", daemon, path->primary.ifindex);
    else
        put_string(value, "interface", "-");
    put_string(value, "nextHop", path ? addr_text(&path->primary.gateway).s : "-");
    put_flag(value, "down", rank == ISIS_RANK_DOWN);
    put_flag(value, "attached", rank == ISIS_RANK_ATTACHED);
}

static void put_route(struct json_object *parent, struct daemon *daemon, enum scope scope,
                      const struct prefix *prefix)
{
    struct rib_view view;
    const struct rib_route *route =
        rib_view_route(&daemon->rib->scopes[scope], rib_find(daemon->rib, prefix), &view);

    if (route && route->destination->state == RIB_LOCAL)
        put_path(parent, daemon, route, NULL);
    else
        for (size_t i = 0; route && i < route->destination->path_count; i++)
            put_path(parent, daemon, route, &route->destination->paths[i]);
}

static void level_1_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    put_route(parent, daemon, SCOPE_ISIS_1, &key->prefix);
}

static void level_2_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    put_route(parent, daemon, SCOPE_ISIS_2, &key->prefix);
}

static bool gather_routes(struct daemon *daemon, const union row_key *filter, size_t *position,
                          struct json_object *rows)
{
    return lazy_add_slice(rows, &daemon->rib->routes, filter, position, lazy_add_if_of_family);
}

static void route_row_text(struct printbuf *out, const char *name, struct json_object *row)
{
    (void)name;
    render(out, row, " {prefix:-30} {metric:-10} {interface:-15} {nextHop}");
    render(out, row,
           member(row, "down")       ? " (from level 2)\n"
           : member(row, "attached") ? " (attached)\n"
                                     : "\n");
}

static void routes_text(struct reply *reply, struct json_object *value)
{
    static const char *const families[][2] = {{"ipv4", "IPv4"}, {"ipv6", "IPv6"}};

    json_object_object_foreach (element(value, 0), name, level) {
        for (size_t i = 0; member(level, "area") && i < COUNT_OF(families); i++) {
            render(reply->text, level, "Area {area}: ");
            sprintbuf(reply->text, "IS-IS %s %s routing table:\n\n %-30s %-10s %-15s Nexthop\n", name,
                      families[i][1], "Prefix", "Metric", "Interface");
            reply_rows(reply, member(level, families[i][0]), route_row_text);
            printbuf_strappend(reply->text, "\n");
        }
    }
}

void show_isis_route(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct isis *isis = show_isis_instance(reply);

    if (!isis)
        return;

    struct json_object *value = json_object_new_array(), *levels = put_object(value, NULL);
    ISIS_EACH_LEVEL (level, isis) {
        bool first = level->number == 1;

        if (command_word(line, first ? "level-2" : "level-1"))
            continue;

        struct json_object *tables = put_object(levels, first ? "level-1" : "level-2");
        row_fn *row = first ? level_1_row : level_2_row;

        put_string(tables, "area", reply->daemon->config->isis.name);
        lazy_gather(put(tables, "ipv4", lazy_new(json_type_array, row)), gather_routes,
                    (union row_key){.prefix.addr.family = FAMILY_IPV4});
        lazy_gather(put(tables, "ipv6", lazy_new(json_type_array, row)), gather_routes,
                    (union row_key){.prefix.addr.family = FAMILY_IPV6});
    }
    reply_show(reply, value, routes_text);
}
