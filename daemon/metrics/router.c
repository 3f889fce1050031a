/* The metrics that do not depend on the IGP: the process, coverage, switchovers, the dataplane and routes. */
#include "daemon/dataplane/dataplane.h"
#include "daemon/failover.h"
#include "daemon/fib/fib.h"
#include "daemon/metrics/collect.h"
#include "proto/rib/coverage.h"

static void collect_process(struct exposition *out, const struct daemon *daemon)
{
    begin_gauge(out, "swerve_build_info", "The daemon's version.");
    add_sample(out, LABELS("version", SWERVE_VERSION), 1);
    begin_gauge(out, "swerve_uptime_seconds", "Time since the daemon started.");
    add_seconds(out, NULL, daemon->clock.now - daemon->started);
    begin_histogram(out, "swerve_loop_turn_duration_seconds", "Turns of the event loop, by the wall clock.");
    add_histogram(out, NULL, &daemon->durations.turn);
    begin_gauge(out, "swerve_loop_longest_turn_seconds", "The longest turn so far, by the wall clock.");
    add_seconds(out, NULL, daemon->turns.longest);
    begin_gauge(out, "swerve_loop_longest_turn_cpu_seconds", "The most CPU time that a turn has taken.");
    add_seconds(out, NULL, daemon->turns.longest_cpu);
    begin_counter(out, "swerve_loop_slow_turns_total", "Turns that took more than 50 ms of CPU.");
    add_sample(out, NULL, daemon->turns.slow);
}

static void collect_coverage(struct exposition *out, const struct rib *rib,
                             const struct rib_coverage *coverage)
{
    begin_gauge(out, "swerve_fast_reroute_info", "The kind of fast reroute that is configured.");
    add_sample(out, LABELS("mode", repair_mode_name(rib->mode)), 1);
    begin_gauge(out, "swerve_destinations", "Destinations that are reached through a neighbor.");
    add_sample(out, NULL, coverage->destinations.total);
    begin_gauge(out, "swerve_protected_destinations", "Destinations with a backup for every primary path.");
    add_sample(out, NULL, coverage->destinations.protected);
    begin_gauge(out, "swerve_prefixes", "Prefixes that are reached through a neighbor.");
    add_sample(out, NULL, coverage->prefixes.total);
    begin_gauge(out, "swerve_protected_prefixes", "Prefixes with a backup for every primary path.");
    add_sample(out, NULL, coverage->prefixes.protected);
    begin_gauge(out, "swerve_paths", "Primary paths, by their backup and what it avoids.");
    add_sample(out, LABELS("repair", "none", "protects", "none"), coverage->paths[REPAIR_NONE][false]);
    for (enum repair_kind kind = REPAIR_NONE + 1; kind <= REPAIR_BY_RMRC; kind++) {
        add_sample(out, LABELS("repair", repair_kind_name(kind), "protects", "link"),
                   coverage->paths[kind][false]);
        add_sample(out, LABELS("repair", repair_kind_name(kind), "protects", "node"),
                   coverage->paths[kind][true]);
    }
}

static void collect_switchovers(struct exposition *out, const struct daemon *daemon)
{
    begin_counter(out, "swerve_switchovers_total", "Failures of a link or a neighbor that was in use.");
    for (enum switchover_cause cause = 0; cause < CAUSE_COUNT; cause++)
        add_sample(out, LABELS("cause", switchover_cause_name(cause)),
                   failover_total(daemon->failover, cause));
    begin_histogram(out, "swerve_convergence_duration_seconds",
                    "From a switchover until no route leads to the failure.");
    add_histogram(out, NULL, &daemon->durations.convergence);
}

static void collect_ports(struct exposition *out, const struct daemon *daemon)
{
    static const struct {
        const char *name, *help;
        size_t offset;
    } families[] = {
        {"swerve_forwarded_packets_total", "Packets that entered here, and that XDP sent on.",
         offsetof(struct port_counters, forwarded)},
        {"swerve_repaired_packets_total", "Packets that would have left here, and took a backup.",
         offsetof(struct port_counters, repaired)},
        {"swerve_passed_packets_total", "Packets that the programs left to the kernel.",
         offsetof(struct port_counters, passed)},
        {"swerve_dropped_packets_total", "Packets that no repair could carry.",
         offsetof(struct port_counters, dropped)},
        {"swerve_marked_packets_total", "Packets that entered here with a mark.",
         offsetof(struct port_counters, marked)},
    };
    struct row {
        const char *name;
        struct port_counters counters;
    };
    VEC(struct row) rows = {0};

    begin_gauge(out, "swerve_interface_dataplane_info", "Where the switchover runs for an interface.");
    VEC_EACH (link, &daemon->links->all) {
        const struct port *port = table_find(&daemon->dataplane->ports, &link->ifindex);

        if (!port)
            continue;
        add_sample(out, LABELS("interface", link->name, "mode", dataplane_mode_name(port->mode)), 1);
        VEC_PUSH(&rows, (struct row){link->name, dataplane_counters(daemon->dataplane, link->ifindex)});
    }
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        begin_counter(out, families[i].name, families[i].help);
        VEC_EACH (row, &rows)
            add_sample(out, LABELS("interface", row->name),
                       *(const __u64 *)((const char *)&row->counters + families[i].offset));
    }
    VEC_FREE(&rows);
}

static void collect_dataplane(struct exposition *out, const struct daemon *daemon)
{
    const struct dataplane *dataplane = daemon->dataplane;

    begin_gauge(out, "swerve_dataplane_info", "Where the switchover runs, and where it is meant to.");
    add_sample(out,
               LABELS("mode", dataplane_mode_name(dataplane->mode), "configured_mode",
                      dataplane_mode_name(dataplane->configured_mode)),
               1);
    begin_gauge(out, "swerve_dataplane_fallback", "1 if the configured dataplane could not be loaded.");
    add_sample(out, NULL, dataplane->mode != dataplane->configured_mode);
    begin_gauge(out, "swerve_dataplane_map_missing_entries", "Entries that wait for room in an eBPF map.");
    struct map_status map;
    for (size_t i = 0; maps_status(dataplane->maps, i, &map); i++)
        add_sample(out, LABELS("map", map.name), map.missing);
    begin_counter(out, "swerve_healed_total",
                  "What the kernel lost or another program changed, and was put right.");
    for (enum drift kind = 0; kind < DRIFT_KINDS; kind++)
        add_sample(out, LABELS("part", drift_name(kind)), daemon->healed[kind]);
    collect_ports(out, daemon);
}

static void collect_routes(struct exposition *out, const struct daemon *daemon)
{
    struct fib_status status = fib_status(daemon->fib);
    struct fib_count ospf = fib_count_routes(daemon->fib, RTPROT_OSPF, FAMILY_NONE);
    struct fib_count isis = fib_count_routes(daemon->fib, RTPROT_ISIS, FAMILY_NONE);

    begin_gauge(out, "swerve_routes", "Routes that lead through a neighbor.");
    add_sample(out, LABELS("protocol", "ospf"), ospf.known);
    add_sample(out, LABELS("protocol", "isis"), isis.known);
    begin_gauge(out, "swerve_installed_routes", "Our routes in the kernel.");
    add_sample(out, LABELS("protocol", "ospf"), ospf.installed);
    add_sample(out, LABELS("protocol", "isis"), isis.installed);
    begin_gauge(out, "swerve_nexthop_groups", "Our nexthop groups in the kernel.");
    add_sample(out, NULL, status.groups);
    begin_gauge(out, "swerve_install_pending_changes", "Changes that are not written to the kernel yet.");
    add_sample(out, NULL, status.pending);
    begin_counter(out, "swerve_install_errors_total", "Writes that the kernel refused.");
    add_sample(out, NULL, status.errors);
    begin_histogram(out, "swerve_install_duration_seconds",
                    "From a change of routes or next hops until none is left to write.");
    add_histogram(out, NULL, &daemon->durations.install);
}

void collect_router(struct exposition *out, const struct daemon *daemon)
{
    struct rib_coverage coverage = rib_count_coverage(daemon->rib);

    collect_process(out, daemon);
    collect_coverage(out, daemon->rib, &coverage);
    collect_switchovers(out, daemon);
    collect_dataplane(out, daemon);
    collect_routes(out, daemon);
}
