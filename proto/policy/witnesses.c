#include "proto/policy/witnesses.h"

struct witness {
    struct prefix prefix;
    struct route_values values;
};

void witnesses_init(struct witnesses *witnesses)
{
    *witnesses = (struct witnesses){.routes = TABLE_OF(struct witness, prefix)};
}

void witnesses_free(struct witnesses *witnesses)
{
    TABLE_EACH (witness, &witnesses->routes, struct witness)
        free(witness);
    table_clear(&witnesses->routes);
    VEC_FREE(&witnesses->testimonies);
}

static int compare_values(const struct route_values *a, const struct route_values *b)
{
    if (a->type2 != b->type2)
        return COMPARE(a->type2, b->type2);
    return a->metric != b->metric ? COMPARE(a->metric, b->metric) : COMPARE(a->tag, b->tag);
}

static struct testimony *testimony_of(struct witnesses *witnesses, const struct route_values *values)
{
    VEC_EACH (testimony, &witnesses->testimonies)
        if (!compare_values(&testimony->values, values))
            return testimony;
    VEC_PUSH(&witnesses->testimonies, (struct testimony){.values = *values});
    return &witnesses->testimonies.items[witnesses->testimonies.count - 1];
}

bool witnesses_set(struct witnesses *witnesses, const struct prefix *prefix,
                   const struct route_values *values)
{
    struct witness *old = table_find(&witnesses->routes, prefix);
    bool changed = values && !testimony_of(witnesses, values)->count++;

    if (old) {
        struct testimony *testimony = testimony_of(witnesses, &old->values);

        if (!--testimony->count) {
            *testimony = witnesses->testimonies.items[--witnesses->testimonies.count];
            changed = true;
        }
        table_remove(&witnesses->routes, old);
        free(old);
    }
    if (values)
        table_insert(&witnesses->routes,
                     xmemdup(&(struct witness){*prefix, *values}, sizeof(struct witness)));
    return changed;
}

const struct route_values *witnesses_best(const struct witnesses *witnesses)
{
    const struct route_values *best = NULL;

    VEC_EACH (testimony, &witnesses->testimonies)
        if (!best || compare_values(&testimony->values, best) < 0)
            best = &testimony->values;
    return best;
}
