/* Issuing our own LSPs: their sequence numbers, back-off, refreshing and purging (RFC 1142 7.3.5, 7.3.6 and
 * 7.3.16). What they say is up to head.c and prefixes.c. */
#include "proto/isis/instance.h"

/* For the second that each router takes off a lifetime. */
#define REFRESH_MARGIN SECONDS(15)
/* A restart explains one or two. */
#define SUSPICIOUS_DISPUTES 5

/* One LSP that we have, or have had. */
struct origin {
    isis_lsp_id id;
    struct isis_level *level;
    bool wanted;
    bool joint; /* it is issued together with the other joint fragments of its node */
    uint8_t bits;
    uint8_t *body;
    size_t size;

    bool due;          /* the database's instance is not what it should be */
    uint32_t sequence; /* the highest that we know to be in use */
    usec issued, suspended_until;
    uint8_t streak;
    usec overtaken;    /* when an instance that is not ours last replaced it */
    unsigned disputes; /* how often, without a minute of peace */
    struct timer timer;
};

static struct origin *origin_of(const struct isis_level *level, isis_lsp_id id)
{
    return table_find(&level->origins, &id);
}

size_t isis_lsp_capacity(const struct isis_level *level)
{
    return level->isis->settings.lsp_size - ISIS_LSP_HEADER_SIZE -
           isis_authentication_size(&isis_level_settings(level)->key);
}

static uint8_t type_bits(const struct isis *isis)
{
    return isis->level_set & ISIS_LEVEL_2 ? ISIS_LEVEL_1 | ISIS_LEVEL_2 : ISIS_LEVEL_1;
}

static uint8_t bits_for(const struct isis_level *level, isis_lsp_id id)
{
    const struct isis *isis = level->isis;
    bool overload = isis->settings.overload || overflow_is_on(&level->overflow);
    bool attached = level->number == 1 && isis->attached && isis->settings.send_attached && !overload;

    if ((uint16_t)id)
        return type_bits(isis);
    return type_bits(isis) | (overload ? ISIS_LSP_OVERLOAD : 0) | (attached ? ISIS_LSP_ATTACHED : 0);
}

static void issue(struct isis_level *level, struct isis_lsp_entry entry, uint8_t bits, struct reader body)
{
    struct isis *isis = level->isis;
    const struct isis_key *key = &isis_level_settings(level)->key;
    struct writer pdu = writer_of(isis->buffer, sizeof isis->buffer);

    isis_pdu_begin(&pdu,
                   &(struct isis_pdu){.kind = ISIS_LSP_PDU, .level = level->number, .lsp = {entry, bits}});
    isis_authentication_write(&pdu, key);
    write_bytes(&pdu, body.at, body.left);
    isis_pdu_set_length(&pdu);
    isis_authentication_sign(&pdu, key);
    isis_lsp_set_checksum(&pdu);
    ISIS_DEBUG(isis, DEBUG_ISIS_EVENTS, "%s level-%u LSP %s with sequence 0x%08x",
               entry.lifetime ? "originating" : "purging", level->number, isis_lsp_text(entry.id).s,
               entry.sequence);
    isis_lsp_install(level, reader_of(pdu.start, pdu.used), NULL);
}

void isis_expire(struct isis_level *level, isis_lsp_id id, uint32_t sequence)
{
    level->purged++;
    issue(level, (struct isis_lsp_entry){.id = id, .sequence = sequence}, type_bits(level->isis),
          (struct reader){0});
}

/* A router that the purge does not reach keeps its copy for up to MaxAge, and may bring it back. */
void isis_purge(struct isis_level *level, isis_lsp_id id, uint32_t sequence)
{
    isis_expire(level, id, sequence);
    timer_start(&isis_lsp_find(level, id)->timer,
                MAX(SECONDS(isis_level_settings(level)->lifetime), ISIS_ZERO_AGE_LIFETIME));
}

/* RFC 1142 7.3.16.1 stops the whole router. It is enough that this one LSP stays away. */
static void suspend(struct origin *origin)
{
    struct isis_level *level = origin->level;
    usec pause = SECONDS(isis_level_settings(level)->lifetime) + ISIS_ZERO_AGE_LIFETIME;

    ISIS_LOG(level->isis, LEVEL_ERROR,
             "level-%u LSP %s has reached the last sequence number: it is withdrawn for %ld s, and then "
             "starts at 1",
             level->number, isis_lsp_text(origin->id).s, (long)(pause / SECONDS(1)));
    isis_purge(level, origin->id, UINT32_MAX);
    origin->sequence = 0;
    origin->suspended_until = isis_now(level->isis) + pause;
    origin->due = true;
    timer_start(&origin->timer, pause);
}

static void renew(struct origin *origin)
{
    struct isis_level *level = origin->level;
    const struct isis_level_settings *settings = isis_level_settings(level);
    const struct isis_lsp *held = isis_lsp_find(level, origin->id);

    origin->due = false;
    origin->sequence = MAX(origin->sequence, held ? held->pdu.lsp.entry.sequence : 0);
    timer_stop(&origin->timer);
    if (!origin->wanted) {
        if (held && (!isis_lsp_is_purge(held) || held->pdu.lsp.entry.sequence < origin->sequence))
            isis_purge(level, origin->id, origin->sequence);
    } else if (origin->sequence == UINT32_MAX) {
        suspend(origin);
    } else {
        level->originated++;
        issue(level, (struct isis_lsp_entry){origin->id, ++origin->sequence, settings->lifetime, 0},
              origin->bits, reader_of(origin->body, origin->size));
        timer_start(&origin->timer, isis_jitter(level->isis, SECONDS(settings->refresh_interval)));
    }
}

/* A longer key or a smaller size may just have left it less room. Then other contents are about to come. */
static bool fits(const struct origin *origin)
{
    return origin->size <= isis_lsp_capacity(origin->level);
}

static bool is_suspended(const struct origin *origin)
{
    return isis_now(origin->level->isis) < origin->suspended_until;
}

/* LSPs that are due, and go out at one moment. */
struct batch {
    size_t count;
    struct origin *items[ISIS_FRAGMENTS];
};

static void gather(struct batch *batch, struct origin *origin)
{
    batch->count = 0;
    for (unsigned i = 0; origin->joint && i < ISIS_FRAGMENTS; i++) {
        struct origin *other = origin_of(origin->level, ISIS_LSP(origin->id >> 8, i));

        if (other && other->joint && other->due && fits(other) && !is_suspended(other))
            batch->items[batch->count++] = other;
    }
    if (!origin->joint)
        batch->items[batch->count++] = origin;
}

/* When the last of its back-offs ends. However long they are, no LSP may expire. */
static usec time_for(const struct batch *batch, const struct pace_backoff *backoff)
{
    usec allowed = LONG_AGO, needed = NEVER;

    for (size_t i = 0; i < batch->count; i++) {
        const struct origin *origin = batch->items[i];
        const struct isis_lsp *held = isis_lsp_find(origin->level, origin->id);
        usec refresh = SECONDS(isis_level_settings(origin->level)->refresh_interval);

        allowed = MAX(allowed, origin->issued + MIN(pace_backoff_hold(backoff, origin->streak), refresh));
        if (held && !isis_lsp_is_purge(held))
            needed = MIN(needed, held->installed + refresh);
    }
    return MIN(allowed, needed);
}

bool isis_origin_is_held(const struct isis_level *level, isis_lsp_id id)
{
    const struct origin *origin = origin_of(level, id);
    struct pace_backoff backoff = isis_origination_backoff(level->isis);

    return origin && (is_suspended(origin) ||
                      isis_now(level->isis) < origin->issued + pace_backoff_hold(&backoff, origin->streak));
}

static void renew_when_allowed(struct origin *origin)
{
    struct isis *isis = origin->level->isis;
    struct pace_backoff backoff = isis_origination_backoff(isis);
    usec now = isis_now(isis);
    struct batch batch;

    origin->due = true;
    if (isis_is_restarting(isis))
        return;
    if (is_suspended(origin)) {
        timer_start(&origin->timer, origin->suspended_until - now);
        return;
    }
    gather(&batch, origin);

    usec wait = time_for(&batch, &backoff) - now;

    for (size_t i = 0; i < batch.count; i++) {
        struct origin *member = batch.items[i];

        if (wait > 0) {
            timer_start(&member->timer, wait);
            continue;
        }
        member->streak = pace_backoff_step(&backoff, member->issued, member->streak, now);
        member->issued = now;
        renew(member);
    }
}

/* A refresh does not make the next change wait. */
static void on_timer(struct timer *timer)
{
    struct origin *origin = CONTAINER_OF(timer, struct origin, timer);

    if (!fits(origin))
        return;
    if (origin->due)
        renew_when_allowed(origin);
    else
        renew(origin);
}

/* Returns the origin if that is a change, and else NULL. */
static struct origin *set_body(struct isis_level *level, isis_lsp_id id, const struct writer *body,
                               bool joint)
{
    struct origin *origin = origin_of(level, id);
    uint8_t bits = bits_for(level, id);

    if (!body && (!origin || !origin->wanted))
        return NULL;
    if (!origin) {
        origin = NEW(struct origin);
        *origin = (struct origin){.id = id, .level = level, .issued = LONG_AGO, .suspended_until = LONG_AGO};
        timer_init(&origin->timer, level->isis->host.clock, on_timer);
        table_insert(&level->origins, origin);
    }
    origin->joint = joint;
    if (body && origin->wanted && origin->bits == bits && origin->size == body->used &&
        memcmp(origin->body, body->start, body->used) == 0)
        return NULL;
    free(origin->body);
    origin->wanted = body;
    origin->bits = bits;
    origin->size = body ? body->used : 0;
    origin->body = body ? xmemdup(body->start, body->used) : NULL;
    origin->due = true;
    return origin;
}

void isis_originate(struct isis_level *level, isis_lsp_id id, const struct writer *body)
{
    struct origin *origin = set_body(level, id, body, false);

    if (origin)
        renew_when_allowed(origin);
}

void isis_originate_jointly(struct isis_level *level, isis_node_id node,
                            const struct writer *const bodies[ISIS_FRAGMENTS])
{
    struct origin *changed[ISIS_FRAGMENTS] = {0};

    for (unsigned i = 0; i < ISIS_FRAGMENTS; i++) {
        const struct origin *origin = origin_of(level, ISIS_LSP(node, i));

        if (bodies[i] || (origin && origin->joint))
            changed[i] = set_body(level, ISIS_LSP(node, i), bodies[i], true);
    }
    for (unsigned i = 0; i < ISIS_FRAGMENTS; i++)
        if (changed[i] && changed[i]->due)
            renew_when_allowed(changed[i]);
}

static void note_dispute(struct origin *origin)
{
    struct isis *isis = origin->level->isis;

    origin->disputes = isis_now(isis) - origin->overtaken < SECONDS(60) ? origin->disputes + 1 : 1;
    origin->overtaken = isis_now(isis);
    if (origin->disputes == SUSPICIOUS_DISPUTES)
        ISIS_LOG(isis, LEVEL_WARNING,
                 "another router keeps replacing our level-%u LSP %s: does it have our system id? See `net`",
                 origin->level->number, isis_lsp_text(origin->id).s);
}

bool isis_originate_past(struct isis_level *level, const struct isis_lsp_entry *entry)
{
    struct origin *origin = origin_of(level, entry->id);

    if (!origin || !origin->wanted || is_suspended(origin))
        return false;
    if (!origin->due)
        note_dispute(origin);
    origin->sequence = MAX(origin->sequence, entry->sequence);
    renew_when_allowed(origin);
    return true;
}

/* A restart can repeat an instance to the byte, and then the others keep their old copies. */
void isis_originate_in_time(struct isis_level *level, const struct isis_lsp_entry *entry)
{
    struct origin *origin = origin_of(level, entry->id);

    if (origin && origin->wanted && !origin->due && entry->lifetime &&
        SECONDS(entry->lifetime) < origin->timer.due - isis_now(level->isis) + REFRESH_MARGIN)
        timer_start_by(&origin->timer, SECONDS(entry->lifetime) / 2);
}

void isis_origins_review(struct isis_level *level, bool all)
{
    TABLE_EACH (origin, &level->origins, struct origin) {
        origin->due |= all && origin->wanted;
        if (origin->due)
            timer_start_by(&origin->timer, 0);
    }
}

void isis_origins_purge_strays(struct isis_level *level)
{
    TABLE_EACH (lsp, &level->lsps, struct isis_lsp)
        if (isis_is_own(level->isis, lsp->id) && !isis_lsp_is_purge(lsp) && !origin_of(level, lsp->id))
            isis_purge(level, lsp->id, lsp->pdu.lsp.entry.sequence);
}

bool isis_origins_pending(const struct isis_level *level)
{
    TABLE_EACH (origin, &level->origins, struct origin)
        if (origin->due)
            return true;
    return false;
}

void isis_origins_init(struct isis_level *level)
{
    level->origins = TABLE_OF(struct origin, id);
}

void isis_origins_free(struct isis_level *level)
{
    TABLE_EACH (origin, &level->origins, struct origin) {
        timer_stop(&origin->timer);
        free(origin->body);
        free(origin);
    }
    table_clear(&level->origins);
}
