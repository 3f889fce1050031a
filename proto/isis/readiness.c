/* A circuit and its adjacencies as proto/ready sees them. */
#include "proto/isis/instance.h"

static void changed(struct ready_link *link)
{
    struct isis_circuit *circuit = CONTAINER_OF(link, struct isis_circuit, ready);

    isis_head_changed(circuit->isis);
    ISIS_EACH_LANE (lane, circuit)
        if (lane->up_count)
            isis_topology_changed(lane->level);
}

/* FRR's SPF makes no two-way check, so only the lack of an adjacency keeps its traffic away. BFD cannot be
 * awaited like this, as FRR starts it once the adjacency is up. And to shun a working LAN's next DIS would
 * take us off that LAN. */
bool isis_readiness_blocks(const struct isis_adjacency *adjacency)
{
    return adjacency->state == ISIS_DOWN && adjacency->ready.wait == READY_RESOLUTION &&
           !(adjacency->circuit->ready.open && isis_would_be_elected(adjacency));
}

static void resolved(struct ready_neighbor *neighbor)
{
    struct isis_adjacency *adjacency = CONTAINER_OF(neighbor, struct isis_adjacency, ready);

    if (adjacency->state == ISIS_DOWN)
        isis_adjacency_set_state(adjacency, ISIS_INITIALIZING, "");
}

void isis_readiness_init(struct isis_circuit *circuit)
{
    const struct isis_host *host = &circuit->isis->host;

    circuit->ready = (struct ready_link){.service = &host->ready,
                                         .clock = host->clock,
                                         .logger = &host->logger,
                                         .protocol = "isis",
                                         .name = circuit->settings.name,
                                         .changed = changed,
                                         .resolved = resolved};
    ready_link_init(&circuit->ready);
}

/* One topology serves both families, so the link draws IPv6 traffic even while duplicate address detection
 * still keeps a link-local address from either end. */
void isis_readiness_update(struct isis_adjacency *adjacency)
{
    const struct isis_circuit_settings *settings = &adjacency->circuit->settings;
    struct addr ipv6 = settings->link_local.family ? adjacency->ipv6 : (struct addr){0};
    bool wants_ipv6 = settings->families & adjacency->families & ISIS_FAMILY(FAMILY_IPV6);

    ready_follow(&adjacency->circuit->ready, &adjacency->ready,
                 &(struct ready_facts){.ifindex = settings->ifindex,
                                       .addresses = {adjacency->ipv4, ipv6},
                                       .lacks_address = wants_ipv6 && !ipv6.family,
                                       .two_way = adjacency->state == ISIS_UP,
                                       .bfd = &adjacency->bfd});
}
