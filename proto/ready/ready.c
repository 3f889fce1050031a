#include "proto/ready/ready.h"

/* The host is asked again after a quarter of the wait so far, within these bounds. */
#define SHORTEST_PAUSE MILLISECONDS(2)
#define LONGEST_PAUSE MILLISECONDS(500)

static const struct {
    const char *name, *text;
} waits[] = {
    [READY_NOTHING] = {"nothing", "nothing"},
    [READY_ADDRESS] = {"address", "both ends to have an address in each family"},
    [READY_RESOLUTION] = {"resolution", "its link-layer address to be resolved"},
    [READY_BFD] = {"bfd", "its BFD session to come up"},
};

const char *ready_wait_name(enum ready_wait wait)
{
    return waits[wait].name;
}

const char *ready_wait_text(enum ready_wait wait)
{
    return waits[wait].text;
}

static void report(const struct ready_neighbor *neighbor, enum log_level level, const char *news,
                   const char *detail)
{
    const struct ready_link *link = neighbor->link;
    const struct addr *addresses = neighbor->facts.addresses;

    log_to(link->logger, level, "%s: neighbor %s on %s %s%s", link->protocol,
           addr_text(&addresses[!addresses[0].family]).s, link->name, news, detail);
}

/* Returns whether it has opened or closed. */
static bool review_link(struct ready_link *link)
{
    bool was_open = link->open, any_ready = false, any_due = false;

    LIST_EACH (neighbor, &link->neighbors, struct ready_neighbor, entry) {
        any_ready |= !neighbor->held;
        any_due |= neighbor->held && !neighbor->overdue;
    }
    link->open = any_ready && (was_open || !any_due || link->service->is_resuming(link->service->context));
    return link->open != was_open;
}

static bool lacks_bfd(const struct ready_neighbor *neighbor)
{
    return neighbor->facts.bfd->session && !bfd_client_permits(neighbor->facts.bfd, true);
}

static enum ready_wait find_wait(struct ready_neighbor *neighbor)
{
    const struct ready_service *service = neighbor->link->service;
    const struct ready_facts *facts = &neighbor->facts;
    usec now = neighbor->link->clock->now;
    bool resolved = true;

    for (size_t i = 0; i < COUNT_OF(facts->addresses); i++)
        if (facts->addresses[i].family)
            resolved &= service->resolve(service->context, facts->ifindex, &facts->addresses[i]);
    /* BFD cannot start before the neighbour is resolved, so its silence counts only from then on. */
    if (!resolved || (lacks_bfd(neighbor) && service->bfd_is_heard(facts->bfd)))
        neighbor->bfd_heard = now;
    if (service->is_resuming(service->context))
        return READY_NOTHING;
    if (!resolved)
        return READY_RESOLUTION;
    if (facts->lacks_address && now < neighbor->since + READY_PATIENCE)
        return READY_ADDRESS;
    /* RFC 5882 4.1: a neighbour that does not run BFD must not be shut out by it. */
    return lacks_bfd(neighbor) && now < neighbor->bfd_heard + READY_PATIENCE ? READY_BFD : READY_NOTHING;
}

static void release(struct ready_neighbor *neighbor)
{
    neighbor->held = false;
    timer_stop(&neighbor->timer);
    if (lacks_bfd(neighbor) && neighbor->link->clock->now >= neighbor->bfd_heard + READY_PATIENCE)
        report(neighbor, LEVEL_WARNING,
               "does not answer in BFD, or has disabled it: ", "it carries traffic without");
    else if (neighbor->overdue)
        report(neighbor, LEVEL_INFO, "is ready, and carries traffic", "");
}

static void review(struct ready_neighbor *neighbor)
{
    struct ready_link *link = neighbor->link;
    usec waited = link->clock->now - neighbor->since;
    bool was_unresolved = neighbor->wait == READY_RESOLUTION;

    neighbor->wait = find_wait(neighbor);
    if (neighbor->facts.two_way && !neighbor->wait) {
        release(neighbor);
    } else if (waited < READY_PATIENCE) {
        timer_start(&neighbor->timer,
                    MIN(MIN(MAX(waited / 4, SHORTEST_PAUSE), LONGEST_PAUSE), READY_PATIENCE - waited));
    } else {
        if (ready_is_waiting(neighbor) && !neighbor->overdue)
            report(neighbor, LEVEL_WARNING, "carries no traffic: waiting for ",
                   ready_wait_text(neighbor->wait));
        if (ready_is_waiting(neighbor))
            timer_start(&neighbor->timer, LONGEST_PAUSE);
        neighbor->overdue = true;
    }
    if (review_link(link) || !neighbor->held)
        link->changed(link);
    if (was_unresolved && neighbor->wait != READY_RESOLUTION && link->resolved)
        link->resolved(neighbor);
}

static void on_timer(struct timer *timer)
{
    review(CONTAINER_OF(timer, struct ready_neighbor, timer));
}

void ready_link_init(struct ready_link *link)
{
    list_init(&link->neighbors);
}

void ready_follow(struct ready_link *link, struct ready_neighbor *neighbor, const struct ready_facts *facts)
{
    /* Many routers start BFD only once they are two-way, so the wait begins afresh then. */
    bool begins = !neighbor->link || facts->two_way != neighbor->facts.two_way;

    if (!link->service->resolve)
        return;
    if (!neighbor->link) {
        neighbor->link = link;
        list_append(&link->neighbors, &neighbor->entry);
        timer_init(&neighbor->timer, link->clock, on_timer);
    }
    neighbor->facts = *facts;
    if (begins) {
        neighbor->held = true;
        neighbor->late = link->open;
        neighbor->overdue = false;
        neighbor->wait = READY_NOTHING;
        neighbor->since = neighbor->bfd_heard = link->clock->now;
    }
    if (neighbor->held)
        review(neighbor);
}

void ready_forget(struct ready_neighbor *neighbor)
{
    struct ready_link *link = neighbor->link;

    if (!link)
        return;
    timer_stop(&neighbor->timer);
    list_remove(&neighbor->entry);
    if (review_link(link))
        link->changed(link);
}
