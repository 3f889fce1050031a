#include "daemon/readiness.h"

#include "daemon/bfd/bfd.h"
#include "daemon/dataplane/dataplane.h"
#include "daemon/kernel/links.h"
#include "daemon/restart/restart.h"

static bool resolve(void *context, int ifindex, const struct addr *address)
{
    const struct daemon *daemon = context;
    const struct link *link = links_find(daemon->links, ifindex);
    uint8_t mac[ETH_ALEN];

    if (link && (!link->ethernet || link->no_arp))
        return true;
    links_resolve_neighbor(daemon->links, daemon->dataplane->netlink, ifindex, address);
    return links_neighbor_mac(daemon->links, ifindex, address, mac);
}

static bool bfd_is_heard(const struct bfd_client *client)
{
    struct bfd_packet remote = bfd_peer_latest_report(client->session).status.remote;

    return remote.my_discriminator && remote.state != BFD_ADMIN_DOWN;
}

static bool is_resuming(void *context)
{
    return restart_is_under_way(context);
}

struct ready_service readiness_service_of(struct daemon *daemon)
{
    return (struct ready_service){daemon, resolve, bfd_is_heard, is_resuming};
}
