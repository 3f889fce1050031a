/* What we advertise in LSAs of one type and scope that name a prefix: summaries and externals. It gives each
 * prefix its Link State ID, and has the LSA originated. It owns its adverts. */
#pragma once

#include "proto/ospf/database.h"
#include "proto/ospf/ospf.h"

struct ospf_advert {
    struct ospf_prefix prefix;
    struct ospf_external route; /* of a summary, only the metric */
    uint32_t id;
    bool has_id;
    bool derived; /* from OSPF's own routes, so the gateway is the forwarding address as it stands */
};

struct ospf_adverts {
    struct ospf *ospf;
    uint32_t type, scope;          /* as in the LSAs' keys */
    struct table by_prefix, by_id; /* struct ospf_advert */
    struct pool pool;
    size_t without_id;
};

void ospf_adverts_init(struct ospf_adverts *adverts, struct ospf *ospf, enum ospf_lsa_type type,
                       uint32_t scope);
/* Flushes nothing. */
void ospf_adverts_free(struct ospf_adverts *adverts);
/* NULL withdraws it. Returns whether anything has changed. */
bool ospf_adverts_set(struct ospf_adverts *adverts, struct ospf_prefix prefix,
                      const struct ospf_external *route, bool derived);
void ospf_adverts_originate(struct ospf_adverts *adverts, uint32_t id);
void ospf_adverts_originate_all(struct ospf_adverts *adverts);
/* What one of our LSAs stands for, or NULL. */
const struct ospf_advert *ospf_advert_of(const struct ospf *ospf, const struct ospf_lsa_key *key);
