/* A neighbour as a client of BFD, RFC 5882 4. */
#include "proto/ospf/instance.h"

static void path_failed(struct bfd_client *client)
{
    ospf_neighbor_event(CONTAINER_OF(client, struct ospf_neighbor, bfd), OSPF_BFD_DOWN);
}

static void verdict_changed(struct bfd_client *client)
{
    struct ospf_neighbor *neighbor = CONTAINER_OF(client, struct ospf_neighbor, bfd);

    ospf_readiness_update(neighbor);
    if (neighbor->state != OSPF_NEIGHBOR_INIT)
        return;
    ospf_hello_soon(neighbor->interface);
    if (neighbor->hears_us)
        ospf_neighbor_event(neighbor, OSPF_TWO_WAY_RECEIVED);
}

void ospf_liveness_stop(struct ospf_neighbor *neighbor)
{
    bfd_client_follow(&neighbor->interface->ospf->host.bfd, &neighbor->bfd, NULL);
}

void ospf_liveness_update(struct ospf_neighbor *neighbor)
{
    const struct ospf_interface *interface = neighbor->interface;
    const struct bfd_client wanted = {
        .ifindex = interface->settings.ifindex,
        .peer = addr_from_ipv4(neighbor->address),
        .local = addr_from_ipv4(interface->address),
        .failed = path_failed,
        .verdict_changed = verdict_changed,
    };

    if (bfd_client_follow(&interface->ospf->host.bfd, &neighbor->bfd,
                          interface->settings.bfd ? &wanted : NULL))
        ospf_liveness_confirm(neighbor);
}

void ospf_liveness_confirm(struct ospf_neighbor *neighbor)
{
    if (neighbor->bfd.session && ospf_neighbor_is_settled(neighbor))
        neighbor->interface->ospf->host.bfd.confirm(&neighbor->bfd);
}

bool ospf_liveness_blocks(const struct ospf_neighbor *neighbor)
{
    return neighbor->state == OSPF_NEIGHBOR_INIT &&
           !bfd_client_permits(&neighbor->bfd, neighbor->interface->settings.bfd_strict);
}

/* A neighbour that only waits for its session must see itself listed, as many start BFD at 2-Way. */
bool ospf_liveness_hides(const struct ospf_neighbor *neighbor)
{
    return ospf_liveness_blocks(neighbor) && neighbor->bfd.verdict == BFD_PATH_HELD_DOWN;
}
