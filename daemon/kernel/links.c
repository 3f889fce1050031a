#include "daemon/kernel/links.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <netlink/cache.h>
#include <netlink/route/addr.h>
#include <netlink/route/link.h>
#include <netlink/route/link/veth.h>
#include <netlink/route/link/vlan.h>
#include <netlink/route/neighbour.h>
#include <sys/ioctl.h>

#include "daemon/kernel/netlink.h"

/* <net/if.h> lacks it, and <linux/if.h> cannot stand beside that. */
#define FLAG_LOWER_UP (1 << 16)
#define RETRY_SECONDS 0.1
#define NEIGHBOR_USABLE (NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE | NUD_PROBE | NUD_STALE | NUD_DELAY)

static int compare_links(const void *left, const void *right)
{
    const struct link *a = left, *b = right;

    return COMPARE(a->ifindex, b->ifindex);
}

static struct link *find(const struct links *links, int ifindex)
{
    const struct link key = {.ifindex = ifindex};

    return links->all.count ? bsearch(&key, links->all.items, links->all.count, sizeof key, compare_links)
                            : NULL;
}

const struct link *links_find(const struct links *links, int ifindex)
{
    return find(links, ifindex);
}

const char *links_name(const struct links *links, int ifindex)
{
    const struct link *link = find(links, ifindex);

    return link ? link->name : "?";
}

const struct prefix *link_subnet_of(const struct link *link, const struct prefix *address)
{
    VEC_EACH (peer, &link->peers)
        if (addr_equal(&peer->local, &address->addr) && peer->prefix.length == address->length)
            return &peer->prefix;
    return address;
}

/* Any socket takes the request. Its successor needs two calls to say the same. */
uint32_t links_speed(const struct links *links, const struct link *link)
{
    struct ethtool_cmd settings = {.cmd = ETHTOOL_GSET};
    struct ifreq request = {.ifr_data = (void *)&settings};

    memcpy(request.ifr_name, link->name, sizeof request.ifr_name);
    if (ioctl(links->watcher.fd, SIOCETHTOOL, &request) < 0)
        return 0;

    uint32_t speed = (uint32_t)settings.speed_hi << 16 | settings.speed;

    return speed == (uint32_t)SPEED_UNKNOWN ? 0 : speed;
}

bool link_has_subnet_of(const struct link *link, const struct addr *address)
{
    VEC_EACH (own, &link->addresses)
        if (prefix_contains(link_subnet_of(link, own), address))
            return true;
    VEC_EACH (own, &link->addresses6)
        if (prefix_contains(own, address))
            return true;
    return addr_is_link_local(address);
}

static bool read_mac(struct nl_addr *address, uint8_t mac[ETH_ALEN])
{
    if (!address || nl_addr_get_len(address) != ETH_ALEN)
        return false;
    memcpy(mac, nl_addr_get_binary_addr(address), ETH_ALEN);
    return true;
}

static bool read_address(struct nl_addr *address, struct addr *addr)
{
    int family = address ? nl_addr_get_family(address) : AF_UNSPEC;

    if ((family != AF_INET && family != AF_INET6) || nl_addr_get_len(address) != (family == AF_INET ? 4 : 16))
        return false;
    *addr = addr_from_bytes(family == AF_INET ? FAMILY_IPV4 : FAMILY_IPV6, nl_addr_get_binary_addr(address));
    return true;
}

/* The caller puts it. */
static struct rtnl_neigh *get_neighbor(const struct links *links, int ifindex, const struct addr *address)
{
    struct nl_addr *key = nl_addr_build(netlink_family(address), address->bytes, addr_size(address));
    struct rtnl_neigh *neighbor = key ? rtnl_neigh_get(links->neighbor_cache, ifindex, key) : NULL;

    nl_addr_put(key);
    return neighbor;
}

bool links_neighbor_mac(const struct links *links, int ifindex, const struct addr *address,
                        uint8_t mac[ETH_ALEN])
{
    struct rtnl_neigh *neighbor = get_neighbor(links, ifindex, address);
    bool usable = neighbor && (rtnl_neigh_get_state(neighbor) & NEIGHBOR_USABLE) &&
                  read_mac(rtnl_neigh_get_lladdr(neighbor), mac);

    rtnl_neigh_put(neighbor);
    return usable;
}

bool links_neighbor_is_fresh(const struct links *links, int ifindex, const struct addr *address)
{
    struct rtnl_neigh *neighbor = get_neighbor(links, ifindex, address);
    bool fresh = neighbor && ((rtnl_neigh_get_state(neighbor) & NEIGHBOR_USABLE & ~NUD_STALE) ||
                              (rtnl_neigh_get_flags(neighbor) & NTF_EXT_LEARNED));

    rtnl_neigh_put(neighbor);
    return fresh;
}

void links_resolve_neighbor(const struct links *links, struct netlink *netlink, int ifindex,
                            const struct addr *address)
{
    const struct link *link = find(links, ifindex);
    struct ndmsg header = {
        .ndm_family = netlink_family(address), .ndm_ifindex = ifindex, .ndm_flags = NTF_USE};

    /* NTF_USE would turn a permanent, managed or externally learnt entry into an ordinary one. */
    if (!link || !link->up || !link->ethernet || links_neighbor_is_fresh(links, ifindex, address))
        return;
    mnl_attr_put(netlink_add(netlink, RTM_NEWNEIGH, NLM_F_CREATE, &header, sizeof header), NDA_DST,
                 addr_size(address), address->bytes);

    const struct netlink_answer *answer = netlink_commit(netlink);
    if (answer->error && answer->error != ENODEV)
        log_to(links->logger, LEVEL_WARNING, "cannot resolve %s on %s: %s", addr_text(address).s, link->name,
               answer->text);
}

/* The cache also holds a link's IPv6 settings and its role as a bridge port, as links of those families.
 * libnl files a bridge itself under AF_BRIDGE too. */
static bool is_interface(struct rtnl_link *source)
{
    int family = rtnl_link_get_family(source), master = rtnl_link_get_master(source);

    return family == AF_UNSPEC ||
           (family == AF_BRIDGE && (!master || master == rtnl_link_get_ifindex(source)));
}

static bool is_bare(struct rtnl_link *source)
{
    switch (rtnl_link_get_arptype(source)) {
    case ARPHRD_NONE:
    case ARPHRD_PPP:
    case ARPHRD_RAWIP:
    case ARPHRD_SIT:
    case ARPHRD_TUNNEL:
    case ARPHRD_TUNNEL6:
        return true;
    case ARPHRD_IPGRE:
        /* Without a fixed far end, the outer header takes the place of the link layer's. */
        return rtnl_link_get_flags(source) & IFF_POINTOPOINT;
    default:
        return false;
    }
}

static void add_link(struct nl_object *object, void *context)
{
    struct links *links = context;
    struct rtnl_link *source = (struct rtnl_link *)object;
    unsigned flags = rtnl_link_get_flags(source), working = IFF_UP | IFF_RUNNING | FLAG_LOWER_UP;
    struct link link = {
        .ifindex = rtnl_link_get_ifindex(source),
        .enabled = flags & IFF_UP,
        .up = (flags & working) == working,
        .loopback = flags & IFF_LOOPBACK,
        .point_to_point = flags & IFF_POINTOPOINT,
        .bare = is_bare(source),
        .no_arp = flags & IFF_NOARP,
        .veth = rtnl_link_is_veth(source),
        .mtu = rtnl_link_get_mtu(source),
    };

    if (!is_interface(source) || !rtnl_link_get_name(source))
        return;
    rtnl_link_get_carrier_changes(source, &link.carrier_changes);
    snprintf(link.name, sizeof link.name, "%s", rtnl_link_get_name(source));
    link.ethernet =
        rtnl_link_get_arptype(source) == ARPHRD_ETHER && read_mac(rtnl_link_get_addr(source), link.mac);
    VEC_PUSH(&links->all, link);
}

/* False for one that no neighbour can reach. */
static bool read_own_address(struct rtnl_addr *source, struct prefix *address)
{
    *address = (struct prefix){.length = rtnl_addr_get_prefixlen(source)};
    if (!read_address(rtnl_addr_get_local(source), &address->addr))
        return false;
    if (address->addr.family == FAMILY_IPV4)
        return address->addr.bytes[0] != 127;
    return !(rtnl_addr_get_flags(source) & (IFA_F_TENTATIVE | IFA_F_DADFAILED)) &&
           rtnl_addr_get_scope(source) != RT_SCOPE_HOST && address->addr.bytes[0] != 0xff;
}

static void add_address(struct link *link, const struct prefix *address)
{
    if (address->addr.family == FAMILY_IPV4)
        VEC_PUSH(&link->addresses, *address);
    else if (!addr_is_link_local(&address->addr))
        VEC_PUSH(&link->addresses6, *address);
    else if (!link->link_local.family || addr_compare(&address->addr, &link->link_local) < 0)
        link->link_local = address->addr;
}

static void add_peer(struct link *link, struct rtnl_addr *source, const struct prefix *address)
{
    struct link_peer peer = {address->addr, {.length = address->length}};

    if (address->addr.family == FAMILY_IPV4 && read_address(rtnl_addr_get_peer(source), &peer.prefix.addr) &&
        !addr_equal(&peer.prefix.addr, &peer.local))
        VEC_PUSH(&link->peers, peer);
}

static void add_addresses(struct links *links, bool secondary)
{
    for (struct nl_object *object = nl_cache_get_first(links->address_cache); object;
         object = nl_cache_get_next(object)) {
        struct rtnl_addr *source = (struct rtnl_addr *)object;
        struct link *link = find(links, rtnl_addr_get_ifindex(source));
        struct prefix address;

        if (link && read_own_address(source, &address) &&
            secondary == !!(rtnl_addr_get_flags(source) & IFA_F_SECONDARY)) {
            add_address(link, &address);
            add_peer(link, source, &address);
        }
    }
}

static void note_vlan(struct nl_object *object, void *context)
{
    struct rtnl_link *source = (struct rtnl_link *)object;
    struct link *lower = rtnl_link_is_vlan(source) ? find(context, rtnl_link_get_link(source)) : NULL;

    if (lower)
        lower->has_vlans = true;
}

static void forget_addresses(struct link *link)
{
    VEC_FREE(&link->addresses);
    VEC_FREE(&link->peers);
    VEC_FREE(&link->addresses6);
}

static void forget_links(struct links *links)
{
    VEC_EACH (link, &links->all)
        forget_addresses(link);
    VEC_FREE(&links->all);
}

static void read_caches(struct links *links)
{
    forget_links(links);
    nl_cache_foreach(links->link_cache, add_link, links);
    VEC_SORT(&links->all, compare_links);
    nl_cache_foreach(links->link_cache, note_vlan, links);
    add_addresses(links, false);
    add_addresses(links, true);
}

static void announce(struct links *links)
{
    links->changed = false;
    read_caches(links);
    links->events.links_changed(links->events.context);
}

/* Each Router Advertisement renews the lifetimes of IPv6 addresses, which is no reason to read all routes. */
static bool is_news(const struct links *links, struct rtnl_addr *source, int action)
{
    const struct link *link = find(links, rtnl_addr_get_ifindex(source));
    struct prefix address;
    bool usable = read_own_address(source, &address) && action != NL_ACT_DEL;

    if (!link || address.addr.family != FAMILY_IPV6)
        return address.addr.family != FAMILY_NONE;

    bool known = addr_equal(&link->link_local, &address.addr);

    VEC_EACH (own, &link->addresses6)
        known |= prefix_equal(own, &address);
    return usable != known;
}

static void on_change(struct nl_cache *cache, struct nl_object *object, int action, void *context)
{
    struct links *links = context;
    struct addr address;

    if (cache == links->neighbor_cache) {
        struct rtnl_neigh *neighbor = (struct rtnl_neigh *)object;

        if (read_address(rtnl_neigh_get_dst(neighbor), &address))
            links->events.neighbor_changed(links->events.context, rtnl_neigh_get_ifindex(neighbor), &address);
    } else if (cache == links->address_cache) {
        links->changed |= is_news(links, (struct rtnl_addr *)object, action);
    } else if (is_interface((struct rtnl_link *)object)) {
        links->changed = true;
        /* At once, since a new interface may take the same index in the next message. */
        if (action == NL_ACT_DEL)
            announce(links);
    }
}

void links_replay_neighbors(struct links *links)
{
    for (struct nl_object *object = nl_cache_get_first(links->neighbor_cache); object;
         object = nl_cache_get_next(object))
        on_change(links->neighbor_cache, object, NL_ACT_NEW, links);
}

static bool is_unbroken(const struct links *links, const struct link *link)
{
    uint32_t changes = 0;
    uint8_t mac[ETH_ALEN];

    for (struct nl_object *object = nl_cache_get_first(links->link_cache); object;
         object = nl_cache_get_next(object)) {
        struct rtnl_link *now = (struct rtnl_link *)object;

        if (rtnl_link_get_ifindex(now) != link->ifindex || !is_interface(now))
            continue;
        rtnl_link_get_carrier_changes(now, &changes);
        return changes == link->carrier_changes &&
               (!link->ethernet ||
                (read_mac(rtnl_link_get_addr(now), mac) && memcmp(mac, link->mac, ETH_ALEN) == 0));
    }
    return false;
}

/* An interface that has changed unseen may be another one with the same index, which lacks our sockets'
 * groups, our settings and our programs. So it is announced as gone first. */
static void announce_breaks(struct links *links)
{
    size_t kept = 0, count = links->all.count;

    VEC_EACH (link, &links->all) {
        if (is_unbroken(links, link))
            links->all.items[kept++] = *link;
        else
            forget_addresses(link);
    }
    links->all.count = kept;
    if (kept < count)
        links->events.links_changed(links->events.context);
}

/* The socket overflowed, and messages are lost. Those still queued are older than the new dump. */
static void resynchronize(struct links *links)
{
    struct nl_cache *caches[] = {links->link_cache, links->address_cache, links->neighbor_cache};
    struct nl_sock *socket = nl_socket_alloc();
    int error = socket ? nl_connect(socket, NETLINK_ROUTE) : -NLE_NOMEM;

    while (recv(links->watcher.fd, NULL, 0, MSG_DONTWAIT | MSG_TRUNC) > 0 || errno == ENOBUFS)
        continue;
    /* Without a callback, since a deletion would be announced while the caches are half read. */
    for (size_t i = 0; i < COUNT_OF(caches) && error >= 0; i++)
        error =
            nl_cache_resync(socket, caches[i], caches[i] == links->neighbor_cache ? on_change : NULL, links);
    nl_socket_free(socket);
    ev_timer_stop(links->loop, &links->retry);
    if (error < 0) {
        /* Another change interrupts a dump. */
        if (error != -NLE_DUMP_INTR)
            log_to(links->logger, LEVEL_ERROR, "cannot read the interfaces again: %s", nl_geterror(error));
        ev_timer_set(&links->retry, error == -NLE_DUMP_INTR ? RETRY_SECONDS : 10 * RETRY_SECONDS, 0);
        ev_timer_start(links->loop, &links->retry);
        return;
    }
    announce_breaks(links);
    announce(links);
}

static void on_retry(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    resynchronize(CONTAINER_OF(timer, struct links, retry));
}

static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct links *links = CONTAINER_OF(watcher, struct links, watcher);

    (void)loop, (void)events;
    if (nl_cache_mngr_data_ready(links->manager) < 0)
        resynchronize(links);
    if (links->changed)
        announce(links);
}

struct links *links_open(struct ev_loop *loop, const struct logger *logger, struct links_events events)
{
    struct links *links = NEW(struct links);
    int error = nl_cache_mngr_alloc(NULL, NETLINK_ROUTE, 0, &links->manager);

    links->loop = loop;
    links->logger = logger;
    links->events = events;
    ev_init(&links->retry, on_retry);
    if (error >= 0) {
        socket_grow_buffer(nl_cache_mngr_get_fd(links->manager), 4 << 20);
        error = nl_cache_mngr_add(links->manager, "route/link", on_change, links, &links->link_cache);
    }
    if (error >= 0)
        error = nl_cache_mngr_add(links->manager, "route/addr", on_change, links, &links->address_cache);
    if (error >= 0)
        error = nl_cache_mngr_add(links->manager, "route/neigh", on_change, links, &links->neighbor_cache);
    if (error < 0) {
        log_to(logger, LEVEL_ERROR, "cannot read the interfaces: %s", nl_geterror(error));
        links_close(links);
        return NULL;
    }
    read_caches(links);
    ev_io_init(&links->watcher, on_readable, nl_cache_mngr_get_fd(links->manager), EV_READ);
    ev_io_start(loop, &links->watcher);
    return links;
}

void links_close(struct links *links)
{
    if (!links)
        return;
    ev_io_stop(links->loop, &links->watcher);
    ev_timer_stop(links->loop, &links->retry);
    nl_cache_mngr_free(links->manager);
    forget_links(links);
    free(links);
}
