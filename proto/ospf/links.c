/* What our router-LSA and network-LSAs say: RFC 2328 12.4.1 and 12.4.2. */
#include "proto/ospf/instance.h"

#define LINK_COUNT_OFFSET 2

struct links {
    struct writer *body;
    size_t count, left_out;
};

static void add_link(struct links *links, struct ospf_router_link link)
{
    if (writer_room(links->body) < OSPF_ROUTER_LINK_SIZE) {
        links->left_out++;
        return;
    }
    ospf_router_link_write(links->body, &link);
    links->count++;
}

/* RFC 2328 12.4.1.2 */
static bool is_transit(const struct ospf_interface *interface)
{
    if (ready_link_is_held(&interface->ready))
        return false;
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (ospf_neighbor_counts_as_full(neighbor) &&
            (interface->state == OSPF_INTERFACE_DR || neighbor->address == interface->designated.address))
            return true;
    return false;
}

static void add_adjacencies(struct links *links, const struct ospf_interface *interface)
{
    /* RFC 6987 2 */
    bool stub_router = interface->ospf->stub_router || overflow_is_on(&interface->ospf->database.overflow);
    uint16_t cost = stub_router ? OSPF_MAX_LINK_METRIC : interface->settings.cost;

    if (is_transit(interface))
        add_link(links, (struct ospf_router_link){interface->designated.address, interface->address,
                                                  OSPF_LINK_TRANSIT, cost});
    /* RFC 2328 12.4.1.1 and 12.4.1.4 */
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (interface->state == OSPF_INTERFACE_POINT_TO_POINT && ospf_neighbor_counts_as_full(neighbor) &&
            !neighbor->ready.held)
            add_link(links,
                     (struct ospf_router_link){neighbor->router_id, ospf_interface_link_data(interface),
                                               OSPF_LINK_POINT_TO_POINT, cost});
}

/* RFC 2328 12.4.1.4: not all on the subnet of a point-to-multipoint network need reach each other. */
struct prefix ospf_interface_stub(const struct ospf_interface *interface, size_t index)
{
    const struct ospf_interface_settings *settings = &interface->settings;
    const struct prefix *address = &settings->addresses[index];

    if (settings->type == OSPF_LOOPBACK || (settings->type == OSPF_POINT_TO_MULTIPOINT && !index))
        return prefix_network(&address->addr, 32);
    if (!index && settings->peer.addr.family && address->length < 32)
        address = &settings->peer;
    return prefix_network(&address->addr, address->length);
}

static int compare_prefixes(const void *a, const void *b)
{
    return prefix_compare(a, b);
}

/* Each subnet once. None for the one that a network-LSA covers, nor for an address that an unnumbered link
 * has borrowed: that is the loopback's to advertise, in its own area and at its own cost. */
static void add_stubs(struct links *links, const struct ospf_interface *interface)
{
    VEC(struct prefix) subnets = {0};
    struct prefix first = ospf_interface_stub(interface, 0);
    bool without_first =
        is_transit(interface) || (ospf_interface_is_unnumbered(interface) && interface->settings.borrowed);
    uint16_t cost = interface->settings.cost;
    uint16_t first_cost = interface->settings.type == OSPF_POINT_TO_MULTIPOINT ? 0 : cost;

    for (size_t i = 0; i < interface->settings.address_count; i++)
        VEC_PUSH(&subnets, ospf_interface_stub(interface, i));
    VEC_SORT(&subnets, compare_prefixes);
    VEC_EACH (subnet, &subnets) {
        bool is_first = prefix_equal(subnet, &first);

        if ((without_first && is_first) || (subnet > subnets.items && prefix_equal(subnet, subnet - 1)))
            continue;
        add_link(links, (struct ospf_router_link){addr_to_ipv4(&subnet->addr), ipv4_mask(subnet->length),
                                                  OSPF_LINK_STUB, is_first ? first_cost : cost});
    }
    VEC_FREE(&subnets);
}

/* RFC 3101 3.1: every border router of an NSSA may come to translate, and says so by bit E. */
static uint8_t router_bits(const struct ospf_area *area)
{
    const struct ospf *ospf = area->ospf;
    bool boundary = ospf_is_boundary_router(ospf);
    bool translates = ospf->border && area->settings.type == OSPF_AREA_NSSA &&
                      area->settings.translator == OSPF_TRANSLATE_ALWAYS;

    OSPF_EACH_AREA (other, ospf)
        boundary |= ospf->border && other->settings.type == OSPF_AREA_NSSA;
    return (ospf->border ? OSPF_ROUTER_BIT_B : 0) | (translates ? OSPF_ROUTER_BIT_NT : 0) |
           (boundary && area->settings.type != OSPF_AREA_STUB ? OSPF_ROUTER_BIT_E : 0);
}

bool ospf_router_lsa_build(struct ospf_area *area, struct writer *body)
{
    struct ospf *ospf = area->ospf;
    struct links links = {.body = body};

    write_u8(body, router_bits(area));
    write_u8(body, 0);
    write_u16(body, 0);
    /* Adjacencies first: if anything must be left out, let it be stubs. */
    VEC_EACH (interface, &ospf->interfaces)
        if ((*interface)->area == area)
            add_adjacencies(&links, *interface);
    VEC_EACH (interface, &ospf->interfaces)
        if ((*interface)->area == area && (*interface)->state != OSPF_INTERFACE_DOWN)
            add_stubs(&links, *interface);
    rewrite_u16(body, LINK_COUNT_OFFSET, (uint16_t)links.count);
    if (links.left_out && !area->links_left_out)
        OSPF_LOG(ospf, LEVEL_ERROR, "a router-LSA holds at most %zu links: %zu subnets are not advertised",
                 links.count, links.left_out);
    area->links_left_out = links.left_out;
    return true;
}

static int compare_ids(const void *a, const void *b)
{
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* In order, so that the LSA is the same after a restart, whoever is heard first. */
static void write_attached(struct writer *body, const struct ospf_interface *interface)
{
    VEC(uint32_t) ids = {0};

    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (ospf_neighbor_counts_as_full(neighbor) && !ready_is_unlisted(&neighbor->ready))
            VEC_PUSH(&ids, neighbor->router_id);
    VEC_SORT(&ids, compare_ids);
    VEC_EACH (id, &ids)
        write_u32(body, *id);
    VEC_FREE(&ids);
}

bool ospf_network_lsa_build(const struct ospf_area *area, uint32_t id, struct writer *body)
{
    const struct ospf *ospf = area->ospf;

    VEC_EACH (each, &ospf->interfaces) {
        const struct ospf_interface *interface = *each;

        if (interface->area != area || interface->address != id || interface->state != OSPF_INTERFACE_DR ||
            !is_transit(interface))
            continue;
        write_u32(body, interface->mask);
        write_u32(body, ospf->router_id);
        write_attached(body, interface);
        return true;
    }
    return false;
}
