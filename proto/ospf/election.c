/* Electing the Designated Router, RFC 2328 9.4. */
#include "proto/ospf/instance.h"

struct candidate {
    struct ospf_elected router;
    uint8_t priority;
    bool claims_designated, claims_backup;
};

/* The best so far; all zeroes loses to every eligible router. */
struct ballot {
    struct candidate designated, backup;
};

static bool outranks(const struct candidate *a, const struct candidate *b)
{
    return a->priority != b->priority ? a->priority > b->priority : a->router.router_id > b->router.router_id;
}

static void consider(struct ballot *ballot, struct ospf_elected router, uint8_t priority, uint32_t designated,
                     uint32_t backup)
{
    struct candidate candidate = {router, priority, designated == router.address, backup == router.address};

    if (!priority)
        return;
    if (candidate.claims_designated) {
        /* (3) */
        if (outranks(&candidate, &ballot->designated))
            ballot->designated = candidate;
    } else if (candidate.claims_backup != ballot->backup.claims_backup
                   ? candidate.claims_backup
                   : outranks(&candidate, &ballot->backup)) {
        /* (2) */
        ballot->backup = candidate;
    }
}

static void vote(struct ospf_interface *interface)
{
    struct ballot ballot = {0};

    consider(&ballot, (struct ospf_elected){interface->ospf->router_id, interface->address},
             interface->settings.priority, interface->designated.address, interface->backup.address);
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (ospf_neighbor_counts_as_two_way(neighbor))
            consider(&ballot, (struct ospf_elected){neighbor->router_id, neighbor->address},
                     neighbor->priority, neighbor->designated, neighbor->backup);
    interface->backup = ballot.backup.router;
    interface->designated = ballot.designated.priority ? ballot.designated.router : ballot.backup.router;
}

/* (5) */
static enum ospf_interface_state own_role(const struct ospf_interface *interface)
{
    if (interface->designated.address == interface->address)
        return OSPF_INTERFACE_DR;
    return interface->backup.address == interface->address ? OSPF_INTERFACE_BACKUP : OSPF_INTERFACE_DR_OTHER;
}

enum ospf_interface_state ospf_elect(struct ospf_interface *interface)
{
    /* (1) */
    enum ospf_interface_state role = own_role(interface);

    vote(interface);
    /* (4) */
    if (own_role(interface) != role)
        vote(interface);
    return own_role(interface);
}
