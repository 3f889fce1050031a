/* The eBPF programs: attaching them to ports, and falling back where that fails. The
 * dataplane owns its ports, programs and maps. daemon/dataplane/tables.h fills the maps that repairs are read
 * from. */
#pragma once

#include "bpf/shared.h"
#include "daemon/dataplane/loader.h"
#include "daemon/dataplane/maps.h"
#include "daemon/kernel/links.h"
#include "daemon/kernel/netlink.h"
#include "daemon/verify/findings.h"
#include "proto/base/table.h"
#include "proto/base/timer.h"

#define REASON_SIZE 256

struct comparison;

/* What the kernel has on an interface. */
struct attachment {
    bool ingress, egress, xdp; /* this daemon's programs */
    bool tc_blocked;           /* another program's qdisc or filter is in the way */
    uint32_t xdp_id;           /* anybody's, or 0; read only in XDP mode */
};

/* An interface on which an IGP is enabled. */
struct port {
    int ifindex;
    enum dataplane_mode mode;
    char fallback_reason[REASON_SIZE]; /* empty unless `mode` is less than the dataplane's */
    bool up, watched, marks;
    uint8_t sender, area;
    unsigned mtu;
    struct attachment found; /* after the last attempt to attach */
    bool crowded_out;        /* at that attempt, it was not in the map */
    bool suspect;            /* for the guard */
};

struct dataplane {
    enum dataplane_mode configured_mode, mode;
    char fallback_reason[REASON_SIZE]; /* empty unless the two differ */
    struct table ports;                /* struct port, by ifindex */

    const struct logger *logger;
    const struct links *links;
    struct netlink *netlink;
    struct swerve_bpf *bpf; /* NULL in kernel mode */
    struct maps *maps;      /* likewise */
    struct tables *tables;
    VEC(int) inherited; /* the interfaces on which an earlier daemon's programs still run */
};

/* Takes over `programs`. NULL after logging why. */
struct dataplane *dataplane_open(struct programs programs, const struct links *links, struct clock *clock,
                                 const struct logger *logger);
/* Detaches everything. */
void dataplane_close(struct dataplane *dataplane);
/* Before that: the programs and their maps are to stay, for the next daemon. */
void dataplane_leave(struct dataplane *dataplane);

/* Before the first port: finds an earlier daemon's programs, which then stay while our maps fill. Returns on
 * how many interfaces. */
size_t dataplane_inherit(struct dataplane *dataplane);
bool dataplane_is_inherited(const struct dataplane *dataplane, int ifindex);
/* Replaces each of those in one step, or removes it where we have none. */
void dataplane_take_over(struct dataplane *dataplane);

/* Adds a port, or follows a change of its link. */
void dataplane_set_port(struct dataplane *dataplane, const struct link *link);
/* From now on the programs look at the BFD sessions of this port. */
void dataplane_watch_port(struct dataplane *dataplane, int ifindex);
void dataplane_accept_marks(struct dataplane *dataplane, int ifindex, bool accept, uint8_t sender);
/* Which graph the marks belong to that arrive on the link. */
void dataplane_set_area(struct dataplane *dataplane, int ifindex, uint8_t area);
void dataplane_remove_port(struct dataplane *dataplane, int ifindex);
/* Attaches again what has been removed, or what could not be attached. Returns whether anything was lost. */
bool dataplane_mend_port(struct dataplane *dataplane, struct port *port);
/* False if the port needs mending. */
bool dataplane_compare_attachment(struct dataplane *dataplane, const struct port *port,
                                  struct findings *findings);
void dataplane_compare_ports(struct dataplane *dataplane, struct comparison *comparison);
/* Summed over all processors; zeroes in kernel mode. */
struct port_counters dataplane_counters(const struct dataplane *dataplane, int ifindex);
