/* Keeps traffic off a link that has just come up, until the neighbour's addresses are resolved and its BFD
 * session is up. An IGP embeds a `ready_link` in each interface and a `ready_neighbor` in each neighbour, and
 * leaves what is held back out of its advertisements and its next hops. The two-way check then keeps every
 * other router off the link too. Nothing here allocates. */
#pragma once

#include "proto/base/log.h"
#include "proto/base/timer.h"
#include "proto/bfd/client.h"

/* For how long we wait for what may never come. A session that is down sends once a second. */
#define READY_PATIENCE SECONDS(3)

/* With all zeroes nothing is held back. None of these may call into the IGP. */
struct ready_service {
    void *context;
    /* Whether a packet to this next hop would leave at once. If not, it starts resolving it. */
    bool (*resolve)(void *context, int ifindex, const struct addr *address);
    /* Whether the peer is heard to run the session, and has not disabled it. */
    bool (*bfd_is_heard)(const struct bfd_client *client);
    /* Whether the links carry traffic already, as after a graceful restart. */
    bool (*is_resuming)(void *context);
};

enum ready_wait {
    READY_NOTHING,
    READY_ADDRESS,
    READY_RESOLUTION,
    READY_BFD,
};

struct ready_neighbor;

struct ready_link {
    /* The IGP's */
    const struct ready_service *service;
    struct clock *clock;
    const struct logger *logger;
    const char *protocol, *name;
    void (*changed)(struct ready_link *link); /* more or less is held back than before */
    /* If not NULL, hears when a neighbour no longer waits for resolution. */
    void (*resolved)(struct ready_neighbor *neighbor);

    struct list neighbors;
    bool open;
};

/* What the IGP knows of a neighbour. */
struct ready_facts {
    int ifindex;
    struct addr addresses[2]; /* its next hops; either may have no family */
    bool lacks_address;       /* both ends route a family in which one has no address yet */
    bool two_way;
    const struct bfd_client *bfd;
};

/* All zeroes to begin with. */
struct ready_neighbor {
    struct list entry;
    struct ready_link *link;
    struct ready_facts facts;
    bool held;    /* false from its release until it ceases to be two-way */
    bool late;    /* the link was open when it became two-way */
    bool overdue; /* it has been held for READY_PATIENCE */
    enum ready_wait wait;
    usec since, bfd_heard;
    struct timer timer;
};

/* For a link whose IGP's part is filled in. */
void ready_link_init(struct ready_link *link);
/* To be called from the first Hello on, whenever the facts or BFD's verdict may have changed. */
void ready_follow(struct ready_link *link, struct ready_neighbor *neighbor, const struct ready_facts *facts);
void ready_forget(struct ready_neighbor *neighbor);

/* Whether we leave out our own attachment to the link. It opens once a neighbour is ready and the others are
 * ready or overdue, and stays open for as long as any is ready. */
static inline bool ready_link_is_held(const struct ready_link *link)
{
    return link->service->resolve && !link->open;
}

/* Whether it is held for a reason of ours, and not just because the IGP has yet to hear back from it. */
static inline bool ready_is_waiting(const struct ready_neighbor *neighbor)
{
    return neighbor->held && (neighbor->facts.two_way || neighbor->wait == READY_RESOLUTION);
}

/* Whether a LAN's pseudonode leaves the neighbour out. Those that were there before us may well be exchanging
 * traffic with each other, and stay in. */
static inline bool ready_is_unlisted(const struct ready_neighbor *neighbor)
{
    return neighbor->held && neighbor->late;
}

/* What keeps a neighbour from carrying traffic: a word, and a phrase that follows "waiting for". */
const char *ready_wait_name(enum ready_wait wait);
const char *ready_wait_text(enum ready_wait wait);
