/* show fast-reroute: each destination's primaries and backups, and how much is protected. */
#include <arpa/inet.h>

#include "daemon/daemon.h"
#include "daemon/fib/fib.h"
#include "daemon/show/show.h"
#include "proto/rib/coverage.h"

#define PREFIXES_SHOWN 5

static int compare_nodes(const void *a, const void *b)
{
    return COMPARE(*(const graph_id *)a, *(const graph_id *)b);
}

/* The advertisers that can be reached in the winning scope or its peers. A LAN stands for the routers on it.
 */
static void put_routers(struct json_object *list, const struct rib *rib,
                        const struct rib_destination *destination)
{
    VEC(graph_id) routers = {0};

    for (size_t i = 0; i < destination->offer_count; i++) {
        const struct rib_offer *offer = &destination->offers[i];
        const struct rib_scope *scope = &rib->scopes[offer->scope];

        if (!(rib_peers(destination->scope) & rib_scope_bit(scope)))
            continue;
        if (rib_is_external(offer->kind) && rib_next_boundary(rib, offer->node, NULL))
            VEC_PUSH(&routers, offer->node);
        if (rib_is_external(offer->kind) || rib_distance(scope, offer->node) >= UNREACHABLE)
            continue;

        const struct graph_node *node = &scope->graph->nodes.items[graph_find(scope->graph, offer->node)];
        if (!node->pseudonode)
            VEC_PUSH(&routers, offer->node);
        for (uint32_t edge = node->first_edge; node->pseudonode && edge < node->end_edge; edge++)
            VEC_PUSH(&routers, scope->graph->edges.items[edge].to_id);
    }
    VEC_SORT(&routers, compare_nodes);
    for (size_t i = 0; i < routers.count; i++)
        if (i == 0 || routers.items[i] != routers.items[i - 1])
            put_string(list, NULL, show_node_name(destination->scope, routers.items[i]).s);
    VEC_FREE(&routers);
}

static struct json_object *put_hop(struct json_object *path, const char *key, const struct daemon *daemon,
                                   const struct rib_scope *scope, const struct next_hop *hop)
{
    struct json_object *value = put_object(path, key);

    put_string(value, "ip", addr_text(&hop->gateway).s);
    put_interface_name(value, "interfaceName", daemon, hop->ifindex);
    if (hop->neighbor)
        put_string(value, "neighbor", show_node_name(scope, hop->neighbor).s);
    return value;
}

static void put_repair(struct json_object *path, const char *key, const struct daemon *daemon,
                       const struct rib_scope *scope, const struct repair *repair)
{
    struct json_object *value = put_hop(path, key, daemon, scope, &repair->via);

    if (!repair->mark.set)
        return;

    struct json_object *mark = put_object(value, "mark");
    put_number(mark, "generation", repair->mark.generation);
    put_number(mark, "topology", repair->mark.topology);
    put_string(mark, "target", show_node_name(scope, repair->target).s);
}

static void put_path(struct json_object *paths, const struct daemon *daemon, const struct rib_scope *scope,
                     const struct path *path)
{
    struct json_object *value = put_object(paths, NULL);

    put_hop(value, "primary", daemon, scope, &path->primary);
    put_string(value, "repair", repair_kind_name(path->backup.kind));
    put_flag(value, "repairing", path->lost);
    if (path->backup.kind == REPAIR_NONE) {
        put_string(value, "protects", "none");
        put_string(value, "reason", unprotected_text(path->reason));
    } else {
        put_string(value, "protects", path->backup.avoids_neighbor ? "node" : "link");
        put_flag(value, "sharesRisk", !path->backup.avoids_groups);
        put_repair(value, "backup", daemon, scope, &path->backup);
    }
    if (path->lan_backup.kind != REPAIR_NONE)
        put_repair(value, "lanBackup", daemon, scope, &path->lan_backup);
}

/* `first`, if not NULL, is the route that was asked about. */
static void put_destination(struct json_object *parent, const struct daemon *daemon,
                            const struct rib_destination *destination, const struct rib_route *first)
{
    struct json_object *value = put_object(parent, NULL);

    put_routers(put_array(value, "routers"), daemon->rib, destination);
    put_string(value, "scope", destination->scope->name);
    if (show_has_areas(destination->scope))
        put_ipv4(value, "area", destination->scope->area.id);
    put_string(value, "afi", destination->family == FAMILY_IPV4 ? "ipv4" : "ipv6");
    put_number(value, "prefixCount", destination->route_count);

    struct json_object *prefixes = put_array(value, "prefixes");
    if (first)
        put_string(prefixes, NULL, prefix_text(&first->prefix).s);
    LIST_EACH (route, &destination->routes, struct rib_route, sibling) {
        if (json_object_array_length(prefixes) == PREFIXES_SHOWN)
            break;
        if (route != first)
            put_string(prefixes, NULL, prefix_text(&route->prefix).s);
    }
    put_number(value, "nexthopGroup", fib_group_id(daemon->fib, destination));

    struct json_object *paths = put_array(value, "paths");
    for (size_t i = 0; i < destination->path_count; i++)
        put_path(paths, daemon, destination->scope, &destination->paths[i]);
}

/* By scope, advertiser and age; the RIB's key follows, to find it by. */
static union row_key key_of(const struct rib *rib, const struct rib_destination *destination)
{
    uint32_t scope = destination->scope - rib->scopes;
    uint32_t high = rib_is_area(destination->scope) ? 0 : destination->advertiser >> 32 & 0xffffff;
    union row_key key = {.words = {htonl(scope << 24 | high), htonl((uint32_t)destination->advertiser),
                                   htonl(destination->id)}};

    memcpy(&key.words[3], &destination->key, sizeof destination->key);
    return key;
}

static void destination_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    const struct rib_destination *destination = table_find(&daemon->rib->destinations, &key->words[3]);

    if (destination && rib_destination_is_in_use(destination))
        put_destination(parent, daemon, destination, NULL);
}

static void hop_text(struct printbuf *out, const char *role, struct json_object *hop)
{
    sprintbuf(out, "  %-10s ", role);
    render(out, hop, "via {ip}, {interfaceName}");
    render(out, hop, ", neighbor {neighbor}");
}

static void destination_text(struct printbuf *out, const char *name, struct json_object *row)
{
    struct json_object *prefixes = member(row, "prefixes"), *path;
    int64_t more = member_number(row, "prefixCount") - (int64_t)json_object_array_length(prefixes);

    (void)name;
    printbuf_strappend(out, "\nDestination");
    render_each(out, member(row, "routers"), " {}");
    if (!member_is(row, "scope", "ospf"))
        render(out, row, " ({scope})");
    render(out, row, " (area {area})");
    render(out, row, ", nexthop group {nexthopGroup}\n  Prefixes  ");
    render_each(out, prefixes, " {}");
    if (more)
        sprintbuf(out, " and %lld more", (long long)more);
    printbuf_strappend(out, "\n");
    for (size_t i = 0; (path = element(member(row, "paths"), i)); i++) {
        hop_text(out, "Primary", member(path, "primary"));
        render(out, path, "{repairing?} (failed: traffic stays on the backup while the others converge)");
        render(out, path, "\n  No backup: {reason}\n");
        if (member(path, "backup")) {
            hop_text(out, "Backup", member(path, "backup"));
            render(out, path,
                   " ({repair}, {protects} protection)\n"
                   "             topology {backup.mark.topology} to {backup.mark.target}, generation "
                   "{backup.mark.generation}\n"
                   "{sharesRisk?}             shares a risk group with the primary\n");
        }
        if (member(path, "lanBackup")) {
            hop_text(out, "LAN backup", member(path, "lanBackup"));
            render(out, path, " (if the neighbor alone fails)\n");
        }
    }
}

static void destinations_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value, "Fast reroute: {mode}\n");
    reply_rows(reply, member(value, "destinations"), destination_text);
}

static void lookup_text(struct reply *reply, struct json_object *value)
{
    struct json_object *destination = element(member(value, "destinations"), 0);

    render(reply->text, value, "Fast reroute: {mode}\n");
    if (destination)
        destination_text(reply->text, NULL, destination);
    else
        printbuf_strappend(reply->text, "No route to it leads through a neighbor\n");
}

static struct json_object *new_answer(const struct rib *rib)
{
    struct json_object *value = json_object_new_object();

    put_string(value, "mode", repair_mode_name(rib->mode));
    return value;
}

void show_fast_reroute(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct rib *rib = reply->daemon->rib;
    struct json_object *value = new_answer(rib);
    struct prefix prefix;

    if (command_prefix(line, "to", &prefix)) {
        const struct rib_route *route = strchr(command_word(line, "to"), '/')
                                            ? show_find_route(reply->daemon, &prefix)
                                            : rib_match(rib, &prefix.addr);
        struct json_object *found = put_array(value, "destinations");

        if (route && rib_destination_is_in_use(route->destination))
            put_destination(found, reply->daemon, route->destination, route);
        reply_show(reply, value, lookup_text);
        return;
    }

    struct json_object *rows = put(value, "destinations", lazy_new(json_type_array, destination_row));
    TABLE_EACH (destination, &rib->destinations, struct rib_destination)
        lazy_add(rows, key_of(rib, destination));
    reply_show(reply, value, destinations_text);
}

static void put_coverage(struct json_object *parent, const char *key, struct rib_share coverage)
{
    struct json_object *value = put_object(parent, key);

    put_number(value, "total", coverage.total);
    put_number(value, "protected", coverage.protected);
    put_number(value, "unprotected", coverage.total - coverage.protected);
}

static void summary_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value,
           "Fast reroute: {mode}\n\n"
           "                 Total  Protected  Unprotected\n"
           "Destinations {destinations.total:9} {destinations.protected:10} {destinations.unprotected:12}\n"
           "Prefixes     {prefixes.total:9} {prefixes.protected:10} {prefixes.unprotected:12}\n\n"
           "Primary paths        {paths.total:9}\n"
           "  ECMP               {paths.ecmp:9}\n"
           "  LFA, node and link {paths.lfaNode:9}\n"
           "  LFA, link only     {paths.lfaLink:9}\n"
           "  rMRC, node and link{paths.rmrcNode:9}\n"
           "  rMRC, link only    {paths.rmrcLink:9}\n"
           "  No backup          {paths.none:9}\n"
           "{neighborsLeftOut} neighbors are left out of some backups: the limit of {memoryLimitMib} MiB is "
           "reached\n");
}

static void put_left_out(struct json_object *value, const struct rib *rib)
{
    size_t count = 0;

    for (size_t i = 0; i < COUNT_OF(rib->scopes); i++)
        count += backups_neighbors_left_out(&rib->scopes[i].backups);
    if (!count)
        return;
    put_number(value, "neighborsLeftOut", count);
    put_number(value, "memoryLimitMib", SURVEY_BUDGET >> 20);
}

void show_fast_reroute_summary(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct rib_coverage coverage = rib_count_coverage(reply->daemon->rib);
    struct json_object *value = new_answer(reply->daemon->rib);

    (void)line;
    put_coverage(value, "destinations", coverage.destinations);
    put_coverage(value, "prefixes", coverage.prefixes);

    struct json_object *paths = put_object(value, "paths");
    put_number(paths, "total", coverage.path_count);
    put_number(paths, "ecmp", coverage.paths[REPAIR_BY_ECMP][true] + coverage.paths[REPAIR_BY_ECMP][false]);
    put_number(paths, "lfaNode", coverage.paths[REPAIR_BY_LFA][true]);
    put_number(paths, "lfaLink", coverage.paths[REPAIR_BY_LFA][false]);
    put_number(paths, "rmrcNode", coverage.paths[REPAIR_BY_RMRC][true]);
    put_number(paths, "rmrcLink", coverage.paths[REPAIR_BY_RMRC][false]);
    put_number(paths, "none", coverage.paths[REPAIR_NONE][false]);
    put_left_out(value, reply->daemon->rib);
    reply_show(reply, value, summary_text);
}
