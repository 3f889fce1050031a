/* A circuit's life. */
#include <stdio.h>

#include "proto/isis/instance.h"

static void end_wait(struct timer *timer)
{
    ISIS_EACH_LANE (lane, CONTAINER_OF(timer, struct isis_circuit, wait_timer))
        isis_elect(lane);
}

struct isis_circuit *isis_circuit_new(struct isis *isis, int ifindex)
{
    struct isis_circuit *circuit = NEW(struct isis_circuit);

    circuit->isis = isis;
    circuit->settings.ifindex = ifindex;
    list_init(&circuit->adjacencies);
    isis_readiness_init(circuit);
    timer_init(&circuit->wait_timer, isis->host.clock, end_wait);
    ISIS_EACH_LANE (lane, circuit) {
        lane->circuit = circuit;
        lane->level = &isis->levels[lane - circuit->lanes];
        lane->hello_sent = LONG_AGO;
        timer_init(&lane->hello_timer, isis->host.clock, isis_hello_timer_fired);
        timer_init(&lane->csnp_timer, isis->host.clock, isis_csnp_timer_fired);
        isis_flooding_init(lane);
        isis_resumption_init(lane);
    }
    return circuit;
}

void isis_circuit_free(struct isis_circuit *circuit)
{
    free((void *)circuit->settings.addresses);
    VEC_FREE(&circuit->rejections);
    free(circuit);
}

static void stop(struct isis_circuit *circuit, const char *why)
{
    circuit->state = ISIS_CIRCUIT_DOWN;
    LIST_EACH (adjacency, &circuit->adjacencies, struct isis_adjacency, link)
        isis_adjacency_end(adjacency, why);
    ISIS_EACH_LANE (lane, circuit) {
        timer_stop(&lane->hello_timer);
        isis_resumption_stop(lane);
    }
    timer_stop(&circuit->wait_timer);
    circuit->pseudonode = 0;
    circuit->rejections.count = 0;
}

static void start(struct isis_circuit *circuit, uint8_t pseudonode)
{
    const struct isis_circuit_settings *settings = &circuit->settings;

    circuit->state = ISIS_CIRCUIT_UP;
    circuit->pseudonode = pseudonode;
    /* RFC 1142 8.4.4 (d) */
    if (!settings->point_to_point)
        timer_start(&circuit->wait_timer,
                    2 * SECONDS(settings->lanes[settings->levels == ISIS_LEVEL_2].hello_interval));
    ISIS_EACH_LANE (lane, circuit)
        isis_resumption_start(lane);
    isis_hello_soon(circuit, settings->levels);
}

/* 0 if all are taken. */
static uint8_t free_pseudonode(const struct isis *isis)
{
    bool taken[ISIS_MAX_LANS + 1] = {false};

    VEC_EACH (circuit, &isis->circuits)
        taken[(*circuit)->pseudonode] = true;
    for (unsigned number = 1; number <= ISIS_MAX_LANS; number++)
        if (!taken[number])
            return number;
    return 0;
}

static enum isis_circuit_state wanted_state(const struct isis_circuit *circuit, char *fault, size_t size)
{
    const struct isis_circuit_settings *settings = &circuit->settings;
    unsigned lsp_size = circuit->isis->settings.lsp_size;

    if (!settings->up)
        return ISIS_CIRCUIT_DOWN;
    if (settings->passive)
        return ISIS_CIRCUIT_PASSIVE;
    if (!settings->levels)
        snprintf(fault, size, "its circuit type has no level in common with `is-type`");
    else if (settings->mtu < lsp_size)
        snprintf(fault, size,
                 "its MTU has room for PDUs of %u bytes, and an LSP may have %u: raise the MTU, or lower "
                 "`lsp-mtu` on every router",
                 settings->mtu, lsp_size);
    else if (!settings->point_to_point && !circuit->pseudonode && !free_pseudonode(circuit->isis))
        snprintf(fault, size, "the limit is %d broadcast circuits: make some point-to-point", ISIS_MAX_LANS);
    return *fault ? ISIS_CIRCUIT_FAULTY : ISIS_CIRCUIT_UP;
}

void isis_circuit_review(struct isis_circuit *circuit)
{
    char fault[sizeof circuit->fault] = "";
    enum isis_circuit_state state = wanted_state(circuit, fault, sizeof fault);

    if (*fault && strcmp(fault, circuit->fault) != 0)
        ISIS_LOG(circuit->isis, LEVEL_ERROR, "%s forms no adjacency: %s", circuit->settings.name, fault);
    memcpy(circuit->fault, fault, sizeof fault);
    if (circuit->state == ISIS_CIRCUIT_UP && state != ISIS_CIRCUIT_UP) {
        if (state != ISIS_CIRCUIT_DOWN)
            isis_hello_goodbye(circuit);
        stop(circuit, "the circuit is down");
    }
    if (circuit->state != ISIS_CIRCUIT_UP && state == ISIS_CIRCUIT_UP)
        start(circuit, circuit->settings.point_to_point ? 0 : free_pseudonode(circuit->isis));
    circuit->state = state;
}

static bool same_hellos(const struct isis_circuit_settings *a, const struct isis_circuit_settings *b)
{
    for (size_t i = 0; i < ISIS_LEVELS; i++)
        if (a->lanes[i].hello_interval != b->lanes[i].hello_interval ||
            a->lanes[i].hello_multiplier != b->lanes[i].hello_multiplier ||
            a->lanes[i].priority != b->lanes[i].priority)
            return false;
    for (size_t i = 0; i < MIN(a->address_count, b->address_count); i++)
        if (!prefix_equal(&a->addresses[i], &b->addresses[i]))
            return false;
    return a->address_count == b->address_count && a->families == b->families &&
           addr_equal(&a->link_local, &b->link_local) && isis_key_equal(&a->key, &b->key);
}

void isis_circuit_update(struct isis_circuit *circuit, const struct isis_circuit_settings *settings)
{
    const struct isis_circuit_settings old = circuit->settings;
    uint8_t levels = settings->levels & circuit->isis->level_set;
    bool news = !same_hellos(&old, settings);

    if (circuit->state == ISIS_CIRCUIT_UP &&
        (levels != old.levels || settings->point_to_point != old.point_to_point ||
         settings->mac != old.mac)) {
        isis_hello_goodbye(circuit);
        stop(circuit, "the circuit has changed");
    }
    circuit->settings = *settings;
    circuit->settings.levels = levels;
    circuit->settings.addresses =
        xmemdup(settings->addresses, settings->address_count * sizeof *settings->addresses);
    free((void *)old.addresses);
    isis_circuit_review(circuit);
    LIST_EACH (adjacency, &circuit->adjacencies, struct isis_adjacency, link) {
        isis_adjacency_update_bfd(adjacency);
        isis_readiness_update(adjacency);
    }
    ISIS_EACH_LANE (lane, circuit)
        isis_elect(lane);
    if (news)
        isis_hello_soon(circuit, levels);
    isis_head_changed(circuit->isis);
}
