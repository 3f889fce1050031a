/* An adjacency as a client of BFD, RFC 5882 4. */
#include "proto/isis/instance.h"

bool isis_adjacency_is_held(const struct isis_adjacency *adjacency)
{
    return adjacency->state != ISIS_UP && !bfd_client_permits(&adjacency->bfd, false);
}

static void path_failed(struct bfd_client *client)
{
    isis_adjacency_end(CONTAINER_OF(client, struct isis_adjacency, bfd), "BFD is down");
}

static void verdict_changed(struct bfd_client *client)
{
    struct isis_adjacency *adjacency = CONTAINER_OF(client, struct isis_adjacency, bfd);

    isis_readiness_update(adjacency);
    if (adjacency->state == ISIS_DOWN)
        isis_adjacency_set_state(adjacency, ISIS_INITIALIZING, "");
}

/* Ours in the neighbour's subnet, or else our first; without a family if we have none. */
static struct addr ipv4_towards(const struct isis_circuit_settings *settings, const struct addr *peer)
{
    struct addr first = {0};

    for (const struct prefix *own = settings->addresses; own < settings->addresses + settings->address_count;
         own++) {
        if (prefix_contains(own, peer))
            return own->addr;
        if (!first.family && own->addr.family == FAMILY_IPV4)
            first = own->addr;
    }
    return first;
}

/* One session stands for both families (RFC 5882 4.2.2.1). Stock routers run it over IPv6 where they can. */
void isis_adjacency_update_bfd(struct isis_adjacency *adjacency)
{
    const struct isis_circuit_settings *settings = &adjacency->circuit->settings;
    const struct bfd_service *service = &adjacency->circuit->isis->host.bfd;
    bool ipv6 = adjacency->ipv6.family && settings->link_local.family;
    const struct bfd_client wanted = {
        .ifindex = settings->ifindex,
        .peer = ipv6 ? adjacency->ipv6 : adjacency->ipv4,
        .other = ipv6 ? adjacency->ipv4 : adjacency->ipv6,
        .local = ipv6 ? settings->link_local : ipv4_towards(settings, &adjacency->ipv4),
        .failed = path_failed,
        .verdict_changed = verdict_changed,
    };
    bool runs = settings->bfd && wanted.peer.family && wanted.local.family;

    if (bfd_client_follow(service, &adjacency->bfd, runs ? &wanted : NULL) && adjacency->state == ISIS_UP)
        service->confirm(&adjacency->bfd);
}
