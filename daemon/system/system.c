#include "daemon/system/system.h"

#include <linux/rtnetlink.h>

#include "daemon/fib/fib.h"
#include "daemon/kernel/routes.h"
#include "daemon/redistribute.h"
#include "daemon/restart/adoption.h"
#include "daemon/system/interfaces.h"
#include "daemon/system/statics.h"
#include "daemon/system/zebra.h"

#define SLICE MILLISECONDS(5)
/* Changes come in bursts. */
#define ROUND_DELAY MILLISECONDS(5)
/* A round is followed by a rest so many times as long as its work took. */
#define REST 2
#define POLL MILLISECONDS(50)

/* A round goes through all that may want a plain route, so nothing has to know what depends on what. */
enum stage {
    IDLE,
    STATICS,
    DISCARDS,
    COPIES,
    END,
};

struct discard {
    struct prefix prefix;
};

/* Of a static route in the main table, if it is not 0. */
struct tag {
    struct prefix prefix;
    uint32_t value;
};

struct system {
    struct daemon *daemon;
    struct interfaces *interfaces;
    struct plain_routes *routes;
    struct table discards, tags;
    struct zebra_links zebra_links;
    struct timer avoidance_end;
    bool told_of_zebra;

    struct timer work;
    enum stage stage;
    size_t position;
    bool again;
    bool provisional; /* the round began before an earlier daemon's routes were taken over */
    usec cost, rested;
};

uint32_t system_metric_before_igps(const struct daemon *daemon)
{
    /* To IPv6, 0 means 1024. */
    return MAX(fib_metric(daemon->fib) - 1, 1);
}

bool system_serves_zebra(const struct system *system)
{
    enum config_switch zebra = system->daemon->config->system.zebra;

    return zebra == SWITCH_UNSET ? plain_routes_saw_zebra(system->routes) : zebra == SWITCH_ON;
}

static void want_round(void *context)
{
    struct system *system = context;

    system->again = true;
    if (!timer_running(&system->work))
        timer_start(&system->work, MAX(ROUND_DELAY, system->rested - system->daemon->clock.now));
}

/* Static routes */

uint32_t system_route_tag(const struct daemon *daemon, const struct prefix *prefix,
                          const struct kernel_route *route)
{
    const struct tag *tag =
        route && kernel_route_is_configured(route) ? table_find(&daemon->system->tags, prefix) : NULL;

    return tag ? tag->value : 0;
}

static void note_tag(struct system *system, const struct prefix *prefix, uint32_t value)
{
    struct tag *tag = table_find(&system->tags, prefix);

    if (value == (tag ? tag->value : 0))
        return;
    if (!tag)
        table_insert(&system->tags, tag = xmemdup(&(struct tag){.prefix = *prefix}, sizeof *tag));
    tag->value = value;
    redistribute_prefix(system->daemon->redistribution, prefix);
}

/* Those of routes that are on their way out stay, or these would be advertised once more without. */
static void forget_tags(struct system *system)
{
    const struct daemon *daemon = system->daemon;

    TABLE_EACH (tag, &system->tags, struct tag)
        if (!config_statics_of(&daemon->config->system, RT_TABLE_MAIN, &tag->prefix).count &&
            !kernel_routes_find(daemon->kernel_routes, &tag->prefix)) {
            table_remove(&system->tags, tag);
            free(tag);
        }
}

static bool is_floating(const struct rib *rib, const struct config_static *line)
{
    RIB_EACH_SCOPE (scope, rib)
        for (enum rib_kind kind = 0; kind < RIB_KINDS; kind++)
            if (line->distance > scope->preference.distances[kind])
                return line->table == RT_TABLE_MAIN;
    return false;
}

/* Until the IGPs are back, a floating route cannot know whether it has lost. */
static bool want_static(struct system *system)
{
    const struct daemon *daemon = system->daemon;
    const struct config_system *config = &daemon->config->system;
    struct plain_route route;

    if (system->position >= config->statics.count)
        return false;

    const struct config_static *first = &config->statics.items[system->position];
    struct config_statics lines = config_statics_of(config, first->table, &first->prefix);
    const struct config_static *chosen = statics_choose(daemon, lines, &route);

    system->position += lines.count;
    if (chosen && chosen->table == RT_TABLE_MAIN)
        note_tag(system, &chosen->prefix, chosen->tag);
    if (chosen && !(system->provisional && is_floating(daemon->rib, chosen)))
        plain_routes_want(system->routes, &route);
    return true;
}

/* Discard routes */

void system_discard(struct system *system, const struct prefix *prefix, bool on)
{
    struct discard *discard = table_find(&system->discards, prefix);

    if (on == (discard != NULL))
        return;
    if (on) {
        table_insert(&system->discards, xmemdup(&(struct discard){*prefix}, sizeof *discard));
    } else {
        table_remove(&system->discards, discard);
        free(discard);
    }
    want_round(system);
}

/* It beats another router's summary of the same prefix, or the two would pass the traffic to and fro. It
 * yields to a network that is the whole range, and to a route that the operator has given. */
static bool want_discard(struct system *system)
{
    const struct daemon *daemon = system->daemon;
    const struct discard *discard = table_next(&system->discards, &system->position);

    if (!discard)
        return false;

    const struct rib_route *igp = rib_find(daemon->rib, &discard->prefix);
    bool yields = igp && rib_wanted(igp) && igp->destination->kind == RIB_INTERNAL;

    for (const struct kernel_route *other = kernel_routes_find(daemon->kernel_routes, &discard->prefix);
         other; other = other->next)
        yields |= other->protocol != PROTOCOL_DISCARD && !other->link_down &&
                  other->metric <= system_metric_before_igps(daemon);
    if (!yields)
        plain_routes_want(system->routes, &(struct plain_route){.prefix = discard->prefix,
                                                                .table = RT_TABLE_MAIN,
                                                                .metric = system_metric_before_igps(daemon),
                                                                .protocol = PROTOCOL_DISCARD,
                                                                .type = RTN_BLACKHOLE});
    return true;
}

/* Rounds */

static bool want_copy(struct system *system)
{
    const struct daemon *daemon = system->daemon;
    const struct rib_route *original =
        system_serves_zebra(system) ? table_next(&daemon->rib->routes, &system->position) : NULL;
    struct plain_route copy;

    if (original && zebra_copy(&system->zebra_links, daemon, original, &copy))
        plain_routes_want(system->routes, &copy);
    return original != NULL;
}

static void begin_round(struct system *system)
{
    system->again = false;
    system->provisional = adoption_is_pending(system->daemon->adoption);
    system->stage = STATICS;
    system->position = 0;
    system->cost = 0;
    plain_routes_begin_round(system->routes);
    if (system_serves_zebra(system) && !system->told_of_zebra)
        log_to(&system->daemon->logger, LEVEL_INFO, "zebra gets a copy of each IGP route, with protocol %d",
               PROTOCOL_ZEBRA_COPY);
    system->told_of_zebra = system_serves_zebra(system);
}

static void end_round(struct system *system)
{
    system->stage = IDLE;
    system->rested = system->daemon->clock.now + REST * system->cost;
    forget_tags(system);
    if (system->provisional) {
        timer_start(&system->work, MAX(POLL, REST * system->cost));
        return;
    }
    plain_routes_end_round(system->routes);
    if (system->again)
        want_round(system);
}

static void work(struct timer *timer)
{
    static bool (*const steps[])(struct system *) = {
        [STATICS] = want_static, [DISCARDS] = want_discard, [COPIES] = want_copy};
    struct system *system = CONTAINER_OF(timer, struct system, work);
    usec began = monotonic_now();

    if (!kernel_routes_are_read(system->daemon->kernel_routes)) {
        timer_start(timer, ROUND_DELAY);
        return;
    }
    /* The rest of this turn has to see that the RIB is stale. */
    if (system->daemon->rib->stale) {
        timer_start(timer, 0);
        return;
    }
    if (system->stage == IDLE)
        begin_round(system);
    rib_resolve(system->daemon->rib);
    while (system->stage != END && monotonic_now() < began + SLICE)
        if (!steps[system->stage](system)) {
            system->stage++;
            system->position = 0;
        }
    system->cost += monotonic_now() - began;
    if (system->stage == END)
        end_round(system);
    else
        timer_start(timer, 0);
}

void system_routes_changed(struct system *system)
{
    if (system->daemon->config->system.statics.count || system_serves_zebra(system) || system->discards.count)
        want_round(system);
}

static void on_avoidance_end(struct timer *timer)
{
    system_routes_changed(CONTAINER_OF(timer, struct system, avoidance_end));
}

void system_configure(struct system *system)
{
    interfaces_update(system->interfaces, &system->daemon->config->system);
    /* A round that is under way has its place in the old configuration. */
    system->stage = IDLE;
    want_round(system);
}

void system_links_changed(struct system *system)
{
    usec left = zebra_follow_links(&system->zebra_links, system->daemon) - system->daemon->clock.now;

    if (left > 0)
        timer_start(&system->avoidance_end, left);
    interfaces_update(system->interfaces, &system->daemon->config->system);
    plain_routes_audit(system->routes);
    system_routes_changed(system);
}

bool system_has_installed(const struct system *system, const struct plain_route *route)
{
    return plain_routes_has_installed(system->routes, route);
}

bool system_is_settled(const struct system *system)
{
    return !timer_running(&system->work) && !plain_routes_are_busy(system->routes);
}

void system_compare(const struct system *system, struct findings *findings)
{
    plain_routes_compare(system->routes, findings);
}

static void count_healed(void *context)
{
    ((struct system *)context)->daemon->healed[DRIFT_ROUTES]++;
}

struct system *system_open(struct daemon *daemon)
{
    struct interfaces *interfaces = interfaces_open(&daemon->logger);

    if (!interfaces)
        return NULL;

    struct system *system = NEW(struct system);

    *system = (struct system){.daemon = daemon,
                              .interfaces = interfaces,
                              .discards = TABLE_OF(struct discard, prefix),
                              .tags = TABLE_OF(struct tag, prefix)};
    timer_init(&system->work, &daemon->clock, work);
    timer_init(&system->avoidance_end, &daemon->clock, on_avoidance_end);
    interfaces_update(interfaces, &daemon->config->system);
    return system;
}

bool system_open_routes(struct system *system)
{
    struct daemon *daemon = system->daemon;

    zebra_follow_links(&system->zebra_links, daemon);
    system->routes =
        plain_routes_open(daemon->loop, &daemon->clock, &daemon->logger, fib_netlink_ports(daemon->fib),
                          (struct plain_routes_events){system, want_round, count_healed});
    return system->routes != NULL;
}

void system_close(struct system *system)
{
    if (!system)
        return;
    timer_stop(&system->work);
    timer_stop(&system->avoidance_end);
    VEC_FREE(&system->zebra_links.up);
    plain_routes_close(system->routes, system->daemon->leaving);
    interfaces_close(system->interfaces);
    TABLE_EACH (discard, &system->discards, struct discard)
        free(discard);
    TABLE_EACH (tag, &system->tags, struct tag)
        free(tag);
    table_clear(&system->discards);
    table_clear(&system->tags);
    free(system);
}
