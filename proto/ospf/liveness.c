/* A neighbour as a client of BFD, RFC 5882 4. */
#include "proto/ospf/instance.h"

/* RFC 5882 4.3.2. We never set bit C, so a failure during a neighbour's restart cannot be told from a side
 * effect of that. The neighbour keeps its traffic too: a repair may find no other way to what lies behind it.
 */
static void path_failed(struct bfd_client *client)
{
    struct ospf_neighbor *neighbor = CONTAINER_OF(client, struct ospf_neighbor, bfd);

    if (!neighbor->help.active) {
        ospf_neighbor_event(neighbor, OSPF_BFD_DOWN);
        return;
    }
    OSPF_LOG(neighbor->interface->ospf, LEVEL_INFO, "BFD is down while %s on %s restarts: the help goes on",
             ipv4_text(neighbor->router_id).s, neighbor->interface->settings.name);
    neighbor->help.path_failed = true;
    neighbor->interface->ospf->host.bfd.confirm(client);
}

static void verdict_changed(struct bfd_client *client)
{
    struct ospf_neighbor *neighbor = CONTAINER_OF(client, struct ospf_neighbor, bfd);

    neighbor->help.path_failed &= client->verdict != BFD_PATH_UP;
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

/* The adjacency of a neighbour that we help is not a new one. */
bool ospf_liveness_blocks(const struct ospf_neighbor *neighbor)
{
    return neighbor->state == OSPF_NEIGHBOR_INIT && !neighbor->help.active &&
           !bfd_client_permits(&neighbor->bfd, neighbor->interface->settings.bfd_strict);
}

/* A neighbour that only waits for its session must see itself listed, as many start BFD at 2-Way. */
bool ospf_liveness_hides(const struct ospf_neighbor *neighbor)
{
    return ospf_liveness_blocks(neighbor) && neighbor->bfd.verdict == BFD_PATH_HELD_DOWN;
}
