#include "proto/policy/route_map.h"

const char *route_source_name(enum route_source source)
{
    static const char *const names[SOURCE_COUNT] = {
        [SOURCE_CONNECTED] = "connected", [SOURCE_STATIC] = "static", [SOURCE_KERNEL] = "kernel",
        [SOURCE_BABEL] = "babel",         [SOURCE_BGP] = "bgp",       [SOURCE_EIGRP] = "eigrp",
        [SOURCE_ISIS] = "isis",           [SOURCE_NHRP] = "nhrp",     [SOURCE_OPENFABRIC] = "openfabric",
        [SOURCE_OSPF] = "ospf",           [SOURCE_OSPF6] = "ospf6",   [SOURCE_RIP] = "rip",
        [SOURCE_RIPNG] = "ripng",         [SOURCE_SHARP] = "sharp",
    };

    return names[source];
}

/* Building */

struct route_clause *route_map_clause(struct route_map *map, uint16_t sequence)
{
    size_t at = map->clauses.count;

    while (at && map->clauses.items[at - 1].sequence >= sequence)
        at--;
    if (at == map->clauses.count || map->clauses.items[at].sequence != sequence) {
        VEC_PUSH(&map->clauses, (struct route_clause){0});
        memmove(map->clauses.items + at + 1, map->clauses.items + at,
                (map->clauses.count - 1 - at) * sizeof *map->clauses.items);
        map->clauses.items[at] = (struct route_clause){.sequence = sequence};
    }
    return &map->clauses.items[at];
}

void route_clause_match(struct route_clause *clause, const struct route_match *match)
{
    VEC_EACH (old, &clause->matches)
        if (old->kind == match->kind && old->kind != MATCH_FOREIGN && old->name.kind == match->name.kind &&
            old->name.family == match->name.family) {
            free(old->text);
            *old = *match;
            return;
        }
    VEC_PUSH(&clause->matches, *match);
}

static enum set_kind slot_of(enum set_kind kind)
{
    return kind == SET_ADD_METRIC || kind == SET_SUBTRACT_METRIC ? SET_METRIC : kind;
}

static int compare_sets(const void *left, const void *right)
{
    const struct route_set *a = left, *b = right;

    return a->kind != b->kind ? COMPARE(a->kind, b->kind) : COMPARE(a->line, b->line);
}

void route_clause_set(struct route_clause *clause, const struct route_set *set)
{
    VEC_EACH (old, &clause->sets)
        if (slot_of(old->kind) == slot_of(set->kind) && old->kind != SET_FOREIGN) {
            free(old->text);
            *old = *set;
            return;
        }
    VEC_PUSH(&clause->sets, *set);
    if (set->kind != SET_FOREIGN)
        VEC_SORT(&clause->sets, compare_sets);
}

void route_map_free(struct route_map *map)
{
    VEC_EACH (clause, &map->clauses) {
        VEC_EACH (match, &clause->matches)
            free(match->text);
        VEC_EACH (set, &clause->sets)
            free(set->text);
        VEC_FREE(&clause->matches);
        VEC_FREE(&clause->sets);
        free(clause->description);
    }
    VEC_FREE(&map->clauses);
    free(map);
}

/* Applying */

struct walk {
    const struct route_facts *facts;
    struct route_values *values;
    unsigned steps;
};

bool route_match_needs_only_prefix(const struct route_match *match)
{
    return match->kind == MATCH_ADDRESS || match->kind == MATCH_LENGTH || match->kind == MATCH_SOURCE;
}

/* A route without a gateway has the address of all zeroes, as in FRR. */
static struct prefix next_hop_of(const struct route_facts *facts)
{
    struct addr addr =
        facts->gateway.family ? facts->gateway : (struct addr){.family = facts->prefix.addr.family};

    return (struct prefix){addr, (uint8_t)(8 * addr_size(&addr))};
}

static bool holds(const struct route_match *match, const struct walk *walk, bool in_doubt)
{
    const struct route_facts *facts = walk->facts;
    struct prefix next_hop;

    if (facts->prefix_only && !route_match_needs_only_prefix(match))
        return in_doubt;
    switch (match->kind) {
    case MATCH_ADDRESS:
        return filter_permits(match->filter, &facts->prefix);
    case MATCH_LENGTH:
        return facts->prefix.length == match->number;
    case MATCH_SOURCE:
        return facts->source == match->number;
    case MATCH_NEXT_HOP:
        next_hop = next_hop_of(facts);
        return filter_permits(match->filter, &next_hop);
    case MATCH_GATEWAY:
        return addr_equal(&facts->gateway, &match->gateway);
    case MATCH_BLACKHOLE:
        return facts->blackhole;
    case MATCH_INTERFACE:
        return facts->interface && strcmp(facts->interface, match->name.text) == 0;
    case MATCH_TAG:
        return walk->values->tag == match->number;
    case MATCH_METRIC:
        return facts->metric == match->number;
    default:
        return in_doubt;
    }
}

/* A clause that speaks of both families is judged by what it says of the route's. One that speaks only of the
 * other family is not meant for this route. */
static bool clause_holds(const struct route_clause *clause, const struct walk *walk)
{
    bool own_family = false, other_family = false;

    VEC_EACH (match, &clause->matches) {
        if (match->name.family && match->name.family != walk->facts->prefix.addr.family)
            other_family = true;
        else if (!holds(match, walk, !clause->permit))
            return false;
        else if (match->name.family)
            own_family = true;
    }
    return own_family || !other_family;
}

static void apply(const struct route_set *set, struct route_values *values)
{
    switch (set->kind) {
    case SET_METRIC:
        values->metric = set->number;
        break;
    case SET_ADD_METRIC:
        values->metric += MIN(set->number, UINT32_MAX - values->metric);
        break;
    case SET_SUBTRACT_METRIC:
        values->metric -= MIN(set->number, values->metric);
        break;
    case SET_MIN_METRIC:
        values->metric = MAX(values->metric, set->number);
        break;
    case SET_MAX_METRIC:
        values->metric = MIN(values->metric, set->number);
        break;
    case SET_TYPE:
        values->type2 = set->number == 2;
        break;
    case SET_TAG:
        values->tag = set->number;
        break;
    default:
        break;
    }
}

/* As in FRR, the last clause that was tried decides: a route that goes on after a match, and then matches
 * nothing, is denied. */
static bool walk_map(const struct route_map *map, struct walk *walk, unsigned depth)
{
    bool permitted = false;
    uint32_t resume = 0;

    if (!map || depth > ROUTE_MAP_MAX_CALLS)
        return false;
    VEC_EACH (clause, &map->clauses) {
        if (++walk->steps > ROUTE_MAP_MAX_STEPS)
            return false;
        if (clause->sequence < resume)
            continue;
        permitted = clause_holds(clause, walk);
        if (!permitted)
            continue;
        if (!clause->permit)
            return false;
        VEC_EACH (set, &clause->sets)
            apply(set, walk->values);
        if (clause->called && !walk_map(clause->called, walk, depth + 1))
            return false;
        if (!clause->resume)
            break;
        resume = clause->resume;
    }
    return permitted;
}

bool route_map_permits(const struct route_map *map, const struct route_facts *facts,
                       struct route_values *values)
{
    return walk_map(map, &(struct walk){facts, values, 0}, 0);
}
