/* An adjacency's life, and what follows from its coming and going. It is a client of BFD (RFC 5882 4). */
#include "proto/isis/instance.h"

const char *isis_adjacency_state_name(enum isis_adjacency_state state)
{
    static const char *const names[] = {
        [ISIS_UP] = "Up", [ISIS_INITIALIZING] = "Initializing", [ISIS_DOWN] = "Down"};

    return names[state];
}

struct isis_adjacency *isis_adjacency_find(const struct isis_circuit *circuit, isis_mac mac, unsigned level)
{
    LIST_EACH (adjacency, &circuit->adjacencies, struct isis_adjacency, link)
        if (circuit->settings.point_to_point || (adjacency->mac == mac && adjacency->levels == level))
            return adjacency;
    return NULL;
}

static void on_silence(struct timer *timer)
{
    isis_adjacency_end(CONTAINER_OF(timer, struct isis_adjacency, hold_timer),
                       "its holding time has run out");
}

struct isis_adjacency *isis_adjacency_new(struct isis_circuit *circuit, uint8_t levels)
{
    struct isis_adjacency *adjacency = NEW(struct isis_adjacency);

    *adjacency = (struct isis_adjacency){
        .circuit = circuit, .state = ISIS_DOWN, .levels = levels, .changed = isis_now(circuit->isis)};
    timer_init(&adjacency->hold_timer, circuit->isis->host.clock, on_silence);
    list_append(&circuit->adjacencies, &adjacency->link);
    return adjacency;
}

static void follow_in_lane(struct isis_lane *lane, bool up)
{
    lane->up_count += up ? 1 : -1;
    if (up)
        lane->level->last_news = isis_now(lane->circuit->isis);
    if (up && lane->circuit->settings.point_to_point)
        isis_flooding_start(lane);
    if (!lane->up_count)
        isis_flooding_stop(lane);
    isis_elect(lane);
    if (up && lane->is_dis)
        isis_csnp_soon(lane);
    isis_topology_changed(lane->level);
}

void isis_adjacency_set_state(struct isis_adjacency *adjacency, enum isis_adjacency_state state,
                              const char *why)
{
    struct isis_circuit *circuit = adjacency->circuit;
    struct isis *isis = circuit->isis;
    bool was_up = adjacency->state == ISIS_UP;

    if (!was_up && (isis_adjacency_is_held(adjacency) || isis_readiness_blocks(adjacency)))
        state = ISIS_DOWN;
    if (state == adjacency->state)
        return;
    adjacency->state = state;
    circuit->announced = false;
    isis_hello_soon(circuit, adjacency->levels);
    ISIS_DEBUG(isis, DEBUG_ISIS_EVENTS, "adjacency with %s on %s is %s",
               isis_system_text(adjacency->system).s, circuit->settings.name,
               isis_adjacency_state_name(state));
    if (was_up == (state == ISIS_UP))
        return;
    ISIS_LOG(isis, was_up ? LEVEL_WARNING : LEVEL_INFO, "level-%s adjacency with %s on %s is %s%s",
             adjacency->levels == ISIS_LEVEL_1   ? "1"
             : adjacency->levels == ISIS_LEVEL_2 ? "2"
                                                 : "1-2",
             isis_name_of(isis, adjacency->system).s, circuit->settings.name, was_up ? "down: " : "up",
             was_up ? why : "");
    adjacency->changed = isis_now(isis);
    adjacency->flaps++;
    isis->adjacencies_lost += was_up;
    if (!was_up && adjacency->bfd.session)
        isis->host.bfd.confirm(&adjacency->bfd);
    ISIS_EACH_LANE (lane, circuit)
        if (adjacency->levels & isis_lane_level(lane))
            follow_in_lane(lane, !was_up);
    isis_readiness_update(adjacency);
    isis_head_changed(isis);
}

void isis_adjacency_end(struct isis_adjacency *adjacency, const char *why)
{
    isis_adjacency_set_state(adjacency, ISIS_DOWN, why);
    isis_congestion_hear(adjacency, (struct pace_signal){0});
    bfd_client_follow(&adjacency->circuit->isis->host.bfd, &adjacency->bfd, NULL);
    ready_forget(&adjacency->ready);
    timer_stop(&adjacency->hold_timer);
    list_remove(&adjacency->link);
    free(adjacency);
}

/* BFD */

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
