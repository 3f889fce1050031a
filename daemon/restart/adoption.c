#include "daemon/restart/adoption.h"

#include "daemon/dataplane/dataplane.h"
#include "daemon/kernel/routes.h"
#include "proto/isis/instance.h"
#include "proto/ospf/instance.h"

#define POLL_INTERVAL MILLISECONDS(50)
/* A neighbour that is there shows itself within one Hello interval, and this. */
#define HELLO_SLACK SECONDS(2)
/* A prefix that has not come back is given up when the IGPs have had no news for so long. */
#define QUIET_TIME SECONDS(2)
/* Once no neighbour helps us, the routes that we do have wait no longer than this for the others. */
#define LONGEST_HOLD SECONDS(3)
/* After a change while we were away, the others switch as their marks become usable. Our old repairs are
 * right until they have. */
#define HEAD_START MILLISECONDS(500)

enum step {
    STEP_HOLDING, /* nothing is written to the kernel, in this step and the next */
    STEP_MATCHING,
    STEP_SWEEPING,
    STEP_LINGERING, /* the RIB is written, and the rest may yet come */
};

struct adoption {
    struct daemon *daemon;
    void (*done)(struct daemon *daemon);
    struct leftovers *leftovers;
    bool planned;
    enum step step;
    enum adoption_outcome verdict; /* pending until the last pass begins */
    struct adoption_status status;
    struct timer poll;
    usec deadline, last_news, last_restarting, last_unmarked;
    size_t route_count;
};

/* Whether we have converged */

bool igps_are_restarting(const struct daemon *daemon)
{
    return (daemon->ospf && ospf_is_restarting(daemon->ospf)) ||
           (daemon->isis && isis_is_restarting(daemon->isis));
}

static bool may_still_greet(const struct daemon *daemon, unsigned hello_interval)
{
    return daemon->clock.now < daemon->started + SECONDS(hello_interval) + HELLO_SLACK;
}

static bool ospf_expects(const struct daemon *daemon, const struct next_hop *hop)
{
    const struct ospf_interface *interface = daemon->ospf && hop->gateway.family == FAMILY_IPV4
                                                 ? ospf_interface_find(daemon->ospf, hop->ifindex)
                                                 : NULL;

    if (!interface || !interface->settings.up || interface->settings.passive)
        return false;
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (neighbor->address == addr_to_ipv4(&hop->gateway))
            return true;
    return may_still_greet(daemon, interface->settings.hello_interval);
}

static bool isis_expects(const struct daemon *daemon, const struct next_hop *hop)
{
    const struct isis_circuit *circuit = daemon->isis ? isis_circuit_find(daemon->isis, hop->ifindex) : NULL;

    if (!circuit || circuit->state != ISIS_CIRCUIT_UP)
        return false;
    LIST_EACH (adjacency, &circuit->adjacencies, struct isis_adjacency, link)
        if (addr_equal(&adjacency->ipv4, &hop->gateway) || addr_equal(&adjacency->ipv6, &hop->gateway))
            return true;
    return may_still_greet(
        daemon, MAX(circuit->settings.lanes[0].hello_interval, circuit->settings.lanes[1].hello_interval));
}

/* Only former next hops count, so that a neighbour that never worked holds nothing up. */
static bool awaits_next_hop(const struct adoption *adoption)
{
    const struct daemon *daemon = adoption->daemon;
    const struct next_hop *hop;

    for (size_t i = 0; (hop = leftovers_next_hop(adoption->leftovers, i)); i++)
        if (!rib_find_hop(daemon->rib, hop->ifindex, &hop->gateway) &&
            (ospf_expects(daemon, hop) || isis_expects(daemon, hop)))
            return true;
    return false;
}

static bool awaits_graph(const struct rib *rib)
{
    RIB_EACH_SCOPE (scope, rib)
        if (scope->backups.outdated)
            return true;
    return false;
}

/* Before that our repairs would be poorer than those in place. */
static bool awaits_marks(const struct rib *rib)
{
    RIB_EACH_SCOPE (scope, rib)
        if ((scope->backups.topologies && !scope->backups.marks) || scope->transition.before)
            return true;
    return false;
}

static bool missed_a_change(const struct daemon *daemon)
{
    return (daemon->ospf && daemon->ospf->restart.outcome > RESTART_COMPLETED) ||
           (daemon->isis && daemon->isis->restart.outcome > RESTART_COMPLETED);
}

static bool awaits_backups(const struct adoption *adoption)
{
    const struct daemon *daemon = adoption->daemon;

    return adoption->planned &&
           daemon->clock.now <= adoption->last_unmarked + (missed_a_change(daemon) ? HEAD_START : 0);
}

static void note_news(struct adoption *adoption)
{
    const struct daemon *daemon = adoption->daemon;

    if (igps_are_restarting(daemon))
        adoption->last_restarting = daemon->clock.now;
    if (daemon->rib->routes.count != adoption->route_count || awaits_graph(daemon->rib) ||
        (daemon->ospf && daemon->ospf->exchanging))
        adoption->last_news = daemon->clock.now;
    if (awaits_marks(daemon->rib))
        adoption->last_unmarked = daemon->clock.now;
    adoption->route_count = daemon->rib->routes.count;
}

/* What the routes wait for, or NULL. */
static const char *awaited_for_routes(const struct adoption *adoption, bool all_wanted)
{
    const struct daemon *daemon = adoption->daemon;

    if (!kernel_routes_are_read(daemon->kernel_routes))
        return "the kernel's routes";
    if (igps_are_restarting(daemon))
        return "the end of the IGP's restart";
    if (awaits_next_hop(adoption))
        return "neighbors";
    if (awaits_graph(daemon->rib))
        return "SPF";
    return all_wanted || daemon->clock.now >= adoption->last_news + QUIET_TIME ? NULL : "routes";
}

/* Moves on from holding or lingering, if it is time. Returns whether there is more to do at once. */
static bool review(struct adoption *adoption, bool busy)
{
    const struct daemon *daemon = adoption->daemon;
    bool more, all_wanted = leftovers_are_wanted(adoption->leftovers, &more);

    note_news(adoption);

    const char *awaited = awaited_for_routes(adoption, all_wanted);
    bool overdue = awaited && adoption->step == STEP_HOLDING &&
                   daemon->clock.now >= adoption->last_restarting + LONGEST_HOLD;

    if (!awaited && (busy || awaits_backups(adoption)))
        awaited = "backups";
    if (!awaited || daemon->clock.now >= adoption->deadline)
        adoption->verdict = awaited ? ADOPTION_TIMED_OUT : ADOPTION_CONVERGED;
    adoption->status.awaited = awaited ? awaited : "the kernel";
    if (adoption->verdict == ADOPTION_PENDING && !overdue) {
        timer_start_by(&adoption->poll, POLL_INTERVAL);
        return more;
    }
    adoption->step = adoption->step == STEP_HOLDING ? STEP_MATCHING : STEP_SWEEPING;
    return true;
}

/* Taking over */

/* The programs come last. The new ones would drop what an old group's tagged member sends to a destination
 * that they see otherwise, whereas a new group's member sends nothing until there is a failure. */
static void finish(struct adoption *adoption)
{
    struct daemon *daemon = adoption->daemon;
    struct adoption_status *status = &adoption->status;

    dataplane_take_over(daemon->dataplane);
    *status = adoption_status(adoption);
    status->outcome = adoption->verdict;
    leftovers_free(adoption->leftovers);
    adoption->leftovers = NULL;
    timer_stop(&adoption->poll);
    if (status->outcome == ADOPTION_TIMED_OUT)
        log_to(&daemon->logger, LEVEL_WARNING, "restart: the grace period ended while we waited for %s",
               status->awaited);
    log_to(&daemon->logger, LEVEL_INFO,
           "restart: took over after %ld ms: %zu routes kept, %zu moved, %zu removed",
           (long)(status->lasted / MILLISECONDS(1)), status->counts.routes_kept, status->counts.routes_moved,
           status->counts.routes_removed);
    adoption->done(daemon);
}

bool adoption_work(struct adoption *adoption)
{
    struct fib *fib = adoption->daemon->fib;
    bool final = adoption->verdict != ADOPTION_PENDING;
    bool busy = adoption->step <= STEP_MATCHING ? fib_compute(fib) : fib_work(fib);

    switch (adoption->step) {
    case STEP_MATCHING:
        if (!leftovers_match(adoption->leftovers, final))
            adoption->step = STEP_SWEEPING;
        return true;
    case STEP_SWEEPING:
        if (busy || leftovers_sweep(adoption->leftovers, final))
            return true;
        adoption->step = STEP_LINGERING;
        if (final)
            finish(adoption);
        return true;
    default:
        return review(adoption, busy) || busy;
    }
}

bool adoption_is_pending(const struct adoption *adoption)
{
    return adoption && adoption->status.outcome == ADOPTION_PENDING;
}

struct adoption_status adoption_status(const struct adoption *adoption)
{
    struct adoption_status status = adoption->status;

    if (adoption_is_pending(adoption)) {
        status.counts = leftovers_counts(adoption->leftovers);
        status.lasted = monotonic_now() - adoption->daemon->started;
    }
    return status;
}

/* It is there to end the loop's wait. */
static void on_poll(struct timer *timer)
{
    (void)timer;
}

struct adoption *adoption_new(struct daemon *daemon, bool planned, usec deadline,
                              void (*done)(struct daemon *daemon))
{
    struct adoption *adoption = NEW(struct adoption);

    *adoption = (struct adoption){
        .daemon = daemon,
        .done = done,
        .planned = planned,
        .leftovers = leftovers_open(daemon->fib),
        .verdict = ADOPTION_PENDING,
        .status = {.awaited = "the kernel's routes", .interfaces = dataplane_inherit(daemon->dataplane)},
        .deadline = deadline,
        .last_restarting = daemon->clock.now,
        .last_news = LONG_AGO,
    };
    timer_init(&adoption->poll, &daemon->clock, on_poll);
    if (!leftovers_next_hop(adoption->leftovers, 0) && !adoption->status.interfaces)
        return adoption;
    adoption->status.outcome = ADOPTION_PENDING;
    log_to(&daemon->logger, LEVEL_INFO,
           "restart: %zu routes, and the programs on %zu interfaces, stay until we have converged",
           leftovers_counts(adoption->leftovers).routes, adoption->status.interfaces);
    return adoption;
}

void adoption_free(struct adoption *adoption)
{
    if (!adoption)
        return;
    timer_stop(&adoption->poll);
    leftovers_free(adoption->leftovers);
    free(adoption);
}
