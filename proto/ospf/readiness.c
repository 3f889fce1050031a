/* An interface and its neighbours as proto/ready sees them. */
#include "proto/ospf/instance.h"

static void changed(struct ready_link *link)
{
    struct ospf_interface *interface = CONTAINER_OF(link, struct ospf_interface, ready);

    /* Before any adjacency is full, neither our LSAs nor our next hops depend on it. */
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (ospf_neighbor_counts_as_full(neighbor)) {
            ospf_originate_for(interface);
            ospf_topology_changed(interface->area);
            return;
        }
}

void ospf_readiness_init(struct ospf_interface *interface)
{
    const struct ospf_host *host = &interface->ospf->host;

    interface->ready = (struct ready_link){.service = &host->ready,
                                           .clock = host->clock,
                                           .logger = &host->logger,
                                           .protocol = "ospf",
                                           .name = interface->settings.name,
                                           .changed = changed};
    ready_link_init(&interface->ready);
}

void ospf_readiness_update(struct ospf_neighbor *neighbor)
{
    ready_follow(&neighbor->interface->ready, &neighbor->ready,
                 &(struct ready_facts){.ifindex = neighbor->interface->settings.ifindex,
                                       .addresses = {addr_from_ipv4(neighbor->address)},
                                       .two_way = ospf_neighbor_counts_as_two_way(neighbor),
                                       .bfd = &neighbor->bfd});
}
