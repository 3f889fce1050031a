/* A planned restart that the neighbours do not notice, so that it needs no RFC 5306 of them. A long holding
 * time keeps their adjacencies up while we are away, and our first Hellos say nothing that would end them. */
#include "proto/isis/instance.h"

/* Hellos are not acknowledged, so the announcement is repeated. */
#define ANNOUNCEMENTS 3
/* For everybody on a LAN to be heard: so many of our own intervals, and the slowest usual one. */
#define LISTENING_INTERVALS 3
#define LEAST_LISTENING SECONDS(11)

/* Announcing */

/* Nobody refreshes our LSPs while we are away, nor until the restart is over. */
static bool would_expire(const struct isis_level *level, unsigned seconds)
{
    TABLE_EACH (lsp, &level->lsps, struct isis_lsp)
        if (isis_is_own(level->isis, lsp->id) && !isis_lsp_is_purge(lsp) &&
            isis_lsp_entry_of(lsp).lifetime < 2 * seconds)
            return true;
    return false;
}

void isis_prepare_restart(struct isis *isis, unsigned seconds)
{
    restart_announce(&isis->restart, seconds);
    VEC_EACH (circuit, &isis->circuits) {
        ISIS_EACH_LANE (lane, *circuit)
            lane->resumption.announcements = ANNOUNCEMENTS;
        isis_hello_soon(*circuit, (*circuit)->settings.levels);
    }
    ISIS_EACH_LEVEL (level, isis)
        if (would_expire(level, MIN(seconds, RESTART_LONGEST_GRACE)))
            isis_origins_review(level, true);
}

static void announcement_lapsed(struct timer *timer)
{
    struct isis *isis = CONTAINER_OF(timer, struct isis, restart.announcement);

    ISIS_LOG(isis, LEVEL_INFO, "the announced restart has not happened within its grace period");
}

bool isis_restart_is_acknowledged(const struct isis *isis)
{
    VEC_EACH (circuit, &isis->circuits)
        ISIS_EACH_LANE (lane, *circuit)
            if (timer_running(&lane->hello_timer) && lane->resumption.announcements)
                return false;
    return restart_is_announced(&isis->restart);
}

unsigned isis_holding_time(const struct isis_lane *lane)
{
    const struct isis *isis = lane->circuit->isis;
    const struct isis_lane_settings *timers = isis_lane_settings(lane);
    usec grace = restart_is_announced(&isis->restart) ? isis->restart.announcement.due - isis_now(isis) : 0;
    usec usual = (usec)timers->hello_interval * timers->hello_multiplier;

    return MIN(MAX(usual, (grace + SECONDS(1) - 1) / SECONDS(1)), UINT16_MAX);
}

/* Listening. A LAN Hello ends the adjacency of each router that it leaves out. */

static void stop_listening(struct timer *timer)
{
    struct isis_lane *lane = CONTAINER_OF(timer, struct isis_lane, resumption.listening);

    timer_stop(timer);
    isis_elect(lane);
    isis_hello_soon(lane->circuit, isis_lane_level(lane));
}

void isis_resumption_init(struct isis_lane *lane)
{
    timer_init(&lane->resumption.listening, lane->circuit->isis->host.clock, stop_listening);
}

void isis_resumption_start(struct isis_lane *lane)
{
    const struct isis_circuit *circuit = lane->circuit;

    if (isis_is_restarting(circuit->isis) && !circuit->settings.point_to_point &&
        circuit->settings.levels & isis_lane_level(lane))
        timer_start(
            &lane->resumption.listening,
            MAX(LISTENING_INTERVALS * SECONDS(isis_lane_settings(lane)->hello_interval), LEAST_LISTENING));
}

void isis_resumption_stop(struct isis_lane *lane)
{
    timer_stop(&lane->resumption.listening);
    VEC_FREE(&lane->resumption.awaited);
    lane->resumption.described = lane->resumption.markable = false;
}

/* Numbers are given out as circuits come up, so another may have this one's now. */
static void take_back_pseudonode(struct isis_circuit *circuit, uint8_t number)
{
    VEC_EACH (other, &circuit->isis->circuits)
        if ((*other == circuit || (*other)->pseudonode == number) &&
            ((*other)->lanes[0].is_dis || (*other)->lanes[1].is_dis))
            return;
    VEC_EACH (other, &circuit->isis->circuits)
        if ((*other)->pseudonode == number)
            (*other)->pseudonode = circuit->pseudonode;
    circuit->pseudonode = number;
}

void isis_resumption_hear(struct isis_lane *lane, const struct isis_pdu *hello, bool lists_us)
{
    struct isis_circuit *circuit = lane->circuit;
    isis_node_id lan_id = hello->hello.lan_id;

    /* Either it is new, or the LAN has given us up and nobody is going to list us. */
    if (!lists_us) {
        timer_start_by(&lane->resumption.listening, SECONDS(isis_lane_settings(lane)->hello_interval));
        return;
    }
    if (lan_id >> 8 == circuit->isis->system_id && (uint8_t)lan_id)
        take_back_pseudonode(circuit, (uint8_t)lan_id);
    for (struct reader tlvs = hello->tlvs, value; isis_tlv_find(&tlvs, ISIS_TLV_LAN_NEIGHBORS, &value);)
        while (value.left >= 6) {
            isis_mac mac = isis_read_id(&value, 6);

            if (mac != circuit->settings.mac && !isis_adjacency_find(circuit, mac, isis_lane_level(lane)))
                return;
        }
    stop_listening(&lane->resumption.listening);
}

/* Resuming */

void isis_resume(struct isis *isis, usec grace_left)
{
    restart_resume(&isis->restart, grace_left);
    ISIS_EACH_LEVEL (level, isis)
        level->last_news = isis_now(isis);
}

bool isis_is_restarting(const struct isis *isis)
{
    return restart_is_resuming(&isis->restart);
}

/* The attached bit and what is leaked follow from the routes, and so from a graph of all that we now have. */
static void compute_routes(struct isis *isis)
{
    for (unsigned number = ISIS_LEVELS; number >= 1; number--) {
        struct timer *timer = &isis->levels[number - 1].graph_timer;

        if (timer_running(timer)) {
            timer_stop(timer);
            isis_graph_timer_fired(timer);
        }
    }
    ISIS_EACH_LEVEL (level, isis)
        if (scan_running(&level->leak_review))
            scan_finish(&level->leak_review);
}

static void review(struct timer *timer)
{
    struct isis *isis = CONTAINER_OF(timer, struct isis, restart.review);
    enum restart_outcome finding = isis_recovery_review(isis);

    /* All is written while the restart still holds it back, so that no LSP goes out half done. */
    timer_start(timer, RESTART_REVIEW_INTERVAL);
    if (finding || isis_now(isis) >= isis->restart.grace_ends) {
        compute_routes(isis);
        ISIS_EACH_LEVEL (level, isis) {
            isis_fragments_inherit(level);
            isis_head_timer_fired(&level->head_timer);
            isis_fragments_write_all(level);
        }
    }
    if (!restart_conclude(&isis->restart, finding))
        return;
    ISIS_LOG(isis, finding == RESTART_COMPLETED ? LEVEL_INFO : LEVEL_WARNING, "graceful restart is over: %s",
             restart_outcome_text(isis->restart.outcome));
    ISIS_EACH_LEVEL (level, isis) {
        isis_origins_review(level, true);
        isis_origins_purge_strays(level);
    }
}

static void settled(struct timer *timer)
{
    struct isis *isis = CONTAINER_OF(timer, struct isis, restart.settling);

    VEC_EACH (circuit, &isis->circuits)
        ISIS_EACH_LANE (lane, *circuit)
            lane->resumption.markable = false;
    ISIS_EACH_LEVEL (level, isis)
        isis_prefixes_disinherit(level);
    isis_head_changed(isis);
}

void isis_restart_init(struct isis *isis)
{
    restart_init(&isis->restart, isis->host.clock, announcement_lapsed, review, settled);
}
