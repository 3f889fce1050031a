#include "daemon/redistribute.h"

#include "daemon/candidates.h"
#include "daemon/kernel/routes.h"
#include "proto/ospf/ospf.h"
#include "proto/policy/witnesses.h"

/* By time, since a route map can be of any length. */
#define WORK_SLICE MILLISECONDS(5)
#define ROUTES_PER_SLICE 1000

/* Above it, a metric means that the prefix is unreachable. */
#define HIGHEST_OSPF_METRIC 0xfffffeu
#define HIGHEST_ISIS_METRIC 0xfe000000u /* RFC 5305 4 */

/* OSPF, or a level of IS-IS. */
struct outlet {
    struct daemon *daemon;
    unsigned level; /* 0 for OSPF */
    struct exports exports;
    bool full; /* as last logged */
};

/* Over a table whose items begin with their prefix. */
struct pass {
    const struct table *table; /* NULL at the end */
    size_t position;
};

struct redistribution {
    struct daemon *daemon;
    subnet_list subnets;
    struct outlet outlets[REDISTRIBUTION_OUTLETS];
    struct witnesses witnesses; /* for OSPF's default route */
    bool follows_rib;           /* since one IGP was first told to take the other's routes */
    VEC(struct prefix) changed; /* in the RIB */
    struct pass kernel_pass, rib_pass;
    struct timer work;
};

const char *redistribution_outlet_name(unsigned level)
{
    return level == 0 ? "ospf" : level == 1 ? "isis level-1" : "isis level-2";
}

const struct exports *redistribution_exports(const struct redistribution *redistribution, unsigned level)
{
    return &redistribution->outlets[level].exports;
}

static void advertise(void *context, const struct prefix *prefix, const struct export_route *route)
{
    const struct outlet *outlet = context;
    const struct daemon *daemon = outlet->daemon;

    if (outlet->level && daemon->isis)
        isis_external_set(
            daemon->isis, outlet->level, prefix,
            route ? &(struct isis_external){.metric = MIN(route->values.metric, HIGHEST_ISIS_METRIC),
                                            .tag = route->values.tag,
                                            .invented = route->invented}
                  : NULL);
    else if (!outlet->level && daemon->ospf)
        ospf_external_set(
            daemon->ospf, prefix,
            route ? &(struct ospf_external){.metric = MIN(route->values.metric, HIGHEST_OSPF_METRIC),
                                            .type2 = route->values.type2,
                                            .tag = route->values.tag,
                                            .gateway = route->gateway,
                                            .invented = route->invented}
                  : NULL);
}

/* The policy */

/* What one outlet is told to do with one family. */
struct orders {
    const struct config_redistribute *sources, *default_route;
    bool default_always;
    const struct config_distribute_list *lists; /* by source, or NULL */
};

static struct orders orders_for(const struct outlet *outlet, enum family family)
{
    const struct config *config = outlet->daemon->config;

    if (!outlet->level)
        return (struct orders){config->ospf.redistribute, &config->ospf.default_route,
                               config->ospf.default_always, config->ospf.policy.distribute_lists};

    const struct config_isis_redistribute *isis =
        &config->isis.redistribute[family == FAMILY_IPV6][outlet->level - 1];

    return (struct orders){isis->sources, &isis->default_route, isis->default_always, NULL};
}

/* The source under which a route is redistributed, or SOURCE_COUNT. */
static enum route_source enabled_source(const struct orders *orders, enum route_source source)
{
    if ((source == SOURCE_STATIC || source == SOURCE_BABEL) && !orders->sources[source].enabled)
        source = SOURCE_KERNEL;
    return source != SOURCE_COUNT && orders->sources[source].enabled ? source : SOURCE_COUNT;
}

/* As in FRR, a list that does not exist filters nothing. */
static bool passes_list(const struct policy *policy, const struct config_distribute_list *list,
                        const struct prefix *prefix)
{
    const struct filter *filter =
        list->name[0] ? policy_filter(policy, FILTER_ACCESS_LIST, FAMILY_IPV4, list->name) : NULL;

    return !filter || filter_permits(filter, prefix);
}

static bool passes_rule(const struct policy *policy, const struct config_redistribute *rule,
                        const struct candidate *candidate, struct route_values *values)
{
    *values = (struct route_values){.metric = rule->metric, .tag = candidate->tag, .type2 = rule->type2};
    return !rule->route_map[0] ||
           route_map_permits(policy_map(policy, rule->route_map), &candidate->facts, values);
}

static struct export_route export_of(const struct candidate *candidate)
{
    const struct addr *gateway = &candidate->facts.gateway;

    return (struct export_route){.gateway = gateway->family == FAMILY_IPV4 ? addr_to_ipv4(gateway) : 0,
                                 .invented = candidate->yields};
}

static bool is_open(const struct outlet *outlet, enum family family)
{
    const struct daemon *daemon = outlet->daemon;

    return outlet->level ? daemon->isis && (daemon->config->isis.levels & outlet->level)
                         : daemon->ospf && family == FAMILY_IPV4;
}

static bool find(const struct redistribution *redistribution, const struct outlet *outlet,
                 const struct prefix *prefix, struct candidate *candidate)
{
    return candidate_find(outlet->daemon, &redistribution->subnets, outlet->level ? IGP_ISIS : IGP_OSPF,
                          prefix, candidate);
}

/* As in FRR, the default route takes a command of its own. In OSPF its route map is a condition too: it is
 * enough that the map permits any route of a source that is redistributed. */
static void decide_default(struct redistribution *redistribution, struct outlet *outlet, enum family family)
{
    const struct prefix prefix = {.addr.family = family};
    const struct orders orders = orders_for(outlet, family);
    struct candidate candidate;
    bool real = find(redistribution, outlet, &prefix, &candidate);
    bool wanted = is_open(outlet, family) && orders.default_route->enabled && (real || orders.default_always);
    struct export_route route = export_of(&candidate);

    route.invented |= !real;
    if (wanted &&
        !passes_rule(outlet->daemon->config->policy, orders.default_route, &candidate, &route.values)) {
        const struct route_values *values = outlet->level ? NULL : witnesses_best(&redistribution->witnesses);

        wanted = values != NULL;
        if (values)
            route.values = *values;
    }
    exports_set(&outlet->exports, &prefix, wanted ? &route : NULL);
}

/* `candidate` is NULL unless the route's source is redistributed. */
static void hear_witness(struct redistribution *redistribution, const struct prefix *prefix,
                         const struct candidate *candidate)
{
    const struct config *config = redistribution->daemon->config;
    const struct config_redistribute *rule = &config->ospf.default_route;
    struct route_values values;
    bool permitted = candidate && rule->route_map[0] && passes_rule(config->policy, rule, candidate, &values);

    /* The witness's own tag is none of the default route's. */
    if (permitted && values.tag == candidate->tag)
        values.tag = 0;
    if (witnesses_set(&redistribution->witnesses, prefix, permitted ? &values : NULL))
        decide_default(redistribution, &redistribution->outlets[0], FAMILY_IPV4);
}

static void decide(struct redistribution *redistribution, struct outlet *outlet, const struct prefix *prefix)
{
    const struct policy *policy = outlet->daemon->config->policy;
    const struct orders orders = orders_for(outlet, prefix->addr.family);
    struct candidate candidate = {0};
    enum route_source source =
        is_open(outlet, prefix->addr.family) && find(redistribution, outlet, prefix, &candidate)
            ? enabled_source(&orders, candidate.facts.source)
            : SOURCE_COUNT;
    struct export_route route = export_of(&candidate);
    bool wanted = source != SOURCE_COUNT && !candidate.inside &&
                  (!orders.lists || passes_list(policy, &orders.lists[source], prefix)) &&
                  passes_rule(policy, &orders.sources[source], &candidate, &route.values);

    exports_set(&outlet->exports, prefix, wanted ? &route : NULL);
    if (!outlet->level)
        hear_witness(redistribution, prefix, source != SOURCE_COUNT ? &candidate : NULL);
}

/* The cap */

static void report_fullness(struct outlet *outlet)
{
    const struct exports *exports = &outlet->exports;
    const char *name = redistribution_outlet_name(outlet->level);

    if (outlet->full == (exports->withheld > 0))
        return;
    outlet->full = !outlet->full;
    if (outlet->full)
        log_to(&outlet->daemon->logger, LEVEL_WARNING,
               "%s: \"redistribute maximum-prefix %zu\" is reached: further routes wait for room", name,
               exports->most);
    else
        log_to(&outlet->daemon->logger, LEVEL_INFO, "%s: no redistributed route waits for room any more",
               name);
}

/* Events */

static void work_soon(struct redistribution *redistribution)
{
    timer_start_by(&redistribution->work, 0);
}

void redistribute_prefix(struct redistribution *redistribution, const struct prefix *prefix)
{
    for (unsigned level = 0; level < REDISTRIBUTION_OUTLETS; level++) {
        struct outlet *outlet = &redistribution->outlets[level];

        if (prefix->length)
            decide(redistribution, outlet, prefix);
        else
            decide_default(redistribution, outlet, prefix->addr.family);
        if (outlet->full || outlet->exports.withheld)
            work_soon(redistribution);
    }
}

void redistribute_igp_route(struct redistribution *redistribution, const struct prefix *prefix)
{
    if (!redistribution || !redistribution->follows_rib)
        return;
    VEC_PUSH(&redistribution->changed, *prefix);
    work_soon(redistribution);
}

/* Each once: all interfaces have fe80::/64. */
static void redistribute_subnets(struct redistribution *redistribution, const subnet_list *subnets)
{
    VEC_EACH (subnet, subnets)
        if (subnet == subnets->items || !prefix_equal(&subnet->prefix, &subnet[-1].prefix))
            redistribute_prefix(redistribution, &subnet->prefix);
}

void redistribute_connected(struct redistribution *redistribution)
{
    subnet_list old = redistribution->subnets;

    redistribution->subnets = candidate_subnets(redistribution->daemon);
    redistribute_subnets(redistribution, &old);
    redistribute_subnets(redistribution, &redistribution->subnets);
    VEC_FREE(&old);
}

void redistribute_all(struct redistribution *redistribution)
{
    const struct daemon *daemon = redistribution->daemon;
    const struct config_ospf_policy *ospf = &daemon->config->ospf.policy;

    exports_configure(&redistribution->outlets[0].exports, ospf->igp.most_routes, ospf->summaries.items,
                      ospf->summaries.count);
    redistribution->follows_rib |= daemon->config->ospf.redistribute[SOURCE_ISIS].enabled;
    for (unsigned level = 1; level <= ISIS_LEVELS; level++) {
        struct outlet *outlet = &redistribution->outlets[level];

        exports_configure(&outlet->exports, daemon->config->isis.policy.most_routes, NULL, 0);
        redistribution->follows_rib |= orders_for(outlet, FAMILY_IPV4).sources[SOURCE_OSPF].enabled;
    }
    redistribute_connected(redistribution);
    for (enum family family = FAMILY_IPV4; family <= FAMILY_IPV6; family++)
        redistribute_prefix(redistribution, &(struct prefix){.addr.family = family});
    redistribution->kernel_pass = (struct pass){.table = &daemon->kernel_routes->prefixes};
    redistribution->rib_pass =
        (struct pass){.table = redistribution->follows_rib ? &daemon->rib->routes : NULL};
    work_soon(redistribution);
}

/* Work in slices */

static bool take_from(struct pass *pass, struct prefix *prefix)
{
    const struct prefix *item = pass->table ? table_next(pass->table, &pass->position) : NULL;

    if (item)
        *prefix = *item;
    else
        pass->table = NULL;
    return item != NULL;
}

/* False if there was nothing to do. A route is admitted only once the present policy has seen it. */
static bool step(struct redistribution *redistribution)
{
    struct prefix prefix;

    if (take_from(&redistribution->kernel_pass, &prefix) || take_from(&redistribution->rib_pass, &prefix)) {
        redistribute_prefix(redistribution, &prefix);
        return true;
    }
    if (redistribution->changed.count) {
        redistribute_prefix(redistribution, &redistribution->changed.items[--redistribution->changed.count]);
        return true;
    }
    for (unsigned level = 0; level < REDISTRIBUTION_OUTLETS; level++)
        if (exports_can_admit(&redistribution->outlets[level].exports)) {
            exports_admit(&redistribution->outlets[level].exports);
            return true;
        }
    return false;
}

static void work(struct timer *timer)
{
    struct redistribution *redistribution = CONTAINER_OF(timer, struct redistribution, work);
    usec end = monotonic_now() + WORK_SLICE;

    for (unsigned count = 1; step(redistribution); count++)
        if (count == ROUTES_PER_SLICE || monotonic_now() >= end) {
            work_soon(redistribution);
            return;
        }
    VEC_FREE(&redistribution->changed);
    for (unsigned level = 0; level < REDISTRIBUTION_OUTLETS; level++)
        report_fullness(&redistribution->outlets[level]);
}

struct redistribution *redistribution_new(struct daemon *daemon)
{
    struct redistribution *redistribution = NEW(struct redistribution);

    redistribution->daemon = daemon;
    for (unsigned level = 0; level < REDISTRIBUTION_OUTLETS; level++) {
        struct outlet *outlet = &redistribution->outlets[level];

        *outlet = (struct outlet){.daemon = daemon, .level = level};
        exports_init(&outlet->exports, advertise, outlet);
    }
    witnesses_init(&redistribution->witnesses);
    timer_init(&redistribution->work, &daemon->clock, work);
    return redistribution;
}

void redistribution_free(struct redistribution *redistribution)
{
    if (!redistribution)
        return;
    timer_stop(&redistribution->work);
    for (unsigned level = 0; level < REDISTRIBUTION_OUTLETS; level++)
        exports_free(&redistribution->outlets[level].exports);
    witnesses_free(&redistribution->witnesses);
    VEC_FREE(&redistribution->subnets);
    VEC_FREE(&redistribution->changed);
    free(redistribution);
}
