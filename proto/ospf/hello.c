/* Hello packets: RFC 2328 A.3.2, 9.5 and 10.5. */
#include "proto/ospf/instance.h"
#include "proto/ospf/lls.h"

/* Between a Hello and one that is sent ahead of its time. */
#define SHORTEST_GAP MILLISECONDS(100)

enum ospf_drop ospf_hello_decode(struct reader body, struct ospf_hello *hello)
{
    hello->mask = read_u32(&body);
    hello->hello_interval = read_u16(&body);
    hello->options = read_u8(&body);
    hello->priority = read_u8(&body);
    hello->dead_interval = read_u32(&body);
    hello->designated = read_u32(&body);
    hello->backup = read_u32(&body);
    hello->neighbors = body;
    return body.overrun || body.left % 4 ? OSPF_DROP_LENGTH : OSPF_ACCEPTED;
}

static bool speaks(const struct ospf_interface *interface)
{
    return interface->state > OSPF_INTERFACE_LOOPBACK && !interface->settings.passive;
}

bool ospf_hello_has_lls(const struct ospf_interface *interface)
{
    return interface->ospf->pace.signals || ospf_interface_is_unnumbered(interface);
}

static struct writer begin(struct ospf_interface *interface, uint32_t designated, uint32_t backup)
{
    struct writer packet = ospf_output_begin(interface, OSPF_HELLO);

    /* RFC 2328 9.5 */
    write_u32(&packet, ospf_interface_is_unnumbered(interface) ? 0 : interface->mask);
    write_u16(&packet, interface->settings.hello_interval);
    write_u8(&packet,
             ospf_area_options(interface->area) | (ospf_hello_has_lls(interface) ? OSPF_OPTION_L : 0));
    write_u8(&packet, interface->settings.priority);
    write_u32(&packet, interface->settings.dead_interval);
    write_u32(&packet, designated);
    write_u32(&packet, backup);
    return packet;
}

void ospf_hello_timer_fired(struct timer *timer)
{
    struct ospf_interface *interface = CONTAINER_OF(timer, struct ospf_interface, hello_timer);
    struct writer packet = begin(interface, interface->designated.address, interface->backup.address);
    usec interval =
        SECONDS(MAX(interface->settings.hello_interval, 1)) / MAX(interface->settings.hello_multiplier, 1);

    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (!ospf_liveness_hides(neighbor))
            write_u32(&packet, neighbor->router_id);
    ospf_output_send(interface, &packet, OSPF_ALL_SPF_ROUTERS, PACE_URGENT);
    interface->hello_sent = ospf_now(interface->ospf);
    /* RFC 2328 4.4: jitter keeps routers from falling into step. */
    timer_start(timer, interval - (usec)random_below(&interface->ospf->random, interval / 10));
}

void ospf_hello_soon(struct ospf_interface *interface)
{
    if (speaks(interface))
        timer_start_by(&interface->hello_timer,
                       interface->hello_sent + SHORTEST_GAP - ospf_now(interface->ospf));
}

void ospf_hello_goodbye(struct ospf_interface *interface)
{
    struct writer packet = begin(interface, 0, 0);

    if (speaks(interface))
        ospf_output_send(interface, &packet, OSPF_ALL_SPF_ROUTERS, PACE_URGENT);
}

static bool differs(struct ospf_rejection *rejection, enum ospf_drop reason, uint32_t theirs, uint32_t ours)
{
    rejection->reason = reason;
    rejection->theirs = theirs;
    rejection->ours = ours;
    return theirs != ours;
}

static bool find_mismatch(const struct ospf_interface *interface, const struct ospf_hello *hello,
                          struct ospf_rejection *rejection)
{
    const struct ospf_interface_settings *settings = &interface->settings;

    /* Like FRR, a router that sends several Hellos a second goes by the dead interval alone. */
    return (ospf_interface_shares_subnet(interface) &&
            differs(rejection, OSPF_DROP_MASK, hello->mask, interface->mask)) ||
           (!settings->hello_multiplier &&
            differs(rejection, OSPF_DROP_HELLO_INTERVAL, hello->hello_interval, settings->hello_interval)) ||
           differs(rejection, OSPF_DROP_DEAD_INTERVAL, hello->dead_interval, settings->dead_interval) ||
           differs(rejection, OSPF_DROP_OPTIONS, hello->options & (OSPF_OPTION_E | OSPF_OPTION_N),
                   ospf_area_options(interface->area));
}

/* Finds or makes the sender's neighbour structure. Without one, `rejection` says why. */
static struct ospf_neighbor *admit(struct ospf_interface *interface, uint32_t source, uint32_t router_id,
                                   struct ospf_rejection *rejection)
{
    uint32_t limit = interface->settings.type == OSPF_POINT_TO_POINT ? 1 : OSPF_MAX_NEIGHBORS;

    /* Another router id at a known address is another router, and shares no database with us. */
    LIST_EACH (other, &interface->neighbors, struct ospf_neighbor, link)
        if (other->address == source && other->router_id != router_id)
            ospf_neighbor_event(other, OSPF_KILL_NEIGHBOR);

    struct ospf_neighbor *neighbor = ospf_interface_neighbor(interface, router_id, source);

    if (!neighbor) {
        if (interface->neighbor_count < limit)
            return ospf_neighbor_new(interface, router_id, source);
        differs(rejection, OSPF_DROP_NEIGHBOR_LIMIT, limit + 1, limit);
        return NULL;
    }
    if (neighbor->address != source) {
        /* Over a point-to-point link with several subnets, keep to the one that we share. */
        if (ospf_interface_on_subnet(interface, neighbor->address) &&
            !ospf_interface_on_subnet(interface, source)) {
            differs(rejection, OSPF_DROP_SUBNET, source, interface->address);
            return NULL;
        }
        neighbor->address = source;
        ospf_topology_changed(interface->area);
    }
    return neighbor;
}

bool ospf_hello_lists(const struct ospf_hello *hello, uint32_t router_id)
{
    for (struct reader neighbors = hello->neighbors; neighbors.left;)
        if (read_u32(&neighbors) == router_id)
            return true;
    return false;
}

/* Returns whether it changes anything that the election looks at. */
static bool note_declarations(struct ospf_neighbor *neighbor, const struct ospf_hello *hello)
{
    uint32_t address = neighbor->address;
    bool changed = hello->priority != neighbor->priority ||
                   (hello->designated == address) != (neighbor->designated == address) ||
                   (hello->backup == address) != (neighbor->backup == address);

    neighbor->priority = hello->priority;
    neighbor->designated = hello->designated;
    neighbor->backup = hello->backup;
    return changed;
}

/* One end's word is enough to pair the two, and it is the lower router's. */
static void note_far_end(struct ospf_interface *interface, const struct ospf_packet *packet)
{
    bool tells = ospf_interface_is_unnumbered(interface) && interface->ospf->router_id < packet->router_id;
    uint32_t far_end = tells ? ospf_lls_interface_id(packet->lls) : 0;

    if (far_end == interface->far_end)
        return;
    interface->far_end = far_end;
    ospf_originate_for(interface);
}

enum ospf_drop ospf_hello_receive(struct ospf_interface *interface, uint32_t source, uint32_t destination,
                                  const struct ospf_packet *packet)
{
    const struct ospf_hello *hello = &packet->hello;
    uint32_t router_id = packet->router_id;
    struct ospf_rejection rejection = {.address = source, .router_id = router_id};
    struct ospf_neighbor *neighbor =
        find_mismatch(interface, hello, &rejection) ? NULL : admit(interface, source, router_id, &rejection);

    if (!neighbor)
        return ospf_reject(interface, rejection);

    const struct ospf_rejection *earlier = ospf_rejection_find(interface, source);
    /* RFC 3623 3: a router that restarts keeps its office, though it may not know of it yet. */
    bool changed = !neighbor->help.active && note_declarations(neighbor, hello),
         hears_us = ospf_hello_lists(hello, interface->ospf->router_id);

    /* A Hello says nothing about the MTU. */
    if (earlier && earlier->reason != OSPF_DROP_MTU)
        ospf_rejection_forget(interface, source);
    /* A router that is new, or has restarted, need not wait a HelloInterval to see itself listed. */
    if (neighbor->state == OSPF_NEIGHBOR_DOWN || (neighbor->state >= OSPF_NEIGHBOR_TWO_WAY && !hears_us))
        ospf_hello_soon(interface);
    neighbor->hears_us = hears_us;
    neighbor->unicasts = destination == interface->address;
    note_far_end(interface, packet);
    if (interface->ospf->pace.signals)
        ospf_congestion_hear(neighbor, ospf_lls_read(packet->lls));
    ospf_liveness_update(neighbor);
    ospf_readiness_update(neighbor);
    ospf_neighbor_event(neighbor, OSPF_HELLO_RECEIVED);
    ospf_neighbor_event(neighbor, hears_us ? OSPF_TWO_WAY_RECEIVED : OSPF_ONE_WAY_RECEIVED);
    if (neighbor->state < OSPF_NEIGHBOR_TWO_WAY)
        return OSPF_ACCEPTED;
    if (interface->state == OSPF_INTERFACE_WAITING && ospf_is_restarting(interface->ospf))
        ospf_restart_recall_election(interface, hello);
    else if (interface->state == OSPF_INTERFACE_WAITING &&
             (hello->backup == source || (hello->designated == source && !hello->backup)))
        ospf_interface_schedule(interface, OSPF_BACKUP_SEEN);
    if (changed)
        ospf_interface_schedule(interface, OSPF_NEIGHBOR_CHANGE);
    return OSPF_ACCEPTED;
}
