/* Originating LSAs, RFC 2328 12.4 and 13.4. Whatever may have changed one of our LSAs queues its key. Shortly
 * after, the LSA is built afresh and compared with the database, and a difference is flooded as soon as that
 * LSA's back-off allows. */
#include "proto/ospf/instance.h"

/* After a start, the host may still be learning the routes that our old AS-external-LSAs stand for. */
#define STALE_EXTERNAL_GRACE SECONDS(5)
/* Held LSAs are looked at together, and no more often than this when there are many. */
#define HOLD_RESOLUTION MILLISECONDS(100)
/* A restart explains one foreign instance of our router-LSA, but not one this far into a streak. */
#define CONTESTED_STREAK 8

struct ospf_lsa_key ospf_router_lsa_key(const struct ospf *ospf, const struct ospf_area *area)
{
    return (struct ospf_lsa_key){OSPF_LSA_ROUTER, ospf->router_id, ospf->router_id, area->id};
}

bool ospf_is_self_originated(const struct ospf *ospf, const struct ospf_lsa_key *key)
{
    return key->router == ospf->router_id ||
           (key->type == OSPF_LSA_NETWORK && ospf_is_own_address(ospf, key->id));
}

static bool build(struct ospf *ospf, const struct ospf_lsa_key *key, struct writer *body)
{
    struct ospf_area *area = ospf_area_of(ospf, key);

    *body = writer_of(ospf->lsa_buffer, sizeof ospf->lsa_buffer);
    if (key->router != ospf->router_id || (!area && key->type != OSPF_LSA_EXTERNAL))
        return false;
    switch (key->type) {
    case OSPF_LSA_ROUTER:
        return ospf_router_lsa_build(area, body);
    case OSPF_LSA_NETWORK:
        return ospf_network_lsa_build(area, key->id, body);
    case OSPF_LSA_SUMMARY:
    case OSPF_LSA_ASBR_SUMMARY:
        return ospf_summary_lsa_build(ospf, key, body);
    case OSPF_LSA_EXTERNAL:
    case OSPF_LSA_NSSA:
        return ospf_external_lsa_build(ospf, key, body);
    case OSPF_LSA_OPAQUE_LINK:
        return ospf_lsa_is_grace(key) && ospf_grace_lsa_build(ospf, (int)key->scope, body);
    case OSPF_LSA_OPAQUE_AREA:
        return key->id == OSPF_INFORMATION_ID && ospf_information_build(area, body);
    default:
        return false;
    }
}

bool ospf_is_wanted(struct ospf *ospf, const struct ospf_lsa_key *key)
{
    struct writer body;

    return build(ospf, key, &body);
}

/* RFC 2328 12.1.2, and RFC 3101 A */
static uint8_t options_of(const struct ospf *ospf, const struct ospf_lsa_key *key)
{
    const struct ospf_area *area = ospf_area_of(ospf, key);

    if (key->type == OSPF_LSA_NSSA)
        return ospf_externals_propagate(ospf) ? OSPF_OPTION_P : 0;
    return area ? ospf_area_options(area) & OSPF_OPTION_E : OSPF_OPTION_E;
}

static struct ospf_lsa *issue(struct ospf *ospf, const struct ospf_lsa_key *key, struct ospf_lsa *old,
                              const uint8_t *body, size_t size)
{
    /* RFC 2328 12.1.6. Its removal queues the key again. */
    if (old && old->header.sequence == OSPF_MAX_SEQUENCE) {
        if (!ospf_lsa_is_flushed(old))
            ospf_aging_flush(ospf, old);
        return old;
    }

    struct ospf_lsa_header header = {
        .key = *key,
        .sequence = old ? old->header.sequence + 1 : OSPF_INITIAL_SEQUENCE,
        .length = (uint16_t)(OSPF_LSA_HEADER_SIZE + size),
        .options = options_of(ospf, key),
    };

    header.checksum = ospf_lsa_checksum(&header, body);

    struct ospf_lsa *lsa = ospf_database_install(ospf, &header, body);

    ospf_flood(ospf, lsa, NULL);
    ospf->origination.count++;
    return lsa;
}

void ospf_refresh(struct ospf *ospf, struct ospf_lsa *lsa)
{
    issue(ospf, &lsa->header.key, lsa, lsa->body, ospf_lsa_body(lsa).left);
}

static bool says(const struct ospf_lsa *lsa, const struct writer *body)
{
    return lsa && !ospf_lsa_is_flushed(lsa) && ospf_lsa_body(lsa).left == body->used &&
           memcmp(lsa->body, body->start, body->used) == 0;
}

static usec time_to_wait(struct ospf *ospf, const struct ospf_lsa *lsa)
{
    struct pace_backoff backoff = ospf_origination_backoff(ospf);
    usec due = lsa->originated + pace_backoff_hold(&backoff, lsa->streak);
    usec grace_ends = restart_is_settling(&ospf->restart) ? ospf->restart.settling.due
                                                          : ospf->started + STALE_EXTERNAL_GRACE;

    if (lsa->received && ospf_lsa_is_external(lsa->header.key.type) && ospf_now(ospf) < grace_ends &&
        !ospf_advert_of(ospf, &lsa->header.key))
        due = MAX(due, grace_ends);
    /* RFC 3623 2.3 (3): the summaries from before a restart are judged by the whole routing table. */
    if (lsa->received && lsa->header.key.type == OSPF_LSA_SUMMARY && restart_is_settling(&ospf->restart) &&
        ospf_summaries_are_pending(ospf))
        due = MAX(due, ospf_now(ospf) + HOLD_RESOLUTION);
    /* We have just passed it on. If our flush overtook that copy, the neighbour would be left with the LSA.
     */
    if (lsa->received && !ospf_lsa_is_topology(lsa->header.key.type) &&
        !ospf_lsa_is_opaque(lsa->header.key.type) && !ospf_advert_of(ospf, &lsa->header.key))
        due = MAX(due, lsa->installed + ospf->pace.min_arrival);
    return due - ospf_now(ospf);
}

static void reconcile(struct ospf *ospf, const struct ospf_lsa_key *key)
{
    /* RFC 3623 2 (1). All keys are queued again when the restart is over. */
    if (ospf_is_restarting(ospf) && !(ospf_lsa_is_grace(key) && restart_is_announced(&ospf->restart)))
        return;

    struct ospf_lsa *lsa = ospf_database_find(ospf, key);
    struct writer body;
    bool wanted = build(ospf, key, &body),
         same = wanted && says(lsa, &body) && lsa->header.options == options_of(ospf, key);

    /* There may be very many, so those from before a graceful restart stand until their refresh is due. */
    if (same && ospf_lsa_is_external(key->type) && restart_is_settling(&ospf->restart))
        lsa->received = false;
    if (wanted ? same && !lsa->received : !lsa)
        return;
    if (!wanted && ospf_lsa_is_flushed(lsa)) {
        ospf_aging_review(ospf, lsa);
        return;
    }

    usec wait = lsa ? time_to_wait(ospf, lsa) : 0;

    if (wait > 0) {
        ospf_slots_add(&ospf->origination.held, lsa->slot);
        timer_start_by(&ospf->origination.hold_timer, wait);
        return;
    }
    if (key->type == OSPF_LSA_ROUTER && lsa && lsa->received && lsa->streak == CONTESTED_STREAK)
        OSPF_LOG(ospf, LEVEL_WARNING, "our router-LSA keeps being replaced: another router has the id %s too",
                 ipv4_text(ospf->router_id).s);
    if (wanted)
        lsa = issue(ospf, key, lsa, body.start, body.used);
    else
        ospf_aging_flush(ospf, lsa);

    struct pace_backoff backoff = ospf_origination_backoff(ospf);

    lsa->streak = pace_backoff_step(&backoff, lsa->originated, lsa->streak, ospf_now(ospf));
    lsa->originated = ospf_now(ospf);
}

/* Each interface asks for these two, which take as long to build as there are interfaces. NULL for any other.
 */
static bool *queued_flag(const struct ospf *ospf, const struct ospf_lsa_key *key)
{
    bool router = key->type == OSPF_LSA_ROUTER && key->id == ospf->router_id,
         information = key->type == OSPF_LSA_OPAQUE_AREA && key->id == OSPF_INFORMATION_ID;
    struct ospf_area *area =
        (router || information) && key->router == ospf->router_id ? ospf_area_of(ospf, key) : NULL;

    return !area ? NULL : router ? &area->router_lsa_queued : &area->information_queued;
}

static void work_off_queues(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, origination.timer);
    struct ospf_origination *origination = &ospf->origination;
    size_t budget = OSPF_WORK_SLICE;

    for (enum pace_urgency urgency = PACE_URGENT; urgency < PACE_URGENCIES; urgency++) {
        for (; origination->done[urgency] < origination->queues[urgency].count; budget--) {
            if (!budget) {
                timer_start(timer, 0);
                return;
            }

            struct ospf_lsa_key key = origination->queues[urgency].items[origination->done[urgency]++];
            bool *queued = queued_flag(ospf, &key);

            if (queued)
                *queued = false;
            reconcile(ospf, &key);
        }
        VEC_FREE(&origination->queues[urgency]);
        origination->done[urgency] = 0;
    }
}

static void enqueue(struct ospf *ospf, const struct ospf_lsa_key *key, usec delay)
{
    bool *queued = queued_flag(ospf, key);

    if (!queued || !*queued)
        VEC_PUSH(&ospf->origination.queues[ospf_urgency_of(key->type)], *key);
    if (queued)
        *queued = true;
    timer_start_by(&ospf->origination.timer, delay);
}

static void release_held(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, origination.hold_timer);
    struct ospf_slots *held = &ospf->origination.held;
    usec resolution = held->count > OSPF_WORK_SLICE ? HOLD_RESOLUTION : 0;

    for (uint32_t slot = 0; ospf_slots_seek(held, &slot); slot++) {
        const struct ospf_lsa *lsa = ospf->database.slots.items[slot];
        usec wait = time_to_wait(ospf, lsa);

        if (wait > 0) {
            timer_start_by(timer, MAX(wait, resolution));
        } else {
            ospf_slots_remove(held, slot);
            enqueue(ospf, &lsa->header.key, 0);
        }
    }
}

void ospf_originate(struct ospf *ospf, const struct ospf_lsa_key *key)
{
    enqueue(ospf, key, ospf->pace.origination.delay);
}

static void originate_information(struct ospf *ospf, const struct ospf_area *area)
{
    struct ospf_lsa_key key = ospf_information_key(area, ospf->router_id);

    ospf_originate(ospf, &key);
}

void ospf_originate_router_lsas(struct ospf *ospf)
{
    OSPF_EACH_AREA (area, ospf) {
        struct ospf_lsa_key key = ospf_router_lsa_key(ospf, area);

        ospf_originate(ospf, &key);
        originate_information(ospf, area);
    }
}

void ospf_originate_for(const struct ospf_interface *interface)
{
    struct ospf *ospf = interface->ospf;
    struct ospf_lsa_key router = ospf_router_lsa_key(ospf, interface->area);
    struct ospf_lsa_key network = {OSPF_LSA_NETWORK, interface->address, ospf->router_id,
                                   interface->area->id};

    ospf_originate(ospf, &router);
    originate_information(ospf, interface->area);
    if (interface->settings.type == OSPF_BROADCAST)
        ospf_originate(ospf, &network);
    if (restart_is_announced(&ospf->restart)) {
        struct ospf_lsa_key grace = ospf_grace_key(interface);

        ospf_originate(ospf, &grace);
    }
}

void ospf_originate_claim_address(const struct ospf_interface *interface)
{
    for (uint32_t slot = 0; ospf_slots_seek(&interface->area->topology, &slot); slot++) {
        const struct ospf_lsa_key *key = &interface->ospf->database.slots.items[slot]->header.key;

        if (key->type == OSPF_LSA_NETWORK && key->id == interface->address)
            ospf_originate(interface->ospf, key);
    }
}

void ospf_origination_init(struct ospf *ospf)
{
    timer_init(&ospf->origination.timer, ospf->host.clock, work_off_queues);
    timer_init(&ospf->origination.hold_timer, ospf->host.clock, release_held);
}

void ospf_origination_free(struct ospf *ospf)
{
    timer_stop(&ospf->origination.timer);
    timer_stop(&ospf->origination.hold_timer);
    VEC_FREE(&ospf->origination.queues[PACE_URGENT]);
    VEC_FREE(&ospf->origination.queues[PACE_BULK]);
    ospf_slots_clear(&ospf->origination.held);
}
