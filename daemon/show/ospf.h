/* What the OSPF show commands share. Their words and JSON keys are FRR's. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/show/show.h"
#include "proto/ospf/instance.h"

/* The instance; or NULL, after answering that OSPF does not run. */
struct ospf *show_ospf_instance(struct reply *reply);
/* The options field of RFC 2328 A.2, bit by bit. */
void put_ospf_options(struct json_object *parent, const char *key, uint8_t options);

/* ospf_route.c */

void put_ospf_hop(struct json_object *hops, const struct daemon *daemon, const struct addr *gateway,
                  int ifindex);
/* The type 2 metric of a route that has one, and otherwise its cost. */
uint64_t show_ospf_metric(const struct rib_route *route);

/* ospf_routers.c */

/* A row for each border and boundary router. Its key is `section` and the router id. */
void add_ospf_routers(struct json_object *rows, const struct daemon *daemon, uint32_t section);
/* Its entry in the lowest area that reaches it, with the others inside; or nothing. */
void put_ospf_router(struct json_object *parent, const struct daemon *daemon, uint32_t router_id);
row_text_fn ospf_router_text;

/* ospf_lsa_body.c */

/* Adds members to an LSA's row. */
void put_ospf_lsa_body(struct json_object *value, const struct ospf_lsa *lsa);
