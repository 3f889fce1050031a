/* Acknowledgments that have overtaken their update. On a LAN we hear a neighbour acknowledge what a third
 * router has flooded, and serve that first. Forgotten, it would cost a retransmission of each such LSA, just
 * when we are busy. */
#include "proto/ospf/instance.h"

/* More than the updates of a full queue hold, at the default depth and MTU. */
#define MOST_KEPT 131072
#define REVIEW_INTERVAL SECONDS(1)

struct entry_key {
    const struct ospf_neighbor *neighbor;
    struct ospf_lsa_key lsa;
};

struct entry {
    struct entry_key key;
    struct ospf_lsa_header header;
};

void ospf_early_acks_clear(struct ospf *ospf)
{
    TABLE_EACH (entry, &ospf->early_acks.entries, struct entry)
        free(entry);
    table_clear(&ospf->early_acks.entries);
    timer_stop(&ospf->early_acks.timer);
}

static void review(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, early_acks.timer);

    if (ospf->queue.of[PACE_UPDATE].queued)
        timer_start(timer, REVIEW_INTERVAL);
    else
        ospf_early_acks_clear(ospf);
}

void ospf_early_acks_init(struct ospf *ospf)
{
    ospf->early_acks.entries = TABLE_OF(struct entry, key);
    timer_init(&ospf->early_acks.timer, ospf->host.clock, review);
}

void ospf_early_acks_add(const struct ospf_neighbor *neighbor, const struct ospf_lsa_header *header)
{
    struct ospf_early_acks *acks = &neighbor->interface->ospf->early_acks;

    if (neighbor->interface->settings.type != OSPF_BROADCAST || acks->entries.count >= MOST_KEPT)
        return;

    struct entry_key key = {neighbor, header->key};
    struct entry *entry = table_find(&acks->entries, &key);

    if (!entry) {
        entry = NEW(struct entry);
        entry->key = key;
        table_insert(&acks->entries, entry);
    }
    entry->header = *header;
    timer_start_by(&acks->timer, REVIEW_INTERVAL);
}

bool ospf_early_acks_take(const struct ospf_neighbor *neighbor, const struct ospf_lsa *lsa)
{
    struct table *entries = &neighbor->interface->ospf->early_acks.entries;
    struct entry *entry = table_find(entries, &(struct entry_key){neighbor, lsa->header.key});

    if (!entry)
        return false;

    int order = ospf_lsa_compare(&entry->header, &lsa->header);

    if (order <= 0) {
        table_remove(entries, entry);
        free(entry);
    }
    return order == 0;
}
