/* Helping a neighbour through its restart, RFC 3623 3. Its state machine runs as ever, but our LSAs, our next
 * hops and the election go by what it was when the help began. */
#include "proto/ospf/instance.h"

const struct ospf_helping_settings ospf_helping_defaults = {
    .enabled = true, .strict = true, .longest_grace = RESTART_LONGEST_GRACE};

static bool is_allowed(const struct ospf_helping_settings *settings, uint32_t router_id)
{
    for (size_t i = 0; i < settings->router_count; i++)
        if (settings->routers[i] == router_id)
            return true;
    return settings->enabled;
}

static void record(const struct ospf_interface *interface, uint32_t router_id, const char *what,
                   enum restart_outcome outcome)
{
    struct ospf *ospf = interface->ospf;

    ospf->helping.outcome = outcome;
    ospf->helping.router_id = router_id;
    ospf->helping.ended = ospf_now(ospf);
    OSPF_LOG(ospf, outcome == RESTART_COMPLETED ? LEVEL_INFO : LEVEL_WARNING, "%s %s on %s to restart: %s",
             what, ipv4_text(router_id).s, interface->settings.name, restart_outcome_text(outcome));
}

void ospf_help_stop(struct ospf_neighbor *neighbor)
{
    neighbor->interface->ospf->helping.count -= neighbor->help.active;
    neighbor->help.active = neighbor->help.adjacent = neighbor->help.finishing = neighbor->help.path_failed =
        false;
    timer_stop(&neighbor->help.timer);
}

/* A session can be Up again before its failure is reported, and then the verdict never changes. */
static bool is_path_still_down(const struct ospf_neighbor *neighbor)
{
    return neighbor->help.path_failed && neighbor->bfd.session && neighbor->bfd.verdict != BFD_PATH_UP &&
           neighbor->bfd.verdict != BFD_PATH_EXEMPT;
}

/* RFC 3623 3.2 */
static void end(struct ospf_neighbor *neighbor, enum restart_outcome outcome)
{
    struct ospf_interface *interface = neighbor->interface;
    bool unchanged =
        neighbor->state == (neighbor->help.adjacent ? OSPF_NEIGHBOR_FULL : OSPF_NEIGHBOR_TWO_WAY);

    /* Nothing excuses BFD's failure any more. */
    if (is_path_still_down(neighbor) && outcome != RESTART_COMPLETED)
        timer_start(&neighbor->inactivity_timer, 0);
    ospf_help_stop(neighbor);
    record(interface, neighbor->router_id, "no longer helping", outcome);
    /* No Hello has come for a dead interval. The flush of its grace-LSA is as good a sign of life. Without
     * that it dies, from the timer, as our caller may still hold it. */
    if (!timer_running(&neighbor->inactivity_timer))
        timer_start(&neighbor->inactivity_timer,
                    outcome == RESTART_COMPLETED ? SECONDS(interface->settings.dead_interval) : 0);
    if (unchanged)
        return;
    ospf_readiness_update(neighbor);
    ospf_interface_schedule(interface, OSPF_NEIGHBOR_CHANGE);
    ospf_originate_for(interface);
    ospf_topology_changed(interface->area);
}

static void grace_ended(struct timer *timer)
{
    end(CONTAINER_OF(timer, struct ospf_neighbor, help.timer), RESTART_EXPIRED);
}

void ospf_help_init(struct ospf_neighbor *neighbor)
{
    timer_init(&neighbor->help.timer, neighbor->interface->ospf->host.clock, grace_ended);
}

void ospf_help_follow_state(struct ospf_neighbor *neighbor)
{
    if (neighbor->help.active && neighbor->state == OSPF_NEIGHBOR_DOWN)
        end(neighbor, RESTART_LINK_FAILED);
    else if (neighbor->help.finishing && ospf_neighbor_is_settled(neighbor))
        end(neighbor, RESTART_COMPLETED);
}

/* RFC 3623 3.2 (1). The neighbour's end of the adjacency may be up a packet sooner than ours, and ending the
 * help in between would take the link out of our LSAs for that moment. */
static void finish(struct ospf_neighbor *neighbor)
{
    neighbor->help.finishing = true;
    timer_start_by(&neighbor->help.timer, SECONDS(neighbor->interface->settings.dead_interval) +
                                              ospf_retransmit_interval(neighbor->interface, 0));
    ospf_help_follow_state(neighbor);
}

/* RFC 3623 3.1 (2) and 3.2 (3). Its own LSAs are no news to the neighbour, nor are those that stay out of its
 * area. */
static bool is_news(const struct ospf_neighbor *neighbor, const struct ospf_lsa *lsa)
{
    return lsa->changed && !ospf_lsa_is_opaque(lsa->header.key.type) &&
           lsa->header.key.router != neighbor->router_id && ospf_neighbor_takes(neighbor, &lsa->header.key);
}

/* RFC 3623 3.1. Beyond (1), we help a neighbour that stays in 2-Way: we take next hops from Hellos. */
static enum restart_outcome objection(const struct ospf_neighbor *neighbor, const struct ospf_grace *grace)
{
    const struct ospf *ospf = neighbor->interface->ospf;
    const struct ospf_helping_settings *settings = &ospf->helping.settings;

    if (!ospf_neighbor_is_settled(neighbor))
        return RESTART_NOT_ADJACENT;
    if (settings->strict && ospf_retransmissions_any(neighbor, is_news))
        return RESTART_TOPOLOGY_CHANGED;
    if (!is_allowed(settings, neighbor->router_id))
        return RESTART_NOT_ALLOWED;
    /* RFC 3623 5 */
    if (settings->planned_only && grace->reason != OSPF_REASON_SOFTWARE_RESTART &&
        grace->reason != OSPF_REASON_SOFTWARE_UPGRADE)
        return RESTART_UNPLANNED;
    return ospf_is_restarting(ospf) ? RESTART_BUSY : RESTART_NONE;
}

static enum restart_outcome begin(struct ospf_neighbor *neighbor, const struct ospf_grace *grace,
                                  uint16_t age)
{
    struct ospf *ospf = neighbor->interface->ospf;
    struct ospf_help *help = &neighbor->help;
    uint32_t period = MIN(grace->period, ospf->helping.settings.longest_grace);
    enum restart_outcome refusal = help->active ? RESTART_NONE : objection(neighbor, grace);

    if (refusal)
        return refusal;
    /* RFC 3623 3.1 (3) */
    if (!help->active && age >= period)
        return RESTART_EXPIRED;
    if (!help->active) {
        help->adjacent = neighbor->state == OSPF_NEIGHBOR_FULL;
        ospf->helping.count++;
    }
    help->active = true;
    help->finishing = false;
    help->grace = *grace;
    timer_start(&help->timer, SECONDS(period - MIN(age, period)));
    OSPF_LOG(ospf, LEVEL_INFO, "helping %s on %s to restart, for up to %u s: %s",
             ipv4_text(neighbor->router_id).s, neighbor->interface->settings.name, period,
             ospf_restart_reason_name(grace->reason));
    return RESTART_NONE;
}

/* RFC 3623 3.1 (1). Without an address, the router id has to do on a broadcast network too. */
static struct ospf_neighbor *requester(const struct ospf_interface *interface, uint32_t router_id,
                                       uint32_t address)
{
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (neighbor->router_id == router_id &&
            (interface->settings.type == OSPF_POINT_TO_POINT || !address || neighbor->address == address))
            return neighbor;
    return NULL;
}

void ospf_help_hear(struct ospf_interface *interface, const struct ospf_lsa *lsa)
{
    uint32_t router_id = lsa->header.key.router;
    struct ospf_grace grace;
    bool sound = ospf_grace_decode(ospf_lsa_body(lsa), &grace);
    struct ospf_neighbor *neighbor = requester(interface, router_id, grace.address);

    if (ospf_lsa_is_flushed(lsa)) {
        if (neighbor && neighbor->help.active)
            finish(neighbor);
        return;
    }

    enum restart_outcome refusal = !sound      ? RESTART_MALFORMED
                                   : !neighbor ? RESTART_NOT_ADJACENT
                                               : begin(neighbor, &grace, lsa->header.age);

    if (refusal)
        record(interface, router_id, "not helping", refusal);
}

void ospf_help_note_change(struct ospf *ospf, const struct ospf_lsa *lsa)
{
    if (!ospf->helping.count || !ospf->helping.settings.strict)
        return;
    VEC_EACH (interface, &ospf->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            if (neighbor->help.active && is_news(neighbor, lsa))
                end(neighbor, RESTART_TOPOLOGY_CHANGED);
}

void ospf_set_helping(struct ospf *ospf, const struct ospf_helping_settings *settings)
{
    const uint32_t *old = ospf->helping.settings.routers;

    ospf->helping.settings = *settings;
    ospf->helping.settings.routers = xmemdup(settings->routers, settings->router_count * sizeof *old);
    free((void *)old);
    VEC_EACH (interface, &ospf->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            if (neighbor->help.active && !is_allowed(&ospf->helping.settings, neighbor->router_id))
                end(neighbor, RESTART_NOT_ALLOWED);
}
