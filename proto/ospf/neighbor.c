/* The neighbour state machine, RFC 2328 10.3. */
#include "proto/ospf/instance.h"

static const char *const state_names[] = {
    [OSPF_NEIGHBOR_DOWN] = "Down",         [OSPF_NEIGHBOR_INIT] = "Init",
    [OSPF_NEIGHBOR_TWO_WAY] = "2-Way",     [OSPF_NEIGHBOR_EXSTART] = "ExStart",
    [OSPF_NEIGHBOR_EXCHANGE] = "Exchange", [OSPF_NEIGHBOR_LOADING] = "Loading",
    [OSPF_NEIGHBOR_FULL] = "Full",
};

static const char *const event_names[] = {
    [OSPF_HELLO_RECEIVED] = "HelloReceived",
    [OSPF_TWO_WAY_RECEIVED] = "2-WayReceived",
    [OSPF_NEGOTIATION_DONE] = "NegotiationDone",
    [OSPF_EXCHANGE_DONE] = "ExchangeDone",
    [OSPF_BAD_LS_REQUEST] = "BadLSReq",
    [OSPF_LOADING_DONE] = "LoadingDone",
    [OSPF_ADJACENCY_OK] = "AdjOK?",
    [OSPF_SEQUENCE_MISMATCH] = "SeqNumberMismatch",
    [OSPF_ONE_WAY_RECEIVED] = "1-WayReceived",
    [OSPF_KILL_NEIGHBOR] = "KillNbr",
    [OSPF_INACTIVITY_TIMER] = "InactivityTimer",
    [OSPF_BFD_DOWN] = "BFD Down",
};

const char *ospf_neighbor_state_name(enum ospf_neighbor_state state)
{
    return state_names[state];
}

/* RFC 2328 10.4 */
static bool should_be_adjacent(const struct ospf_neighbor *neighbor)
{
    const struct ospf_interface *interface = neighbor->interface;

    return interface->state == OSPF_INTERFACE_POINT_TO_POINT || ospf_interface_is_dr_or_backup(interface) ||
           neighbor->address == interface->designated.address ||
           neighbor->address == interface->backup.address;
}

static bool should_not_be_adjacent(const struct ospf_neighbor *neighbor)
{
    return !should_be_adjacent(neighbor);
}

static bool has_requests(const struct ospf_neighbor *neighbor)
{
    return ospf_neighbor_request_count(neighbor) > 0;
}

static void watch(struct ospf_neighbor *neighbor)
{
    timer_start(&neighbor->inactivity_timer, SECONDS(neighbor->interface->settings.dead_interval));
}

static void clear_lists(struct ospf_neighbor *neighbor)
{
    ospf_exchange_clear(neighbor);
    ospf_requests_clear(neighbor);
    ospf_retransmissions_clear(neighbor);
    ospf_early_acks_clear(neighbor->interface->ospf);
}

static void start_over(struct ospf_neighbor *neighbor)
{
    clear_lists(neighbor);
    ospf_exchange_restart(neighbor);
}

#define STATE(name) OSPF_NEIGHBOR_##name
#define IN(name) STATE(name), STATE(name)
#define FROM(name) STATE(name), STATE(FULL)
#define UNCHANGED (-1)

/* The first row that matches applies. An event without a row does nothing. */
static const struct transition {
    enum ospf_neighbor_state lowest, highest;
    enum ospf_neighbor_event event;
    int next;
    bool (*condition)(const struct ospf_neighbor *neighbor);
    void (*action)(struct ospf_neighbor *neighbor);
} transitions[] = {
    /* clang-format off */
    {IN(DOWN),       OSPF_HELLO_RECEIVED,    STATE(INIT),     NULL,                   watch},
    {FROM(INIT),     OSPF_HELLO_RECEIVED,    UNCHANGED,       NULL,                   watch},
    {IN(INIT),       OSPF_TWO_WAY_RECEIVED,  UNCHANGED,       ospf_liveness_blocks,   NULL},
    {IN(INIT),       OSPF_TWO_WAY_RECEIVED,  STATE(EXSTART),  should_be_adjacent,     ospf_exchange_negotiate},
    {IN(INIT),       OSPF_TWO_WAY_RECEIVED,  STATE(TWO_WAY),  NULL,                   NULL},
    {IN(EXSTART),    OSPF_NEGOTIATION_DONE,  STATE(EXCHANGE), NULL,                   ospf_exchange_list_database},
    {IN(EXCHANGE),   OSPF_EXCHANGE_DONE,     STATE(LOADING),  has_requests,           NULL},
    {IN(EXCHANGE),   OSPF_EXCHANGE_DONE,     STATE(FULL),     NULL,                   NULL},
    {IN(LOADING),    OSPF_LOADING_DONE,      STATE(FULL),     NULL,                   NULL},
    {IN(TWO_WAY),    OSPF_ADJACENCY_OK,      STATE(EXSTART),  should_be_adjacent,     ospf_exchange_negotiate},
    {FROM(EXSTART),  OSPF_ADJACENCY_OK,      STATE(TWO_WAY),  should_not_be_adjacent, clear_lists},
    {FROM(EXCHANGE), OSPF_SEQUENCE_MISMATCH, STATE(EXSTART),  NULL,                   start_over},
    {FROM(EXCHANGE), OSPF_BAD_LS_REQUEST,    STATE(EXSTART),  NULL,                   start_over},
    {FROM(DOWN),     OSPF_KILL_NEIGHBOR,     STATE(DOWN),     NULL,                   ospf_neighbor_free},
    {FROM(DOWN),     OSPF_INACTIVITY_TIMER,  STATE(DOWN),     NULL,                   ospf_neighbor_free},
    {FROM(DOWN),     OSPF_BFD_DOWN,          STATE(DOWN),     NULL,                   ospf_neighbor_free},
    {FROM(TWO_WAY),  OSPF_ONE_WAY_RECEIVED,  STATE(INIT),     NULL,                   clear_lists},
    /* clang-format on */
};

static bool is_exchanging(enum ospf_neighbor_state state)
{
    return state == OSPF_NEIGHBOR_EXCHANGE || state == OSPF_NEIGHBOR_LOADING;
}

static void change_state(struct ospf_neighbor *neighbor, enum ospf_neighbor_state state,
                         enum ospf_neighbor_event event)
{
    struct ospf_interface *interface = neighbor->interface;
    struct ospf *ospf = interface->ospf;
    enum ospf_neighbor_state old = neighbor->state;
    bool notable = state == OSPF_NEIGHBOR_FULL || state < old;
    bool was_full = ospf_neighbor_counts_as_full(neighbor),
         was_two_way = ospf_neighbor_counts_as_two_way(neighbor);

    if (notable || OSPF_DEBUGS(ospf, DEBUG_OSPF_NSM))
        OSPF_LOG(ospf, notable ? LEVEL_INFO : LEVEL_DEBUG, "neighbor %s (%s) on %s: %s -> %s (%s)",
                 ipv4_text(neighbor->router_id).s, ipv4_text(neighbor->address).s, interface->settings.name,
                 state_names[old], state_names[state], event_names[event]);
    neighbor->state = state;
    neighbor->state_changes++;
    neighbor->changed = ospf_now(ospf);
    if (state > old)
        neighbor->progressed = neighbor->changed;

    ospf->exchanging = ospf->exchanging + is_exchanging(state) - is_exchanging(old);
    ospf_help_follow_state(neighbor);
    ospf->adjacencies_lost += was_full && !ospf_neighbor_counts_as_full(neighbor);
    ospf->lost_while_resuming |= event == OSPF_BFD_DOWN && was_two_way && ospf_is_restarting(ospf);
    if (state == OSPF_NEIGHBOR_FULL)
        pace_gate_leave(&ospf->gate, &neighbor->exchange.ticket);
    ospf_aging_resume_removal(ospf);
    ospf_liveness_confirm(neighbor);
    ospf_readiness_update(neighbor);
    /* RFC 2328 9.2 */
    if (was_two_way != ospf_neighbor_counts_as_two_way(neighbor) &&
        interface->settings.type == OSPF_BROADCAST) {
        ospf_interface_schedule(interface, OSPF_NEIGHBOR_CHANGE);
        ospf_topology_changed(interface->area);
    }
    /* RFC 2328 12.4 (4) */
    if (was_full != ospf_neighbor_counts_as_full(neighbor)) {
        ospf_originate_for(interface);
        ospf_topology_changed(interface->area);
    }
}

void ospf_neighbor_event(struct ospf_neighbor *neighbor, enum ospf_neighbor_event event)
{
    for (const struct transition *row = transitions; row < transitions + COUNT_OF(transitions); row++) {
        if (row->event != event || neighbor->state < row->lowest || neighbor->state > row->highest ||
            (row->condition && !row->condition(neighbor)))
            continue;
        if (row->next != UNCHANGED)
            change_state(neighbor, row->next, event);
        if (row->action)
            row->action(neighbor);
        return;
    }
}

static void inactivity_timer_fired(struct timer *timer)
{
    struct ospf_neighbor *neighbor = CONTAINER_OF(timer, struct ospf_neighbor, inactivity_timer);

    if (!neighbor->help.active)
        ospf_neighbor_event(neighbor, OSPF_INACTIVITY_TIMER);
}

struct ospf_neighbor *ospf_neighbor_new(struct ospf_interface *interface, uint32_t router_id,
                                        uint32_t address)
{
    struct ospf_neighbor *neighbor = NEW(struct ospf_neighbor);

    neighbor->interface = interface;
    neighbor->router_id = router_id;
    neighbor->address = address;
    timer_init(&neighbor->inactivity_timer, interface->ospf->host.clock, inactivity_timer_fired);
    ospf_help_init(neighbor);
    ospf_exchange_init(neighbor);
    ospf_requests_init(neighbor);
    ospf_retransmissions_init(neighbor);
    list_append(&interface->neighbors, &neighbor->link);
    interface->neighbor_count++;
    return neighbor;
}

void ospf_neighbor_free(struct ospf_neighbor *neighbor)
{
    clear_lists(neighbor);
    ospf_congestion_hear(neighbor, (struct pace_signal){0});
    ospf_liveness_stop(neighbor);
    ospf_help_stop(neighbor);
    ready_forget(&neighbor->ready);
    timer_stop(&neighbor->inactivity_timer);
    list_remove(&neighbor->link);
    neighbor->interface->neighbor_count--;
    free(neighbor);
}

bool ospf_neighbor_takes(const struct ospf_neighbor *neighbor, const struct ospf_lsa_key *key)
{
    struct ospf_lsa_key here = *key;

    /* RFC 5250 3.1 */
    if (ospf_lsa_is_opaque(key->type) && !(neighbor->options & OSPF_OPTION_O))
        return false;
    ospf_key_set_scope(&here, neighbor->interface);
    return here.scope == key->scope && ospf_area_carries(neighbor->interface->area, key->type);
}

/* RFC 2328 8.1 */
uint32_t ospf_neighbor_destination(const struct ospf_neighbor *neighbor)
{
    return neighbor->interface->settings.type == OSPF_POINT_TO_POINT ? OSPF_ALL_SPF_ROUTERS
                                                                     : neighbor->address;
}
