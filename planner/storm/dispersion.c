#include "planner/storm/dispersion.h"

#define NO_PART UINT32_MAX

struct lsa {
    struct dispersion_key key;
    size_t lacking;  /* routers that hold another instance than its origin does */
    uint64_t held[]; /* by node */
};

struct dispersion dispersion_new(const struct network *network)
{
    struct dispersion dispersion = {.node_count = network->nodes.count,
                                    .part_of = NEW_ARRAY(uint32_t, network->nodes.count),
                                    .lsas = TABLE_OF(struct lsa, key)};

    network_parts(network, NULL, dispersion.part_of);
    for (size_t node = 0; node < network->nodes.count; node++)
        if (network->nodes.items[node].lan)
            dispersion.part_of[node] = NO_PART;
    return dispersion;
}

void dispersion_free(struct dispersion *dispersion)
{
    TABLE_EACH (lsa, &dispersion->lsas, struct lsa)
        free(lsa);
    table_clear(&dispersion->lsas);
    free(dispersion->part_of);
}

void dispersion_note(struct dispersion *dispersion, uint32_t node, struct dispersion_key key,
                     uint64_t instance)
{
    struct lsa *lsa = table_find(&dispersion->lsas, &key);

    if (!lsa) {
        lsa = xcalloc(1, sizeof *lsa + dispersion->node_count * sizeof *lsa->held);
        lsa->key = key;
        table_insert(&dispersion->lsas, lsa);
    }
    dispersion->count -= lsa->lacking > 0;
    if (node == key.origin) {
        lsa->lacking = 0;
        for (size_t other = 0; other < dispersion->node_count; other++)
            lsa->lacking += other != node && dispersion->part_of[other] == dispersion->part_of[node] &&
                            lsa->held[other] != instance;
    } else {
        lsa->lacking += instance != lsa->held[key.origin];
        lsa->lacking -= lsa->held[node] != lsa->held[key.origin];
    }
    lsa->held[node] = instance;
    dispersion->count += lsa->lacking > 0;
}
