/* An adjacency's life, and what follows from its coming and going. */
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
