/* Ageing, RFC 2328 14. Ages follow from the clock, so no LSA has a timer: one sweep looks for those that are
 * due for a refresh or have reached MaxAge. */
#include "proto/ospf/instance.h"

#define SWEEP_INTERVAL SECONDS(1)
/* A large database is swept in slices. */
#define SLICE_INTERVAL MILLISECONDS(100)
/* LSAs that were originated together are refreshed over this many seconds before LSRefreshTime. */
#define REFRESH_SPREAD 300

static bool needs_refresh(const struct ospf *ospf, const struct ospf_lsa *lsa, uint16_t age)
{
    const struct ospf_lsa_header *header = &lsa->header;

    if (lsa->received || age < OSPF_REFRESH_AGE - REFRESH_SPREAD)
        return false;

    uint64_t draw = mix64(ospf->host.seed + ((uint64_t)header->key.id << 32 | (uint32_t)header->sequence));

    return age >= OSPF_REFRESH_AGE - draw % REFRESH_SPREAD;
}

static void note_age(struct ospf *ospf, const struct ospf_lsa *lsa)
{
    struct ospf_database *database = &ospf->database;
    int first_due =
        lsa->header.key.router == ospf->router_id ? OSPF_REFRESH_AGE - REFRESH_SPREAD : OSPF_MAX_AGE;

    database->aging_due = MIN(database->aging_due, lsa->installed + SECONDS(first_due - lsa->header.age));
}

/* Unlike RFC 2328 14, it verifies no checksum at CheckAge: memory errors are left to the hardware. */
static void sweep(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, database.aging_timer);
    struct ospf_database *database = &ospf->database;
    size_t end = MIN(database->aging_slot + OSPF_WORK_SLICE, database->slots.count);

    if (!database->aging_slot) {
        if (ospf_now(ospf) < database->aging_due) {
            timer_start(timer, SWEEP_INTERVAL);
            return;
        }
        database->aging_due = NEVER;
    }
    for (; database->aging_slot < end; database->aging_slot++) {
        struct ospf_lsa *lsa = database->slots.items[database->aging_slot];

        if (!lsa || ospf_lsa_is_flushed(lsa))
            continue;

        uint16_t age = ospf_lsa_age(lsa, ospf_now(ospf));

        if (needs_refresh(ospf, lsa, age))
            ospf_refresh(ospf, lsa);
        else if (age == OSPF_MAX_AGE)
            ospf_aging_flush(ospf, lsa);
        else
            note_age(ospf, lsa);
    }
    if (end == database->slots.count)
        database->aging_slot = 0;
    timer_start(timer, database->aging_slot ? SLICE_INTERVAL : SWEEP_INTERVAL);
}

static void remove_flushed(struct ospf *ospf, struct ospf_lsa *lsa)
{
    struct ospf_lsa_key key = lsa->header.key;
    bool wanted = ospf_is_wanted(ospf, &key);

    /* What we are about to originate again keeps its sequence number, unless that has to wrap (12.1.6). */
    if (wanted && lsa->header.sequence != OSPF_MAX_SEQUENCE)
        ospf_slots_remove(&ospf->database.removable, lsa->slot);
    else
        ospf_database_remove(ospf, lsa);
    if (wanted)
        ospf_originate(ospf, &key);
}

static void remove_some(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, database.removal_timer);
    struct ospf_database *database = &ospf->database;

    for (int i = 0; i < OSPF_WORK_SLICE && database->removable.count && !ospf->exchanging; i++)
        remove_flushed(ospf, database->slots.items[ospf_slots_pick(&database->removable)]);
    ospf_aging_resume_removal(ospf);
}

void ospf_aging_start(struct ospf *ospf)
{
    timer_init(&ospf->database.aging_timer, ospf->host.clock, sweep);
    timer_init(&ospf->database.removal_timer, ospf->host.clock, remove_some);
    timer_start(&ospf->database.aging_timer, SWEEP_INTERVAL);
}

void ospf_aging_stop(struct ospf *ospf)
{
    timer_stop(&ospf->database.aging_timer);
    timer_stop(&ospf->database.removal_timer);
}

void ospf_aging_flush(struct ospf *ospf, struct ospf_lsa *lsa)
{
    struct ospf_lsa_header header = lsa->header;

    header.age = OSPF_MAX_AGE;
    ospf_flood(ospf, ospf_database_install(ospf, &header, lsa->body), NULL);
}

void ospf_aging_review(struct ospf *ospf, const struct ospf_lsa *lsa)
{
    note_age(ospf, lsa);
    if (ospf_lsa_is_flushed(lsa) && !lsa->owed) {
        ospf_slots_add(&ospf->database.removable, lsa->slot);
        ospf_aging_resume_removal(ospf);
    } else {
        ospf_slots_remove(&ospf->database.removable, lsa->slot);
    }
}

void ospf_aging_resume_removal(struct ospf *ospf)
{
    if (ospf->database.removable.count && !ospf->exchanging)
        timer_start_by(&ospf->database.removal_timer, 0);
}
