#include "proto/ospf/instance.h"

/* RFC 2328 B: the MinLSArrival that we must expect of a neighbour. It counts from when the neighbour got
 * round to the last instance, which is later than we sent it. */
#define STANDARD_MIN_ARRIVAL SECONDS(1)
#define ARRIVAL_SKEW MILLISECONDS(500)

uint16_t ospf_lsa_age(const struct ospf_lsa *lsa, usec now)
{
    return (uint16_t)MIN(lsa->header.age + (now - lsa->installed) / SECONDS(1), OSPF_MAX_AGE);
}

struct ospf_lsa_header ospf_lsa_header_at(const struct ospf_lsa *lsa, usec now)
{
    struct ospf_lsa_header header = lsa->header;

    header.age = ospf_lsa_age(lsa, now);
    return header;
}

int ospf_lsa_compare_to(const struct ospf_lsa_header *header, const struct ospf_lsa *lsa, usec now)
{
    struct ospf_lsa_header present = ospf_lsa_header_at(lsa, now);

    return ospf_lsa_compare(header, &present);
}

void ospf_database_init(struct ospf *ospf)
{
    ospf->database.lsas = TABLE_OF(struct ospf_lsa, header.key);
    ospf_overflow_init(ospf);
}

static void free_body(struct ospf_lsa *lsa)
{
    if (lsa->body != lsa->short_body)
        free(lsa->body);
}

static void free_lsa(struct ospf_database *database, struct ospf_lsa *lsa)
{
    free_body(lsa);
    pool_give_back(&database->pool, lsa);
}

void ospf_database_free(struct ospf *ospf)
{
    struct ospf_database *database = &ospf->database;

    VEC_EACH (lsa, &database->slots)
        if (*lsa)
            free_lsa(database, *lsa);
    overflow_stop(&database->overflow);
    table_clear(&database->lsas);
    VEC_FREE(&database->slots);
    VEC_FREE(&database->free_slots);
    ospf_slots_clear(&database->removable);
}

struct ospf_lsa *ospf_database_find(const struct ospf *ospf, const struct ospf_lsa_key *key)
{
    return table_find(&ospf->database.lsas, key);
}

/* Without contents, like an instance that has been flushed. */
static struct ospf_lsa *add(struct ospf *ospf, const struct ospf_lsa_key *key)
{
    struct ospf_database *database = &ospf->database;
    struct ospf_area *area = ospf_area_of(ospf, key);
    struct ospf_lsa *lsa = POOL_NEW(&database->pool, struct ospf_lsa);

    lsa->header = (struct ospf_lsa_header){.key = *key, .age = OSPF_MAX_AGE, .length = OSPF_LSA_HEADER_SIZE};
    lsa->body = lsa->short_body;
    lsa->installed = lsa->sent = lsa->originated = LONG_AGO;
    if (database->free_slots.count) {
        lsa->slot = database->free_slots.items[--database->free_slots.count];
        database->slots.items[lsa->slot] = lsa;
    } else {
        lsa->slot = (uint32_t)database->slots.count;
        VEC_PUSH(&database->slots, lsa);
    }
    table_insert(&database->lsas, lsa);
    database->overflow.bytes += lsa->header.length;
    database->counts[key->type]++;
    if (area)
        area->counts[key->type]++;
    if (area && ospf_lsa_is_topology(key->type))
        ospf_slots_add(&area->topology, lsa->slot);
    return lsa;
}

static void set_body(struct ospf_lsa *lsa, const uint8_t *body, size_t size)
{
    free_body(lsa);
    lsa->body = size <= sizeof lsa->short_body ? memcpy(lsa->short_body, body, size) : xmemdup(body, size);
}

/* RFC 2328 13 (5c) */
static void stop_retransmitting(struct ospf *ospf, struct ospf_lsa *lsa)
{
    for (size_t i = 0; lsa->owed && i < ospf->interfaces.count; i++)
        LIST_EACH (neighbor, &ospf->interfaces.items[i]->neighbors, struct ospf_neighbor, link)
            ospf_retransmissions_remove(neighbor, lsa);
}

static void update_routes(struct ospf *ospf, struct ospf_lsa *lsa)
{
    uint32_t type = lsa->header.key.type;

    if (ospf_lsa_is_topology(type) ||
        (type == OSPF_LSA_OPAQUE_AREA && lsa->header.key.id == OSPF_INFORMATION_ID))
        ospf_topology_changed(ospf_area_of(ospf, &lsa->header.key));
    else if (!ospf_lsa_is_opaque(type))
        ospf_offers_update(ospf, lsa);
}

struct ospf_lsa *ospf_database_install(struct ospf *ospf, const struct ospf_lsa_header *header,
                                       const uint8_t *body)
{
    struct ospf_lsa *lsa = ospf_database_find(ospf, &header->key);
    size_t size = header->length - OSPF_LSA_HEADER_SIZE;
    usec now = ospf_now(ospf);

    if (!lsa)
        lsa = add(ospf, &header->key);
    lsa->changed &= lsa->owed > 0;
    stop_retransmitting(ospf, lsa);

    bool same_body = header->length == lsa->header.length && memcmp(body, lsa->body, size) == 0;
    bool same_contents = same_body && header->options == lsa->header.options &&
                         (header->age == OSPF_MAX_AGE) == ospf_lsa_is_flushed(lsa);

    if (OSPF_DEBUGS(ospf, DEBUG_OSPF_LSA))
        ospf_trace_lsa(ospf,
                       header->age == OSPF_MAX_AGE ? "LSA flushed:"
                       : same_contents             ? "LSA refreshed:"
                                                   : "LSA installed:",
                       header);
    if (!same_body)
        set_body(lsa, body, size);
    ospf->database.overflow.bytes += header->length - lsa->header.length;
    lsa->header = *header;
    lsa->hasty = now - MAX(lsa->installed, lsa->sent) < STANDARD_MIN_ARRIVAL + ARRIVAL_SKEW;
    lsa->installed = now;
    lsa->received = lsa->requested = false;
    ospf_aging_review(ospf, lsa);
    if (!same_contents) {
        lsa->changed = true;
        ospf_help_note_change(ospf, lsa);
        update_routes(ospf, lsa);
    }
    if (ospf->host.installed)
        ospf->host.installed(ospf->host.context, header);
    return lsa;
}

void ospf_database_remove(struct ospf *ospf, struct ospf_lsa *lsa)
{
    struct ospf_database *database = &ospf->database;
    struct ospf_area *area = ospf_area_of(ospf, &lsa->header.key);

    if (OSPF_DEBUGS(ospf, DEBUG_OSPF_LSA))
        ospf_trace_lsa(ospf, "LSA removed:", &lsa->header);
    ospf_slots_remove(&database->removable, lsa->slot);
    if (area) {
        ospf_slots_remove(&area->topology, lsa->slot);
        area->counts[lsa->header.key.type]--;
    }
    ospf_slots_remove(&ospf->origination.held, lsa->slot);

    table_remove(&database->lsas, lsa);
    database->overflow.bytes -= lsa->header.length;
    database->counts[lsa->header.key.type]--;
    database->slots.items[lsa->slot] = NULL;
    VEC_PUSH(&database->free_slots, lsa->slot);
    free_lsa(database, lsa);
}

void ospf_database_remove_area(struct ospf_area *area)
{
    struct ospf *ospf = area->ospf;

    VEC_EACH (slot, &ospf->database.slots) {
        struct ospf_lsa *lsa = *slot;

        if (!lsa || ospf_area_of(ospf, &lsa->header.key) != area)
            continue;
        ospf_offers_orphan(ospf, lsa);
        ospf_database_remove(ospf, lsa);
    }
}

void ospf_database_remove_link_scope(struct ospf *ospf, int ifindex)
{
    if (!ospf->database.counts[OSPF_LSA_OPAQUE_LINK])
        return;
    TABLE_EACH (lsa, &ospf->database.lsas, struct ospf_lsa)
        if (lsa->header.key.type == OSPF_LSA_OPAQUE_LINK && lsa->header.key.scope == (uint32_t)ifindex)
            ospf_database_remove(ospf, lsa);
}
