/* How a routing protocol uses BFD (RFC 5882). It embeds a client in each neighbour, and attaches that to a
 * service, which the host provides. Sessions are the service's: clients share them, and they outlive these.
 */
#pragma once

#include "proto/base/addr.h"
#include "proto/base/list.h"

enum bfd_verdict {
    BFD_PATH_UNPROVEN, /* the session is not Up, and the neighbour may not run BFD at all */
    BFD_PATH_UP,
    BFD_PATH_HELD_DOWN,
    BFD_PATH_EXEMPT, /* our operator has shut the session down */
};

struct bfd_client {
    /* The protocol's, and fixed while it is attached. Either function may detach the client. */
    int ifindex;
    struct addr peer, local;
    struct addr other; /* the neighbour in the other family, if any: the verdict covers that next hop too */
    void (*failed)(struct bfd_client *client); /* RFC 5882 4.2 and 4.3; it may call `confirm` */
    void (*verdict_changed)(struct bfd_client *client);

    /* The service's */
    enum bfd_verdict verdict;
    struct bfd_peer *session; /* NULL unless attached */
    bool refused;             /* for want of room: it is not attached, and may try again */
    struct list link;
};

/* None of these calls the client's functions. */
struct bfd_service {
    void *context;
    void (*attach)(void *context, struct bfd_client *client);
    void (*detach)(struct bfd_client *client);
    /* The protocol has found by its own means that the neighbour works, which ends an earlier failure. */
    void (*confirm)(struct bfd_client *client);
};

/* Keeps the client attached as `wanted` is, whose protocol's part is filled in, or with NULL detaches it.
 * Returns whether it has attached it anew. */
bool bfd_client_follow(const struct bfd_service *service, struct bfd_client *client,
                       const struct bfd_client *wanted);

/* RFC 5882 4.1: whether an adjacency may begin. */
static inline bool bfd_client_permits(const struct bfd_client *client, bool strict)
{
    if (!client->session)
        return !(client->refused && strict);
    return client->verdict != BFD_PATH_HELD_DOWN && (!strict || client->verdict != BFD_PATH_UNPROVEN);
}
