#include "daemon/marking.h"

#include "daemon/dataplane/tables.h"
#include "daemon/kernel/sysctl.h"
#include "daemon/probe.h"
#include "daemon/restart/restart.h"

#define PROBE_INTERVAL SECONDS(10)
#define PROBE_RETRY MILLISECONDS(250)
/* After this many in a row without an answer, marks no longer count as crossing. */
#define PROBE_TRIES 40
/* A neighbour may go on stamping after our adjacency with it has ended. */
#define LINGER SECONDS(20)
#define SENDERS 64

/* A link that has had a capable neighbour. It is kept while it is down, so that a failure floods nothing
 * here. */
struct marked_link {
    int ifindex;
    struct marking *marking;
    bool crosses;
    bool crowded; /* no sender's number is left for us */
    unsigned unanswered;
    struct timer timer, linger;
    /* A repair often sends a packet back the way it came, even through the router that sent it. */
    struct sysctl accept_local, send_redirects;
};

struct marking {
    struct daemon *daemon;
    void (*changed)(struct daemon *daemon);
    struct table links;
    struct probe_socket socket;
    struct sysctl all_send_redirects; /* the kernel sends them if either this or the interface's is on */
};

bool marking_is_on(const struct marking *marking)
{
    const struct daemon *daemon = marking->daemon;

    return daemon->config->fast_reroute == REPAIR_RMRC && daemon->dataplane->mode != DATAPLANE_KERNEL &&
           marking->socket.loop;
}

bool marking_crosses(const struct marking *marking, int ifindex)
{
    const struct marked_link *marked = table_find(&marking->links, &ifindex);

    return marked && marked->crosses && marking_is_on(marking);
}

/* The next capable neighbour on a link, in any scope. */
struct capable_walk {
    const struct rib *rib;
    int ifindex;
    size_t scope, next;
    const struct graph *graph; /* of the hop that was returned last */
};

static const struct graph_hop *next_capable(struct capable_walk *walk)
{
    for (; walk->scope < RIB_SCOPES; walk->scope++, walk->next = 0) {
        walk->graph = walk->rib->scopes[walk->scope].graph;
        while (walk->graph && walk->next < walk->graph->hops.count) {
            const struct graph_hop *hop = &walk->graph->hops.items[walk->next++];

            if (hop->ifindex == walk->ifindex && walk->graph->nodes.items[hop->neighbor].capable)
                return hop;
        }
    }
    return NULL;
}

/* Probing */

static void set_crosses(struct marked_link *marked, bool crosses)
{
    struct daemon *daemon = marked->marking->daemon;

    if (!marked->crowded && (marked->crosses != crosses || !crosses))
        log_to(&daemon->logger, crosses ? LEVEL_INFO : LEVEL_WARNING, "%s: %s",
               links_name(daemon->links, marked->ifindex),
               crosses ? "marked frames cross the link"
                       : "marked frames get no answer, so backup topologies leave the link out");
    if (marked->crosses != crosses) {
        marked->crosses = crosses;
        marked->marking->changed(daemon);
    }
}

static void send_probes(struct timer *timer)
{
    struct marked_link *marked = CONTAINER_OF(timer, struct marked_link, timer);
    const struct daemon *daemon = marked->marking->daemon;
    struct capable_walk walk = {.rib = daemon->rib, .ifindex = marked->ifindex};
    const struct link *link = links_find(daemon->links, marked->ifindex);
    struct probe probe = {.answer = false};
    uint8_t mac[ETH_ALEN];

    /* `carrier-delay` keeps the hop. That nothing crosses meanwhile says nothing about marks. */
    if (!link->up) {
        timer_start(timer, PROBE_INTERVAL);
        return;
    }
    memcpy(probe.asker, link->mac, ETH_ALEN);
    for (const struct graph_hop *hop; (hop = next_capable(&walk));)
        if (links_neighbor_mac(daemon->links, link->ifindex, &hop->gateway, mac))
            probe_send(&marked->marking->socket, link, mac, &probe);
    timer_start(timer, marked->unanswered < PROBE_TRIES ? PROBE_RETRY : PROBE_INTERVAL);
    if (marked->unanswered++ == PROBE_TRIES)
        set_crosses(marked, false);
}

static bool is_capable_station(const struct daemon *daemon, int ifindex, const uint8_t station[ETH_ALEN])
{
    struct capable_walk walk = {.rib = daemon->rib, .ifindex = ifindex};
    uint8_t mac[ETH_ALEN];

    for (const struct graph_hop *hop; (hop = next_capable(&walk));)
        if (links_neighbor_mac(daemon->links, ifindex, &hop->gateway, mac) &&
            memcmp(mac, station, ETH_ALEN) == 0)
            return true;
    return false;
}

static void on_probe(struct probe_socket *socket, int ifindex, const struct probe *probe)
{
    struct marking *marking = CONTAINER_OF(socket, struct marking, socket);
    struct marked_link *marked = table_find(&marking->links, &ifindex);
    const struct link *link = links_find(marking->daemon->links, ifindex);
    struct probe answer = *probe;

    if (!marked || !timer_running(&marked->timer) || !link)
        return;
    answer.answer = true;
    if (!probe->answer) {
        if (is_capable_station(marking->daemon, ifindex, probe->asker))
            probe_send(socket, link, probe->asker, &answer);
    } else if (memcmp(probe->asker, link->mac, ETH_ALEN) == 0) {
        marked->unanswered = 0;
        timer_start(&marked->timer, PROBE_INTERVAL);
        set_crosses(marked, true);
    }
}

/* Links */

/* Our place among the link's routers, so that a switch never sees one source address on two ports. */
static unsigned sender_on(const struct graph *graph, const struct graph_hop *hop)
{
    unsigned place = 0;

    if (!hop->lan_id) {
        VEC_EACH (other, &graph->hops)
            place += other->ifindex == hop->ifindex && other->neighbor < graph->root &&
                     graph->nodes.items[other->neighbor].capable;
        return place;
    }
    for (uint32_t i = graph->nodes.items[hop->lan].first_edge; graph->edges.items[i].to != graph->root; i++)
        place += graph->nodes.items[graph->edges.items[i].to].capable;
    return place;
}

static void stop_accepting(struct timer *timer)
{
    const struct marked_link *marked = CONTAINER_OF(timer, struct marked_link, linger);

    dataplane_accept_marks(marked->marking->daemon->dataplane, marked->ifindex, false, 0);
}

static struct marked_link *add_link(struct marking *marking, const struct link *link)
{
    const struct logger *logger = &marking->daemon->logger;
    struct marked_link *marked = NEW(struct marked_link);

    *marked =
        (struct marked_link){link->ifindex, marking, .accept_local = {.name = "accept_local", .wanted = 1},
                             .send_redirects = {.name = "send_redirects"}};
    timer_init(&marked->timer, &marking->daemon->clock, send_probes);
    timer_init(&marked->linger, &marking->daemon->clock, stop_accepting);
    table_insert(&marking->links, marked);
    sysctl_apply(&marked->accept_local, link->name, logger);
    sysctl_apply(&marked->send_redirects, link->name, logger);
    sysctl_apply(&marking->all_send_redirects, "all", logger);
    restart_state_changed(marking->daemon->restart);
    return marked;
}

static void remove_link(struct marking *marking, struct marked_link *marked)
{
    const struct link *link = links_find(marking->daemon->links, marked->ifindex);

    if (link && !marking->daemon->leaving) {
        sysctl_restore(&marked->accept_local, link->name, &marking->daemon->logger);
        sysctl_restore(&marked->send_redirects, link->name, &marking->daemon->logger);
    }
    timer_stop(&marked->timer);
    timer_stop(&marked->linger);
    table_remove(&marking->links, marked);
    free(marked);
    restart_state_changed(marking->daemon->restart);
    if (!marking->links.count && !marking->daemon->leaving)
        sysctl_restore(&marking->all_send_redirects, "all", &marking->daemon->logger);
}

/* A link without a neighbour keeps the area that it had, as marks may still come in. */
static void update_areas(const struct daemon *daemon)
{
    RIB_EACH_SCOPE (scope, daemon->rib)
        for (size_t i = 0; rib_is_area(scope) && scope->graph && i < scope->graph->hops.count; i++)
            if (links_find(daemon->links, scope->graph->hops.items[i].ifindex))
                dataplane_set_area(daemon->dataplane, scope->graph->hops.items[i].ifindex,
                                   scope->graph->area);
}

static void update_port(struct marking *marking, const struct port *port)
{
    struct daemon *daemon = marking->daemon;
    struct capable_walk walk = {.rib = daemon->rib, .ifindex = port->ifindex};
    const struct graph_hop *hop = next_capable(&walk);
    struct marked_link *marked = table_find(&marking->links, &port->ifindex);

    unsigned sender = hop ? sender_on(walk.graph, hop) : 0;

    if (!marked && hop)
        marked = add_link(marking, links_find(daemon->links, port->ifindex));
    if (!marked)
        return;
    if (sender >= SENDERS && !marked->crowded)
        log_to(&daemon->logger, LEVEL_WARNING,
               "%s: the limit of %d capable routers on a link is reached, so this one takes no marks there",
               links_name(daemon->links, port->ifindex), SENDERS);
    marked->crowded = sender >= SENDERS;
    if (!hop || marked->crowded) {
        if (timer_running(&marked->timer))
            timer_start(&marked->linger, LINGER);
        timer_stop(&marked->timer);
        if (hop && marked->crosses)
            set_crosses(marked, false);
        return;
    }
    timer_stop(&marked->linger);
    dataplane_accept_marks(daemon->dataplane, port->ifindex, true, sender);
    if (!timer_running(&marked->timer)) {
        marked->unanswered = 0;
        timer_start(&marked->timer, 0);
    }
}

void marking_update(struct marking *marking)
{
    const struct table *ports = &marking->daemon->dataplane->ports;

    update_areas(marking->daemon);
    TABLE_EACH (marked, &marking->links, struct marked_link) {
        const struct port *port = table_find(ports, &marked->ifindex);

        /* The earlier daemon's programs still need the settings. */
        if (dataplane_is_inherited(marking->daemon->dataplane, marked->ifindex))
            continue;
        /* A port that is left goes on knowing marks, so that those still on their way are dropped. */
        if (!port || port->mode == DATAPLANE_KERNEL || !marking_is_on(marking))
            remove_link(marking, marked);
    }
    TABLE_EACH (port, ports, struct port)
        if (port->mode != DATAPLANE_KERNEL && marking_is_on(marking) &&
            !links_find(marking->daemon->links, port->ifindex)->bare)
            update_port(marking, port);
}

/* From one daemon to the next */

static int original_of(const struct sysctl *sysctl)
{
    return sysctl->changed ? sysctl->original : SYSCTL_UNTOUCHED;
}

void marking_save(const struct marking *marking, struct restart_state *state)
{
    state->all_send_redirects = original_of(&marking->all_send_redirects);
    TABLE_EACH (marked, &marking->links, struct marked_link)
        VEC_PUSH(&state->links, (struct restart_link){marked->ifindex, original_of(&marked->accept_local),
                                                      original_of(&marked->send_redirects)});
}

static void inherit(struct sysctl *sysctl, int original)
{
    if (!sysctl->changed && original != SYSCTL_UNTOUCHED) {
        sysctl->changed = true;
        sysctl->original = original;
    }
}

void marking_load(struct marking *marking, const struct restart_state *state)
{
    VEC_EACH (saved, &state->links) {
        const struct link *link = links_find(marking->daemon->links, saved->ifindex);

        if (!link || table_find(&marking->links, &saved->ifindex))
            continue;

        struct marked_link *marked = add_link(marking, link);

        inherit(&marked->accept_local, saved->accept_local);
        inherit(&marked->send_redirects, saved->send_redirects);
    }
    inherit(&marking->all_send_redirects, state->all_send_redirects);
    if (!marking->links.count)
        sysctl_restore(&marking->all_send_redirects, "all", &marking->daemon->logger);
}

struct marking *marking_new(struct daemon *daemon, void (*changed)(struct daemon *daemon))
{
    struct marking *marking = NEW(struct marking);
    int error = probe_socket_open(&marking->socket, daemon->loop, on_probe);

    marking->daemon = daemon;
    marking->changed = changed;
    marking->links = TABLE_OF(struct marked_link, ifindex);
    marking->all_send_redirects.name = "send_redirects";
    if (error)
        log_to(&daemon->logger, LEVEL_WARNING,
               "cannot open a packet socket: %s; repairs use loop-free alternates only", strerror(error));
    return marking;
}

void marking_free(struct marking *marking)
{
    if (!marking)
        return;
    TABLE_EACH (marked, &marking->links, struct marked_link)
        remove_link(marking, marked);
    table_clear(&marking->links);
    probe_socket_close(&marking->socket);
    free(marking);
}
