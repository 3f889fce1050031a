#include "daemon/daemon.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <malloc.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "daemon/bfd/bfd.h"
#include "daemon/carrier.h"
#include "daemon/control/control.h"
#include "daemon/dataplane/tables.h"
#include "daemon/drain.h"
#include "daemon/failover.h"
#include "daemon/fib/stable.h"
#include "daemon/isis/driver.h"
#include "daemon/kernel/advice.h"
#include "daemon/kernel/nexthops.h"
#include "daemon/kernel/routes.h"
#include "daemon/marking.h"
#include "daemon/metrics/server.h"
#include "daemon/ospf/driver.h"
#include "daemon/preference.h"
#include "daemon/redistribute.h"
#include "daemon/reload.h"
#include "daemon/restart/adoption.h"
#include "daemon/restart/restart.h"
#include "daemon/save.h"
#include "daemon/system/system.h"
#include "daemon/verify/guard.h"
#include "daemon/verify/verifier.h"
#include "proto/ospf/ospf.h"

static usec read_clock(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return SECONDS(now.tv_sec) + now.tv_nsec / 1000;
}

usec monotonic_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

usec thread_cpu_now(void)
{
    return read_clock(CLOCK_THREAD_CPUTIME_ID);
}

/* Waiting takes no CPU, so one reading of that clock, which is a system call, ends a turn and starts the
 * next. */
static void measure_turn(struct turns *turns, struct histogram *durations)
{
    usec cpu = thread_cpu_now(), used = cpu - turns->cpu_before;
    usec lasted = monotonic_now() - turns->began;

    turns->cpu_before = cpu;
    turns->longest = MAX(turns->longest, lasted);
    turns->longest_cpu = MAX(turns->longest_cpu, used);
    turns->slow += used > SLOW_TURN;
    histogram_add(durations, lasted);
}

/* One turn of the loop: set the clock, read what has come, serve some of it, fire the timers, write to the
 * kernel. Reading comes first, so that no neighbour times out while its Hello waits in a socket. */

static void on_wake(struct ev_loop *loop, ev_check *watcher, int events)
{
    struct daemon *daemon = CONTAINER_OF(watcher, struct daemon, wake);

    (void)loop, (void)events;
    daemon->turns.began = daemon->clock.now = monotonic_now();
}

static void on_rest(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    struct daemon *daemon = CONTAINER_OF(watcher, struct daemon, rest);
    bool backlog = ospf_driver_serve(daemon->ospf_driver);

    (void)events;
    backlog |= isis_driver_serve(daemon->isis_driver);
    clock_run(&daemon->clock, daemon->clock.now);
    if (daemon->rib->stale) {
        marking_update(daemon->marking);
        advice_follow_graphs(daemon->advice);
    }
    if (daemon->rib->stale || !list_empty(&daemon->rib->unresolved) || rib_queued_changes(daemon->rib) ||
        fib_is_waiting(daemon->fib))
        system_routes_changed(daemon->system);

    bool busy =
        adoption_is_pending(daemon->adoption) ? adoption_work(daemon->adoption) : fib_work(daemon->fib);
    usec deadline = (busy && !fib_is_waiting(daemon->fib)) || backlog ? 0 : clock_deadline(&daemon->clock);

    if (!busy)
        failover_fib_idle(daemon->failover);
    measure_turn(&daemon->turns, &daemon->durations.turn);

    ev_timer_stop(loop, &daemon->deadline);
    if (deadline == NEVER)
        return;
    ev_now_update(loop);
    ev_timer_set(&daemon->deadline, (double)MAX(deadline - monotonic_now(), 0) / SECONDS(1), 0);
    ev_timer_start(loop, &daemon->deadline);
}

/* It is there to end the wait. */
static void on_deadline(struct ev_loop *loop, ev_timer *watcher, int events)
{
    (void)loop, (void)watcher, (void)events;
}

static void start_turning(struct daemon *daemon)
{
    daemon->turns = (struct turns){.began = monotonic_now(), .cpu_before = thread_cpu_now()};
    ev_check_init(&daemon->wake, on_wake);
    ev_set_priority(&daemon->wake, EV_MAXPRI);
    ev_check_start(daemon->loop, &daemon->wake);
    ev_prepare_init(&daemon->rest, on_rest);
    ev_prepare_start(daemon->loop, &daemon->rest);
    ev_init(&daemon->deadline, on_deadline);
}

/* The kernel's news */

static bool wants_port(const struct daemon *daemon, const struct link *link)
{
    return link && !link->loopback &&
           (ospf_covers_link(daemon->config, link) || isis_covers_link(daemon->config, link));
}

static void update_ports(struct daemon *daemon)
{
    TABLE_EACH (port, &daemon->dataplane->ports, struct port)
        if (!wants_port(daemon, links_find(daemon->links, port->ifindex)))
            dataplane_remove_port(daemon->dataplane, port->ifindex);
    VEC_EACH (link, &daemon->links->all)
        if (wants_port(daemon, link))
            dataplane_set_port(daemon->dataplane, link);
    marking_update(daemon->marking);
    advice_update(daemon->advice);
}

/* Returns whether either has a new engine. */
static bool update_igps(struct daemon *daemon)
{
    bool fresh = ospf_driver_update(daemon->ospf_driver);

    fresh |= isis_driver_update(daemon->isis_driver);
    preference_apply(daemon);
    return fresh;
}

static void on_links_changed(void *context)
{
    struct daemon *daemon = context;

    system_links_changed(daemon->system);
    carrier_update(daemon->carrier);
    failover_links_changed(daemon->failover);
    update_ports(daemon);
    bfd_update(daemon->bfd);
    if (update_igps(daemon))
        redistribute_all(daemon->redistribution);
    else
        redistribute_connected(daemon->redistribution);
    fib_audit(daemon->fib);
    kernel_routes_refresh(daemon->kernel_routes);
}

static void on_marking_changed(struct daemon *daemon)
{
    update_igps(daemon);
}

static void on_neighbor_changed(void *context, int ifindex, const struct addr *address)
{
    struct daemon *daemon = context;

    tables_neighbor_changed(daemon->dataplane->tables, ifindex, address);
    carrier_neighbor_changed(daemon->carrier, ifindex);
}

static void on_kernel_prefix_changed(void *context, const struct prefix *prefix)
{
    struct daemon *daemon = context;

    fib_foreign_route_changed(daemon->fib, prefix);
    system_routes_changed(daemon->system);
    redistribute_prefix(daemon->redistribution, prefix);
}

static bool is_own_route(void *context, const struct kernel_route *route)
{
    const struct daemon *daemon = context;

    /* An earlier daemon may have had another protocol or metric. */
    return fib_owns_route(daemon->fib, route) ||
           (adoption_is_pending(daemon->adoption) && nexthop_id_serves_our_routes(route->nexthop_id));
}

static void on_own_route_changed(void *context, const struct prefix *prefix, const struct kernel_route *route,
                                 bool present)
{
    fib_own_route_changed(((struct daemon *)context)->fib, prefix, route, present);
}

static void on_own_nexthops_touched(void *context)
{
    struct daemon *daemon = context;

    fib_audit(daemon->fib);
    /* A group that was deleted and made again looks the same, but has lost its routes. */
    verifier_audit_soon(daemon->verifier);
}

static void on_route_messages_lost(void *context)
{
    struct daemon *daemon = context;

    fib_routes_in_doubt(daemon->fib);
    verifier_audit_soon(daemon->verifier);
}

/* Starting and stopping */

static void apply_config(struct daemon *daemon)
{
    system_configure(daemon->system);
    carrier_update(daemon->carrier);
    drain_update(daemon->drain);
    rib_set_mode(daemon->rib, daemon->config->fast_reroute);
    update_ports(daemon);
    bfd_update(daemon->bfd);
    update_igps(daemon);
    redistribute_all(daemon->redistribution);
    fib_configure_stable(daemon->fib);
    metrics_update(daemon->metrics);
}

static bool has_privileges(const struct daemon *daemon)
{
    int fd = socket(AF_INET, SOCK_RAW | SOCK_CLOEXEC, OSPF_IP_PROTOCOL), mark = 0;
    bool permitted = fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &mark, sizeof mark) == 0;

    if (!permitted)
        log_to(&daemon->logger, LEVEL_ERROR, "%s: run swerved as root, or with CAP_NET_RAW and CAP_NET_ADMIN",
               strerror(errno));
    if (fd >= 0)
        close(fd);
    return permitted;
}

/* A second daemon would take the first one's routes for leftovers. The lock is the only seat in a fanout
 * group of packet sockets: it belongs to the network namespace, goes with its process, and cannot be taken
 * without CAP_NET_RAW. */
static bool lock_namespace(struct daemon *daemon)
{
    enum {
        GROUP = 0x5357,
        PROTOCOL_OF_NO_FRAME = ETH_P_802_3_MIN - 1
    };
    static const struct fanout_args seat = {.id = GROUP, .max_num_members = 1};

    daemon->namespace_lock = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, htons(PROTOCOL_OF_NO_FRAME));
    if (daemon->namespace_lock >= 0 &&
        setsockopt(daemon->namespace_lock, SOL_PACKET, PACKET_FANOUT, &seat, sizeof seat) == 0)
        return true;
    if (errno == ENOSPC)
        log_to(&daemon->logger, LEVEL_ERROR, "another swerved runs in this network namespace");
    else
        log_to(&daemon->logger, LEVEL_ERROR, "cannot lock the network namespace: %s", strerror(errno));
    return false;
}

static bool open_kernel(struct daemon *daemon)
{
    daemon->links = links_open(daemon->loop, &daemon->logger,
                               (struct links_events){daemon, on_links_changed, on_neighbor_changed});
    if (daemon->links)
        daemon->fib = fib_open(daemon, restart_earlier_protocol(daemon->restart));
    if (daemon->fib)
        daemon->kernel_routes =
            kernel_routes_open(daemon->loop, &daemon->clock, &daemon->logger, fib_netlink_ports(daemon->fib),
                               fib_metric(daemon->fib),
                               (struct kernel_routes_events){daemon, on_kernel_prefix_changed, is_own_route,
                                                             on_own_route_changed, on_own_nexthops_touched,
                                                             on_route_messages_lost});
    if (daemon->kernel_routes && system_open_routes(daemon->system))
        daemon->dataplane = dataplane_open(programs_load(daemon->config->dataplane), daemon->links,
                                           &daemon->clock, &daemon->logger);
    if (daemon->dataplane)
        daemon->guard = guard_open(daemon, on_links_changed);
    if (daemon->guard)
        daemon->advice = advice_open(daemon);
    return daemon->advice != NULL;
}

static struct rib *open_rib(struct daemon *daemon)
{
    static const struct {
        uint8_t protocol;
        const char *name;
    } kinds[] = {
        [SCOPE_OSPF] = {RTPROT_OSPF, "ospf"},
        [SCOPE_ISIS_1] = {RTPROT_ISIS, "isis level-1"},
        [SCOPE_ISIS_2] = {RTPROT_ISIS, "isis level-2"},
    };
    struct rib *rib = rib_new(&daemon->clock);

    rib->owner = daemon;
    RIB_EACH_SCOPE (scope, rib) {
        enum scope kind = rib_is_area(scope) ? SCOPE_OSPF : rib_scope_index(scope);

        scope->protocol = kinds[kind].protocol;
        scope->name = kinds[kind].name;
    }
    return rib;
}

static void follow_dataplane_mode(struct daemon *daemon);

static void on_adopted(struct daemon *daemon)
{
    fib_configure_stable(daemon->fib);
    marking_update(daemon->marking);
    follow_dataplane_mode(daemon);
}

bool daemon_start(struct daemon *daemon, struct config *config, const char *socket_path)
{
    daemon->config = config;
    daemon->namespace_lock = -1;
    daemon->started = daemon->clock.now = monotonic_now();
    daemon->rib = open_rib(daemon);
    daemon->loaded_mode = config->dataplane;
    daemon->reload = reload_new(daemon);
    daemon->verifier = verifier_new(daemon);
    daemon->failover = failover_new(daemon);
    daemon->carrier = carrier_new(daemon, on_links_changed);
    if (!has_privileges(daemon) || !lock_namespace(daemon))
        return false;
    daemon->control = control_open(daemon, socket_path);
    if (!daemon->control)
        return false;
    daemon->restart = restart_new(daemon, socket_path);
    daemon->system = system_open(daemon);
    if (!daemon->system || !open_kernel(daemon))
        return false;
    daemon->adoption = adoption_new(daemon, daemon->restart->planned, daemon->restart->grace_end, on_adopted);
    daemon->marking = marking_new(daemon, on_marking_changed);
    marking_load(daemon->marking, &daemon->restart->earlier);
    daemon->bfd = bfd_new(daemon);
    daemon->drain = drain_new(daemon);
    daemon->ospf_driver = ospf_driver_new(daemon);
    daemon->isis_driver = isis_driver_new(daemon);
    daemon->redistribution = redistribution_new(daemon);
    daemon->metrics = metrics_new(daemon);
    links_replay_neighbors(daemon->links);
    apply_config(daemon);
    start_turning(daemon);
    daemon->running = true;
    log_to(&daemon->logger, LEVEL_INFO, "swerved " SWERVE_VERSION " started, with dataplane %s",
           dataplane_mode_name(daemon->dataplane->mode));
    return true;
}

static void change_dataplane(struct daemon *daemon, struct programs programs)
{
    struct dataplane *dataplane = dataplane_open(programs, daemon->links, &daemon->clock, &daemon->logger);

    if (!dataplane)
        return;
    dataplane_close(daemon->dataplane);
    daemon->dataplane = dataplane;
    verifier_dataplane_changed(daemon->verifier);
    update_ports(daemon);
    links_replay_neighbors(daemon->links);
    fib_fill_dataplane(daemon->fib);
    failover_fill_dataplane(daemon->failover);
}

static loader_done_fn on_programs_loaded;

static void follow_dataplane_mode(struct daemon *daemon)
{
    if (daemon->loader || adoption_is_pending(daemon->adoption) ||
        daemon->loaded_mode == daemon->config->dataplane)
        return;
    daemon->loaded_mode = daemon->config->dataplane;
    daemon->loader = loader_start(daemon->loop, daemon->loaded_mode, on_programs_loaded, daemon);
}

static void on_programs_loaded(void *context, struct programs programs)
{
    struct daemon *daemon = context;

    daemon->loader = NULL;
    change_dataplane(daemon, programs);
    malloc_trim(0); /* What libbpf needed while loading. */
    apply_config(daemon);
    follow_dataplane_mode(daemon);
}

void daemon_configure(struct daemon *daemon, struct config *config)
{
    struct config *old = daemon->config;

    daemon->config = config;
    apply_config(daemon);
    config_free(old);
    follow_dataplane_mode(daemon);
}

void daemon_reload(struct daemon *daemon)
{
    reload_soon(daemon->reload);
}

void daemon_stop(struct daemon *daemon)
{
    /* One that has failed to start must not cost its predecessor's routes. */
    daemon->leaving = !daemon->running || restart_is_prepared(daemon);
    if (daemon->running) {
        fib_finish(daemon->fib);
        restart_stopping(daemon->restart);
    }
    loader_cancel(daemon->loader);
    control_close(daemon->control);
    reload_free(daemon->reload);
    save_free(daemon->save);
    metrics_free(daemon->metrics);
    advice_close(daemon->advice);
    ospf_driver_free(daemon->ospf_driver);
    isis_driver_free(daemon->isis_driver);
    drain_free(daemon->drain);
    bfd_free(daemon->bfd);
    redistribution_free(daemon->redistribution);
    system_close(daemon->system);
    guard_close(daemon->guard);
    kernel_routes_close(daemon->kernel_routes);
    marking_free(daemon->marking);
    failover_free(daemon->failover);
    carrier_free(daemon->carrier);
    adoption_free(daemon->adoption);
    restart_free(daemon->restart);
    fib_close(daemon->fib);
    if (daemon->dataplane && daemon->leaving)
        dataplane_leave(daemon->dataplane);
    dataplane_close(daemon->dataplane);
    verifier_free(daemon->verifier);
    links_close(daemon->links);
    rib_free(daemon->rib);
    config_free(daemon->config);
    clock_free(&daemon->clock);
    if (daemon->namespace_lock >= 0)
        close(daemon->namespace_lock);
}
