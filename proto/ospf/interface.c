/* The interface state machine, RFC 2328 9.3, and the events that changes of settings stand for. */
#include "proto/ospf/instance.h"

static const char *const state_names[] = {
    [OSPF_INTERFACE_DOWN] = "Down",
    [OSPF_INTERFACE_LOOPBACK] = "Loopback",
    [OSPF_INTERFACE_WAITING] = "Waiting",
    [OSPF_INTERFACE_POINT_TO_POINT] = "Point-To-Point",
    [OSPF_INTERFACE_DR_OTHER] = "DROther",
    [OSPF_INTERFACE_BACKUP] = "Backup",
    [OSPF_INTERFACE_DR] = "DR",
};

static const char *const event_names[] = {
    [OSPF_INTERFACE_UP_EVENT] = "InterfaceUp", [OSPF_WAIT_TIMER] = "WaitTimer",
    [OSPF_BACKUP_SEEN] = "BackupSeen",         [OSPF_NEIGHBOR_CHANGE] = "NeighborChange",
    [OSPF_LOOP_INDICATION] = "LoopInd",        [OSPF_INTERFACE_DOWN_EVENT] = "InterfaceDown",
};

const char *ospf_interface_state_name(enum ospf_interface_state state)
{
    return state_names[state];
}

size_t ospf_full_neighbor_count(const struct ospf_interface *interface)
{
    size_t count = 0;

    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        count += neighbor->state == OSPF_NEIGHBOR_FULL;
    return count;
}

static void change_state(struct ospf_interface *interface, enum ospf_interface_state state)
{
    if (state == interface->state)
        return;
    OSPF_LOG(interface->ospf, LEVEL_INFO, "interface %s: %s -> %s", interface->settings.name,
             state_names[interface->state], state_names[state]);
    interface->state = state;
    interface->state_changes++;
    /* RFC 2328 12.4 (2) */
    ospf_originate_for(interface);
}

static bool has_no_election(const struct ospf_interface *interface)
{
    return interface->settings.type != OSPF_BROADCAST;
}

static bool is_eligible(const struct ospf_interface *interface)
{
    return interface->settings.priority > 0;
}

static void start_waiting(struct ospf_interface *interface)
{
    /* Until we have heard who holds the offices, our Hello would give up ours. */
    if (ospf_is_restarting(interface->ospf) && !interface->settings.passive)
        timer_start(&interface->hello_timer, SECONDS(interface->settings.dead_interval) / 2);
    else
        ospf_hello_soon(interface);
    /* A passive interface hears nobody, so it has nothing to wait for. */
    timer_start(&interface->wait_timer,
                interface->settings.passive ? 0 : SECONDS(interface->settings.dead_interval));
}

static bool same_router(struct ospf_elected a, struct ospf_elected b)
{
    return a.router_id == b.router_id && a.address == b.address;
}

static void elect(struct ospf_interface *interface)
{
    struct ospf_elected designated = interface->designated, backup = interface->backup;

    timer_stop(&interface->wait_timer);
    change_state(interface, ospf_elect(interface));
    OSPF_DEBUG(interface->ospf, DEBUG_OSPF_ISM, "interface %s: elected DR %s, BDR %s",
               interface->settings.name, ipv4_text(interface->designated.router_id).s,
               ipv4_text(interface->backup.router_id).s);
    if (same_router(designated, interface->designated) && same_router(backup, interface->backup))
        return;
    /* RFC 2328 12.4 (3) */
    ospf_originate_for(interface);
    ospf_hello_soon(interface);
    /* RFC 2328 9.4 (7) */
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        ospf_neighbor_event(neighbor, OSPF_ADJACENCY_OK);
}

static void release(struct ospf_interface *interface)
{
    timer_stop(&interface->hello_timer);
    timer_stop(&interface->wait_timer);
    timer_stop(&interface->event_timer);
    timer_stop(&interface->flood_timer);
    timer_stop(&interface->ack_timer);
    timer_stop(&interface->rejection_timer);
    VEC_FREE(&interface->rejections);
    VEC_FREE(&interface->delayed_acks);
}

static void reset(struct ospf_interface *interface)
{
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        ospf_neighbor_event(neighbor, OSPF_KILL_NEIGHBOR);
    release(interface);
    interface->scheduled_events = 0;
    interface->designated = interface->backup = (struct ospf_elected){0};
    ospf_database_remove_link_scope(interface->ospf, interface->settings.ifindex);
}

#define STATE(name) OSPF_INTERFACE_##name
#define IN(name) STATE(name), STATE(name)
#define FROM(name) STATE(name), STATE(DR)
#define BY_ACTION (-1)

/* The first row that matches applies. An event without a row does nothing. */
static const struct transition {
    enum ospf_interface_state lowest, highest;
    enum ospf_interface_event event;
    int next;
    bool (*condition)(const struct ospf_interface *interface);
    void (*action)(struct ospf_interface *interface);
} transitions[] = {
    /* clang-format off */
    {IN(DOWN),       OSPF_INTERFACE_UP_EVENT,   STATE(POINT_TO_POINT), has_no_election,   ospf_hello_soon},
    {IN(DOWN),       OSPF_INTERFACE_UP_EVENT,   STATE(WAITING),        is_eligible,       start_waiting},
    {IN(DOWN),       OSPF_INTERFACE_UP_EVENT,   STATE(DR_OTHER),       NULL,              ospf_hello_soon},
    {IN(WAITING),    OSPF_BACKUP_SEEN,          BY_ACTION,             NULL,              elect},
    {IN(WAITING),    OSPF_WAIT_TIMER,           BY_ACTION,             NULL,              elect},
    {FROM(DR_OTHER), OSPF_NEIGHBOR_CHANGE,      BY_ACTION,             NULL,              elect},
    {FROM(DOWN),     OSPF_INTERFACE_DOWN_EVENT, STATE(DOWN),           NULL,              reset},
    {FROM(DOWN),     OSPF_LOOP_INDICATION,      STATE(LOOPBACK),       NULL,              reset},
    /* clang-format on */
};

void ospf_interface_event(struct ospf_interface *interface, enum ospf_interface_event event)
{
    for (const struct transition *row = transitions; row < transitions + COUNT_OF(transitions); row++) {
        if (row->event != event || interface->state < row->lowest || interface->state > row->highest ||
            (row->condition && !row->condition(interface)))
            continue;
        OSPF_DEBUG(interface->ospf, DEBUG_OSPF_ISM, "interface %s: %s in state %s", interface->settings.name,
                   event_names[event], state_names[interface->state]);
        if (row->next != BY_ACTION)
            change_state(interface, row->next);
        row->action(interface);
        return;
    }
}

void ospf_interface_schedule(struct ospf_interface *interface, enum ospf_interface_event event)
{
    interface->scheduled_events |= 1u << event;
    timer_start_by(&interface->event_timer, 0);
}

static void event_timer_fired(struct timer *timer)
{
    struct ospf_interface *interface = CONTAINER_OF(timer, struct ospf_interface, event_timer);
    unsigned events = interface->scheduled_events;

    interface->scheduled_events = 0;
    for (; events; events &= events - 1)
        ospf_interface_event(interface, __builtin_ctz(events));
}

static void wait_timer_fired(struct timer *timer)
{
    ospf_interface_event(CONTAINER_OF(timer, struct ospf_interface, wait_timer), OSPF_WAIT_TIMER);
}

struct ospf_interface *ospf_interface_new(struct ospf *ospf, struct ospf_area *area)
{
    struct ospf_interface *interface = NEW(struct ospf_interface);
    struct clock *clock = ospf->host.clock;

    interface->ospf = ospf;
    interface->area = area;
    interface->hello_sent = LONG_AGO;
    list_init(&interface->neighbors);
    ospf_readiness_init(interface);
    timer_init(&interface->hello_timer, clock, ospf_hello_timer_fired);
    timer_init(&interface->wait_timer, clock, wait_timer_fired);
    timer_init(&interface->event_timer, clock, event_timer_fired);
    timer_init(&interface->flood_timer, clock, ospf_flood_timer_fired);
    timer_init(&interface->ack_timer, clock, ospf_ack_timer_fired);
    timer_init(&interface->rejection_timer, clock, ospf_rejection_timer_fired);
    return interface;
}

void ospf_interface_free(struct ospf_interface *interface)
{
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        ospf_neighbor_free(neighbor);
    release(interface);
    free((void *)interface->settings.addresses);
    free((void *)interface->settings.keyring.keys);
    free(interface);
}

static bool is_usable(const struct ospf_interface_settings *settings)
{
    return settings->up && settings->address_count;
}

static bool ends_adjacencies(const struct ospf_interface_settings *old,
                             const struct ospf_interface_settings *new)
{
    return !is_usable(old) || !is_usable(new) || old->type != new->type || old->passive != new->passive ||
           old->always_numbered != new->always_numbered || !prefix_equal(&old->peer, &new->peer) ||
           !prefix_equal(&old->addresses[0], &new->addresses[0]);
}

static bool same_addresses(const struct ospf_interface_settings *a, const struct ospf_interface_settings *b)
{
    if (a->address_count != b->address_count)
        return false;
    for (size_t i = 0; i < a->address_count; i++)
        if (!prefix_equal(&a->addresses[i], &b->addresses[i]))
            return false;
    return true;
}

static void copy_settings(struct ospf_interface *interface, const struct ospf_interface_settings *settings)
{
    struct ospf_key *keys = xmemdup(settings->keyring.keys, settings->keyring.count * sizeof *keys);
    size_t count = settings->address_count;
    struct prefix *addresses = xmemdup(settings->addresses, count * sizeof *addresses);

    free((void *)interface->settings.addresses);
    free((void *)interface->settings.keyring.keys);
    interface->settings = *settings;
    interface->settings.keyring.keys = keys;
    interface->settings.addresses = addresses;
    interface->settings.name[sizeof settings->name - 1] = '\0';
    interface->address = count ? addr_to_ipv4(&addresses[0].addr) : 0;
    interface->mask = count ? ipv4_mask(addresses[0].length) : 0;
}

/* What Hellos carry has changed, on an interface that stays up. */
static void announce_change(struct ospf_interface *interface)
{
    ospf_hello_soon(interface);
    if (interface->state == OSPF_INTERFACE_WAITING)
        timer_start_by(&interface->wait_timer,
                       is_eligible(interface) ? SECONDS(interface->settings.dead_interval) : 0);
    ospf_interface_schedule(interface, OSPF_NEIGHBOR_CHANGE);
}

void ospf_interface_update(struct ospf_interface *interface, const struct ospf_interface_settings *settings)
{
    const struct ospf_interface_settings *old = &interface->settings;
    bool restarts = ends_adjacencies(old, settings);
    bool moves = restarts ? is_usable(old) || is_usable(settings) : !same_addresses(old, settings);
    bool new_hello = old->priority != settings->priority || old->hello_interval != settings->hello_interval ||
                     old->dead_interval != settings->dead_interval ||
                     old->hello_multiplier != settings->hello_multiplier;

    if (moves)
        ospf_externals_review(interface);
    if (restarts)
        ospf_interface_event(interface, OSPF_INTERFACE_DOWN_EVENT);
    copy_settings(interface, settings);
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        ospf_liveness_update(neighbor);
    if (!restarts && new_hello)
        announce_change(interface);
    if (restarts && is_usable(settings)) {
        ospf_interface_event(interface, settings->type == OSPF_LOOPBACK ? OSPF_LOOP_INDICATION
                                                                        : OSPF_INTERFACE_UP_EVENT);
        ospf_originate_claim_address(interface);
    }
    if (moves) {
        ospf_externals_review(interface);
        ospf_topology_changed(interface->area);
    }
    ospf_originate_for(interface);
}

struct ospf_neighbor *ospf_interface_neighbor(const struct ospf_interface *interface, uint32_t router_id,
                                              uint32_t address)
{
    bool by_id = interface->settings.type == OSPF_POINT_TO_POINT;

    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (by_id ? neighbor->router_id == router_id : neighbor->address == address)
            return neighbor;
    return NULL;
}
