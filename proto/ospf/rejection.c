/* The routers that an interface hears and cannot take as neighbours, kept so that an operator can see why. */
#include "proto/ospf/instance.h"

#include <stdio.h>

/* The default RouterDeadInterval: the other router's timers may be the default while ours are short. */
#define SHORTEST_MEMORY 40

static struct ospf_rejection *find(const struct ospf_interface *interface, uint32_t address)
{
    VEC_EACH (rejection, &interface->rejections)
        if (rejection->address == address)
            return rejection;
    return NULL;
}

const struct ospf_rejection *ospf_rejection_find(const struct ospf_interface *interface, uint32_t address)
{
    return find(interface, address);
}

enum ospf_drop ospf_reject(struct ospf_interface *interface, struct ospf_rejection rejection)
{
    struct ospf_rejection *known = find(interface, rejection.address);
    usec memory = SECONDS(MAX(interface->settings.dead_interval, SHORTEST_MEMORY));

    /* Making room would let a crowd fill the log. */
    if (!known && interface->rejections.count == OSPF_MAX_REJECTIONS)
        return rejection.reason;
    if (!known || known->router_id != rejection.router_id || known->reason != rejection.reason ||
        known->theirs != rejection.theirs || known->ours != rejection.ours)
        OSPF_LOG(interface->ospf, LEVEL_WARNING, "no adjacency with %s (%s) on %s: %s",
                 ipv4_text(rejection.router_id).s, ipv4_text(rejection.address).s, interface->settings.name,
                 ospf_rejection_text(&rejection).s);
    rejection.expires = ospf_now(interface->ospf) + memory;
    if (known)
        *known = rejection;
    else
        VEC_PUSH(&interface->rejections, rejection);
    timer_start_by(&interface->rejection_timer, memory);
    return rejection.reason;
}

void ospf_rejection_forget(struct ospf_interface *interface, uint32_t address)
{
    struct ospf_rejection *known = find(interface, address);

    if (known)
        *known = interface->rejections.items[--interface->rejections.count];
}

void ospf_rejection_timer_fired(struct timer *timer)
{
    struct ospf_interface *interface = CONTAINER_OF(timer, struct ospf_interface, rejection_timer);
    usec now = ospf_now(interface->ospf);
    size_t kept = 0;

    VEC_EACH (rejection, &interface->rejections) {
        if (rejection->expires > now) {
            timer_start_by(timer, rejection->expires - now);
            interface->rejections.items[kept++] = *rejection;
        }
    }
    interface->rejections.count = kept;
}

static const char *authentication_name(uint32_t type)
{
    static const char *const names[] = {[OSPF_AUTHENTICATION_NULL] = "none",
                                        [OSPF_AUTHENTICATION_SIMPLE] = "simple",
                                        [OSPF_AUTHENTICATION_CRYPTOGRAPHIC] = "cryptographic"};

    return type < COUNT_OF(names) ? names[type] : "unknown";
}

struct ospf_rejection_text ospf_rejection_text(const struct ospf_rejection *rejection)
{
    struct ospf_rejection_text text = {{0}};
    uint32_t theirs = rejection->theirs, ours = rejection->ours;

#define SAY(...) snprintf(text.s, sizeof text.s, __VA_ARGS__)
    switch (rejection->reason) {
    case OSPF_DROP_AREA:
        SAY("its area is %.15s, ours is %.15s", ipv4_text(theirs).s, ipv4_text(ours).s);
        break;
    case OSPF_DROP_SUBNET:
        SAY("its address %.15s is not in the subnet of ours, %.15s", ipv4_text(theirs).s, ipv4_text(ours).s);
        break;
    case OSPF_DROP_AUTHENTICATION:
        SAY("its authentication type is %u, ours is %u (%s, where it has %s)", theirs, ours,
            authentication_name(ours), authentication_name(theirs));
        break;
    case OSPF_DROP_NO_KEY:
        SAY("authentication is on here, but we have no valid key");
        break;
    case OSPF_DROP_PASSWORD:
        SAY("its simple password is not ours");
        break;
    case OSPF_DROP_KEY_ID:
        SAY("it signs with key %u, which we lack or do not accept now", theirs);
        break;
    case OSPF_DROP_DIGEST_SIZE:
        SAY("its digest has %u bytes, ours has %u: the key's algorithm differs", theirs, ours);
        break;
    case OSPF_DROP_DIGEST:
        SAY("its digest is wrong: its key %u is not the same as ours", theirs);
        break;
    case OSPF_DROP_REPLAY:
        SAY("its sequence numbers have gone back: it has restarted, or somebody replays its packets");
        break;
    case OSPF_DROP_DUPLICATE_ROUTER_ID:
        SAY("its router id is %.15s, and ours is %.15s too", ipv4_text(theirs).s, ipv4_text(ours).s);
        break;
    case OSPF_DROP_MASK:
        SAY("its mask is %.15s (/%d), ours is %.15s (/%d)", ipv4_text(theirs).s, __builtin_popcount(theirs),
            ipv4_text(ours).s, __builtin_popcount(ours));
        break;
    case OSPF_DROP_HELLO_INTERVAL:
        SAY("its hello interval is %u s, ours is %u s", theirs, ours);
        break;
    case OSPF_DROP_DEAD_INTERVAL:
        SAY("its dead interval is %u s, ours is %u s", theirs, ours);
        break;
    case OSPF_DROP_OPTIONS:
        SAY("its options are 0x%02x, ours are 0x%02x: it takes the area for a stub area or an NSSA", theirs,
            ours);
        break;
    case OSPF_DROP_MTU:
        SAY("its MTU is %u, ours is %u", theirs, ours);
        break;
    default:
        SAY("it would be neighbor number %u, and the limit on this interface is %u", theirs, ours);
        break;
    }
#undef SAY
    return text;
}
