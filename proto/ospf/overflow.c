/* `max-lsa`. While the database is incomplete we are a stub router (RFC 6987). */
#include "proto/ospf/instance.h"

static struct ospf *ospf_of(const struct overflow *overflow)
{
    return CONTAINER_OF(overflow, struct ospf, database.overflow);
}

static void originate_router_lsas(struct overflow *overflow)
{
    VEC_EACH (interface, &ospf_of(overflow)->interfaces)
        ospf_originate_for(*interface);
}

/* Only a new exchange tells us what we lack. */
static void exchange_again(struct overflow *overflow)
{
    VEC_EACH (interface, &ospf_of(overflow)->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            ospf_neighbor_event(neighbor, OSPF_SEQUENCE_MISMATCH);
}

static bool is_exchanging(const struct overflow *overflow)
{
    return ospf_of(overflow)->exchanging > 0;
}

void ospf_overflow_init(struct ospf *ospf)
{
    static const struct overflow_protocol protocol = {"ospf", "max-lsa", originate_router_lsas,
                                                      exchange_again, is_exchanging};

    overflow_init(&ospf->database.overflow, ospf->host.clock, &ospf->host.logger, &ospf->database.lsas,
                  &protocol);
}

static bool is_of_topology(const struct ospf_lsa_key *key)
{
    return ospf_lsa_is_topology(key->type) || ospf_lsa_is_grace(key) ||
           (key->type == OSPF_LSA_OPAQUE_AREA && key->id == OSPF_INFORMATION_ID);
}

bool ospf_overflow_admit(struct ospf *ospf, const struct ospf_lsa *held, const struct ospf_lsa_header *header)
{
    struct overflow *overflow = &ospf->database.overflow;

    if (held && header->length <= held->header.length)
        return true;
    /* One of our own must come in, or we could not replace it. */
    if (ospf_is_self_originated(ospf, &header->key))
        return overflow_admit_own(overflow);
    return (held ? overflow_admit_growth : overflow_admit)(overflow, is_of_topology(&header->key));
}

bool ospf_overflow_admit_request(struct ospf_neighbor *neighbor, const struct ospf_lsa_key *key)
{
    struct ospf *ospf = neighbor->interface->ospf;
    size_t length = neighbor->requests.entries.count;

    return (ospf_is_self_originated(ospf, key) && length < OVERFLOW_USUAL_MOST) ||
           overflow_admit_request(&ospf->database.overflow, length, is_of_topology(key));
}
