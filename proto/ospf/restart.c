/* Our own graceful restart, RFC 3623 2. */
#include "proto/ospf/instance.h"

/* Announcing, RFC 3623 2.1 */

struct ospf_lsa_key ospf_grace_key(const struct ospf_interface *interface)
{
    return (struct ospf_lsa_key){OSPF_LSA_OPAQUE_LINK, OSPF_GRACE_ID, interface->ospf->router_id,
                                 (uint32_t)interface->settings.ifindex};
}

bool ospf_grace_lsa_build(const struct ospf *ospf, int ifindex, struct writer *body)
{
    const struct ospf_interface *interface = ospf_interface_find(ospf, ifindex);

    if (!restart_is_announced(&ospf->restart) || !interface || !interface->neighbor_count)
        return false;
    ospf_grace_write(
        body, &(struct ospf_grace){ospf->grace_period, OSPF_REASON_SOFTWARE_RESTART, interface->address});
    return true;
}

void ospf_prepare_restart(struct ospf *ospf, unsigned seconds)
{
    ospf->grace_period = MIN(seconds, RESTART_LONGEST_GRACE);
    restart_announce(&ospf->restart, seconds);
    VEC_EACH (interface, &ospf->interfaces) {
        struct ospf_lsa_key key = ospf_grace_key(*interface);
        struct ospf_lsa *lsa = ospf_database_find(ospf, &key);

        /* The period counts from age 0, so the same contents need a new instance too. */
        if (lsa)
            lsa->received = true;
        /* A neighbour does not help while we owe it an acknowledgment of a change. */
        if (timer_running(&(*interface)->ack_timer))
            timer_start(&(*interface)->ack_timer, 0);
        ospf_originate(ospf, &key);
    }
}

static void announcement_lapsed(struct timer *timer)
{
    ospf_prepare_restart(CONTAINER_OF(timer, struct ospf, restart.announcement), 0);
}

bool ospf_restart_is_acknowledged(const struct ospf *ospf)
{
    VEC_EACH (interface, &ospf->interfaces) {
        struct ospf_lsa_key key = ospf_grace_key(*interface);
        const struct ospf_lsa *lsa = ospf_database_find(ospf, &key);

        if (ospf_full_neighbor_count(*interface) &&
            (!lsa || lsa->received || ospf_lsa_is_flushed(lsa) || lsa->owed))
            return false;
    }
    return restart_is_announced(&ospf->restart);
}

/* Resuming, RFC 3623 2 */

void ospf_resume(struct ospf *ospf, usec grace_left)
{
    restart_resume(&ospf->restart, grace_left);
}

bool ospf_is_restarting(const struct ospf *ospf)
{
    return restart_is_resuming(&ospf->restart);
}

static bool is_heard(const struct ospf_interface *interface, uint32_t address)
{
    const struct ospf_neighbor *neighbor = ospf_interface_neighbor(interface, 0, address);

    return !address || address == interface->address ||
           (neighbor && neighbor->state >= OSPF_NEIGHBOR_TWO_WAY);
}

/* RFC 2328 9.4 would hand out the offices afresh among those that we happen to have heard. RFC 3623 2 (3)
 * lets the Designated Router keep its own; this keeps the Backup's too, whoever holds them. */
void ospf_restart_recall_election(struct ospf_interface *interface, const struct ospf_hello *hello)
{
    if (!hello->designated)
        return;
    interface->designated = (struct ospf_elected){.address = hello->designated};
    interface->backup = (struct ospf_elected){.address = hello->backup};
    if (is_heard(interface, hello->designated) && is_heard(interface, hello->backup))
        ospf_interface_schedule(interface, OSPF_BACKUP_SEEN);
}

/* Whether it is over, RFC 3623 2.2 */

static const struct ospf_lsa *router_lsa_of(const struct ospf_area *area, uint32_t router_id)
{
    return ospf_database_find(area->ospf,
                              &(struct ospf_lsa_key){OSPF_LSA_ROUTER, router_id, router_id, area->id});
}

static const struct ospf_lsa *network_lsa_of(const struct ospf_area *area, uint32_t id)
{
    const struct ospf_lsa *found = NULL;

    for (uint32_t slot = 0; ospf_slots_seek(&area->topology, &slot); slot++) {
        const struct ospf_lsa *lsa = area->ospf->database.slots.items[slot];

        if (lsa->header.key.type == OSPF_LSA_NETWORK && lsa->header.key.id == id &&
            (!found || ospf_lsa_is_flushed(found)))
            found = lsa;
    }
    return found;
}

static const struct ospf_neighbor *neighbor_by_id(const struct ospf_interface *interface, uint32_t router_id)
{
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (neighbor->router_id == router_id)
            return neighbor;
    return NULL;
}

/* (2): whether we hold the router's LSA, and that lacks the link. Of parallel links, one on the subnet has to
 * be left, unless the far end is numbered otherwise. */
static bool has_dropped(const struct ospf_interface *interface, uint32_t router_id, uint8_t type, uint32_t id)
{
    const struct ospf_lsa *lsa = router_lsa_of(interface->area, router_id);
    const struct ospf_neighbor *neighbor = neighbor_by_id(interface, router_id);
    bool numbered = neighbor && type == OSPF_LINK_POINT_TO_POINT && interface->mask != UINT32_MAX &&
                    ospf_interface_on_subnet(interface, neighbor->address);
    struct ospf_router_lsa router;

    if (!lsa || ospf_lsa_is_flushed(lsa))
        return lsa;
    ospf_router_lsa_decode(ospf_lsa_body(lsa), &router);
    for (struct ospf_router_link link; ospf_router_link_next(&router.links, &link);)
        if (link.type == type && link.id == id &&
            (!numbered || ospf_interface_on_subnet(interface, link.data)))
            return false;
    return true;
}

static bool is_back(const struct ospf_interface *interface, uint32_t router_id)
{
    const struct ospf_neighbor *neighbor = neighbor_by_id(interface, router_id);

    return neighbor && ospf_neighbor_is_settled(neighbor);
}

/* We wait for every router of the network, adjacent or not, as each may be a next hop. */
static enum restart_outcome review_network(const struct ospf_interface *interface, uint32_t id)
{
    const struct ospf *ospf = interface->ospf;
    const struct ospf_lsa *lsa = network_lsa_of(interface->area, id);
    bool listed = false, complete = interface->state > OSPF_INTERFACE_WAITING &&
                                    !interface->scheduled_events && interface->designated.address == id;
    struct ospf_network_lsa network;

    if (!lsa)
        return RESTART_NONE;
    ospf_network_lsa_decode(ospf_lsa_body(lsa), &network);
    while (network.routers.left && !ospf_lsa_is_flushed(lsa)) {
        uint32_t router_id = read_u32(&network.routers);

        if (router_id == ospf->router_id)
            listed = true;
        else if (has_dropped(interface, router_id, OSPF_LINK_TRANSIT, id))
            return RESTART_TOPOLOGY_CHANGED;
        else
            complete &= is_back(interface, router_id);
    }
    return !listed ? RESTART_TOPOLOGY_CHANGED : complete ? RESTART_COMPLETED : RESTART_NONE;
}

static enum restart_outcome review_link(const struct ospf_area *area, const struct ospf_router_link *link)
{
    const struct ospf *ospf = area->ospf;
    bool lan = link->type == OSPF_LINK_TRANSIT;
    enum restart_outcome finding = RESTART_LINK_FAILED;

    /* Point-to-point links may share an address. */
    VEC_EACH (each, &ospf->interfaces) {
        const struct ospf_interface *interface = *each;

        if (interface->area != area || ospf_interface_link_data(interface) != link->data ||
            interface->state <= OSPF_INTERFACE_LOOPBACK ||
            (interface->settings.type == OSPF_BROADCAST) != lan || interface->settings.passive)
            continue;
        if (lan)
            return review_network(interface, link->id);
        if (has_dropped(interface, link->id, link->type, ospf->router_id))
            return RESTART_TOPOLOGY_CHANGED;
        if (is_back(interface, link->id))
            return RESTART_COMPLETED;
        finding = RESTART_NONE;
    }
    return finding;
}

/* The special case of (2). A neighbour that has no router-LSA either is restarting too, and proves nothing.
 * And whoever helps us is heard within a dead interval. */
static enum restart_outcome review_without_lsa(const struct ospf_area *area)
{
    const struct ospf *ospf = area->ospf;
    usec patience = 0;

    if (ospf->exchanging)
        return RESTART_NONE;
    VEC_EACH (interface, &ospf->interfaces) {
        if ((*interface)->area != area)
            continue;
        if ((*interface)->state > OSPF_INTERFACE_LOOPBACK && !(*interface)->settings.passive)
            patience = MAX(patience, 2 * SECONDS((*interface)->settings.dead_interval));
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            if (neighbor->state == OSPF_NEIGHBOR_FULL && router_lsa_of(area, neighbor->router_id))
                return RESTART_FORGOTTEN;
    }
    /* Then we had no neighbour in this area. */
    return ospf_now(ospf) - ospf->restart.began >= patience ? RESTART_COMPLETED : RESTART_NONE;
}

static enum restart_outcome review_area(const struct ospf_area *area, bool *remembered)
{
    const struct ospf_lsa *lsa = router_lsa_of(area, area->ospf->router_id);
    enum restart_outcome all = RESTART_COMPLETED;
    struct ospf_router_lsa router;

    if (!lsa || ospf_lsa_is_flushed(lsa))
        return review_without_lsa(area);
    *remembered = true;
    ospf_router_lsa_decode(ospf_lsa_body(lsa), &router);
    for (struct ospf_router_link link; ospf_router_link_next(&router.links, &link);) {
        enum restart_outcome finding = link.type == OSPF_LINK_STUB ? all : review_link(area, &link);

        if (finding > RESTART_COMPLETED)
            return finding;
        all = MIN(all, finding);
    }
    return all;
}

static enum restart_outcome review_adjacencies(const struct ospf *ospf)
{
    enum restart_outcome all = ospf->areas.count ? RESTART_COMPLETED : RESTART_NONE;
    bool remembered = false;

    OSPF_EACH_AREA (area, ospf) {
        enum restart_outcome finding = review_area(area, &remembered);

        if (finding > RESTART_COMPLETED)
            return finding;
        all = MIN(all, finding);
    }
    return all == RESTART_COMPLETED && !remembered ? RESTART_FORGOTTEN : all;
}

/* RFC 3623 2.3. Each LSA of the old process is renewed or flushed, and the grace-LSAs come last. */
static void conclude(struct ospf *ospf, enum restart_outcome finding)
{
    if (!restart_conclude(&ospf->restart, finding))
        return;
    OSPF_LOG(ospf, finding == RESTART_COMPLETED ? LEVEL_INFO : LEVEL_WARNING, "graceful restart is over: %s",
             restart_outcome_text(ospf->restart.outcome));
    VEC_EACH (interface, &ospf->interfaces)
        ospf_originate_for(*interface);
    VEC_EACH (lsa, &ospf->database.slots)
        if (*lsa && ospf_is_self_originated(ospf, &(*lsa)->header.key))
            ospf_originate(ospf, &(*lsa)->header.key);
    ospf_adverts_originate_all(&ospf->externals.adverts);
    OSPF_EACH_AREA (area, ospf) {
        ospf_adverts_originate_all(&area->summaries);
        ospf_adverts_originate_all(&area->boundary_summaries);
        ospf_adverts_originate_all(&area->externals);
    }
    /* The host is about to act on the routes. */
    if (timer_running(&ospf->routes.graph_timer)) {
        timer_stop(&ospf->routes.graph_timer);
        ospf_graph_timer_fired(&ospf->routes.graph_timer);
    }
}

static void review(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, restart.review);

    conclude(ospf, ospf->lost_while_resuming ? RESTART_LINK_FAILED : review_adjacencies(ospf));
}

/* Settling */

bool ospf_restart_keeps_markable(const struct ospf_interface *interface)
{
    const struct ospf *ospf = interface->ospf;
    struct ospf_lsa_key key = ospf_information_key(interface->area, ospf->router_id);
    const struct ospf_lsa *lsa = restart_is_settling(&ospf->restart) ? ospf_database_find(ospf, &key) : NULL;

    return lsa && !ospf_lsa_is_flushed(lsa) &&
           ospf_information_link(ospf_lsa_body(lsa), ospf_interface_link_data(interface)).markable;
}

static void settled(struct timer *timer)
{
    ospf_originate_router_lsas(CONTAINER_OF(timer, struct ospf, restart.settling));
}

void ospf_restart_init(struct ospf *ospf)
{
    restart_init(&ospf->restart, ospf->host.clock, announcement_lapsed, review, settled);
    ospf->helping.settings = ospf_helping_defaults;
}

void ospf_restart_free(struct ospf *ospf)
{
    restart_stop(&ospf->restart);
    free((void *)ospf->helping.settings.routers);
}
