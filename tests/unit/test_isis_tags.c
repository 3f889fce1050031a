/* Administrative tags, which change the size of a prefix in its fragment. */
#include "tests/unit/isis_sim.h"

#define COUNT 1500

static struct prefix numbered(uint32_t number)
{
    return net_external(number, number % 3 ? FAMILY_IPV4 : FAMILY_IPV6);
}

static void tags_come_and_go_in_full_fragments(void **state)
{
    struct net *net = net_new_chain(1, 2);
    uint32_t tags[COUNT]; /* 0 is none, and 1 withdraws */

    (void)state;
    net_start_all(net);
    for (unsigned round = 0; round < 6; round++) {
        for (uint32_t i = 0; i < COUNT; i++) {
            struct prefix prefix = numbered(i);

            tags[i] = round % 3 == 0 ? 0 : round % 3 == 1 ? UINT32_MAX - i : sim_random(net, 3);
            isis_external_set(net_router(net, 1)->isis, 2, &prefix,
                              tags[i] == 1 ? NULL : &(struct isis_external){.tag = tags[i]});
        }
        net_settle(net);
        for (uint32_t i = 0; i < COUNT; i++) {
            struct prefix prefix = numbered(i);
            const struct isis_offer *offer = table_find(&net_router(net, 2)->isis->levels[1].offers, &prefix);

            SIM_ASSERT(net, tags[i] == 1 ? !offer : offer && !offer->next && offer->reach.tag == tags[i]);
        }
    }
    net_free(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(tags_come_and_go_in_full_fragments)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
