#include "planner/converge/shares.h"

/* The ways through a tangle of loops are too many to follow one by one. After so many visits for one
 * destination, a router's shares are reused although they depend a little on where the packet has been. */
#define EXACT_VISITS 20000

#define NO_DEPTH UINT32_MAX

/* Of its unmarked packets. */
struct sharing_router {
    bool known;
    uint32_t depth; /* from 1 while it is on the way under consideration */
    struct shares shares;
};

struct finding {
    struct shares shares;
    uint32_t returns_to; /* the least depth that a loop comes back to */
};

struct sharing sharing_new(const struct simulator *simulator)
{
    return (struct sharing){
        simulator, .routers = NEW_ARRAY(struct sharing_router, simulator->tables.network->nodes.count)};
}

void sharing_free(struct sharing *sharing)
{
    free(sharing->routers);
}

void sharing_aim(struct sharing *sharing, uint32_t destination)
{
    *sharing = (struct sharing){sharing->simulator, destination, .routers = sharing->routers};
    memset(sharing->routers, 0, sharing->simulator->tables.network->nodes.count * sizeof *sharing->routers);
}

/* A next hop may be dead before the dataplane notices. */
static struct step step_at(struct sharing *sharing, uint32_t router, struct mark mark, size_t flow)
{
    const struct simulator *simulator = sharing->simulator;
    struct step step = walk_step(&simulator->tables, simulator->noticed, router,
                                 &(struct packet){sharing->destination, flow, mark});

    if (step.verdict == VERDICT_FORWARDED &&
        !failures_spare(&simulator->actual->failures, simulator->tables.network, &step.via))
        step.verdict = VERDICT_NO_REPAIR;

    const struct mark *own = &simulator->tables.routers[router].routes[sharing->destination].mark;
    sharing->generations |=
        (mark.set ? generation_bit(mark.generation) : 0) | (own->set ? generation_bit(own->generation) : 0);
    return step;
}

static struct finding arrive(struct sharing *sharing, uint32_t router, struct mark mark, uint32_t depth);

/* NOLINTBEGIN(misc-no-recursion): a way holds each router once, and once more as the target of a mark. */
static struct finding route(struct sharing *sharing, uint32_t router, struct mark mark, uint32_t depth)
{
    size_t flows = walk_flow_count(&sharing->simulator->tables.routers[router].routes[sharing->destination]);
    struct finding sum = {.returns_to = NO_DEPTH};

    for (size_t flow = 0; flow < flows; flow++) {
        struct step step = step_at(sharing, router, mark, flow);
        struct finding part =
            step.verdict == VERDICT_FORWARDED
                ? arrive(sharing, network_node_of(step.via.neighbor), step.mark, depth + 1)
                : (struct finding){{.dropped = step.verdict != VERDICT_DELIVERED}, NO_DEPTH};

        sum.shares.dropped += part.shares.dropped / (double)flows;
        sum.shares.looping += part.shares.looping / (double)flows;
        sum.returns_to = MIN(sum.returns_to, part.returns_to);
    }
    return sum;
}

static struct finding arrive(struct sharing *sharing, uint32_t router, struct mark mark, uint32_t depth)
{
    size_t longest = sharing->simulator->tables.network->nodes.count * (MAX_TOPOLOGIES + 1);

    for (size_t hops = 0; mark.set; hops++) {
        struct step step = step_at(sharing, router, mark, 0);

        if (!step.relayed)
            return route(sharing, router, mark, depth);
        if (step.verdict != VERDICT_FORWARDED || hops == longest)
            return (struct finding){{hops < longest, hops == longest}, NO_DEPTH};
        router = network_node_of(step.via.neighbor);
        mark = step.mark;
    }

    struct sharing_router *here = &sharing->routers[router];
    if (here->depth)
        return (struct finding){{.looping = 1}, here->depth};
    if (here->known)
        return (struct finding){here->shares, NO_DEPTH};
    here->depth = depth;

    struct finding finding = route(sharing, router, mark, depth);
    *here = (struct sharing_router){++sharing->visits > EXACT_VISITS || finding.returns_to > depth,
                                    .shares = finding.shares};
    if (finding.returns_to >= depth)
        finding.returns_to = NO_DEPTH;
    return finding;
}
/* NOLINTEND(misc-no-recursion) */

struct shares sharing_from(struct sharing *sharing, uint32_t router, struct mark mark)
{
    return arrive(sharing, router, mark, 1).shares;
}
