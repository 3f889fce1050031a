#include "daemon/verify/verifier.h"

#include "daemon/dataplane/comparison.h"
#include "daemon/dataplane/tables.h"
#include "daemon/failover.h"
#include "daemon/fib/stable.h"
#include "daemon/kernel/routes.h"
#include "daemon/system/system.h"
#include "daemon/verify/guard.h"
#include "daemon/verify/prefixes.h"

#define SLICE MILLISECONDS(5)
/* For queued changes to be written, over a whole comparison. */
#define PATIENCE SECONDS(5)
#define POLL MILLISECONDS(10)
/* The news of a difference may be on its way to us. So one counts only if it is still there after this. */
#define SECOND_LOOK MILLISECONDS(50)
#define MAX_ATTEMPTS 3
/* An audit is followed by a rest so many times as long as the CPU time that it took: 0.03% of a core. */
#define AUDIT_REST 3000
#define LEAST_AUDIT_INTERVAL SECONDS(10)
/* The same when there is cause for one, or the last has given up. */
#define URGENT_AUDIT_REST 10
#define LEAST_URGENT_INTERVAL MILLISECONDS(100)

enum stage {
    IDLE,
    BEGIN,
    PREFIXES,
    GROUPS,
    MAPS,
    PORTS,
    END,
};

struct verifier {
    struct daemon *daemon;
    struct timer work, audit;
    uint64_t requested, begun, answered; /* tickets */
    struct verdict verdict;
    uint64_t audits;
    usec audit_cost;
    bool audit_due;

    /* The comparison under way: */
    enum stage stage;
    bool heal, second_look;
    unsigned passes, attempts;
    usec waited, cost;
    struct prefix_pass *prefixes;
    int ifindex; /* of the last port compared */
    struct findings findings;
};

static bool is_settled(const struct daemon *daemon)
{
    return fib_is_settled(daemon->fib) && !kernel_routes_are_stale(daemon->kernel_routes) &&
           !guard_is_busy(daemon->guard) && !daemon->loader && system_is_settled(daemon->system);
}

/* The parts that grow only with the topology. Each is compared at one go. */

static void compare_groups(struct verifier *verifier, struct findings *findings, bool heal)
{
    fib_compare_groups(verifier->daemon->fib, findings);
    if (heal && findings_total(findings))
        fib_audit(verifier->daemon->fib);
    if (!verifier->heal)
        system_compare(verifier->daemon->system, findings);
}

static void compare_maps(struct verifier *verifier, struct findings *findings, bool heal)
{
    struct daemon *daemon = verifier->daemon;
    struct dataplane *dataplane = daemon->dataplane;

    if (!dataplane->bpf)
        return;

    struct comparison *comparison = comparison_begin(dataplane, findings, heal);

    dataplane_compare_ports(dataplane, comparison);
    tables_divert(dataplane->tables, comparison);
    tables_compare(dataplane->tables, daemon->rib);
    fib_compare_stable_maps(daemon->fib);
    failover_fill_dataplane(daemon->failover);
    tables_divert(dataplane->tables, NULL);
    comparison_end(comparison);
    if (heal)
        daemon->healed[DRIFT_MAPS] += findings_total(findings);
}

static const struct port *next_port(const struct verifier *verifier)
{
    const struct port *port = NULL;

    VEC_EACH (link, &verifier->daemon->links->all)
        if (!port && link->ifindex > verifier->ifindex)
            port = table_find(&verifier->daemon->dataplane->ports, &link->ifindex);
    return port;
}

static void compare_port(struct verifier *verifier, struct findings *findings, bool heal)
{
    const struct port *port = next_port(verifier);

    if (port && !dataplane_compare_attachment(verifier->daemon->dataplane, port, findings) && heal)
        guard_suspect(verifier->daemon->guard, port->ifindex);
}

/* Returns whether what it found stands. */
static bool look(struct verifier *verifier, void (*compare)(struct verifier *, struct findings *, bool))
{
    struct findings findings = {0};

    compare(verifier, &findings, verifier->heal && verifier->second_look);
    verifier->second_look = !verifier->second_look && findings_total(&findings);
    if (!verifier->second_look)
        findings_merge(&verifier->findings, &findings);
    return !verifier->second_look;
}

/* A whole comparison */

static void begin_next(struct verifier *verifier)
{
    if (verifier->stage != IDLE || (verifier->requested == verifier->answered && !verifier->audit_due))
        return;
    verifier->heal = verifier->requested == verifier->answered;
    verifier->audit_due &= !verifier->heal;
    verifier->begun = verifier->requested;
    verifier->stage = BEGIN;
    verifier->attempts = 0;
    verifier->waited = verifier->cost = 0;
    timer_start(&verifier->work, 0);
}

static void end_prefixes(struct verifier *verifier)
{
    prefix_pass_free(verifier->prefixes);
    verifier->prefixes = NULL;
}

static void end_audit(struct verifier *verifier, bool complete)
{
    const struct findings *findings = &verifier->findings;

    verifier->audits += complete;
    verifier->audit_cost = complete ? verifier->cost : MAX(verifier->audit_cost, verifier->cost);
    timer_start_by(&verifier->audit,
                   MAX(LEAST_AUDIT_INTERVAL, (complete ? AUDIT_REST : URGENT_AUDIT_REST) * verifier->cost));
    if (findings->listed)
        log_to(&verifier->daemon->logger, LEVEL_INFO,
               "the audit found %zu differences, the first in %s: %s %s", findings_total(findings),
               drift_name(findings->list[0].kind), findings->list[0].subject, findings->list[0].problem);
}

static void end(struct verifier *verifier, bool settled)
{
    end_prefixes(verifier);
    if (verifier->heal) {
        end_audit(verifier, settled);
    } else {
        verifier->verdict = settled ? (struct verdict){true, verifier->findings} : (struct verdict){0};
        verifier->answered = verifier->begun;
    }
    verifier->findings = (struct findings){0};
    verifier->stage = IDLE;
    begin_next(verifier);
}

static void begin_attempt(struct verifier *verifier)
{
    end_prefixes(verifier);
    verifier->findings = (struct findings){0};
    verifier->second_look = false;
    verifier->ifindex = 0;
    verifier->attempts++;
    verifier->prefixes =
        prefix_pass_new(verifier->daemon, ++verifier->passes, &verifier->findings, verifier->heal);
    verifier->stage = PREFIXES;
}

static void step_prefixes(struct verifier *verifier)
{
    if (prefix_pass_step(verifier->prefixes))
        return;

    bool doubtful = !verifier->heal && findings_total(&verifier->findings) &&
                    (verifier->attempts == 1 || prefix_pass_was_disturbed(verifier->prefixes));

    end_prefixes(verifier);
    verifier->second_look = doubtful && verifier->attempts < MAX_ATTEMPTS;
    verifier->stage = verifier->second_look ? BEGIN : GROUPS;
}

static void step(struct verifier *verifier)
{
    const struct port *port;

    switch (verifier->stage) {
    case BEGIN:
        begin_attempt(verifier);
        break;
    case PREFIXES:
        step_prefixes(verifier);
        break;
    case GROUPS:
        verifier->stage += look(verifier, compare_groups);
        break;
    case MAPS:
        verifier->stage += look(verifier, compare_maps);
        break;
    case PORTS:
        port = next_port(verifier);
        if (!port)
            verifier->stage = END;
        else if (look(verifier, compare_port))
            verifier->ifindex = port->ifindex;
        break;
    case IDLE:
    case END:
        break;
    }
}

static void work(struct timer *timer)
{
    struct verifier *verifier = CONTAINER_OF(timer, struct verifier, work);
    usec began = monotonic_now(), cpu = thread_cpu_now();
    bool settled = is_settled(verifier->daemon);

    /* Healing queues changes, which a comparison in the same slice would take for differences. */
    for (bool going = settled; going;) {
        step(verifier);
        going = verifier->stage != END && !verifier->second_look && monotonic_now() < began + SLICE &&
                !(verifier->heal && findings_total(&verifier->findings));
    }
    verifier->cost += thread_cpu_now() - cpu;
    verifier->waited += settled ? 0 : POLL;
    if (verifier->stage == END || verifier->waited > PATIENCE)
        end(verifier, settled);
    else
        timer_start(timer, !settled ? POLL : verifier->second_look ? SECOND_LOOK : 0);
}

static void on_audit_due(struct timer *timer)
{
    struct verifier *verifier = CONTAINER_OF(timer, struct verifier, audit);

    verifier->audit_due = true;
    begin_next(verifier);
}

uint64_t verifier_request(struct verifier *verifier)
{
    uint64_t ticket = ++verifier->requested;

    begin_next(verifier);
    return ticket;
}

const struct verdict *verifier_verdict(const struct verifier *verifier, uint64_t ticket)
{
    return verifier->answered >= ticket ? &verifier->verdict : NULL;
}

void verifier_audit_soon(struct verifier *verifier)
{
    timer_start_by(&verifier->audit, MAX(LEAST_URGENT_INTERVAL, URGENT_AUDIT_REST * verifier->audit_cost));
}

void verifier_prefix_changed(struct verifier *verifier, const struct prefix *prefix)
{
    if (verifier->prefixes)
        prefix_pass_touch(verifier->prefixes, prefix);
}

void verifier_dataplane_changed(struct verifier *verifier)
{
    if (verifier->stage != IDLE)
        verifier->stage = BEGIN;
}

uint64_t verifier_audits(const struct verifier *verifier)
{
    return verifier->audits;
}

struct verifier *verifier_new(struct daemon *daemon)
{
    struct verifier *verifier = NEW(struct verifier);

    verifier->daemon = daemon;
    timer_init(&verifier->work, &daemon->clock, work);
    timer_init(&verifier->audit, &daemon->clock, on_audit_due);
    timer_start(&verifier->audit, LEAST_AUDIT_INTERVAL);
    return verifier;
}

void verifier_free(struct verifier *verifier)
{
    if (!verifier)
        return;
    end_prefixes(verifier);
    timer_stop(&verifier->work);
    timer_stop(&verifier->audit);
    free(verifier);
}
