/* The Router Information LSA (RFC 7770), in which a router says that it runs rMRC, on which links marks
 * cross, their shared risk groups and backup weights, and where unnumbered ones end. The decoder allocates
 * nothing, and points into the bytes that it was given. */
#pragma once

#include "proto/graph/graph.h"
#include "proto/ospf/lsa.h"

/* Opaque type 4, instance 0. */
#define OSPF_INFORMATION_ID (4u << 24)

struct ospf;
struct ospf_area;

struct ospf_link_information {
    bool markable;
    struct reader groups; /* read_u32() while any is left */
};

/* Another vendor's TLVs, and ours if they are cut short, count as absent. */
unsigned ospf_information_version(struct reader body);
unsigned ospf_information_flags(struct reader body);
/* For the link with this Link Data in the router-LSA. */
struct ospf_link_information ospf_information_link(struct reader body, uint32_t link_data);
struct backup_weights ospf_information_weights(struct reader body, uint32_t link_data);
/* The Link Data at the other end of that link, or 0. */
uint32_t ospf_information_far_end(struct reader body, uint32_t link_data);

struct ospf_lsa_key ospf_information_key(const struct ospf_area *area, uint32_t router_id);
/* False if we have nothing to say. */
bool ospf_information_build(struct ospf_area *area, struct writer *body);
