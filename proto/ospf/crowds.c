/* Prefixes that very many LSAs offer. The RIB takes all offers of a prefix together, so to tell it of each
 * LSA would take time and memory in the square of their number. It hears of these a little later, and of
 * many changes at once. */
#include "proto/ospf/instance.h"

#define CROWD 32 /* LSAs */
#define GATHERING MILLISECONDS(20)
#define OFFERS_PER_SLICE ((size_t)10 * OSPF_WORK_SLICE)

struct crowd {
    struct ospf_prefix prefix;
    struct list link;
};

static bool is_crowd(const struct ospf_lsa *lsa)
{
    for (unsigned count = 1; lsa && count < CROWD; count++)
        lsa = lsa->next_of_prefix;
    return lsa != NULL;
}

void ospf_crowds_publish(struct ospf *ospf, const struct table *index, struct ospf_prefix prefix)
{
    struct ospf_crowds *crowds = &ospf->routes.crowds;

    if (table_find(&crowds->by_prefix, &prefix))
        return;
    if (!ospf->host.rib || !is_crowd(table_find(index, &prefix))) {
        ospf_offers_publish(ospf, prefix);
        return;
    }

    struct crowd *crowd = NEW(struct crowd);

    crowd->prefix = prefix;
    table_insert(&crowds->by_prefix, crowd);
    list_append(&crowds->waiting, &crowd->link);
    timer_start_by(&crowds->timer, GATHERING);
}

static void publish_some(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, routes.crowds.timer);
    struct ospf_crowds *crowds = &ospf->routes.crowds;
    size_t offers = 0;

    LIST_EACH (crowd, &crowds->waiting, struct crowd, link) {
        if (offers >= OFFERS_PER_SLICE) {
            timer_start(timer, 0);
            return;
        }
        ospf_offers_publish(ospf, crowd->prefix);
        offers += MAX(ospf->routes.scratch.count, CROWD);
        table_remove(&crowds->by_prefix, crowd);
        list_remove(&crowd->link);
        free(crowd);
    }
}

void ospf_crowds_init(struct ospf *ospf)
{
    struct ospf_crowds *crowds = &ospf->routes.crowds;

    crowds->by_prefix = TABLE_OF(struct crowd, prefix);
    list_init(&crowds->waiting);
    timer_init(&crowds->timer, ospf->host.clock, publish_some);
}

void ospf_crowds_free(struct ospf *ospf)
{
    struct ospf_crowds *crowds = &ospf->routes.crowds;

    timer_stop(&crowds->timer);
    TABLE_EACH (crowd, &crowds->by_prefix, struct crowd)
        free(crowd);
    table_clear(&crowds->by_prefix);
}
