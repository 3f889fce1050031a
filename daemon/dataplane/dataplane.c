#include "daemon/dataplane/dataplane.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include <bpf/bpf.h>
#include <swerve.skel.h>

#include "daemon/dataplane/attach.h"
#include "daemon/dataplane/comparison.h"
#include "daemon/dataplane/counters.h"
#include "daemon/dataplane/tables.h"
#include "daemon/kernel/features.h"

static const char *load_hint(const struct programs *programs)
{
    if (programs->bad_sizes)
        return "SWERVE_BPF_MAP_SIZES takes such as prefixes=1000,neighbors=16";
    if (programs->error == EPERM)
        return "it takes CAP_BPF, CAP_PERFMON and CAP_NET_ADMIN";
    if (access("/sys/kernel/btf/vmlinux", R_OK) < 0)
        return "it takes a kernel with BTF in /sys/kernel/btf/vmlinux";
    return "start with SWERVE_BPF_LOG=1 for the verifier's account";
}

static void report_fallback(struct dataplane *dataplane, const struct programs *programs)
{
    snprintf(dataplane->fallback_reason, REASON_SIZE, "cannot load the %s program: %s (%s)",
             dataplane->bpf ? "XDP" : "eBPF", strerror(programs->error), load_hint(programs));
    log_to(dataplane->logger, LEVEL_WARNING, "dataplane falls back to %s: %s",
           dataplane_mode_name(dataplane->mode), dataplane->fallback_reason);
}

struct dataplane *dataplane_open(struct programs programs, const struct links *links, struct clock *clock,
                                 const struct logger *logger)
{
    struct netlink *netlink = netlink_open(logger);

    if (!netlink) {
        swerve_bpf__destroy(programs.bpf);
        return NULL;
    }

    struct dataplane *dataplane = NEW(struct dataplane);
    *dataplane = (struct dataplane){.configured_mode = programs.configured_mode,
                                    .mode = programs.mode,
                                    .bpf = programs.bpf,
                                    .ports = TABLE_OF(struct port, ifindex),
                                    .logger = logger,
                                    .links = links,
                                    .netlink = netlink};
    if (programs.error)
        report_fallback(dataplane, &programs);
    if (programs.bpf)
        dataplane->maps = maps_new(programs.bpf, clock, logger);
    dataplane->tables = tables_new(dataplane, clock);
    return dataplane;
}

void dataplane_close(struct dataplane *dataplane)
{
    if (!dataplane)
        return;
    TABLE_EACH (port, &dataplane->ports, struct port)
        dataplane_remove_port(dataplane, port->ifindex);
    table_clear(&dataplane->ports);
    dataplane_take_over(dataplane);
    tables_free(dataplane->tables);
    maps_free(dataplane->maps);
    swerve_bpf__destroy(dataplane->bpf);
    netlink_close(dataplane->netlink);
    free(dataplane);
}

void dataplane_leave(struct dataplane *dataplane)
{
    TABLE_EACH (port, &dataplane->ports, struct port)
        free(port);
    table_clear(&dataplane->ports);
    VEC_FREE(&dataplane->inherited);
}

/* Ports */

struct port_counters dataplane_counters(const struct dataplane *dataplane, int ifindex)
{
    return dataplane->bpf ? counters_read(dataplane->bpf, ifindex) : (struct port_counters){0};
}

static bool takes_programs(const struct link *link)
{
    return link && (link->ethernet || link->bare);
}

static void describe_port(struct dp_port *value, const struct port *port, const struct link *link)
{
    value->mtu = link->mtu;
    value->watched = port->watched;
    value->bare = link->bare;
    value->marks = port->marks;
    value->sender = port->sender;
    value->area = port->area;
    value->xdp = port->mode == DATAPLANE_XDP;
    value->xdp_frags = value->xdp && xdp_sends_frags(link);
    memcpy(value->mac, link->mac, sizeof value->mac);
}

static bool publish_port(struct dataplane *dataplane, const struct port *port, const struct link *link)
{
    const struct bpf_map *map = dataplane->bpf->maps.ports;
    struct dp_port value = {0};

    /* An entry that is there keeps its device. */
    bpf_map_lookup_elem(bpf_map__fd(map), &port->ifindex, &value);
    describe_port(&value, port, link);
    return maps_write(dataplane->maps, map, &port->ifindex, &value);
}

static bool is_published(const struct dataplane *dataplane, const struct port *port)
{
    return bpf_map_lookup_elem(bpf_map__fd(dataplane->bpf->maps.ports), &port->ifindex,
                               &(struct dp_port){0}) == 0;
}

static bool try_xdp(struct dataplane *dataplane, const struct link *link, char reason[REASON_SIZE])
{
    if (dataplane->mode != DATAPLANE_XDP)
        return false;
    if (link->bare)
        snprintf(reason, REASON_SIZE, "XDP needs an Ethernet interface");
    else if (link->has_vlans)
        snprintf(reason, REASON_SIZE, "the interface has VLANs, whose tags a driver may hide from XDP");
    return !link->bare && !link->has_vlans && attach_xdp(dataplane, link->ifindex, reason);
}

static enum dataplane_mode attach_best(struct dataplane *dataplane, const struct port *port,
                                       const struct link *link, char reason[REASON_SIZE])
{
    if (!takes_programs(link))
        snprintf(reason, REASON_SIZE, "the eBPF programs know only Ethernet and bare IP");
    else if (!publish_port(dataplane, port, link))
        snprintf(reason, REASON_SIZE, "the eBPF programs serve %u interfaces at most",
                 bpf_map__max_entries(dataplane->bpf->maps.ports));
    else if (dataplane_is_inherited(dataplane, link->ifindex))
        return dataplane->mode;
    else if (attach_tc(dataplane, link->ifindex, reason))
        return try_xdp(dataplane, link, reason) ? DATAPLANE_XDP : DATAPLANE_TC;
    return DATAPLANE_KERNEL;
}

static void attach_port(struct dataplane *dataplane, struct port *port, const struct link *link)
{
    char reason[REASON_SIZE] = "";
    enum dataplane_mode before = port->mode;

    port->mode = attach_best(dataplane, port, link, reason);
    port->crowded_out = !is_published(dataplane, port);
    if (!port->crowded_out)
        counters_add(dataplane->bpf, port->ifindex);
    /* One program is no use without the others. */
    if (port->mode == DATAPLANE_KERNEL && before != DATAPLANE_KERNEL)
        detach_all(dataplane, port->ifindex);
    if (*reason && strcmp(reason, port->fallback_reason) != 0)
        log_to(dataplane->logger, LEVEL_WARNING, "%s: dataplane falls back to %s: %s", link->name,
               dataplane_mode_name(port->mode), reason);
    else if (!*reason && *port->fallback_reason)
        log_to(dataplane->logger, LEVEL_INFO, "%s: dataplane is %s again", link->name,
               dataplane_mode_name(port->mode));
    memcpy(port->fallback_reason, reason, sizeof reason);
    port->found = attachment_read(dataplane, port->ifindex);
}

/* The first of the programs that the port's mode needs and lacks, or NULL. */
static const char *lost_program(const struct port *port, const struct attachment *found)
{
    if (port->mode == DATAPLANE_KERNEL)
        return NULL;
    if (!found->ingress || !found->egress)
        return found->ingress ? "tc egress" : "tc ingress";
    return port->mode == DATAPLANE_XDP && !found->xdp ? "XDP" : NULL;
}

bool dataplane_mend_port(struct dataplane *dataplane, struct port *port)
{
    const struct link *link = links_find(dataplane->links, port->ifindex);
    struct attachment found = attachment_read(dataplane, port->ifindex);
    const char *lost = lost_program(port, &found);
    enum dataplane_mode before = port->mode;

    if (!takes_programs(link) || dataplane_is_inherited(dataplane, port->ifindex) ||
        (!lost && port->mode == dataplane->mode))
        return false;
    if (lost)
        log_to(dataplane->logger, LEVEL_WARNING, "%s: our %s program has been removed", link->name, lost);
    attach_port(dataplane, port, link);
    publish_port(dataplane, port, link);
    return lost && (port->mode == before || port->mode == dataplane->mode);
}

bool dataplane_compare_attachment(struct dataplane *dataplane, const struct port *port,
                                  struct findings *findings)
{
    if (!dataplane->bpf)
        return true;

    struct attachment found = attachment_read(dataplane, port->ifindex);
    const char *name = links_name(dataplane->links, port->ifindex), *lost = lost_program(port, &found);
    bool freed = (port->mode == DATAPLANE_KERNEL && port->found.tc_blocked && !found.tc_blocked) ||
                 (port->crowded_out && is_published(dataplane, port)) ||
                 (port->mode == DATAPLANE_TC && port->found.xdp_id && !found.xdp_id);

    findings->compared[DRIFT_ATTACHMENTS]++;
    if (lost)
        findings_add(findings, DRIFT_ATTACHMENTS, name, "lacks our %s program", lost);
    else if (freed)
        findings_add(findings, DRIFT_ATTACHMENTS, name, "has fallen back to %s, but nothing is in the way",
                     dataplane_mode_name(port->mode));
    return !lost && !freed;
}

void dataplane_compare_ports(struct dataplane *dataplane, struct comparison *comparison)
{
    TABLE_EACH (port, &dataplane->ports, struct port) {
        const struct link *link = links_find(dataplane->links, port->ifindex);
        struct dp_port value = {0};

        if (!takes_programs(link))
            continue;
        bpf_map_lookup_elem(bpf_map__fd(dataplane->bpf->maps.ports), &port->ifindex, &value);
        describe_port(&value, port, link);
        comparison_expect(comparison, dataplane->bpf->maps.ports, &port->ifindex,
                          port->mode == DATAPLANE_KERNEL ? NULL : &value);
    }
}

void dataplane_set_port(struct dataplane *dataplane, const struct link *link)
{
    struct port *port = table_find(&dataplane->ports, &link->ifindex);

    bool watched = port && port->watched;

    if (port && port->mode == DATAPLANE_XDP && link->has_vlans) {
        dataplane_remove_port(dataplane, link->ifindex);
        port = NULL;
    }

    /* What failed may work with another MTU, or with the far end in place. */
    bool attach =
        !port || (port->mode != dataplane->mode && (port->mtu != link->mtu || (link->up && !port->up)));

    if (!port) {
        port = NEW(struct port);
        port->ifindex = link->ifindex;
        port->watched = watched;
        table_insert(&dataplane->ports, port);
    }
    port->up = link->up;
    port->mtu = link->mtu;
    if (!dataplane->bpf)
        return;
    if (attach)
        attach_port(dataplane, port, link);
    if (takes_programs(link))
        publish_port(dataplane, port, link);
}

void dataplane_watch_port(struct dataplane *dataplane, int ifindex)
{
    struct port *port = table_find(&dataplane->ports, &ifindex);
    const struct link *link = links_find(dataplane->links, ifindex);

    if (port && !port->watched && takes_programs(link)) {
        port->watched = true;
        publish_port(dataplane, port, link);
    }
}

void dataplane_set_area(struct dataplane *dataplane, int ifindex, uint8_t area)
{
    struct port *port = table_find(&dataplane->ports, &ifindex);

    if (port && port->area != area) {
        port->area = area;
        publish_port(dataplane, port, links_find(dataplane->links, ifindex));
    }
}

void dataplane_accept_marks(struct dataplane *dataplane, int ifindex, bool accept, uint8_t sender)
{
    struct port *port = table_find(&dataplane->ports, &ifindex);

    if (port->marks != accept || port->sender != sender) {
        port->marks = accept;
        port->sender = sender;
        publish_port(dataplane, port, links_find(dataplane->links, ifindex));
    }
}

void dataplane_remove_port(struct dataplane *dataplane, int ifindex)
{
    struct port *port = table_find(&dataplane->ports, &ifindex);

    if (!port)
        return;
    if (dataplane->bpf) {
        maps_write(dataplane->maps, dataplane->bpf->maps.ports, &ifindex, NULL);
        counters_remove(dataplane->bpf, ifindex);
    }
    if (port->mode != DATAPLANE_KERNEL && links_find(dataplane->links, ifindex))
        detach_all(dataplane, ifindex);
    table_remove(&dataplane->ports, port);
    free(port);
}

/* An earlier daemon's programs */

size_t dataplane_inherit(struct dataplane *dataplane)
{
    VEC_EACH (link, &dataplane->links->all)
        if (has_programs(dataplane, link->ifindex))
            VEC_PUSH(&dataplane->inherited, link->ifindex);
    return dataplane->inherited.count;
}

bool dataplane_is_inherited(const struct dataplane *dataplane, int ifindex)
{
    VEC_EACH (inherited, &dataplane->inherited)
        if (*inherited == ifindex)
            return true;
    return false;
}

void dataplane_take_over(struct dataplane *dataplane)
{
    if (dataplane->bpf)
        replace_inherited_tc(dataplane);
    while (dataplane->inherited.count) {
        int ifindex = dataplane->inherited.items[--dataplane->inherited.count];
        struct port *port = table_find(&dataplane->ports, &ifindex);
        const struct link *link = links_find(dataplane->links, ifindex);

        if (!link)
            continue;
        if (port && dataplane->bpf)
            attach_port(dataplane, port, link);
        if (!port || port->mode == DATAPLANE_KERNEL) {
            detach_all(dataplane, ifindex);
        } else if (port->mode != DATAPLANE_XDP) {
            detach_xdp(dataplane, ifindex);
            publish_port(dataplane, port, link);
        }
    }
    VEC_FREE(&dataplane->inherited);
}
