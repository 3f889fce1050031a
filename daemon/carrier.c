#include "daemon/carrier.h"

#include "daemon/dataplane/tables.h"
#include "daemon/fib/fib.h"

/* A session that is down sends once a second, and its next hop has to be resolved again. */
#define BFD_RECOVERY SECONDS(2)
/* After a return, traffic waits for the neighbour's address for as long as the delay, and at least this. */
#define LEAST_RECOVERY SECONDS(3)

/* A link with a delay, that counts as up. */
struct delayed_link {
    int ifindex;
    usec delay;
    usec lost; /* NEVER while it has carrier */
    usec returned;
};

struct carrier {
    struct daemon *daemon;
    void (*expired)(void *daemon);
    struct table links;
    struct timer timer;
};

static usec delay_of(const struct carrier *carrier, const struct link *link)
{
    return link ? MILLISECONDS(config_interface_of(carrier->daemon->config, link->name).carrier_delay) : 0;
}

static usec recovery_left(const struct carrier *carrier, const struct delayed_link *delayed)
{
    return delayed->returned + MAX(delayed->delay, LEAST_RECOVERY) - carrier->daemon->clock.now;
}

static void resolve_neighbors(const struct daemon *daemon)
{
    tables_set_neighbors(daemon->dataplane->tables, daemon->rib);
}

/* Returns whether it still counts as up. */
static bool follow(struct carrier *carrier, struct delayed_link *delayed, const struct link *link)
{
    const struct logger *logger = &carrier->daemon->logger;
    usec now = carrier->daemon->clock.now;

    delayed->delay = delay_of(carrier, link);
    if (!delayed->delay || !link->enabled)
        return false;
    if (link->up && delayed->lost != NEVER) {
        log_to(logger, LEVEL_INFO, "%s: carrier is back after %ld ms", link->name,
               (long)((now - delayed->lost) / 1000));
        delayed->lost = NEVER;
        delayed->returned = now;
        resolve_neighbors(carrier->daemon);
    } else if (!link->up && delayed->lost == NEVER) {
        log_to(logger, LEVEL_INFO, "%s: carrier is lost, which the IGP learns in %ld ms", link->name,
               (long)(delayed->delay / 1000));
        delayed->lost = now;
    }

    usec left = link->up ? recovery_left(carrier, delayed) : delayed->lost + delayed->delay - now;

    if (left > 0)
        timer_start_by(&carrier->timer, left);
    return link->up || left > 0;
}

void carrier_update(struct carrier *carrier)
{
    const struct links *links = carrier->daemon->links;

    timer_stop(&carrier->timer);
    VEC_EACH (link, &links->all) {
        struct delayed_link fresh = {link->ifindex, .lost = NEVER, .returned = LONG_AGO};

        if (link->up && delay_of(carrier, link) && !table_find(&carrier->links, &link->ifindex))
            table_insert(&carrier->links, xmemdup(&fresh, sizeof fresh));
    }
    TABLE_EACH (delayed, &carrier->links, struct delayed_link)
        if (!follow(carrier, delayed, links_find(links, delayed->ifindex))) {
            table_remove(&carrier->links, delayed);
            free(delayed);
        }
}

bool carrier_counts_as_up(const struct carrier *carrier, const struct link *link)
{
    return link->up || table_find(&carrier->links, &link->ifindex);
}

static bool is_recovering(const struct carrier *carrier, int ifindex)
{
    const struct delayed_link *delayed = table_find(&carrier->links, &ifindex);

    return delayed && recovery_left(carrier, delayed) > 0;
}

bool carrier_awaits_neighbor(const struct carrier *carrier, int ifindex, const struct addr *gateway)
{
    const struct links *links = carrier->daemon->links;
    const struct link *link = is_recovering(carrier, ifindex) ? links_find(links, ifindex) : NULL;
    uint8_t mac[ETH_ALEN];

    return link && link->ethernet && !links_neighbor_mac(links, ifindex, gateway, mac);
}

void carrier_neighbor_changed(struct carrier *carrier, int ifindex)
{
    if (is_recovering(carrier, ifindex))
        fib_next_hops_changed(carrier->daemon->fib);
}

usec carrier_hides_bfd_until(const struct carrier *carrier, int ifindex, usec failed)
{
    const struct delayed_link *delayed = table_find(&carrier->links, &ifindex);

    if (!delayed)
        return failed;
    return MAX((delayed->lost == NEVER ? failed : delayed->lost) + delayed->delay,
               delayed->returned + BFD_RECOVERY);
}

static void on_timer(struct timer *timer)
{
    struct carrier *carrier = CONTAINER_OF(timer, struct carrier, timer);

    carrier->expired(carrier->daemon);
}

struct carrier *carrier_new(struct daemon *daemon, void (*expired)(void *daemon))
{
    struct carrier *carrier = NEW(struct carrier);

    *carrier = (struct carrier){daemon, expired, .links = TABLE_OF(struct delayed_link, ifindex)};
    timer_init(&carrier->timer, &daemon->clock, on_timer);
    return carrier;
}

void carrier_free(struct carrier *carrier)
{
    if (!carrier)
        return;
    timer_stop(&carrier->timer);
    TABLE_EACH (delayed, &carrier->links, struct delayed_link)
        free(delayed);
    table_clear(&carrier->links);
    free(carrier);
}
