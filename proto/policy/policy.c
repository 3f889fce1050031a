#include "proto/policy/policy.h"

struct policy *policy_new(void)
{
    struct policy *policy = NEW(struct policy);

    policy->filters = TABLE_OF(struct filter, name);
    policy->maps = TABLE_OF(struct route_map, name);
    return policy;
}

/* False if it is too long to be anything's name. */
static bool pad(char key[POLICY_NAME_SIZE], const char *name)
{
    size_t size = strnlen(name, POLICY_NAME_SIZE);

    memset(key, 0, POLICY_NAME_SIZE);
    memcpy(key, name, MIN(size, POLICY_NAME_SIZE - 1));
    return size < POLICY_NAME_SIZE;
}

const struct filter *policy_filter(const struct policy *policy, enum filter_kind kind, enum family family,
                                   const char *name)
{
    struct filter_name key = {.kind = kind, .family = family};

    return pad(key.text, name) ? table_find(&policy->filters, &key) : NULL;
}

const struct route_map *policy_map(const struct policy *policy, const char *name)
{
    char key[POLICY_NAME_SIZE];

    return pad(key, name) ? table_find(&policy->maps, key) : NULL;
}

struct filter *policy_add_filter(struct policy *policy, enum filter_kind kind, enum family family,
                                 const char *name)
{
    struct filter fresh = {.name = {.kind = kind, .family = family}};

    pad(fresh.name.text, name);
    if (!table_find(&policy->filters, &fresh.name))
        table_insert(&policy->filters, xmemdup(&fresh, sizeof fresh));
    return table_find(&policy->filters, &fresh.name);
}

struct route_map *policy_add_map(struct policy *policy, const char *name)
{
    struct route_map fresh = {0};

    pad(fresh.name, name);
    if (!table_find(&policy->maps, fresh.name))
        table_insert(&policy->maps, xmemdup(&fresh, sizeof fresh));
    return table_find(&policy->maps, fresh.name);
}

static void link_clause(const struct policy *policy, struct route_clause *clause)
{
    clause->called = policy_map(policy, clause->call);
    VEC_EACH (match, &clause->matches)
        if (match->kind == MATCH_ADDRESS || match->kind == MATCH_NEXT_HOP)
            match->filter = policy_filter(policy, match->name.kind, match->name.family, match->name.text);
}

void policy_finish(struct policy *policy)
{
    TABLE_EACH (filter, &policy->filters, struct filter)
        filter_finish(filter);
    TABLE_EACH (map, &policy->maps, struct route_map)
        VEC_EACH (clause, &map->clauses)
            link_clause(policy, clause);
}

void policy_free(struct policy *policy)
{
    TABLE_EACH (filter, &policy->filters, struct filter)
        filter_free(filter);
    TABLE_EACH (map, &policy->maps, struct route_map)
        route_map_free(map);
    table_clear(&policy->filters);
    table_clear(&policy->maps);
    free(policy);
}
