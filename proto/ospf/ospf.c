/* An instance's life, its settings, and its set of interfaces. */
#include "proto/ospf/instance.h"

struct ospf *ospf_new(const struct ospf_host *host, uint32_t router_id)
{
    struct ospf *ospf = NEW(struct ospf);

    ospf->host = *host;
    ospf->router_id = router_id;
    ospf->started = host->clock->now;
    ospf->random = host->seed;
    ospf->pace = pace_defaults;
    pace_queue_init(&ospf->queue, &ospf->pace.queue);
    pace_congestion_init(&ospf->congestion, host->clock, ospf_congestion_changed);
    pace_gate_init(&ospf->gate, host->clock, &ospf->pace.most_synchronizing, ospf_exchange_admit);
    ospf_early_acks_init(ospf);

    ospf_database_init(ospf);
    ospf_origination_init(ospf);
    ospf_externals_init(ospf);
    ospf_routes_init(ospf);
    ospf_restart_init(ospf);
    ospf_aging_start(ospf);
    return ospf;
}

void ospf_set_pace(struct ospf *ospf, const struct pace_settings *settings)
{
    ospf->pace = *settings;
    ospf_review_waits(ospf);
}

static void set_flag(struct ospf *ospf, bool *flag, bool value)
{
    if (*flag != value)
        ospf_originate_router_lsas(ospf);
    *flag = value;
}

void ospf_set_redistributing(struct ospf *ospf, bool redistributing)
{
    set_flag(ospf, &ospf->redistributing, redistributing);
}

void ospf_set_stub_router(struct ospf *ospf, bool stub_router)
{
    set_flag(ospf, &ospf->stub_router, stub_router);
}

void ospf_set_capable(struct ospf *ospf, bool capable)
{
    set_flag(ospf, &ospf->capable, capable);
}

void ospf_set_converging_alone(struct ospf *ospf, bool alone)
{
    set_flag(ospf, &ospf->converges_alone, alone);
}

void ospf_set_debugging(struct ospf *ospf, unsigned topics)
{
    ospf->host.logger.topics = topics;
}

/* A Hello that no longer lists the neighbour makes it start over too, and answer at once. */
size_t ospf_clear_neighbors(struct ospf *ospf, uint32_t router_id)
{
    size_t count = 0;

    VEC_EACH (interface, &ospf->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link) {
            if (router_id && neighbor->router_id != router_id)
                continue;
            ospf_neighbor_event(neighbor, OSPF_KILL_NEIGHBOR);
            ospf_hello_soon(*interface);
            count++;
        }
    return count;
}

/* The flush takes us out of every router's graph without waiting for the neighbours' own LSAs. The Hello ends
 * the adjacencies, and so has to come second. */
void ospf_say_goodbye(struct ospf *ospf)
{
    VEC_EACH (each, &ospf->interfaces) {
        struct ospf_interface *interface = *each;
        struct ospf_lsa_key key = ospf_router_lsa_key(ospf, interface->area);
        const struct ospf_lsa *lsa = ospf_database_find(ospf, &key);

        if (lsa && interface->neighbor_count) {
            struct ospf_update_output output =
                ospf_update_begin(interface, ospf_output_flood_destination(interface));
            struct ospf_lsa flushed = *lsa;

            flushed.header.age = OSPF_MAX_AGE;
            ospf_update_add(&output, &flushed);
            ospf_update_flush(&output);
        }
        ospf_hello_goodbye(interface);
    }
}

void ospf_free(struct ospf *ospf)
{
    if (!ospf)
        return;
    /* Each leaves the array first, as the end of a neighbour may concern the others. */
    while (ospf->interfaces.count)
        ospf_interface_free(ospf->interfaces.items[--ospf->interfaces.count]);
    VEC_FREE(&ospf->interfaces);
    pace_queue_clear(&ospf->queue);
    pace_congestion_stop(&ospf->congestion);
    ospf_restart_free(ospf);
    ospf_aging_stop(ospf);
    ospf_routes_free(ospf);
    ospf_externals_free(ospf);
    ospf_origination_free(ospf);
    ospf_database_free(ospf);
    ospf_areas_free(ospf);
    free(ospf);
}

/* Where the interface is in the array, or would go. */
static size_t position_of(const struct ospf *ospf, int ifindex)
{
    return FIRST_NOT_BEFORE(at, 0, ospf->interfaces.count,
                            ospf->interfaces.items[at]->settings.ifindex < ifindex);
}

struct ospf_interface *ospf_interface_find(const struct ospf *ospf, int ifindex)
{
    size_t at = position_of(ospf, ifindex);

    if (at == ospf->interfaces.count || ospf->interfaces.items[at]->settings.ifindex != ifindex)
        return NULL;
    return ospf->interfaces.items[at];
}

void ospf_interface_set(struct ospf *ospf, const struct ospf_interface_settings *settings)
{
    struct ospf_interface *interface = ospf_interface_find(ospf, settings->ifindex);

    if (interface && interface->area->id != settings->area_id) {
        ospf_interface_remove(ospf, settings->ifindex);
        interface = NULL;
    }
    if (!interface) {
        struct ospf_area *area = ospf_area_join(ospf, settings->area_id);
        size_t at = position_of(ospf, settings->ifindex);

        if (!area) {
            OSPF_LOG(ospf, LEVEL_ERROR, "%.15s stays out of area %s: a router can be in %d areas",
                     settings->name, ipv4_text(settings->area_id).s, OSPF_MAX_AREAS);
            return;
        }
        interface = ospf_interface_new(ospf, area);
        interface->settings.ifindex = settings->ifindex;
        VEC_PUSH(&ospf->interfaces, NULL);
        for (size_t i = ospf->interfaces.count - 1; i > at; i--)
            ospf->interfaces.items[i] = ospf->interfaces.items[i - 1];
        ospf->interfaces.items[at] = interface;
    }

    bool was_down = interface->state == OSPF_INTERFACE_DOWN;

    ospf_interface_update(interface, settings);
    if (was_down != (interface->state == OSPF_INTERFACE_DOWN))
        ospf_areas_review(ospf);
}

void ospf_interface_remove(struct ospf *ospf, int ifindex)
{
    struct ospf_interface *interface = ospf_interface_find(ospf, ifindex);

    if (!interface)
        return;

    struct ospf_area *area = interface->area;
    struct ospf_interface_settings down = interface->settings;

    down.up = false;
    ospf_interface_update(interface, &down);

    for (size_t i = position_of(ospf, ifindex) + 1; i < ospf->interfaces.count; i++)
        ospf->interfaces.items[i - 1] = ospf->interfaces.items[i];
    ospf->interfaces.count--;
    ospf_interface_free(interface);
    ospf_area_leave(area);
    ospf_areas_review(ospf);
}

bool ospf_is_own_address(const struct ospf *ospf, uint32_t address)
{
    VEC_EACH (each, &ospf->interfaces) {
        const struct ospf_interface *interface = *each;

        /* The address of an interface that is down may have moved to another router. */
        for (size_t i = 0; interface->state != OSPF_INTERFACE_DOWN && i < interface->settings.address_count;
             i++)
            if (addr_to_ipv4(&interface->settings.addresses[i].addr) == address)
                return true;
    }
    return false;
}

void ospf_key_set_scope(struct ospf_lsa_key *key, const struct ospf_interface *interface)
{
    switch (ospf_lsa_scope(key->type)) {
    case OSPF_SCOPE_LINK:
        key->scope = (uint32_t)interface->settings.ifindex;
        break;
    case OSPF_SCOPE_AREA:
        key->scope = interface->area->id;
        break;
    default:
        key->scope = 0;
        break;
    }
}
