/* PDUs that are damaged, on purpose and at random. The sanitizers are part of the verdict. SEEDS in the
 * environment makes a longer run. */
#include "tests/unit/isis_sim.h"

static struct net *net;
static uint64_t mutations;

static void each_fault_has_its_counter_and_changes_nothing(void **state)
{
    static const struct {
        size_t at;
        uint8_t flipped;
        enum isis_drop reason;
    } faults[] = {
        {0, 1, ISIS_DROP_VERSION},       {1, 1, ISIS_DROP_LENGTH},    {2, 2, ISIS_DROP_VERSION},
        {3, 8, ISIS_DROP_ID_LENGTH},     {4, 1, ISIS_DROP_PDU_TYPE},  {4, 20 ^ 18, ISIS_DROP_LEVEL},
        {7, 2, ISIS_DROP_MAX_AREAS},     {8, 1, ISIS_DROP_TRUNCATED}, {23, 0x40, ISIS_DROP_CHECKSUM},
        {28, 0xf0, ISIS_DROP_MALFORMED},
    };

    (void)state;
    net = net_new_chain(1, 2);
    net_start_all(net);

    struct isis *isis = net_router(net, 2)->isis;
    const struct isis_lsp *lsp = net_lsp(net_router(net, 2), 2, 1, 0);
    const uint8_t *held = lsp->bytes;
    size_t size = lsp->pdu.whole.left;

    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        uint8_t *bytes = xmemdup(held, size);

        memset(isis->drops, 0, sizeof isis->drops);
        bytes[faults[i].at] ^= faults[i].flipped;
        net_receive(net_port(net, 1, 1), net_port(net, 2, 1), bytes, size);
        assert_int_equal(isis->drops[faults[i].reason], 1);
        free(bytes);
    }
    for (size_t cut = 0; cut < size; cut++)
        net_receive(net_port(net, 1, 1), net_port(net, 2, 1), held, cut);
    assert_int_equal(isis->drops[ISIS_DROP_TRUNCATED], size);
    assert_ptr_equal(lsp->bytes, held);
    net_free(net);
}

/* The checksum is made right again, so that the damage gets to the decoders of the TLVs. */
static bool mutates(struct net_frame *frame, const struct isis_pdu *pdu)
{
    static const uint8_t extremes[] = {0, 1, 0x7f, 0x80, 0xff};

    if (sim_random(net, isis_is_hello(pdu->kind) ? 8 : 3))
        return true;
    for (uint64_t count = 1 + sim_random(net, 3); count; count--) {
        uint8_t *byte = &frame->bytes[sim_random(net, frame->size)];

        *byte = sim_random(net, 2)   ? *byte ^ 1 << sim_random(net, 8)
                : sim_random(net, 2) ? extremes[sim_random(net, sizeof extremes)]
                                     : (uint8_t)sim_random(net, 256);
    }
    if (pdu->kind == ISIS_LSP_PDU) {
        isis_lsp_set_checksum(&(struct writer){frame->bytes, frame->size, frame->size, false});
        /* It cannot tell 0 from 255, and only a refresh would mend that. */
        if (memcmp(frame->bytes + ISIS_LSP_CHECKSUM_OFFSET, pdu->whole.at + ISIS_LSP_CHECKSUM_OFFSET, 2) == 0)
            memcpy(frame->bytes + ISIS_LSP_HEADER_SIZE - 1, pdu->tlvs.at - 1, pdu->tlvs.left + 1);
    }
    if (!sim_random(net, 20))
        frame->size = sim_random(net, frame->size);
    mutations++;
    return true;
}

static void make_varied_network(uint64_t seed)
{
    net = net_new_lan(seed, 3);
    net_connect(net, 3, net_add_router(net)->id);
    net_connect(net, 4, 1);
    net_connect(net, 4, 1);
    VEC_EACH (each, &net->routers) {
        struct net_router *router = *each;

        net_place(router, BOTH_LEVELS, 1 + (router->id == 2));
        router->settings.capable = true;
        router->settings.leak_down = ISIS_FAMILY(FAMILY_IPV4) | ISIS_FAMILY(FAMILY_IPV6);
        router->settings.pace.origination = router->settings.pace.spf.throttle =
            (struct pace_backoff){MILLISECONDS(10), MILLISECONDS(200), MILLISECONDS(200)};
        strcpy(router->settings.hostname, "name");
        VEC_EACH (port, &router->ports) {
            (*port)->settings.markable = true;
            (*port)->settings.groups = (struct link_groups){2, {router->id, 9}};
        }
        net_start(router);
        rib_set_mode(router->rib, REPAIR_RMRC);
        net_set_externals(router, router->id, 3, router->id % 2 ? FAMILY_IPV4 : FAMILY_IPV6, true);
    }
}

static void mutated_pdus_do_no_lasting_harm(void **state)
{
    const char *wanted = getenv("SEEDS");
    uint64_t seeds = wanted ? strtoul(wanted, NULL, 10) : 4;

    (void)state;
    for (uint64_t seed = 1; seed <= seeds; seed++) {
        make_varied_network(seed);
        net->filter = mutates;
        for (int round = 0; round < 60; round++) {
            struct net_router *router = net_router(net, 1 + round % 4);

            net_set_metric(router->ports.items[0], 1 + sim_random(net, 20));
            sim_run(net, MILLISECONDS(200));
            rib_resolve(router->rib);
            while (rib_work(router->rib))
                continue;
            LIST_EACH (adjacency, &net_circuit(router->ports.items[0])->adjacencies, struct isis_adjacency,
                       link)
                SIM_ASSERT(net, isis_needs_of(adjacency) < 8 &&
                                    isis_name_of(router->isis, adjacency->system).s[0]);
        }
        net->filter = NULL;
        /* A damaged holding time or lifetime may be hours. */
        VEC_EACH (router, &net->routers)
            isis_clear_adjacencies((*router)->isis, NULL);
        net_settle(net);
        for (size_t to = 2; to <= 4; to++)
            SIM_ASSERT(net, net_cost(net, 1, to) < UNREACHABLE && net_cost(net, to, 1) < UNREACHABLE);
        net_free(net);
    }
    assert_true(mutations > 2000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fault_has_its_counter_and_changes_nothing),
        cmocka_unit_test(mutated_pdus_do_no_lasting_harm),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
