#include "daemon/verify/prefixes.h"

#include <stdio.h>

#include "daemon/dataplane/tables.h"
#include "daemon/fib/fib.h"
#include "daemon/kernel/route_messages.h"

#define STEP 256

/* A route's `seen` has the number of a pass above these bits, so that no pass has to clear it. */
#define IN_KERNEL 1
#define IN_MAP 2
#define PASS_SHIFT 2

enum stage {
    READ_KERNEL,
    READ_MAP,
    SCAN_RIB,
    SCAN_MIRROR,
    JUDGE,
    DONE,
};

enum problem {
    ROUTE_MISSING,
    ROUTE_STRAY,
    MIRROR_LACKS,
    MIRROR_STALE,
    PREFIX_MISSING,
    PREFIX_STRAY,
    PREFIX_WRONG,
};

/* A difference, unless its prefix changes during the pass. */
struct suspect {
    struct prefix prefix;
    uint8_t problem, protocol;
    uint32_t number; /* the group, the metric or the map's value */
};

struct touched {
    struct prefix prefix;
};

struct prefix_pass {
    struct daemon *daemon;
    struct findings *findings;
    uint8_t stamp;
    bool heal;
    enum stage stage;
    struct netlink *netlink;
    struct prefix_walk walk;
    size_t position;
    VEC(struct suspect) suspects;
    struct table touched;
};

static bool has_mark(const struct prefix_pass *pass, uint8_t seen, uint8_t mark)
{
    return (seen ^ pass->stamp) >> PASS_SHIFT == 0 && (seen & mark);
}

static void add_mark(const struct prefix_pass *pass, uint8_t *seen, uint8_t mark)
{
    *seen = ((*seen ^ pass->stamp) >> PASS_SHIFT ? pass->stamp : *seen) | mark;
}

static void suspect(struct prefix_pass *pass, const struct prefix *prefix, enum problem problem,
                    uint8_t protocol, uint32_t number)
{
    VEC_PUSH(&pass->suspects, (struct suspect){*prefix, problem, protocol, number});
}

/* What is there */

static void see_own_route(struct prefix_pass *pass, const struct prefix *prefix,
                          const struct kernel_route *found)
{
    struct rib_route *route = table_find(&pass->daemon->rib->routes, prefix);

    pass->findings->compared[DRIFT_ROUTES]++;
    if (route && fib_wants_route(pass->daemon->fib, route, found))
        add_mark(pass, &route->seen, IN_KERNEL);
    else
        suspect(pass, prefix, ROUTE_STRAY, found->protocol, found->nexthop_id);
}

static void see_route(void *context, const struct prefix *prefix, struct kernel_route *found)
{
    struct prefix_pass *pass = context;

    if (fib_owns_route(pass->daemon->fib, found)) {
        see_own_route(pass, prefix, found);
        return;
    }

    struct kernel_route *known = kernel_routes_find_same(pass->daemon->kernel_routes, prefix, found);

    pass->findings->compared[DRIFT_OTHER_ROUTES]++;
    if (known)
        add_mark(pass, &known->seen, IN_KERNEL);
    if (!known || known->link_down != found->link_down)
        suspect(pass, prefix, MIRROR_LACKS, found->protocol, found->metric);
}

static void see_message(const struct nlmsghdr *message, void *context)
{
    kernel_routes_parse(message, see_route, context);
}

static bool read_kernel(struct prefix_pass *pass)
{
    enum dump_state state = pass->netlink ? netlink_dump_some(pass->netlink, see_message, pass) : DUMP_FAILED;

    if (state == DUMP_FAILED) {
        findings_add(pass->findings, DRIFT_ROUTES, "the kernel's table", "cannot be read");
        pass->stage = DONE;
    }
    return state == DUMP_GOES_ON || state == DUMP_FAILED;
}

static void see_prefix(void *context, const struct prefix *prefix, uint32_t value)
{
    struct prefix_pass *pass = context;
    struct rib_route *route = table_find(&pass->daemon->rib->routes, prefix);
    struct kernel_prefix *entry = table_find(&pass->daemon->kernel_routes->prefixes, prefix);
    uint32_t expected;

    pass->findings->compared[DRIFT_MAPS]++;
    if (route)
        add_mark(pass, &route->seen, IN_MAP);
    if (entry)
        add_mark(pass, &entry->routes->seen, IN_MAP);
    if (!fib_prefix_value(pass->daemon->fib, prefix, route ? route->installed : NULL, &expected))
        suspect(pass, prefix, PREFIX_STRAY, 0, value);
    else if (value != expected)
        suspect(pass, prefix, PREFIX_WRONG, 0, value);
}

/* What is missing */

static void look_for_own(struct prefix_pass *pass, void *item)
{
    struct rib_route *route = item;
    uint32_t group = fib_wanted_group(pass->daemon->fib, route);

    add_mark(pass, &route->seen, 0);
    if (group && !has_mark(pass, route->seen, IN_KERNEL))
        suspect(pass, &route->prefix, ROUTE_MISSING, 0, group);
    if (pass->daemon->dataplane->bpf && route->installed && !has_mark(pass, route->seen, IN_MAP) &&
        !kernel_routes_find(pass->daemon->kernel_routes, &route->prefix))
        suspect(pass, &route->prefix, PREFIX_MISSING, 0, 0);
}

static void look_for_foreign(struct prefix_pass *pass, void *item)
{
    struct kernel_prefix *entry = item;

    for (struct kernel_route *route = entry->routes; route; route = route->next) {
        add_mark(pass, &route->seen, 0);
        if (!has_mark(pass, route->seen, IN_KERNEL))
            suspect(pass, &entry->prefix, MIRROR_STALE, route->protocol, route->metric);
        if (route == entry->routes && pass->daemon->dataplane->bpf && !has_mark(pass, route->seen, IN_MAP))
            suspect(pass, &entry->prefix, PREFIX_MISSING, 0, 0);
    }
}

static bool scan(struct prefix_pass *pass, const struct table *table,
                 void (*visit)(struct prefix_pass *pass, void *item))
{
    size_t count = 0;

    for (void *item; count < STEP && (item = table_next(table, &pass->position)); count++)
        visit(pass, item);
    return count == STEP;
}

/* The verdict */

static void report(struct findings *findings, const struct suspect *suspect)
{
    struct addr_text prefix = prefix_text(&suspect->prefix);
    char entry[sizeof "prefixes " + sizeof prefix];

    snprintf(entry, sizeof entry, "prefixes %s", prefix.s);
    switch ((enum problem)suspect->problem) {
    case ROUTE_MISSING:
        findings_add(findings, DRIFT_ROUTES, prefix.s, "is missing, and should use group %u",
                     suspect->number);
        break;
    case ROUTE_STRAY:
        findings_add(findings, DRIFT_ROUTES, prefix.s, "should not be there with group %u and protocol %u",
                     suspect->number, suspect->protocol);
        break;
    case MIRROR_LACKS:
    case MIRROR_STALE:
        findings_add(findings, DRIFT_OTHER_ROUTES, prefix.s, "the route with protocol %u and metric %u %s",
                     suspect->protocol, suspect->number,
                     suspect->problem == MIRROR_STALE ? "has gone unnoticed"
                                                      : "has come or changed unnoticed");
        break;
    case PREFIX_MISSING:
        findings_add(findings, DRIFT_MAPS, entry, "is missing");
        break;
    case PREFIX_STRAY:
        findings_add(findings, DRIFT_MAPS, entry, "should not be there");
        break;
    case PREFIX_WRONG:
        findings_add(findings, DRIFT_MAPS, entry, "has another value: %u", suspect->number);
        break;
    }
}

static void heal(struct daemon *daemon, const struct suspect *suspect)
{
    const struct prefix *prefix = &suspect->prefix;

    switch ((enum problem)suspect->problem) {
    case ROUTE_MISSING:
        fib_route_lost(daemon->fib, prefix);
        break;
    case ROUTE_STRAY:
        fib_remove_stray(daemon->fib, prefix, suspect->number, suspect->protocol);
        break;
    case MIRROR_LACKS:
    case MIRROR_STALE:
        daemon->healed[DRIFT_OTHER_ROUTES]++;
        kernel_routes_refresh(daemon->kernel_routes);
        break;
    case PREFIX_MISSING:
    case PREFIX_STRAY:
    case PREFIX_WRONG:
        daemon->healed[DRIFT_MAPS]++;
        fib_republish_prefix(daemon->fib, prefix);
        break;
    }
}

static bool judge(struct prefix_pass *pass)
{
    for (size_t end = MIN(pass->position + STEP, pass->suspects.count); pass->position < end;) {
        const struct suspect *suspect = &pass->suspects.items[pass->position++];

        if (table_find(&pass->touched, &suspect->prefix))
            continue;
        report(pass->findings, suspect);
        if (pass->heal)
            heal(pass->daemon, suspect);
    }
    return pass->position < pass->suspects.count;
}

/* Returns whether the stage goes on. */
static bool work(struct prefix_pass *pass)
{
    struct daemon *daemon = pass->daemon;

    switch (pass->stage) {
    case READ_KERNEL:
        return read_kernel(pass);
    case READ_MAP:
        return tables_walk_prefixes(daemon->dataplane->tables, &pass->walk, see_prefix, pass);
    case SCAN_RIB:
        return scan(pass, &daemon->rib->routes, look_for_own);
    case SCAN_MIRROR:
        return scan(pass, &daemon->kernel_routes->prefixes, look_for_foreign);
    case JUDGE:
        return judge(pass);
    case DONE:
        break;
    }
    return true;
}

bool prefix_pass_step(struct prefix_pass *pass)
{
    if (!work(pass)) {
        pass->stage++;
        pass->position = 0;
    }
    return pass->stage != DONE;
}

void prefix_pass_touch(struct prefix_pass *pass, const struct prefix *prefix)
{
    if (!table_find(&pass->touched, prefix))
        table_insert(&pass->touched, xmemdup(&(struct touched){*prefix}, sizeof(struct touched)));
}

bool prefix_pass_was_disturbed(const struct prefix_pass *pass)
{
    return pass->touched.count > 0;
}

struct prefix_pass *prefix_pass_new(struct daemon *daemon, unsigned number, struct findings *findings,
                                    bool heal)
{
    struct prefix_pass *pass = NEW(struct prefix_pass);

    *pass = (struct prefix_pass){.daemon = daemon,
                                 .findings = findings,
                                 .stamp = (uint8_t)(number << PASS_SHIFT),
                                 .heal = heal,
                                 .netlink = netlink_open(&daemon->logger),
                                 .touched = TABLE_OF(struct touched, prefix)};
    if (pass->netlink) {
        struct rtmsg header = netlink_only_main_tables(pass->netlink->socket);

        netlink_add(pass->netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof header);
        netlink_dump_begin(pass->netlink);
    }
    return pass;
}

void prefix_pass_free(struct prefix_pass *pass)
{
    if (!pass)
        return;
    netlink_close(pass->netlink);
    TABLE_EACH (touched, &pass->touched, struct touched)
        free(touched);
    table_clear(&pass->touched);
    VEC_FREE(&pass->suspects);
    free(pass);
}
