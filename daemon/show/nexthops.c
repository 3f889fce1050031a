/* show nexthops: the stable ids, through which other programs' routes follow an address. */
#include <endian.h>

#include "daemon/fib/stable.h"
#include "daemon/kernel/nexthops.h"
#include "daemon/kernel/routes.h"
#include "daemon/show/show.h"

static void put_hop(struct json_object *parent, const char *key, const struct daemon *daemon,
                    const struct next_hop *hop)
{
    struct json_object *value = put_object(parent, key);

    put_string(value, "ip", addr_text(&hop->gateway).s);
    put_string(value, "interfaceName", links_name(daemon->links, hop->ifindex));
}

static void build_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    const struct stable_nexthop *stable =
        table_find(fib_stable_nexthops(daemon->fib), &(uint32_t){be32toh(key->words[0])});

    if (!stable)
        return;

    const struct rib_destination *destination = fib_stable_destination(daemon->fib, stable);
    struct json_object *row = put_object(parent, addr_text(&stable->host.addr).s);

    put_number(row, "id", stable->id);
    put_string(row, "state",
               !stable->group->members.count ? "pending"
               : destination                 ? "reachable"
                                             : "unreachable");
    put_number(row, "routes", kernel_routes_following(daemon->kernel_routes, stable->id));

    struct json_object *paths = put_array(row, "paths");
    for (size_t i = 0; destination && i < destination->path_count; i++) {
        const struct path *path = &destination->paths[i];
        struct json_object *value = put_object(paths, NULL);

        put_hop(value, "primary", daemon, &path->primary);
        put_flag(value, "lost", path->lost);
        put_string(value, "repair", repair_kind_name(path->backup.kind));
        if (path->backup.kind != REPAIR_NONE)
            put_hop(value, "backup", daemon, &path->backup.via);
    }
}

static void row_text(struct printbuf *out, const char *address, struct json_object *row)
{
    render(out, row, "{id:10} {state:-11} {routes:8}  ");
    sprintbuf(out, "%s\n", address);
    render_each(out, member(row, "paths"),
                "    via {primary.ip} on {primary.interfaceName}\n"
                "      which has failed{lost?}\n"
                "      backup by {repair} via {backup.ip} on {backup.interfaceName}\n");
}

static void nexthops_text(struct reply *reply, struct json_object *value)
{
    sprintbuf(reply->text, "        Id State         Routes  Address\n");
    reply_rows(reply, value, row_text);
}

void show_nexthops(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct json_object *rows = lazy_new(json_type_object, build_row);

    (void)line;
    TABLE_EACH (stable, fib_stable_nexthops(reply->daemon->fib), struct stable_nexthop)
        lazy_add(rows, (union row_key){.words = {htobe32(stable->id)}});
    reply_show(reply, rows, nexthops_text);
}
