/* Route maps: which routes an IGP takes over from elsewhere, and with what metric and tag. A map owns its
 * clauses and their text, and borrows the filters and maps that they name. */
#pragma once

#include "proto/policy/filter.h"

/* Past either, a route is denied. The first is FRR's. */
#define ROUTE_MAP_MAX_CALLS 10 /* within each other */
#define ROUTE_MAP_MAX_STEPS 10000

enum route_source {
    SOURCE_CONNECTED,
    SOURCE_STATIC,
    SOURCE_KERNEL,
    SOURCE_BABEL,
    SOURCE_BGP,
    SOURCE_EIGRP,
    SOURCE_ISIS,
    SOURCE_NHRP,
    SOURCE_OPENFABRIC,
    SOURCE_OSPF,
    SOURCE_OSPF6,
    SOURCE_RIP,
    SOURCE_RIPNG,
    SOURCE_SHARP,
    SOURCE_COUNT,
};

/* FRR's keyword. */
const char *route_source_name(enum route_source source);

/* What a map can ask about. */
struct route_facts {
    struct prefix prefix;
    enum route_source source;
    bool prefix_only;      /* the rest is not known */
    const char *interface; /* NULL for none */
    struct addr gateway;   /* may have no family */
    bool blackhole;
    uint32_t metric;
};

/* What a map can change. It can ask about the tag too. */
struct route_values {
    uint32_t metric, tag;
    bool type2;
};

/* A clause has one of each at most, for each family. */
enum match_kind {
    MATCH_ADDRESS,
    MATCH_LENGTH,
    MATCH_SOURCE,
    MATCH_NEXT_HOP,
    MATCH_GATEWAY,
    MATCH_BLACKHOLE,
    MATCH_INTERFACE,
    MATCH_TAG,
    MATCH_METRIC,
    MATCH_FOREIGN, /* of an attribute that only another protocol's routes have */
};

struct route_match {
    enum match_kind kind;
    struct filter_name name; /* of a filter or an interface; its family, if any, is that of the match */
    const struct filter *filter;
    struct addr gateway;
    uint32_t number;
    unsigned line;
    char *text;
};

enum set_kind {
    SET_METRIC,
    SET_ADD_METRIC,
    SET_SUBTRACT_METRIC,
    SET_MIN_METRIC,
    SET_MAX_METRIC,
    SET_TYPE,
    SET_TAG,
    SET_FOREIGN,
};

struct route_set {
    enum set_kind kind;
    uint32_t number;
    unsigned line;
    char *text;
};

struct route_clause {
    uint16_t sequence;
    bool permit;
    char *description; /* or NULL */
    VEC(struct route_match) matches;
    VEC(struct route_set) sets; /* by kind */
    char call[POLICY_NAME_SIZE];
    const struct route_map *called;
    unsigned call_line;
    uint32_t resume; /* after a match, go on at this sequence number or the next above it; 0 to stop */
};

struct route_map {
    char name[POLICY_NAME_SIZE];
    VEC(struct route_clause) clauses; /* by sequence number */
};

/* Finds or adds it. Other clauses may move. */
struct route_clause *route_map_clause(struct route_map *map, uint16_t sequence);
/* Each takes over the text, and replaces what it contradicts. */
void route_clause_match(struct route_clause *clause, const struct route_match *match);
void route_clause_set(struct route_clause *clause, const struct route_set *set);
void route_map_free(struct route_map *map);

/* Whether the match can be judged from `prefix_only` facts. */
bool route_match_needs_only_prefix(const struct route_match *match);
/* NULL permits nothing. A match that cannot be judged holds in a clause that denies, and fails in one that
 * permits. `values` means nothing after a denial. */
bool route_map_permits(const struct route_map *map, const struct route_facts *facts,
                       struct route_values *values);
